/* The harmonic covariance between one place and a row of others. */
#ifndef TELLUROID_COVARIANCE_H
#define TELLUROID_COVARIANCE_H

#include <stddef.h>

#include "dispatch.h"

enum { PLACE = 5, RUN = 128 }; /* x, y, z, lift and relief; and so many others are taken at once */

typedef struct {
    ptrdiff_t count;
    const double *depths, *weights, *relief_weights;
    const double *grain; /* a quadratic form of the chord, 3 x 3 */
} Scales;

/* `others` holds each coordinate in a row of its own, `stride` apart. */
DISPATCHED static void covariance_row(const double *place, const double *others, ptrdiff_t stride,
                                      ptrdiff_t count, const Scales *scales, double *restrict row)
{
    const double *g = scales->grain;
    double squared[RUN], along[RUN], lifts[RUN], reliefs[RUN];
    for (ptrdiff_t first = 0; first < count; first += RUN, others += RUN, row += RUN) {
        const ptrdiff_t n = count - first < RUN ? count - first : RUN;
        for (ptrdiff_t i = 0; i < n; i++) {
            const double x = others[i] - place[0], y = others[stride + i] - place[1];
            const double z = others[2 * stride + i] - place[2];
            squared[i] = x * x + y * y + z * z;
            along[i] = x * (g[0] * x + 2 * (g[1] * y + g[2] * z)) + y * (g[4] * y + 2 * g[5] * z) + g[8] * z * z;
            lifts[i] = others[3 * stride + i] + place[3];
            reliefs[i] = others[4 * stride + i] * place[4];
            row[i] = 0;
        }
        for (ptrdiff_t j = 0; j < scales->count; j++) {
            const double depth = scales->depths[j];
            const double plain = scales->weights[j] * depth * depth;
            const double on_relief = scales->relief_weights[j] * depth * depth;
            for (ptrdiff_t i = 0; i < n; i++) {
                const double z = lifts[i] + depth, r2 = squared[i] + z * z, r = sqrt(r2);
                const double sum2 = (r + z) * (r + z);
                row[i] += (plain + on_relief * reliefs[i]) * (z * sum2 + along[i] * (2 * r + z)) / (r2 * r * sum2);
            }
        }
    }
}

#endif
