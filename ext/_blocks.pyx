"""The levels of the terrain's pyramid, and the spline through a window of the DEM."""

import numpy as np

from blocks cimport NODES, PARTS, TAPS, Block, block_of_blocks, block_of_cells, checked, prefilter_line

BLOCK_SHAPE = (sizeof(Block) // sizeof(float) // NODES, NODES)
SPLINE_TAPS = TAPS


def blocks_of_cells(heights, densities, areas, inside, float water, float curvature, along, across):
    """A block for each 8 x 8 cells, as (rows, columns, *BLOCK_SHAPE).

    areas, inside: the cells' area in each row, and 1 in each column; both are 0 beyond the DEM.
    along, across: (rows or columns of blocks, 8, 4), each cell's share in each node.
    """
    cdef const float[:, :, ::1] north = checked(along, np.float32, (None, PARTS, 4), "along")
    cdef const float[:, :, ::1] east = checked(across, np.float32, (None, PARTS, 4), "across")
    shape = PARTS * north.shape[0], PARTS * east.shape[0]
    cdef const float[:, ::1] height = checked(heights, np.float32, shape, "heights")
    cdef const float[:, ::1] density = checked(densities, np.float32, shape, "densities")
    cdef const float[::1] area = checked(areas, np.float32, shape[:1], "areas")
    cdef const float[::1] mask = checked(inside, np.float32, shape[1:], "inside")
    result = np.zeros((north.shape[0], east.shape[0], *BLOCK_SHAPE), np.float32)
    cdef float[:, :, :, ::1] blocks = result
    cdef Py_ssize_t i, j
    with nogil:
        for i in range(north.shape[0]):
            for j in range(east.shape[0]):
                block_of_cells(&height[PARTS * i, PARTS * j], &density[PARTS * i, PARTS * j], height.shape[1],
                               &area[PARTS * i], &mask[PARTS * j], water, curvature, &north[i, 0, 0],
                               &east[j, 0, 0], <Block *>&blocks[i, j, 0, 0])
    return result


def coarser_blocks(finer, along, across):
    """A block for each 2 x 2 `finer` ones. `along` and `across` share out their nodes."""
    cdef const float[:, :, :, ::1] fine = checked(finer, np.float32, (None, None, *BLOCK_SHAPE), "finer")
    cdef Py_ssize_t i, j, rows = (fine.shape[0] + 1) // 2, columns = (fine.shape[1] + 1) // 2
    cdef const float[:, :, ::1] north = checked(along, np.float32, (rows, PARTS, 4), "along")
    cdef const float[:, :, ::1] east = checked(across, np.float32, (columns, PARTS, 4), "across")
    result = np.zeros((rows, columns, *BLOCK_SHAPE), np.float32)
    cdef float[:, :, :, ::1] blocks = result
    with nogil:
        for i in range(rows):
            for j in range(columns):
                block_of_blocks(<const Block *>&fine[2 * i, 2 * j, 0, 0], fine.shape[1],
                                min(2, fine.shape[0] - 2 * i), min(2, fine.shape[1] - 2 * j),
                                &north[i, 0, 0], &east[j, 0, 0], <Block *>&blocks[i, j, 0, 0])
    return result


def spline_coefficients(heights):
    """Of the cubic B-splines through `heights`, less a margin of SPLINE_TAPS nodes all round."""
    cdef const float[:, ::1] height = checked(heights, np.float32, (None, None), "heights")
    cdef Py_ssize_t row, width = height.shape[1]
    if min(height.shape[0], width) <= 2 * TAPS:
        raise ValueError("the heights must be wider than their margins")
    result = np.empty((height.shape[0] - 2 * TAPS, width - 2 * TAPS), np.float32)
    cdef float[:, ::1] coefficients = result
    cdef float[::1] line = np.empty(width, np.float32)
    with nogil:
        for row in range(coefficients.shape[0]):
            prefilter_line(&height[row + TAPS, 0], width, width, &line[0])
            prefilter_line(&line[TAPS], 1, width - 2 * TAPS, &coefficients[row, 0])
    return result
