/* The field of columns of rock that reach from a point's own level to the ground: the terrain's hot loops.

   With s the chord between the feet of point and column, z the difference of their stretched heights and
   r^2 = s^2 + z^2, a column's potential on a sphere is its area and density times
   asinh(z/s) + bend (r - s). The second term is the tangent, at sea level, to a weight exp(2.5 z/R). */
#ifndef TELLUROID_COLUMNS_OF_ROCK_H
#define TELLUROID_COLUMNS_OF_ROCK_H

#include <stdint.h>

#include "blocks.h"

typedef struct {
    double x, y, z;  /* its foot on the ellipsoid, in Earth-fixed axes */
    float level;     /* its stretched height */
    float curvature; /* 1/R */
    float bend;      /* 2.5/(R + 2.5 level) */
    float water;     /* the sea's density, or 0 */
} Observer;

/* Lane by lane: the potential, its horizontal gradient, the downward pull, and that one's upward gradient. */
typedef struct {
    float potential[NODES], x[NODES], y[NODES], z[NODES], down[NODES], rise[NODES];
} Sums;

/* From the observer's foot to those of 16 columns. */
typedef struct {
    float x[NODES], y[NODES], z[NODES];
} Chords;

typedef struct {
    Chords chords;
    float area[NODES], height[NODES], density[NODES];
} Columns;

/* A block with its nodes' distances from the axis and from the equator's plane, and their cos and sin(lon). */
typedef struct {
    const Block *block;
    const double *parallels, *meridians;
} Visit;

/* To 1e-7 for positive numbers. A call to the C library's log would not vectorise. */
INLINE float logarithm(float value)
{
    int32_t bits;
    float mantissa;
    memcpy(&bits, &value, 4);
    int32_t exponent = (bits - 0x3f3504f3) >> 23; /* the constant is the root of a half */
    bits -= (int32_t)((uint32_t)exponent << 23);
    memcpy(&mantissa, &bits, 4);
    float t = (mantissa - 1) / (mantissa + 1), u = t * t;
    return exponent * 0.693147181f + t * (2 + u * (0.666666865f + u * (0.399887812f + u * 0.295799494f)));
}

/* Columns whose tops lie at `levels`. The spread of the heights about those, if `moments` gives it,
   enters through a Taylor series in z, whose terms are Legendre's polynomials of z/r. */
INLINE void add_tops(Sums *restrict sums, const Chords *restrict chords, const float *restrict levels,
                     const float *restrict masses, const float (*restrict moments)[NODES], int has_spread,
                     const Observer *observer)
{
    const float level = observer->level, bend = observer->bend;
#pragma omp simd simdlen(16)
    for (int i = 0; i < NODES; i++) {
        float x = chords->x[i], y = chords->y[i], w = chords->z[i], z = levels[i] - level, mass = masses[i];
        float s2 = x * x + y * y + w * w + 1e-12f, s = sqrtf(s2), r = sqrtf(s2 + z * z);
        float both = 1 / (s * r), per_s = both * r, per_r = both * s, mu = z * per_r;
        float potential = mass * (copysignf(logarithm((r + fabsf(z)) * per_s), z) + bend * (r - s));
        float down = mass * (per_r - per_s + bend * mu), rise = mass * mu;
        float pull = mass * (mu * per_s * per_s + bend * (per_s - per_r));
        if (has_spread) {
            float q2 = per_r * per_r, m2 = mu * mu;
            float a1 = -moments[1][i] * per_r, a2 = moments[2][i] * q2;
            float a3 = -moments[3][i] * q2 * per_r, a4 = moments[4][i] * q2 * q2;
            float p2 = 1.5f * m2 - 0.5f, p3 = mu * (2.5f * m2 - 1.5f);
            float p4 = 0.375f + m2 * (4.375f * m2 - 3.75f);
            potential -= a1 + a2 * mu * 0.5f + a3 * p2 * (1.f / 3) + a4 * p3 * 0.25f;
            potential += bend * (a2 * r * (1 - m2) * 0.5f - a1 * z);
            down += per_r * (a1 * mu + a2 * p2 + a3 * p3 + a4 * p4) - bend * a1 * (1 - m2);
            pull -= q2 * (a1 + 1.5f * a2 * mu + a3 * (2.5f * m2 - 0.5f) + a4 * mu * (4.375f * m2 - 1.875f));
            rise += 2 * a1 * p2 + 3 * a2 * p3 + 4 * a3 * p4;
        }
        sums->potential[i] += potential;
        sums->x[i] += pull * x;
        sums->y[i] += pull * y;
        sums->z[i] += pull * w;
        sums->down[i] += down;
        sums->rise[i] += rise * per_r * per_r;
    }
}

