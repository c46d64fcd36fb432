from libc.stdint cimport int64_t, uint64_t


cdef extern from "bits.h" nogil:
    int lowest "mr_lowest"(uint64_t word)
    int popcount "mr_popcount"(uint64_t word)
    uint64_t bit "mr_bit"(int64_t cluster)
    bint has "mr_has"(const uint64_t *members, int64_t cluster)
    uint64_t hash_of "mr_hash"(const uint64_t *members, int64_t words)
    int64_t below "mr_below"(uint64_t *state, int64_t count)
    double uniform "mr_uniform"(uint64_t *state)
    void prefetch "mr_prefetch"(const void *address)
