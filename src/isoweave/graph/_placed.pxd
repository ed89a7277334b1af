from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t

cdef struct Placed:  # as PLACED in locus.py
    uint64_t read
    double weight
    int32_t read_class, library, start, left_end, right_start, end, outer
    uint16_t known_length, hits, flags
    uint8_t clip_start, clip_left_end, clip_right_start, clip_end
