"""The models and methods known by name. Every module in `catalogue` registers its own on first use."""

import importlib
import inspect
import os
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import xarray as xr

import telluroid
from telluroid import InputError

from . import catalogue
from .earths._earth import ModelEarth
from .surveys._own_stations import OwnStations
from .surveys._sampling import DEFAULTS as SAMPLING_PARAMETERS
from .surveys._sampling import idle

Builder = TypeVar("Builder", bound=Callable[..., ModelEarth])
Solver = TypeVar("Solver", bound=Callable[..., xr.Dataset])
Entry = TypeVar("Entry")


OWN_COUNTRY_TAG = "own-country"  # of the models that take a `dem` and a `field`
_ALWAYS_SAMPLED = {"noise", "cell_means", "stations", "seed"}  # even where a builder takes them too
_OF_BUILT_IN_TERRAIN = {"lat", "lon", "height", "depth", "detail", "half_width"}


class Recipe(NamedTuple):
    """What builds an Earth again."""

    model: str
    changes: dict[str, Any]


_recipes: "WeakKeyDictionary[ModelEarth, Recipe]" = WeakKeyDictionary()


def recipe_of(earth: ModelEarth) -> Recipe | None:
    """None for an Earth that was put together or changed by hand."""
    return _recipes.get(earth)


@dataclass(frozen=True)
class Model:
    name: str
    description: str
    tags: tuple[str, ...]
    builder: Callable[..., ModelEarth]
    preset: Mapping[str, Any]

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter that can be set, with its value in this model."""
        return {**SAMPLING_PARAMETERS, **_defaults(self.builder), **self.preset}

    def build(self, **changes: Any) -> ModelEarth:
        if unknown := changes.keys() - self.parameters.keys():
            known = ", ".join(self.parameters)
            raise InputError(f"the model {self.name} has no parameter {min(unknown)!r}: choose from {known}")
        for name, value in changes.items():
            if type(self.parameters[name]) is int and name != "stations" and not isinstance(value, Integral):
                raise InputError(f"{name} must be a whole number, not {value}")
        changes = self._with_files_read(changes)
        given, own = {**self.preset, **changes}, self._own_parameters()
        sampling = {name: given[name] for name in given.keys() & _sampled_beside(own)}
        for name in idle(sampling).keys() - changes.keys():  # the user did not ask for these
            del sampling[name]
        earth = self.builder(**{name: value for name, value in given.items() if name in own})
        earth = replace(earth, sampling=replace(earth.sampling, **sampling))
        _recipes[earth] = Recipe(self.name, changes)
        return earth

    def _own_parameters(self) -> set[str]:
        """A user's builder keeps any name that it can take, though `Sampling` has gained the same one."""
        takes = inspect.signature(self.builder).parameters
        is_open = any(each.kind is each.VAR_KEYWORD for each in takes.values())
        is_ours = getattr(self.builder, "__module__", "").startswith(catalogue.__name__)
        claimed = self.preset.keys() if is_open and not is_ours else takes.keys()
        return {*_defaults(self.builder), *(self.preset.keys() - _sampled_beside(claimed))}

    def _with_files_read(self, changes: dict[str, Any]) -> dict[str, Any]:
        """The user's stations, DEM and field as data, so that an export can keep them."""
        read, takes_files = dict(changes), OWN_COUNTRY_TAG in self.tags
        if takes_files and changes.get("dem") is not None and (void := changes.keys() & _OF_BUILT_IN_TERRAIN):
            raise InputError(
                f"{min(void)} describes the built-in terrain, and your DEM takes the place of that"
            )
        if not isinstance(changes.get("stations", 0), Real | OwnStations):
            read["stations"] = OwnStations(changes["stations"])
        for name, reader in (
            ("dem", partial(telluroid.read_grid, role="heights")),
            ("field", telluroid.read_model),
        ):
            if takes_files and isinstance(changes.get(name), str | os.PathLike):
                read[name] = reader(changes[name])
        return read


@dataclass(frozen=True)
class Method:
    name: str
    description: str
    on: tuple[str, ...]
    on_full: tuple[str, ...]
    solver: Callable[..., xr.Dataset]
    options: Mapping[str, Any]
    quantities: tuple[str, ...]
    truth: Callable[..., xr.Dataset] | None
    misfits: bool
    covers: Mapping[str, str]
    floor: float

    def suits(self, model: Model, *, full: bool = False) -> bool:
        return not {model.name, *model.tags}.isdisjoint(self.on + self.on_full if full else self.on)


