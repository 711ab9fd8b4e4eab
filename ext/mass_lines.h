/* The field of vertical lines of mass: the hot loop of the terrain's near zone. */
#ifndef TELLUROID_MASS_LINES_H
#define TELLUROID_MASS_LINES_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "dispatch.h"

/* ln(a / b) to 1e-11 for positive a and b. A call to the C library's log would not vectorise. */
INLINE double log_of_ratio(double a, double b)
{
    const uint64_t exponent_bits = 0xfff0000000000000u, root_half = 0x3fe6a09e667f3bcdu;
    const uint64_t one = 0x3ff0000000000000u, two_to_52 = 0x4330000000000000u;
    double ratio = a / b, mantissa, exponent;
    uint64_t bits;
    memcpy(&bits, &ratio, 8);
    uint64_t biased = (bits + one - root_half) & exponent_bits;
    uint64_t mantissa_bits = bits - biased + one, exponent_in_low_bits = biased >> 52 | two_to_52;
    memcpy(&mantissa, &mantissa_bits, 8);
    memcpy(&exponent, &exponent_in_low_bits, 8);
    double t = (mantissa - 1) / (mantissa + 1), u = t * t;
    double atanh_t = t * (1 + u * (1. / 3 + u * (1. / 5 + u * (1. / 7 + u * (1. / 9 + u / 11)))));
    return (exponent - (0x1p52 + 1023)) * M_LN2 + 2 * atanh_t;
}

INLINE double smooth_step(double u)
{
    u = u < 0 ? 0 : u > 1 ? 1 : u;
    return u * u * u * (10 + u * (6 * u - 15));
}

/* Place one line in each cell of a run along a row, `northward` and `eastward` cells off its centre.
   The areas fade out from `inner` to `outer`. On smooth ground they also fade in across the `core`;
   on flat-topped ground four lines share a cell. */
DISPATCHED static void lay_out_run(double north, double first, double northward, double eastward,
                                   double length, double width, double core, double inner, double outer,
                                   int smooth, int count, double *norths, double *easts, double *areas)
{
    double per_core = smooth / (core * core), beyond_core = !smooth;
    double per_ring = 1 / (outer * outer - inner * inner), area = length * width * (smooth ? 1 : 0.25);
#pragma omp simd
    for (int i = 0; i < count; i++) {
        double east = (first + i) * width, s2 = north * north + east * east;
        norths[i] = north + northward * length;
        easts[i] = east + eastward * width;
        areas[i] = area * smooth_step(s2 * per_core + beyond_core)
                   * (1 - smooth_step((s2 - inner * inner) * per_ring));
    }
}

/* Add to `field` the potential and the northward, eastward and downward attraction at (0, 0, height),
   per unit of G times density, of lines that stand for columns of the given cross-sections. */
DISPATCHED static void add_mass_lines(const double *north, const double *east, const double *area,
                                      const double *top, const double *base, ptrdiff_t count,
                                      double height, double *field)
{
    double potential = 0, northward = 0, eastward = 0, downward = 0;
#pragma omp simd reduction(+ : potential, northward, eastward, downward)
    for (ptrdiff_t i = 0; i < count; i++) {
        double s2 = north[i] * north[i] + east[i] * east[i] + 1e-12; /* never zero */
        double z1 = base[i] - height, z2 = top[i] - height;
        double r1 = sqrt(s2 + z1 * z1), r2 = sqrt(s2 + z2 * z2);
        /* z + r cancels below the point, where it equals s^2 / (r - z). */
        double sum1 = r1 + fabs(z1), sum2 = r2 + fabs(z2);
        potential += area[i] * log_of_ratio((z2 < 0 ? s2 : sum2) * (z1 < 0 ? sum1 : 1),
                                            (z1 < 0 ? s2 : sum1) * (z2 < 0 ? sum2 : 1));
        double scale = area[i] / (s2 * r1 * r2), outward = scale * (z2 * r1 - z1 * r2);
        northward += outward * north[i];
        eastward += outward * east[i];
        downward += scale * s2 * (r1 - r2);
    }
    field[0] += potential;
    field[1] += northward;
    field[2] += eastward;
    field[3] += downward;
}

#endif
