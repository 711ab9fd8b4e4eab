"""Which solver the options ask for."""

from dataclasses import replace

from .._choices import SOURCES
from .._options import Options, SeriesOptions, SourcesOptions, names_in
from .._spelling import spelt
from ._protocol import Solver, Task
from ._second_opinion import SecondOpinion
from .series._series_solver import SeriesSolver
from .sources._sources_solver import SourcesSolver


def solver_for(options: Options, task: Task) -> Solver:
    options = replace(options, method=options.method or "series")
    by_series = options.method != SOURCES
    if options.second_opinion:
        form = options.method if by_series else "series"
        series = SeriesSolver.of(replace(options, method=form), task)
        return SecondOpinion(series, SourcesSolver.of(options, task), not by_series)
    if by_series:
        idle = f"only {spelt('method', SOURCES)} and {spelt('second_opinion', True)} have sources"
        options.warn_if_given(" ".join(names_in(SourcesOptions)), idle)
        return SeriesSolver.of(options, task)
    options.warn_if_given(" ".join(names_in(SeriesOptions)), "the sources need no series")
    options.warn_if_given("inner_zone", "the sources give the near field without quadrature")
    return SourcesSolver.of(options, task)
