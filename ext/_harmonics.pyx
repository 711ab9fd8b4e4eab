"""The latitude half of a spherical-harmonic transform, one order m at a time.

The functions are orthonormal on -1 < x < 1. Each row starts from its own seed, the sectorial
function times any factor, which the recurrence in degree carries along.
"""

import numpy as np

from dispatch cimport dispatched

cdef enum:
    LANES = 32
    PARTS = 8


cdef dispatched analyse_lanes(
    const double* a, const double* b, Py_ssize_t count, const double* rows, double* parts
) noexcept nogil:
    cdef double[LANES] x, p, before, real, imaginary
    cdef double after
    cdef Py_ssize_t n, i
    for i in range(LANES):
        x[i], p[i], real[i], imaginary[i] = rows[4 * i], rows[4 * i + 1], rows[4 * i + 2], rows[4 * i + 3]
        before[i] = 0
    for n in range(count):
        for i in range(PARTS):
            parts[2 * PARTS * n + i] += (
                p[i] * real[i] + p[i + 8] * real[i + 8] + p[i + 16] * real[i + 16] + p[i + 24] * real[i + 24]
            )
        for i in range(PARTS):
            parts[2 * PARTS * n + PARTS + i] += (
                p[i] * imaginary[i] + p[i + 8] * imaginary[i + 8]
                + p[i + 16] * imaginary[i + 16] + p[i + 24] * imaginary[i + 24]
            )
        for i in range(LANES):
            after = a[n] * x[i] * p[i] - b[n] * before[i]
            before[i], p[i] = p[i], after


cdef dispatched synthesise_lanes(
    const double* a, const double* b, Py_ssize_t count, const double* series, const double* rows, double* out
) noexcept nogil:
    cdef double[LANES] x, p, before, dp, dbefore, real, imaginary, dreal, dimaginary
    cdef double after, dafter
    cdef Py_ssize_t n, i
    for i in range(LANES):
        x[i], p[i] = rows[2 * i], rows[2 * i + 1]
        before[i] = dp[i] = dbefore[i] = real[i] = imaginary[i] = dreal[i] = dimaginary[i] = 0
    for n in range(count):
        for i in range(LANES):
            real[i] += series[2 * n] * p[i]
            imaginary[i] += series[2 * n + 1] * p[i]
            dreal[i] += series[2 * n] * dp[i]
            dimaginary[i] += series[2 * n + 1] * dp[i]
            after = a[n] * x[i] * p[i] - b[n] * before[i]
            dafter = a[n] * (x[i] * dp[i] + p[i]) - b[n] * dbefore[i]
            before[i], p[i], dbefore[i], dp[i] = p[i], after, dp[i], dafter
    for i in range(LANES):
        out[4 * i], out[4 * i + 1] = real[i], imaginary[i]
        out[4 * i + 2], out[4 * i + 3] = dreal[i], dimaginary[i]


cdef recurrence(Py_ssize_t order, Py_ssize_t count):
    """a and b of P_(n+1) = a x P_n - b P_(n-1), for n from the order on."""
    if order < 0 or count < 1:
        raise ValueError("the order cannot be negative, and there must be a degree")
    n = np.arange(order + 1, order + count + 1, dtype=np.float64)
    a = np.sqrt((4 * n**2 - 1) / (n**2 - order**2))
    return a, np.append(0.0, a[1:] / a[:count - 1])


cdef in_whole_lanes(columns):
    rows = np.stack(columns, axis=1).astype(np.float64, order="C")
    return np.concatenate([rows, np.zeros((-len(rows) % <object>LANES, len(columns)))])


def analyse_order(Py_ssize_t order, Py_ssize_t count, x, seeds, values):
    """Sum_row values P_n(x), for `count` degrees from the order on. Values and result are complex."""
    cdef const double[::1] a, b
    a, b = recurrence(order, count)
    cdef const double[:, ::1] rows = in_whole_lanes([x, seeds, np.real(values), np.imag(values)])
    result = np.zeros((count, 2, PARTS))
    cdef double[:, :, ::1] parts = result
    cdef Py_ssize_t block
    with nogil:
        for block in range(rows.shape[0] // LANES):
            analyse_lanes(&a[0], &b[0], count, &rows[block * LANES, 0], &parts[0, 0, 0])
    return result.sum(axis=2).view(np.complex128).ravel()


def synthesise_order(Py_ssize_t order, coefficients, x, seeds):
    """Sum_n coefficients P_n(x) and its derivative in x with the seed held fixed, both complex."""
    cdef const double[::1] series = np.array(coefficients, dtype=np.complex128).view(np.float64)
    cdef const double[::1] a, b
    a, b = recurrence(order, series.shape[0] // 2)
    cdef const double[:, ::1] rows = in_whole_lanes([x, seeds])
    result = np.empty((rows.shape[0], 4))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t block
    with nogil:
        for block in range(rows.shape[0] // LANES):
            synthesise_lanes(
                &a[0], &b[0], a.shape[0], &series[0], &rows[block * LANES, 0], &out[block * LANES, 0]
            )
    return tuple(result[:len(x)].view(np.complex128).T)
