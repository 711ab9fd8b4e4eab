"""What `help` shows of a public name: entries that are written once, and a signature without annotations.

In a docstring, a line that holds only ``{name}`` stands for a shared text: an entry or a reference from
this module, or else the entry of a declared option. Free of heavy imports.
"""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from ._options import DECLARED

Item = TypeVar("Item", bound=Callable[..., Any])

_GAP = re.compile(r"^\{(\w+)\}$", re.MULTILINE)
_TYPES = {  # where an option's annotation says too little, or says it badly
    "earth": "str, Ellipsoid or Sphere",
    "density": "float or xarray.DataArray",
    "region": "str or sequence of 4 floats",
    "platform": "str or dict",
    "water_level": "float, str or dict",
    "columns": "str or sequence of str",
}
_HEIGHTS = "xarray.DataArray or list of xarray.DataArray"

_SHARED = {
    "lat": """
        lat : array_like
            Geodetic latitude in degrees.""",
    "height": """
        height : array_like, default 0.0
            Height above the reference surface in m. It is broadcast against `lat`.""",
    "required_height": """
        height : array_like
            Height above the reference surface in m. It is broadcast against `lat`.""",
    "ellipsoid": """
        ellipsoid : str or Ellipsoid, default "GRS80"
            The level ellipsoid: an `Ellipsoid`, a name that `Ellipsoid.named` knows, or constants in SI
            units such as ``"a=6378137,rf=298.25,gm=3.986e14"``.""",
    "earth_alias": """
        earth : str or Ellipsoid, optional
            Another name for `ellipsoid`. Give only one of the two.""",
    "ellipsoid_alias": f"""
        ellipsoid : {_TYPES["earth"]}, optional
            Another name for `earth`. Give only one of the two.""",
    "gravity": """
        gravity : xarray.DataArray, table or list
            The gravity in mGal: a grid on ``lat`` and ``lon``, a table of stations, or a list of tables
            and grids. `grid_stations` lists the columns of a table. A ``units`` attribute is honoured.""",
    "heights": f"""
        heights : {_HEIGHTS}, optional
            The DEM, as normal heights in m. It may have any spacing, and may be the list of grids that
            `read_heights` returns. Without a DEM, the ground is estimated from the stations' heights.
            A gravity grid then needs heights of its own, or `sea_level`.""",
    "model": """
        model : GlobalModel, optional
            The global geopotential model to remove and restore, as `read_model` returns it.""",
    "at": """
        at : table, optional
            Points at which to solve, instead of at the nodes of a grid. The table is an xarray Dataset, a
            pandas DataFrame or a dict of columns. It has ``lat`` and ``lon`` in degrees, and optionally
            ``height`` or ``ellipsoidal_height`` in m. A point without a height lies on the ground.""",
    "on_stations": """
        on_stations : callable, optional
            A function to call with the table of the stations and their cross-validation. The table is
            the Dataset that `check` returns.""",
    "on_surveys": """
        on_surveys : callable, optional
            A function to call with a Dataset that has a row for each survey and each line. Among its
            columns are ``noise``, ``offset`` and ``offset_sigma``, in mGal.""",
    "fixed_density": f"""
        density : {_TYPES["density"]}, default 2670.0
            The density of the terrain in kg/m^3, as a number or a grid.""",
    "own_figure": """
        figure : matplotlib.figure.Figure, optional
            An empty figure to draw on, such as ``matplotlib.pyplot.figure()`` for a window. It is resized to
            suit the maps.""",
    "path": """
        path : str or os.PathLike
            The file to read. Its format is recognised from its content.""",
    "unusable": """
        InputError
            If the data or the options cannot be used. The message names the cause.""",
    "unreadable": """
        InputError
            If the file cannot be read, or does not hold what is asked for. The message names the cause.""",
    "doubtful": """
        TelluroidWarning
            If the data look doubtful, if stations are suspected blunders, or if an option has no effect.""",
}
_WORKS = {  # as in docs/references.md
    "andreev": "Andreev, V. D. On the solution of Stokes' problem for a level surface given as a spheroid. "
    "In Russian; received in 1964.",
    "featherstone": "Featherstone, W. E. (2003). Software for computing five existing types of "
    "deterministically modified integration kernel for gravimetric geoid determination. "
    "*Computers & Geosciences* 29(2), 183-193.",
    "filippov": "Filippov, A. E. A generalisation of the formulas that determine the figure of the Earth's "
    "physical surface. In Russian.",
    "forsberg": "Forsberg, R. (1984). *A Study of Terrain Reductions, Density Anomalies and Geophysical "
    "Inversion Methods in Gravity Field Modelling.* Report 355, Ohio State University.",
    "heiskanen_moritz": "Heiskanen, W. A. and Moritz, H. (1967). *Physical Geodesy.* W. H. Freeman.",
    "marych_paper": "Marych, M. I. (1973). On computing deflections of the vertical on the physical surface "
    "of the Earth. *Geodeziya, kartografiya i aerofotosyemka* 18. In Russian.",
    "molodensky_book": "Molodensky, M. S., Eremeev, V. F. and Yurkina, M. I. (1962). *Methods for Study of "
    "the External Gravitational Field and Figure of the Earth.* Israel Program for Scientific Translations.",
    "monin": "Monin, I. F. (1983). On determining the Earth's mass and potential. "
    "*Geodeziya, kartografiya i aerofotosyemka* 37. In Russian.",
    "moritz_collocation": "Moritz, H. (1980). *Advanced Physical Geodesy.* Wichmann.",
}


def option_entry(name: str) -> str:
    """The numpydoc entry of a declared option."""
    option = DECLARED[name]
    choices = () if not option.about.check or callable(option.about.check[-1]) else option.about.check
    kinds = " or ".join(each.__name__ for each in option.kinds if each is not type(None))
    kind = "{" + ", ".join(map(_literal, choices)) + "}" if choices else _TYPES.get(name, kinds)
    default = "optional" if option.default is None else f"default {_literal(option.default)}"
    text = textwrap.fill(option.about.help, 100, break_on_hyphens=False)
    return f"{name} : {kind}, {default}\n{textwrap.indent(text, '    ')}"


def documented(**own: str) -> Callable[[Item], Item]:
    """Fill the gaps in the docstrings of a function, or of a class and its methods, `own` texts first.

    Their signatures are shown without annotations, which Python would print with every alias expanded.
    The types are in the docstring, and type checkers read the source.
    """

    def entry(gap: re.Match[str]) -> str:
        if text := own.get(name := gap[1]) or _SHARED.get(name):
            return textwrap.dedent(text).strip("\n")
        if name in _WORKS:
            return textwrap.fill(_WORKS[name], 100, initial_indent="- ", subsequent_indent="  ")
        return option_entry(name) if name in DECLARED else gap[0]  # which is left for `takes`

    def decorate(item: Item) -> Item:
        if item.__doc__:
            item.__doc__ = _GAP.sub(entry, inspect.cleandoc(item.__doc__))
        if inspect.isclass(item):
            for name, member in vars(item).items():
                function = getattr(member, "__func__", member)
                if inspect.isfunction(function) and (name[0] != "_" or name in ("__init__", "__new__")):
                    decorate(function)
        else:
            signature = inspect.signature(item)
            bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
            item.__dict__["__signature__"] = inspect.Signature(bare)
        return item

    return decorate


def _literal(value: object) -> str:
    return f'"{value}"' if isinstance(value, str) else repr(value)
