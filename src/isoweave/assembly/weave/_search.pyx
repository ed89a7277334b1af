"""Lazy greedy selection with local search, for the few transcripts that explain a locus.

A path's score is its tempered gain in log-likelihood less its cost. The best proposal joins the
mixture and is polished: replaced by its best neighbour until none is better. Its neighbours are
the next proposals. Then transcripts trade parts in pairs, and each is polished again or dropped.
Last, the paths that nearly joined are forced in, since some pay only once others have changed.
The path that holds a component is its incumbent; those that came close are its alternatives.

At a cost of 2, let A, B and C gain 40, 30 and 5 alone. A joins. B is scored again beside A, gains
only 1, and stays out. C still gains 5, and joins.
"""

from heapq import heappop, heappush

from libc.math cimport log
from libc.stdint cimport int32_t

from isoweave.assembly.weave._mixture cimport Change, Mixture
from isoweave.assembly.weave._moves cimport Moves
from isoweave.assembly.weave._routes cimport at

cdef int SWEEPS = 4
cdef int POLISHES = 8
cdef int SHAKES = 3
cdef int SEEDS = 200
cdef double MIN_UNEXPLAINED = 0.3  # fragments in a seed's class
cdef int COMBINED_ENDS = 4
cdef double COMPARABLE = 6.0  # transcripts whose abundances differ more trade no parts
cdef double REFIT = 6.0  # a trade that falls no further short is fitted in full
cdef double MARGIN = 0.05  # a change must gain this much
cdef double SHORTFALL = 7.0  # paths that fall further short are not reported


cdef class Costs:
    """Minus the log of a path's prior odds."""

    cdef const double[::1] left, right, steps
    cdef const int32_t[::1] lengths
    cdef Moves moves
    cdef set known
    cdef double transcript, annotated, brief, shortness, piece, piece_length

    def __init__(self, lengths, Moves moves, list known, prior, left, right, steps):
        """`left` and `right` are the costs of an end at each segment, `steps` of each edge."""
        self.left, self.right, self.steps, self.lengths = left, right, steps, lengths
        self.moves, self.known = moves, set(known)
        self.transcript, self.annotated = prior.transcript, prior.known
        self.brief, self.shortness = prior.short, prior.shortness
        self.piece, self.piece_length = prior.piece, prior.piece_length

    cpdef double of(self, str path):
        if self.known and path in self.known:
            return self.annotated
        cdef int i, node = at(path, 0), length = self.lengths[node]
        cdef double cost = self.transcript + self.left[node]
        for i in range(1, len(path)):
            cost += self.steps[self.moves.edge(node, at(path, i))]
            node = at(path, i)
            length += self.lengths[node]
        if length < self.brief:
            cost += self.shortness * log(self.brief / length)
        cdef double ends = self.left[at(path, 0)] + self.right[node]
        if length < self.piece_length:
            cost -= (1 - self.piece) * ends
        return cost + self.right[node]


