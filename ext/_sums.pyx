"""A tabulated kernel: its values on a grid, and its direct sums at points.

The kernel is a piecewise polynomial in the haversine of the distance,

    q = sin^2(dlat/2) + cos(lat_P) cos(lat_Q) sin^2(dlon/2),

so it needs no root, logarithm or division. Columns are taken a packet at a time: away from the
centre and the cap's edge one piece covers a whole packet, and the loop over it vectorises.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from cython.parallel cimport prange, threadid
from dispatch cimport dispatched
from libc.math cimport cos, sin, sqrt

cdef enum:
    PACKET = 16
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

cdef struct Nodes:
    Py_ssize_t fields, rows, columns
    const double* values
    const double* lat
    const double* sin_half_lon
    const double* cos_half_lon


cdef inline const Piece* piece_at(const Table* table, double q) noexcept nogil:
    q = min(max(q, 0.0), table.reach)
    cdef const Piece* piece = table.pieces + table.first_piece[<Py_ssize_t>(sqrt(q) * table.steps_per_unit)]
    while q >= piece[1].start:
        piece += 1
    return piece


cdef dispatched evaluate_packet(
    const Table* table, double a, double c, const double* b, const double* b_range, double* kernel
) noexcept nogil:
    """K, followed by dK/dq, at q = a + c b."""
    cdef double one_end = a + c * b_range[0], other_end = a + c * b_range[1]
    cdef const Piece* piece = piece_at(table, min(one_end, other_end))
    cdef double[PACKET] t, value, slope
    cdef double power, x, v, s
    cdef Py_ssize_t lane, term
    if max(one_end, other_end) < piece.end:
        for lane in range(PACKET):
            t[lane] = (a + c * b[lane] - piece.centre) * piece.scale
            value[lane], slope[lane] = piece.powers[TERMS - 1], 0
        for term in range(TERMS - 2, -1, -1):
            power = piece.powers[term]
            for lane in range(PACKET):
                slope[lane] = slope[lane] * t[lane] + value[lane]
                value[lane] = value[lane] * t[lane] + power
        s = piece.scale
        for lane in range(PACKET):
            kernel[lane], kernel[PACKET + lane] = value[lane], slope[lane] * s
        return
    for lane in range(PACKET):
        piece = piece_at(table, a + c * b[lane])
        x = (a + c * b[lane] - piece.centre) * piece.scale
        v, s = piece.powers[TERMS - 1], 0
        for term in range(TERMS - 2, -1, -1):
            s = s * x + v
            v = v * x + piece.powers[term]
        kernel[lane], kernel[PACKET + lane] = v, s * piece.scale


cdef void find_ranges(const double* b, Py_ssize_t columns, double* ranges) noexcept nogil:
    cdef Py_ssize_t packet, column
    cdef double low, high
    for packet in range(columns // PACKET):
        low = high = b[packet * PACKET]
        for column in range(packet * PACKET, (packet + 1) * PACKET):
            low, high = min(low, b[column]), max(high, b[column])
        ranges[2 * packet], ranges[2 * packet + 1] = low, high


cdef dispatched sum_at_point(
    const Table* table, const Nodes* nodes, double lat, double lon, double* scratch, double* result
) noexcept nogil:
    cdef double* b = scratch
    cdef double* half_sin_dlon = scratch + nodes.columns
    cdef double* ranges = scratch + 2 * nodes.columns
    cdef double* sums = scratch + 3 * nodes.columns
    cdef double[2 * PACKET] kernel
    cdef double[PACKET] north, east, f
    cdef double sin_lat = sin(lat), cos_lat = cos(lat), sin_half = sin(lon / 2), cos_half = cos(lon / 2)
    cdef double s, a, c, cos_row, half_sin_dlat, reach = 2 * sqrt(table.reach) * 1.5707963267948966
    cdef const double* values
    cdef double* total
    cdef Py_ssize_t row, column, packet, field, lane

    for column in range(nodes.columns):
        s = nodes.sin_half_lon[column] * cos_half - nodes.cos_half_lon[column] * sin_half
        c = nodes.cos_half_lon[column] * cos_half + nodes.sin_half_lon[column] * sin_half
        b[column], half_sin_dlon[column] = s * s, s * c
    find_ranges(b, nodes.columns, ranges)
    for lane in range(3 * PACKET * nodes.fields):
        sums[lane] = 0

    for row in range(nodes.rows):
        if abs(nodes.lat[row] - lat) > reach:
            continue
        s, cos_row = sin((nodes.lat[row] - lat) / 2), cos(nodes.lat[row])
        a, c, half_sin_dlat = s * s, cos_lat * cos_row, sin(nodes.lat[row] - lat) / 2
        for packet in range(nodes.columns // PACKET):
            if a + c * ranges[2 * packet] >= table.reach:
                continue
            column = packet * PACKET
            evaluate_packet(table, a, c, b + column, ranges + 2 * packet, kernel)
            for lane in range(PACKET):
                north[lane] = kernel[PACKET + lane] * (half_sin_dlat + sin_lat * cos_row * b[column + lane])
                east[lane] = kernel[PACKET + lane] * cos_row * half_sin_dlon[column + lane]
            for field in range(nodes.fields):
                values = nodes.values + (field * nodes.rows + row) * nodes.columns + column
                total = sums + 3 * PACKET * field
                for lane in range(PACKET):
                    f[lane] = values[lane]
                for lane in range(PACKET):
                    total[lane] += kernel[lane] * f[lane]
                    total[PACKET + lane] += north[lane] * f[lane]
                    total[2 * PACKET + lane] += east[lane] * f[lane]

    for field in range(3 * nodes.fields):
        result[field] = 0
        for lane in range(PACKET):
            result[field] += sums[field * PACKET + lane]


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
        self.pieces = np.vstack([pieces, beyond])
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
        cdef double[2 * PACKET] kernel
        cdef Py_ssize_t row, packet, lane
        find_ranges(&across[0], across.shape[0], &ranges[0])
        with nogil:
            for row in range(offset.shape[0]):
                for packet in range(across.shape[0] // PACKET):
                    evaluate_packet(
                        &self.table, offset[row], factor[row], &across[packet * PACKET], &ranges[2 * packet],
                        kernel,
                    )
                    for lane in range(PACKET):
                        out[row, packet * PACKET + lane] = kernel[PACKET * slope + lane]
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
        cdef const double[::1] sin_half = np.sin(half_lon), cos_half = np.cos(half_lon)
        fields = np.pad(fields, ((0, 0), (0, 0), (0, spare)))
        cdef const double[:, :, ::1] values = np.ascontiguousarray(fields)
        cdef Nodes nodes = Nodes(
            values.shape[0], values.shape[1], values.shape[2], &values[0, 0, 0], &rows[0], &sin_half[0],
            &cos_half[0],
        )
        cdef double[:, ::1] scratch = np.empty((threads, 3 * (nodes.columns + PACKET * (nodes.fields + 1))))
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
