"""The longest open reading frame of each candidate, by one scan in all three frames.

    C C A T G A A A | C C C T A G G T

The first ATG begins at base 2, and the next stop in its frame at base 11. So 9 bases are coding,
the leader has 2 and the trailer 2, and the junction lies before the stop.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

NAMES = (
    "coding",  # bases from the start codon to the stop, or to the end
    "leader",
    "open_leader",  # the bases before the start codon that are free of stops in its frame
    "leader_junctions",
    "trailer",  # -1 without a stop
    "stop_to_last_junction",  # beyond 50 bases, nonsense-mediated decay sets in
    "trailer_junctions",
)

cdef enum:  # codons, at 3 bits a base
    ATG = 0o032
    TAA = 0o300
    TAG = 0o302
    TGA = 0o320


def reading_frames(
    list paths,
    const uint8_t[::1] codes,
    const int32_t[::1] starts,
    const int32_t[::1] ends,
    int strand,
):
    """A row for each of NAMES. `codes` are the bases of all segments, end to end."""
    result = np.zeros((len(NAMES), len(paths)))
    cdef double[:, ::1] out = result
    cdef const int64_t[::1] offsets = np.append(0, np.cumsum(np.subtract(ends, starts)))
    cdef int32_t[::1] sites = np.empty(starts.shape[0], np.int32)
    cdef int i, k, node, previous, size, base, codon, at, frame, junctions
    cdef int first, last, clear  # of the best: its start codon, its stop, and the stop before it
    cdef int opened[3]
    cdef int stopped[3]
    for i in range(len(paths)):
        at = codon = junctions = first = last = clear = frame = 0
        opened, stopped, previous = [-1, -1, -1], [0, 0, 0], -1
        for node in paths[i][::strand]:
            if previous >= 0 and ends[min(node, previous)] != starts[max(node, previous)]:
                sites[junctions] = at
                junctions += 1
            previous, size = node, ends[node] - starts[node]
            for k in range(size):
                base = codes[offsets[node] + (k if strand > 0 else size - 1 - k)]
                codon = (codon << 3 | (base if strand > 0 else base ^ 3)) & 0o777
                at += 1
                frame = 0 if frame == 2 else frame + 1
                if codon == ATG and opened[frame] < 0 and at >= 3:
                    opened[frame] = at - 3
                elif codon == TAA or codon == TAG or codon == TGA:
                    if opened[frame] >= 0 and at - 3 - opened[frame] > last - first:
                        first, last, clear = opened[frame], at - 3, stopped[frame]
                    opened[frame], stopped[frame] = -1, at
        for frame in range(3):
            if opened[frame] >= 0 and at - opened[frame] > last - first:
                first, last, clear = opened[frame], at, stopped[frame]
        out[0, i], out[1, i], out[2, i] = last - first, first, first - clear
        out[4, i] = max(at - last - 3, -1)
        out[5, i] = sites[junctions - 1] - last if junctions else 0
        for k in range(junctions):
            out[3, i] += sites[k] <= first
            out[6, i] += sites[k] > last
    return result


def first_stops(const uint8_t[::1] codes, const int64_t[::1] begins, const int64_t[::1] ends):
    """Where the first stop codon in the frame of each stretch of `codes` begins, or -1."""
    result = np.full(begins.shape[0], -1)
    cdef int64_t[::1] out = result
    cdef int64_t i, at
    cdef int codon
    for i in range(begins.shape[0]):
        for at in range(begins[i], ends[i] - 2, 3):
            codon = codes[at] << 6 | codes[at + 1] << 3 | codes[at + 2]
            if codon == TAA or codon == TAG or codon == TGA:
                out[i] = at
                break
    return result
