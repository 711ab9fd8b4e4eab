"""The labels of a result that was solved without a global model, and so lacks the long waves."""

import re
from collections.abc import Mapping
from typing import Any

_LABEL = "of the local field"
_TITLE = "The local field of the given gravity alone, without a global model"
_LACKING = re.compile(r"(zeta|geoid|xi|eta)(_sigma\w*)?")


def local_title(of_result: Mapping[Any, Any]) -> dict[str, str]:
    """What replaces attributes of the result, if it is local."""
    return {"title": _TITLE} if of_result.get("field") == "local" else {}


def local_labels(name: str, attrs: Mapping[Any, Any], of_result: Mapping[Any, Any]) -> dict[Any, Any]:
    """The attributes of one of the result's variables."""
    described = str(attrs.get("long_name", name))
    if of_result.get("field") != "local" or not _LACKING.fullmatch(name) or _LABEL in described:
        return dict(attrs)
    quantity, _, cause = described.partition(" from ")
    kept = {key: value for key, value in attrs.items() if key != "standard_name"}
    return kept | {"long_name": f"{quantity} {_LABEL}" + (f" from {cause}" if cause else "")}
