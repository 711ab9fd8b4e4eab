"""The near zone of a layer of terrain: exact prisms, or a smooth surface in polar coordinates."""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport atan, ceil, floor, fmax, fmin, log, sqrt
from libc.string cimport memcpy


cdef extern from "mass_lines.h" nogil:
    void add_mass_lines(const double *north, const double *east, const double *area, const double *top,
                        const double *base, Py_ssize_t count, double height, double *field)
    void lay_out_run(double north, double first, double northward, double eastward, double length,
                     double width, double core, double inner, double outer, bint smooth, int count,
                     double *norths, double *easts, double *areas)


cdef enum:
    SPLINE_MARGIN = 2
    BATCH = 600  # lines that stay in the first-level cache

cdef double GAUSS_OFFSET = 0.5 / sqrt(3.0)  # of a cell, for the two-point rule


cdef struct Layer:
    const double *top
    const double *base  # NULL for the level of each point
    const double *top_spline  # NULL for flat-topped prisms
    const double *base_spline
    const double *width
    const double *length
    Py_ssize_t rows, columns


cdef struct Zones:
    double core, inner, outer
    const double *rule  # rows of north, east, area and share of the lift
    Py_ssize_t rule_size


cdef struct Point:
    double row, column, lift
    const double *heights
    Py_ssize_t levels
    double *field


cdef struct Lines:
    double north[BATCH]
    double east[BATCH]
    double area[BATCH]
    double top[BATCH]
    double base[BATCH]
    Py_ssize_t count


cdef inline double log_of_sum(double x, double r, double others) noexcept nogil:
    """ln(x + r) without cancellation, and zero where the factor in front of it vanishes."""
    if others == 0:
        return 0
    return log(x + r) if x >= 0 else log(others / (r - x))


cdef inline double angle(double x, double y, double z, double r) noexcept nogil:
    return atan(y * z / (x * r)) if x != 0 else 0


cdef void add_corner(double x, double y, double z, double sign, double *field) noexcept nogil:
    cdef double r = sqrt(x * x + y * y + z * z)
    cdef double log_x = log_of_sum(x, r, y * y + z * z), angle_x = angle(x, y, z, r)
    cdef double log_y = log_of_sum(y, r, z * z + x * x), angle_y = angle(y, z, x, r)
    cdef double log_z = log_of_sum(z, r, x * x + y * y), angle_z = angle(z, x, y, r)
    field[0] += sign * (x * y * log_z + y * z * log_x + z * x * log_y
                        - (x * x * angle_x + y * y * angle_y + z * z * angle_z) / 2)
    field[1] -= sign * (y * log_z + z * log_y - x * angle_x)
    field[2] -= sign * (z * log_x + x * log_z - y * angle_y)
    field[3] += sign * (x * log_y + y * log_x - z * angle_z)


