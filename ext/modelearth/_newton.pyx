"""Newton's integral over a layer on the ellipsoid: boxes far from the point, Gauss patches near it.

Places are counted in cells from the layer's first node. Angles are radians.
"""

from libc.math cimport M_PI, cos, fabs, remainder, sin, sqrt
from libc.string cimport memset

import numpy as np

cdef extern from "columns.h" nogil:
    enum:
        MOST_COLUMNS
    ctypedef struct Columns:
        int count, ends
        double foot[3][400]
        double up[3][400]
        double curvature[400]
        double height[5][400]
        double weight[5][400]
    void spend_columns(Columns* columns, double* sums)

cdef enum:
    THICKNESS, BASE, DENSITY
cdef enum:
    PATCH = 4  # Gauss points each way; `blend` takes rows of four
    BOX = 5  # columns each way
    LEAF = 4  # cells each way in the smallest box

# A box or a patch is used whole from this many of its radii away. The shore's kink needs more, and so
# does a wide box, whose potential is metres of zeta.
cdef double BOX_CLEARANCE = 2.3, PATCH_CLEARANCE = 1.6, SHORE_CLEARANCE = 2.6, WIDE_CLEARANCE = 3.5
cdef double WIDE = 100e3  # m, of a box's radius
cdef double NEGLIGIBLE = 0.002  # m: the radius of a patch that is left out, round a point inside the rock

PATCH_POINTS, BOX_COLUMNS, LEAF_CELLS = PATCH, BOX, LEAF

cdef double[PATCH] patch_nodes, patch_weights
cdef double[BOX] box_nodes
patch_nodes[:] = np.polynomial.legendre.leggauss(PATCH)[0]
patch_weights[:] = np.polynomial.legendre.leggauss(PATCH)[1]
box_nodes[:] = np.polynomial.legendre.leggauss(BOX)[0]

cdef struct Visit:
    double row, column, height, cos_lat, care
    double position[3]
    double* sums
    Columns patches, boxes

cdef struct Cell:
    double splines[3][4][4]
    double steepest[2]  # bounds on the thickness's change in one cell, northward and eastward
    Py_ssize_t row, column


cdef inline void basis(double t, double* b) noexcept nogil:
    cdef double s = 1 - t
    b[0], b[3] = s * s * s * (1. / 6), t * t * t * (1. / 6)
    b[1], b[2] = 2. / 3 - t * t * (1 - t / 2), 2. / 3 - s * s * (1 - s / 2)


cdef inline void blend(const double* shares, const double* rows, double* row) noexcept nogil:
    """The weighted sum of four rows of four."""
    cdef int j
    for j in range(4):
        row[j] = (shares[0] * rows[j] + shares[1] * rows[4 + j]
                  + shares[2] * rows[8 + j] + shares[3] * rows[12 + j])


cdef inline double value_at(const Cell* cell, int which, const double* north,
                            const double* east) noexcept nogil:
    cdef double[4] row
    blend(north, &cell.splines[which][0][0], row)
    return row[0] * east[0] + row[1] * east[1] + row[2] * east[2] + row[3] * east[3]


