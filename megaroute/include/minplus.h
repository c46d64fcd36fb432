/* The min-plus loops, compiled once per instruction set from minplus_loops.h and chosen at run time. */
#ifndef MR_MINPLUS_H
#define MR_MINPLUS_H

#include <math.h>

#include "bits.h"
#include "minplus_table.h"

#ifdef _MSC_VER
#define MR_INLINE static __forceinline
#else
#define MR_INLINE static inline __attribute__((always_inline))
#endif

#if defined(__clang__)
#define MR_UNROLL _Pragma("unroll")
#elif defined(__GNUC__)
#define MR_UNROLL _Pragma("GCC unroll 16")
#else
#define MR_UNROLL
#endif

#if defined(__GNUC__) || defined(__clang__)
#define MR_FOR(features) __attribute__((target(features)))
#else
#define MR_FOR(features)
#endif

/* Under a factor of zero or below, what is forbidden must stay so. */
static void mr_weigh_with_care(double *const *out, const double *const *in, ptrdiff_t sets,
                               const mr_weighed *block)
{
    for (ptrdiff_t s = 0; s < sets; s++)
        for (ptrdiff_t y = 0; y < block->height; y++)
            for (ptrdiff_t x = 0; x < block->width; x++) {
                double cost = block->costs[y * block->stride + x];
                double value = in[s][y] + block->factor * cost + block->shift;
                if (cost < HUGE_VAL && value < out[s][x])
                    out[s][x] = value;
            }
}

#define V_NAME(part) mr_portable_##part
#define V_LABEL "portable"
#define V_TARGET
#define V_VECTOR double
#define V_LANES 1
#define V_STRIP 2
#define V_TAIL int
#define V_TAIL_OF(lanes) 0
#define V_LOAD(p) (*(p))
#define V_STORE(p, v) (*(p) = (v))
#define V_LOAD_TAIL(p, tail) ((void)(tail), *(p))
#define V_STORE_TAIL(p, tail, v) ((void)(tail), *(p) = (v))
#define V_SPREAD(x) (x)
#define V_ADD(a, b) ((a) + (b))
#define V_TIMES(a, b) ((a) * (b))
#define V_MIN(a, b) mr_min(a, b)
#define V_MAX(a, b) mr_max(a, b)
#define V_ANY_BELOW(a, b) ((a) < (b))
#define V_LOAD_FILLED(p, tail, fill) V_LOAD_TAIL(p, tail)
#define V_LEAST(v) (v)
MR_INLINE double mr_min(double a, double b) { return a < b ? a : b; }
MR_INLINE double mr_max(double a, double b) { return a > b ? a : b; }
#include "minplus_loops.h"

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define MR_X86
#include <immintrin.h>
#ifdef _MSC_VER
#include <intrin.h>
#else
#include <cpuid.h>
#endif

static const int64_t mr_lane_masks[8] = {-1, -1, -1, -1, 0, 0, 0, 0};

#define V_NAME(part) mr_avx2_##part
#define V_LABEL "avx2"
#define V_TARGET MR_FOR("avx2")
#define V_VECTOR __m256d
#define V_LANES 4
#define V_STRIP 3
#define V_TAIL __m256i
#define V_TAIL_OF(lanes) _mm256_loadu_si256((const __m256i *)(mr_lane_masks + 4 - (lanes)))
#define V_LOAD(p) _mm256_loadu_pd(p)
#define V_STORE(p, v) _mm256_storeu_pd(p, v)
#define V_LOAD_TAIL(p, tail) _mm256_maskload_pd(p, tail)
#define V_STORE_TAIL(p, tail, v) _mm256_maskstore_pd(p, tail, v)
#define V_SPREAD(x) _mm256_set1_pd(x)
#define V_ADD(a, b) _mm256_add_pd(a, b)
#define V_TIMES(a, b) _mm256_mul_pd(a, b)
#define V_MIN(a, b) _mm256_min_pd(a, b)
#define V_MAX(a, b) _mm256_max_pd(a, b)
#define V_ANY_BELOW(a, b) _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ))
#define V_LOAD_FILLED(p, tail, fill) _mm256_blendv_pd(fill, V_LOAD_TAIL(p, tail), _mm256_castsi256_pd(tail))
#define V_LEAST(v) mr_least_of_four(v)
V_TARGET MR_INLINE double mr_least_of_four(__m256d v)
{
    __m128d two = _mm_min_pd(_mm256_castpd256_pd128(v), _mm256_extractf128_pd(v, 1));
    return _mm_cvtsd_f64(_mm_min_sd(two, _mm_unpackhi_pd(two, two)));
}
#include "minplus_loops.h"

