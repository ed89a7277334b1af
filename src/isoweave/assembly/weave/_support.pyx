"""The E-step of the mixture for each candidate, summed into features; and the phasing of its reads.

A candidate gives two classes of 20 and 5 fragments the density 0.1. The other transcripts give
them 0.3 and 0. Its responsibilities are 0.25 and 1, so 25 fragments fit it, 10 are assigned to it,
and 5 are exclusive.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from isoweave.assembly.weave._classes cimport Class
from isoweave.assembly.weave._mixture cimport Mixture
from isoweave.assembly.weave._routes cimport at

NAMES = (
    "fragments",  # that fit the candidate
    "assigned",  # to it
    "purity",  # the mean share that it has of those
    "exclusive",  # fragments that are mostly its own
    "abandoned",  # fragments that were mostly those of the component's incumbent, and do not fit it
    "least_phased",  # fragments over two neighbouring junctions, against those over one
    "unphased",  # such neighbours that are close enough for a fragment, and that none joins
    "unphased_forks",  # neighbouring forks in the graph that no fragment joins
    "left_unproven_bases",  # beyond its exclusive fragments
    "right_unproven_bases",
    "left_unproven_junctions",
    "right_unproven_junctions",
)


def support(
    Mixture mixture,
    list paths,
    const int64_t[::1] components,
    const double[::1] abundances,
    double fragment_length,
):
    """A row for each of NAMES. A candidate replaces its component, or with -1 is added."""
    result = np.zeros((len(NAMES), len(paths)))
    cdef double[:, ::1] out = result
    cdef const int32_t[::1] starts = mixture.classes.starts, ends = mixture.classes.ends
    cdef int n = mixture.classes.n_segments
    # By segment: the path's junctions and bases before it. By junction: see below.
    cdef int32_t[::1] passed = np.zeros(n, np.int32), reach = np.zeros(n, np.int32)
    cdef int32_t[::1] site = np.zeros(n + 1, np.int32)
    cdef double[::1] over_one = np.zeros(n + 1), over_two = np.zeros(n + 1)
    cdef int32_t[::1] fork_in = np.zeros(n, np.int32), fork_out = np.zeros(n, np.int32)
    cdef int32_t[::1] linked = np.zeros(n, np.int32)
    cdef int32_t[::1] before = np.full(n, -1, np.int32), after = np.full(n, -1, np.int32)
    cdef int i, k, c, j, node, previous, size, junctions, length, component, first, last, merged
    cdef double own, rest, share, count, held, low, high
    cdef Class* item
    for path in mixture.paths:
        previous = -1
        for k in range(len(path)):
            node = at(path, k)
            if previous >= 0:
                fork_in[node] |= before[node] >= 0 and before[node] != previous
                fork_out[previous] |= after[previous] >= 0 and after[previous] != node
                before[node], after[previous] = previous, node
            previous = node
    for i in range(len(paths)):
        mixture.load(paths[i])
        size, component, junctions, length, previous = len(paths[i]), components[i], 0, 0, -1
        for k in range(size):
            node = mixture.nodes[k]
            if previous >= 0 and ends[previous] != starts[node]:
                site[junctions] = length
                junctions += 1
            passed[node], reach[node], linked[node] = junctions, length, node
            length += ends[node] - starts[node]
            previous = node
        for j in range(junctions + 1):
            over_one[j] = over_two[j] = 0
        low, high, first, last = length, 0, junctions, 0
        if component >= 0:
            for c in range(mixture.n):
                held = mixture.theta[component] * mixture.columns[component, c]
                if held > 0.5 * mixture.fitted[c]:
                    out[4, i] += mixture.counts[c]
        for k in range(mixture.found):
            c = mixture.rows[k]
            item, count = mixture.classes.items + c, mixture.counts[c]
            held = mixture.theta[component] * mixture.columns[component, c] if component >= 0 else 0
            own, rest = abundances[i] * mixture.values[k], mixture.fitted[c] - held
            share = own / (own + rest)
            if held > 0.5 * mixture.fitted[c]:
                out[4, i] -= count
            out[0, i] += count
            out[1, i] += count * share
            out[2, i] += count * share * share
            if share > 0.5:
                out[3, i] += count
                low = min(low, reach[item.first] + item.head)
                high = max(high, reach[item.last] + ends[item.last] - starts[item.last] - item.tail)
                first, last = min(first, passed[item.first]), max(last, passed[item.last])
            if mixture.values[k] > 0.05:
                linked[item.first] = max(linked[item.first], item.last)
                for j in range(passed[item.first], passed[item.last]):
                    over_one[j] += count
                    over_two[j] += count * (j + 1 < passed[item.last])
        out[2, i] /= max(out[1, i], 1e-9)
        out[5, i] = 2
        for j in range(junctions - 1):
            held = 1 - (site[j + 1] - site[j]) / fragment_length
            if held > 0.2:
                held *= min(over_one[j], over_one[j + 1])
                out[5, i] = min(out[5, i], (over_two[j] + 0.5) / (held + 0.5))
                out[6, i] += over_two[j] == 0
        # After ways have merged, a fragment must reach from before the merge past the next fork.
        merged, j = -1, -1
        for k in range(size - 1):
            node = mixture.nodes[k]
            if merged >= 0 and (fork_out[node] or 0 <= after[node] != mixture.nodes[k + 1]):
                out[7, i] += merged <= node
                merged = -1
            j = max(j, linked[node])
            previous, node = node, mixture.nodes[k + 1]
            if fork_in[node] or 0 <= before[node] != previous:
                merged = j
        out[8, i], out[9, i], out[10, i], out[11, i] = low, length - high, first, junctions - last
    return result
