"""Which of several variables, bands or grids in one file is meant."""

import re
from collections.abc import Mapping

from .._errors import InputError
from .._units import kind_of
from ._hints import Role
from ._source import Source
from .grids._layer import ROLE_KINDS
from .tables._column_names import KINDS, is_bouguer, standard_name

GRAVITY = ("anomaly", "disturbance", "gravity")
_WANTED: dict[Role | None, tuple[str, ...]] = {
    "gravity": GRAVITY,
    "heights": ("height",),
    "control": ("zeta", "geoid"),
}
# A first column with no name holds the row numbers that pandas and R write.
_AUXILIARY = re.compile(
    r"(?i)(^|_)(err|error|sigma|std|uncertainty|accuracy|mask|flag|count|weight|edge|bnds|column1)(_|$)"
)


def chosen_by_user(source: Source, names: list[str]) -> str | None:
    """The name that `variable` gives, in any case or spelling, or by its number from 1."""
    asked = source.hints.variable
    if asked is None or asked in names:
        return asked
    for spelling in (str.casefold, lambda name: standard_name(name) or name):
        if len(alike := [name for name in names if spelling(name) == spelling(asked)]) == 1:
            return alike[0]
    if asked.isdecimal() and 1 <= int(asked) <= len(names):
        return names[int(asked) - 1]
    if "variable" in source.hints.shared:
        return None
    raise InputError(f"there is no variable {asked!r} among {_listed(names)}")


def choose(source: Source, units: Mapping[str, str | None], main: str | None = None) -> str:
    """The one the user asked for, or the only sensible one of the variables with these `units`."""
    names = list(units)
    if (asked := chosen_by_user(source, names)) or len(names) == 1:
        return asked or names[0]
    role, advice = source.hints.role, source.option("variable", "NAME")
    proper = [name for name in names if not _AUXILIARY.search(name)]
    wanted = _WANTED.get(role, ("zeta",))
    shortlists = [[name for name in names if standard_name(name) == each] for each in wanted]
    if role in _WANTED:
        proper = [name for name in proper if role == "heights" or standard_name(name) != "height"]
        shortlists.append([name for name in proper if kind_of(units[name] or "") == ROLE_KINDS[role]])
    for shortlist in (*shortlists, [main] if main else [], proper):
        if len(shortlist) == 1:
            source.warn(f"taking {shortlist[0]} from {_listed(names)}; {advice} picks another")
            return shortlist[0]
    raise InputError(f"there are several variables, {_listed(names)}; pick one with {advice}")


def check_meaning(source: Source, name: str) -> None:
    """Speak up where the name of the values that were taken says that they are something else."""
    role = source.hints.role
    if role not in _WANTED or source.hints.variable is not None:
        return
    if role == "gravity" and is_bouguer(name):
        raise InputError(f"{name!r} is a Bouguer anomaly, and free-air anomalies are needed")
    if role == "control" and standard_name(name) == "height":
        source.warn(f"the values are called {name}, and are taken for zeta; is it the right file?")
    if (kind := KINDS.get(standard_name(name) or "")) and kind != ROLE_KINDS[role]:
        source.warn(f"the values are called {name}, which is no {ROLE_KINDS[role]}; is it the right file?")


def _listed(names: list[str]) -> str:
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
