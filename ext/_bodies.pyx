"""Newton's integral over the terrain: a walk down its pyramid, to the cells and the core round each point."""

import numpy as np

from blocks cimport NODES, PARTS, Block, checked, stretched
from libc.math cimport floor, log1p
from libc.string cimport memset
from prism cimport add_face


cdef extern from "columns_of_rock.h" nogil:
    ctypedef struct Observer:
        double x, y, z
        float level, curvature, bend, water

    ctypedef struct Sums:
        float potential[16]
        float x[16]
        float y[16]
        float z[16]
        float down[16]
        float rise[16]

    ctypedef struct Columns:
        float area[16]

    ctypedef struct Visit:
        const Block *block
        const double *parallels
        const double *meridians

    ctypedef struct Patch:
        const float *coefficients
        const float *densities
        int stride, density_stride
        float row, column, rows_per_metre, columns_per_metre, south, north, west, east, lift
        float northward[3]
        float eastward[3]

    void add_blocks(const Visit *visits, Py_ssize_t count, const Observer *observer, Sums *sums)
    void add_columns(const Columns *columns, Py_ssize_t count, const Observer *observer, Sums *sums)
    void lay_out_cells(const float *heights, const float *densities, Py_ssize_t stride,
                       const double *parallels, const double *meridians, const float *areas,
                       const float *inside, float share, float core, const Observer *observer, Columns *out)
    void lay_out_core(const float *rule, const Patch *patch, Columns *out)


cdef enum:
    MOST_LEVELS = 32
    BATCH = 128
    MARGIN = 2  # of a spline's coefficients, beyond the cells

cdef enum:  # the columns of `points`
    ROW, COLUMN, HEIGHT, LIFT, LENGTH, WIDTH, FOOT, NORTHWARD = 9, EASTWARD = 12, POINT_COLUMNS = 15

SPLINE_MARGIN = MARGIN


cdef struct Level:
    const Block *blocks
    const double *parallels
    const double *meridians
    Py_ssize_t first_row, first_column, rows, columns  # of the blocks at hand


cdef struct Walk:
    const double *point
    Observer observer
    Sums sums
    Visit visits[BATCH]
    Py_ssize_t waiting
    double core, nearest, steepest
    double exact[4]


