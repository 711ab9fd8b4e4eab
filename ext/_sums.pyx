"""A tabulated kernel: its values on a grid, and its direct sums at points.

The kernel is a piecewise polynomial in the haversine of the distance,

    q = sin^2(dlat/2) + cos(lat_P) cos(lat_Q) sin^2(dlon/2),

so it needs no root, logarithm or division. Columns are taken in packets: away from the centre and
the cap's edge one piece covers a whole packet, which is then evaluated as one vector.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from cython.parallel cimport prange, threadid
from dispatch cimport dispatched, inlined, packet
from libc.math cimport INFINITY, asin, cos, sin, sqrt
from libc.string cimport memset

cdef enum:
    PACKET = 8
    TERMS = 10
    PAIRS_BETWEEN_SIGNAL_CHECKS = 20_000_000

PIECE_TERMS = TERMS

# One row of the table. It is used from `start` to the next piece's start, and holds up to `end`.
cdef struct Piece:
    double start, end, centre, scale
    double[TERMS] powers

cdef struct Table:
    const Piece* pieces
    const int* first_piece  # for equal steps of sqrt(q), where the search starts
    double steps_per_unit
    double reach  # the kernel is zero from this q on

# The piece in use along a row, where q = a + c b. For b from `low` to `high`, t = gain b + offset.
cdef struct Cursor:
    double a, c, inverse_c
    const Piece* piece
    double low, high, gain, offset

cdef struct Nodes:
    Py_ssize_t fields, rows, columns
    const double* values
    const double* lat
    const double* cos_lat
    const double* sin_half_lon
    const double* cos_half_lon


cdef inline const Piece* piece_at(const Table* table, double q) noexcept nogil:
    q = min(max(q, 0.0), table.reach)
    cdef const Piece* piece = table.pieces + table.first_piece[<Py_ssize_t>(sqrt(q) * table.steps_per_unit)]
    piece += q >= piece[1].start  # nearly always enough, and not a branch to mispredict
    while q >= piece[1].start:
        piece += 1
    return piece


cdef inline inlined seek(Cursor* at, const Table* table, double b) noexcept nogil:
    """Move to the piece that holds q = a + c b, and note the b that it covers."""
    at.piece = piece_at(table, at.a + at.c * b)
    at.low, at.high = (at.piece.start - at.a) * at.inverse_c, (at.piece.end - at.a) * at.inverse_c
    at.gain, at.offset = at.c * at.piece.scale, (at.a - at.piece.centre) * at.piece.scale


cdef inline inlined evaluate(
    Cursor* at, const Table* table, const packet* b, const double* b_range, packet* value, packet* slope
) noexcept nogil:
    """K and dK/dq at q = a + c b."""
    cdef packet t, v, s
    cdef Py_ssize_t step
    if not at.low <= b_range[0] or not b_range[1] < at.high:
        seek(at, table, b_range[0])
        if not at.c > 0 or not b_range[1] < at.high:
            at.high = -INFINITY
            evaluate_one_by_one(table, at.a, at.c, <const double*>b, <double*>value, <double*>slope)
            return
    t = b[0] * at.gain + at.offset
    s = t * at.piece.powers[TERMS - 1]
    v = s + at.piece.powers[TERMS - 2]
    s, v = s + v, v * t + at.piece.powers[TERMS - 3]
    for step in range(4, TERMS + 1):
        s, v = s * t + v, v * t + at.piece.powers[TERMS - step]
    value[0], slope[0] = v, s * at.piece.scale


cdef inline inlined evaluate_one_by_one(
    const Table* table, double a, double c, const double* b, double* value, double* slope
) noexcept nogil:
    cdef (const Piece*)[PACKET] pieces
    cdef const Piece* piece
    cdef double t, v, s
    cdef Py_ssize_t lane, step
    for lane in range(PACKET):
        pieces[lane] = piece_at(table, a + c * b[lane])
    for lane in range(PACKET):
        piece = pieces[lane]
        t, v, s = (c * b[lane] + (a - piece.centre)) * piece.scale, piece.powers[TERMS - 1], 0
        for step in range(2, TERMS + 1):
            s, v = s * t + v, v * t + piece.powers[TERMS - step]
        value[lane], slope[lane] = v, s * piece.scale


cdef dispatched evaluate_row(
    const Table* table, double a, double c, const double* b, const double* ranges, Py_ssize_t columns,
    bint slopes, double* out,
) noexcept nogil:
    cdef Cursor at = Cursor(a, c, 1 / c, NULL, 0, -INFINITY, 0, 0)
    cdef packet value, slope
    cdef Py_ssize_t i
    for i in range(columns // PACKET):
        evaluate(&at, table, <const packet*>b + i, ranges + 2 * i, &value, &slope)
        if slopes:
            value = slope
        (<packet*>out)[i] = value


cdef void find_ranges(const double* b, Py_ssize_t columns, double* ranges) noexcept nogil:
    """The least and the greatest b of each packet."""
    cdef Py_ssize_t i, column
    for i in range(columns // PACKET):
        ranges[2 * i] = ranges[2 * i + 1] = b[i * PACKET]
        for column in range(i * PACKET, (i + 1) * PACKET):
            ranges[2 * i] = min(ranges[2 * i], b[column])
            ranges[2 * i + 1] = max(ranges[2 * i + 1], b[column])


cdef dispatched sum_at_point(
    const Table* table, const Nodes* nodes, double lat, double lon, double* scratch, double* result
) noexcept nogil:
    cdef Py_ssize_t row, i, field, first, stop, columns = nodes.columns, fields = nodes.fields
    cdef Py_ssize_t packets = columns // PACKET, per_field = nodes.rows * packets
    cdef packet* b = <packet*>((<size_t>scratch + 63) & ~<size_t>63)  # on a cache line
    cdef packet* half_sin_dlon = b + packets
    cdef packet* sums = b + 2 * packets
    cdef double* ranges = <double*>(sums + 3 * fields)
    cdef const packet* values
    cdef Cursor at
    cdef packet value, slope, north, east, f, sin_half, cos_half, own_value, own_north, own_east
    cdef double sin_lat = sin(lat), cos_lat = cos(lat), sin_lon = sin(lon / 2), cos_lon = cos(lon / 2)
    cdef double s, a, c, cos_row, half_sin_dlat, reach = 2 * asin(sqrt(min(table.reach, 1.0)))

    for i in range(packets):
        sin_half, cos_half = (<const packet*>nodes.sin_half_lon)[i], (<const packet*>nodes.cos_half_lon)[i]
        sin_half, cos_half = sin_half * cos_lon - cos_half * sin_lon, cos_half * cos_lon + sin_half * sin_lon
        b[i], half_sin_dlon[i] = sin_half * sin_half, sin_half * cos_half
    find_ranges(<double*>b, columns, ranges)
    memset(sums, 0, 3 * fields * sizeof(packet))

    for row in range(nodes.rows):
        if abs(nodes.lat[row] - lat) > reach:
            continue
        s, cos_row = sin((nodes.lat[row] - lat) / 2), nodes.cos_lat[row]
        a, c, half_sin_dlat, first, stop = s * s, cos_lat * cos_row, s * sqrt(1 - s * s), 0, packets
        while first < stop and a + c * ranges[2 * first] >= table.reach:
            first += 1
        while first < stop and a + c * ranges[2 * stop - 2] >= table.reach:
            stop -= 1
        values = <const packet*>nodes.values + row * packets
        at = Cursor(a, c, 1 / c, NULL, 0, -INFINITY, 0, 0)
        if fields == 1:  # the same loop with its sums in registers
            own_value, own_north, own_east = sums[0], sums[1], sums[2]
            for i in range(first, stop):
                evaluate(&at, table, b + i, ranges + 2 * i, &value, &slope)
                own_value += value * values[i]
                own_north += slope * values[i] * (half_sin_dlat + sin_lat * cos_row * b[i])
                own_east += slope * values[i] * (cos_row * half_sin_dlon[i])
            sums[0], sums[1], sums[2] = own_value, own_north, own_east
            continue
        for i in range(first, stop):
            evaluate(&at, table, b + i, ranges + 2 * i, &value, &slope)
            north, east = half_sin_dlat + sin_lat * cos_row * b[i], cos_row * half_sin_dlon[i]
            for field in range(fields):
                f = values[field * per_field + i]
                sums[3 * field] += value * f
                sums[3 * field + 1] += slope * north * f
                sums[3 * field + 2] += slope * east * f

    memset(result, 0, 3 * fields * sizeof(double))
    for i in range(3 * fields * PACKET):
        result[i // PACKET] += (<double*>sums)[i]


cdef finite_vector(values):
    vector = np.ascontiguousarray(values, dtype=np.float64)
    if vector.ndim != 1 or not np.isfinite(vector).all():
        raise ValueError("coordinates must be finite and one-dimensional")
    return vector


cdef class KernelTable:
    """`pieces` has a row of (start, end, centre, scale, powers of (q - centre) scale) for each piece."""

    cdef Table table
    cdef const double[:, ::1] pieces
    cdef const int[::1] first_piece
    cdef readonly double reach

    def __init__(self, pieces, double reach):
        pieces = np.asarray(pieces, dtype=np.float64)
        if pieces.ndim != 2 or pieces.shape[1] != 4 + TERMS or not pieces.size:
            raise ValueError(f"each piece needs {4 + TERMS} numbers")
        starts = np.append(pieces[:, 0], reach)
        if starts[0] != 0 or not np.all(np.diff(starts) > 0) or not reach < np.inf:
            raise ValueError("the pieces must start at zero and ascend to the reach")
        beyond = np.zeros((2, 4 + TERMS))
        beyond[:, :2] = (reach, np.inf), (np.inf, np.inf)
        self.pieces = np.ascontiguousarray(np.vstack([pieces, beyond]))
        steps = int(min(2 * sqrt(reach) / np.diff(np.sqrt(starts)).min(), 100_000))
        # A little short of each step, so that round-off cannot skip a piece.
        q = reach * (np.maximum(np.arange(steps + 2) - 1e-6, 0) / steps) ** 2
        self.first_piece = (np.searchsorted(starts, q, side="right") - 1).astype(np.intc)
        self.reach = reach
        self.table = Table(<const Piece*>&self.pieces[0, 0], &self.first_piece[0], steps / sqrt(reach), reach)

    def on_grid(self, a, c, b, *, bint slope=False):
        """K, or dK/dq, at q = a[row] + c[row] b[column]."""
        cdef const double[::1] offset = finite_vector(a), factor = finite_vector(c)
        if offset.shape[0] != factor.shape[0] or not np.size(b):
            raise ValueError("a and c must have one length, and b cannot be empty")
        cdef const double[::1] across = np.pad(finite_vector(b), (0, -np.size(b) % PACKET), mode="edge")
        cdef double[::1] ranges = np.empty(across.shape[0])
        result = np.empty((offset.shape[0], across.shape[0]))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t row
        find_ranges(&across[0], across.shape[0], &ranges[0])
        with nogil:
            for row in range(offset.shape[0]):
                evaluate_row(
                    &self.table, offset[row], factor[row], &across[0], &ranges[0], across.shape[0], slope,
                    &out[row, 0],
                )
        return result[:, :np.size(b)]

    def sum_at_points(self, fields, node_lat, node_lon, lat, lon, *, int threads=1):
        """Sum of K f, and its slopes towards the south and the west, as [point, field, 3]. Radians."""
        cdef const double[::1] rows = finite_vector(node_lat)
        cdef const double[::1] point_lat = finite_vector(lat), point_lon = finite_vector(lon)
        fields, node_lon = np.asarray(fields, dtype=np.float64), finite_vector(node_lon)
        if fields.shape[1:] != (rows.shape[0], node_lon.size) or not fields.size:
            raise ValueError("fields must be [field, row, column], and not empty")
        if point_lat.shape[0] != point_lon.shape[0] or threads < 1:
            raise ValueError("each point needs a latitude and a longitude, and the sum a thread")
        spare = -node_lon.size % PACKET
        half_lon = np.pad(node_lon, (0, spare), mode="edge") / 2
        cdef const double[::1] cos_rows = np.cos(rows)
        cdef const double[::1] sin_half = np.sin(half_lon), cos_half = np.cos(half_lon)
        fields = np.pad(fields, ((0, 0), (0, 0), (0, spare)))
        cdef const double[:, :, ::1] values = np.ascontiguousarray(fields)
        cdef Nodes nodes = Nodes(
            values.shape[0], values.shape[1], values.shape[2], &values[0, 0, 0], &rows[0], &cos_rows[0],
            &sin_half[0], &cos_half[0],
        )
        cdef double[:, ::1] scratch = np.empty((threads, 3 * nodes.columns + (3 * nodes.fields + 1) * PACKET))
        result = np.empty((point_lat.shape[0], nodes.fields, 3))
        cdef double[:, :, ::1] out = result
        cdef Py_ssize_t batch = threads * (1 + PAIRS_BETWEEN_SIGNAL_CHECKS // fields.size)
        cdef Py_ssize_t point, last, first = 0
        while first < point_lat.shape[0]:
            last = min(first + batch, point_lat.shape[0])
            for point in prange(first, last, nogil=True, schedule="dynamic", num_threads=threads):
                sum_at_point(
                    &self.table, &nodes, point_lat[point], point_lon[point], &scratch[threadid(), 0],
                    &out[point, 0, 0],
                )
            PyErr_CheckSignals()
            first = last
        return result
