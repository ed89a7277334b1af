# The layouts of FRAGMENT (fragments.py) and MATE (alignments.py), and their flags.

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
    DISCORDANT = 64
    NO_HEXAMER = 4096

# One alignment record, on the genome.
cdef struct Mate:
    uint64_t read  # hash of the name; the two low bits hold a suffix such as /1 or .2
    int32_t contig
    int32_t position  # the record's POS and PNEXT, by which mates find each other
    int32_t mate_position
    int32_t start
    int32_t end
    int32_t chain
    float penalty  # from the base qualities; negative where they cannot be used
    float plain_penalty  # the same with every base at one quality
    uint16_t flags
    uint16_t hexamer
    uint16_t known_length
    uint8_t clip_start
    uint8_t clip_end

# A mate's flags; it shares TAGGED_PLUS and TAGGED_MINUS with the fragment.
cdef enum:
    OF_PAIR = 1
    SECOND = 2
    REVERSE = 4
    ONLY_HIT = 32  # NH is 1
    MATE_UNMAPPED = 64
    SUFFIX_BITS = 3
