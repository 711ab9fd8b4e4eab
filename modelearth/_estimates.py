"""Another program's output, read for scoring."""

from pathlib import Path
from typing import Any

import xarray as xr

import telluroid

from ._scoring import holds_own_ground
from ._warning import warn

_SYNONYMS = {"geoid": "zeta", "height_anomaly": "zeta"}
_ON_ROCK = {"geoid_height": "geoid", "n": "geoid", "height_anomaly": "zeta"}  # which has a geoid of its own


def read_estimates(path: Path, scored: list[str], quantity: str | None = None, **reading: Any) -> xr.Dataset:
    """The quantities in a grid file or a table. A lone unnamed one is `quantity`, by default zeta."""
    if quantity is not None and quantity not in scored:
        raise telluroid.InputError(f"unknown quantity {quantity!r}: choose from {', '.join(scored)}")
    facts = telluroid.describe(path, **reading)
    if facts["content"] == "model":
        raise telluroid.InputError(
            f"{path}: this is a global model, and a grid or a table of points is needed"
        )
    if facts["content"] == "points":
        estimates = telluroid.read_points(path, role="control", **reading)
        numeric = [str(name) for name, column in estimates.items() if column.dtype.kind == "f"]
    else:
        numeric = list(facts["variables"])
    placing = ["height", "ellipsoidal_height"] if facts["content"] == "points" else ["height"]
    if quantity == "ellipsoidal_height" or {*numeric} <= {*placing}:
        placing = ["height"]
    heights = {name: name for name in placing if name in numeric and len(numeric) > 1}
    names = _meanings([name for name in numeric if name not in heights], scored, quantity, path)
    names |= {} if facts["content"] != "points" and holds_own_ground(numeric) else heights
    if facts["content"] == "points":
        return estimates[list(names)].rename(names)
    return xr.Dataset({new: telluroid.read_grid(path, variable=old, **reading) for old, new in names.items()})


def _meanings(names: list[str], scored: list[str], quantity: str | None, path: Path) -> dict[str, str]:
    """Which of the file's variables are scored, and as what."""
    if quantity and len(names) == 1:
        return {names[0]: quantity}
    synonyms = _ON_ROCK if "geoid" in scored else _SYNONYMS
    found = {synonyms[name.lower()]: name for name in names if name.lower() in synonyms}
    found |= {name.lower(): name for name in names}
    if wanted := {found[each]: each for each in ([quantity] if quantity else scored) if each in found}:
        return wanted
    if len(names) != 1:
        expected = quantity or f"one of {', '.join(scored)}"
        raise telluroid.InputError(
            f"{path}: expected {expected}, and found {', '.join(names) or 'no values'}"
        )
    warn(f"{path}: taking its values as zeta; --quantity says otherwise")
    return {names[0]: "zeta"}
