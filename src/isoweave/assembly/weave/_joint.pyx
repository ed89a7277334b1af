"""A mixture with abundances for each of two or three groups of samples, and one bias for all.

The likelihood splits into that of the pooled counts, and that of their division among the groups.
Biases of the sequence cancel in the second part, so it needs far less tempering. With the density
m[g] of a class in each group, and their sum M, the abundances maximise

    sum of trust * count[g] * log(m[g] / M)  +  weight * the pooled log-likelihood.

Two groups have 90 and 10 reads on a first exon, as many on one of two last exons, and 10 and 90 on
the other. However deep those are, only a path from the first exon to the former fits their shares.

Every change is judged by Fisher's scoring of all abundances, which stops once it is hopeless.
"""

import numpy as np

from libc.math cimport INFINITY, log
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from isoweave._cholesky cimport dot, factorise, solve
from isoweave._vectors cimport LANES
from isoweave.assembly.weave._lanes cimport group_curvature, group_densities, log_ratios
from isoweave.assembly.weave._mixture cimport Change, Mixture

MAX_GROUPS = LANES - 1

cdef int POOL = LANES - 1
cdef double BARRIER = 0.02
cdef double ALIKE = 1.0  # pseudocounts that pull a transcript's shares towards the gene's
cdef double FREEDOM = 0.4  # what one more abundance gains by chance
cdef double TOLERANCE = 0.05
cdef double HOPELESS = 9.0  # this far behind the best change so far
cdef double LEAST_STEP = 0.02  # of an abundance is left after a step
cdef double START = 0.05  # of the density along it, for a new path


