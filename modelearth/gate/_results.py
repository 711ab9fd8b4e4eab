"""Rows of results as JSON."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

import telluroid
from telluroid import InputError

from .._files import PathLike, write_whole

FORMAT_VERSION = 1

_NAMES, _NUMBERS = ["model", "method", "quantity"], ["max_error", "rms_error", "signal", "points", "seconds"]
_LATER_NUMBERS = ["elapsed", "calibration"]


def write_results(path: PathLike, rows: pd.DataFrame, **summary: Any) -> None:
    results = rows.astype(object).where(rows.notna(), None).to_dict("records")
    document = {
        "format_version": FORMAT_VERSION,
        "telluroid": telluroid.__version__,
        **summary,
        "results": results,
    }
    write_whole(path, json.dumps(document, indent=1) + "\n")


def read_validation(path: PathLike) -> pd.DataFrame:
    """The rows of `validate --json`. Those of the first release have no `elapsed` and no `calibration`."""
    try:
        document = json.loads(Path(path).read_bytes())
        if (version := document["format_version"]) != FORMAT_VERSION:
            raise InputError(
                f"{path}: its format_version is {version}, and this release reads {FORMAT_VERSION}"
            )
        rows = pd.DataFrame(document["results"])
        numbers = rows[_NUMBERS].join(rows.reindex(columns=_LATER_NUMBERS)).astype(float)
        rows = rows[_NAMES].astype(str).join(numbers).join(rows["passed"])  # which a sweep lacks
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: is not the JSON of a validation") from error
    return rows.drop_duplicates(_NAMES, keep="last")
