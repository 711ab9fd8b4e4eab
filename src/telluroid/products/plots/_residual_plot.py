"""Maps of control minus result."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..._docstrings import documented
from ..._errors import InputError
from .._comparison import Comparison, fitted, height_quantity, on_nodes
from .._datum_fits import FITS
from ._maps import Panel, maps_of
from ._quantities import SYMBOLS


@documented()
def plot_residuals(
    comparison: Comparison,
    *,
    fit: int = 4,
    collocation: bool = False,
    keep_blunders: bool = False,
    figure: Figure | None = None,
) -> Figure:
    """Map the residuals of a comparison.

    Each quantity gets a map of control minus result. Heights get another one after the fit. Each title
    gives the number of places, the mean and the standard deviation, in cm for heights and in arcseconds for
    deflections. The colours show the differences from that mean, on one scale for all maps in one unit.

    Parameters
    ----------
    comparison : Comparison
        What `compare` returned.
    fit : {1, 3, 4}, default 4
        The number of parameters of the fit. Its map is missing if the places are too few for it.
    collocation : bool, default False
        Also map the leave-one-out residuals of the fit with a correlated signal.
    keep_blunders : bool, default False
        Keep suspected blunders in that collocation.
    {own_figure}

    Returns
    -------
    matplotlib.figure.Figure
        The maps. Its ``savefig`` writes a file, and a notebook shows it.

    Examples
    --------
    >>> import telluroid, xarray as xr
    >>> result = xr.DataArray([[40.0] * 4] * 4, {"lat": range(4), "lon": range(4)}, name="zeta")
    >>> control = {"lat": [1, 1, 2], "lon": [1, 2, 2], "zeta": [40.08, 40.10, 40.12]}
    >>> figure = telluroid.plot_residuals(telluroid.compare(result, control))
    >>> print(figure.axes[0].get_title("left"))
    ζ: control minus result
    n = 3, mean 10.0 cm, standard deviation 2.0 cm
    """
    if not isinstance(comparison, Comparison):
        raise InputError(f"comparison: expected what `compare` returns, not a {type(comparison).__name__}")
    if fit not in FITS:
        raise InputError(f"a fit has 1, 3 or 4 parameters, not {fit}")
    points, against = comparison.points, "reference" if comparison._how.against_grid else "control"
    table, panels = points[list({"near_edge"} & set(points))].assign_coords(points.coords), []

    def add(quantity: str, stage: str, values: np.ndarray) -> None:
        unit, name = comparison.statistics["unit"][quantity, 0], f"{quantity} {stage}"
        table[name] = xr.Variable("point", values - np.nanmean(values), {"units": unit})
        title = f"{SYMBOLS[quantity]}: {stage}\n{_statistics(values, unit)}"
        panels.append(Panel(name, title, unit, in_cm=True, centred=True, remark=", about the mean"))

    for quantity in comparison.statistics.index.unique("quantity"):
        residual = points[f"{quantity}_residual"].values
        add(quantity, f"{against} minus result{_converted(comparison, quantity)}", residual)
        if quantity in ("zeta", "geoid") and fit > 1 and (quantity, fit) in comparison.statistics.index:
            add(quantity, f"after a fit of {fit} parameters", points[f"{quantity}_residual_{fit}"].values)
    if collocation:
        unseen = fitted(comparison, fit, True, keep_blunders).fit.leave_one_out
        add(str(height_quantity(comparison)), "each point left out of the collocation", unseen)
    return maps_of(on_nodes(comparison, table), panels, figure=figure)


def _converted(comparison: Comparison, quantity: str) -> str:
    conversion = comparison._conversions.get(quantity)
    if conversion is None or conversion.variable == quantity:
        return ""
    return f" (converted from {SYMBOLS[conversion.variable]})"


def _statistics(values: np.ndarray, unit: str) -> str:
    known = values[np.isfinite(values)]
    known, symbol, decimals = (100 * known, " cm", 1) if unit == "m" else (known, "\u2033", 2)
    spread = known.std(ddof=1) if known.size > 1 else np.nan
    decimals += bool(spread < 5 * 10.0**-decimals)
    text = f"n = {known.size:,}, mean {known.mean():z.{decimals}f}{symbol}"
    return f"{text}, standard deviation {spread:.{decimals}f}{symbol}" if known.size > 1 else text
