"""The exact field of a rectangular prism."""

from libc.math cimport atan, log, sqrt


cdef inline double log_of_sum(double x, double r, double others) noexcept nogil:
    """ln(x + r) without cancellation, and zero where the factor in front of it vanishes."""
    if others == 0:
        return 0
    return log(x + r) if x >= 0 else log(others / (r - x))


cdef inline double angle(double x, double y, double z, double r) noexcept nogil:
    return atan(y * z / (x * r)) if x * y * z != 0 else 0


cdef inline void add_corner(double x, double y, double z, double weight, double *field) noexcept nogil:
    cdef double r = sqrt(x * x + y * y + z * z)
    cdef double log_x = log_of_sum(x, r, y * y + z * z), angle_x = angle(x, y, z, r)
    cdef double log_y = log_of_sum(y, r, z * z + x * x), angle_y = angle(y, z, x, r)
    cdef double log_z = log_of_sum(z, r, x * x + y * y), angle_z = angle(z, x, y, r)
    field[0] += weight * (x * y * log_z + y * z * log_x + z * x * log_y
                          - (x * x * angle_x + y * y * angle_y + z * z * angle_z) / 2)
    field[1] -= weight * (y * log_z + z * log_y - x * angle_x)
    field[2] -= weight * (z * log_x + x * log_z - y * angle_y)
    field[3] += weight * (x * log_y + y * log_x - z * angle_z)


cdef inline void add_face(double north, double east, double z, double length, double width, double density,
                          double bend, double *field) noexcept nogil:
    """A prism is its top face with its density, and its bottom face with minus that.

    `field` holds the potential and the northward, eastward and downward attraction.
    """
    cdef int i, j
    for i in range(-1, 2, 2):
        for j in range(-1, 2, 2):
            add_corner(north + i * length / 2, east + j * width / 2, z, i * j * density, field)
    # The sphere's share is so small that one line, as wide as the cell, will do for it.
    cdef double s = sqrt(north * north + east * east + length * width / 7), r = sqrt(s * s + z * z)
    cdef double weight = bend * density * length * width
    field[0] += weight * (r - s)
    field[1] += weight * (1 / s - 1 / r) * north
    field[2] += weight * (1 / s - 1 / r) * east
    field[3] += weight * z / r
