/* The min-plus loops of one instruction set.
 *
 * "Join" is addition for the sum objective and the maximum for the max objective. A join is one rounded
 * operation and a minimum is exact, so every instruction set gives the same values. */
#ifndef MR_MINPLUS_TABLE_H
#define MR_MINPLUS_TABLE_H

#include <stddef.h>

/* A block whose cost from y to x is factor * costs[y * stride + x] + shift, unless that entry is infinite. */
typedef struct {
    const double *costs;
    ptrdiff_t stride, height, width;
    double factor, shift;
} mr_weighed;

typedef struct {
    const char *name;
    /* out[s][x] = min(out[s][x], min over y of join(in[s][y], matrix[y * stride + x]));
     * `next` is the block of the same matrix to fetch meanwhile */
    void (*block)(int maximum, double *const *out, const double *const *in, ptrdiff_t sets,
                  const double *matrix, ptrdiff_t stride, ptrdiff_t height, ptrdiff_t width,
                  const double *next);
    /* out[x] = min(old[x], min over y of join(in[y], rows[y][column + x])); `old` may be out, or NULL */
    void (*rows)(int maximum, double *out, const double *old, const double *in, const double *const *rows,
                 ptrdiff_t height, ptrdiff_t column, ptrdiff_t width);
    /* out[s][x] = min(out[s][x], min over y of in[s][y] + the block's cost from y to x) */
    void (*weigh)(double *const *out, const double *const *in, ptrdiff_t sets, const mr_weighed *block);
    /* out[x] = row[x], for short rows whose lengths the processor cannot predict */
    void (*copy)(double *out, const double *row, ptrdiff_t width);
    double (*least)(const double *values, ptrdiff_t width);
    /* whether join(in, row[x]) < out[x] for some x */
    int (*lowers)(int maximum, const double *out, double in, const double *row, ptrdiff_t width);
    /* out[x] = min(out[x], out[x + run]) in every other run, from the first */
    void (*halve)(double *out, ptrdiff_t length, ptrdiff_t run);
    /* out[x] = rows[0][x] + rows[1][x] + ..., in that order, from x = column on; `out` may be one of them */
    void (*sum)(double *out, const double *const *rows, ptrdiff_t height, ptrdiff_t column, ptrdiff_t width);
    /* Adds and minima in registers alone, the machine's limit. Returns how many pairs it did. */
    double (*spin)(double *scratch, ptrdiff_t rounds);
} mr_loops;

#endif
