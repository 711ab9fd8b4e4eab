"""Between scattered places and a mesh in space, by B-splines of degree seven."""

import numpy as np

from blocks cimport checked
from dispatch cimport dispatched, half_packet, inlined

cdef enum:
    SUPPORT = 8  # nodes along each axis
    Y = SUPPORT  # where the weights along y begin, in numbers
    Z = 4  # and those along z, in packets

SPLINE_SUPPORT = SUPPORT


cdef struct Frame:
    double[3] origin
    double steps  # in a unit of length
    const half_packet *powers
    Py_ssize_t columns, levels


cdef inline inlined locate(
    const double *place, const Frame *frame, Py_ssize_t *corner, half_packet *values, half_packet *slopes
) noexcept nogil:
    """The first node along each axis, and the weights of the nodes from it for a value and for a slope."""
    cdef const half_packet *powers = frame.powers
    cdef half_packet value, slope
    cdef double t
    cdef int axis, half, power
    for axis in range(3):
        t = (place[axis] - frame.origin[axis]) * frame.steps
        corner[axis] = <Py_ssize_t>t
        t -= corner[axis]
        for half in range(2):
            slope = powers[2 * SUPPORT - 2 + half]
            value = slope * t + powers[2 * SUPPORT - 4 + half]
            for power in range(3, SUPPORT + 1):
                slope = slope * t + value
                value = value * t + powers[2 * (SUPPORT - power) + half]
            values[2 * axis + half], slopes[2 * axis + half] = value, slope * frame.steps


cdef dispatched spread_places(
    const double *places, const double *masses, const double *directions, Py_ssize_t count,
    const Frame *frame, double *mesh,
) noexcept nogil:
    cdef Py_ssize_t[3] corner
    cdef half_packet[6] values, slopes
    cdef const double *value = <double *>values
    cdef const double *slope = <double *>slopes
    cdef const double *along
    cdef double *line
    cdef half_packet plain, tilted
    cdef Py_ssize_t n, half, i, j, levels = frame.levels
    for n in range(count):
        locate(places + 3 * n, frame, corner, values, slopes)
        for i in range(SUPPORT):
            for half in range(2):
                line = mesh + ((corner[1] + i) * frame.columns + corner[0]) * levels + corner[2] + 4 * half
                plain = values[Z + half] * (masses[n] * value[Y + i])
                if directions == NULL:
                    for j in range(SUPPORT):
                        (<half_packet *>(line + j * levels))[0] += plain * value[j]
                    continue
                along = directions + 3 * n
                tilted = plain * along[0]
                plain = values[Z + half] * (masses[n] * along[1] * slope[Y + i])
                plain = plain + slopes[Z + half] * (masses[n] * along[2] * value[Y + i])
                for j in range(SUPPORT):
                    (<half_packet *>(line + j * levels))[0] += plain * value[j] + tilted * slope[j]


cdef inline inlined gather_place(
    const double *place, const Frame *frame, const double *mesh, int parts, double *field
) noexcept nogil:
    cdef Py_ssize_t[3] corner
    cdef half_packet[6] values, slopes
    cdef half_packet[4] sums
    cdef const double *value = <double *>values
    cdef const double *slope = <double *>slopes
    cdef const double *line
    cdef half_packet plain, tilted, node, column, along_x, along_y
    cdef Py_ssize_t half, i, j, levels = frame.levels
    locate(place, frame, corner, values, slopes)
    for half in range(2):
        column = along_x = along_y = values[0] * 0
        for i in range(SUPPORT):
            line = mesh + ((corner[1] + i) * frame.columns + corner[0]) * levels + corner[2] + 4 * half
            node = (<const half_packet *>line)[0]
            plain, tilted = node * value[0], node * slope[0]
            for j in range(1, SUPPORT):
                node = (<const half_packet *>(line + j * levels))[0]
                plain, tilted = plain + node * value[j], tilted + node * slope[j]
            column = column + plain * value[Y + i]
            along_x = along_x + tilted * value[Y + i]
            along_y = along_y + plain * slope[Y + i]
        node = values[Z + half]
        sums[0], sums[1], sums[2] = column * node, along_x * node, along_y * node
        sums[3] = column * slopes[Z + half]
        for i in range(parts):
            line = <double *>&sums[i]
            field[i] += (line[0] + line[1]) + (line[2] + line[3])


cdef dispatched gather_places(
    const double *places, Py_ssize_t count, const Frame *frame, const double *mesh, bint slopes,
    double *fields,
) noexcept nogil:
    cdef Py_ssize_t n
    for n in range(count):
        if slopes:  # each branch is compiled for itself, so that the other does no idle sums
            gather_place(places + 3 * n, frame, mesh, 4, fields + 4 * n)
        else:
            gather_place(places + 3 * n, frame, mesh, 1, fields + n)