cdef class Body:
    """Rock from each point's own level up to a surface, and the sea on it. Rock that is missing counts less.

    shape:    of the whole DEM.
    levels:   from blocks of 8 cells upward: (blocks, first row, first column, parallels, meridians), where
              the last two are (rows or columns, 2, 16) for the blocks at hand.
    cells:    heights, densities, parallels, meridians, areas, inside and sizes under the finest blocks.
              Parallels and meridians are (samples a side, n, 2), and sizes (rows, 2).
    smooth:   the spline's coefficients and the densities, both with a margin; the latter may be one number.
              Without them the cells are flat-topped prisms.
    """

    cdef Level levels[MOST_LEVELS]
    cdef int depth
    cdef Py_ssize_t rows, columns
    cdef float water, curvature
    cdef const float[:, ::1] heights, densities, coefficients, core_densities
    cdef const double[:, :, ::1] parallels, meridians
    cdef const double[:, ::1] sizes
    cdef const float[::1] areas, inside
    cdef bint is_smooth
    cdef list kept

    def __init__(self, shape, levels, cells, smooth, float water, float curvature):
        self.rows, self.columns = shape
        self.water, self.curvature, self.kept, self.depth = water, curvature, [], len(levels)
        if not 0 < len(levels) <= MOST_LEVELS:
            raise ValueError(f"from 1 to {MOST_LEVELS} levels are needed")
        for depth, level in enumerate(levels):
            self.take_level(&self.levels[depth], level)
        window = PARTS * self.levels[0].rows, PARTS * self.levels[0].columns
        self.heights = checked(cells[0], np.float32, window, "heights")
        self.densities = checked(cells[1], np.float32, window, "densities")
        self.parallels = checked(cells[2], np.float64, (None, window[0], 2), "parallels")
        self.meridians = checked(cells[3], np.float64, (len(cells[2]), window[1], 2), "meridians")
        self.areas = checked(cells[4], np.float32, window[:1], "areas")
        self.inside = checked(cells[5], np.float32, window[1:], "inside")
        self.sizes = checked(cells[6], np.float64, (window[0], 2), "sizes")
        self.is_smooth = smooth is not None
        if self.is_smooth:
            wider = window[0] + 2 * MARGIN, window[1] + 2 * MARGIN
            self.coefficients = checked(smooth[0], np.float32, wider, "the spline")
            shape = (1, 1) if np.size(smooth[1]) == 1 else wider
            self.core_densities = checked(np.atleast_2d(smooth[1]), np.float32, shape, "its densities")

    cdef take_level(self, Level *level, given):
        shape = None, None, sizeof(Block) // sizeof(float) // NODES, NODES
        cdef const float[:, :, :, ::1] blocks = checked(given[0], np.float32, shape, "blocks")
        level.first_row, level.first_column = given[1], given[2]
        level.rows, level.columns = blocks.shape[0], blocks.shape[1]
        cdef const double[:, :, ::1] rows, columns
        rows = checked(given[3], float, (level.rows, 2, NODES), "parallels")
        columns = checked(given[4], float, (level.columns, 2, NODES), "meridians")
        level.blocks = <const Block *>&blocks[0, 0, 0, 0]
        level.parallels, level.meridians = &rows[0, 0, 0], &columns[0, 0, 0]
        self.kept += [blocks, rows, columns]

    def field(self, points, double core, double nearest, double steepest, rule=None, double step=0):
        """Potential, northward, eastward and downward attraction and that one's upward gradient, over G.

        points: (n, 15): row, column, height, lift of a smooth top, the cell's length and width, and in
                Earth-fixed axes the foot and the unit vectors to the north and to the east.
        core:   the radius of the exact prisms, or of the polar `rule`, which is (m, 4, 16).
        nearest, steepest: a block counts as a whole from so many times its side, and its relief.
        step:   the rise over which the core's gradient is taken; without one the gradient means nothing.
        """
        cdef const double[:, ::1] point = checked(points, float, (None, POINT_COLUMNS), "points")
        cdef const float[:, :, ::1] nodes = None
        if self.is_smooth:
            nodes = checked(rule, np.float32, (None, 4, NODES), "rule")
        self.require_inside(np.asarray(point))
        result = np.zeros((point.shape[0], 5))
        cdef double[:, ::1] field = result
        cdef Walk walk
        cdef Py_ssize_t i
        walk.core, walk.nearest, walk.steepest = core, nearest, steepest
        with nogil:
            for i in range(point.shape[0]):
                self.walk_down(&walk, &point[i, 0])
                add_sums(&walk.sums, &point[i, 0], &field[i, 0])
                if self.is_smooth:
                    self.add_core(&walk, &nodes[0, 0, 0], nodes.shape[0], step, &field[i, 0])
                add_exact(&walk, &field[i, 0])
        return result

    cdef require_inside(self, points):
        first = PARTS * np.array([self.levels[0].first_row, self.levels[0].first_column])
        stop = np.minimum(first + np.shape(self.heights), (self.rows, self.columns))
        index, sizes = points[:, :2], points[:, LENGTH:FOOT]
        if not (np.isfinite(points).all() and (index > first - 0.6).all() and (index < stop - 0.4).all()):
            raise ValueError("the points must be finite, and lie among the cells")
        if not (sizes > 1e-9).all():
            raise ValueError("the cells must have a size")

    cdef void walk_down(self, Walk *walk, const double *point) noexcept nogil:
        cdef const Level *top = &self.levels[self.depth - 1]
        cdef float level = stretched(point[HEIGHT], self.curvature)
        if point[HEIGHT] * self.curvature > 0.005:  # above any ground, where that series is too short
            level = log1p(point[HEIGHT] * self.curvature) / self.curvature
        walk.point, walk.waiting = point, 0
        walk.observer = Observer(point[FOOT], point[FOOT + 1], point[FOOT + 2], level, self.curvature,
                                 2.5 * self.curvature / (1 + 2.5 * level * self.curvature), self.water)
        memset(&walk.sums, 0, sizeof(Sums))
        memset(walk.exact, 0, sizeof(walk.exact))
        self.visit(walk, self.depth - 1, top.first_row, top.first_row + top.rows, top.first_column,
                   top.first_column + top.columns)
        add_blocks(walk.visits, walk.waiting, &walk.observer, &walk.sums)

    cdef void visit(self, Walk *walk, int depth, Py_ssize_t first_row, Py_ssize_t stop_row,
                    Py_ssize_t first_column, Py_ssize_t stop_column) noexcept nogil:
        """Take each of these blocks whole if it is far enough, and otherwise its parts."""
        cdef const Level *level = &self.levels[depth]
        cdef const double *point = walk.point
        cdef const Block *block
        cdef Py_ssize_t row, column, i, j, side = PARTS << depth
        cdef double length = point[LENGTH], width = point[WIDTH], north, east, far
        cdef double least = max(walk.nearest * side * max(length, width), walk.core + max(length, width))
        for row in range(first_row, min(stop_row, level.first_row + level.rows)):
            north, i = length * gap(point[ROW], row * side, side), row - level.first_row
            for column in range(first_column, min(stop_column, level.first_column + level.columns)):
                east, j = width * gap(point[COLUMN], column * side, side), column - level.first_column
                block = level.blocks + i * level.columns + j
                far = max(least, walk.steepest * (block.highest - block.lowest))
                if north * north + east * east < far * far:
                    if depth == 0:
                        self.add_cells(walk, PARTS * i, PARTS * j, north * north + east * east)
                        continue
                    if holds(&self.levels[depth - 1], 2 * row, 2 * column):
                        self.visit(walk, depth - 1, 2 * row, 2 * row + 2, 2 * column, 2 * column + 2)
                        continue
                if walk.waiting == BATCH:
                    add_blocks(walk.visits, BATCH, &walk.observer, &walk.sums)
                    walk.waiting = 0
                walk.visits[walk.waiting] = Visit(block, level.parallels + 2 * NODES * i,
                                                  level.meridians + 2 * NODES * j)
                walk.waiting += 1

    cdef void add_cells(self, Walk *walk, Py_ssize_t row, Py_ssize_t column, double gap2) noexcept nogil:
        """8 x 8 cells, each as a column at its node, or at the four Gauss points of its prism."""
        cdef Columns columns[4]
        cdef bint is_exact[64]
        cdef Py_ssize_t i, j, cell, samples = self.parallels.shape[0]
        cdef bint has_prisms = not self.is_smooth and gap2 < walk.core * walk.core
        for cell in range(PARTS * PARTS * has_prisms):
            is_exact[cell] = self.add_prism(walk, row + cell // PARTS, column + cell % PARTS)
        for i in range(samples):
            for j in range(samples):
                lay_out_cells(&self.heights[row, column], &self.densities[row, column], self.heights.shape[1],
                              &self.parallels[i, row, 0], &self.meridians[j, column, 0], &self.areas[row],
                              &self.inside[column], 1.0 / (samples * samples), walk.core * self.is_smooth,
                              &walk.observer, columns)
                for cell in range(PARTS * PARTS * has_prisms):
                    if is_exact[cell]:
                        columns[cell // NODES].area[cell % NODES] = 0
                add_columns(columns, 4, &walk.observer, &walk.sums)

    cdef bint add_prism(self, Walk *walk, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
        """Whether the cell lies in the core, in which case its exact field has been added."""
        cdef double length = self.sizes[row, 0], width = self.sizes[row, 1]
        cdef double north = (row + PARTS * self.levels[0].first_row - walk.point[ROW]) * length
        cdef double east = (column + PARTS * self.levels[0].first_column - walk.point[COLUMN]) * width
        if north * north + east * east >= walk.core * walk.core or self.areas[row] * self.inside[column] == 0:
            return False
        cdef double top = stretched(self.heights[row, column], self.curvature), level = walk.observer.level
        cdef double rock = self.densities[row, column], water = self.water * (top < 0)
        add_face(north, east, top - level, length, width, rock - water, walk.observer.bend, walk.exact)
        add_face(north, east, 0, length, width, -rock, walk.observer.bend, walk.exact)
        if water:
            add_face(north, east, -level, length, width, water, walk.observer.bend, walk.exact)
        return True

    cdef void add_core(self, Walk *walk, const float *rule, Py_ssize_t count, double step,
                       double *field) noexcept nogil:
        """What the cells' fading leaves out. On the ground its gradient is singular, so a step stands in."""
        cdef Patch patch = self.patch_round(walk.point)
        cdef Observer higher = walk.observer
        cdef Columns columns
        cdef Sums here, above
        cdef Py_ssize_t i
        higher.level += step
        memset(&here, 0, sizeof(Sums))
        memset(&above, 0, sizeof(Sums))
        for i in range(count):
            lay_out_core(rule + 4 * NODES * i, &patch, &columns)
            add_columns(&columns, 1, &walk.observer, &here)
            if step:
                add_columns(&columns, 1, &higher, &above)
        step = higher.level - walk.observer.level  # as it was rounded
        for i in range(NODES):
            here.rise[i] = (above.down[i] - here.down[i]) / step if step else 0
        add_sums(&here, walk.point, field)

    cdef Patch patch_round(self, const double *point) noexcept nogil:
        cdef Patch patch
        cdef Py_ssize_t first_row = PARTS * self.levels[0].first_row
        cdef Py_ssize_t first_column = PARTS * self.levels[0].first_column
        cdef Py_ssize_t rows = min(self.heights.shape[0], self.rows - first_row)
        cdef Py_ssize_t columns = min(self.heights.shape[1], self.columns - first_column)
        cdef Py_ssize_t row = <Py_ssize_t>floor(point[ROW]) - first_row
        cdef Py_ssize_t column = <Py_ssize_t>floor(point[COLUMN]) - first_column
        cdef int axis, varies = self.core_densities.shape[0] > 1
        patch.coefficients = &self.coefficients[row + MARGIN, column + MARGIN]
        patch.stride = self.coefficients.shape[1]
        patch.densities = &self.core_densities[(row + MARGIN) * varies, (column + MARGIN) * varies]
        patch.density_stride = patch.stride * varies
        patch.row, patch.column = point[ROW] - first_row - row, point[COLUMN] - first_column - column
        patch.rows_per_metre, patch.columns_per_metre = 1 / point[LENGTH], 1 / point[WIDTH]
        patch.south, patch.north = max(-0.5 - row, -1000), rows - 0.5 - row
        patch.west, patch.east = max(-0.5 - column, -1000), columns - 0.5 - column
        patch.lift = point[LIFT]
        for axis in range(3):
            patch.northward[axis], patch.eastward[axis] = point[NORTHWARD + axis], point[EASTWARD + axis]
        return patch


cdef inline double gap(double place, Py_ssize_t first, Py_ssize_t side) noexcept nogil:
    """In cells, from a place to the nearer edge of `side` cells."""
    return max(first - 0.5 - place, place - (first + side - 0.5), 0.0)


cdef inline bint holds(const Level *level, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
    return 0 <= row - level.first_row < level.rows and 0 <= column - level.first_column < level.columns


cdef void add_sums(const Sums *sums, const double *point, double *field) noexcept nogil:
    cdef double x = 0, y = 0, z = 0, potential = 0, down = 0, rise = 0
    cdef int i
    for i in range(NODES):
        x, y, z = x + sums.x[i], y + sums.y[i], z + sums.z[i]
        potential, down, rise = potential + sums.potential[i], down + sums.down[i], rise + sums.rise[i]
    field[0] += potential
    field[1] += x * point[NORTHWARD] + y * point[NORTHWARD + 1] + z * point[NORTHWARD + 2]
    field[2] += x * point[EASTWARD] + y * point[EASTWARD + 1]
    field[3] += down
    field[4] += rise


cdef inline void add_exact(const Walk *walk, double *field) noexcept nogil:
    cdef int i
    for i in range(4):
        field[i] += walk.exact[i]
