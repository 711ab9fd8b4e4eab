"""Which of several variables, bands or grids in one file is meant."""

import re
from collections.abc import Mapping

from .._errors import InputError
from .._meaning import GRAVITY, REDUCED, Meaning
from .._units import kind_of
from .._vocabulary import standard_name
from ._hints import Role
from ._source import Source
from .grids._layer import ROLE_KINDS

WANTED: dict[Role | None, tuple[str, ...]] = {
    "gravity": GRAVITY,
    "heights": ("height", "depth"),
    "control": ("zeta", "geoid"),
}
# A first column with no name holds the row numbers that pandas and R write.
AUXILIARY = re.compile(
    r"(?i)(^|[\W_])(err|error|sigma|std|deviation|uncertainty|accuracy|mask|flag|count|weight|edge|bnds"
    r"|column1)([\W_]|$)"
)


def chosen_by_user(source: Source, names: list[str]) -> str | None:
    """The name that `variable` gives, in any case or spelling, or by its number from 1."""
    if source.hints.variable is None:
        return None
    asked = str(source.hints.variable)
    found = [asked] * (asked in names)
    for spelling in (str.casefold, lambda name: standard_name(name) or name):
        if len(alike := [name for name in names if spelling(name) == spelling(asked)]) == 1:
            found += alike
    if asked.isdecimal() and 1 <= int(asked) <= len(names):
        found.append(names[int(asked) - 1])
    if found:
        source.take("variable")
        return found[0]
    if "variable" in source.hints.shared:
        return None
    raise InputError(f"there is no variable {asked!r} among {_listed(names)}")


def choose(source: Source, meanings: Mapping[str, Meaning], main: str | None = None) -> str:
    """The one the user asked for, or the only sensible one of the variables with these `meanings`."""
    names = list(meanings)
    if (asked := chosen_by_user(source, names)) or len(names) == 1:
        return asked or names[0]
    role, advice = source.hints.role, source.option("variable", "NAME")
    proper = [name for name in names if not AUXILIARY.search(f"{name} {meanings[name].label}")]
    wanted = WANTED.get(role, ("zeta",))
    plain = [name for name in names if meanings[name].rank is not None]
    shortlists = [
        [name for name in among if meanings[name].quantity == each]
        for among in (plain, [name for name in proper if not meanings[name].unread])
        for each in wanted
    ]
    if role in WANTED:
        unfit = ("height",) * (role != "heights") + tuple(REDUCED)
        proper = [name for name in proper if meanings[name].quantity not in unfit] or proper
        shortlists.append([name for name in proper if kind_of(meanings[name].unit or "") == ROLE_KINDS[role]])
    for shortlist in (*shortlists, [main] if main else [], proper):
        if len(shortlist) == 1:
            if shortlist[0] != main and _has_rival(shortlist[0], meanings, role):
                source.warn(f"taking {shortlist[0]} from {_listed(names)}; {advice} picks another")
            return shortlist[0]
    raise InputError(f"there are several variables, {_listed(names)}; pick one with {advice}")


def _has_rival(taken: str, meanings: Mapping[str, Meaning], role: Role | None) -> bool:
    """Whether taking it is a guess. It is none if its name says that it is what is wanted."""
    own, others = meanings[taken], [each for name, each in meanings.items() if name != taken]
    if own.rank is not None and own.quantity in WANTED.get(role, ("zeta",)):
        rivals = GRAVITY if role == "gravity" else (own.quantity,)
        return any(each.quantity in rivals and not each.derivative for each in others)
    return role == "heights" or any(each.quantity != "height" for each in others)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
