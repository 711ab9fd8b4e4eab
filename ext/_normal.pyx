"""The closed-form field of a level ellipsoid, arranged so that nothing cancels as it becomes a sphere.

With u the semiminor axis of the confocal ellipsoid through a point and t = E^2/u^2, the Legendre
functions of the second kind in the textbook form are q = t^(3/2) Q(t) and q' = t S(t). Only S needs a
series: Q and atan(sqrt t)/sqrt t follow from it without loss.
"""

import numpy as np

from dispatch cimport dispatched
from libc.math cimport atan, sqrt

cdef enum:
    PACKET = 128
    SHORT_SERIES = 8  # reaches round-off for t < 0.01, which covers the Earth
    LONG_SERIES = 48  # and for t < 0.5

cdef double[LONG_SERIES] SERIES = [(-1.0) ** k * 6 / ((2 * k + 3) * (2 * k + 5)) for k in range(LONG_SERIES)]

cdef struct Constants:
    double a, e2, gm
    double quadrupole  # omega^2 a^2 b^3 / Q on the surface
    double fling  # omega^2, or zero for gravitation alone


cdef inline double series(double t, int terms) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(terms):
        total = total * t + SERIES[terms - 1 - k]
    return total


cdef double s_anywhere(double t) noexcept nogil:
    return series(t, LONG_SERIES) if t < 0.5 else (3 * (1 + 1 / t) * (1 - atan(sqrt(t)) / sqrt(t)) - 1) / t


cdef inline double q_from(double t, double s) noexcept nogil:
    return (1 - (1.5 + 0.5 * t) * s) / (3 + 3 * t)


cdef inline double arctangent_from(double t, double s) noexcept nogil:
    return 1 - t * (1 + t * s) / (3 + 3 * t)


def on_surface(double flattening):
    """atan(sqrt t)/sqrt t, Q(t) and S(t) on the ellipsoid itself: 1, 2/15 and 2/5 on a sphere."""
    cdef double t = flattening * (2 - flattening) / (1 - flattening) ** 2, s = s_anywhere(t)
    return arctangent_from(t, s), q_from(t, s), s


cdef dispatched evaluate_packet(
    Constants body, Py_ssize_t count, const double* sin, const double* cos, const double* height,
    double* potential, double* outward, double* axial,
) noexcept nogil:
    cdef double[PACKET] p, z, over_u2, metric, s
    cdef double focus2 = body.a * body.a * body.e2
    cdef double normal, half, root, t, over_u, sin2, legendre, across, inward
    cdef Py_ssize_t i
    for i in range(count):
        normal = body.a / sqrt(1 - body.e2 * sin[i] * sin[i])
        p[i] = (normal + height[i]) * cos[i]
        z[i] = (normal * (1 - body.e2) + height[i]) * sin[i]
        half = 0.5 * (p[i] * p[i] + z[i] * z[i] - focus2)
        root = sqrt(half * half + focus2 * z[i] * z[i])
        over_u2[i] = 1 / (half + root)
        metric[i] = 0.5 / root  # 1/(u^2 + E^2 sin2)
        s[i] = series(focus2 * over_u2[i], SHORT_SERIES)
    for i in range(count):
        if focus2 * over_u2[i] > 0.01:
            s[i] = s_anywhere(focus2 * over_u2[i])
    for i in range(count):
        t, over_u = focus2 * over_u2[i], sqrt(over_u2[i])
        sin2 = z[i] * z[i] * over_u2[i]  # of the reduced latitude
        legendre = 0.5 * sin2 - 1.0 / 6
        across = body.quadrupole * q_from(t, s[i]) * over_u2[i] * over_u
        inward = (body.gm + body.quadrupole * s[i] * over_u2[i] * legendre) * over_u
        potential[i] = (
            body.gm * arctangent_from(t, s[i]) * over_u + across * legendre + 0.5 * body.fling * p[i] * p[i]
        )
        outward[i] = p[i] * (body.fling - metric[i] * (inward / (1 + t) + across * sin2))
        axial[i] = z[i] * metric[i] * (across * (1 - sin2) - inward)


def level_field(
    const double[::1] sin,
    const double[::1] cos,
    const double[::1] height,
    double a,
    double flattening,
    double gm,
    double spin,
    bint centrifugal,
):
    """The potential and its derivatives away from the polar axis and along it, at geodetic positions."""
    cdef Py_ssize_t i, packet, count = sin.shape[0]
    if cos.shape[0] != count or height.shape[0] != count:
        raise ValueError("sin, cos and height differ in length")
    cdef Constants body = Constants(
        a=a,
        e2=flattening * (2 - flattening),
        gm=gm,
        quadrupole=(spin * a) ** 2 * (a - a * flattening) ** 3 / on_surface(flattening)[1],
        fling=spin * spin if centrifugal else 0,
    )
    result = np.empty((3, count))
    cdef double[:, ::1] out = result
    with nogil:
        for packet in range((count + PACKET - 1) // PACKET):
            i = packet * PACKET
            evaluate_packet(
                body, min(PACKET, count - i), &sin[i], &cos[i], &height[i], &out[0, i], &out[1, i], &out[2, i]
            )
    return result
