"""What the values of a grid or a column are, by all that their name and their attributes say.

The readers turn each format's header into attributes, so that this is the one place that interprets them.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import xarray as xr

from ._units import Kind, kind_of, si_factor
from ._vocabulary import EITHER, ELLIPSOIDAL, HEIGHT_KINDS, LEVELLED, NORMAL, Wording, wording_of

GRAVITY = ("anomaly", "disturbance", "gravity")
# Of the kind of gravity, and not to be solved.
REDUCED = {
    "bouguer": "a Bouguer anomaly",
    "isostatic": "an isostatic anomaly",
    "normal gravity": "normal gravity",
    "gravitation": "gravitation without the centrifugal part",
    "gradient": "a gradient of gravity",
    "magnetic": "a magnetic field",
    "terrain effect": "an effect of the terrain",
}
KINDS: dict[str, Kind] = {
    **dict.fromkeys(("height", "ellipsoidal_height", "zeta", "geoid"), "length"),
    **dict.fromkeys(GRAVITY, "gravity"),
    **dict.fromkeys(("xi", "eta"), "angle"),
}
CONFIRMED = "is_confirmed"  # in a grid's encoding: the user has chosen it, whatever its label
OBSERVATION_HEIGHT = "observation_height"  # the coordinate of a grid whose nodes have heights of their own

_IN_WORDS = REDUCED | {
    "anomaly": "free-air anomaly",
    "disturbance": "gravity disturbance",
    "gravity": "observed gravity",
    "zeta": "height anomaly (zeta)",
    "geoid": "geoid height (N)",
    "xi": "north deflection",
    "eta": "east deflection",
    "sigma": "standard deviation",
}
_NAMELESS = (None, "value", "x", "y", "z")
# A vague name yields to a description that is more exact.
_REFINED = {
    "gravity": {*GRAVITY, *REDUCED},
    "anomaly": {*REDUCED, "zeta"},
    "disturbance": {*REDUCED},
    "height": {"zeta", "geoid", "depth"},
}
_IN_TITLES = {
    "gravity": {*GRAVITY, "bouguer", "isostatic"},
    "anomaly": {"anomaly", "bouguer", "isostatic"},
    "height": {"height"},
}
_KEYS = {
    "tide_system": r"(permanent_)?tid(e|al)_(system|convention)",
    "vertical_datum": r"vert(ical)?_?(datum|crs_name|reference)|(height|z)_(datum|system|reference)"
    r"|(geoid|geopotential_datum)_name",
    "height_kind": r"height_(kind|type)",
    "altitude_kind": r"altitude_(kind|type)",
    "positive": r"(geospatial_vertical_)?positive",
    "altitude": r"((flight|observation|(upward_)?continuation|grid)_)?(altitude|height|level)(_k?m)?"
    r"|(h|height)_(over|above)_(ell|ellipsoid|geoid|msl|sea_level)",
}


@dataclass(frozen=True)
class Meaning:
    """None is what is not said."""

    quantity: str | None = None
    unit: str | None = None
    height_kind: str | None = None
    positive: str | None = None  # up or down
    altitude: float | None = None  # m, at which a grid is given
    altitude_kind: str | None = None
    datum: str | None = None
    tide_system: str | None = None
    old_datum: str | None = None  # of a latitude or a longitude
    is_geocentric: bool = False
    label: str = ""  # the words that gave the quantity
    rank: float | None = None  # among the spellings of a column, if its standard name can stand for it
    unread: tuple[str, ...] = ()

    @classmethod
    def of(cls, data: xr.DataArray) -> "Meaning":
        """A scalar coordinate that is a height gives the altitude, as in CF."""
        attrs = dict(data.attrs)
        for name, coordinate in data.coords.items():
            if coordinate.ndim == 0 and coordinate.dtype.kind in "fiu":
                attrs = altitude_from(str(name), coordinate.attrs, float(coordinate)) | attrs
        return cls.described("" if data.name is None else str(data.name), attrs)

    @classmethod
    def described(cls, name: str, attrs: Mapping[Any, Any]) -> "Meaning":
        unit = str(attrs.get("units") or "") or None
        labels = [name, *(str(attrs.get(key, "")) for key in ("standard_name", "long_name"))]
        said = [(label, wording) for label in labels if label and _suits(wording := wording_of(label), unit)]
        label, subject = _subject_among(said)
        if subject.name in (*_NAMELESS, *_IN_TITLES):
            # A title says much else, so that only what it is about is taken from it.
            titles = {str(attrs[key]): None for key in ("description", "title") if key in attrs}
            telling = _IN_TITLES.get(
                subject.name or "", {*_IN_TITLES["gravity"], "height", "depth", "zeta", "geoid"}
            )
            said += [
                (text, each._replace(unread=()))
                for text in titles
                if _suits(each := wording_of(text), unit) and each.name in telling
            ]
            label, subject = _subject_among(said)
        facts: dict[str, Any] = {}
        for _, wording in said:
            if wording.name in (*_NAMELESS, subject.name) or subject.name in _REFINED.get(wording.name, ()):
                facts = dict(wording.facts) | facts
        stated = stated_in(attrs)
        facts |= {key.removeprefix("vertical_"): value for key, value in stated.items()}
        quantity = None if subject.name in _NAMELESS else subject.name
        if facts.get("height_kind") is None and "datum" in facts:
            facts["height_kind"] = dict(wording_of(f"height {facts['datum']}").facts).get("height_kind")
        if quantity in GRAVITY and "altitude" in facts:
            facts.setdefault("altitude_kind", facts.pop("height_kind", None))
        if quantity == "geoid" and facts.get("height_kind") == NORMAL:
            quantity = "zeta"  # what leads to normal heights is a quasigeoid, whatever it is called
        if quantity in ("height", None) and facts.get("positive") == "down":
            quantity = "depth"
        is_whole = subject.is_whole and not name.startswith("input_")
        rank = subject.rank + 50 * (label != name) if is_whole else None
        return cls(quantity, unit, **facts, label=label, rank=rank, unread=_unread(said, name, subject))

    @property
    def is_ellipsoidal(self) -> bool:
        return self.height_kind == ELLIPSOIDAL and self.quantity not in ("zeta", "geoid")

    @property
    def attrs(self) -> dict[str, Any]:
        """What must be kept beside a standard name, for nothing to be lost."""
        named = {"vertical_datum": self.datum}
        named |= {
            key: getattr(self, key) for key in ("height_kind", "altitude", "altitude_kind", "tide_system")
        }
        return {key: value for key, value in named.items() if value is not None}

    def in_words(self) -> list[str]:
        """All that is known but the unit."""
        words = [
            _IN_WORDS.get(self.quantity or "", self.quantity or "").removeprefix("a ").removeprefix("an ")
        ]
        if self.quantity in ("height", None) and self.height_kind:
            words = [f"height {LEVELLED}" if self.height_kind == LEVELLED else f"{self.height_kind} height"]
        if self.quantity == "depth":
            words += ["below the ellipsoid"] * self.is_ellipsoidal + [f"positive {self.positive}"] * bool(
                self.positive
            )
        if self.altitude is not None:
            words.append(
                f"at {self.altitude:g} m above "
                f"{'the ellipsoid' if self.altitude_kind == ELLIPSOIDAL else 'sea level'}"
            )
        return [*filter(None, [*words, self.datum and f"datum {self.datum}", self.tide_system])]

    def as_dict(self) -> dict[str, Any]:
        private = ("old_datum", "is_geocentric", "label", "rank", "unread")
        return {each.name: getattr(self, each.name) for each in fields(self) if each.name not in private}

    def with_values(self, data: xr.DataArray) -> "Meaning":
        """With what only the values tell: whether gravity is observed."""
        if self.quantity not in ("gravity", None):
            return self
        if not (finite := (sample := sample_of(data))[np.isfinite(sample)]).size:
            return self
        if self.quantity == "gravity":
            return self if _is_observed(finite, self.unit) else replace(self, quantity="anomaly")
        return replace(self, quantity="gravity") if _is_observed(finite, self.unit, steady=False) else self


def sample_of(data: xr.DataArray | xr.Variable) -> np.ndarray:
    """A few rows, since a grid may not fit in memory."""
    if data.ndim < 2 or data.size < 1 << 16:
        return np.asarray(data.values, float).ravel()
    rows = np.linspace(0, len(data) - 1, 11)[1:-1].astype(int)
    return np.concatenate([data[row].values.ravel() for row in rows])


def is_as_read(data: xr.DataArray) -> bool:
    """Arithmetic keeps a grid's labels, which may then be wrong, but not the name of its file."""
    return "source" in data.encoding


