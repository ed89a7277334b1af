"""Features of a candidate's longest reading frame, where its gene has a long one; elsewhere -1."""

from libc.stdint cimport uint8_t

from isoweave._tables cimport interned, interned_size
from isoweave.analysis._frames cimport Frame, Scanner
from isoweave.assembly.weave._candidates cimport Candidates
from isoweave.assembly.weave._graph cimport Graph, in_common, nodes_of, size_of
from isoweave.assembly.weave._sheet cimport Sheet, begin, put

cdef int CODING = 360  # bases; random sequence seldom has so long a reading frame


def describe_coding(Candidates candidates, codes, int strand):
    """`codes` are the bases of all segments, end to end, if they are known."""
    cdef Graph graph = candidates.graph
    cdef Frame* frames = <Frame*>graph.zeros(candidates.size, sizeof(Frame))
    cdef Frame frame
    cdef Sheet* sheet = &candidates.sheet
    cdef Scanner scanner
    cdef int i, j, a, b, longest
    if codes is not None:
        scanner = Scanner(strand)
        scanner.load(<const uint8_t*>graph.data_of(codes, "u1"), graph.starts, graph.ends, graph.size)
        for i in range(candidates.size):
            a = candidates.items[i].route
            frames[i] = scanner.longest(nodes_of(graph, a), size_of(graph, a))
    for i in range(candidates.size):
        longest, a = 0, candidates.items[i].chain
        for j in range(candidates.size):  # of those with a junction in common
            b = candidates.items[j].chain
            if frames[j].coding > longest and in_common(
                interned(&graph.chains, a), interned_size(&graph.chains, a),
                interned(&graph.chains, b), interned_size(&graph.chains, b),
            ):
                longest = frames[j].coding
        frame = frames[i] if longest >= CODING else Frame(-1, -1, -1, -1, -1, -1, -1)
        begin(sheet, i)
        put(sheet, "coding", frame.coding)
        put(sheet, "leader", frame.leader)
        put(sheet, "open_leader", frame.open_leader)
        put(sheet, "trailer", frame.trailer)
        put(sheet, "stop_to_last_junction", frame.stop_to_last_junction)
        put(sheet, "coding_share", frame.coding / <double>longest if longest >= CODING else -1)