#define V_NAME(part) mr_avx512_##part
#define V_LABEL "avx512"
#define V_TARGET MR_FOR("avx512f")
#define V_VECTOR __m512d
#define V_LANES 8
#define V_STRIP 4
#define V_TAIL __mmask8
#define V_TAIL_OF(lanes) ((__mmask8)((1u << (lanes)) - 1))
#define V_LOAD(p) _mm512_loadu_pd(p)
#define V_STORE(p, v) _mm512_storeu_pd(p, v)
#define V_LOAD_TAIL(p, tail) _mm512_maskz_loadu_pd(tail, p)
#define V_STORE_TAIL(p, tail, v) _mm512_mask_storeu_pd(p, tail, v)
#define V_SPREAD(x) _mm512_set1_pd(x)
#define V_ADD(a, b) _mm512_add_pd(a, b)
#define V_TIMES(a, b) _mm512_mul_pd(a, b)
#define V_MIN(a, b) _mm512_min_pd(a, b)
#define V_MAX(a, b) _mm512_max_pd(a, b)
#define V_ANY_BELOW(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ)
#define V_LOAD_FILLED(p, tail, fill) _mm512_mask_loadu_pd(fill, tail, p)
#define V_LEAST(v) _mm512_reduce_min_pd(v)
#include "minplus_loops.h"

static void mr_cpuid(int leaf, unsigned int *abcd)
{
#ifdef _MSC_VER
    __cpuidex((int *)abcd, leaf, 0);
#else
    __cpuid_count(leaf, 0, abcd[0], abcd[1], abcd[2], abcd[3]);
#endif
}

/* The register files that the operating system saves; a processor flag alone is not enough. */
static unsigned int mr_saved_registers(void)
{
#if defined(_MSC_VER) && !defined(__clang__)
    return (unsigned int)_xgetbv(0);
#else
    unsigned int low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
#endif
}

#elif defined(__aarch64__) || defined(_M_ARM64)
#define MR_NEON
#include <arm_neon.h>

#define V_NAME(part) mr_neon_##part
#define V_LABEL "neon"
#define V_TARGET
#define V_VECTOR float64x2_t
#define V_LANES 2
#define V_STRIP 4
#define V_TAIL int
#define V_TAIL_OF(lanes) ((int)(lanes) == 2)
#define V_LOAD(p) vld1q_f64(p)
#define V_STORE(p, v) vst1q_f64(p, v)
#define V_LOAD_TAIL(p, both) mr_load_tail(p, both)
#define V_STORE_TAIL(p, both, v) mr_store_tail(p, both, v)
#define V_SPREAD(x) vdupq_n_f64(x)
#define V_ADD(a, b) vaddq_f64(a, b)
#define V_TIMES(a, b) vmulq_f64(a, b)
#define V_MIN(a, b) vminq_f64(a, b)
#define V_MAX(a, b) vmaxq_f64(a, b)
#define V_ANY_BELOW(a, b) (vmaxvq_u32(vreinterpretq_u32_u64(vcltq_f64(a, b))) != 0)
#define V_LOAD_FILLED(p, both, fill) V_LOAD_TAIL(p, both)
#define V_LEAST(v) vminvq_f64(v)
MR_INLINE float64x2_t mr_load_tail(const double *p, int both)
{
    if (both)
        return vld1q_f64(p);
    return vdupq_n_f64(*p);
}
MR_INLINE void mr_store_tail(double *p, int both, float64x2_t v)
{
    if (both)
        vst1q_f64(p, v);
    else
        *p = vgetq_lane_f64(v, 0);
}
#include "minplus_loops.h"
#endif

/* Lists the loops that this processor can run, fastest first, and returns how many: at most three. */
static int mr_available(const mr_loops **found)
{
    int count = 0;
#if defined(MR_X86)
    unsigned int highest[4], basic[4], extended[4];
    mr_cpuid(0, highest);
    mr_cpuid(1, basic);
    if (highest[0] >= 7 && (basic[2] >> 27 & 3) == 3) { /* OSXSAVE and AVX */
        unsigned int saved = mr_saved_registers();
        mr_cpuid(7, extended);
        if ((saved & 0xe6) == 0xe6 && (extended[1] >> 16 & 1))
            found[count++] = &mr_avx512_loops;
        if ((saved & 6) == 6 && (extended[1] >> 5 & 1))
            found[count++] = &mr_avx2_loops;
    }
#elif defined(MR_NEON)
    found[count++] = &mr_neon_loops;
#endif
    found[count++] = &mr_portable_loops;
    return count;
}

#endif