static const float SEA_LEVEL[NODES] = {0};

DISPATCHED static void add_blocks(const Visit *visits, ptrdiff_t count, const Observer *observer, Sums *total)
{
    Sums sums = *total;
    for (const Visit *visit = visits; visit < visits + count; visit++) {
        const Block *block = visit->block;
        Chords chords;
#pragma omp simd simdlen(16)
        for (int i = 0; i < NODES; i++) {
            chords.x[i] = visit->parallels[i] * visit->meridians[i] - observer->x;
            chords.y[i] = visit->parallels[i] * visit->meridians[NODES + i] - observer->y;
            chords.z[i] = visit->parallels[NODES + i] - observer->z;
        }
        add_tops(&sums, &chords, block->level, block->moment[0], block->moment, 1, observer);
        if (block->is_wet)
            add_tops(&sums, &chords, SEA_LEVEL, block->water, NULL, 0, observer);
    }
    *total = sums;
}

DISPATCHED static void add_columns(const Columns *first, ptrdiff_t count, const Observer *observer, Sums *total)
{
    Sums sums = *total;
    for (const Columns *columns = first; columns < first + count; columns++) {
        float levels[NODES], rock[NODES], water[NODES];
#pragma omp simd simdlen(16)
        for (int i = 0; i < NODES; i++) {
            levels[i] = stretched(columns->height[i], observer->curvature);
            water[i] = columns->height[i] < 0 ? observer->water * columns->area[i] : 0;
            rock[i] = columns->density[i] * columns->area[i] - water[i];
        }
        add_tops(&sums, &columns->chords, levels, rock, NULL, 0, observer);
        if (observer->water > 0)
            add_tops(&sums, &columns->chords, SEA_LEVEL, water, NULL, 0, observer);
    }
    *total = sums;
}

/* The cells' share of the ground at the square `u` of the distance, in radii of the core. Of the polynomials
   tried, this one leaves the least error when 1/s and its gradient are summed over the cells. */
INLINE float beyond_core(float u)
{
    float rest = u < 1 ? 1 - u : 0, rest2 = rest * rest;
    return u < 1e-3f ? 15 * u * u : 1 - rest2 * rest2 * rest * (1 + 5 * u); /* the first does not cancel */
}

/* A column in each of 8 x 8 cells, into four `Columns`. Their areas fade in across the `core`, if there is
   one. Each of the parallels and meridians is a pair, as in a `Visit`. */
DISPATCHED static void lay_out_cells(const float *heights, const float *densities, ptrdiff_t stride,
                                     const double *parallels, const double *meridians, const float *areas,
                                     const float *inside, float share, float core, const Observer *observer,
                                     Columns *restrict out)
{
    float per_core = core > 0 ? 1 / (core * core) : 0, beyond = !(core > 0);
    for (int row = 0; row < PARTS; row++) {
        Columns *columns = out + row / 2;
        int at = row % 2 * PARTS;
#pragma omp simd simdlen(8)
        for (int i = 0; i < PARTS; i++) {
            float x = parallels[2 * row] * meridians[2 * i] - observer->x;
            float y = parallels[2 * row] * meridians[2 * i + 1] - observer->y;
            float z = parallels[2 * row + 1] - observer->z;
            float fade = beyond_core((x * x + y * y + z * z) * per_core + beyond);
            columns->chords.x[at + i] = x, columns->chords.y[at + i] = y, columns->chords.z[at + i] = z;
            columns->area[at + i] = share * areas[row] * inside[i] * fade;
            columns->height[at + i] = heights[row * stride + i];
            columns->density[at + i] = densities[row * stride + i];
        }
    }
}

