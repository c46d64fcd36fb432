/* The loops of minplus.h in terms of its vector macros. Included once per instruction set.
 *
 * Tiles are inlined with constant sizes, so their accumulators stay in registers. The last vector of a
 * tile is masked: nothing past `width` is read or written, and arrays need no padding. */

#define V_JOIN(a, b) (maximum ? V_MAX(a, b) : V_ADD(a, b))
#define V_GET(p, v) ((v) == vectors - 1 ? V_LOAD_TAIL((p) + (v) * V_LANES, tail) : V_LOAD((p) + (v) * V_LANES))
#define V_PUT(p, v, value)                        \
    if ((v) == vectors - 1)                       \
        V_STORE_TAIL((p) + (v) * V_LANES, tail, value); \
    else                                          \
        V_STORE((p) + (v) * V_LANES, value)

V_TARGET MR_INLINE void V_NAME(tile)(int maximum, int sets, int vectors, V_TAIL tail, double *const *out,
                                 const double *const *in, const double *matrix, ptrdiff_t stride,
                                 ptrdiff_t height, ptrdiff_t column)
{
    V_VECTOR best[4][V_STRIP], row[V_STRIP];
    MR_UNROLL for (int s = 0; s < sets; s++)
        MR_UNROLL for (int v = 0; v < vectors; v++)
            best[s][v] = V_GET(out[s] + column, v);
    for (ptrdiff_t y = 0; y < height; y++) {
        MR_UNROLL for (int v = 0; v < vectors; v++)
            row[v] = V_GET(matrix + y * stride + column, v);
        MR_UNROLL for (int s = 0; s < sets; s++) {
            V_VECTOR value = V_SPREAD(in[s][y]);
            MR_UNROLL for (int v = 0; v < vectors; v++)
                best[s][v] = V_MIN(best[s][v], V_JOIN(value, row[v]));
        }
    }
    MR_UNROLL for (int s = 0; s < sets; s++)
        MR_UNROLL for (int v = 0; v < vectors; v++) {
            V_PUT(out[s] + column, v, best[s][v]);
        }
}

V_TARGET MR_INLINE void V_NAME(strip)(int maximum, int vectors, ptrdiff_t lanes, double *const *out,
                                  const double *const *in, ptrdiff_t sets, const double *matrix,
                                  ptrdiff_t stride, ptrdiff_t height, ptrdiff_t column)
{
    V_TAIL tail = V_TAIL_OF(lanes - (vectors - 1) * V_LANES);
    ptrdiff_t s = 0;
    (void)lanes;
    for (; s + 4 <= sets; s += 4) {
        if (s + 8 <= sets)
            for (int next = 4; next < 8; next++) {
                for (ptrdiff_t y = 0; y < height; y += 8)
                    mr_prefetch(in[s + next] + y);
                MR_UNROLL for (int x = 0; x < vectors * V_LANES; x += 8)
                    mr_prefetch(out[s + next] + column + x);
            }
        V_NAME(tile)(maximum, 4, vectors, tail, out + s, in + s, matrix, stride, height, column);
    }
    for (; s < sets; s++)
        V_NAME(tile)(maximum, 1, vectors, tail, out + s, in + s, matrix, stride, height, column);
}

V_TARGET MR_INLINE void V_NAME(strips)(int maximum, double *const *out, const double *const *in, ptrdiff_t sets,
                                   const double *matrix, ptrdiff_t stride, ptrdiff_t height, ptrdiff_t width)
{
    for (ptrdiff_t column = 0; column < width; column += V_STRIP * V_LANES) {
        ptrdiff_t lanes = width - column < V_STRIP * V_LANES ? width - column : V_STRIP * V_LANES;
        switch ((lanes + V_LANES - 1) / V_LANES) {
        case 1: V_NAME(strip)(maximum, 1, lanes, out, in, sets, matrix, stride, height, column); break;
        case 2: V_NAME(strip)(maximum, 2, lanes, out, in, sets, matrix, stride, height, column); break;
#if V_STRIP == 4
        case 3: V_NAME(strip)(maximum, 3, lanes, out, in, sets, matrix, stride, height, column); break;
        case 4: V_NAME(strip)(maximum, 4, lanes, out, in, sets, matrix, stride, height, column); break;
#endif
        }
    }
}

V_TARGET static void V_NAME(block)(int maximum, double *const *out, const double *const *in, ptrdiff_t sets,
                               const double *matrix, ptrdiff_t stride, ptrdiff_t height, ptrdiff_t width)
{
    if (maximum)
        V_NAME(strips)(1, out, in, sets, matrix, stride, height, width);
    else
        V_NAME(strips)(0, out, in, sets, matrix, stride, height, width);
}

V_TARGET MR_INLINE void V_NAME(run)(int maximum, int vectors, ptrdiff_t lanes, double *out, const double *in,
                                const double *const *rows, ptrdiff_t height, ptrdiff_t column)
{
    V_TAIL tail = V_TAIL_OF(lanes - (vectors - 1) * V_LANES);
    V_VECTOR best[4];
    (void)lanes;
    MR_UNROLL for (int v = 0; v < vectors; v++)
        best[v] = V_GET(out, v);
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

V_TARGET MR_INLINE void V_NAME(runs)(int maximum, double *out, const double *in, const double *const *rows,
                                 ptrdiff_t height, ptrdiff_t column, ptrdiff_t width)
{
    for (ptrdiff_t x = 0; x < width; x += 4 * V_LANES) {
        ptrdiff_t lanes = width - x < 4 * V_LANES ? width - x : 4 * V_LANES;
        switch ((lanes + V_LANES - 1) / V_LANES) {
        case 1: V_NAME(run)(maximum, 1, lanes, out + x, in, rows, height, column + x); break;
        case 2: V_NAME(run)(maximum, 2, lanes, out + x, in, rows, height, column + x); break;
        case 3: V_NAME(run)(maximum, 3, lanes, out + x, in, rows, height, column + x); break;
        case 4: V_NAME(run)(maximum, 4, lanes, out + x, in, rows, height, column + x); break;
        }
    }
}

V_TARGET static void V_NAME(rows)(int maximum, double *out, const double *in, const double *const *rows,
                              ptrdiff_t height, ptrdiff_t column, ptrdiff_t width)
{
    if (maximum)
        V_NAME(runs)(1, out, in, rows, height, column, width);
    else
        V_NAME(runs)(0, out, in, rows, height, column, width);
}

V_TARGET static void V_NAME(halve)(double *out, ptrdiff_t length, ptrdiff_t run)
{
    for (double *low = out; low < out + length; low += 2 * run) {
        ptrdiff_t x = 0;
        for (; x + V_LANES <= run; x += V_LANES)
            V_STORE(low + x, V_MIN(V_LOAD(low + x), V_LOAD(low + run + x)));
        for (; x < run; x++)
            low[x] = mr_min(low[x], low[run + x]);
    }
}

V_TARGET static void V_NAME(add)(double *out, const double *row, ptrdiff_t width)
{
    ptrdiff_t x = 0;
    for (; x + V_LANES <= width; x += V_LANES)
        V_STORE(out + x, V_ADD(V_LOAD(out + x), V_LOAD(row + x)));
    for (; x < width; x++)
        out[x] += row[x];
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

static const mr_loops V_NAME(loops) = {V_LABEL, V_NAME(block), V_NAME(rows), V_NAME(halve), V_NAME(add), V_NAME(spin)};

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
#undef V_MIN
#undef V_MAX
#undef V_JOIN
#undef V_GET
#undef V_PUT
