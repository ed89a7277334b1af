"""How a candidate's chain of introns stands to those of the others.

Of the chains (a, b, c), (a, b) and (a, d), the first is longer than the second, which it holds. The
last two are unlike by two junctions.
"""

from isoweave._tables cimport interned, interned_size
from isoweave.assembly.weave._candidates cimport Candidates, Weighed
from isoweave.assembly.weave._graph cimport Graph, in_common
from isoweave.assembly.weave._sheet cimport begin, put


cdef int shared(Graph graph, int first, int second) noexcept:
    return in_common(
        interned(&graph.chains, first), interned_size(&graph.chains, first),
        interned(&graph.chains, second), interned_size(&graph.chains, second),
    )


def describe_kin(Candidates candidates):
    cdef Graph graph = candidates.graph
    cdef const Weighed* items = candidates.items
    cdef int i, j, top = 0, size, unlike
    cdef double longer
    for i in range(candidates.size):
        if items[i].abundance * items[i].chosen > items[top].abundance * items[top].chosen:
            top = i
    for i in range(candidates.size):
        size, longer = interned_size(&graph.chains, items[i].chain), 0
        for j in range(candidates.size):
            if i != j and items[i].component == items[j].component:
                longer += items[j].posterior * (shared(graph, items[i].chain, items[j].chain) == size)
        unlike = size + interned_size(&graph.chains, items[top].chain)
        begin(&candidates.sheet, i)
        put(&candidates.sheet, "longer_alternatives", longer)
        put(&candidates.sheet, "unlike_top", unlike - 2 * shared(graph, items[i].chain, items[top].chain))
