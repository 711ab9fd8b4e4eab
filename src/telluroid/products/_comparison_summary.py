"""What `compare` and a `Comparison` print, as text or as JSON."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from .._points import point_name
from .._spelling import spelt
from ._compared_places import is_local
from ._comparison import Comparison, height_quantity
from ._control_collocation import Collocation
from ._datum_fits import Figures, figures_of
from ._hybrid_fit import HybridFit

FIT_NAMES = {0: "none", 1: "1 parameter", 3: "3 parameters", 4: "4 parameters"}

_MOST_NAMED = 10
_FIGURES = ("mean", "std", "rms", "min", "max", "leave_one_out")
_HEIGHTS = {"control": "the control's heights", "result": "the result's heights", "zero": "height zero"}
_BASELINE_COLUMNS = {
    "pairs": ("pairs", "d"),
    "rms_m": ("rms, m", ".4f"),
    "ppm": ("ppm", ".2f"),
    "model_rms_m": ("model, m", ".4f"),
    "model_ppm": ("model, ppm", ".2f"),
    "stated_m": ("stated, m", ".4f"),
}


def comparison_summary(found: Comparison, chosen: HybridFit | None = None, *, baselines: bool = True) -> str:
    """The statistics of each quantity with the model's, the errors of baselines, and what was left out.

    Without `baselines` nothing is computed, so the time does not grow with the number of places.
    """
    lines: list[str] = []
    collocation = _collocation_in(chosen)
    for quantity in found.statistics.index.unique("quantity"):
        lines += _quantity(found, quantity, collocation if quantity == height_quantity(found) else None)
    lines += [*(_baselines(found) if baselines else ()), *_conversions(found), *_remarks(found)]
    return "\n".join([*lines, *(_hybrid(found, chosen) if chosen else ())])


def comparison_json(found: Comparison, chosen: HybridFit | None = None) -> str:
    how, of_model = found._how, found.model_statistics
    fitted = None
    if collocation := _collocation_in(chosen):
        what = {"quantity": height_quantity(found), "parameters": collocation.parameters}
        (fitted,) = _records(pd.DataFrame([what | collocation.figures | _unseen(collocation)]))
        del fitted["leave_one_out_m"]
    return json.dumps(
        {
            "format_version": 1,
            "statistics": _records(found.statistics.reset_index()),
            "model": how.model and asdict(how.model),
            "model_statistics": None if of_model is None else _records(of_model.reset_index()),
            "baselines": _records(found.baselines),
            "collocation": fitted,
            "near_edge": how.near_edge,
            "skip_edge": how.skip_edge,
            "missed": how.missed,
            "conversions": list(_conversions(found)),
            "hybrid": chosen
            and {
                "parameters": chosen.fit.parameters,
                "leave_one_out": chosen.fit.figures["leave_one_out_m"],
                "blunders": [point_name(found.points, row) for row in chosen.blunders],
                "edge_points": chosen.edge_points.size,
            },
        }
    )


def _collocation_in(chosen: HybridFit | None) -> Collocation | None:
    return chosen.fit if chosen and isinstance(chosen.fit, Collocation) else None


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return list(json.loads(table.to_json(orient="records")))  # pandas makes null of NaN


def _quantity(found: Comparison, quantity: str, collocation: Collocation | None) -> Iterator[str]:
    how, rows = found._how, _rows(found.statistics, quantity)
    unit, count = (next(iter(rows.values()))[column] for column in ("unit", "count"))
    against, places = "reference" if how.against_grid else "control", "nodes" if how.nodes else "points"
    yield f"{quantity}: {against} minus result at {count} {places}, in {unit}"
    yield f"  {'fit':<13}" + "".join(f"{name:>9}" for name in _FIGURES[:-1]) + "  leave-one-out rms"
    yield from (_line(name, row) for name, row in rows.items())
    if collocation:
        yield _line("collocation", _unseen(collocation))
        noise = f"noise {collocation.noise:.4f} m" + " beyond the points' sigma" * collocation.has_sigmas
        yield (
            f"    each point left out in turn; {FIT_NAMES[collocation.parameters]}, "
            f"signal {collocation.signal:.4f} m, length {collocation.length / 1000:.1f} km, {noise}"
        )
    if how.model and found.model_statistics is not None:
        heights = ", or else at ".join(_HEIGHTS[whose] for whose in how.model.heights)
        yield f"  {against} minus {how.model.name} alone, to degree {how.model.degree}, at {heights}"
        yield from (_line(name, row) for name, row in _rows(found.model_statistics, quantity).items())


def _rows(statistics: pd.DataFrame, quantity: str) -> dict[str, Any]:
    records = statistics.reset_index().to_dict("records")
    return {FIT_NAMES[row["parameters"]]: row for row in records if row["quantity"] == quantity}


def _unseen(collocation: Collocation) -> Figures:
    unseen = collocation.leave_one_out
    return figures_of(unseen[np.isfinite(unseen)], "m", collocation.figures["leave_one_out_m"])


def _line(fit: str, row: Figures) -> str:
    figures = "".join(f" {row[name]:z8.{4 if row['unit'] == 'm' else 3}f}" for name in _FIGURES)
    return f"  {fit:<13}{figures.replace('nan', '  -')}"


def _baselines(found: Comparison) -> Iterator[str]:
    if (table := found.baselines).empty:
        return
    shown = {name: style for name, style in _BASELINE_COLUMNS.items() if name in table}
    yield f"{height_quantity(found)}: differences of residuals over baselines, before any fit"
    yield f"  {'mean length, km':>15}" + "".join(f"{title:>12}" for title, _ in shown.values())
    for row in table.to_dict("records"):
        figures = "".join(f" {row[name]:11{form}}" for name, (_, form) in shown.items())
        yield f"  {row['distance_m'] / 1000:15.2f}{figures.replace('nan', '  -')}"


def _conversions(found: Comparison) -> Iterator[str]:
    for name, each in found._conversions.items():
        ours, theirs = each.result_tides, each.control_tides
        if name != each.variable:
            yield f"{name}: converted from the result's {each.variable} by the separation N - zeta"
        if ours and theirs and str(ours) != str(theirs):
            yield f"{name}: the result is converted from {ours} to {theirs}"
        elif theirs and not ours:
            yield f"{name}: without {spelt('result_tide')}, the result is taken as {theirs} like the control"


def _hybrid(found: Comparison, chosen: HybridFit) -> Iterator[str]:
    rms = chosen.fit.figures["leave_one_out_m"]
    yield f"hybrid fit: {FIT_NAMES[chosen.fit.parameters]}, leave-one-out rms {rms:.4f} m"
    for why, rows in (("as blunders", [*chosen.blunders]), ("near the edge", chosen.edge_points.tolist())):
        if rows and not found._how.against_grid:
            named = ", ".join(point_name(found.points, row) for row in rows[:_MOST_NAMED])
            yield f"  left out {why}: {named}" + f" and {len(rows) - _MOST_NAMED} more" * (
                len(rows) > _MOST_NAMED
            )


def _remarks(found: Comparison) -> Iterator[str]:
    how = found._how
    if any(is_local(each.result) for each in found._conversions.values()):
        yield "the result is a local field, without the long waves of a global model"
    if how.missed:
        yield f"left out where the result has no value: {how.missed} of the points, first {how.first_missed}"
    if how.beyond_grid:
        yield f"left out: {how.beyond_grid} of the result's points, where the reference has no value"
    if how.skip_edge:
        yield f"left out as near the result's edge: {how.near_edge} of the places"
    elif how.near_edge is not None:
        remedy = f"; {spelt('skip_edge', True)} leaves them out" * bool(how.near_edge)
        yield f"near the result's edge: {how.near_edge} of the compared places{remedy}"
