"""Global models: ICGEM's .gfc, static or time-variable, and bare lists of coefficients."""

import io
import math
import re
import string
import warnings

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._header_keys import tide_system_in
from ..._limits import MAX_DEGREE, require_memory
from ..._spelling import spelt
from ..._units import Array
from ...reference._global_model import GlobalModel
from .._numbers import FORTRAN_EXPONENTS, chunks, header_number, line_numbers
from .._source import Source
from ..tables._table_head import COMMENT_MARKS
from ._gfc_epochs import Record, terms_at_epoch
from ._icgem import header_of

NAME = "ICGEM model"
_KEYWORD = re.compile(rb"(?im)^[ \t]*(\w*gravity_constant[ \t]+\S*\d|gfct?[ \t]+\d+[ \t]+\d)")
_NUMBER = rb"[ \t,]+[-+]?\d*\.\d+(?:[eEdD][-+]?\d+)?"
_BARE = re.compile(
    rb"(?m)^[ \t]*2[ \t,]+0[ \t,]+-(?:0?\.484\d*[eEdD]-0*3|4\.84\d*[eEdD]-0*4|0?\.000484\d*)" + _NUMBER
)
_FIRST_ROW = re.compile(rb"(?m)^[ \t]*(?:gfc[ \t]+)?\d+[ \t,]+\d+[ \t,]+\S+[ \t,]+[-+.\d]")
# Earlier ones may miss the last bit, and a tiled run would not know its model again.
_PANDAS_ROUNDS_EXACTLY = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_LAST_ORDER = 2159  # of EGM2008 and its kin, which go on to degree 2190


def recognises(source: Source) -> bool:
    return bool(_KEYWORD.search(source.text_head) or _BARE.search(source.text_head))


def read(source: Source) -> GlobalModel:
    source.cannot_use("columns variable units no_data crs lat_first", "is a global model")
    header, start = _header(source)
    gm, radius = _constants(source, header)
    promised = header_number(header, "max_degree") if "max_degree" in header else None
    if promised is not None:
        _require_degree(promised)
    source.require_whole_last_number()
    rows = _rows(source, start, header)
    if not rows.size:
        raise InputError(f"{source.truncation}: it has no coefficients")
    degree, order = _indices(rows)
    top = int(degree.max())
    _require_whole(source, degree, order, promised)
    if header.get("norm", "").lower().startswith("un"):
        from scipy.special import gammaln

        log_ratio = gammaln(degree + order + 1) - gammaln(degree - order + 1)
        rows[:, 2:] *= (np.exp(log_ratio / 2) / np.sqrt((2 - (order == 0)) * (2 * degree + 1)))[:, None]
    cosine, sine = np.zeros((2, top + 1, top + 1))
    cosine[0, 0] = 1  # where the file starts at degree 2
    cosine[degree, order], sine[degree, order] = rows[:, 2], rows[:, 3]
    variances = np.bincount(degree, rows[:, 4] ** 2 + rows[:, 5] ** 2).astype(np.float64)
    name = header.get("modelname", source.path.name.split(".")[0])
    errors = variances if variances.any() else None
    return GlobalModel(cosine, sine, gm, radius, name, tide_system_in(header.get("tide_system", "")), errors)


def _header(source: Source) -> tuple[dict[str, str], int]:
    if re.search(rb"(?im)^[ \t]*(end_of_head|\w*gravity_constant)", source.text_head):
        return header_of(source)
    if not (first := _FIRST_ROW.search(source.text_head)):
        raise InputError("not a global model: no ICGEM header, and no rows of degree, order, C and S")
    return {}, first.start()


def _constants(source: Source, header: dict[str, str]) -> tuple[float, float]:
    gm, radius = source.hints.gm, source.hints.radius
    if gm is None and (key := next((key for key in header if key.endswith("gravity_constant")), None)):
        gm = header_number(header, key)
    if radius is None and "radius" in header:
        radius = header_number(header, "radius")
    if gm is None or radius is None:
        raise InputError(
            f"the coefficients come without their GM and radius; give {spelt('gm')} and {spelt('radius')}"
        )
    if not (1e9 < gm < math.inf and 1e5 < radius < math.inf):
        raise InputError(f"GM {gm:g} and radius {radius:g} are not those of a planet in m^3/s^2 and m")
    return gm, radius


def _require_degree(degree: float) -> None:
    needed = 60 * (degree + 1) ** 2 if degree < 1e100 else math.inf
    if not 0 <= degree <= MAX_DEGREE:
        raise InputError(f"degree {degree:.10g} ({needed / 1e9:,.0f} GB) is past the limit of {MAX_DEGREE:,}")
    require_memory(needed, f"a model of degree {degree:.0f}")


