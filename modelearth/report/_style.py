"""The look that all figures share."""

import io
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure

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

_SYMBOLS = {
    "zeta": "\N{GREEK SMALL LETTER ZETA}",
    "xi": "\N{GREEK SMALL LETTER XI}",
    "eta": "\N{GREEK SMALL LETTER ETA}",
}


def symbol(quantity: str) -> str:
    return _SYMBOLS.get(quantity, quantity)


def plain(text: object) -> str:
    """`text` as matplotlib must be given it so as not to read it as a formula, or hide it from a legend."""
    return "\N{ZERO WIDTH SPACE}" * str(text).startswith("_") + str(text).replace("$", r"\$")


def panels(
    rows: int,
    columns: int,
    size: tuple[float, float],
    layout: Literal["constrained"] | None = "constrained",
    **options: Any,
) -> tuple[Figure, Any]:
    """A figure of `size` inches and its axes, by row and column."""
    figure = Figure(figsize=size, layout=layout)
    axes = figure.subplots(rows, columns, squeeze=False, **options)
    for each in axes.flat:
        each.spines[["top", "right"]].set_visible(False)
        each.spines[["left", "bottom"]].set_color(GREY)
        each.tick_params(which="both", labelsize=8, color=GREY, labelcolor=INK)
    return figure, axes


def label(axes: Axes, title: str = "", x: str = "", y: str = "", *, grid: bool = True) -> None:
    axes.set_title(plain(title), loc="left", fontsize=10, color=INK)
    axes.set_xlabel(plain(x), fontsize=9, color=INK)
    axes.set_ylabel(plain(y), fontsize=9, color=INK)
    if grid:
        axes.grid(color="#e6e9ed", linewidth=0.6)
        axes.set_axisbelow(True)


def rendered(figure: Figure, kind: str = "png", dpi: int = 110) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()
