"""The look that all figures share."""

import io
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

INK, GREY = "#1c2430", "#8a929c"
COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#56b4e9",
    "#7a5195",
)  # safe for colour blindness

_LEFT, _BOTTOM = 0.72, 0.5
_SYMBOLS = {
    "zeta": "\N{GREEK SMALL LETTER ZETA}",
    "xi": "\N{GREEK SMALL LETTER XI}",
    "eta": "\N{GREEK SMALL LETTER ETA}",
}


def symbol(quantity: str) -> str:
    first, after, rest = quantity.partition("_after_")
    return _SYMBOLS.get(first, first) + (
        f" after {'a' if rest == 'plane' else 'the'} {rest}" if after else ""
    )


def plain(text: object) -> str:
    """`text` as matplotlib must be given it so as not to read it as a formula, or hide it from a legend."""
    return "\N{ZERO WIDTH SPACE}" * str(text).startswith("_") + str(text).replace("$", r"\$")


def panels(
    rows: int,
    columns: int,
    size: tuple[float, float],
    *,
    right: float = 0.15,
    top: float = 0.3,
    gaps: tuple[float, float] = (0.8, 0.55),
    **options: Any,
) -> tuple[Figure, Any]:
    """A figure and its axes by row and column. Sizes are in inches: automatic layout takes seconds."""
    (width, height), figure = size, Figure(figsize=size)
    panel_width = (width - _LEFT - right - (columns - 1) * gaps[0]) / columns
    panel_height = (height - _BOTTOM - top - (rows - 1) * gaps[1]) / rows
    figure.subplots_adjust(
        _LEFT / width,
        _BOTTOM / height,
        1 - right / width,
        1 - top / height,
        gaps[0] / panel_width,
        gaps[1] / panel_height,
    )
    axes = figure.subplots(rows, columns, squeeze=False, **options)
    for each in axes.flat:
        each.spines[["top", "right"]].set_visible(False)
        each.spines[["left", "bottom"]].set_color(GREY)
        each.tick_params(which="both", labelsize=8, color=GREY, labelcolor=INK)
    return figure, axes


def label(axes: Axes, title: str = "", x: str = "", y: str = "", *, grid: bool = True) -> None:
    axes.set_title(plain(title), loc="left", y=1, fontsize=10, color=INK)
    axes.set_xlabel(plain(x), fontsize=9, color=INK)
    axes.set_ylabel(plain(y), fontsize=9, color=INK)
    if grid:
        axes.grid(color="#e6e9ed", linewidth=0.6)
        axes.set_axisbelow(True)


def logarithmic(axes: Axes, name: Literal["x", "y"]) -> None:
    """Make this axis logarithmic, with few and plain labels. Call it once the data are drawn."""
    axes.set(**{f"{name}scale": "log"})
    axis = axes.xaxis if name == "x" else axes.yaxis
    low, high = axes.get_xlim() if name == "x" else axes.get_ylim()
    axis.set_major_locator(
        LogLocator(subs=(1,) if high > 300 * low else (1, 3) if high > 20 * low else (1, 2, 5))
    )
    axis.set_major_formatter(lambda value, _: f"{value:g}".replace("e-0", "e-"))
    axis.set_minor_locator(NullLocator())


def rendered(figure: Figure, kind: str = "png", dpi: int = 110) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()
