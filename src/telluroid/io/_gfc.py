"""Global models: ICGEM's .gfc, static or time-variable, and bare lists of coefficients."""

import io
import math
import re
import warnings

import numpy as np

from .._errors import InputError
from .._limits import MAX_DEGREE, require_memory
from .._units import Array
from ..reference._global_model import GlobalModel
from ._gfc_epochs import terms_at_epoch
from ._icgem import header_of, tide_system_of
from ._numbers import FORTRAN_EXPONENTS, header_number, line_numbers
from ._source import Source

NAME = "ICGEM model"
_KEYWORD = re.compile(rb"(?im)^[ \t]*(\w*gravity_constant[ \t]+\S*\d|gfct?[ \t]+\d+[ \t]+\d)")
_NUMBER = rb"[ \t,]+[-+]?\d*\.\d+(?:[eEdD][-+]?\d+)?"
_BARE = re.compile(
    rb"(?m)^[ \t]*2[ \t,]+0[ \t,]+-(?:0?\.484\d*[eEdD]-0*3|4\.84\d*[eEdD]-0*4|0?\.000484\d*)" + _NUMBER
)
_FIRST_ROW = re.compile(rb"(?m)^[ \t]*(?:gfc[ \t]+)?\d+[ \t,]+\d+[ \t,]+\S+[ \t,]+[-+.\d]")
_VARIABLE_KEYS = (b"gfct", b"trnd", b"dot", b"acos", b"asin")


def recognises(source: Source) -> bool:
    return bool(_KEYWORD.search(source.text_head) or _BARE.search(source.text_head))


def read(source: Source) -> GlobalModel:
    header, start = _header(source)
    gm, radius = _constants(source, header)
    promised = header_number(header, "max_degree") if "max_degree" in header else None
    if promised is not None:
        _require_degree(promised)
    source.require_whole_last_number()
    rows = _rows(source, start, header)
    if not rows.size:
        raise InputError(f"the file is truncated at line {source.last_line}: it has no coefficients")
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
    variances = np.bincount(degree, (rows[:, 4:6] ** 2).sum(axis=1))
    name = header.get("modelname", source.path.name.split(".")[0])
    return GlobalModel(
        cosine, sine, gm, radius, name, tide_system_of(header), variances if variances.any() else None
    )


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
            "the coefficients come without their GM and radius; give --model-gm and --model-radius"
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
    """Degree, order, C, S and their standard deviations if any, at the epoch."""
    text = source.text
    # Time-variable terms have low degrees, so most of a file can still take the fast way.
    last_variable = max(text.rfind(key, start) for key in _VARIABLE_KEYS)
    end = start if last_variable < 0 else text.find(b"\n", last_variable) + 1 or len(text)
    try:
        with warnings.catch_warnings(action="ignore"):
            plain = io.BytesIO(text[end:].translate(FORTRAN_EXPONENTS, b"gfc"))
            static = np.loadtxt(plain, ndmin=2, encoding="latin-1")[:, :6]
        if static.shape[1] not in (4, 6) or not np.isfinite(static).all():
            raise ValueError
    except ValueError:
        static, end = np.empty((0, 6)), len(text)
    if end == start:
        return static
    terms = terms_at_epoch(source, _records(source, start, end), header)
    return np.vstack([terms, np.pad(static, ((0, 0), (0, 6 - static.shape[1])))])


def _records(source: Source, start: int, end: int) -> list[tuple[int, str, list[float]]]:
    require_memory(8 * (end - start), "reading the model line by line")
    records = []
    for line_number, line in enumerate(source.text[start:end].decode().split("\n"), source.line_at(start)):
        if (line := line.strip()) and not line.startswith(("#", "%", "!", "```")):
            key = re.match("[A-Za-z]*", line)[0]  # type: ignore[index]
            numbers = line_numbers(
                line.removeprefix(key).replace(",", " " if "." in line else ","), line_number
            )
            if len(numbers) < 4 or not all(map(math.isfinite, numbers)):
                cause = (
                    "the file is truncated at line"
                    if line_number == source.last_line
                    else "numbers are missing on line"
                )
                raise InputError(f"{cause} {line_number}")
            records.append((line_number, key.lower() or "gfc", numbers))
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
    cut = f"the file is truncated at line {source.last_line}"
    if promised is not None and top < promised:
        raise InputError(f"{cut}: it ends at degree {top}, and max_degree is {promised:g}")
    gaps = np.tril(listed == 0)
    gaps[:2] = False
    # EGM2008 and its kin go to degree 2190 but end at order 2159.
    if order.max() >= 2159:
        gaps[:, order.max() + 1 :] = False
    n, m = np.nonzero(gaps)
    last_n, last_m = degree[-1], order[-1]
    after_by_degree = (n > last_n) | ((n == last_n) & (m > last_m))
    after_by_order = (m > last_m) | ((m == last_m) & (n > last_n))
    # Gaps that all come after the last line are a cut; others are zeros that a sparse model leaves out.
    if n.size and (after_by_degree.all() or after_by_order.all()) and degree.size > 6:
        raise InputError(f"{cut}: degree {n[0]}, order {m[0]} is missing")
    if n.size:
        source.warn(
            f"{n.size} coefficients are not listed, from degree {n[0]}, order {m[0]} on; they are taken as zero"
        )
