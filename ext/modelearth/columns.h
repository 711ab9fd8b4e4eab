/* Newton's integral along thin columns that stand on the ellipsoid's normals and widen with height. */
#ifndef MODELEARTH_COLUMNS_H
#define MODELEARTH_COLUMNS_H

#include <stdint.h>

#include "dispatch.h"

#define MOST_COLUMNS 400
#define MOST_ENDS 5

/* A column's mass is a sum over its ends: each adds `weight` (density times the area at the foot) to
   everything beneath it, and the weights sum to zero. Feet are counted from the attracted point. */
typedef struct {
    int count, ends;
    double foot[3][MOST_COLUMNS], up[3][MOST_COLUMNS], curvature[MOST_COLUMNS];
    double height[MOST_ENDS][MOST_COLUMNS], weight[MOST_ENDS][MOST_COLUMNS];
} Columns;

/* To 1e-13, in a form that vectorises: x = 2^k m with m in [0.75, 1.5), and Gregory's series for m. */
INLINE double logarithm(double x)
{
    union { double number; uint64_t bits; } scaled = {x * (4. / 3)}, power, k;
    power.bits = scaled.bits >> 52 << 52;
    k.bits = (scaled.bits >> 52) + (UINT64_C(1075) << 52);
    double y = (x - power.number) / (x + power.number), y2 = y * y, y4 = y2 * y2;
    double even = 2 + y4 * (2. / 5 + y4 * (2. / 9 + y4 * (2. / 13 + y4 * (2. / 17))));
    double odd = 2. / 3 + y4 * (2. / 7 + y4 * (2. / 11 + y4 * (2. / 15)));
    return y * (even + y2 * odd) + 0.6931471805599453 * (k.number - 4503599627371519.0);
}

/* On a column's axis u counts from the place nearest to the point, which is s away, and r^2 = s^2 + u^2.
   Its cross-section is (k + c u)^2, for which the tangent a + b u serves in all but the potential. The
   antiderivatives are

       potential    (k^2 - c^2 s^2 / 2) ln(u + r) + (2 k + c u / 2) c r
       towards it   s (a (u + r) / (s^2 r) - b / r)
       along it     b (ln(u + r) - u / r) - a / r

   Raising the point lowers the ends, which gives the attraction's upward change. */
INLINE void add_ends(const Columns *c, const int ends, double *sums)
{
    double v = 0, gx = 0, gy = 0, gz = 0, dx = 0, dy = 0, dz = 0;
#pragma omp simd reduction(+ : v, gx, gy, gz, dx, dy, dz)
    for (int i = 0; i < c->count; i++) {
        double nx = c->up[0][i], ny = c->up[1][i], nz = c->up[2][i];
        double nearest = -(c->foot[0][i] * nx + c->foot[1][i] * ny + c->foot[2][i] * nz);
        double px = c->foot[0][i] + nearest * nx, py = c->foot[1][i] + nearest * ny;
        double pz = c->foot[2][i] + nearest * nz, s2 = px * px + py * py + pz * pz + 1e-10;
        double curvature = c->curvature[i], k = 1 + curvature * nearest;
        double middle = (c->height[0][i] + c->height[ends - 1][i]) / 2, width = 1 + curvature * middle;
        double b = 2 * curvature * width, a = width * width + b * (nearest - middle);
        double logs = 0, lengths = 0, inverses = 0, sines = 0, sideways = 0, cubes = 0, raised_cubes = 0;
#pragma GCC unroll 5
        for (int end = 0; end < ends; end++) {
            double u = c->height[end][i] - nearest, w = c->weight[end][i], r = sqrt(s2 + u * u);
            double away = r + fabs(u), both = 1 / (r * away), inverse = both * away;
            double u_plus_r = u < 0 ? s2 * both * r : away; /* which would cancel below the point */
            double cube = w * (a + b * u) * inverse * inverse * inverse;
            logs += w * logarithm(u_plus_r);
            lengths += w * r * (2 * k + curvature * u / 2);
            inverses += w * inverse;
            sines += w * u * inverse;
            sideways += w * u_plus_r * inverse;
            cubes += cube;
            raised_cubes += cube * u;
        }
        double towards = a * sideways / s2 - b * inverses, along = b * (logs - sines) - a * inverses;
        double towards_change = b * towards - cubes, along_change = b * along - raised_cubes;
        v += (k * k - curvature * curvature * s2 / 2) * logs + curvature * lengths;
        gx += towards * px + along * nx, dx += towards_change * px + along_change * nx;
        gy += towards * py + along * ny, dy += towards_change * py + along_change * ny;
        gz += towards * pz + along * nz, dz += towards_change * pz + along_change * nz;
    }
    double found[7] = {v, gx, gy, gz, dx, dy, dz};
    for (int k = 0; k < 7; k++)
        sums[k] += found[k];
}

/* Add the potential, its gradient and that gradient's upward change, over G, and empty the list. */
DISPATCHED static void spend_columns(Columns *columns, double *sums)
{
    if (columns->ends == 2)
        add_ends(columns, 2, sums);
    else
        add_ends(columns, MOST_ENDS, sums);
    columns->count = 0;
}

#endif
