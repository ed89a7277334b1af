# SplitMix64: any 64-bit state starts a good stream, so each read can have its own.

from libc.stdint cimport uint64_t


cdef inline uint64_t mix(uint64_t z) noexcept nogil:
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline uint64_t next_bits(uint64_t* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    return mix(state[0])


cdef inline double uniform(uint64_t* state) noexcept nogil:
    """Strictly between 0 and 1."""
    return (<long long>(next_bits(state) >> 12) + 0.5) * (1.0 / 4503599627370496.0)


cdef inline uint64_t stream(uint64_t seed, uint64_t key) noexcept nogil:
    return mix(mix(seed) + key)