cdef class JointMixture(Mixture):
    cdef int groups, former_size
    cdef double weight, mean_trust, best, shrinkage, former_shrinkage
    cdef const double[::1] shares
    # By class, then by lane. `now` is the fit, `tried` a change, and `ahead` a step from that.
    cdef const double[:, ::1] weighted_counts, weighted_totals, group_noise
    cdef double[:, ::1] now, tried, ahead, before
    # By transcript, then by lane.
    cdef double[:, ::1] parts, tried_parts, ahead_parts, slopes
    cdef double[:, ::1] kept  # the columns that are lent out, each with its effective length
    cdef double[::1] gram, system, slope, stride  # the information, gradient and step of a scoring
    cdef uint64_t[::1] fitting  # for each class, the transcripts that have it

    def __init__(self, Mixture pooled, counts, trust):
        """Goes on from the pooled fit. `counts` is (groups, classes), and `trust` by class."""
        cdef int n = pooled.n, capacity = pooled.capacity, groups = len(counts)
        assert capacity <= 64, "`fitting` has one bit for each transcript"
        totals, density = counts.sum(axis=0), pooled.class_densities
        noise = pooled.classes.noise_densities
        self.groups, self.shares = groups, counts.sum(axis=1) / totals.sum()
        self.mean_trust = (totals * trust).sum() / totals.sum()
        self.weight = (totals / (1 + pooled.overdispersion * density)).sum() / totals.sum()
        # Libraries differ in how much unspliced RNA they hold.
        unexplained = (counts * (noise / density) ** 2).sum(axis=1) + self.shares
        weighted_counts, weighted_totals = np.zeros((2, n, LANES))
        weighted_counts[:, :groups] = (counts * trust).T
        weighted_totals[:, :groups] = (totals * trust)[:, None]
        weighted_counts[:, POOL] = weighted_totals[:, POOL] = (self.weight - trust) * totals
        group_noise = np.repeat(noise[:, None], LANES, axis=1)
        group_noise[:, :groups] *= unexplained / unexplained.sum()
        self.weighted_counts, self.weighted_totals = weighted_counts, weighted_totals
        self.group_noise = group_noise
        self.now, self.tried, self.ahead, self.before = np.ones((4, n, LANES))
        self.parts, self.tried_parts, self.ahead_parts, self.slopes = np.zeros((4, capacity, LANES))
        self.kept = np.empty((2, pooled.padded + 1))
        self.gram = np.empty(capacity * capacity * LANES)
        self.system = np.empty((capacity * groups) ** 2)
        self.slope, self.stride = np.empty((2, capacity * groups))
        self.fitting = np.zeros(n, np.uint64)
        super().__init__(pooled.classes, capacity, pooled.overdispersion)
        self.reset(pooled.routes, pooled.abundances)

    @property
    def group_abundances(self):
        return np.array(self.parts[: self.size, : self.groups])

    def misfit(self):
        """Pearson's statistic for the division among the groups, for each degree of freedom."""
        now, seen = np.asarray(self.now), np.asarray(self.weighted_counts)[:, : self.groups]
        expected = (self.weighted_totals * now / now[:, POOL:])[:, : self.groups]
        padded = expected + self.mean_trust
        return float(((seen - expected) ** 2 / padded).sum() / (expected / padded).sum())

    def reset(self, routes, abundances):
        self.fitting[:] = 0
        super().reset(routes, abundances)

    cdef int put(self, int component, int route, double abundance) except -1:
        cdef int g
        cdef bint new = component == self.size
        Mixture.put(self, component, route, abundance)
        self.mark(component)
        for g in range(self.groups):
            self.parts[component, g] = self.theta[component] * (
                self.shares[g] if new else self.parts[component, g] / self.parts[component, POOL]
            )
        self.parts[component, POOL] = self.theta[component]
        return 0

    cdef void remove(self, int component) noexcept:
        Mixture.remove(self, component)
        self.parts[component, :] = self.parts[self.size, :]
        self.mark(component)
        self.unmark(self.size)

    cdef void mark(self, int component) noexcept nogil:
        cdef int c
        self.unmark(component)
        for c in range(self.n):
            self.fitting[c] |= <uint64_t>(self.columns[component * self.padded + c] > 0) << component

    cdef void unmark(self, int component) noexcept nogil:
        cdef int c
        for c in range(self.n):
            self.fitting[c] &= ~(1ULL << component)

    cdef void fit(self) noexcept nogil:
        cdef int s, c
        self.start(self.size)
        self.shrinkage = self.climb(self.size, 40, -INFINITY)
        memcpy(&self.now[0, 0], &self.tried[0, 0], self.n * LANES * sizeof(double))
        memcpy(&self.parts[0, 0], &self.tried_parts[0, 0], self.size * LANES * sizeof(double))
        for s in range(self.size):
            self.theta[s] = self.parts[s, POOL]
        for c in range(self.n):
            self.fitted[c] = self.now[c, POOL]
        self.replaced = -2
        self.curvature()

    cdef void start(self, int size) noexcept nogil:
        memcpy(&self.tried_parts[0, 0], &self.parts[0, 0], size * LANES * sizeof(double))

    cdef void spread(self, const double* parts, double* out) noexcept nogil:
        group_densities(
            out, &self.group_noise[0, 0], &self.fitting[0], self.columns, self.padded, parts, self.n
        )

    cdef double rise(self, const double* before, const double* after) noexcept nogil:
        cdef double sums[2]
        log_ratios(sums, &self.weighted_counts[0, 0], before, after, 0, self.n * LANES)
        return sums[0]

    cdef double pull(self, const double[:, ::1] parts, int size) noexcept nogil:
        """The log of the prior on the transcripts' shares."""
        cdef int s, g
        cdef double total = 0
        for s in range(size):
            for g in range(self.groups if parts[s, POOL] > 0 else 0):
                total += self.shares[g] * log(parts[s, g] / (parts[s, POOL] * self.shares[g]))
        return ALIKE * total

    cdef double expected(self, const double[:, ::1] parts, int size) noexcept nogil:
        cdef int s
        cdef double total = 0
        for s in range(size):
            total += parts[s, POOL] * self.lengths[s]
        return total

    cdef double climb(self, int size, int turns, double needed) noexcept nogil:
        """Fit `tried_parts`, unless they cannot gain what is needed; return their `pull`."""
        cdef int turn, s, g, halving, bytes = size * LANES * sizeof(double)
        cdef double promise, gain, length, pull = self.pull(self.tried_parts, size), next_pull
        self.spread(&self.tried_parts[0, 0], &self.tried[0, 0])
        if needed > -INFINITY:
            needed -= self.rise(&self.now[0, 0], &self.tried[0, 0]) + pull - self.shrinkage
            needed += self.weight * self.expected(self.tried_parts, size)
        for turn in range(turns if size else 0):
            promise = self.direct(size)
            if promise < TOLERANCE or 4 * promise < needed:
                break
            length = 1
            for halving in range(4):
                for s in range(size):
                    self.ahead_parts[s, POOL] = 0
                    for g in range(self.groups):
                        self.ahead_parts[s, g] = max(
                            self.tried_parts[s, g] + length * self.stride[s * self.groups + g],
                            LEAST_STEP * self.tried_parts[s, g],
                        )
                        self.ahead_parts[s, POOL] += self.ahead_parts[s, g]
                self.spread(&self.ahead_parts[0, 0], &self.ahead[0, 0])
                next_pull = self.pull(self.ahead_parts, size)
                gain = self.rise(&self.tried[0, 0], &self.ahead[0, 0]) + next_pull - pull
                gain -= self.weight * (
                    self.expected(self.ahead_parts, size) - self.expected(self.tried_parts, size)
                )
                if gain > 0:
                    break
                length *= 0.3
            if gain <= 0:
                break
            needed, pull = needed - gain, next_pull
            memcpy(&self.tried_parts[0, 0], &self.ahead_parts[0, 0], bytes)
            memcpy(&self.tried[0, 0], &self.ahead[0, 0], self.n * LANES * sizeof(double))
        return pull

    cdef double direct(self, int size) noexcept nogil:
        """Put the step of Fisher's scoring in `stride`; return the gain that it promises."""
        cdef int s, t, g, h, i, groups = self.groups, n = size * groups
        cdef double* gram = &self.gram[0]
        cdef double* row
        cdef double own, total, barrier = BARRIER * self.weight
        memset(gram, 0, size * size * LANES * sizeof(double))
        memset(&self.slopes[0, 0], 0, size * LANES * sizeof(double))
        group_curvature(
            &self.slopes[0, 0], gram, size, &self.weighted_counts[0, 0],
            &self.weighted_totals[0, 0], &self.tried[0, 0], &self.fitting[0], self.columns,
            self.padded, self.n,
        )
        for s in range(size):
            total = self.tried_parts[s, POOL]
            for g in range(groups):
                i, own = s * groups + g, self.tried_parts[s, g]
                row = &self.system[i * n]
                if total == 0:  # a transcript that is left out
                    memset(row, 0, n * sizeof(double))
                    row[i], self.slope[i] = 1, 0
                    continue
                for t in range(s + 1):
                    for h in range(groups):
                        row[t * groups + h] = gram[(s * size + t) * LANES + POOL]
                    row[t * groups + g] += gram[(s * size + t) * LANES + g]
                for h in range(groups):
                    row[s * groups + h] += barrier / (total * total) - (
                        ALIKE * self.shares[g] * self.shares[h] / (own * self.tried_parts[s, h])
                    )
                self.slope[i] = (
                    self.slopes[s, g] + self.slopes[s, POOL] - self.weight * self.lengths[s]
                    + ALIKE * self.shares[g] / own + (barrier - ALIKE) / total
                )
                # The second term lets an abundance that is falling to zero get there in few steps.
                row[i] += (ALIKE * self.shares[g] / own + max(-self.slope[i], 0)) / own
        memcpy(&self.stride[0], &self.slope[0], n * sizeof(double))
        factorise(&self.system[0], &self.system[0], n, n, 1e-10, -1)
        solve(&self.system[0], &self.stride[0], n, n)
        self.work += self.n * (40 + size * size // 2) + n * n * n // 6
        return dot(&self.stride[0], &self.slope[0], n) / 2

    cdef Change against(
        self, const double[:, ::1] other, double total, double pull, int size
    ) noexcept nogil:
        """From the current fit to one that has these densities and expects `total` fragments."""
        cdef int c
        cdef double extra = total - dot(self.theta, self.lengths, self.size)
        for c in range(self.n):
            self.trial[c] = other[c, POOL]
        cdef Change pooled = self.compare(self.trial, extra)
        cdef double gain = self.rise(&self.now[0, 0], &other[0, 0])
        gain += pooled.tempered - self.weight * (pooled.raw + extra) + pull - self.shrinkage
        gain -= FREEDOM * (self.groups - 1) * (size - self.size)
        return Change(gain / self.mean_trust, gain, 0)

    cdef void prepare(self, int replaced) noexcept:
        if replaced != self.replaced:
            self.best = 0
        Mixture.prepare(self, replaced)

    cdef void lend(self, int component, int slot) noexcept nogil:
        """Give the component to the loaded path on trial, and keep what it held."""
        cdef double* column = self.columns + component * self.padded
        memcpy(&self.kept[slot, 0], column, self.padded * sizeof(double))
        self.kept[slot, self.padded] = self.lengths[component]
        memcpy(column, self.loaded.values, self.padded * sizeof(double))
        self.lengths[component] = self.loaded.effective
        self.mark(component)

    cdef void restore(self, int component, int slot) noexcept nogil:
        memcpy(self.columns + component * self.padded, &self.kept[slot, 0], self.padded * sizeof(double))
        self.lengths[component] = self.kept[slot, self.padded]
        if component < self.size:
            self.mark(component)
        else:
            self.unmark(component)

    cdef double bar(self, double gain) noexcept nogil:
        """What `climb` must reach for that gain."""
        return gain - self.weight * self.expected(self.parts, self.size)

    cdef Change attempt(self) noexcept nogil:
        cdef bint added = self.replaced < 0
        cdef int i, g, component = self.size if added else self.replaced, size = self.size + added
        cdef double fragments = 0, exposure = 1e-9, pull, total
        if size > self.capacity:
            return Change(0, 0, 0)
        cdef double bar = self.bar(max(0.5 * self.best, 2) if added else self.best - HOPELESS)
        self.start(self.size)
        self.lend(component, 0)
        if added:
            for i in range(self.n):
                if self.loaded.values[i] > 0:
                    fragments += self.counts[i]
                    exposure += self.counts[i] / self.fitted[i]
            self.tried_parts[component, POOL] = START * (fragments + 1) / max(exposure, 1)
            for g in range(self.groups):
                self.tried_parts[component, g] = self.shares[g] * self.tried_parts[component, POOL]
        pull = self.climb(size, 12, bar)
        total = self.expected(self.tried_parts, size)
        self.restore(component, 0)
        cdef Change change = self.against(self.tried, total, pull, size)
        change.abundance = self.tried_parts[component, POOL]
        self.best = max(self.best, change.tempered)
        return change

    cdef Change exchange(self, int a, int b, int first, int second, double* found) except *:
        cdef double bar = self.bar(-HOPELESS)
        self.start(self.size)
        self.load(first)
        self.lend(a, 0)
        self.load(second)
        self.lend(b, 1)
        cdef double pull = self.climb(self.size, 12, bar)
        cdef double total = self.expected(self.tried_parts, self.size)
        self.restore(a, 0)
        self.restore(b, 1)
        found[0], found[1] = self.tried_parts[a, POOL], self.tried_parts[b, POOL]
        return self.against(self.tried, total, pull, self.size)

    cdef Change without(self, int component) noexcept nogil:
        self.start(self.size)
        memset(&self.tried_parts[component, 0], 0, LANES * sizeof(double))
        self.unmark(component)
        cdef double pull = self.climb(self.size, 20, -INFINITY)
        self.mark(component)
        cdef double total = self.expected(self.tried_parts, self.size)
        return self.against(self.tried, total, pull, self.size - 1)

    cdef void remember(self) noexcept nogil:
        memcpy(&self.before[0, 0], &self.now[0, 0], self.n * LANES * sizeof(double))
        self.former_total = self.expected(self.parts, self.size)
        self.former_shrinkage, self.former_size = self.shrinkage, self.size

    cdef Change since(self) noexcept nogil:
        cdef Change back = self.against(
            self.before, self.former_total, self.former_shrinkage, self.former_size
        )
        return Change(-back.raw, -back.tempered, 0)
