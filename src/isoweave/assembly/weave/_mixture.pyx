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

from libc.math cimport INFINITY, fabs, log
from libc.string cimport memcpy

from isoweave._cholesky cimport add_scaled, dot, factorise, solve
from isoweave._tables cimport mix
from isoweave.assembly.weave._graph cimport as_array
from isoweave.assembly.weave._lanes cimport (
    add_columns, derivatives, divide, log_ratios, move_along, multiply, products,
)

cdef double BARRIER = 0.02  # a pseudocount that keeps abundances positive
cdef double RIDGE = 1e-10
cdef double TOLERANCE = 0.01  # in the log-likelihood


cdef class Mixture:
    def __init__(self, Classes classes, int capacity, double overdispersion):
        cdef int n = classes.padded
        self.classes, self.n, self.padded = classes, classes.size, n
        self.capacity, self.overdispersion = capacity, overdispersion
        self.counts, self.noise = classes.fragments, classes.noise
        self.fitted = <double*>classes.graph.zeros(2 * capacity * (n + capacity + 4) + 6 * n, 8)
        self.trial, self.base, self.former = self.fitted + n, self.fitted + 2 * n, self.fitted + 3 * n
        self.direction, self.ratio = self.fitted + 4 * n, self.fitted + 5 * n
        self.columns = self.fitted + 6 * n
        self.weighted = self.columns + capacity * n
        self.hessian = self.weighted + capacity * n
        self.factor = self.hessian + capacity * capacity
        self.theta = self.factor + capacity * capacity
        self.lengths, self.base_theta = self.theta + capacity, self.theta + 2 * capacity
        self.gradient, self.step = self.theta + 3 * capacity, self.theta + 4 * capacity
        self.solved, self.chosen = self.theta + 5 * capacity, <int32_t*>(self.theta + 6 * capacity)
        for c in range(n):
            self.fitted[c] = self.trial[c] = 1
        self.fit()

    @property
    def routes(self):
        return [self.chosen[i] for i in range(self.size)]

    @property
    def abundances(self):
        return [self.theta[i] for i in range(self.size)]

    @property
    def class_densities(self):
        return as_array(self.fitted, self.n)

    def log_likelihood(self):
        cdef double total = 0
        cdef int i
        for i in range(self.n):
            total += self.counts[i] * log(self.fitted[i])
        for i in range(self.size):
            total -= self.theta[i] * self.lengths[i]
        return total

    def column(self, int route):
        """The path's density in each class, and its effective length."""
        self.load(route)
        return as_array(self.loaded.values, self.n), self.loaded.effective

    def reset(self, routes, abundances):
        """Fit these paths."""
        self.size = self.state = 0
        for route, abundance in zip(routes, abundances):
            self.put(self.size, route, abundance)
        self.fit()

    def gain(self, route, int replaced=-1):
        """(raw, tempered, abundance) for adding a route, or for replacing a component by it."""
        self.prepare(replaced)
        if route is not None:
            self.load(route)
        cdef Change change = self.without(replaced) if route is None else self.attempt()
        return change.raw, change.tempered, change.abundance

    cdef int load(self, int route) except -1:
        self.loaded = self.classes.column(route)
        self.work += 50 + 4 * self.loaded.found
        return 0

    cdef int put(self, int component, int route, double abundance) except -1:
        """Fill a component, or the next free one. The fit is then out of date."""
        self.load(route)
        if component == self.size:
            self.size += 1
        else:
            self.state -= mix(self.chosen[component] + 1)
        self.state += mix(route + 1)
        memcpy(self.columns + component * self.padded, self.loaded.values, 8 * self.padded)
        self.chosen[component], self.lengths[component] = route, self.loaded.effective
        self.theta[component] = max(abundance, BARRIER / self.loaded.effective)
        return 0

    cdef void remove(self, int component) noexcept:
        """The last transcript takes the component."""
        self.size -= 1
        self.state -= mix(self.chosen[component] + 1)
        if component < self.size:
            memcpy(
                self.columns + component * self.padded, self.columns + self.size * self.padded,
                8 * self.padded,
            )
        self.theta[component] = self.theta[self.size]
        self.lengths[component] = self.lengths[self.size]
        self.chosen[component] = self.chosen[self.size]

    cdef void densities(self, const double* theta, double* out) noexcept nogil:
        add_columns(out, self.noise, self.columns, theta, self.size, self.padded)
        self.work += self.n * self.size

    cdef void fit(self) noexcept nogil:
        """Newton's method, after a step of EM that brings each abundance to its scale."""
        cdef int s, turn
        cdef double decrement, size
        self.replaced = -2
        self.densities(self.theta, self.fitted)
        divide(self.ratio, self.counts, self.fitted, self.padded)
        products(self.step, self.columns, self.ratio, self.size, self.padded)
        for s in range(self.size):
            self.theta[s] = (self.theta[s] * self.step[s] + BARRIER) / self.lengths[s]
        for turn in range(30):
            self.densities(self.theta, self.fitted)
            self.curvature()
            self.factorise(-1)
            memcpy(self.step, self.gradient, 8 * self.size)
            solve(self.factor, self.step, self.size, self.capacity)
            decrement = dot(self.step, self.gradient, self.size)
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
        cdef int s, n = self.padded
        cdef double value
        divide(self.ratio, self.counts, self.fitted, n)
        products(self.gradient, self.columns, self.ratio, self.size, n)
        divide(self.ratio, self.ratio, self.fitted, n)
        for s in range(self.size):
            multiply(self.weighted + s * n, self.columns + s * n, self.ratio, n)
            products(self.hessian + s * self.capacity, self.columns, self.weighted + s * n, s + 1, n)
            self.gradient[s] += BARRIER / self.theta[s] - self.lengths[s]
            # The second term lets an abundance that is falling to zero get there in few steps.
            value = BARRIER / self.theta[s] + max(-self.gradient[s], 0)
            self.hessian[s * self.capacity + s] += value / self.theta[s]
        self.work += self.n * self.size * (4 + self.size) // 4

    cdef void factorise(self, int without) noexcept nogil:
        """Cholesky's factor of the Hessian, with one transcript held still."""
        factorise(self.hessian, self.factor, self.size, self.capacity, RIDGE, without)

    cdef void project(self, const double* values) noexcept nogil:
        """`solved`: how much of each transcript one unit of a column stands in for."""
        products(self.solved, self.weighted, values, self.size, self.padded)
        solve(self.factor, self.solved, self.size, self.capacity)
        self.work += (self.n // 2 + self.size) * self.size

    cdef void prepare(self, int replaced) noexcept:
        """Set up for attempts to replace one transcript, or with -1 to add one."""
        if replaced == self.replaced:
            return
        self.replaced = replaced
        self.factorise(replaced)
        memcpy(self.base_theta, self.theta, 8 * self.size)
        if replaced >= 0:
            self.project(self.columns + replaced * self.padded)
            add_scaled(self.base_theta, self.solved, self.theta[replaced], self.size)
            self.base_theta[replaced] = 0
        self.densities(self.base_theta, self.base)
        self.base_total = dot(self.base_theta, self.lengths, self.size)
        self.base_total -= dot(self.theta, self.lengths, self.size)

    cdef Change attempt(self) noexcept nogil:
        """The change that the loaded path brings in the prepared component."""
        cdef int s, turn, n = self.padded
        cdef const double* values = self.loaded.values
        cdef double effective = self.loaded.effective, total = effective
        cdef double slope = 0, bend = 0, value, low = 0, high = INFINITY, theta, after
        cdef double sums[2]
        if self.replaced < 0:
            derivatives(sums, self.counts, self.fitted, values, 0, self.noise, n)
            slope, bend = sums[0] - effective, sums[1]
            if slope <= 0:
                return Change(0, 0, 0)
        self.project(values)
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
        self.work += self.n * self.size
        if self.replaced >= 0 and (high <= low or high < 0.2 * self.theta[self.replaced]):
            # The line leaves the positive abundances at once: hold the others still instead.
            theta, s = self.theta[self.replaced], self.replaced
            move_along(self.direction, self.fitted, self.columns + s * n, -theta, self.noise, n)
            for turn in range(3):
                derivatives(sums, self.counts, self.direction, values, theta, self.noise, n)
                theta = (BARRIER + theta * sums[0]) / effective
            move_along(self.trial, self.direction, values, theta, self.noise, n)
            total = theta * effective - self.theta[s] * self.lengths[s]
        else:
            add_columns(self.direction, values, self.columns, self.step, self.size, n)
            if self.replaced >= 0:
                theta = self.theta[self.replaced]
            else:
                theta = max(slope / bend, 1 / effective)
            low, high = max(low, BARRIER / effective), 0.999 * high
            theta = min(max(theta, low), high)
            for turn in range(12):
                derivatives(sums, self.counts, self.base, self.direction, theta, self.noise, n)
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
            move_along(self.trial, self.base, self.direction, theta, self.noise, n)
            total = self.base_total + theta * total
        cdef Change change = self.compare(self.trial, total)
        change.abundance = theta
        return change

    cdef Change compare(self, const double* other, double extra) noexcept nogil:
        """From the current fit to these densities, which expect `extra` fragments more."""
        cdef double sums[2]
        log_ratios(sums, self.counts, self.fitted, other, self.overdispersion, self.padded)
        self.work += 4 * self.n
        return Change(sums[0] - extra, (sums[0] - extra) * sums[1], 0)

    cdef Change exchange(self, int a, int b, int first, int second, double* found) except *:
        """Two paths replace two components, the others held. `found` gets their abundances."""
        cdef int c, turn, n = self.padded
        cdef double* x = self.direction
        cdef double* rest = self.trial
        cdef double u, v, u_length, v_length, gu, gv, huu, huv, hvv, p, q, du, dv, size
        for c in range(n):
            p = self.theta[a] * self.columns[a * n + c] + self.theta[b] * self.columns[b * n + c]
            rest[c] = max(self.fitted[c] - p, self.noise[c])
        self.load(first)
        memcpy(x, self.loaded.values, 8 * n)
        u_length = self.loaded.effective
        self.load(second)
        cdef const double* y = self.loaded.values
        v_length = self.loaded.effective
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
        memcpy(self.former, self.fitted, 8 * self.padded)
        self.former_total = dot(self.theta, self.lengths, self.size)

    cdef Change since(self) noexcept nogil:
        """The change from the remembered fit to this one."""
        cdef double total = dot(self.theta, self.lengths, self.size)
        cdef Change back = self.compare(self.former, self.former_total - total)
        return Change(-back.raw, -back.tempered, 0)

    cdef Change without(self, int component) noexcept nogil:
        """The change if the transcript in the prepared component goes, and the rest adapt."""
        cdef int s, turn
        for s in range(self.size):
            self.step[s] = 0 if s == component else max(self.base_theta[s], 0.1 * self.theta[s])
        for turn in range(4 if self.size > 1 else 0):
            self.densities(self.step, self.trial)
            divide(self.ratio, self.counts, self.trial, self.padded)
            products(self.solved, self.columns, self.ratio, self.size, self.padded)
            for s in range(self.size):
                self.step[s] *= self.solved[s] / self.lengths[s]
        self.densities(self.step, self.trial)
        return self.compare(
            self.trial,
            dot(self.step, self.lengths, self.size) - dot(self.theta, self.lengths, self.size),
        )
