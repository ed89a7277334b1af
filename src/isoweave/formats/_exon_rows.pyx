"""The parts of GTF and BED that have a row or a number for each exon.

    exons        ======----======
    ORF             ATG....xxxTAA
    CDS             ===----===       in GTF, the stop codon is no part of it
"""

from libc.string cimport memcpy

from isoweave._tables cimport Buffer, buffer_append, buffer_extend, buffer_free


cdef int add_number(Buffer* text, long value, char separator) except -1:
    cdef char digits[24]
    cdef int at = 23
    if value < 0:
        raise ValueError("an exon has a negative position or size")
    digits[at] = separator
    while value or at == 23:
        at -= 1
        digits[at] = c"0" + value % 10
        value //= 10
    return buffer_append(text, digits + at, 24 - at)


cdef inline int add_bytes(Buffer* text, bytes more) except -1:
    return buffer_append(text, <char*>more, len(more))


cdef int add_stretch(list parts, bytes kind, pieces, int strand, long first, long last) except -1:
    """The rows of the ORF's bases from `first` to before `last`, counted from its 5' end."""
    cdef long start, end, head, tail, after, before = 0
    for start, end in pieces:
        after = before + end - start
        if after > first and before < last:
            head, tail = max(first - before, 0), max(after - last, 0)
            start, end = (start + head, end - tail) if strand > 0 else (start + tail, end - head)
            parts.append((kind, start, end, (3 - (before + head - first) % 3) % 3))
        before = after
    return 0


cpdef list translated_parts(transcript, bint codons=True):
    """The kind, start, end and phase of each row of its ORF.

    Without rows for the two `codons`, as in GFF3, the CDS includes the stop codon.
    """
    cdef list parts = [], pieces = []
    cdef long low, high, start, end, size = 0
    cdef int strand = transcript.strand
    if not (transcript.orf and strand):
        return parts
    low, high, has_start_codon, has_stop_codon = transcript.orf
    has_start_codon, has_stop_codon = has_start_codon and codons, has_stop_codon and codons
    for start, end in transcript.exons[::strand]:
        if start < high and end > low:
            pieces.append((max(start, low), min(end, high)))
            size += min(end, high) - max(start, low)
    add_stretch(parts, b"CDS", pieces, strand, 0, size - 3 if has_stop_codon else size)
    if has_start_codon:
        add_stretch(parts, b"start_codon", pieces, strand, 0, 3)
    if has_stop_codon:
        add_stretch(parts, b"stop_codon", pieces, strand, size - 3, size)
    return parts


cdef int add_row(
    Buffer* text, bytes left, bytes kind, long start, long end, char strand, char phase, bytes right
) except -1:
    cdef char* middle
    add_bytes(text, left)
    add_bytes(text, kind)
    buffer_append(text, b"\t", 1)
    add_number(text, start + 1, c"\t")
    add_number(text, end, c"\t")
    middle = <char*>buffer_extend(text, 6)
    memcpy(middle, b".\t?\t?\t", 6)
    middle[2], middle[4] = strand, phase
    return add_bytes(text, right)


def gtf_rows(transcript, bytes left, bytes right, bint codons=True):
    """Those of its exons and its ORF, between the first two columns and the last."""
    cdef Buffer text = Buffer(NULL, 0, 0)
    cdef char strand = b"-.+"[transcript.strand + 1]
    cdef int phase
    try:
        for start, end in transcript.exons:
            add_row(&text, left, b"exon", start, end, strand, c".", right)
        for kind, start, end, phase in translated_parts(transcript, codons):
            add_row(&text, left, kind, start, end, strand, c"0" + phase, right)
        return text.data[: text.size]
    finally:
        buffer_free(&text)


def bed_blocks(exons):
    """The last three columns of BED12."""
    cdef Buffer text = Buffer(NULL, 0, 0)
    cdef long start, end, first = exons[0][0]
    try:
        add_number(&text, len(exons), c"\t")
        for start, end in exons:
            add_number(&text, end - start, c",")
        text.data[text.size - 1] = c"\t"
        for start, end in exons:
            add_number(&text, start - first, c",")
        return text.data[: text.size - 1].decode()
    finally:
        buffer_free(&text)