def stated_in(header: Mapping[Any, Any]) -> dict[str, Any]:
    """The entries of a header that bear on its values, as attributes under their standard names."""
    found: dict[str, Any] = {}
    for given, value in header.items():
        key, text = re.sub(r"[\W_]+", "_", str(given).lower()).strip("_"), str(value).strip()
        name = next((name for name, pattern in _KEYS.items() if re.fullmatch(pattern, key)), None)
        if name == "altitude" and key != "level":
            found |= _altitude_in(key, text)
        elif name == "tide_system" and (system := tide_system_in(text)):
            found[name] = system
        elif name == "positive" and text.lower() in ("up", "down"):
            found[name] = text.lower()
        elif name in ("height_kind", "altitude_kind"):
            found[name] = text if text in HEIGHT_KINDS else _kind_in(text)
        elif name == "vertical_datum" and text.lower() not in ("", "unknown", "none"):
            found[name] = text
    return {key: value for key, value in found.items() if value is not None}


def altitude_from(name: str, attrs: Mapping[Any, Any], value: float) -> dict[str, Any]:
    """The attributes of a grid that lies where this coordinate has this value; none unless it is a height."""
    meaning = Meaning.described(name, attrs)
    is_height = meaning.quantity == "height" or (name == "z" and meaning.positive != "down")
    if not (is_height and np.isfinite(value) and (metres := si_factor(meaning.unit or "m", "length"))):
        return {}
    return {"altitude": value * metres} | ({"altitude_kind": ELLIPSOIDAL} if meaning.is_ellipsoidal else {})


