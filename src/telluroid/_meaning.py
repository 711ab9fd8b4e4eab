"""What the values of a grid or a column are, by all that their name and their attributes say.

The readers turn each format's header into attributes, so that this is the one place that interprets them.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import xarray as xr

from ._header_keys import height_kind_in, stated_in
from ._options import QUANTITIES
from ._units import Kind, kind_of, si_factor
from ._vocabulary import EITHER, ELLIPSOIDAL, LEVELLED, NORMAL, Wording, is_derivative, wording_of

GRAVITY = QUANTITIES
HEIGHTS = ("height", "ellipsoidal_height")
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
    **dict.fromkeys((*HEIGHTS, "zeta", "geoid"), "length"),
    **dict.fromkeys(GRAVITY, "gravity"),
    **dict.fromkeys(("xi", "eta"), "angle"),
}
KINDS_WITH_REDUCED: dict[str, Kind] = KINDS | dict.fromkeys(REDUCED, "gravity")
LARGEST_ZETA = 120.0  # m, by which an ellipsoidal height may differ from a normal one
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
    "separation": "geoid height minus zeta",
}
_NAMELESS = (None, "value", "x", "y", "z")
# A vague name yields to a description that is more exact.
_REFINED = {
    "gravity": {*GRAVITY, *REDUCED},
    "anomaly": {*REDUCED, "zeta"},
    "disturbance": {*REDUCED},
    "height": {"zeta", "geoid", "depth"},
}
_BY_DESCRIPTION = 50  # added to the rank of a name that only a description gives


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
    is_local: bool = False  # of a field that was solved without a global model
    derivative: str | None = None  # the label that makes it an error, a part or a difference of the quantity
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
        """From a name and its attributes. Where their facts differ, the keys of a header count first."""
        unit = str(attrs.get("units") or "") or None
        labels = [name, *(str(attrs.get(key, "")) for key in ("standard_name", "long_name"))]
        said = [(label, wording) for label in labels if label and _suits(wording := wording_of(label), unit)]
        for title in (str(attrs[key]) for key in ("description", "title") if key in attrs):
            said += _from_title(title, *_subject_among(said), unit)
        label, subject = _subject_among(said)

        facts = {
            key: value for _, each in reversed(said) if _agrees(each, subject) for key, value in each.facts
        }
        facts |= {key.removeprefix("vertical_"): value for key, value in stated_in(attrs).items()}
        if "datum" in facts:
            facts.setdefault("height_kind", height_kind_in(facts["datum"]))
        quantity = None if subject.name in _NAMELESS else subject.name
        if quantity in GRAVITY and "altitude" in facts:
            facts.setdefault("altitude_kind", facts.pop("height_kind", None))
        if quantity == "geoid" and facts.get("height_kind") == NORMAL:
            quantity = "zeta"  # what leads to normal heights is a quasigeoid, whatever it is called
        if quantity in ("height", None) and facts.get("positive") == "down":
            quantity = "depth"

        rank = subject.rank + (0 if label == name else _BY_DESCRIPTION)
        is_whole = subject.is_whole and not name.startswith("input_")
        unread = _unread(said, name, subject)
        facts["derivative"] = next(filter(is_derivative, (*reversed(labels), label)), None)
        return cls(quantity, unit, **facts, label=label, rank=rank if is_whole else None, unread=unread)

    @property
    def is_geoid(self) -> bool:
        """Whether it is a whole geoid or quasigeoid. Zeta at one altitude is not that of the ground."""
        is_surface = self.quantity == "geoid" or (self.quantity == "zeta" and self.altitude is None)
        return is_surface and not (self.derivative or self.is_local)

    @property
    def is_local_surface(self) -> bool:
        """Whether it would pass for a whole geoid or quasigeoid without its label."""
        return self.is_local and self.quantity in ("zeta", "geoid") and not self.derivative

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
        what = re.sub("^an? ", "", _IN_WORDS.get(self.quantity or "", self.quantity or ""))
        if self.derivative and self.quantity not in (*REDUCED, "sigma", "separation"):
            what = self.derivative
        elif self.is_local:
            what = f"{what} of the local field"
        elif self.quantity in ("height", None) and self.height_kind:
            what = f"height {LEVELLED}" if self.height_kind == LEVELLED else f"{self.height_kind} height"
        elif self.quantity == "depth" and self.is_ellipsoidal:
            what = "depth below the ellipsoid"
        base = "the ellipsoid" if self.altitude_kind == ELLIPSOIDAL else "sea level"
        level = None if self.altitude is None else f"at {self.altitude:g} m above {base}"
        sign = self.positive and f"positive {self.positive}"
        return [*filter(None, [what, sign, level, self.datum and f"datum {self.datum}", self.tide_system])]

    def as_dict(self) -> dict[str, Any]:
        private = ("old_datum", "is_geocentric", "is_local", "derivative", "label", "rank", "unread")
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


def altitude_from(name: str, attrs: Mapping[Any, Any], value: float) -> dict[str, Any]:
    """The attributes of a grid that lies where this coordinate has this value; none unless it is a height."""
    meaning = Meaning.described(name, attrs)
    is_height = meaning.quantity == "height" or (name == "z" and meaning.positive != "down")
    if not (is_height and np.isfinite(value) and (metres := si_factor(meaning.unit or "m", "length"))):
        return {}
    return {"altitude": value * metres} | ({"altitude_kind": ELLIPSOIDAL} if meaning.is_ellipsoidal else {})


def _suits(wording: Wording, unit: str | None) -> bool:
    """A description may speak of other things than its values, as in "gravity on the geoid"."""
    kind = "length" if wording.name == "depth" else KINDS_WITH_REDUCED.get(wording.name or "")
    return wording.is_whole or None in (kind, kind_of(unit or "")) or kind == kind_of(unit or "")


def _subject_among(said: list[tuple[str, Wording]]) -> tuple[str, Wording]:
    label, subject = said[0] if said else ("", Wording())
    for other, wording in said[1:]:
        is_first = subject.name in _NAMELESS and wording.name not in _NAMELESS
        is_plainer = wording.name == subject.name and wording.is_whole and not subject.is_whole
        if is_first or is_plainer or wording.name in _REFINED.get(subject.name or "", set()) - {subject.name}:
            label, subject = other, wording
    return label, subject


def _from_title(title: str, label: str, subject: Wording, unit: str | None) -> list[tuple[str, Wording]]:
    """A title says much else, so only its subject and its plain statements are taken."""
    wording = wording_of(title)._replace(unread=(), is_whole=False)
    has_several = wording.name in REDUCED and re.search(r"(?i)\band\b|&", title)
    is_settled = subject.name not in (*_NAMELESS, "gravity", "anomaly") or re.search(
        "(?i)free.?air|faa", label
    )
    is_other = wording.name != subject.name and (is_settled or has_several)
    is_far = subject.name not in _NAMELESS and wording.name not in (subject.name, *GRAVITY, *REDUCED)
    if is_other or is_far or wording.name not in (*KINDS_WITH_REDUCED, "depth") or not _suits(wording, unit):
        return []
    if not re.search(r"(?i)ellipsoid(al)? (height|elev)|(above|over) (the )?([\w-]+ ){,2}ellipsoid", title):
        doubtful = {("height_kind", ELLIPSOIDAL), ("height_kind", EITHER)}
        wording = wording._replace(facts=tuple(fact for fact in wording.facts if fact not in doubtful))
    return [(title, wording)]


def _agrees(wording: Wording, subject: Wording) -> bool:
    return wording.name in (*_NAMELESS, subject.name) or subject.name in _REFINED.get(wording.name, ())


def _unread(said: list[tuple[str, Wording]], name: str, subject: Wording) -> tuple[str, ...]:
    words: list[str] = []
    for label, wording in said:
        if wording.name in KINDS_WITH_REDUCED and not _agrees(wording, subject):
            words.append(label)  # a description that contradicts the name
        elif label != name or wording.name:  # a name that says nothing at all is only a name
            words += wording.unread
    return tuple(dict.fromkeys(words))


def _is_observed(values: np.ndarray, unit: str | None, *, steady: bool = True) -> bool:
    """Whether values are the size of gravity itself: in their unit or, if `steady`, in Gal or m/s^2 too."""
    factor = si_factor(unit or "mGal", "gravity")
    is_steady = steady and any((np.abs(values / size - 0.98) < 0.005).all() for size in (10, 1e3))
    return bool(is_steady or (factor and np.median(np.abs(values)) * factor > 1))
