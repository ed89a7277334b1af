"""A Poisson mixture of transcripts, fitted by Newton's method, and the gain from one change to it.

With abundances t, class c has the density m[c] = noise[c] + sum of t * column[c], and

    log-likelihood = sum of count[c] * log m[c] - sum of t * effective length.

A new path takes reads from the transcripts that resemble it. `attempt` projects its column onto
theirs and searches along that one line, which costs a small part of a new fit.

Real counts vary more than Poisson counts, the more so the deeper they are. As in quasi-likelihood,
a gain is divided by 1 + overdispersion * density, averaged over the classes where the fits differ.

Two halves of 100 bases hold 30 and 10 fragments. One transcript over both gets t = 0.2. A second on
the first half makes the densities 0.3 and 0.1, and gains 30 log 1.5 + 10 log 0.5 = 5.2. At an
overdispersion of 4, that is tempered to about 2.6.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, log
from libc.string cimport memcpy, memset

from isoweave._cholesky cimport add_scaled, dot, factorise, solve
from isoweave._vectors cimport LANES
from isoweave.assembly.weave._lanes cimport add_columns, derivatives, log_ratios, move_along
from isoweave.assembly.weave._routes cimport copied

cdef double BARRIER = 0.02  # a pseudocount that keeps abundances positive
cdef double RIDGE = 1e-10
cdef double TOLERANCE = 0.01  # in the log-likelihood


cdef class Mixture:
    def __init__(self, Classes classes, counts, noise, int capacity, double overdispersion):
        self.classes, self.paths = classes, []
        self.n, self.capacity, self.overdispersion = classes.size, capacity, overdispersion
        # The classes that fill up the last lanes have no fragments, and a density of 1.
        self.padded = (self.n // LANES + 1) * LANES
        own_counts, own_noise = np.zeros(self.padded), np.ones(self.padded)
        own_counts[: self.n], own_noise[: self.n] = counts, noise
        self.counts, self.noise = own_counts, own_noise
        self.columns = np.zeros((capacity, self.padded))
        self.weighted = np.empty((self.n + 1, capacity))
        self.hessian, self.factor = np.empty((2, capacity, capacity))
        self.theta, self.lengths, self.base_theta = np.empty((3, capacity))
        self.gradient, self.step, self.solved = np.empty((3, capacity))
        self.fitted, self.trial, self.base, self.former = np.ones((4, self.padded))
        self.direction, self.values, self.ratio = np.zeros((3, self.padded))
        self.rows = np.empty(self.n + 1, np.int32)
        self.nodes = np.empty(classes.n_segments, np.int32)
        self.present = np.empty(capacity, np.int32)
        self.fit()

    @property
    def abundances(self):
        return np.array([self.theta[i] for i in range(self.size)])

    @property
    def class_densities(self):
        return np.array(self.fitted[: self.n])

    def log_likelihood(self):
        cdef double total = 0
        cdef int i
        for i in range(self.n):
            total += self.counts[i] * log(self.fitted[i])
        for i in range(self.size):
            total -= self.theta[i] * self.lengths[i]
        return total

    def column(self, str path):
        """The path's density in each class, and its effective length."""
        self.load(path)
        result = np.zeros(self.n)
        cdef double[::1] out = result
        cdef int i
        for i in range(self.found):
            out[self.rows[i]] = self.values[i]
        return result, self.effective

    def reset(self, paths, abundances):
        """Fit these paths."""
        self.paths, self.size = [], 0
        for path, abundance in zip(paths, abundances):
            self.put(self.size, path, abundance)
        self.fit()

    def gain(self, str path, int replaced=-1):
        """(raw, tempered, abundance) for adding the path, or for replacing a component by it."""
        self.prepare(replaced)
        cdef Change change = self.without(replaced) if path is None else self.attempt(path)
        return change.raw, change.tempered, change.abundance

    cdef void load(self, str path) noexcept:
        cdef int size = copied(path, 0, len(path), &self.nodes[0])
        self.found = self.classes.column(
            &self.nodes[0], size, &self.rows[0], &self.values[0], &self.effective
        )
        self.work += 50 + 4 * self.found

    cdef void put(self, int component, str path, double abundance) noexcept:
        """Fill a component, or the next free one. The fit is then out of date."""
        cdef int i
        self.load(path)
        if component == self.size:
            self.size += 1
            self.paths.append(None)
        self.paths[component] = path
        for i in range(self.n):
            self.columns[component, i] = 0
        for i in range(self.found):
            self.columns[component, self.rows[i]] = self.values[i]
        self.lengths[component] = self.effective
        self.theta[component] = max(abundance, BARRIER / self.effective)

    cdef void remove(self, int component) noexcept:
        """The last transcript takes the component."""
        cdef int i
        self.size -= 1
        for i in range(self.n):
            self.columns[component, i] = self.columns[self.size, i]
        self.theta[component] = self.theta[self.size]
        self.lengths[component] = self.lengths[self.size]
        self.paths[component] = self.paths[self.size]
        self.paths.pop()

    cdef void densities(self, const double* theta, double* out) noexcept nogil:
        memcpy(out, &self.noise[0], self.padded * sizeof(double))
        add_columns(out, &self.columns[0, 0], theta, self.size, self.padded)
        self.work += self.n * self.size

    cdef void fit(self) noexcept nogil:
        """Newton's method, after a step of EM that brings each abundance to its scale."""
        cdef int s, c, turn
        cdef double decrement, size
        self.replaced = -2
        self.densities(&self.theta[0], &self.fitted[0])
        for c in range(self.n):
            self.ratio[c] = self.counts[c] / self.fitted[c]
        for s in range(self.size):
            size = self.theta[s] * dot(&self.columns[s, 0], &self.ratio[0], self.n)
            self.theta[s] = (size + BARRIER) / self.lengths[s]
        for turn in range(30):
            self.densities(&self.theta[0], &self.fitted[0])
            self.curvature()
            self.factorise(-1)
            for s in range(self.size):
                self.step[s] = self.gradient[s]
            self.solve(&self.step[0])
            decrement = dot(&self.step[0], &self.gradient[0], self.size)
            if decrement < 2 * TOLERANCE or turn == 29:
                break
            size = 1
            for s in range(self.size):
                if self.step[s] < 0:
                    size = min(size, -0.9 * self.theta[s] / self.step[s])
            for s in range(self.size):
                self.theta[s] += size * self.step[s]

    cdef void curvature(self) noexcept nogil:
        """The gradient and the negative Hessian at the current fit."""
        cdef int c, s, i, k, size = self.size
        cdef double ratio, weight, value
        cdef double* row
        for s in range(size):
            self.gradient[s] = BARRIER / self.theta[s] - self.lengths[s]
            for i in range(size):
                self.hessian[s, i] = 0
        for c in range(self.n):
            ratio = self.counts[c] / self.fitted[c]
            weight = ratio / self.fitted[c]
            row = &self.weighted[0, 0] + c * size
            k = 0
            for s in range(size):
                value = self.columns[s, c]
                row[s] = weight * value
                self.present[k] = s
                k += value != 0
            for i in range(k):
                s = self.present[i]
                self.gradient[s] += ratio * self.columns[s, c]
                add_scaled(&self.hessian[s, 0], row, self.columns[s, c], s + 1)
            self.work += size + k * size // 2
        for s in range(size):
            # The second term lets an abundance that is falling to zero get there in few steps.
            value = BARRIER / self.theta[s] + max(-self.gradient[s], 0)
            self.hessian[s, s] += value / self.theta[s]

    cdef void factorise(self, int without) noexcept nogil:
        """Cholesky's factor of the Hessian, with one transcript held still."""
        factorise(&self.hessian[0, 0], &self.factor[0, 0], self.size, self.capacity, RIDGE, without)

    cdef void solve(self, double* vector) noexcept nogil:
        solve(&self.factor[0, 0], vector, self.size, self.capacity)

    cdef void project(self) noexcept nogil:
        """`solved`: how much of each transcript one unit of the loaded path stands in for."""
        cdef int i
        for i in range(self.size):
            self.solved[i] = 0
        for i in range(self.found):
            add_scaled(
                &self.solved[0], &self.weighted[0, 0] + self.rows[i] * self.size, self.values[i],
                self.size,
            )
        self.solve(&self.solved[0])
        self.work += (self.found + self.size) * self.size

    cdef void prepare(self, int replaced) noexcept:
        """Set up for attempts to replace one transcript, or with -1 to add one."""
        cdef int s
        if replaced == self.replaced:
            return
        self.replaced = replaced
        self.factorise(replaced)
        for s in range(self.size):
            self.base_theta[s] = self.theta[s]
        if replaced >= 0:
            self.load(self.paths[replaced])
            self.project()
            add_scaled(&self.base_theta[0], &self.solved[0], self.theta[replaced], self.size)
            self.base_theta[replaced] = 0
        self.densities(&self.base_theta[0], &self.base[0])
        self.base_total = dot(&self.base_theta[0], &self.lengths[0], self.size)
        self.base_total -= dot(&self.theta[0], &self.lengths[0], self.size)

    cdef Change attempt(self, str path) noexcept:
        """The change that the path brings in the prepared component."""
        self.load(path)
        return self.line_search()

    cdef Change line_search(self) noexcept nogil:
        cdef int i, c, s, turn
        cdef double slope = -self.effective, bend = 0, value, low = 0, high = INFINITY
        cdef double total = self.effective, theta, after
        cdef double sums[2]
        cdef double* direction = &self.direction[0]
        cdef double* trial = &self.trial[0]
        if self.replaced < 0:
            for i in range(self.found):
                c = self.rows[i]
                value = self.values[i] / self.fitted[c]
                slope += self.counts[c] * value
                bend += self.counts[c] * value * value
            if slope <= 0:
                return Change(0, 0, 0)
        self.project()
        memset(direction, 0, self.padded * sizeof(double))
        for i in range(self.found):
            direction[self.rows[i]] = self.values[i]
        for s in range(self.size):
            value = self.solved[s]
            if value > 0:
                high = min(high, self.base_theta[s] / value)
            elif value < 0:
                low = max(low, self.base_theta[s] / value)
            elif self.base_theta[s] < 0:
                high = -1
            self.step[s] = -value
            total -= value * self.lengths[s]
        add_columns(direction, &self.columns[0, 0], &self.step[0], self.size, self.padded)
        self.work += self.n * self.size
        if self.replaced >= 0 and (high <= low or high < 0.2 * self.theta[self.replaced]):
            # The line leaves the positive abundances at once: hold the others still instead.
            theta, s = self.theta[self.replaced], self.replaced
            move_along(
                trial, &self.fitted[0], &self.columns[s, 0], -theta, &self.noise[0], self.padded
            )
            for turn in range(3):
                value = BARRIER
                for i in range(self.found):
                    c = self.rows[i]
                    after = theta * self.values[i]
                    value += self.counts[c] * after / (self.trial[c] + after)
                theta = value / self.effective
            for i in range(self.found):
                self.trial[self.rows[i]] += theta * self.values[i]
            total = theta * self.effective - self.theta[self.replaced] * self.lengths[self.replaced]
        else:
            if self.replaced >= 0:
                theta = self.theta[self.replaced]
            else:
                theta = max(slope / bend, 1 / self.effective)
            low, high = max(low, BARRIER / self.effective), 0.999 * high
            theta = min(max(theta, low), high)
            for turn in range(12):
                move_along(trial, &self.base[0], direction, theta, &self.noise[0], self.padded)
                derivatives(sums, &self.counts[0], trial, direction, self.padded)
                slope, bend = sums[0] - total, sums[1] + 1e-12
                self.work += 2 * self.n
                # Newton's step for theta * slope, which is linear where no other path has reads.
                after = theta + theta * slope / max(theta * bend - slope, 0.1 * theta * bend)
                after = min(max(after, low), high) if after < high or turn > 3 else (
                    theta + 0.8 * (high - theta)
                )
                value, theta = after - theta, after
                if fabs(value * slope) < 10 * TOLERANCE:
                    break
            move_along(trial, &self.base[0], direction, theta, &self.noise[0], self.padded)
            total = self.base_total + theta * total
        cdef Change change = self.compare(trial, total)
        change.abundance = theta
        return change

    cdef Change compare(self, const double* other, double extra) noexcept nogil:
        """From the current fit to these densities, which expect `extra` fragments more."""
        cdef double sums[2]
        log_ratios(sums, &self.counts[0], &self.fitted[0], other, self.overdispersion, self.padded)
        self.work += 4 * self.n
        return Change(sums[0] - extra, (sums[0] - extra) * sums[1], 0)

    cdef Change exchange(self, int a, int b, str first, str second, double* found) noexcept:
        """Two paths replace two components, the others held. `found` gets their abundances."""
        cdef int c, i, turn
        cdef double* x = &self.direction[0]
        cdef double* y = &self.ratio[0]
        cdef double* rest = &self.trial[0]
        cdef double u, v, u_length, v_length, gu, gv, huu, huv, hvv, p, q, du, dv, size
        for c in range(self.n):
            x[c] = y[c] = 0
            p = self.theta[a] * self.columns[a, c] + self.theta[b] * self.columns[b, c]
            rest[c] = max(self.fitted[c] - p, self.noise[c])
        self.load(first)
        u_length = self.effective
        for i in range(self.found):
            x[self.rows[i]] = self.values[i]
        self.load(second)
        v_length = self.effective
        for i in range(self.found):
            y[self.rows[i]] = self.values[i]
        u = v = (self.theta[a] + self.theta[b]) / 2
        for turn in range(6):
            gu, gv, huu, huv, hvv = -u_length, -v_length, 1e-9, 0, 1e-9
            for c in range(self.n):
                size = 1 / (rest[c] + u * x[c] + v * y[c])
                p, q = x[c] * size, y[c] * size
                gu += self.counts[c] * p
                gv += self.counts[c] * q
                huu += self.counts[c] * p * p
                huv += self.counts[c] * p * q
                hvv += self.counts[c] * q * q
            self.work += 4 * self.n
            huu += max(-gu, 0) / u
            hvv += max(-gv, 0) / v
            size = max(huu * hvv - huv * huv, 1e-6 * huu * hvv)
            du, dv = (hvv * gu - huv * gv) / size, (huu * gv - huv * gu) / size
            size = 0.9 / max(0.9, -du / u, -dv / v)
            u, v = u + size * du, v + size * dv
            if du * gu + dv * gv < 20 * TOLERANCE:
                break
        for c in range(self.n):
            rest[c] += u * x[c] + v * y[c]
        found[0], found[1] = u, v
        p = self.theta[a] * self.lengths[a] + self.theta[b] * self.lengths[b]
        return self.compare(rest, u * u_length + v * v_length - p)

    cdef void remember(self) noexcept nogil:
        cdef int c
        for c in range(self.n):
            self.former[c] = self.fitted[c]
        self.former_total = dot(&self.theta[0], &self.lengths[0], self.size)

    cdef Change since(self) noexcept nogil:
        """The change from the remembered fit to this one."""
        cdef double total = dot(&self.theta[0], &self.lengths[0], self.size)
        cdef Change back = self.compare(&self.former[0], self.former_total - total)
        return Change(-back.raw, -back.tempered, 0)

    cdef Change without(self, int component) noexcept nogil:
        """The change if the transcript in the prepared component goes, and the rest adapt."""
        cdef int s, c, turn
        for s in range(self.size):
            self.step[s] = 0 if s == component else max(self.base_theta[s], 0.1 * self.theta[s])
        for turn in range(4):
            self.densities(&self.step[0], &self.trial[0])
            for c in range(self.n):
                self.ratio[c] = self.counts[c] / self.trial[c]
            for s in range(self.size):
                self.step[s] *= dot(&self.columns[s, 0], &self.ratio[0], self.n) / self.lengths[s]
        self.densities(&self.step[0], &self.trial[0])
        return self.compare(
            &self.trial[0],
            dot(&self.step[0], &self.lengths[0], self.size)
            - dot(&self.theta[0], &self.lengths[0], self.size),
        )
