/* The loops of minplus.h in terms of its vector macros. Included once per instruction set.
 *
 * Loops are inlined with a constant number of vectors, so their accumulators stay in registers. Nothing past
 * `width` is read or written, and arrays need no padding. Masked stores can be slow, so the last vector of a
 * run begins at `last`, where it may overlap the one before; that does a minimum no harm. It is `masked` only
 * if the whole width is less than a vector, and always in `copy` and `least`. Its other lanes are then
 * arbitrary; with V_LOAD_FILLED they are `fill`, or copies of a lane that was read. */

#define V_JOIN(a, b) (maximum ? V_MAX(a, b) : V_ADD(a, b))
#define V_AT(p, v) ((p) + ((v) == vectors - 1 ? last : (v) * V_LANES))
#define V_GET(p, v) (masked ? V_LOAD_TAIL(p, tail) : V_LOAD(V_AT(p, v)))
#define V_PUT(p, v, value)            \
    if (masked)                       \
        V_STORE_TAIL(p, tail, value); \
    else                              \
        V_STORE(V_AT(p, v), value)
#define V_ENDING                                       \
    V_TAIL tail = V_TAIL_OF(masked ? lanes : V_LANES); \
    ptrdiff_t last = masked ? 0 : lanes - V_LANES

/* Four sets against a strip of the matrix that has been packed: aligned, padded and in the nearest cache.
 * Each row's work hides one fetch, down a column of the block that comes next. */
V_TARGET MR_INLINE void V_NAME(tile)(int maximum, int vectors, int masked, ptrdiff_t lanes,
                                     double *const *out, const double *const *in, const V_VECTOR *packed,
                                     ptrdiff_t top, ptrdiff_t bottom, ptrdiff_t column, uintptr_t ahead,
                                     ptrdiff_t stride)
{
    V_ENDING;
    V_VECTOR best[4][V_STRIP];
    MR_UNROLL for (int s = 0; s < 4; s++)
        MR_UNROLL for (int v = 0; v < vectors; v++)
            best[s][v] = V_GET(out[s] + column, v);
    for (ptrdiff_t y = top; y < bottom; y++, packed += vectors, ahead += stride * sizeof(double)) {
        mr_prefetch_far((const void *)ahead);
        MR_UNROLL for (int s = 0; s < 4; s++) {
            V_VECTOR value = V_SPREAD(in[s][y]);
            MR_UNROLL for (int v = 0; v < vectors; v++)
                best[s][v] = V_MIN(best[s][v], V_JOIN(value, packed[v]));
        }
    }
    MR_UNROLL for (int s = 0; s < 4; s++)
        MR_UNROLL for (int v = 0; v < vectors; v++) {
            V_PUT(out[s] + column, v, best[s][v]);
        }
}

V_TARGET MR_INLINE void V_NAME(strip)(int maximum, int vectors, int masked, ptrdiff_t lanes,
                                      double *const *out, const double *const *in, ptrdiff_t sets,
                                      const double *matrix, ptrdiff_t stride, ptrdiff_t height,
                                      ptrdiff_t column, const double *next)
{
    V_ENDING;
    V_VECTOR packed[64 * V_STRIP], best[V_STRIP];
    ptrdiff_t tiled = sets & ~(ptrdiff_t)3;
    for (ptrdiff_t top = 0; top < height && tiled; top += 64) {
        ptrdiff_t bottom = top + 64 < height ? top + 64 : height;
        for (ptrdiff_t y = top; y < bottom; y++)
            MR_UNROLL for (int v = 0; v < vectors; v++)
                packed[(y - top) * vectors + v] = V_GET(matrix + y * stride + column, v);
        for (ptrdiff_t s = 0; s < tiled; s += 4) {
            if (s + 8 <= sets && height > 12)
                MR_UNROLL for (int k = 4; k < 8; k++) {
                    for (ptrdiff_t y = top; y < bottom && !column; y += 8)
                        mr_prefetch(in[s + k] + y);
                    MR_UNROLL for (int x = 0; x < vectors * V_LANES; x += 8)
                        mr_prefetch(out[s + k] + column + x);
                }
            ptrdiff_t x = column + (2 * s < lanes ? 2 * s : lanes);
            uintptr_t ahead = (uintptr_t)next + (top * stride + x) * sizeof(double);
            V_NAME(tile)(maximum, vectors, masked, lanes, out + s, in + s, packed, top, bottom, column, ahead,
                         2 * s < lanes + 8 ? stride : 0);
        }
    }
    for (ptrdiff_t s = tiled; s < sets; s++) {
        MR_UNROLL for (int v = 0; v < vectors; v++)
            best[v] = V_GET(out[s] + column, v);
        for (ptrdiff_t y = 0; y < height; y++) {
            V_VECTOR value = V_SPREAD(in[s][y]);
            MR_UNROLL for (int v = 0; v < vectors; v++) {
                V_VECTOR row = V_GET(matrix + y * stride + column, v);
                best[v] = V_MIN(best[v], V_JOIN(value, row));
            }
        }
        MR_UNROLL for (int v = 0; v < vectors; v++) {
            V_PUT(out[s] + column, v, best[v]);
        }
    }
}

