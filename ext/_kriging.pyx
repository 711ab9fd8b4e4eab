"""Collocation's matrices and their factors. Nothing here holds the GIL, as SciPy's wrappers would."""

import numpy as np

from libc.math cimport exp
from scipy.linalg.cython_blas cimport dtrsm
from scipy.linalg.cython_lapack cimport dpotrf, dpotri

from blocks cimport checked


cdef extern from "covariance.h" nogil:
    enum:
        PLACE

    ctypedef struct Scales:
        Py_ssize_t count
        const double *depths
        const double *weights
        const double *relief_weights
        const double *grain

    void covariance_row(const double *place, const double *others, Py_ssize_t stride, Py_ssize_t count,
                        const Scales *scales, double *row)


def covariances(these, those, scales, grain):
    """Between rows of x, y, z, lift and relief. The rows of `scales` are D, w and v."""
    cdef const double[:, ::1] first = checked(these, np.float64, (None, PLACE), "these")
    cdef const double[:, ::1] second = checked(np.transpose(those), np.float64, (PLACE, None), "those")
    cdef const double[:, ::1] table = checked(scales, np.float64, (3, None), "scales")
    cdef const double[:, ::1] form = checked(grain, np.float64, (3, 3), "grain")
    cdef Scales model = Scales(table.shape[1], &table[0, 0], &table[1, 0], &table[2, 0], &form[0, 0])
    cdef Py_ssize_t i, count = second.shape[1]
    cdef bint symmetric = these is those
    result = np.empty((first.shape[0], count))
    cdef double[:, ::1] matrix = result
    with nogil:
        for i in range(first.shape[0]):
            covariance_row(&first[i, 0], &second[0, 0], count, i + 1 if symmetric else count, &model,
                           &matrix[i, 0])
        if symmetric:
            mirror(matrix)
    return result


def add_shared_noise(double[:, ::1] matrix, positions, groups, sizes, lengths):
    """Add Gaussian noise of these standard deviations and lengths among the members of each group from 0."""
    cdef Py_ssize_t i, j, count = side_of(matrix)
    cdef const double[:, ::1] place = checked(positions, np.float64, (count, 3), "positions")
    cdef const Py_ssize_t[::1] group = checked(groups, np.intp, (count,), "groups")
    cdef const double[::1] size = checked(sizes, np.float64, (count,), "sizes")
    cdef const double[::1] length = checked(lengths, np.float64, (count,), "lengths")
    cdef double squared, shared
    with nogil:
        for i in range(count):
            if group[i] < 0:
                continue
            matrix[i, i] += size[i] * size[i]
            for j in range(i):
                if group[j] == group[i]:
                    squared = (place[i, 0] - place[j, 0]) ** 2 + (place[i, 1] - place[j, 1]) ** 2
                    squared = (squared + (place[i, 2] - place[j, 2]) ** 2) / (length[i] * length[j])
                    shared = size[i] * size[j] * exp(-squared) if squared < 40 else 0
                    matrix[i, j] += shared
                    matrix[j, i] += shared


def factorise(double[:, ::1] matrix):
    """Put Cholesky's L into the lower triangle. False if the matrix is not positive definite."""
    cdef int count = side_of(matrix), failed = 0
    with nogil:
        dpotrf("U", &count, &matrix[0, 0], &count, &failed)  # LAPACK sees the transpose
    return not failed


def invert_factor(double[:, ::1] factor):
    """Turn L into the whole inverse of L L'."""
    cdef int count = side_of(factor), failed = 0
    with nogil:
        dpotri("U", &count, &factor[0, 0], &count, &failed)
        mirror(factor)


def solve_factor(double[:, ::1] factor, double[:, ::1] rows, bint transposed):
    """Replace each of the `rows` by L^-1 times it, or by the transpose's inverse times it."""
    cdef int count = side_of(factor), sides = rows.shape[0]
    cdef double one = 1
    cdef char *form = "N" if transposed else "T"
    if rows.shape[1] != count or not sides:
        raise ValueError(f"the rows must have {count} columns")
    with nogil:
        dtrsm("L", "U", form, "N", &count, &sides, &one, &factor[0, 0], &count, &rows[0, 0], &count)


cdef int side_of(double[:, ::1] matrix) except -1:
    if matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise ValueError("the matrix must be square")
    return matrix.shape[0]


cdef void mirror(double[:, ::1] matrix) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(matrix.shape[0]):
        for j in range(i):
            matrix[j, i] = matrix[i, j]
