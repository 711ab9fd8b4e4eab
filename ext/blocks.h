/* The blocks of the terrain's pyramid, and how each is made from the finer ones or from the DEM's cells. */
#ifndef TELLUROID_BLOCKS_H
#define TELLUROID_BLOCKS_H

#include <stddef.h>
#include <string.h>

#include "dispatch.h"

enum { SIDE = 4, NODES = 16, PARTS = 8, MOMENTS = 5, TAPS = 10 };

/* The ground of a block, shared among its 4 x 4 Gauss nodes by their Lagrange polynomials. */
typedef struct {
    float level[NODES];           /* the height about which a node's moments are taken */
    float moment[MOMENTS][NODES]; /* sums of area x density x (height - level)^k */
    float water[NODES];           /* area x density of the sea's surface */
    float lowest, highest, is_wet, spare[NODES - 3];
} Block;

/* The 8 x 8 cells, or nodes of four finer blocks, that make up a block. */
typedef struct {
    float level[PARTS * PARTS], moment[MOMENTS][PARTS * PARTS], water[PARTS * PARTS];
} Parts;

/* R ln(1 + H/R). In this height Newton's kernel on a sphere is very nearly that of a plane. */
INLINE float stretched(float height, float curvature)
{
    float u = height * curvature;
    return height - height * u * (0.5f - u * (1.f / 3));
}

/* Moments about one height become moments about another that lies `drop` lower. */
INLINE void shift_moments(float *restrict moment, int count, const float *restrict drop)
{
#pragma omp simd
    for (int i = 0; i < count; i++) {
        float d = drop[i], m0 = moment[i], m1 = moment[count + i], m2 = moment[2 * count + i];
        float m3 = moment[3 * count + i];
        moment[4 * count + i] += d * (4 * m3 + d * (6 * m2 + d * (4 * m1 + d * m0)));
        moment[3 * count + i] += d * (3 * m2 + d * (3 * m1 + d * m0));
        moment[2 * count + i] += d * (2 * m1 + d * m0);
        moment[count + i] += d * m0;
    }
}

/* `along` and `across` hold the share of each of the 8 rows or columns in each of the 4 nodes. */
INLINE void share_out(const float *restrict parts, const float *restrict along, const float *restrict across,
                      float *restrict nodes)
{
    for (int row = 0; row < SIDE; row++) {
        float line[PARTS] = {0}, four[SIDE] = {0};
        for (int part = 0; part < PARTS; part++)
#pragma omp simd
            for (int i = 0; i < PARTS; i++)
                line[i] += along[SIDE * part + row] * parts[PARTS * part + i];
        for (int part = 0; part < PARTS; part++)
#pragma omp simd
            for (int i = 0; i < SIDE; i++)
                four[i] += across[SIDE * part + i] * line[part];
        memcpy(nodes + SIDE * row, four, sizeof four);
    }
}

/* Fill in a block that already knows its lowest and highest ground and whether it is wet. */
INLINE void condense(Parts *parts, const float *along, const float *across, Block *block)
{
    float lowest = block->lowest, highest = block->highest, middle = (lowest + highest) / 2;
    float drop[PARTS * PARTS];
    for (int i = 0; i < PARTS * PARTS; i++)
        drop[i] = parts->level[i] - middle;
    shift_moments(parts->moment[0], PARTS * PARTS, drop);
    for (int k = 0; k < MOMENTS; k++)
        share_out(parts->moment[k], along, across, block->moment[k]);
    if (block->is_wet)
        share_out(parts->water, along, across, block->water);
#pragma omp simd
    for (int i = 0; i < NODES; i++) {
        float mean = middle + block->moment[1][i] / block->moment[0][i];
        block->level[i] = mean > highest ? highest : mean >= lowest ? mean : lowest;
        drop[i] = middle - block->level[i];
    }
    shift_moments(block->moment[0], NODES, drop);
}

/* One block from 8 x 8 cells. `inside` is 0 for columns beyond the DEM, as `areas` is for such rows. */
DISPATCHED static void block_of_cells(const float *heights, const float *densities, ptrdiff_t stride,
                                      const float *areas, const float *inside, float water, float curvature,
                                      const float *along, const float *across, Block *block)
{
    Parts parts;
    float lowest = INFINITY, highest = -INFINITY;
    memset(parts.moment[1], 0, (MOMENTS - 1) * sizeof parts.moment[0]);
    for (int row = 0; row < PARTS; row++)
#pragma omp simd
        for (int i = 0; i < PARTS; i++) {
            float height = heights[row * stride + i], area = areas[row] * inside[i];
            float cover = height < 0 ? water : 0;
            parts.level[PARTS * row + i] = stretched(height, curvature);
            parts.moment[0][PARTS * row + i] = area * (densities[row * stride + i] - cover);
            parts.water[PARTS * row + i] = area * cover;
        }
#pragma omp simd reduction(min : lowest) reduction(max : highest)
    for (int i = 0; i < PARTS * PARTS; i++) {
        lowest = parts.level[i] < lowest ? parts.level[i] : lowest;
        highest = parts.level[i] > highest ? parts.level[i] : highest;
    }
    block->lowest = lowest, block->highest = highest, block->is_wet = water > 0 && lowest < 0;
    condense(&parts, along, across, block);
}

/* One block from the `rows` x `columns` finer ones that it holds, two by two except at the DEM's edge. */
DISPATCHED static void block_of_blocks(const Block *first, ptrdiff_t stride, int rows, int columns,
                                       const float *along, const float *across, Block *block)
{
    Parts parts = {0};
    block->lowest = INFINITY, block->highest = -INFINITY, block->is_wet = 0;
    for (int row = 0; row < rows; row++)
        for (int column = 0; column < columns; column++) {
            const Block *child = first + row * stride + column;
            block->lowest = child->lowest < block->lowest ? child->lowest : block->lowest;
            block->highest = child->highest > block->highest ? child->highest : block->highest;
            block->is_wet = block->is_wet || child->is_wet;
            for (int line = 0; line < SIDE; line++) {
                int to = PARTS * (SIDE * row + line) + SIDE * column, from = SIDE * line;
                memcpy(parts.level + to, child->level + from, SIDE * sizeof(float));
                memcpy(parts.water + to, child->water + from, SIDE * sizeof(float));
                for (int k = 0; k < MOMENTS; k++)
                    memcpy(parts.moment[k] + to, child->moment[k] + from, SIDE * sizeof(float));
            }
        }
    condense(&parts, along, across, block);
}

/* A line of a cubic spline's coefficients. The filter's taps lie `step` apart, TAPS of them each way.
   It works on differences, so that level ground stays level in single precision. */
DISPATCHED static void prefilter_line(const float *restrict values, ptrdiff_t step, ptrdiff_t count,
                                      float *restrict coefficients)
{
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++) {
        float sum = 0;
#pragma GCC unroll 10
        for (int k = TAPS; k > 0; k--)
            sum = -0.267949192f * (sum + (values[i - k * step] - values[i]) + (values[i + k * step] - values[i]));
        coefficients[i] = values[i] + 1.732050808f * sum;
    }
}

#endif
