# The layout of FRAGMENT and its flags, as fragments.py describes them.

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t

cdef struct Fragment:
    uint64_t read
    int32_t contig
    int32_t start
    int32_t left_end
    int32_t right_start
    int32_t end
    int32_t left_chain
    int32_t right_chain
    float penalty
    uint16_t hits
    uint16_t flags
    uint16_t hexamer
    uint16_t known_length
    uint8_t clip_start
    uint8_t clip_left_end
    uint8_t clip_right_start
    uint8_t clip_end

cdef enum:
    PAIRED = 1
    FIRST_REVERSE = 2
    SINGLE_REVERSE = 4
    TAGGED_PLUS = 8
    TAGGED_MINUS = 16
    ORPHAN = 32
    NO_HEXAMER = 4096
