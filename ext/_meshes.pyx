"""Between scattered places and a mesh in space, by B-splines of degree seven."""

import numpy as np

from blocks cimport checked
from dispatch cimport dispatched, half_packet, inlined

cdef enum:
    SUPPORT = 8  # nodes along each axis
    Y = SUPPORT  # where the weights along y begin

SPLINE_SUPPORT = SUPPORT


cdef inline inlined locate(
    const double *place, const half_packet *powers, Py_ssize_t *corner, half_packet *values,
    half_packet *slopes,
) noexcept nogil:
    """The first node along each axis, and the weights of the nodes from it for a value and for a slope."""
    cdef half_packet value, slope
    cdef double t
    cdef int axis, half, power
    for axis in range(3):
        corner[axis] = <Py_ssize_t>place[axis]
        t = place[axis] - corner[axis]
        for half in range(2):
            slope = powers[2 * SUPPORT - 2 + half]
            value = slope * t + powers[2 * SUPPORT - 4 + half]
            for power in range(3, SUPPORT + 1):
                slope = slope * t + value
                value = value * t + powers[2 * (SUPPORT - power) + half]
            values[2 * axis + half], slopes[2 * axis + half] = value, slope


cdef dispatched spread_places(
    const double *places, const double *strengths, Py_ssize_t count, const half_packet *powers, double *mesh,
    Py_ssize_t columns, Py_ssize_t levels,
) noexcept nogil:
    cdef Py_ssize_t[3] corner
    cdef half_packet[6] values, slopes
    cdef const double *value = <double *>values
    cdef const double *slope = <double *>slopes
    cdef const double *strength
    cdef double *line
    cdef half_packet plain, tilted
    cdef Py_ssize_t n, half, i, j
    for n in range(count):
        locate(places + 3 * n, powers, corner, values, slopes)
        strength = strengths + 4 * n
        for i in range(SUPPORT):
            for half in range(2):
                plain = values[4 + half] * (strength[0] * value[Y + i] + strength[2] * slope[Y + i])
                plain = plain + slopes[4 + half] * (strength[3] * value[Y + i])
                tilted = values[4 + half] * (strength[1] * value[Y + i])
                line = mesh + ((corner[1] + i) * columns + corner[0]) * levels + corner[2] + 4 * half
                for j in range(SUPPORT):
                    (<half_packet *>(line + j * levels))[0] += plain * value[j] + tilted * slope[j]


cdef dispatched gather_places(
    const double *places, Py_ssize_t count, const half_packet *powers, const double *mesh, Py_ssize_t columns,
    Py_ssize_t levels, double *fields,
) noexcept nogil:
    cdef Py_ssize_t[3] corner
    cdef half_packet[6] values, slopes
    cdef half_packet[4] sums
    cdef const double *value = <double *>values
    cdef const double *slope = <double *>slopes
    cdef const double *line
    cdef half_packet plain, tilted, node, column, along_x, along_y
    cdef Py_ssize_t n, half, i, j
    for n in range(count):
        locate(places + 3 * n, powers, corner, values, slopes)
        for half in range(2):
            column = along_x = along_y = values[0] * 0
            for i in range(SUPPORT):
                line = mesh + ((corner[1] + i) * columns + corner[0]) * levels + corner[2] + 4 * half
                node = (<const half_packet *>line)[0]
                plain, tilted = node * value[0], node * slope[0]
                for j in range(1, SUPPORT):
                    node = (<const half_packet *>(line + j * levels))[0]
                    plain, tilted = plain + node * value[j], tilted + node * slope[j]
                column = column + plain * value[Y + i]
                along_x = along_x + tilted * value[Y + i]
                along_y = along_y + plain * slope[Y + i]
            node = values[4 + half]
            sums[0], sums[1], sums[2] = column * node, along_x * node, along_y * node
            sums[3] = column * slopes[4 + half]
            for i in range(4):
                line = <double *>&sums[i]
                fields[4 * n + i] += (line[0] + line[1]) + (line[2] + line[3])


def spread(places, strengths, spline, double[:, :, ::1] mesh):
    """Add to the mesh [y, x, z] a mass and a dipole, the four `strengths`, for each x, y and z.

    A place reaches the nodes from its whole part onward. `spline` has their weights as [power, node].
    """
    cdef const double[:, ::1] place = inside(places, mesh)
    cdef const double[:, ::1] strength = checked(strengths, np.float64, (place.shape[0], 4), "strengths")
    cdef const double[:, ::1] powers = checked(spline, np.float64, (SUPPORT, SUPPORT), "spline")
    with nogil:
        spread_places(&place[0, 0], &strength[0, 0], place.shape[0], <const half_packet *>&powers[0, 0],
                      &mesh[0, 0, 0], mesh.shape[1], mesh.shape[2])


def gather(places, spline, const double[:, :, ::1] mesh):
    """The transpose of `spread`: the spline's value and its gradient, as (places, 4)."""
    cdef const double[:, ::1] place = inside(places, mesh)
    cdef const double[:, ::1] powers = checked(spline, np.float64, (SUPPORT, SUPPORT), "spline")
    result = np.zeros((place.shape[0], 4))
    cdef double[:, ::1] fields = result
    with nogil:
        gather_places(&place[0, 0], place.shape[0], <const half_packet *>&powers[0, 0], &mesh[0, 0, 0],
                      mesh.shape[1], mesh.shape[2], &fields[0, 0])
    return result


cdef object inside(places, const double[:, :, ::1] mesh):
    places = checked(places, np.float64, (None, 3), "places")
    cdef const double[:, ::1] place = places
    cdef Py_ssize_t n, axis
    cdef Py_ssize_t[3] lengths = [mesh.shape[1], mesh.shape[0], mesh.shape[2]]
    for n in range(place.shape[0]):
        for axis in range(3):
            if not 0 <= place[n, axis] < lengths[axis] - SUPPORT + 1:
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
    """Convolve each column of the spectrum [ky, kx, z] with the even kernel [abs(ky), kx, abs(z)], in place."""
    cdef Py_ssize_t i, j, rows = spectrum.shape[0], columns = spectrum.shape[1], levels = spectrum.shape[2]
    if (kernel.shape[0], kernel.shape[1], kernel.shape[2]) != (rows // 2 + 1, columns, levels):
        raise ValueError("the kernel must have half of the spectrum's rows, and its columns and levels")
    if levels < 2 or kernel.strides[2] != sizeof(double):
        raise ValueError("the kernel's levels must be contiguous, and more than one")
    cdef double[::1] work = np.zeros(6 * levels)
    with nogil:
        for i in range(rows):
            for j in range(columns):
                convolve_column(<double *>&spectrum[i, j, 0], &kernel[min(i, rows - i), j, 0], levels, &work[0])
