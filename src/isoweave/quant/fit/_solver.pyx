"""EM over read classes, one connected component at a time, accelerated by SQUAREM.

With n the targets' read counts, m the classes', a the weights over effective length and b a fixed
background, it climbs

    sum_c m_c log(b_c + sum_j a_cj n_j) - sum_j price_j n_j + sum_j prior_j log(n_j + softness)

With prices of 1 and no last term, the maximum is the maximum-likelihood estimate. Two targets of
one length with 30 and 10 reads of their own and 60 in common go from (50, 50) to (60, 40), (66, 34)
and in the end (75, 25). Rows with a negative m take the place of prices: see `waves.py`.

Where the EM crawls along a ridge, damped Newton steps (Levenberg-Marquardt) take over.
"""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from isoweave._cholesky cimport factorise, solve as substitute
from isoweave._tables cimport Buffer, buffer_array, buffer_extend, buffer_free, push_int
from isoweave.quant.fit._problem cimport (
    Problem, Source, compact, em_step, information, load, objective, share_reads, tiny,
)

import numpy as np

cdef double VANISHED = 1e-7  # a count that falls below this is zero from then on
cdef enum:
    # Newton's steps cost the cube of the targets, so larger components wait longer for them.
    PATIENCE = 8
    TARGETS_PER_CYCLE = 10
    NEWTON_TARGETS = 800


def component_labels(const int64_t[::1] offsets, const int32_t[::1] targets, int32_t count):
    """For each target, the smallest target that read classes connect it to."""
    cdef int32_t[::1] parent = np.arange(count, dtype=np.int32)
    cdef int64_t c, i
    cdef int32_t a, b
    with nogil:
        for c in range(offsets.shape[0] - 1):
            a = root(&parent[0], targets[offsets[c]])
            for i in range(offsets[c] + 1, offsets[c + 1]):
                b = root(&parent[0], targets[i])
                parent[max(a, b)] = min(a, b)
                a = min(a, b)
        for i in range(count):
            parent[i] = parent[parent[i]]
    return np.asarray(parent)


cdef inline int32_t root(int32_t* parent, int32_t node) noexcept nogil:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


cdef bint settled(int64_t count, const double* n, const double* after, double tolerance) noexcept nogil:
    cdef int64_t j
    for j in range(count):
        # A count below 1 that still grows is judged by its rate: it may have far to go.
        if fabs(after[j] - n[j]) > tolerance or after[j] - n[j] > tolerance * 10 * n[j]:
            return False
    return True


cdef bint newton_step(
    const Problem* p, double* n, const double* slope, double damping, double* matrix, double* leap
) noexcept nogil:
    """Move `n` if that raises the objective. Endless damping would give the EM's direction."""
    cdef int64_t j
    cdef double length = 1
    information(p, n, matrix)
    for j in range(p.targets):
        # The second term keeps a falling count from being sent below zero.
        matrix[j * p.targets + j] += (damping * p.cost[j] + max(-slope[j], 0)) / (n[j] + tiny())
        leap[j] = slope[j]
    factorise(matrix, matrix, p.targets, p.targets, 1e-14, -1)
    substitute(matrix, leap, p.targets, p.targets)
    for j in range(p.targets):
        if n[j] > 0.01 and length * leap[j] < -0.99 * n[j]:
            length = -0.99 * n[j] / leap[j]
    for j in range(p.targets):
        leap[j] = max(n[j] + length * leap[j], 0.01 * n[j])
    if not objective(p, leap) >= objective(p, n):
        return False
    memcpy(n, leap, p.targets * sizeof(double))
    return True


cdef int climb(Problem* p, double tolerance, int64_t cycles, Buffer* matrix) except -1 nogil:
    """Returns whether it settled within `cycles` of three steps."""
    cdef double* n = p.n
    cdef double* once = p.work
    cdef double* twice = p.work + p.targets
    cdef double* leap = p.work + 2 * p.targets
    cdef double* landed = p.work + 3 * p.targets
    cdef double* slope = p.work + 4 * p.targets
    cdef double* leap_slope = p.work + 5 * p.targets
    cdef double first, second, rr, vv, extent, limit = 4, gain, damping = 1e-2
    cdef int64_t cycle, j, vanished
    for cycle in range(cycles):
        em_step(p, n, once, slope)
        if settled(p.targets, n, once, tolerance):
            memcpy(n, once, p.targets * sizeof(double))
            return True
        em_step(p, once, twice, slope)
        rr = vv = 0
        for j in range(p.targets):
            # Scaled by the counts, so that deep targets do not set the extent for all.
            first, second = once[j] - n[j], twice[j] - 2 * once[j] + n[j]
            rr += first * first / (n[j] + tiny())
            vv += second * second / (n[j] + tiny())
        extent = min(max(sqrt(rr / vv), 1.0), limit) if vv > 0 else limit
        for j in range(p.targets):
            first, second = once[j] - n[j], twice[j] - 2 * once[j] + n[j]
            leap[j] = max(n[j] + 2 * extent * first + extent * extent * second, 0.1 * twice[j])
        em_step(p, leap, landed, leap_slope)
        gain = 0  # by the trapezoid rule: no logarithms, and no difference of large sums
        for j in range(p.targets):
            gain += (slope[j] + leap_slope[j]) * (leap[j] - once[j])
        if gain >= 0:
            limit = 4 * limit if extent == limit else limit
        else:
            memcpy(landed, twice, p.targets * sizeof(double))
            limit = max(extent / 4, 2.0)
        vanished = 0
        for j in range(p.targets):
            n[j] = 0 if landed[j] < VANISHED and once[j] <= n[j] else landed[j]
            vanished += n[j] == 0
        if cycle >= PATIENCE and p.targets <= min(cycle * TARGETS_PER_CYCLE, NEWTON_TARGETS):
            if vanished:
                compact(p)
            matrix.size = 0
            buffer_extend(matrix, 8 * p.targets * p.targets)
            em_step(p, n, once, slope)
            if newton_step(p, n, slope, damping, <double*>matrix.data, leap):
                damping = max(damping / 10, 1e-10)
            else:
                damping = min(damping * 10, 1)
        elif 16 * vanished > p.targets:
            compact(p)
    return False


