/* Runs every vector loop that this processor has against plain C, with no Python: for emulators. */
#include <stdio.h>
#include <stdlib.h>

#include "minplus.h"

static uint64_t state;
static int failures;

static double *filled(ptrdiff_t count)
{
    double *values = malloc(count * sizeof(double));
    for (ptrdiff_t k = 0; k < count; k++)
        values[k] = mr_below(&state, 9) ? 100 * mr_uniform(&state) - 30 : HUGE_VAL;
    return values;
}

static double join(int maximum, double a, double b) { return maximum ? (a > b ? a : b) : a + b; }

static void expect(int holds, const char *loop, ptrdiff_t width)
{
    if (!holds && failures++ < 10)
        printf("%s is wrong at width %d\n", loop, (int)width);
}

static void check(const mr_loops *loops, int maximum, ptrdiff_t sets, ptrdiff_t height, ptrdiff_t width)
{
    double *matrix = filled(height * width), *in = filled(sets * height), *old = filled(2 * sets * width);
    double *out = filled(2 * sets * width), *row = filled(width), *outs[16], least = HUGE_VAL;
    const double *ins[16], *rows[80];
    int lowers = 0;
    for (ptrdiff_t s = 0; s < sets; s++) {
        outs[s] = out + s * width;
        ins[s] = in + s * height;
    }
    for (ptrdiff_t y = 0; y < height; y++)
        rows[y] = matrix + y * width;
    loops->copy(out, old, 2 * sets * width);
    loops->block(maximum, outs, ins, sets, matrix, width, height, width, matrix);
    loops->rows(maximum, row, old, in, rows, height, 0, width);
    for (ptrdiff_t k = 0; k < sets * width; k++) {
        double best = old[k];
        for (ptrdiff_t y = 0; y < height; y++)
            best = mr_min(best, join(maximum, ins[k / width][y], rows[y][k % width]));
        expect(out[k] == best, "block", width);
        expect(k >= width || row[k] == best, "rows", width);
    }
    mr_weighed weighed = {matrix, width, height, width, 0.7 * (double)mr_below(&state, 5) - 0.7, 1.5};
    loops->copy(out, old, 2 * sets * width);
    loops->weigh(outs, ins, sets, &weighed);
    for (ptrdiff_t k = 0; k < sets * width; k++) {
        double best = old[k];
        for (ptrdiff_t y = 0; y < height; y++)
            if (rows[y][k % width] < HUGE_VAL)
                best = mr_min(best, ins[k / width][y] + weighed.factor * rows[y][k % width] + weighed.shift);
        expect(out[k] == best || fabs(out[k] - best) < 1e-12, "weigh", width);
    }
    for (ptrdiff_t x = 0; x < width; x++) {
        least = mr_min(least, old[x]);
        lowers |= join(maximum, in[0], matrix[x]) < old[x];
    }
    expect(loops->least(old, width) == least, "least", width);
    expect(loops->lowers(maximum, old, in[0], matrix, width) == lowers, "lowers", width);
    expect(!loops->lowers(maximum, row, in[0], matrix, width), "lowers", width);
    loops->copy(out, old, 2 * sets * width);
    loops->halve(out, 2 * sets * width, width);
    for (ptrdiff_t k = 0; k < 2 * sets * width; k++)
        expect(out[k] == (k / width % 2 ? old[k] : mr_min(old[k], old[k + width])), "halve", width);
    loops->copy(row, matrix, width);
    rows[0] = row;
    loops->sum(row, rows, height, width / 3, width - width / 3);
    for (ptrdiff_t x = width / 3; x < width; x++) {
        double total = matrix[x];
        for (ptrdiff_t y = 1; y < height; y++)
            total += rows[y][x];
        expect(row[x] == total, "sum", width);
    }
    free(matrix), free(in), free(old), free(out), free(row);
}

int main(void)
{
    const mr_loops *found[3];
    for (int k = 0, count = mr_available(found); k < count; k++) {
        for (ptrdiff_t width = 1; width <= 140; width++)
            for (int maximum = 0; maximum < 2; maximum++)
                check(found[k], maximum, 1 + mr_below(&state, 15), 1 + mr_below(&state, 79), width);
        printf("%s ", found[k]->name);
    }
    for (int k = 0; k < 64; k++)
        expect(mr_popcount(~(uint64_t)0 << k) == 64 - k && mr_lowest(mr_bit(k)) == k, "bits", k);
    printf("checked, %d failures\n", failures);
    return failures != 0;
}