#define V_STRIP_OF(vectors, masked) \
    V_NAME(strip)(maximum, vectors, masked, lanes, out, in, sets, matrix, stride, height, column, next)

V_TARGET MR_INLINE void V_NAME(strips)(int maximum, double *const *out, const double *const *in,
                                       ptrdiff_t sets, const double *matrix, ptrdiff_t stride,
                                       ptrdiff_t height, ptrdiff_t width, const double *next)
{
    for (ptrdiff_t column = 0, lanes; column < width; column += lanes) {
        lanes = width - column < V_STRIP * V_LANES ? width - column : V_STRIP * V_LANES;
        if (width < V_LANES)
            V_STRIP_OF(1, 1);
        else
            switch ((lanes + V_LANES - 1) / V_LANES) {
            case 1: V_STRIP_OF(1, 0); break;
            case 2: V_STRIP_OF(2, 0); break;
#if V_STRIP > 2
            case 3: V_STRIP_OF(3, 0); break;
#endif
#if V_STRIP > 3
            case 4: V_STRIP_OF(4, 0); break;
#endif
            }
    }
}

V_TARGET static void V_NAME(block)(int maximum, double *const *out, const double *const *in, ptrdiff_t sets,
                                   const double *matrix, ptrdiff_t stride, ptrdiff_t height, ptrdiff_t width,
                                   const double *next)
{
    if (maximum)
        V_NAME(strips)(1, out, in, sets, matrix, stride, height, width, next);
    else
        V_NAME(strips)(0, out, in, sets, matrix, stride, height, width, next);
}

V_TARGET MR_INLINE void V_NAME(run)(int maximum, int vectors, int masked, ptrdiff_t lanes, double *out,
                                    const double *old, const double *in, const double *const *rows,
                                    ptrdiff_t height, ptrdiff_t column)
{
    V_ENDING;
    V_VECTOR best[8];
    MR_UNROLL for (int v = 0; v < vectors; v++)
        best[v] = V_SPREAD(HUGE_VAL);
    if (old)
        MR_UNROLL for (int v = 0; v < vectors; v++)
            best[v] = V_GET(old, v);
    for (ptrdiff_t y = 0; y < height; y++) {
        V_VECTOR value = V_SPREAD(in[y]);
        MR_UNROLL for (int v = 0; v < vectors; v++) {
            V_VECTOR row = V_GET(rows[y] + column, v);
            best[v] = V_MIN(best[v], V_JOIN(value, row));
        }
    }
    MR_UNROLL for (int v = 0; v < vectors; v++) {
        V_PUT(out, v, best[v]);
    }
}

#define V_RUN(vectors) \
    case vectors: V_NAME(run)(maximum, vectors, 0, lanes, out + x, before, in, rows, height, column + x); break

V_TARGET MR_INLINE void V_NAME(runs)(int maximum, double *out, const double *old, const double *in,
                                     const double *const *rows, ptrdiff_t height, ptrdiff_t column,
                                     ptrdiff_t width)
{
    if (width < V_LANES) {
        V_NAME(run)(maximum, 1, 1, width, out, old, in, rows, height, column);
        return;
    }
    for (ptrdiff_t x = 0; x < width; x += 8 * V_LANES) {
        ptrdiff_t lanes = width - x < 8 * V_LANES ? width - x : 8 * V_LANES;
        const double *before = old ? old + x : NULL;
        switch ((lanes + V_LANES - 1) / V_LANES) {
            V_RUN(1); V_RUN(2); V_RUN(3); V_RUN(4); V_RUN(5); V_RUN(6); V_RUN(7); V_RUN(8);
        }
    }
}

V_TARGET static void V_NAME(rows)(int maximum, double *out, const double *old, const double *in,
                                  const double *const *rows, ptrdiff_t height, ptrdiff_t column,
                                  ptrdiff_t width)
{
    if (maximum)
        V_NAME(runs)(1, out, old, in, rows, height, column, width);
    else
        V_NAME(runs)(0, out, old, in, rows, height, column, width);
}