cdef class Integrator:
    """`splines` holds the cubic B-splines' coefficients of thickness, base and density.

    Row `tiers[k, 0]` of the boxes' arrays begins tier k, whose shape is `tiers[k, 1:]`. A box stands for
    its masses by columns whose tops lie at its `levels`; `spans` are its least and greatest thickness.
    """

    cdef const double[:, :, ::1] splines
    cdef const double[:, :, :, ::1] weights
    cdef const double[:, ::1] levels, spans
    cdef const Py_ssize_t[:, ::1] tiers
    cdef double south, west, dlat, dlon, radius, e2, filling
    cdef Py_ssize_t rows, columns
    cdef Py_ssize_t[4] hole

    def __init__(self, splines, lattice, ellipsoid, filling, hole, tiers, weights, levels, spans):
        self.splines, self.filling, self.hole = splines, filling, hole
        self.south, self.west, self.dlat, self.dlon = lattice
        self.radius, self.e2 = ellipsoid
        self.tiers, self.weights, self.levels, self.spans = tiers, weights, levels, spans
        self.rows, self.columns = splines.shape[1] - 3, splines.shape[2] - 3
        count = sum(rows * columns for _, rows, columns in tiers)
        if (
            len(splines) != 3 or min(self.rows, self.columns) < 1
            or levels.shape not in ((count, 1), (count, 4))
            or weights.shape != (count, BOX, BOX, levels.shape[1]) or spans.shape != (count, 2)
        ):
            raise ValueError("the boxes do not fit the layer")

    def add(self, const double[::1] lat, const double[::1] lon, const double[::1] height,
            double[:, ::1] sums, double care):
        """Add the seven sums of `spend_columns` at each point. `care` multiplies the clearances."""
        cdef Visit visit
        cdef Py_ssize_t point
        cdef double prime_vertical, middle = self.west + self.dlon * self.columns / 2
        if not lat.shape[0] == lon.shape[0] == height.shape[0] == sums.shape[0] or sums.shape[1] != 7:
            raise ValueError("each point needs a latitude, a longitude, a height and seven sums")
        with nogil:
            memset(&visit, 0, sizeof(Visit))
            visit.care, visit.patches.ends, visit.boxes.ends = care, 2, self.levels.shape[1] + 1
            for point in range(lat.shape[0]):
                visit.row = (lat[point] - self.south) / self.dlat
                visit.column = remainder(lon[point] - middle, 2 * M_PI) / self.dlon + self.columns / 2.
                visit.height, visit.cos_lat, visit.sums = height[point], cos(lat[point]), &sums[point, 0]
                prime_vertical = self.radius / sqrt(1 - self.e2 * sin(lat[point]) ** 2)
                visit.position[0] = (prime_vertical + visit.height) * visit.cos_lat * cos(lon[point])
                visit.position[1] = (prime_vertical + visit.height) * visit.cos_lat * sin(lon[point])
                visit.position[2] = (prime_vertical * (1 - self.e2) + visit.height) * sin(lat[point])
                self.add_box(&visit, self.tiers.shape[0] - 1, 0, 0)
                spend_columns(&visit.patches, visit.sums)
                spend_columns(&visit.boxes, visit.sums)

    cdef void add_box(self, Visit* visit, int tier, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
        if row >= self.tiers[tier, 1] or column >= self.tiers[tier, 2]:
            return
        cdef Py_ssize_t box = self.tiers[tier, 0] + row * self.tiers[tier, 2] + column, i, j
        cdef double low = self.spans[box, 0], high = self.spans[box, 1], half = (LEAF << tier) / 2.
        if low > high:  # it holds no mass
            return
        cdef double y = (2 * row + 1) * half, x = (2 * column + 1) * half
        cdef double cos_lat = fabs(cos(self.south + y * self.dlat))
        cdef double size2 = self.size2(half, half, cos_lat) + (high - low) ** 2 / 4
        cdef double distance2 = self.distance2(visit, y, x, cos_lat, self.base_near(y, x), (low + high) / 2)
        cdef double clearance = WIDE_CLEARANCE if size2 > WIDE ** 2 else BOX_CLEARANCE
        if not distance2 < (visit.care * clearance) ** 2 * size2:
            self.list_box(visit, box, y, x, half)
        elif tier:
            for i in range(4):
                self.add_box(visit, tier - 1, 2 * row + i // 2, 2 * column + i % 2)
        else:
            for i in range(LEAF * row, min(LEAF * (row + 1), self.rows)):
                for j in range(LEAF * column, min(LEAF * (column + 1), self.columns)):
                    if not (self.hole[0] <= i < self.hole[1] and self.hole[2] <= j < self.hole[3]):
                        self.add_cell(visit, i, j, cos_lat)

    cdef void add_cell(self, Visit* visit, Py_ssize_t row, Py_ssize_t column, double cos_lat) noexcept nogil:
        cdef Cell cell
        cdef double northward, eastward
        cdef int which, i, j
        cell.row, cell.column, cell.steepest[0], cell.steepest[1] = row, column, 0, 0
        for which in range(3):
            for i in range(4):
                for j in range(4):
                    cell.splines[which][i][j] = self.splines[which, row + i, column + j]
        for i in range(4):
            for j in range(3):
                northward = cell.splines[<int> THICKNESS][j + 1][i] - cell.splines[<int> THICKNESS][j][i]
                eastward = cell.splines[<int> THICKNESS][i][j + 1] - cell.splines[<int> THICKNESS][i][j]
                cell.steepest[0] = max(cell.steepest[0], fabs(northward))
                cell.steepest[1] = max(cell.steepest[1], fabs(eastward))
        self.add_patch(visit, &cell, cos_lat, 0.5, 0.5, 0.5, 0.5)

    cdef void add_patch(self, Visit* visit, const Cell* cell, double cos_lat, double y, double x,
                        double half_y, double half_x) noexcept nogil:
        cdef double[4] north, east
        basis(y, north)
        basis(x, east)
        cdef double thickness = value_at(cell, THICKNESS, north, east)
        cdef double base = value_at(cell, BASE, north, east)
        cdef double rise = cell.steepest[0] * half_y + cell.steepest[1] * half_x
        cdef double size2 = self.size2(half_y, half_x, cos_lat) + rise * rise / 2
        cdef bint on_shore = self.filling and fabs(thickness) < rise
        cdef double clearance = SHORE_CLEARANCE if on_shore else PATCH_CLEARANCE
        cdef double distance2 = self.distance2(visit, cell.row + y, cell.column + x, cos_lat, base, thickness)
        if not distance2 < (visit.care * clearance) ** 2 * size2:
            self.list_patch(visit, cell, y, x, half_y, half_x)
        elif size2 < NEGLIGIBLE ** 2:
            return
        elif half_y * self.dlat > half_x * self.dlon * cos_lat:
            self.add_patch(visit, cell, cos_lat, y - half_y / 2, x, half_y / 2, half_x)
            self.add_patch(visit, cell, cos_lat, y + half_y / 2, x, half_y / 2, half_x)
        else:
            self.add_patch(visit, cell, cos_lat, y, x - half_x / 2, half_y, half_x / 2)
            self.add_patch(visit, cell, cos_lat, y, x + half_x / 2, half_y, half_x / 2)

    cdef void list_box(self, Visit* visit, Py_ssize_t box, double y, double x, double half) noexcept nogil:
        cdef Columns* out = &visit.boxes
        cdef double[BOX] areas
        cdef const double* levels = &self.levels[box, 0]
        cdef const double* weights = &self.weights[box, 0, 0, 0]
        cdef double base, total
        cdef Py_ssize_t i, j, k, count = out.ends - 1
        cdef Py_ssize_t place = self.stand(visit, out, BOX, box_nodes, y, x, half, half, areas)
        for i in range(BOX):
            for j in range(BOX):
                base, total = self.base_near(y + half * box_nodes[i], x + half * box_nodes[j]), 0
                for k in range(count):
                    out.height[k + 1][place], out.weight[k + 1][place] = base + levels[k], weights[k]
                    total += weights[k]
                out.height[0][place], out.weight[0][place] = base, -total
                place += 1
                weights += count

    cdef void list_patch(self, Visit* visit, const Cell* cell, double y, double x,
                         double half_y, double half_x) noexcept nogil:
        cdef Columns* out = &visit.patches
        cdef double[PATCH] areas
        cdef double[4] b
        cdef double[4][PATCH] east
        cdef double[3][4][PATCH] across
        cdef double[3][PATCH] values
        cdef double weight, filling = self.filling
        cdef Py_ssize_t i, j, k, which, place = self.stand(
            visit, out, PATCH, patch_nodes, cell.row + y, cell.column + x, half_y, half_x, areas)
        for j in range(PATCH):
            basis(x + half_x * patch_nodes[j], b)
            for k in range(4):
                east[k][j] = b[k]
        for which in range(3):
            for k in range(4):
                blend(cell.splines[which][k], &east[0][0], across[which][k])
        for i in range(PATCH):
            basis(y + half_y * patch_nodes[i], b)
            for which in range(3):
                blend(b, &across[which][0][0], values[which])
            for j in range(PATCH):
                weight = values[<int> DENSITY][j] - (filling if values[<int> THICKNESS][j] < 0 else 0)
                weight *= areas[i] * patch_weights[i] * patch_weights[j]
                out.height[0][place + j] = values[<int> BASE][j]
                out.height[1][place + j] = values[<int> BASE][j] + values[<int> THICKNESS][j]
                out.weight[0][place + j], out.weight[1][place + j] = -weight, weight
            place += PATCH

    cdef inline Py_ssize_t stand(self, Visit* visit, Columns* out, Py_ssize_t count, const double* nodes,
                                 double y, double x, double half_y, double half_x,
                                 double* areas) noexcept nogil:
        """List `count` by `count` columns and return the first's place. `areas` are per unit of the nodes."""
        cdef double[BOX] sin_lon, cos_lon
        cdef double angle, sin_lat, cos_lat, stretch, prime_vertical, meridian, curvature, foot_z
        cdef double point_x = visit.position[0], point_y = visit.position[1]
        if out.count + count * count > MOST_COLUMNS:
            spend_columns(out, visit.sums)
        cdef Py_ssize_t i, j, first = out.count, place
        for j in range(count):
            angle = self.west + (x + half_x * nodes[j]) * self.dlon
            sin_lon[j], cos_lon[j] = sin(angle), cos(angle)
        for i in range(count):
            angle = self.south + (y + half_y * nodes[i]) * self.dlat
            sin_lat, cos_lat = sin(angle), cos(angle)
            stretch = 1 / (1 - self.e2 * sin_lat * sin_lat)
            prime_vertical = self.radius * sqrt(stretch)
            meridian = prime_vertical * stretch * (1 - self.e2)
            curvature = 2 / (prime_vertical + meridian)
            foot_z = prime_vertical * (1 - self.e2) * sin_lat - visit.position[2]
            areas[i] = meridian * half_y * self.dlat * prime_vertical * cos_lat * half_x * self.dlon
            for j in range(count):
                place = first + i * count + j
                out.up[0][place], out.up[1][place] = cos_lat * cos_lon[j], cos_lat * sin_lon[j]
                out.foot[0][place] = prime_vertical * out.up[0][place] - point_x
                out.foot[1][place] = prime_vertical * out.up[1][place] - point_y
                out.up[2][place], out.foot[2][place], out.curvature[place] = sin_lat, foot_z, curvature
        out.count += count * count
        return first

    cdef inline double base_near(self, double y, double x) noexcept nogil:
        """At the nearest node, which is enough from afar: the base is nearly level."""
        return self.splines[<int> BASE, min(<Py_ssize_t> (y + 0.5), self.rows) + 1,
                            min(<Py_ssize_t> (x + 0.5), self.columns) + 1]

    cdef inline double size2(self, double half_y, double half_x, double cos_lat) noexcept nogil:
        """The squared radius of the square on the longer side, which sets the error."""
        return 2 * (self.radius * max(half_y * self.dlat, half_x * self.dlon * cos_lat)) ** 2

    cdef inline double distance2(self, const Visit* visit, double y, double x, double cos_lat, double base,
                                 double thickness) noexcept nogil:
        """From the point to the column at `y`, `x`: squared, and rough."""
        cdef double above = visit.height - base
        cdef double gap = max(0, above - max(thickness, 0), min(thickness, 0) - above)
        cdef double north = (y - visit.row) * self.dlat, east = (x - visit.column) * self.dlon
        return gap * gap + self.radius ** 2 * (north * north + east * east * cos_lat * visit.cos_lat)
