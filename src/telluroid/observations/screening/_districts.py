"""Parts of an input's area, for faults that neighbours share though no survey's name sets them apart."""

import numpy as np
import pandas as pd

from ..._errors import warn
from ...reference._geometry import positions
from .._node_layout import Box, extent_of
from ._ledger import Fault, Ledger, refuse

_FEWEST, _MOST_HALVINGS = 150, 5  # stations in a district


def districts_of(rows: pd.DataFrame, halvings: int = 0) -> list[pd.DataFrame]:
    """Compact, and of equally many rows. There are none if the rows are too few to part."""
    if len(rows) < 2 * _FEWEST or halvings == _MOST_HALVINGS:
        return [rows] if halvings else []
    places = positions(rows["lat"], rows["lon"], 1)
    halves = np.array_split(np.argsort(places[:, places.std(axis=0).argmax()], kind="stable"), 2)
    return [district for half in halves for district in districts_of(rows.iloc[half], halvings + 1)]


def area_of(rows: pd.DataFrame) -> Box:
    return extent_of(rows["lat"].to_numpy(), rows["lon"].to_numpy())


def judge_districts(faults: list[tuple[pd.DataFrame, Fault]], ledger: Ledger) -> None:
    """Each has its rows, all of one input. Their borders are ours, so none can just be left out."""
    if not faults:
        return
    rows = pd.concat([rows for rows, _ in faults])
    worst = max((fault for _, fault in faults), key=lambda fault: fault.is_implausible)
    said = (
        f"{ledger.survey_of(rows.index)}: at about {len(rows)} stations within {area_of(rows)}, "
        f"{worst.cause}. A column named survey would set them apart"
    )
    if worst.is_implausible:
        refuse(said, ledger.insist)
    else:
        warn(said)
