"""What each order of the series gains on a cone."""

from pathlib import Path

import pandas as pd

import telluroid

from . import _registry
from ._cases import run_case
from ._files import write_whole
from ._scoring import core_of
from .report._maps import maps, profiles
from .report._page import CONES, ORDERS
from .report._style import rendered, symbol

FILES = {
    "result.nc": "the height anomalies, deflections and gradient",
    "map.png": "the input, the result and its errors",
    "profile.png": "the truth and each order across the summit",
}
MODEL = "cone-10"


def demo(folder: Path) -> pd.DataFrame:
    """Write `FILES` into `folder`, and return the errors by order."""
    folder.mkdir(parents=True, exist_ok=True)
    earths = {name: _registry.model(name) for name in CONES}
    outcomes = {
        name: [run_case(name, earth, _registry.methods()[method]) for method in ORDERS]
        for name, earth in earths.items()
    }
    earth, (zeroth, *_, default) = earths[MODEL], outcomes[MODEL]
    seen = earth.observations()
    result = telluroid.solve(
        seen["anomaly"], seen["height"], earth=earth.earth, no_model=True, method="series"
    )
    telluroid.write_grid(result, folder / "result.nc")

    seen, result = core_of(earth, seen), core_of(earth, result)
    grids = {
        "Heights": seen["height"],
        "Gravity anomaly": seen["anomaly"],
        f"Height anomaly {symbol('zeta')}": result["zeta"],
        f"Deflection {symbol('xi')}": result["xi"],
    }
    errors = {
        f"Error of {symbol('xi')}, {how}: up to {abs(error).max():.2g}\N{DOUBLE PRIME}": error
        for how, error in (("heights ignored", zeroth.errors["xi"]), ("by default", default.errors["xi"]))
    }
    write_whole(folder / "map.png", rendered(maps(grids | errors, compared=errors)))
    write_whole(
        folder / "profile.png", rendered(profiles({CONES[name]: outcomes[name] for name in CONES}), dpi=90)
    )
    return pd.DataFrame([row for orders in outcomes.values() for outcome in orders for row in outcome.rows()])
