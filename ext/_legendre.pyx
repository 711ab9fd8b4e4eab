"""Legendre series of any degree, at angles given by their haversines q = sin^2(psi/2).

The recurrence runs on the differences P_n - P_(n-1), so small angles keep their precision.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from dispatch cimport dispatched

cdef enum:
    LANES = 64  # angles advanced together, enough to hide the recurrence's latency
    PARTS = 8  # partial sums kept for each degree, so that adding them up vectorises


cdef dispatched sum_lanes(
    const double* coefficients, Py_ssize_t count, const double* q, double* total
) noexcept nogil:
    cdef double[LANES] p, step, u, sums
    cdef double keep, turn, coefficient
    cdef Py_ssize_t n, lane
    for lane in range(LANES):
        p[lane], step[lane], u[lane], sums[lane] = 1, 0, 2 * q[lane], 0
    for n in range(count):
        keep = n / (n + 1.0)
        turn = 1 + keep
        coefficient = coefficients[n]
        for lane in range(LANES):
            sums[lane] += coefficient * p[lane]
            step[lane] = keep * step[lane] - turn * u[lane] * p[lane]
            p[lane] += step[lane]
    for lane in range(LANES):
        total[lane] = sums[lane]


cdef dispatched project_lanes(
    const double* weights, const double* q, Py_ssize_t count, double* parts
) noexcept nogil:
    cdef double[LANES] p, step, u
    cdef double keep, turn
    cdef Py_ssize_t n, lane
    for lane in range(LANES):
        p[lane], step[lane], u[lane] = weights[lane], 0, 2 * q[lane]
    for n in range(count):
        keep = n / (n + 1.0)
        turn = 1 + keep
        for lane in range(PARTS):
            parts[n * PARTS + lane] += (
                (p[lane] + p[lane + 8] + p[lane + 16] + p[lane + 24])
                + (p[lane + 32] + p[lane + 40] + p[lane + 48] + p[lane + 56])
            )
        for lane in range(LANES):
            step[lane] = keep * step[lane] - turn * u[lane] * p[lane]
            p[lane] += step[lane]


cdef in_whole_lanes(values):
    flat = np.asarray(values, dtype=np.float64).ravel()
    return np.pad(flat, (0, -flat.size % LANES))


def legendre_sum(coefficients, haversines):
    """Sum_n coefficients[n] P_n(cos psi), in the shape of `haversines`."""
    cdef const double[::1] series = np.append(np.asarray(coefficients, dtype=np.float64), 0.0)
    cdef const double[::1] q = in_whole_lanes(haversines)
    result = np.empty(q.shape[0])
    cdef double[::1] total = result
    cdef Py_ssize_t first
    for first in range(0, q.shape[0], LANES):
        with nogil:
            sum_lanes(&series[0], series.shape[0], &q[first], &total[first])
        PyErr_CheckSignals()
    return result[:np.size(haversines)].reshape(np.shape(haversines))


def legendre_moments(weights, haversines, Py_ssize_t max_degree):
    """Sum_i weights[i] P_n(cos psi_i), for n from 0 to `max_degree`."""
    if np.shape(weights) != np.shape(haversines) or max_degree < 0:
        raise ValueError("each angle needs one weight, and the degree cannot be negative")
    cdef const double[::1] w = in_whole_lanes(weights)
    cdef const double[::1] q = in_whole_lanes(haversines)
    result = np.zeros((max_degree + 1, PARTS))
    cdef double[:, ::1] parts = result
    cdef Py_ssize_t first
    for first in range(0, q.shape[0], LANES):
        with nogil:
            project_lanes(&w[first], &q[first], max_degree + 1, &parts[0, 0])
        PyErr_CheckSignals()
    return result.sum(axis=1)
