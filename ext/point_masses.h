/* Point masses and the places near them. Lengths are in units of the reach. */
#ifndef TELLUROID_POINT_MASSES_H
#define TELLUROID_POINT_MASSES_H

#include <stddef.h>
#include <stdint.h>

#include "dispatch.h"

enum { LANES = 16, TERMS = 10 };

/* Whole numbers that wrap round keep a short difference exact, however far out its two ends lie. */
#define TICKS 67108864.0

INLINE uint32_t in_ticks(double coordinate) { return (uint32_t)llrint(coordinate * TICKS); }

/* Places, and the direction in which each one measures. A run of them may be read up to LANES past its end. */
typedef struct {
    const uint32_t *x, *y;
    const float *z, *along_x, *along_y, *along_z;
} Sensors;

/* `kernel` gets what a unit mass at `source` adds to the sensors in each of the `runs`, a first and an end.
   Its product with `weights` is added to `sum`. */
DISPATCHED static void near_kernel(const double *source, const Sensors *sensors, const ptrdiff_t *runs,
                                   ptrdiff_t run_count, const float *smooth, const float *weights,
                                   float *restrict kernel, double *sum)
{
    const uint32_t x = in_ticks(source[0]), y = in_ticks(source[1]);
    const float z = source[2], tick = 1 / TICKS;
    float totals[LANES] = {0};
    for (ptrdiff_t run = 0; run < run_count; run++)
        for (ptrdiff_t first = runs[2 * run]; first < runs[2 * run + 1]; first += LANES, kernel += LANES) {
#pragma omp simd
            for (int lane = 0; lane < LANES; lane++) {
                const int left = runs[2 * run + 1] - first;
                const ptrdiff_t i = first + lane;
                const float dx = tick * (int32_t)(x - sensors->x[i]), dy = tick * (int32_t)(y - sensors->y[i]);
                const float dz = z - sensors->z[i], squared = dx * dx + dy * dy + dz * dz, u = 1 - squared;
                float far = smooth[TERMS - 1];
                for (int term = TERMS - 2; term >= 0; term--)
                    far = far * u + smooth[term];
                const float pull = (u > 0) & (lane < left) ? 1 / (squared * sqrtf(squared)) - far : 0;
                kernel[lane] = pull * (dx * sensors->along_x[i] + dy * sensors->along_y[i] + dz * sensors->along_z[i]);
                totals[lane] += kernel[lane] * weights[i];
            }
        }
    for (int lane = 0; lane < LANES; lane++)
        *sum += totals[lane];
}

DISPATCHED static void add_kernel(const float *kernel, const ptrdiff_t *runs, ptrdiff_t run_count, double mass,
                                  double *restrict readings)
{
    for (ptrdiff_t run = 0; run < run_count; run++)
        for (ptrdiff_t first = runs[2 * run]; first < runs[2 * run + 1]; first += LANES, kernel += LANES)
#pragma omp simd
            for (int lane = 0; lane < LANES; lane++)
                readings[first + lane] += mass * kernel[lane];
}

/* Adds the potential and its gradient at `place` to `field`. `masses` has rows of x, y, z and mass, `stride`
   apart. With `smooth`, the rows of the potential's and the pull's terms, it is the near part alone. */
DISPATCHED static void add_field(const double *place, const double *masses, ptrdiff_t stride, ptrdiff_t first,
                                 ptrdiff_t last, const double *smooth, double *field)
{
    static const double none[2 * TERMS];
    const double *terms = smooth ? smooth : none, least = smooth ? 0 : -INFINITY;
    double potential = 0, x = 0, y = 0, z = 0;
#pragma omp simd reduction(+ : potential, x, y, z)
    for (ptrdiff_t i = first; i < last; i++) {
        const double dx = masses[i] - place[0], dy = masses[stride + i] - place[1];
        const double dz = masses[2 * stride + i] - place[2], squared = dx * dx + dy * dy + dz * dz;
        const double inverse = 1 / sqrt(squared), u = 1 - squared, mass = u > least ? masses[3 * stride + i] : 0;
        double far = terms[TERMS - 1], far_pull = terms[2 * TERMS - 1];
        for (int term = TERMS - 2; term >= 0; term--) {
            far = far * u + terms[term];
            far_pull = far_pull * u + terms[TERMS + term];
        }
        const double pull = mass * (inverse * inverse * inverse - far_pull);
        potential += mass * (inverse - far);
        x += pull * dx;
        y += pull * dy;
        z += pull * dz;
    }
    field[0] += potential, field[1] += x, field[2] += y, field[3] += z;
}

/* What each of `count` masses, in rows as above, adds to the reading of a sensor: a place and a direction. */
DISPATCHED static void pull_row(const double *sensor, const double *masses, ptrdiff_t count, double *restrict row)
{
    for (ptrdiff_t i = 0; i < count; i++) {
        const double dx = masses[i] - sensor[0], dy = masses[count + i] - sensor[1];
        const double dz = masses[2 * count + i] - sensor[2], squared = dx * dx + dy * dy + dz * dz;
        const double along = dx * sensor[3] + dy * sensor[4] + dz * sensor[5];
        row[i] = masses[3 * count + i] * along / (squared * sqrt(squared));
    }
}

#endif