cdef class Splines:
    """For meshes of this `shape`, [y, x, z], with so many `steps` in a unit of length.

    A place at the `origin` reaches the first eight nodes each way. `powers` has their weights as polynomials
    in a place's fraction of a step, [power, node].
    """

    cdef Frame frame
    cdef const double[:, ::1] powers
    cdef tuple shape

    def __init__(self, shape, origin, double steps, powers):
        self.shape, self.powers = tuple(shape), checked(powers, np.float64, (SUPPORT, SUPPORT), "powers")
        self.frame.origin, self.frame.steps = list(origin), steps
        self.frame.powers = <const half_packet *>&self.powers[0, 0]
        self.frame.columns, self.frame.levels = self.shape[1], self.shape[2]

    def spread(self, places, masses, directions, double[:, :, ::1] mesh):
        """Add these masses to the mesh. With `directions` they are the strengths of dipoles."""
        cdef const double[:, ::1] place = self.inside(places, mesh), along
        cdef const double[::1] mass = checked(masses, np.float64, (place.shape[0],), "masses")
        cdef const double *first = NULL
        if directions is not None:
            along = checked(directions, np.float64, (place.shape[0], 3), "directions")
            first = &along[0, 0]
        with nogil:
            spread_places(&place[0, 0], &mass[0], first, place.shape[0], &self.frame, &mesh[0, 0, 0])

    def gather(self, places, const double[:, :, ::1] mesh, bint slopes):
        """The transpose of `spread`: a row for each place with the value, and with `slopes` its gradient."""
        cdef const double[:, ::1] place = self.inside(places, mesh)
        result = np.zeros((place.shape[0], 4 if slopes else 1))
        cdef double[:, ::1] fields = result
        with nogil:
            gather_places(&place[0, 0], place.shape[0], &self.frame, &mesh[0, 0, 0], slopes, &fields[0, 0])
        return result

    cdef object inside(self, places, const double[:, :, ::1] mesh):
        places = checked(places, np.float64, (None, 3), "places")
        cdef const double[:, ::1] place = places
        cdef Py_ssize_t n, axis
        cdef Py_ssize_t[3] lengths = [mesh.shape[1], mesh.shape[0], mesh.shape[2]]
        if (mesh.shape[0], mesh.shape[1], mesh.shape[2]) != self.shape:
            raise ValueError(f"the mesh must have the shape {self.shape}")
        for n in range(place.shape[0]):
            for axis in range(3):
                if not 0 <= (place[n, axis] - self.frame.origin[axis]) * self.frame.steps < (
                    lengths[axis] - SUPPORT + 1
                ):
                    raise ValueError("a place lies outside the mesh")
        return places


cdef dispatched convolve_column(
    double *column, const double *kernel, Py_ssize_t levels, double *work
) noexcept nogil:
    """`work` gets the kernel from -levels to levels, twice each, and then the sums."""
    cdef double *sums = work + 4 * levels
    cdef const double *shifted
    cdef double real, imaginary
    cdef Py_ssize_t i, j
    for i in range(levels):
        work[2 * (levels + i)] = work[2 * (levels - i)] = kernel[i]
        work[2 * (levels + i) + 1] = work[2 * (levels - i) + 1] = kernel[i]
        sums[2 * i] = sums[2 * i + 1] = 0
    for j in range(levels):
        shifted, real, imaginary = work + 2 * (levels - j), column[2 * j], column[2 * j + 1]
        for i in range(levels):
            sums[2 * i] += shifted[2 * i] * real
            sums[2 * i + 1] += shifted[2 * i + 1] * imaginary
    for i in range(2 * levels):
        column[i] = sums[i]


def convolve_levels(double complex[:, :, ::1] spectrum, const double[:, :, :] kernel):
    """Convolve the spectrum [ky, kx, z] along z with the even kernel [abs(ky), kx, abs(z)], in place."""
    cdef Py_ssize_t i, j, rows = spectrum.shape[0], columns = spectrum.shape[1], levels = spectrum.shape[2]
    if (kernel.shape[0], kernel.shape[1], kernel.shape[2]) != (rows // 2 + 1, columns, levels):
        raise ValueError("the kernel must have half of the spectrum's rows, and its columns and levels")
    if levels < 2 or kernel.strides[2] != sizeof(double):
        raise ValueError("the kernel's levels must be contiguous, and more than one")
    cdef double[::1] work = np.zeros(6 * levels)
    with nogil:
        for i in range(rows):
            for j in range(columns):
                convolve_column(<double *>&spectrum[i, j, 0], &kernel[min(i, rows - i), j, 0], levels,
                                &work[0])
