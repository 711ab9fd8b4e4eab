"""Which solver each method's name stands for."""

from collections.abc import Callable

from .._options import Options
from ._protocol import Solver, Task
from .series._forms import FORMS
from .series._series_solver import SeriesSolver

SOLVERS: dict[str, Callable[[Options, Task], Solver]] = dict.fromkeys(FORMS, SeriesSolver.of)