def _rows(source: Source, start: int, header: dict[str, str]) -> Array:
    """Degree, order, C, S and their standard deviations, at the epoch."""
    static, records = [], []
    for first_line, chunk in chunks(source, start):
        if (rows := _plain_rows(chunk)) is not None:
            static.append(rows)
        else:
            records += _records(source, chunk, first_line)
    return np.vstack([terms_at_epoch(source, records, header), *static])


def _plain_rows(chunk: bytes) -> Array | None:
    """The fast way through lines that are all static and alike, as nearly all of a large model's are."""
    # pandas, because it parses long mantissas twice as fast as NumPy does.
    numbers = io.BytesIO(chunk.translate(FORTRAN_EXPONENTS, b"gfc"))
    try:
        if _PANDAS_ROUNDS_EXACTLY:
            rows = pd.read_csv(numbers, sep=r"\s+", header=None, dtype=float, na_filter=False).to_numpy()
        else:
            with warnings.catch_warnings(action="ignore"):  # of an empty text
                rows = np.loadtxt(numbers, comments=None, ndmin=2, encoding="latin-1")
    except ValueError:
        return None
    if rows.shape[1] not in (4, 6, 8) or not np.isfinite(rows).all():
        return None
    return np.pad(rows, ((0, 0), (0, 2)))[:, :6] if rows.shape[1] == 4 else rows[:, :6]


def _records(source: Source, chunk: bytes, first_line: int) -> list[Record]:
    records = []
    for line_number, line in enumerate(chunk.decode().split("\n"), first_line):
        if (line := line.strip()) and not line.startswith(COMMENT_MARKS):
            rest = line.lstrip(string.ascii_letters)
            numbers = line_numbers(rest.replace(",", " ") if "." in rest else rest, line_number)
            records.append(Record(line_number, line.removesuffix(rest).lower() or "gfc", numbers))
    if len(records) > 1 and not chunk.endswith(b"\n"):
        *others, last = records
        if all(len(last.numbers) < len(other.numbers) for other in others if other.key == last.key):
            raise InputError(f"the file is truncated inside line {source.last_line}")
    return records


def _indices(rows: Array) -> tuple[np.ndarray, np.ndarray]:
    degree, order = rows[:, 0], rows[:, 1]
    if (bad := (degree % 1 != 0) | (order % 1 != 0) | (order < 0) | (order > degree)).any():
        raise InputError(f"there is no harmonic of degree {degree[bad][0]:g} and order {order[bad][0]:g}")
    _require_degree(degree.max())
    return degree.astype(np.intp), order.astype(np.intp)


def _require_whole(source: Source, degree: np.ndarray, order: np.ndarray, promised: float | None) -> None:
    """Refuse a list that stops short. It may run by degree or by order, and the orders may end early."""
    top = int(degree.max())
    listed = np.bincount(degree * (top + 1) + order, minlength=(top + 1) ** 2).reshape(top + 1, top + 1)
    if listed.max() > 1:
        raise InputError("degree {} and order {} are listed twice".format(*np.argwhere(listed > 1)[0]))
    if promised is not None and top > promised:
        raise InputError(f"there are coefficients of degree {top}, past the header's max_degree {promised:g}")
    if promised is not None and top < promised:
        raise InputError(f"{source.truncation}: it ends at degree {top}, and max_degree is {promised:g}")
    gaps = np.tril(listed == 0)
    gaps[:2] = False
    if order.max() >= _LAST_ORDER:
        gaps[:, order.max() + 1 :] = False
    n, m = np.nonzero(gaps)
    if not n.size:
        return
    # Gaps that all come after what is listed are a cut; others are zeros that a sparse model leaves out.
    after_by_degree = (n * (top + 1) + m).min() > (degree * (top + 1) + order).max()
    after_by_order = (m * (top + 1) + n).min() > (order * (top + 1) + degree).max() and order.any()
    if (after_by_degree or after_by_order) and top > 2:
        raise InputError(f"{source.truncation}: degree {n[0]}, order {m[0]} is missing")
    # Old models leave out C21 and S21, and those of low degree list only some terms of their last degrees.
    is_complete = ~gaps.any(axis=1)
    is_lost = (n < np.flatnonzero(is_complete).max()) & ((n != 2) | (m != 1))
    if is_lost.any():
        raise InputError(
            f"degree {n[is_lost][0]}, order {m[is_lost][0]} is missing, although higher degrees are "
            "complete; fetch the file again, or list that coefficient if it is zero"
        )
    source.warn(f"taking as zero {n.size} coefficients that are not listed, from degree {n[0]}, order {m[0]}")
