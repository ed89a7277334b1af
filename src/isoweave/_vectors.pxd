"""For loops in C that should use the widest vector instructions that the processor has.

A function declared as KERNEL is compiled twice, and chosen when the module loads. Its source fixes
the order of every sum, so both give the same result.
"""

cdef extern from *:
    """
    #include <stdint.h>

    #define LANES 4
    typedef double Reals __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
    typedef uint64_t Bits __attribute__((vector_size(8 * LANES)));

    #if defined(__x86_64__) && defined(__GLIBC__)
    #define KERNEL __attribute__((unused, target_clones("avx2", "default"))) static void
    #else
    #define KERNEL __attribute__((unused)) static void
    #endif
    """
    enum: LANES
