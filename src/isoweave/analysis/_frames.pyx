"""The longest open reading frame of each candidate, from its start and stop codons in all frames.

    C C A T G A A A | C C C T A G G T

The first ATG begins at base 2, and the next stop in its frame at base 11. So 9 bases are coding,
the leader has 2 and the trailer 2, and the junction lies before the stop. A segment is scanned
once for these signals, however many paths have it.
"""

cimport cython

from isoweave._tables cimport buffer_extend, buffer_free, buffer_room, push_int

import numpy as np

NAMES = (  # of the fields of a `Frame`
    "coding", "leader", "open_leader", "leader_junctions", "trailer", "stop_to_last_junction",
    "trailer_junctions",
)

cdef enum:  # codons, at 3 bits a base
    ATG = 0o032
    TAA = 0o300
    TAG = 0o302
    TGA = 0o320


cdef enum:
    START = 1
    STOP = 2

cdef uint8_t[512] SIGNAL  # by codon, in the standard code
SIGNAL[<int>ATG] = START
SIGNAL[<int>TAA] = SIGNAL[<int>TAG] = SIGNAL[<int>TGA] = STOP


cdef struct Reading:
    int opened[3]  # by frame: its first start codon since its last stop, or -1
    int stopped[3]
    int first, last, clear  # of the best: its start codon, its stop, and the stop before it


cdef inline void close_frame(Reading* reading, int frame, int at) noexcept:
    if reading.opened[frame] >= 0 and at - reading.opened[frame] > reading.last - reading.first:
        reading.first, reading.last = reading.opened[frame], at
        reading.clear = reading.stopped[frame]


cdef inline void meet(Reading* reading, int signal, int end) noexcept:
    """A codon that ends after so many bases."""
    cdef int frame = <unsigned>end % 3
    if signal == STOP:
        close_frame(reading, frame, end - 3)
        reading.opened[frame], reading.stopped[frame] = -1, end
    elif signal == START and reading.opened[frame] < 0:
        reading.opened[frame] = end - 3


@cython.final
cdef class Scanner:
    def __init__(self, int strand):
        self.strand, self.kinds = strand, SIGNAL

    def __dealloc__(self):
        buffer_free(&self.segments)
        buffer_free(&self.signals)
        buffer_free(&self.sites)

    cdef int load(
        self, const uint8_t* codes, const int32_t* starts, const int32_t* ends, int count
    ) except -1:
        """`codes` are the bases of all segments, end to end, and must outlive the scanner."""
        cdef Segment* segments = <Segment*>buffer_extend(&self.segments, count * sizeof(Segment))
        cdef int i, size
        for i in range(count):
            size = ends[i] - starts[i]
            segments[i] = Segment(codes + (size - 1) * (self.strand < 0), starts[i], ends[i], 0, 0, False)
            codes += size
        return 0

    cdef inline int base(self, const Segment* segment, int i) noexcept:
        return segment.codes[i * self.strand] ^ (3 if self.strand < 0 else 0)

    cdef int scan(self, Segment* segment) except -1:
        """List the signals that lie wholly within it, each as 4 * its end + its kind."""
        cdef int i, codon = 0o777, count = 0, size = segment.end - segment.start
        cdef int32_t* found = <int32_t*>buffer_room(&self.signals, 4 * <size_t>size + 4)
        cdef const uint8_t* kinds = self.kinds
        for i in range(size):
            codon = (codon << 3 | self.base(segment, i)) & 0o777
            found[count] = 4 * (i + 1) + kinds[codon]
            count += kinds[codon] != 0
        segment.first, segment.is_scanned = self.signals.size // 4, True
        segment.last = segment.first + count
        self.signals.size += 4 * count
        return 0

    cdef Frame longest(self, const int32_t* path, int size) except *:
        cdef Reading reading = Reading([-1, -1, -1], [0, 0, 0], 0, 0, 0)
        cdef Segment* segment
        cdef Segment* previous = NULL
        cdef int i, k, length, at = 0, codon = 0o777, signal
        cdef int64_t j
        self.sites.size = 0
        for k in range(size):
            segment = <Segment*>self.segments.data + path[k if self.strand > 0 else size - 1 - k]
            if not segment.is_scanned:
                self.scan(segment)
            if previous and previous.end != segment.start and previous.start != segment.end:
                push_int(&self.sites, at)
            previous, length = segment, segment.end - segment.start
            for i in range(min(length, 2)):
                codon = (codon << 3 | self.base(segment, i)) & 0o777
                meet(&reading, self.kinds[codon], at + i + 1)
            for j in range(segment.first, segment.last):
                signal = (<int32_t*>self.signals.data)[j]
                meet(&reading, signal & 3, at + (signal >> 2))
            if length > 2:
                codon = self.base(segment, length - 2) << 3 | self.base(segment, length - 1)
            at += length
        for i in range(3):
            close_frame(&reading, i, at)
        cdef const int32_t* sites = <int32_t*>self.sites.data
        cdef int junctions = self.sites.size // 4
        cdef Frame frame = Frame(
            reading.last - reading.first, reading.first, reading.first - reading.clear, 0,
            max(at - reading.last - 3, -1), sites[junctions - 1] - reading.last if junctions else 0, 0,
        )
        for k in range(junctions):
            frame.leader_junctions += sites[k] <= reading.first
            frame.trailer_junctions += sites[k] > reading.last
        return frame


def reading_frames(
    list paths,
    const uint8_t[::1] codes,
    const int32_t[::1] starts,
    const int32_t[::1] ends,
    int strand,
    is_stop=None,
):
    """A row for each of NAMES. `codes` are the bases of all segments, end to end.

    `is_stop` is that of a `GeneticCode`, if not of the standard one.
    """
    result = np.zeros((len(paths), len(NAMES)), np.int32)
    cdef int32_t[:, ::1] out = result
    cdef int32_t[::1] path = np.empty(starts.shape[0], np.int32)
    cdef Scanner scanner = Scanner(strand)
    cdef int i, k
    cdef uint8_t[512] kinds
    if is_stop is not None:
        for i in range(512):
            kinds[i] = STOP if is_stop[i] else START if i == ATG else 0
        scanner.kinds = kinds
    scanner.load(&codes[0], &starts[0], &ends[0], starts.shape[0])
    for i in range(len(paths)):
        for k, node in enumerate(paths[i]):
            path[k] = node
        (<Frame*>&out[i, 0])[0] = scanner.longest(&path[0], len(paths[i]))
    return result.T


def first_stops(
    const uint8_t[::1] codes, const int64_t[::1] begins, const int64_t[::1] ends, is_stop
):
    """Where the first stop codon in the frame of each stretch of `codes` begins, or -1."""
    result = np.full(begins.shape[0], -1)
    cdef int64_t[::1] out = result
    cdef const uint8_t[::1] stops = is_stop.view(np.uint8)
    cdef int64_t i, at
    for i in range(begins.shape[0]):
        for at in range(begins[i], ends[i] - 2, 3):
            if stops[codes[at] << 6 | codes[at + 1] << 3 | codes[at + 2]]:
                out[i] = at
                break
    return result