V_TARGET MR_INLINE void V_NAME(weigh_run)(int vectors, int masked, ptrdiff_t column, ptrdiff_t lanes,
                                          double *const *out, const double *const *in, ptrdiff_t sets,
                                          const mr_weighed *block)
{
    V_ENDING;
    V_VECTOR factor = V_SPREAD(block->factor), shift = V_SPREAD(block->shift), best[8];
    ptrdiff_t height = block->height, stride = block->stride;
    for (ptrdiff_t s = 0; s < sets; s++) {
        const double *row = block->costs + column, *values = in[s];
        MR_UNROLL for (int v = 0; v < vectors; v++)
            best[v] = V_SPREAD(HUGE_VAL);
        for (ptrdiff_t y = 0; y < height; y++, row += stride) {
            if (vectors > 2 && values[y] == HUGE_VAL)
                continue;
            V_VECTOR value = V_SPREAD(values[y]);
            MR_UNROLL for (int v = 0; v < vectors; v++) {
                V_VECTOR costs = V_GET(row, v);
                best[v] = V_MIN(best[v], V_ADD(value, V_TIMES(factor, costs)));
            }
        }
        MR_UNROLL for (int v = 0; v < vectors; v++) {
            V_VECTOR old = V_GET(out[s] + column, v);
            best[v] = V_MIN(old, V_ADD(best[v], shift));
        }
        MR_UNROLL for (int v = 0; v < vectors; v++) {
            V_PUT(out[s] + column, v, best[v]);
        }
    }
}

#define V_WEIGH(vectors) case vectors: V_NAME(weigh_run)(vectors, 0, x, lanes, out, in, sets, block); break

V_TARGET static void V_NAME(weigh)(double *const *out, const double *const *in, ptrdiff_t sets,
                                   const mr_weighed *block)
{
    ptrdiff_t width = block->width;
    if (!(block->factor > 0))
        mr_weigh_with_care(out, in, sets, block);
    else if (width < V_LANES)
        V_NAME(weigh_run)(1, 1, 0, width, out, in, sets, block);
    else
        for (ptrdiff_t x = 0; x < width; x += 8 * V_LANES) {
            ptrdiff_t lanes = width - x < 8 * V_LANES ? width - x : 8 * V_LANES;
            switch ((lanes + V_LANES - 1) / V_LANES) {
                V_WEIGH(1); V_WEIGH(2); V_WEIGH(3); V_WEIGH(4); V_WEIGH(5); V_WEIGH(6); V_WEIGH(7); V_WEIGH(8);
            }
        }
}

V_TARGET static void V_NAME(copy)(double *out, const double *row, ptrdiff_t width)
{
    for (; width > V_LANES; width -= V_LANES, out += V_LANES, row += V_LANES)
        V_STORE(out, V_LOAD(row));
    V_TAIL tail = V_TAIL_OF(width);
    V_STORE_TAIL(out, tail, V_LOAD_TAIL(row, tail));
}

V_TARGET static double V_NAME(least)(const double *values, ptrdiff_t width)
{
    V_VECTOR best = V_SPREAD(HUGE_VAL);
    for (; width > V_LANES; width -= V_LANES, values += V_LANES)
        best = V_MIN(best, V_LOAD(values));
    V_TAIL tail = V_TAIL_OF(width);
    V_VECTOR last = V_LOAD_FILLED(values, tail, best);
    return V_LEAST(V_MIN(best, last));
}

V_TARGET MR_INLINE int V_NAME(any_lower)(int maximum, const double *out, double in, const double *row,
                                         ptrdiff_t width)
{
    V_VECTOR value = V_SPREAD(in);
    if (width < V_LANES) {
        V_TAIL tail = V_TAIL_OF(width);
        V_VECTOR costs = V_LOAD_TAIL(row, tail), old = V_LOAD_FILLED(out, tail, V_SPREAD(-HUGE_VAL));
        return V_ANY_BELOW(V_JOIN(value, costs), old) != 0;
    }
    int found = V_ANY_BELOW(V_JOIN(value, V_LOAD(row + width - V_LANES)), V_LOAD(out + width - V_LANES));
    for (ptrdiff_t x = 0; x + V_LANES < width; x += V_LANES)
        found |= V_ANY_BELOW(V_JOIN(value, V_LOAD(row + x)), V_LOAD(out + x));
    return found != 0;
}

V_TARGET static int V_NAME(lowers)(int maximum, const double *out, double in, const double *row,
                                   ptrdiff_t width)
{
    return maximum ? V_NAME(any_lower)(1, out, in, row, width) : V_NAME(any_lower)(0, out, in, row, width);
}

