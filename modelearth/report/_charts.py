"""Errors against a parameter, and against time."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ._style import COLOURS, GREY, INK, label, logarithmic, panels, plain, symbol

_UNITS = {"spacing": ", m", "slope": ", degrees", "cap": ", degrees", "noise": ", mGal"}
_MARKERS = "osD^vP<>Xp*h"


def sweep_chart(table: pd.DataFrame) -> Figure:
    """The largest error of each quantity, and the time, against the parameter of a sweep."""
    parameter = table["parameter"].iloc[0]
    across = parameter + _UNITS.get(parameter, "")
    quantities = list(table["quantity"].unique())
    if "xi" in quantities and "eta" in quantities:
        quantities.remove("eta")  # it repeats xi's picture
    figure, (axes,) = panels(1, len(quantities) + 1, (11, 3.5), top=0.65)
    colours = dict(zip(table["method"].unique(), cycle(COLOURS), strict=False))
    for each, quantity in zip(axes, quantities, strict=False):
        rows = table[table["quantity"] == quantity]
        if parameter == "spacing":
            _draw_first_order(each, rows)
        _draw_curves(each, rows, "max_error", colours)
        label(each, f"Largest error of {symbol(quantity)}", across, rows["unit"].iloc[0])
    _draw_curves(axes[-1], table.drop_duplicates(["method", "value"]), "seconds", colours)
    label(axes[-1], "Time", across, "seconds")
    figure.legend(
        *axes[-1].get_legend_handles_labels(), loc="upper right", ncols=6, fontsize=9, frameon=False
    )
    return figure


def _draw_curves(axes: Axes, rows: pd.DataFrame, column: str, colours: dict[str, str]) -> None:
    for method, curve in rows.groupby("method", sort=False):
        axes.plot(
            curve["value"], curve[column], "o-", markersize=4, color=colours[method], label=plain(method)
        )
    if rows[column].max() > 20 * rows[column].min() > 0:
        logarithmic(axes, "y")
    else:
        axes.set_ylim(0, 1.08 * np.nanmax([*rows[column], axes.get_ylim()[1], 1e-30]))
    if rows["value"].min() > 0:
        logarithmic(axes, "x")
    ticks = np.unique(rows["value"])
    ticks = ticks[:: ticks.size // 9 + 1]
    axes.set_xticks(ticks, [f"{tick:.4g}" for tick in ticks])


def _draw_first_order(axes: Axes, rows: pd.DataFrame) -> None:
    """A guide with the slope of first-order convergence, just under the highest curve's finest end."""
    ends = np.array([rows["value"].min(), rows["value"].max()])
    errors = 0.5 * rows["max_error"][rows["value"] == ends[0]].max() * ends / ends[0]
    axes.plot(ends, errors, linestyle=":", color=GREY)
    axes.annotate(
        "first order", (ends[0], errors[0]), (2, -11), textcoords="offset points", fontsize=8, color=GREY
    )


def cost_chart(results: pd.DataFrame, quantity: str) -> Figure:
    """Error against time, with a panel for each model and a mark for each method."""
    models = list(results["model"].unique())
    figure, (axes,) = panels(1, len(models), (11, 3.8), right=1.8)
    styles = zip(cycle(COLOURS), cycle(_MARKERS), strict=False)
    marks, legend = dict(zip(results["method"].unique(), styles, strict=False)), {}
    for each, model in zip(axes, models, strict=True):
        rows = results[results["model"] == model]
        for row in rows.itertuples():
            colour, marker = marks[row.method]
            (legend[plain(row.method)],) = each.plot(
                row.seconds, row.max_error, marker, color=colour, markeredgecolor=INK, markeredgewidth=0.4
            )
        logarithmic(each, "x")
        logarithmic(each, "y")
        label(each, model, "seconds", f"largest error of {symbol(quantity)}, {rows['unit'].iloc[0]}")
    figure.legend(legend.values(), legend.keys(), loc="upper right", fontsize=8, frameon=False)
    return figure