cdef class Search:
    cdef Mixture mixture
    cdef Moves moves
    cdef Costs costs
    cdef list heap
    cdef set proposed
    cdef dict trades
    cdef long long budget
    # For each chosen path: {path or None: (score, raw gain, abundance)}
    cdef readonly dict alternatives
    cdef readonly dict extras  # the same for paths that nearly joined the set

    def __init__(self, Mixture mixture, Moves moves, Costs costs, long long budget):
        self.mixture, self.moves, self.costs, self.budget = mixture, moves, costs, budget
        self.heap, self.proposed, self.alternatives, self.extras = [], set(), {}, {}
        self.trades = {}

    @property
    def exhausted(self):
        return self.mixture.work > self.budget or self.mixture.size == self.mixture.capacity

    def run(self, list known, bint thorough=True):
        cdef int sweep
        cdef bint unsettled = True
        self.sweep()  # it may go on from the transcripts of an earlier search
        self.propose(known)
        for path in list(self.mixture.paths):
            self.propose(self.moves.around(path, self.mixture.paths))
        for sweep in range(SWEEPS):
            self.propose(self.seeds())
            if not self.grow() and not unsettled:
                break
            if self.mixture.work > 2 * self.budget:
                break
            traded = self.trade()
            unsettled = (traded or self.mixture.size > 1 or sweep) and self.sweep() or traded
            if not unsettled:
                break
            self.proposed.clear()
            self.propose(known + list(self.extras))
        if thorough and self.mixture.size > 1 and self.shake():
            self.trade()
            self.sweep()
            self.proposed.clear()
            self.propose(known + list(self.extras))
        self.alternatives = {path: self.alternatives[path] for path in self.mixture.paths}
        chosen = self.alternatives
        for (first, second, path), entry in self.trades.items():
            if first in chosen and second in chosen and path not in chosen:
                if entry >= self.alternatives[first].get(path, entry):
                    self.alternatives[first][path] = entry

    cdef list seeds(self):
        """Paths through the classes that nothing explains."""
        cdef Mixture mixture = self.mixture
        cdef list paths = mixture.classes.paths, order = []
        cdef double unexplained
        cdef int c
        for c in range(mixture.n):
            unexplained = mixture.counts[c] * mixture.noise[c] / mixture.fitted[c]
            if unexplained > MIN_UNEXPLAINED:
                order.append((-unexplained, c))
        order.sort()
        return [self.moves.through(paths[c]) for _, c in order[:SEEDS] if paths[c] is not None]

    cdef double score(self, str path):
        """Of adding the path."""
        cdef double cost = self.costs.of(path)
        self.mixture.prepare(-1)
        cdef Change change = self.mixture.attempt(path)
        if change.raw > 0.5 and change.tempered - cost > -SHORTFALL:
            self.extras[path] = (change.tempered - cost, change.raw, change.abundance)
        else:
            self.extras.pop(path, None)
        return change.tempered - cost

    cdef propose(self, paths):
        cdef double score
        for path in paths:
            if path not in self.proposed and self.mixture.work <= self.budget:
                self.proposed.add(path)
                score = self.score(path)
                if score > MARGIN:
                    heappush(self.heap, (-score, path))

    cdef bint grow(self) except -1:
        """Add proposals while any pays. The score falls as the set grows, so few need a check."""
        cdef bint grown = False
        cdef double score
        cdef int component
        while self.heap and not (self.exhausted and self.mixture.size):
            path = heappop(self.heap)[1]
            score = self.score(path)
            if score <= MARGIN or path in self.mixture.paths:
                continue
            if self.heap and score < -0.8 * self.heap[0][0]:
                heappush(self.heap, (-score, path))
                continue
            component = self.mixture.size
            self.mixture.put(component, path, self.extras.pop(path, (0, 0, 0))[2])
            self.mixture.fit()
            self.polish(component)
            grown = True
            if component < self.mixture.size:
                self.propose(self.moves.around(self.mixture.paths[component], self.mixture.paths))
        return grown

    cdef bint sweep(self) except -1:
        """Polish all transcripts, the weakest first; whether any changed."""
        cdef bint changed = False
        for _, path in sorted(zip(self.mixture.abundances.tolist(), self.mixture.paths)):
            if path in self.mixture.paths and self.polish(self.mixture.paths.index(path)):
                changed = True
        return changed

    cdef bint shake(self) except -1:
        """Whether forcing in some path led to a better set."""
        cdef Mixture mixture = self.mixture
        cdef bint changed = False
        cdef double cost
        cdef int i
        nearest = sorted([(-entry[0], path) for path, entry in self.extras.items()])
        tried = set()
        for _, path in nearest:
            if path in mixture.paths or self.exhausted or len(tried) == SHAKES:
                continue
            chain = self.moves.junctions(path)
            if chain in tried:
                continue
            tried.add(chain)
            paths, abundances = list(mixture.paths), mixture.abundances
            alternatives = dict(self.alternatives)
            cost = sum([self.costs.of(own) for own in paths])
            mixture.remember()
            mixture.put(mixture.size, path, self.extras[path][2])
            mixture.fit()
            mixture.prepare(len(paths))
            # The two transcripts from which it takes most.
            givers = sorted([(-abs(mixture.solved[i]), i) for i in range(len(paths))])[:2]
            moved = False
            for own in [paths[i] for _, i in givers]:
                moved |= own in mixture.paths and self.polish(mixture.paths.index(own))
            if moved:
                self.sweep()
                cost -= sum([self.costs.of(own) for own in mixture.paths])
            if moved and mixture.since().tempered + cost > MARGIN:
                changed = True
            else:
                mixture.reset(paths, abundances)
                self.alternatives = alternatives
        return changed

    cdef bint trade(self) except -1:
        """Let each two transcripts trade parts, which no change to one alone could reach."""
        cdef Mixture mixture = self.mixture
        cdef int a, b
        cdef bint changed = False
        for a in range(mixture.size):
            for b in range(a):
                if 1 / COMPARABLE < mixture.theta[a] / mixture.theta[b] < COMPARABLE:
                    if mixture.work < 2 * self.budget and self.trade_pair(a, b):
                        changed = True
        return changed

    cdef bint trade_pair(self, int a, int b) except -1:
        cdef Mixture mixture = self.mixture
        cdef str first = mixture.paths[a], second = mixture.paths[b], one, other
        cdef double cost = self.costs.of(first) + self.costs.of(second), saved
        cdef double found[2]
        cdef double former[2]
        cdef Change change
        for one, other in self.moves.exchanges(first, second):
            if one in mixture.paths or other in mixture.paths:
                continue
            saved = cost - self.costs.of(one) - self.costs.of(other)
            change = mixture.exchange(a, b, one, other, found)
            if change.tempered + saved <= -SHORTFALL:
                continue
            if change.tempered + saved > MARGIN or (
                mixture.size > 2 and -REFIT < change.tempered < -0.5
                and (first, second, one) not in self.trades
            ):
                former[0], former[1] = mixture.theta[a], mixture.theta[b]
                mixture.remember()
                mixture.put(a, one, found[0])
                mixture.put(b, other, found[1])
                mixture.fit()
                change = mixture.since()
                if change.tempered + saved > MARGIN:
                    return True
                mixture.put(a, first, former[0])
                mixture.put(b, second, former[1])
                mixture.fit()
            elif (first, second, one) in self.trades:
                continue
            saved += change.tempered
            self.trades[first, second, one] = saved, change.raw, found[0]
            self.trades[second, first, other] = saved, change.raw, found[1]
        return False

    cdef bint polish(self, int component) except -1:
        cdef Mixture mixture = self.mixture
        cdef Change change
        cdef int turn
        cdef double cost, top
        cdef set visited = set()
        cdef dict scored, neighbours
        cdef str path, best
        for turn in range(POLISHES):
            path = mixture.paths[component]
            visited.add(path)
            cost = self.costs.of(path)
            mixture.prepare(component)
            change = mixture.without(component)
            scored = {
                path: (0.0, 0.0, mixture.theta[component]),
                None: (change.tempered + cost, change.raw, 0.0),
            }
            self.alternatives[path] = scored
            if change.tempered + cost < 1 and mixture.work < 2 * self.budget:
                neighbours = self.moves.around(path, mixture.paths)
                self.evaluate(neighbours, cost, scored)
                self.evaluate(_both_ends(path, neighbours, scored), cost, scored)
            best, top = path, MARGIN
            for other, entry in scored.items():
                if entry[0] > top and other not in visited:
                    best, top = other, entry[0]
            if best is path or turn == POLISHES - 1:
                return turn > 0
            if best is None:
                mixture.remove(component)
                mixture.fit()
                return True
            mixture.put(component, best, scored[best][2])
            mixture.fit()

    cdef evaluate(self, paths, double cost, dict scored):
        """The score of each path in the prepared component, over that of its incumbent."""
        cdef Change change
        cdef double saved
        for path in paths:
            if path not in scored and path not in self.mixture.paths:
                saved = cost - self.costs.of(path)
                change = self.mixture.attempt(path)
                if change.tempered + saved > -SHORTFALL:
                    scored[path] = (change.tempered + saved, change.raw, change.abundance)


cdef list _both_ends(str path, dict neighbours, dict scored):
    """The best other left ends, each with the best other right ends."""
    cdef list lefts = [], rights = [], found = []
    cdef str left, right
    for other, entry in scored.items():
        side = neighbours.get(other, 0)
        if side:
            (lefts if side == 1 else rights).append((-entry[0], other))
    for _, left in sorted(lefts)[:COMBINED_ENDS]:
        for _, right in sorted(rights)[:COMBINED_ENDS]:
            for node in path:
                if node in left and node in right:
                    found.append(left[: left.find(node)] + right[right.find(node) :])
                    break
    return found
