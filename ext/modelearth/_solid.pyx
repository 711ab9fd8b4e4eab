"""Sums of solid spherical harmonics at scattered points."""

from libc.math cimport sqrt

import numpy as np

from dispatch cimport dispatched

cdef enum:
    BLOCK = 32  # points that go through the recursions together
    MOST_SERIES = 10


cdef dispatched sum_block(const double[:, ::1] place, const double[:, :, :, ::1] terms,
                          const double[:, :, ::1] steps, double[:, ::1] sums) noexcept nogil:
    cdef double[BLOCK] z, inverse2, real, imaginary, older, this
    cdef double[2 * MOST_SERIES][BLOCK] of_order
    cdef double following, term, rise, fall
    cdef Py_ssize_t m, n, k, i, parts = 2 * terms.shape[2]
    for i in range(BLOCK):
        z[i], inverse2[i], real[i], imaginary[i] = place[2, i], place[3, i], sqrt(place[3, i]), 0
    for m in range(terms.shape[0]):
        for i in range(BLOCK):
            older[i], this[i] = 0, steps[m, m, 0]
        for k in range(parts):
            for i in range(BLOCK):
                of_order[k][i] = 0
        for n in range(m, terms.shape[1]):
            for k in range(parts):
                term = (&terms[m, n, 0, 0])[k]
                for i in range(BLOCK):
                    of_order[k][i] += term * this[i]
            rise, fall = steps[m, n + 1, 0], steps[m, n + 1, 1]
            for i in range(BLOCK):
                following = rise * z[i] * this[i] - fall * inverse2[i] * older[i]
                older[i], this[i] = this[i], following
        for i in range(BLOCK):
            for k in range(terms.shape[2]):
                sums[i, k] += of_order[2 * k][i] * real[i] - of_order[2 * k + 1][i] * imaginary[i]
            real[i], imaginary[i] = (real[i] * place[0, i] - imaginary[i] * place[1, i],
                                     real[i] * place[1, i] + imaginary[i] * place[0, i])


def solid_sums(position, const double[:, :, :, ::1] terms, const double[:, :, ::1] steps):
    """Re Sum K r^-(n+1) P_nm exp(i m lon) at each position, for each series of K.

    `terms[m, n, series]` is the real and the imaginary part of K. `steps[m, n]` is the two factors of
    Legendre's recursion to degree n, and `steps[m, m, 0]` is P_mm / cos^m.
    """
    size = terms.shape[0]
    if (terms.shape[1], terms.shape[3], steps.shape[0], steps.shape[1], steps.shape[2]) != (
        size, 2, size, size + 1, 2
    ) or not 0 < terms.shape[2] <= MOST_SERIES:
        raise ValueError("the terms and the steps do not fit each other")
    padded = np.vstack([position, np.ones((BLOCK - len(position) % BLOCK, 3))])
    inverted = np.column_stack([padded, np.ones(len(padded))]) / (padded**2).sum(axis=1, keepdims=True)
    result = np.zeros((len(padded), terms.shape[2]))
    cdef double[:, :, ::1] places = inverted.reshape(-1, BLOCK, 4).transpose(0, 2, 1).copy()
    cdef double[:, :, ::1] sums = result.reshape(-1, BLOCK, terms.shape[2])
    cdef Py_ssize_t block
    with nogil:
        for block in range(places.shape[0]):
            sum_block(places[block], terms, steps, sums[block])
    return result[: len(position)]