cdef void add_prism(const Layer *layer, Point *point, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
    cdef Py_ssize_t level, cell = row * layer.columns + column
    cdef int i, j
    cdef double x, y, height, base
    for level in range(point.levels):
        height = point.heights[level]
        base = layer.base[cell] if layer.base else height
        for i in range(-1, 2, 2):
            for j in range(-1, 2, 2):
                x = (row - point.row + 0.5 * i) * layer.length[row]
                y = (column - point.column + 0.5 * j) * layer.width[row]
                add_corner(x, y, layer.top[cell] - height, i * j, point.field + 4 * level)
                add_corner(x, y, base - height, -i * j, point.field + 4 * level)


cdef void flush(const Layer *layer, Point *point, Lines *lines) noexcept nogil:
    cdef Py_ssize_t level, i
    for level in range(point.levels):
        if not layer.base:
            for i in range(lines.count):
                lines.base[i] = point.heights[level]
        add_mass_lines(lines.north, lines.east, lines.area, lines.top, lines.base, lines.count,
                       point.heights[level], point.field + 4 * level)
    lines.count = 0


cdef inline Py_ssize_t spline_weights(double position, double *weights) noexcept nogil:
    """The four cubic B-splines at `position`, and the index of the first among the coefficients."""
    cdef Py_ssize_t first = <Py_ssize_t>(position + SPLINE_MARGIN - 1)
    cdef double t = position + SPLINE_MARGIN - 1 - first, u = 1 - t
    weights[0], weights[3] = u * u * u * (1.0 / 6), t * t * t * (1.0 / 6)
    weights[1], weights[2] = 2.0 / 3 - t * t + 3 * weights[3], 2.0 / 3 - u * u + 3 * weights[0]
    return first


cdef inline double spline_value(const double *first, Py_ssize_t stride, const double *along,
                                const double *across) noexcept nogil:
    cdef double total = 0
    cdef int j
    for j in range(4):
        total += across[j] * (along[0] * first[j] + along[1] * first[stride + j]
                              + along[2] * first[2 * stride + j] + along[3] * first[3 * stride + j])
    return total


cdef void add_polar_core(const Layer *layer, const Zones *zones, Point *point, Lines *lines) noexcept nogil:
    cdef Py_ssize_t i, at, first, stride = layer.columns + 2 * SPLINE_MARGIN
    cdef Py_ssize_t home = <Py_ssize_t>fmin(fmax(point.row + 0.5, 0), layer.rows - 1)
    cdef double per_length = 1 / layer.length[home], per_width = 1 / layer.width[home], row, column
    cdef double along[4]
    cdef double across[4]
    cdef const double *node
    for i in range(zones.rule_size):
        node = zones.rule + 4 * i
        row, column = point.row + node[0] * per_length, point.column + node[1] * per_width
        if -0.5 <= row <= layer.rows - 0.5 and -0.5 <= column <= layer.columns - 0.5:
            first = spline_weights(row, along) * stride + spline_weights(column, across)
            if lines.count == BATCH:
                flush(layer, point, lines)
            at, lines.count = lines.count, lines.count + 1
            lines.north[at], lines.east[at], lines.area[at] = node[0], node[1], node[2]
            lines.top[at] = spline_value(layer.top_spline + first, stride, along, across)
            lines.top[at] += node[3] * point.lift
            if layer.base:
                lines.base[at] = spline_value(layer.base_spline + first, stride, along, across)


cdef void add_cells(const Layer *layer, const Zones *zones, Point *point, Lines *lines) noexcept nogil:
    cdef double reach = zones.outer / layer.length[<Py_ssize_t>fmin(fmax(point.row, 0), layer.rows - 1)]
    cdef double north
    cdef Py_ssize_t row, first, stop, count
    for row in range(<Py_ssize_t>fmax(ceil(point.row - reach), 0),
                     <Py_ssize_t>fmin(floor(point.row + reach) + 1, layer.rows)):
        north = (row - point.row) * layer.length[row]
        reach = sqrt(fmax(zones.outer * zones.outer - north * north, 0)) / layer.width[row]
        first = <Py_ssize_t>fmax(ceil(point.column - reach), 0)
        stop = <Py_ssize_t>fmin(floor(point.column + reach) + 1, layer.columns)
        while first < stop:
            count = min(stop - first, BATCH // 4)
            if lines.count + 4 * count > BATCH:
                flush(layer, point, lines)
            if layer.top_spline:
                add_run(layer, zones, point, lines, row, first, count, 0, 0)
            else:
                add_flat_topped_run(layer, zones, point, lines, row, first, count)
            first += count


cdef void add_run(const Layer *layer, const Zones *zones, Point *point, Lines *lines, Py_ssize_t row,
                  Py_ssize_t first, Py_ssize_t count, double northward, double eastward) noexcept nogil:
    """One line for each cell of a run, off its centre by so much of a cell."""
    cdef Py_ssize_t cell = row * layer.columns + first, at = lines.count
    lay_out_run((row - point.row) * layer.length[row], first - point.column, northward, eastward,
                layer.length[row], layer.width[row], zones.core, zones.inner, zones.outer,
                layer.top_spline != NULL, count, lines.north + at, lines.east + at, lines.area + at)
    memcpy(lines.top + at, layer.top + cell, count * sizeof(double))
    if layer.base:
        memcpy(lines.base + at, layer.base + cell, count * sizeof(double))
    lines.count += count


cdef void add_flat_topped_run(const Layer *layer, const Zones *zones, Point *point, Lines *lines,
                              Py_ssize_t row, Py_ssize_t first, Py_ssize_t count) noexcept nogil:
    """Lines at the four Gauss points of each cell, or in the core an exact prism in their place."""
    cdef Py_ssize_t i, j, at = lines.count
    cdef double north = (row - point.row) * layer.length[row], east
    for i in range(-1, 2, 2):
        for j in range(-1, 2, 2):
            add_run(layer, zones, point, lines, row, first, count, i * GAUSS_OFFSET, j * GAUSS_OFFSET)
    for i in range(count):
        east = (first + i - point.column) * layer.width[row]
        if north * north + east * east < zones.core * zones.core:
            add_prism(layer, point, row, first + i)
            for j in range(4):
                lines.area[at + j * count + i] = 0


cdef void add_near_zone(const Layer *layer, const Zones *zones, double row, double column, double lift,
                        const double *heights, Py_ssize_t levels, double *field) noexcept nogil:
    cdef Point point = Point(row, column, lift, heights, levels, field)
    cdef Lines lines
    lines.count = 0
    if layer.top_spline:
        add_polar_core(layer, zones, &point, &lines)
    add_cells(layer, zones, &point, &lines)
    flush(layer, &point, &lines)


def _checked(array, shape, name):
    array = np.ascontiguousarray(array, dtype=np.float64)
    if array.ndim != len(shape) or any(n is not None and n != m for n, m in zip(shape, array.shape)):
        raise ValueError(f"{name} has the shape {array.shape}, and needs {shape}")
    return array


def near_zone(surfaces, cells, points, heights, radii, splines=None, rule=None, int threads=1):
    """Potential and northward, eastward and downward attraction per unit of G times density.

    surfaces: (1 or 2, rows, columns), the top and the base; with no base, the level of each point.
    cells:    (2, rows), the cells' lengths northward and widths eastward.
    points:   (n, 3), fractional row, fractional column, and how far to lift a smooth top there.
    heights:  (n, levels). The result is (n, levels, 4).
    radii:    the end of the core; the start and the end of the ring over which the far zone takes over.
    splines:  the B-spline coefficients of `surfaces`, with a margin of two. Without them, prisms.
    rule:     (m, 4), the polar rule for the core of a smooth surface.
    """
    cdef const double[:, :, ::1] surface = _checked(surfaces, (None, None, None), "surfaces")
    cdef Py_ssize_t count = surface.shape[0], rows = surface.shape[1], columns = surface.shape[2]
    cdef const double[:, ::1] cell = _checked(cells, (2, rows), "cells")
    cdef const double[:, ::1] point = _checked(points, (None, 3), "points")
    cdef const double[:, ::1] height = _checked(heights, (point.shape[0], None), "heights")
    cdef const double[:, :, ::1] spline
    cdef const double[:, ::1] node
    cdef Zones zones = Zones(radii[0], radii[1], radii[2], NULL, 0)
    if count not in (1, 2) or rows * columns == 0 or threads < 1:
        raise ValueError("one or two surfaces with at least one cell, and at least one thread, are needed")
    if not (0 < zones.core <= zones.inner < zones.outer < 1e9 and np.all(np.asarray(cell) > 1e-9)):
        raise ValueError("the radii must ascend, and the cells must have a size")
    if not np.all(np.abs(point) < 1e12):
        raise ValueError("the points must be finite")
    cdef Layer layer = Layer(&surface[0, 0, 0], NULL, NULL, NULL, &cell[1, 0], &cell[0, 0], rows, columns)
    if count == 2:
        layer.base = &surface[1, 0, 0]
    if splines is not None:
        spline = _checked(splines, (count, rows + 2 * SPLINE_MARGIN, columns + 2 * SPLINE_MARGIN), "splines")
        node = _checked(rule, (None, 4), "rule")
        layer.top_spline, layer.base_spline = &spline[0, 0, 0], &spline[count - 1, 0, 0]
        zones.rule, zones.rule_size = &node[0, 0], node.shape[0]

    result = np.zeros((height.shape[0], height.shape[1], 4))
    cdef double[:, :, ::1] field = result
    cdef Py_ssize_t i
    for i in prange(point.shape[0], nogil=True, num_threads=threads, schedule="dynamic", chunksize=16):
        add_near_zone(&layer, &zones, point[i, 0], point[i, 1], point[i, 2], &height[i, 0], height.shape[1],
                      &field[i, 0, 0])
    return result
