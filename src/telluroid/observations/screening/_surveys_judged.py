"""The gravity of each survey, of each input and of each district, held to what is plausible."""

from collections.abc import Iterator

import pandas as pd

from .._platforms import AIR, GROUND
from ._districts import districts_of, judge_districts
from ._heights import DOUBTFUL
from ._ledger import Fault, Ledger, without_faulty
from ._long_waves import LongWaves
from ._neighbours import ROCK_PLATE, WATER_PLATE, at_most
from ._plausibility import SAMPLE, WITH_MODEL, Evidence
from ._slopes import FEWEST, on_relief


def judge_gravity(
    readings: pd.DataFrame, model: LongWaves | None, degree: int, ledger: Ledger
) -> pd.DataFrame:
    """Without the surveys that are implausible."""
    table = readings.assign(plate=_plates(readings))
    count = max(min(WITH_MODEL, SAMPLE // table["survey"].nunique()), 2 * FEWEST)

    def fault_of(rows: pd.DataFrame) -> Fault | None:
        sample, source = (
            at_most(rows.drop_duplicates(["lat", "lon"]), SAMPLE),
            ledger.sources[rows["input"].iloc[0]],
        )
        return Evidence(sample, model, degree, source, False, count, rows["is_smooth"].all()).fault()

    faults = list(ledger.faults_by_survey(table, fault_of))
    readings = ledger.without_implausible(readings, faults)

    def in_districts(rows: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, Fault]]:
        """A batch need have no name of its own. Only one that is at odds with the relief is looked into."""
        for district in districts_of(rows):
            slope = on_relief(at_most(district, SAMPLE // 3))
            is_odd = slope.is_below(0.4) or slope.is_above(4)
            if is_odd and (fault := fault_of(district)):
                yield district, fault

    rest = without_faulty(table, faults)
    for _, rows in rest[rest["platform"] == GROUND].groupby("input"):
        judge_districts(list(in_districts(rows)), ledger)
    return readings


def _plates(readings: pd.DataFrame) -> pd.Series:
    """The attraction of the rock above sea level, or of what the sea lacks. NaN where it tells nothing."""
    on_land = ROCK_PLATE * readings["height"].fillna(readings["ground"])
    at_sea = (ROCK_PLATE - WATER_PLATE) * readings["solid"].clip(upper=0)
    is_idle = (readings["platform"] == AIR) | readings["on_floor"] | (readings["misfit"].abs() > DOUBTFUL)
    return on_land.where(readings["platform"] == GROUND, at_sea).mask(is_idle)