/* Where a point lies among the coefficients of a spline, and how far the DEM reaches round it. */
typedef struct {
    const float *coefficients, *densities; /* at the node south-west of the point */
    int stride, density_stride;
    float row, column, rows_per_metre, columns_per_metre; /* from that node */
    float south, north, west, east, lift, northward[3], eastward[3];
} Patch;

typedef float four __attribute__((vector_size(16), aligned(4), may_alias));

/* Columns under the spline at 16 nodes of a polar rule: north, east, area and share of the lift. */
DISPATCHED static void lay_out_core(const float *restrict nodes, const Patch *restrict patch, Columns *restrict out)
{
    const float(*rule)[NODES] = (const float(*)[NODES])nodes;
    int rows[NODES], columns[NODES];
    float along[4][NODES], across[NODES][4], below[NODES], beside[NODES], lines[NODES][4];
#pragma omp simd simdlen(16)
    for (int i = 0; i < NODES; i++) {
        float north = rule[0][i], east = rule[1][i];
        float row = patch->row + north * patch->rows_per_metre;
        float column = patch->column + east * patch->columns_per_metre;
        int inside = (row >= patch->south) & (row <= patch->north) & (column >= patch->west)
                     & (column <= patch->east);
        row = inside ? row : 0, column = inside ? column : 0;
        rows[i] = (int)(row + 1024) - 1024, columns[i] = (int)(column + 1024) - 1024;
        float t = below[i] = row - rows[i], u = 1 - t, v = beside[i] = column - columns[i], w = 1 - v;
        along[0][i] = u * u * u * (1.f / 6), along[3][i] = t * t * t * (1.f / 6);
        along[1][i] = 2.f / 3 - t * t * (1 - t / 2), along[2][i] = 2.f / 3 - u * u * (1 - u / 2);
        across[i][0] = w * w * w * (1.f / 6), across[i][3] = v * v * v * (1.f / 6);
        across[i][1] = 2.f / 3 - v * v * (1 - v / 2), across[i][2] = 2.f / 3 - w * w * (1 - w / 2);
        out->chords.x[i] = north * patch->northward[0] + east * patch->eastward[0];
        out->chords.y[i] = north * patch->northward[1] + east * patch->eastward[1];
        out->chords.z[i] = north * patch->northward[2];
        out->area[i] = inside ? rule[2][i] : 0;
    }
    for (int i = 0; i < NODES; i++) {
        ptrdiff_t stride = patch->stride;
        const float *first = patch->coefficients + (rows[i] - 1) * stride + columns[i] - 1;
        four line = along[0][i] * *(const four *)first + along[1][i] * *(const four *)(first + stride)
                    + along[2][i] * *(const four *)(first + 2 * stride)
                    + along[3][i] * *(const four *)(first + 3 * stride);
        *(four *)lines[i] = line * *(const four *)across[i];
    }
#pragma omp simd simdlen(16)
    for (int i = 0; i < NODES; i++) {
        out->height[i] = lines[i][0] + lines[i][1] + lines[i][2] + lines[i][3] + rule[3][i] * patch->lift;
        out->density[i] = *patch->densities;
    }
    for (int i = 0; i < NODES && patch->density_stride; i++) {
        const float *south = patch->densities + (ptrdiff_t)rows[i] * patch->density_stride + columns[i];
        const float *north = south + patch->density_stride;
        out->density[i] = (1 - below[i]) * (south[0] + beside[i] * (south[1] - south[0]))
                          + below[i] * (north[0] + beside[i] * (north[1] - north[0]));
    }
}

#endif
