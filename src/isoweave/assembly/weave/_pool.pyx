"""Sparse EM over all candidates at once, with abundances for each sample and a shared bias.

The Poisson likelihood splits into that of the pooled counts, and that of their division among the
samples. Biases of the sequence cancel in the second part, so only the first is tempered. A cost
on the logarithm of each candidate's total abundance drives the needless ones to zero.

Two samples have 90 and 10 reads on the first exon of a gene, and as many on one of its two last
exons, but 10 and 90 on the other. However deep those are, the first exon goes with the former.
"""

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from isoweave.assembly.weave._candidates cimport Candidates, Weighed
from isoweave.assembly.weave._graph cimport Graph
from isoweave.assembly.weave._lanes cimport add_columns, divide, products
from isoweave.assembly.weave._mixture cimport Mixture
from isoweave.assembly.weave._sheet cimport Sheet, begin, put

cdef int ROUNDS = 100
cdef double SPARSITY = 1.0  # in units of log-likelihood
cdef double SMALL = 0.02  # of the locus's density; smaller abundances pay in proportion
cdef double GONE = 1e-5
cdef double SETTLED = 1e-5  # a round that changes no abundance by this share is the last
cdef double LEAST_START = 0.1  # of its abundance, for a candidate that the search did not favour
cdef double TEMPERING = 0.3  # of the search's


def describe_abundances(Candidates candidates, counts):
    cdef Mixture mixture = candidates.mixture
    cdef const Weighed* items = candidates.items
    cdef Sheet* sheet = &candidates.sheet
    cdef int i, s, rank
    cdef double top = max(mixture.abundances)
    cdef list routes = [items[i].route for i in range(candidates.size)]
    cdef list start = [
        items[i].abundance * (items[i].total_posterior + LEAST_START) for i in range(candidates.size)
    ]
    cdef list joint = pooled_abundances(mixture, routes, counts, start, TEMPERING * mixture.overdispersion)
    for i in range(candidates.size):
        rank = 0
        for s in range(mixture.size):
            rank += mixture.theta[s] > 1.001 * items[i].abundance
        begin(sheet, i)
        put(sheet, "depth", items[i].abundance * candidates.bases)
        put(sheet, "top_share", items[i].abundance / top)
        put(sheet, "rank", rank)
        put(sheet, "joint_abundance", <double>joint[i] / items[i].abundance)
        put(sheet, "joint_top_share", <double>joint[i] / top)


cpdef list pooled_abundances(Mixture mixture, list routes, counts, list start, double tempering):
    """The abundance of each path, summed over the samples. `counts` is (samples, classes)."""
    cdef Graph graph = mixture.classes.graph
    cdef int k, c, g, turn, live = len(routes), size = live, groups = len(counts), n = mixture.padded
    cdef const double* given = <const double*>graph.data_of(counts, float)
    # By sample and class; the last row of each is for the pool.
    cdef double* seen = <double*>graph.zeros((3 * groups + 3 + size) * n, 8)
    cdef double* noise = seen + (groups + 1) * n
    cdef double* ratio = noise + (groups + 1) * n
    cdef double* columns = ratio + (groups + 1) * n
    # Likewise by sample and path. The paths that are not gone come first.
    cdef double* theta = <double*>graph.zeros((2 * groups + 3) * size, 8)
    cdef double* pull = theta + (groups + 1) * size
    cdef double* total = theta + groups * size
    cdef double* lengths = pull + (groups + 1) * size
    cdef int* number = <int*>graph.zeros(size, sizeof(int))
    cdef double fragments = 0, density = 0, share, down, factor, change
    cdef list found = [0.0] * size
    for c in range(mixture.n):
        for g in range(groups):
            seen[g * n + c] = given[g * mixture.n + c]
            seen[groups * n + c] += seen[g * n + c]
        fragments += seen[groups * n + c]
        density += seen[groups * n + c] * mixture.fitted[c]
    density /= fragments
    for k in range(size):
        mixture.load(routes[k])
        memcpy(columns + k * n, mixture.loaded.values, 8 * n)
        lengths[k], number[k], total[k] = mixture.loaded.effective, k, start[k]
    for g in range(groups + 1):
        share = 0
        for c in range(n):
            share += seen[g * n + c] / fragments
        for c in range(n):
            noise[g * n + c] = share * mixture.noise[c]
        for k in range(size):
            theta[g * size + k] = share * total[k]
    cdef double weight = 1 / (1 + tempering * density)
    cdef int pool = groups if groups > 1 else 0  # one sample is its own
    for turn in range(ROUNDS):
        for k in reversed(range(live)):
            if total[k] <= GONE * density:
                found[number[k]], live = total[k], live - 1
                number[k], lengths[k] = number[live], lengths[live]
                for g in range(groups + 1):
                    theta[g * size + k] = theta[g * size + live]
                for c in range(n):
                    columns[k * n + c] = columns[live * n + c]
        for g in range(pool + 1):
            add_columns(ratio + g * n, noise + g * n, columns, theta + g * size, live, n)
            divide(ratio + g * n, seen + g * n, ratio + g * n, n)
            products(pull + g * size, columns, ratio + g * n, live, n)
        change = 0
        for k in range(live):
            down = (1 - weight) * pull[pool * size + k] + weight * lengths[k]
            down, total[k] = down + SPARSITY / (total[k] + SMALL * density), 0
            for g in range(groups):
                factor = pull[g * size + k] / down
                theta[g * size + k] *= factor * sqrt(factor)  # over-relaxed, as plain steps are slow
                total[k] += theta[g * size + k]
                change = max(change, fabs(factor - 1))
        if change < SETTLED:
            break
    for k in range(live):
        found[number[k]] = total[k]
    return found