_models: dict[str, Model] = {}
_methods: dict[str, Method] = {}


def register_model(
    name: str, *, tags: Iterable[str] = (), description: str | None = None, **preset: Any
) -> Callable[[Builder], Builder]:
    """A decorator that names a function returning a `ModelEarth`.

    The function's keyword parameters become the model's, and `preset` overrides their defaults or those of
    `Sampling`. The methods registered for one of its `tags` run on it: "flat" brings Stokes' and
    the other integrals, "relief" Molodensky's series. The description defaults to the docstring.

        @register_model("dome", tags=["relief"])
        def dome(spacing=1000.0):
            region = Region.around(45, 10, half_width=60_000, spacing=spacing)
            return ModelEarth(PointMasses.buried(45, 10, 9000), region, relief=GaussianMountain(45, 10))
    """

    def register(builder: Builder) -> Builder:
        _add(
            _models,
            "model",
            name,
            Model(name, description or _summary(builder), names(tags), builder, preset),
        )
        return builder

    return register


def register_method(
    name: str,
    *,
    on: Iterable[str] = (),
    on_full: Iterable[str] = (),
    description: str | None = None,
    options: Mapping[str, Any] | None = None,
    quantities: Iterable[str] = (),
    truth: Callable[..., xr.Dataset] | None = None,
    misfits: bool = False,
    covers: Mapping[str, str] | None = None,
    floor: float = 0.0,
) -> Callable[[Solver], Solver]:
    """A decorator that names a ``function(earth, **options)`` returning its estimates as a Dataset.

    It runs `on` the models with these names or tags, and in a full validation `on_full` too. Its result is
    a grid, a table of points or single numbers. Each of `quantities` gives a row; by default they are those
    of zeta, xi, eta and gradient that it holds. They are compared with the Earth's truth, or with
    ``truth(earth, **options)``, whose variables are then the default. With `misfits` every variable is
    already an error. `covers` names the choices of `telluroid.APPROXIMATIONS` that the method exercises,
    and `floor` is the smallest bound it is given. To be timed, it may be called several times.

        @register_method("mine", on=["relief"])
        def mine(earth):
            seen = earth.observations()
            return telluroid.solve(seen.anomaly, seen.height, earth=earth.earth, order=3)
    """

    def register(solver: Solver) -> Solver:
        method = Method(
            name=name,
            description=description or _summary(solver),
            on=names(on),
            on_full=names(on_full),
            solver=solver,
            options=options or {},
            quantities=names(quantities),
            truth=truth,
            misfits=misfits,
            covers=covers or {},
            floor=floor,
        )
        _add(_methods, "method", name, method)
        return solver

    return register


def models() -> Mapping[str, Model]:
    """The registered models by name, each with its `description`, `tags` and `parameters`."""
    _load_catalogue()
    return MappingProxyType(_models)


def methods() -> Mapping[str, Method]:
    """The registered methods by name, each with its `description` and the models it runs `on`."""
    _load_catalogue()
    return MappingProxyType(_methods)


def model(name: str, **parameters: Any) -> ModelEarth:
    """The model Earth of this name. `parameters` are its own, or those of `Sampling`.

    >>> model("cone-30", spacing=1000, noise=1.0).observations().anomaly.attrs["units"]
    'mGal'
    """
    return named(models(), "model", name).build(**parameters)


def named(entries: Mapping[str, Entry], kind: str, name: str) -> Entry:
    if name not in entries:
        raise InputError(f"unknown {kind} {name!r}: choose from {', '.join(entries)}")
    return entries[name]


@cache
def _load_catalogue() -> None:
    for module in pkgutil.iter_modules(catalogue.__path__):
        importlib.import_module(f"{catalogue.__name__}.{module.name}")


def _add(entries: dict[str, Entry], kind: str, name: str, entry: Entry) -> None:
    if name in entries:
        raise InputError(f"there is already a {kind} named {name!r}")
    entries[name] = entry


def names(given: Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


def _sampled_beside(own: Iterable[str]) -> set[str]:
    """The parameters that go to `Sampling`, where a builder has these for itself."""
    return (SAMPLING_PARAMETERS.keys() - own) | _ALWAYS_SAMPLED


def _summary(function: Callable[..., Any]) -> str:
    return " ".join((inspect.getdoc(function) or "").split("\n\n")[0].split())


def _defaults(function: Callable[..., Any]) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in parameters if each.default is not each.empty}
