"""The other candidates that hold a candidate, that it holds, or that could explain its reads.

Of the chains (a, b, c), (a, b) and (a, d), the first is longer than the second, which it holds. The
last two are unlike by two junctions.
"""

from isoweave._tables cimport interned, interned_size
from isoweave.assembly.weave._candidates cimport Candidates, Weighed
from isoweave.assembly.weave._graph cimport Graph, in_common
from isoweave.assembly.weave._sheet cimport Sheet, begin, none, put


def describe_kin(Candidates candidates):
    cdef Graph graph = candidates.graph
    cdef Sheet* sheet = &candidates.sheet
    cdef const Weighed* items = candidates.items
    cdef int i, j, top = 0, n = candidates.size, size, shared, unlike, unlike_top = 0
    cdef double rivals, nearest, weight
    cdef double[2] longer, shorter  # within its component, and outside
    cdef bint apart
    for i in range(n):
        if items[i].abundance * items[i].chosen > items[top].abundance * items[top].chosen:
            top = i
    for i in range(n):
        size = interned_size(&graph.chains, items[i].chain)
        longer, shorter, rivals, nearest = [0, 0], [0, 0], 0, none()
        for j in range(n):
            apart = items[i].component != items[j].component
            if apart and not items[j].chosen:
                continue
            shared = in_common(
                interned(&graph.chains, items[i].chain), size,
                interned(&graph.chains, items[j].chain), interned_size(&graph.chains, items[j].chain),
            )
            unlike = size + interned_size(&graph.chains, items[j].chain) - 2 * shared
            unlike_top = unlike if j == top else unlike_top
            weight = items[j].abundance / items[i].abundance if apart else items[j].posterior
            longer[apart] += weight * (i != j and shared == size)
            shorter[apart] += weight * (i != j and shared > 0 and unlike == size - shared)
            rivals += not apart
            nearest = min(nearest, unlike) if apart else nearest
        begin(sheet, i)
        put(sheet, "component_size", rivals)
        put(sheet, "longer_alternatives", longer[0])
        put(sheet, "shorter_alternatives", shorter[0])
        put(sheet, "longer_others", longer[1])
        put(sheet, "shorter_others", shorter[1])
        put(sheet, "unlike_nearest", nearest)
        put(sheet, "unlike_top", unlike_top)
