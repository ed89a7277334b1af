"""Joins the exons of transcripts into their sequences. `Genome.sequences` is the front."""

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from isoweave._tables cimport Buffer, buffer_free
from isoweave.formats._fasta cimport read_fasta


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
    cdef int64_t i, exon, size, held, left, right, at = 0
    cdef Buffer text = Buffer(NULL, 0, 0)
    try:
        for i in range(layout.shape[0]):
            left = at
            for exon in range(offsets[i], offsets[i + 1]):
                size = ends[exon] - starts[exon]
                held = read_fasta(descriptor, &layout[i, 0], starts[exon], size, &text)
                if held < min(size, layout[i, 3] - starts[exon]):
                    return i
                memcpy(&out[at], text.data, held)
                memset(&out[at] + held, c"N", size - held)
                at += size
            right = at - 1
            while strand[i] < 0 and left <= right:
                out[left], out[right] = complement[out[right]], complement[out[left]]
                left += 1
                right -= 1
    finally:
        buffer_free(&text)
    return -1
