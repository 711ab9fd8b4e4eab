"""The product of a vector with F'F, where F is kept as dense blocks of rows."""

import numpy as np

from blocks cimport checked
from dispatch cimport dispatched

cdef enum:
    LANES = 8


cdef dispatched whiten_and_back(
    const float *rows, Py_ssize_t count, Py_ssize_t width, const double *values, double *out
) noexcept nogil:
    cdef double[LANES] sums
    cdef double white
    cdef Py_ssize_t row, i, lane
    for row in range(count):
        for lane in range(LANES):
            sums[lane] = 0
        for i in range(width // LANES):
            for lane in range(LANES):
                sums[lane] += rows[row * width + LANES * i + lane] * values[LANES * i + lane]
        white = 0
        for lane in range(LANES):
            white += sums[lane]
        for i in range(width):
            out[i] += white * rows[row * width + i]


def squared_blocks(blocks, values):
    """blocks[b]' blocks[b] values[b], for each b. The blocks' width is a multiple of eight."""
    cdef const float[:, :, ::1] block = checked(blocks, np.float32, (None, None, None), "blocks")
    cdef Py_ssize_t b, width = block.shape[2]
    cdef const double[:, ::1] value = checked(values, np.float64, (block.shape[0], width), "values")
    if width % LANES:
        raise ValueError(f"the blocks' width must be a multiple of {LANES}")
    result = np.zeros((block.shape[0], width))
    cdef double[:, ::1] out = result
    with nogil:
        for b in range(block.shape[0]):
            whiten_and_back(&block[b, 0, 0], block.shape[1], width, &value[b, 0], &out[b, 0])
    return result
