"""Options in messages, spelt as the user gives them: as keywords, as flags, or as keys of a run file."""

import difflib
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Spelling = Callable[[str, object], str]

_KEYS = {"earth": "ellipsoid", "gm": "model_gm", "radius": "model_radius"}
_KEYS |= {"on_stations": "station_report", "on_surveys": "survey_report"}


def key_of(name: str) -> str:
    """What run files call a Python keyword. Its flag is the same with hyphens."""
    return _KEYS.get(name, name)


def as_keyword(name: str, value: object) -> str:
    text = "..." if value is ... else repr(value) if value == value else "math.nan"
    return name if value is None else f"{name}={text}"


def as_key(name: str, value: object) -> str:
    text = "..." if value is ... else json.dumps(value) if value == value else "nan"
    return key_of(name) if value is None else f"{key_of(name)} = {text}"


def as_flag(name: str, value: object = None) -> str:
    word = key_of(name).replace("_", "-")
    if value is False:
        return "--lon-first" if name == "lat_first" else f"--no-{word}"
    return f"--{word}" if value is None or value is True or value is ... else f"--{word} {value}"


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=as_keyword)


@contextmanager
def spelling_options(spelling: Spelling) -> Iterator[None]:
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)


def spelt(name: str, value: object = None, *, file: str | None = None) -> str:
    """The keyword `name`: alone, with a `value`, or with ``...`` for any. A flag can also name its `file`."""
    spelling = _spelling.get()
    return spelling(name, f"{file}={value}" if file and spelling is as_flag else value)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about a misspelt `word`."""
    nearest = difflib.get_close_matches(word.lower().replace("-", "_"), list(known), 1)
    return f"; did you mean {nearest[0]}?" if nearest else ""
