"""Passes over whole grids that NumPy would make many times over."""

import numpy as np

from dispatch cimport dispatched

cdef enum:
    STRIP = 32  # columns whose sums stay in registers


cdef dispatched differentiate_row(
    const double* centre, Py_ssize_t stride, Py_ssize_t columns, const double* taps, Py_ssize_t count,
    double factor, double* out,
) noexcept nogil:
    cdef double[STRIP] total
    cdef const double* ahead
    cdef const double* behind
    cdef double tap
    cdef Py_ssize_t strip, j, lane, column
    for strip in range(columns // STRIP):
        column = strip * STRIP
        for lane in range(STRIP):
            total[lane] = 0
        for j in range(count):
            tap = taps[j]
            ahead, behind = centre + column + (j + 1) * stride, centre + column - (j + 1) * stride
            for lane in range(STRIP):
                total[lane] += tap * (ahead[lane] - behind[lane])
        for lane in range(STRIP):
            out[column + lane] = factor * total[lane]
    for column in range(columns - columns % STRIP, columns):
        tap = 0
        for j in range(count):
            tap += taps[j] * (centre[column + (j + 1) * stride] - centre[column - (j + 1) * stride])
        out[column] = factor * tap


def differentiate(values, taps, row_factors, int axis, double[:, :] out):
    """out = row_factors Sum_j taps[j-1] (values[+j] - values[-j]), less a margin of len(taps)."""
    cdef const double[:, ::1] f = np.ascontiguousarray(values, dtype=np.float64)
    cdef const double[::1] weights = np.ascontiguousarray(taps, dtype=np.float64)
    cdef const double[::1] factors = np.ascontiguousarray(row_factors, dtype=np.float64)
    cdef Py_ssize_t row, margin = weights.shape[0], rows = out.shape[0], columns = out.shape[1]
    if (f.shape[0], f.shape[1], factors.shape[0]) != (rows + 2 * margin, columns + 2 * margin, rows):
        raise ValueError("values must be the output with a margin, and each row needs a factor")
    if axis not in (0, 1) or margin == 0 or columns == 0:
        raise ValueError("the axis must be 0 or 1, with at least one tap and one column")
    if columns > 1 and out.strides[1] != sizeof(double):
        raise ValueError("the output's rows must be contiguous")
    with nogil:
        for row in range(rows):
            differentiate_row(
                &f[row + margin, margin], 1 if axis else f.shape[1], columns, &weights[0], margin,
                factors[row], &out[row, 0],
            )


cdef dispatched blend_row(
    const float* terms, Py_ssize_t stride, const double* weights, Py_ssize_t count, Py_ssize_t width,
    double* out,
) noexcept nogil:
    cdef double weight
    cdef Py_ssize_t term, column
    for term in range(count):
        weight = weights[term]
        for column in range(width):
            out[column] += weight * terms[term * stride + column]


def blend(
    const float[:, :, ::1] terms, Py_ssize_t first_row, const double[:, ::1] weights, double[:, ::1] out
):
    """out[row] += Sum_term weights[row, term] terms[term, first_row + row]."""
    cdef Py_ssize_t row, count = terms.shape[0], rows = out.shape[0], width = out.shape[1]
    if (weights.shape[0], weights.shape[1], terms.shape[2]) != (rows, count, width):
        raise ValueError("weights must be [row, term], and the terms as wide as the output")
    if not 0 <= first_row <= terms.shape[1] - rows:
        raise ValueError("the rows lie outside the terms")
    if count == 0 or width == 0:
        return
    with nogil:
        for row in range(rows):
            blend_row(
                &terms[0, first_row + row, 0], terms.shape[1] * width, &weights[row, 0], count, width,
                &out[row, 0],
            )
