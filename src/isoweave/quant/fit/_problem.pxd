# One component of the objective that _solver.pyx states: its slope, curvature and value.

from libc.math cimport log
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from isoweave._tables cimport Buffer, buffer_extend


cdef inline double tiny() noexcept nogil:
    return 1e-200


cdef inline double softness() noexcept nogil:
    return 0.05  # reads; it keeps the prior finite at zero


# The arrays of `Components`, and those by target or by row that go with them.
cdef struct Source:
    const int64_t* offsets
    const int64_t* row_bounds
    const int64_t* target_bounds
    const int32_t* target
    const float* weight
    const double* multiplicity
    const double* background
    const double* counts
    const double* price
    const double* prior


# A component's private copy, from which vanished targets are removed.
cdef struct Problem:
    int64_t rows, targets
    int64_t* offsets
    double* n
    double* multiplicity
    double* background
    double* price
    double* prior
    double* sole  # the reads of classes that have only this target left
    double* cost  # the downward part of the slope, as of the last step
    double* work  # six for each target
    int32_t* target
    int32_t* original
    float* weight


cdef inline int load(Problem* p, const Source* source, int64_t k, Buffer* memory) except -1 nogil:
    cdef int64_t row = source.row_bounds[k], first = source.target_bounds[k], i
    p.rows, p.targets = source.row_bounds[k + 1] - row, source.target_bounds[k + 1] - first
    cdef int64_t entry = source.offsets[row], entries = source.offsets[row + p.rows] - entry
    memory.size = 0
    p.n = <double*>buffer_extend(memory, 8 * (12 * p.targets + 3 * p.rows + entries + 1))
    p.price, p.prior, p.sole = p.n + p.targets, p.n + 2 * p.targets, p.n + 3 * p.targets
    p.cost, p.work, p.multiplicity = p.n + 4 * p.targets, p.n + 5 * p.targets, p.n + 11 * p.targets
    p.background = p.multiplicity + p.rows
    p.offsets = <int64_t*>(p.background + p.rows)
    p.original = <int32_t*>(p.offsets + p.rows + 1)
    p.target = p.original + p.targets
    p.weight = <float*>(p.target + entries)
    for i in range(p.targets):
        p.n[i], p.price[i] = source.counts[first + i], source.price[first + i]
        p.prior[i], p.sole[i], p.original[i] = source.prior[first + i], 0, i
    for i in range(p.rows + 1):
        p.offsets[i] = source.offsets[row + i] - entry
    memcpy(p.multiplicity, source.multiplicity + row, 8 * p.rows)
    memcpy(p.background, source.background + row, 8 * p.rows)
    memcpy(p.target, source.target + entry, 4 * entries)
    memcpy(p.weight, source.weight + entry, 4 * entries)
    compact(p)
    return 0


cdef inline void compact(Problem* p) noexcept nogil:
    """Drop the targets at zero, and the classes that no longer have a choice."""
    cdef int64_t kept = 0, at = 0, begin = 0, end, first, c, i, j
    cdef int32_t* renumbered = <int32_t*>p.work
    cdef bint sole
    for j in range(p.targets):
        renumbered[j] = kept if p.n[j] > 0 else -1
        if p.n[j] > 0:
            p.n[kept], p.original[kept], p.price[kept] = p.n[j], p.original[j], p.price[j]
            p.prior[kept], p.sole[kept] = p.prior[j], p.sole[j]
            kept += 1
    p.targets, kept = kept, 0
    for c in range(p.rows):
        first, end = at, p.offsets[c + 1]
        for i in range(begin, end):
            if renumbered[p.target[i]] >= 0:
                p.target[at], p.weight[at] = renumbered[p.target[i]], p.weight[i]
                at += 1
        begin = end
        sole = at - first == 1 and p.background[c] == 0
        if sole:
            p.sole[p.target[first]] += p.multiplicity[c]
        if sole or at == first or p.multiplicity[c] == 0:
            at = first
        else:
            p.multiplicity[kept], p.background[kept] = p.multiplicity[c], p.background[c]
            kept += 1
            p.offsets[kept] = at
    p.rows = kept


cdef inline double row_total(const Problem* p, int64_t c, const double* n) noexcept nogil:
    cdef double total = p.background[c] + tiny()
    cdef int64_t i
    for i in range(p.offsets[c], p.offsets[c + 1]):
        total += p.weight[i] * n[p.target[i]]
    return total


cdef inline void em_step(
    const Problem* p, const double* n, double* after, double* slope
) noexcept nogil:
    """One step from `n`, and the objective's gradient there."""
    cdef const int32_t* target = p.target
    cdef const float* weight = p.weight
    cdef int64_t c, i, j
    cdef double share
    cdef double* sums
    for j in range(p.targets):
        slope[j], p.cost[j] = 0, p.price[j] - min(p.prior[j], 0.0) / (n[j] + softness())
    for c in range(p.rows):
        share, sums = p.multiplicity[c] / row_total(p, c, n), slope
        if share < 0:
            share, sums = -share, p.cost
        for i in range(p.offsets[c], p.offsets[c + 1]):
            sums[target[i]] += weight[i] * share
    for j in range(p.targets):
        slope[j] += max(p.prior[j], 0.0) / (n[j] + softness())
        after[j] = (slope[j] * n[j] + p.sole[j]) / p.cost[j]
        slope[j] += p.sole[j] / (n[j] + tiny()) - p.cost[j]


cdef inline double objective(const Problem* p, const double* n) noexcept nogil:
    cdef double value = 0
    cdef int64_t c, j
    for c in range(p.rows):
        value += p.multiplicity[c] * log(row_total(p, c, n))
    for j in range(p.targets):
        value += p.sole[j] * log(n[j] + tiny()) - p.price[j] * n[j]
        value += p.prior[j] * log(n[j] + softness())
    return value


cdef inline void information(const Problem* p, const double* n, double* matrix) noexcept nogil:
    """The lower triangle of the likelihood's curvature. A row's targets must ascend."""
    cdef int64_t c, i, k, j
    cdef double total, share, own
    cdef double* row
    memset(matrix, 0, 8 * p.targets * p.targets)
    for c in range(p.rows):
        total = row_total(p, c, n)
        share = p.multiplicity[c] / total
        for i in range(p.offsets[c], p.offsets[c + 1]):
            row, own = matrix + p.target[i] * p.targets, share * (p.weight[i] / total)
            for k in range(p.offsets[c], i + 1):
                row[p.target[k]] += own * p.weight[k]
    for j in range(p.targets):
        if p.sole[j]:
            matrix[j * p.targets + j] += p.sole[j] / n[j] / n[j]
        matrix[j * p.targets + j] += max(p.prior[j], 0.0) / (n[j] + softness()) / (n[j] + softness())


cdef inline void share_reads(const Problem* p, double* counts) noexcept nogil:
    """Add each target's shares of the classes, by its original number."""
    cdef int64_t c, i, j
    cdef double share
    for j in range(p.targets):
        counts[p.original[j]] += p.sole[j]
    for c in range(p.rows):
        share = max(p.multiplicity[c], 0.0) / row_total(p, c, p.n)
        for i in range(p.offsets[c], p.offsets[c + 1]):
            counts[p.original[p.target[i]]] += share * p.weight[i] * p.n[p.target[i]]
