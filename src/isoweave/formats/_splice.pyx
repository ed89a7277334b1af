"""Reads many stretches of a FASTA file end to end, and wraps its lines. `Genome` is the front."""

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from isoweave._tables cimport Buffer, buffer_free
from isoweave.formats._fasta cimport read_fasta

cdef enum:
    NEAR = 400  # bases between two stretches that cost less to read than a second call does
    MOST_AT_ONCE = 1 << 16


cdef int64_t read_stretches(
    int descriptor, const int64_t* layout, const int32_t* starts, const int32_t* ends, int64_t count,
    Buffer* text, uint8_t* out,
) except -2 nogil:
    """N outside the contig. Returns the number of bases, or -1 if the file is too short."""
    cdef int64_t i = 0, j, low, high, first, last, at = 0
    while i < count:
        low, high, j = starts[i], ends[i], i + 1
        while j < count and low <= starts[j] <= high + NEAR and ends[j] - low < MOST_AT_ONCE:
            high = max(high, ends[j])
            j += 1
        low, high = max(low, 0), min(high, layout[3])
        if read_fasta(descriptor, layout, low, high - low, text) < high - low:
            return -1
        for i in range(i, j):
            first, last = max(starts[i], low), min(ends[i], high)
            if last - first < ends[i] - starts[i]:
                memset(out + at, c"N", ends[i] - starts[i])
            if first < last:
                memcpy(out + at + first - starts[i], text.data + first - low, last - first)
            at += ends[i] - starts[i]
        i = j
    return at


def stretches(
    int descriptor, const int64_t[::1] layout, const int32_t[::1] starts, const int32_t[::1] ends
):
    """Of one contig, best in order; None if the file is too short. `layout` is for `read_fasta`."""
    cdef int64_t i, size = 0
    for i in range(starts.shape[0]):
        size += ends[i] - starts[i]
    cdef bytearray bases = bytearray(size)
    cdef Buffer text = Buffer(NULL, 0, 0)
    try:
        size = read_stretches(descriptor, &layout[0], &starts[0], &ends[0], starts.shape[0], &text, bases)
    finally:
        buffer_free(&text)
    return bases if size >= 0 else None


def wrapped(bytes text, int width):
    """In lines, each with its end."""
    cdef Py_ssize_t line, size, lines = (len(text) + width - 1) // width
    cdef bytearray result = bytearray(len(text) + lines)
    cdef char* out = result
    for line in range(lines):
        size = min(width, len(text) - line * width)
        memcpy(out + line * (width + 1), <char*>text + line * width, size)
        out[line * (width + 1) + size] = c"\n"
    return result


def splice(
    int descriptor,
    const int64_t[:, ::1] layout,
    transcripts,
    const uint8_t[::1] complement,
    uint8_t[::1] out,
):
    """Fill `out` with all sequences from 5' to 3'; what the genome lacks is N.

    `layout` has a row for `read_fasta` for each transcript. Returns the first transcript that the
    file is too short for, or -1.
    """
    cdef const int64_t[::1] offsets = transcripts.exon_offsets
    cdef const int32_t[::1] starts = transcripts.exon_starts, ends = transcripts.exon_ends
    cdef const int8_t[::1] strand = transcripts.strand
    cdef int64_t i, exon, size, left, right, at = 0
    cdef Buffer text = Buffer(NULL, 0, 0)
    try:
        with nogil:
            for i in range(layout.shape[0]):
                exon = offsets[i]
                size = read_stretches(
                    descriptor, &layout[i, 0], &starts[exon], &ends[exon], offsets[i + 1] - exon,
                    &text, &out[at],
                )
                if size < 0:
                    with gil:
                        return i
                left, right, at = at, at + size - 1, at + size
                while strand[i] < 0 and left <= right:
                    out[left], out[right] = complement[out[right]], complement[out[left]]
                    left += 1
                    right -= 1
    finally:
        buffer_free(&text)
    return -1
