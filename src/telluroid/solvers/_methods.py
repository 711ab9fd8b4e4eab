"""Which solver the options ask for."""

from dataclasses import replace

from .._choices import SOURCES
from .._options import DECLARED, Options, SeriesOptions, SourcesOptions, names_in
from .._spelling import spelt
from ._default_solver import GENTLE_SLOPE, DefaultSolver
from ._protocol import Solver, Task
from ._second_opinion import SecondOpinion
from .series._series_solver import SeriesSolver
from .sources._sources_solver import SourcesSolver, unfit_grid

_OF_SERIES = (*names_in(SeriesOptions), "inner_zone")


def solver_for(options: Options, task: Task) -> Solver:
    if (
        options.method is None
        and options.source_depth
        and not (options.second_opinion or _needs_series(options))
    ):
        options = replace(options, method=SOURCES)
    by_series = options.method != SOURCES
    if by_series and not options.second_opinion and not _is_open(options, task):
        idle = f"only {spelt('method', SOURCES)} and {spelt('second_opinion', True)} have sources"
        options.warn_if_given(" ".join(names_in(SourcesOptions)), idle)
        return SeriesSolver.of(options, task)
    if by_series or options.second_opinion:
        series = SeriesSolver.of(options if by_series else replace(options, method="series"), task)
        sources = SourcesSolver.of(options, task)
        if _is_open(options, task):
            return DefaultSolver(series, sources, options.second_opinion)
        return SecondOpinion(series, sources, not by_series)
    options.warn_if_given(" ".join(names_in(SeriesOptions)), "the sources need no series")
    options.warn_if_given("inner_zone", "the sources give the near field without quadrature")
    return SourcesSolver.of(options, task)


def _needs_series(options: Options) -> bool:
    return any(getattr(options, name) != DECLARED[name].default for name in _OF_SERIES)


def _is_open(options: Options, task: Task) -> bool:
    """Whether the choice is left to the data, and they could call for the sources."""
    is_sloping = task.relief.slope > GENTLE_SLOPE
    return options.method is None and not _needs_series(options) and is_sloping and not unfit_grid(task.whole)
