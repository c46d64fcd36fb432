/* Bit counting, hashing and random numbers, for every compiler we build with. */
#ifndef MR_BITS_H
#define MR_BITS_H

#include <stdint.h>
#ifdef _MSC_VER
#include <intrin.h>
#endif

/* The place of the lowest set bit of a word that is not zero. */
static inline int mr_lowest(uint64_t word)
{
#ifdef _MSC_VER
    unsigned long place;
    _BitScanForward64(&place, word);
    return (int)place;
#else
    return __builtin_ctzll(word);
#endif
}

/* Baseline x86-64 has no instruction for this, so there the builtin would be a call. */
static inline int mr_popcount(uint64_t word)
{
#if defined(__aarch64__) && !defined(_MSC_VER)
    return __builtin_popcountll(word);
#elif defined(__x86_64__) && defined(__linux__)
    if (__builtin_expect(__builtin_cpu_supports("popcnt") != 0, 1)) {
        __asm__ volatile("popcnt %0, %0" : "+r"(word) : : "cc");
        return (int)word;
    }
#endif
    word -= (word >> 1) & 0x5555555555555555ULL;
    word = (word & 0x3333333333333333ULL) + ((word >> 2) & 0x3333333333333333ULL);
    word = (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fULL;
    return (int)((word * 0x0101010101010101ULL) >> 56);
}

static inline uint64_t mr_bit(int64_t cluster) { return (uint64_t)1 << (cluster & 63); }

static inline int mr_has(const uint64_t *set, int64_t cluster)
{
    return (int)(set[cluster >> 6] >> (cluster & 63)) & 1;
}

static inline uint64_t mr_mix(uint64_t word)
{
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9ULL;
    word = (word ^ (word >> 27)) * 0x94d049bb133111ebULL;
    return word ^ (word >> 31);
}

static inline uint64_t mr_hash(const uint64_t *set, int64_t words)
{
    uint64_t hash = 0;
    for (int64_t w = 0; w < words; w++)
        hash = mr_mix(hash + set[w]);
    return hash;
}

static inline uint64_t mr_random(uint64_t *state) { return mr_mix(*state += 0x9e3779b97f4a7c15ULL); }

/* Uniform in 0 .. count - 1, for a count below 2^32. */
static inline int64_t mr_below(uint64_t *state, int64_t count)
{
    return (int64_t)(((mr_random(state) >> 32) * (uint64_t)count) >> 32);
}

/* Uniform in (0, 1). */
static inline double mr_uniform(uint64_t *state)
{
    return ((double)(int64_t)(mr_random(state) >> 12) + 0.5) / 4503599627370496.0;
}

static inline void mr_prefetch(const void *address)
{
#ifdef _MSC_VER
    (void)address;
#else
    __builtin_prefetch(address);
#endif
}

/* Into the second-level cache only. */
static inline void mr_prefetch_far(const void *address)
{
#ifdef _MSC_VER
    (void)address;
#else
    __builtin_prefetch(address, 0, 2);
#endif
}

#endif