cdef class Arrays:
    """Keeps alive what a `Source` points to."""

    cdef Source source
    cdef const int64_t[::1] offsets, row_bounds, target_bounds
    cdef const int32_t[::1] target
    cdef const float[::1] weight
    cdef const double[::1] multiplicity, background, price, prior
    cdef double[::1] counts

    def __init__(self, components, multiplicity, counts, prior):
        self.offsets, self.row_bounds = components.offsets, components.class_bounds
        self.target_bounds, self.target = components.target_bounds, components.local_targets
        self.weight, self.background = components.weights, components.background
        self.multiplicity, self.counts = multiplicity, counts
        self.price, self.prior = components.prices, prior
        self.source = Source(
            &self.offsets[0], &self.row_bounds[0], &self.target_bounds[0], &self.target[0],
            &self.weight[0], &self.multiplicity[0], &self.background[0], &self.counts[0],
            &self.price[0], &self.prior[0],
        )


def solve(
    Arrays arrays, int64_t first, int64_t last, double tolerance, int64_t cycles, double[::1] shares
):
    """Improve n in place for a range of components, and add each target's `shares` of the reads.

    Returns the components that did not settle.
    """
    cdef unsigned char[::1] unsettled = np.zeros(last - first, np.uint8)
    cdef int64_t k, i
    cdef double* counts
    cdef Problem p
    cdef Buffer memory = Buffer(NULL, 0, 0), matrix = Buffer(NULL, 0, 0)
    try:
        with nogil:
            for k in range(first, last):
                load(&p, &arrays.source, k, &memory)
                unsettled[k - first] = not climb(&p, tolerance, cycles, &matrix)
                counts = &arrays.counts[arrays.target_bounds[k]]
                memset(counts, 0, 8 * (arrays.target_bounds[k + 1] - arrays.target_bounds[k]))
                for i in range(p.targets):
                    counts[p.original[i]] = p.n[i]
                share_reads(&p, &shares[arrays.target_bounds[k]])
    finally:
        buffer_free(&memory)
        buffer_free(&matrix)
    return (first + np.flatnonzero(unsettled)).tolist()


def confounded_pairs(Arrays arrays, int64_t first, int64_t last, double share, double least):
    """Pairs of targets with `least` reads, of which this share could as well be the other's.

    That is the root of their negative covariance, from the inverse of the Fisher information.
    """
    cdef Buffer memory = Buffer(NULL, 0, 0), matrix = Buffer(NULL, 0, 0), pairs = Buffer(NULL, 0, 0)
    cdef int64_t k, i, j
    cdef double both
    cdef double* factor
    cdef double* column
    cdef Problem p
    try:
        with nogil:
            for k in range(first, last):
                load(&p, &arrays.source, k, &memory)
                matrix.size, column = 0, p.work
                factor = <double*>buffer_extend(&matrix, 8 * p.targets * p.targets)
                information(&p, p.n, factor)
                for j in range(p.targets):
                    # A count cannot be negative, which bounds its spread where the reads do not.
                    factor[j * p.targets + j] += 0.25 / (p.n[j] * p.n[j])
                factorise(factor, factor, p.targets, p.targets, 1e-14, -1)
                for j in range(1, p.targets):
                    memset(column, 0, 8 * p.targets)
                    column[j] = 1
                    substitute(factor, column, p.targets, p.targets)
                    for i in range(j):
                        both = p.n[i] + p.n[j]
                        if both >= least and -column[i] >= share * both * share * both:
                            push_int(&pairs, arrays.target_bounds[k] + p.original[i])
                            push_int(&pairs, arrays.target_bounds[k] + p.original[j])
        return buffer_array(&pairs, np.int32).reshape(-1, 2)
    finally:
        buffer_free(&memory)
        buffer_free(&matrix)
        buffer_free(&pairs)
