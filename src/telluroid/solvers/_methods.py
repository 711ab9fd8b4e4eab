"""Which solver each method's name stands for."""

from ._protocol import Solver
from .series._forms import FORMS
from .series._series_solver import SeriesSolver

SOLVERS: dict[str, type[Solver]] = dict.fromkeys(FORMS, SeriesSolver)
