"""A whole survey or grid against the global model and the relief: its scale, its level and its slope.

A free-air anomaly rises with the ground as a plate of rock does, and follows the model's long waves.
Bouguer's does not rise, and lies the whole plate below the model.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..._spelling import spelt
from ..._units import MAD_TO_SIGMA, MGAL, Array
from ...reference._geometry import positions, sides_of
from ._ledger import Fault
from ._long_waves import LongWaves
from ._neighbours import ROCK_PLATE, at_most
from ._slopes import FEWEST, Slope, is_real_ground, on_relief

SAMPLE, WITH_MODEL = 3000, 300  # readings of a survey; and those at which the model is summed

_UNIT = "survey's unit"
_TINY, _LARGE, _HUGE = 1 * MGAL, 60 * MGAL, 250 * MGAL
_LEAST_LEVEL, _USUAL_LEVEL = 8 * MGAL, 30 * MGAL  # that an area strays from the model's gravity, or from zero


@dataclass(frozen=True)
class Evidence:
    """`rows` have `lat`, `lon`, `value`, and the `plate` of the ground under them, which may be NaN."""

    rows: pd.DataFrame
    model: LongWaves | None
    degree: int  # of the model's long waves
    source: str
    is_grid: bool
    count: int = WITH_MODEL
    is_smooth: bool = False  # whether it is known to lack the relief's detail

    def fault(self) -> Fault | None:
        if len(self.rows) < FEWEST or self.rows["value"].nunique() < FEWEST / 2:
            return None
        checks = self._too_small, self._too_large, self._of_sign, self._of_bouguer, self._against_model
        return next(filter(None, (check() for check in (*checks, self._without_relief))), None)

    @cached_property
    def _on_relief(self) -> Slope:
        return on_relief(self.rows)

    @cached_property
    def _modelled(self) -> pd.DataFrame:
        rows = at_most(self.rows, self.count)
        return rows.assign(model=self.model(*rows[["lat", "lon"]].to_numpy().T)[0] if self.model else 0.0)

    @cached_property
    def _on_model(self) -> Slope:
        """Only if the area holds several of the model's waves, and the gravity is clearly like them."""
        model, value = self._modelled["model"], self._modelled["value"]
        if self._waves < 2 or not model.std() > 0 or abs(model.rank().corr(value.rank())) < 0.5:
            return Slope()
        return Slope.of((model - model.median()).to_numpy(), (value - value.median()).to_numpy())

    @cached_property
    def _waves(self) -> float:
        sides = sides_of(positions(self.rows["lat"], self.rows["lon"], 1))
        return half_waves(sides, self.degree) if self.model else 0.0

    def _too_small(self) -> Fault | None:
        sizes, relief = self.rows["value"].abs(), self._on_relief
        if (largest := sizes.quantile(0.98)) >= _TINY:
            is_tenth = all(each.is_above(0.03) and each.is_below(0.2) for each in (relief, self._on_model))
            said = "the gravity is a tenth of what the relief and the global model make; check its unit"
            return Fault(_UNIT, said) if is_tenth else None
        unit = f"if they are in Gal, say {spelt('units', 'Gal', file=self.source)}"
        said = f"gravity of about {sizes.median() / MGAL:.2g} mGal is a thousandth of what"
        for name, slope in (("the relief", relief), ("the global model", self._on_model)):
            if slope.is_above(1e-4) and slope.value < 1e-2:
                return Fault(_UNIT, f"{said} {name} makes; {unit}")
        return Fault(_UNIT, f"{said} is usual; {unit}", False) if self.model or largest < _TINY / 5 else None

    def _too_large(self) -> Fault | None:
        sizes, relief = self.rows["value"].abs(), self._on_relief
        if sizes.quantile(0.8) <= _LARGE or (relief.is_above(0.3) and relief.is_below(2.5)):
            return None
        unit = f"if it is in um/s^2, say {spelt('units', 'um/s^2', file=self.source)}"
        if relief.is_above(4):
            rise = relief.value * ROCK_PLATE / MGAL
            said = f"the gravity rises by {rise:.2g} mGal with each metre of ground, where rock gives 0.11"
            cause = (
                "are gravity and DEM swapped?" if relief.is_above(20) else f"{unit}, unless it holds heights"
            )
            return Fault(_UNIT, f"{said}; {cause}")
        if self._on_model.is_above(4):
            return Fault(_UNIT, f"the gravity is {self._on_model.value:.0f} times the model's; {unit}")
        said = f"anomalies of about {sizes.median() / MGAL:.0f} mGal are rare; {unit}"
        return Fault(_UNIT, said, False) if not self.model and sizes.median() > _HUGE else None

    def _of_sign(self) -> Fault | None:
        if not (self._on_relief.is_below(-0.6) and self._on_relief.is_above(-1.4)):
            return None
        said = "the gravity falls where the ground rises; is its sign reversed?"
        return Fault("survey's sign", said, is_implausible=self._on_model.is_below(-0.3))

    def _of_bouguer(self) -> Fault | None:
        rows, relief = self._modelled.dropna(subset="plate"), self._on_relief
        if len(rows) < FEWEST or not (plate := rows["plate"].mean()) or (plate < 0 and not self.model):
            return None
        level, has_level = (rows["value"] - rows["model"]).median(), self._waves >= 1
        share, is_flat = -level / plate, relief.is_below(0.5)
        said = (
            f"the gravity {'does not rise with the ground, and ' * is_flat}lies {abs(level) / MGAL:.0f} mGal "
            f"{'below' if level < 0 else 'above'} {'the global model' if self.model else 'zero'}, as Bouguer "
            "anomalies would; free-air anomalies are needed"
        )
        # Stations in valleys lie below the ground that the model holds. At sea, sediments flatten any survey.
        least, most = (_LEAST_LEVEL if has_level and plate > 0 else _USUAL_LEVEL), 5 if plate > 0 else 1.5
        if is_flat and 0.4 < share < most and abs(level) > least:
            return Fault("Bouguer survey", said)
        # On a plateau the level alone tells.
        if self._waves >= 2 and not relief.is_above(0.3) and 0.7 < share < 1.4 and abs(level) > _USUAL_LEVEL:
            return Fault("Bouguer survey", said)
        return None

    def _without_relief(self) -> Fault | None:
        relief = self._on_relief
        if self.is_smooth or not (
            relief.is_below(0.3) and relief.is_above(-0.4) and is_real_ground(self.rows)
        ):
            return None
        said = (
            "the gravity does not rise with the ground; check that it is free-air, not Bouguer, and the DEM"
        )
        return Fault("Bouguer survey", said, is_implausible=False)

    def _against_model(self) -> Fault | None:
        if self._waves < 1:
            return None
        rows = self._modelled
        beyond = rows["value"] - rows["model"]
        level, spread = beyond.median(), MAD_TO_SIGMA * (beyond - beyond.median()).abs().median()
        if self.is_grid:
            level, valleys = beyond.clip(level - 10 * spread, level + 10 * spread).mean(), 0.0
        else:
            valleys = np.nan_to_num(rows["plate"].std())
        leeway = leeway_of_level(spread, self._waves) + valleys
        if abs(level) > 2 * leeway + _USUAL_LEVEL:
            return Fault("survey's level", off_model(level))
        if self.is_grid and abs(level) > leeway:
            return Fault("survey's level", off_model(level), is_implausible=False)
        if (
            self._waves >= 5
            and rows["model"].std() > _LEAST_LEVEL
            and rows["model"].corr(rows["value"]) < 0.1
        ):
            doubt = "has the model been removed already, or are the positions wrong?"
            return Fault("survey's level", f"the gravity is unlike the global model's; {doubt}", False)
        return None


def half_waves(sides: Array, degree: int) -> float:
    """So many of the model's shortest span an area, along a mean side. The `sides` are in radians."""
    counts = sides * degree / np.pi
    return float(np.sqrt(counts[0] * min(counts[1], counts[1] ** 2)))


def leeway_of_level(spread: float, waves: float) -> float:
    """How far the mean of a sound field may lie from the model's, if it varies by `spread` about that."""
    return float(np.hypot(_LEAST_LEVEL, 1.5 * spread / waves**1.5))


def off_model(level: float) -> str:
    doubt = "; the Potsdam system is 14 mGal too high" * bool(0 < level < _USUAL_LEVEL)
    return (
        f"the anomalies lie {abs(level) / MGAL:.0f} mGal {'above' if level > 0 else 'below'} the global "
        f"model's; check their datum, that they are free-air, and the heights that formed them{doubt}"
    )
