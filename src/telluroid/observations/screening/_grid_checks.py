"""The checks of a complete grid, on a sample of its nodes."""

import numpy as np
import pandas as pd

from ..._errors import warn
from ..._spelling import spelt
from ...reference._geometry import cell_sizes
from .._survey import Setting, Survey
from ._ledger import refuse
from ._long_waves import long_waves
from ._markers import has_block_of_zeros, marker_in_grid
from ._neighbours import ROCK_PLATE
from ._plausibility import SAMPLE, Evidence

_APART = 2000.0  # m between the nodes of a pair


def sample_of(survey: Survey) -> pd.DataFrame:
    """Pairs of nodes, the one north of the other."""
    setting, grid, values = survey.setting, survey.surface.grid, np.asarray(survey.gravity)
    if (marker := marker_in_grid(values)) is not None:
        said = f"some nodes hold {marker:g} mGal, far beyond all others"
        refuse(f"{setting.source}: {said}; {_if_holes(marker)}", setting.options.insist)
    if has_block_of_zeros(values):
        refuse(f"{setting.source}: a block of nodes is exactly zero; {_if_holes(0)}", setting.options.insist)
    stride = int(np.ceil(np.sqrt(2 * setting.nodes.size / SAMPLE)))
    apart = np.clip(_APART // cell_sizes(grid, setting.earth)[0, 0], 1, max(stride // 3, 1)).astype(int)
    first = np.arange(-survey.window[0].start % stride, grid.rows - apart, stride)
    rows, columns = np.meshgrid(np.union1d(first, first + apart), np.arange(0, grid.columns, stride))
    heights = survey.surface.heights[rows, columns]
    sample = {"lat": grid.lat[rows], "lon": grid.lon[columns], "value": values[rows, columns]}
    sample["plate"] = np.where(heights > 0, ROCK_PLATE * heights, np.nan)
    return pd.DataFrame({name: each.ravel() for name, each in sample.items()}).dropna(subset="value")


def _if_holes(marker: float) -> str:
    return f"if that marks holes, say {spelt('no_data', marker)} and {spelt('fill_holes', True)}"


def judge_grid(samples: list[pd.DataFrame], setting: Setting, is_smooth: bool) -> None:
    rows = pd.concat(samples).drop_duplicates(["lat", "lon"])
    waves, degree = long_waves(setting.model, setting.quantity, setting.options)
    fault = Evidence(rows, waves, degree, setting.source, is_grid=True, is_smooth=is_smooth).fault()
    if fault and fault.is_implausible:
        refuse(f"{setting.source}: {fault.cause}", setting.options.insist)
    elif fault:
        warn(f"{setting.source}: {fault.cause}")