V_TARGET MR_INLINE void V_NAME(halve_short)(double *out, ptrdiff_t length, int run)
{
    for (double *low = out; low < out + length; low += 2 * run)
        MR_UNROLL for (int x = 0; x < run; x++)
            low[x] = mr_min(low[x], low[run + x]);
}

#define V_SHORT(run) case run: V_NAME(halve_short)(out, length, run); return

V_TARGET static void V_NAME(halve)(double *out, ptrdiff_t length, ptrdiff_t run)
{
    switch (run) {
        V_SHORT(1); V_SHORT(2); V_SHORT(3); V_SHORT(4); V_SHORT(5); V_SHORT(6); V_SHORT(7);
    }
    for (double *low = out; low < out + length; low += 2 * run) {
        V_VECTOR last = V_MIN(V_LOAD(low + run - V_LANES), V_LOAD(low + 2 * run - V_LANES));
        for (ptrdiff_t x = 0; x + V_LANES < run; x += V_LANES)
            V_STORE(low + x, V_MIN(V_LOAD(low + x), V_LOAD(low + run + x)));
        V_STORE(low + run - V_LANES, last);
    }
}

V_TARGET MR_INLINE void V_NAME(sum_run)(int vectors, int masked, ptrdiff_t lanes, double *out,
                                        const double *const *rows, ptrdiff_t height, ptrdiff_t column)
{
    V_ENDING;
    V_VECTOR total[8];
    MR_UNROLL for (int v = 0; v < vectors; v++)
        total[v] = V_GET(rows[0] + column, v);
    for (ptrdiff_t y = 1; y < height; y++)
        MR_UNROLL for (int v = 0; v < vectors; v++)
            total[v] = V_ADD(total[v], V_GET(rows[y] + column, v));
    MR_UNROLL for (int v = 0; v < vectors; v++) {
        V_PUT(out + column, v, total[v]);
    }
}

#define V_SUM(vectors) case vectors: V_NAME(sum_run)(vectors, 0, lanes, out, rows, height, x); break

V_TARGET static void V_NAME(sum)(double *out, const double *const *rows, ptrdiff_t height, ptrdiff_t column,
                                 ptrdiff_t width)
{
    if (width < V_LANES)
        V_NAME(sum_run)(1, 1, width, out, rows, height, column);
    else
        for (ptrdiff_t x = column, lanes; x < column + width; x += lanes) {
            /* No run is left so short that it would reach back into sums that are stored. */
            lanes = column + width - x <= 8 * V_LANES ? column + width - x : 7 * V_LANES;
            switch ((lanes + V_LANES - 1) / V_LANES) {
                V_SUM(1); V_SUM(2); V_SUM(3); V_SUM(4); V_SUM(5); V_SUM(6); V_SUM(7); V_SUM(8);
            }
        }
}

/* Twelve chains hide the latency of an add and a minimum. `scratch` holds 14 vectors. */
V_TARGET static double V_NAME(spin)(double *scratch, ptrdiff_t rounds)
{
    V_VECTOR chain[12], step = V_LOAD(scratch + 12 * V_LANES), cap = V_LOAD(scratch + 13 * V_LANES);
    MR_UNROLL for (int c = 0; c < 12; c++)
        chain[c] = V_LOAD(scratch + c * V_LANES);
    for (ptrdiff_t round = 0; round < rounds; round++)
        MR_UNROLL for (int c = 0; c < 12; c++)
            chain[c] = V_MIN(V_ADD(chain[c], step), cap);
    MR_UNROLL for (int c = 0; c < 12; c++)
        V_STORE(scratch + c * V_LANES, chain[c]);
    return 12.0 * V_LANES * (double)rounds;
}

static const mr_loops V_NAME(loops) = {
    V_LABEL, V_NAME(block), V_NAME(rows), V_NAME(weigh), V_NAME(copy), V_NAME(least), V_NAME(lowers),
    V_NAME(halve), V_NAME(sum), V_NAME(spin),
};

#undef V_NAME
#undef V_LABEL
#undef V_TARGET
#undef V_VECTOR
#undef V_LANES
#undef V_STRIP
#undef V_TAIL
#undef V_TAIL_OF
#undef V_LOAD
#undef V_STORE
#undef V_LOAD_TAIL
#undef V_STORE_TAIL
#undef V_SPREAD
#undef V_ADD
#undef V_TIMES
#undef V_MIN
#undef V_MAX
#undef V_ANY_BELOW
#undef V_LOAD_FILLED
#undef V_LEAST
#undef V_JOIN
#undef V_AT
#undef V_ENDING
#undef V_STRIP_OF
#undef V_GET
#undef V_PUT
#undef V_RUN
#undef V_WEIGH
#undef V_SUM
#undef V_SHORT