def tide_system_in(text: str) -> str | None:
    spelling = re.sub("[^a-z]", "", text.lower())
    systems = {"free": "tide-free", "nontidal": "tide-free", "zero": "zero-tide", "mean": "mean-tide"}
    return next((system for word, system in systems.items() if word in spelling), None)


def _kind_in(text: str) -> str | None:
    kind = dict(wording_of(f"height {text}").facts).get("height_kind")
    return ELLIPSOIDAL if kind == EITHER else kind


def _altitude_in(key: str, text: str) -> dict[str, Any]:
    if not (match := re.match(r"([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)\s*([A-Za-z]*)(.*)", text)):
        return {}
    metres = si_factor(match[2], "length") or (1000 if key.endswith("_km") else 1)
    is_ellipsoidal = "_ell" in key or _kind_in(match[2] + match[3]) == ELLIPSOIDAL
    return {"altitude": float(match[1]) * metres} | ({"altitude_kind": ELLIPSOIDAL} if is_ellipsoidal else {})


def _suits(wording: Wording, unit: str | None) -> bool:
    """A description may speak of other things than its values, as in "gravity on the geoid"."""
    kind = "length" if wording.name == "depth" else KINDS.get(wording.name or "")
    kind = "gravity" if wording.name in REDUCED else kind
    return wording.is_whole or None in (kind, kind_of(unit or "")) or kind == kind_of(unit or "")


def _subject_among(said: list[tuple[str, Wording]]) -> tuple[str, Wording]:
    label, subject = said[0] if said else ("", Wording())
    for other, wording in said[1:]:
        is_first = subject.name in _NAMELESS and wording.name not in _NAMELESS
        is_plainer = wording.name == subject.name and wording.is_whole and not subject.is_whole
        if is_first or is_plainer or wording.name in _REFINED.get(subject.name or "", set()) - {subject.name}:
            label, subject = other, wording
    return label, subject


def _unread(said: list[tuple[str, Wording]], name: str, subject: Wording) -> tuple[str, ...]:
    """A name that says nothing at all is only a name. A description that contradicts it is unread whole."""
    words: list[str] = []
    for label, wording in said:
        agrees = wording.name in (*_NAMELESS, subject.name) or subject.name in _REFINED.get(wording.name, ())
        if not agrees and label != name and wording.name in (*KINDS, *REDUCED):
            words += [label] if wording.name not in _REFINED.get(subject.name or "", ()) else []
        elif label != name or wording.name is not None:
            words += wording.unread if label != name or label == said[0][0] else ()
    return tuple(dict.fromkeys(words))


def _is_observed(values: np.ndarray, unit: str | None, *, steady: bool = True) -> bool:
    """Whether values are the size of gravity itself: in their unit or, if `steady`, in Gal or m/s^2 too."""
    factor = si_factor(unit or "mGal", "gravity")
    is_steady = steady and any((np.abs(values / size - 0.98) < 0.005).all() for size in (10, 1e3))
    return bool(is_steady or (factor and np.median(np.abs(values)) * factor > 1))
