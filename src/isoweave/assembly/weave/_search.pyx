"""Lazy greedy selection with local search, for the few transcripts that explain a locus.

A path's score is its tempered gain in log-likelihood less its cost. The best proposal joins the
mixture and is polished: replaced by its best neighbour until none is better. Its neighbours are
the next proposals. Then transcripts trade parts in pairs, and each is polished again or dropped.
Last, the paths that nearly joined are forced in, since some pay only once others have changed.
The path that holds a component is its incumbent; those that came close are its alternatives.

Annotated paths join first, and wait for their polish until all have: a lone one would be bent to
take the reads of those still to come.

At a cost of 2, let A, B and C gain 40, 30 and 5 alone. A joins. B is scored again beside A, gains
only 1, and stays out. C still gains 5, and joins.
"""

from heapq import heappop, heappush

cimport cython
from libc.math cimport log
from libc.stdlib cimport calloc, free, qsort

from isoweave._tables cimport buffer_append, buffer_extend, buffer_free, buffer_slot, out_of_memory
from isoweave.assembly.weave._graph cimport (
    LEFT, NO_ROUTE, RIGHT, Edge, edge_between, is_junction, length_of, nodes_of, size_of,
)
from isoweave.assembly.weave._mixture cimport Change, component_of
from isoweave.assembly.weave._moves cimport AT_LEFT_END, WITHIN, Move

cdef enum:
    SWEEPS = 4
    POLISHES = 8
    SHAKES = 3
    SEEDS = 200
    COMBINED_ENDS = 4

cdef double MIN_UNEXPLAINED = 0.3  # fragments in a seed's class
cdef double COMPARABLE = 6.0  # transcripts whose abundances differ more trade no parts
cdef double REFIT = 6.0  # a trade that falls no further short is fitted in full
cdef double MARGIN = 0.05  # a change must gain this much
cdef double SHORTFALL = 7.0  # paths that fall further short are not reported


cdef struct Cost:
    double value
    bint is_known


cdef int best_first(const void* left, const void* right) noexcept nogil:
    cdef const Option* a = <const Option*>left
    cdef const Option* b = <const Option*>right
    return (a.score < b.score) - (a.score > b.score) or a.route - b.route


cdef inline int add_option(Buffer* options, Option option) except -1:
    (<Option*>buffer_extend(options, sizeof(Option)))[0] = option
    return 0


@cython.final
cdef class Costs:
    """Minus the log of a path's prior odds."""

    def __init__(self, Graph graph, list known, prior):
        cdef double step_end = prior.step_end, hidden_end = prior.hidden_end, most
        cdef double rare_edge = prior.rare_edge, doubt = prior.doubt
        cdef int i, side
        cdef Edge* edge
        self.graph, self.transcript = graph, prior.transcript
        self.brief, self.shortness = prior.short, prior.shortness
        self.piece, self.piece_length = prior.piece, prior.piece_length
        self.steps = <double*>graph.zeros(graph.blank + 2 * graph.size, 8)
        self.ends[LEFT], self.ends[RIGHT] = self.steps + graph.blank, self.steps + graph.blank + graph.size
        for i in range(graph.blank):  # for now, the flows
            edge = graph.edges + i
            self.ends[LEFT][edge.right] += edge.count + 0.5
            self.ends[RIGHT][edge.left] += edge.count + 0.5
        for i in range(graph.blank):
            edge = graph.edges + i
            most = max(self.ends[LEFT][edge.right], self.ends[RIGHT][edge.left])
            self.steps[i] = rare_edge * log(most / (edge.count + 0.5))
            if is_junction(graph, edge.left, edge.right):
                self.steps[i] -= doubt * log(edge.belief)
        for side in range(2):
            for i in range(graph.size):
                self.ends[side][i] = hidden_end if not graph.marked[side][i] else (
                    step_end * (self.ends[side][i] > 0 and not graph.given[side][i])
                )
        for i in known:
            (<Cost*>buffer_slot(&self.by_route, i, sizeof(Cost)))[0] = Cost(prior.known, True)

    def __dealloc__(self):
        buffer_free(&self.by_route)

    cpdef double of(self, int route) except? -1:
        cdef Cost* cost = <Cost*>buffer_slot(&self.by_route, route, sizeof(Cost))
        if cost.is_known:
            return cost.value
        cdef const int32_t* path = nodes_of(self.graph, route)
        cdef int i, size = size_of(self.graph, route), length = length_of(self.graph, path[0])
        cdef double ends = self.ends[LEFT][path[0]] + self.ends[RIGHT][path[size - 1]]
        cost.value, cost.is_known = self.transcript, True
        for i in range(1, size):
            cost.value += self.steps[edge_between(self.graph, path[i - 1], path[i])]
            length += length_of(self.graph, path[i])
        if length < self.brief:
            cost.value += self.shortness * log(self.brief / length)
        cost.value += ends * (self.piece if length < self.piece_length else 1)
        return cost.value


@cython.final
cdef class Search:
    def __init__(self, Mixture mixture, Moves moves, Costs costs, long long budget):
        self.mixture, self.moves, self.costs, self.budget = mixture, moves, costs, budget
        self.heap, self.trades, self.proposal_turn = [], {}, 1

    def __dealloc__(self):
        cdef int i
        for i in range(self.size):
            buffer_free(self.alternatives + i)
        free(self.alternatives)
        buffer_free(&self.extras)
        buffer_free(&self.records)
        buffer_free(&self.weighed)

    @property
    def exhausted(self):
        return self.mixture.work > self.budget or self.mixture.size == self.mixture.capacity

    def run(self, list known, bint thorough=True):
        cdef int sweep, route
        cdef bint unsettled = True, traded, is_polished
        self.sweep()  # it may go on from the transcripts of an earlier search
        for route in known:
            self.record(route).is_annotated = True
            self.propose(route)
        for route in self.mixture.routes:
            self.propose_around(route)
        if not self.mixture.size:
            self.grow()
        for sweep in range(SWEEPS):
            self.propose_seeds()
            if not self.grow() and not unsettled:
                break
            if self.mixture.work > 2 * self.budget:
                break
            traded = self.trade()
            is_polished = self.mixture.size <= 1 and not (traded or sweep or known)
            unsettled = not is_polished and self.sweep() or traded
            if not unsettled:
                break
            self.propose_again(known)
        if thorough and self.mixture.size > 1 and self.shake():
            self.trade()
            self.sweep()
            self.propose_again(known)
        self.conclude()

    cdef Record* record(self, int route) except NULL:
        """Until the next call."""
        return <Record*>buffer_slot(&self.records, route, sizeof(Record))

    cdef int conclude(self) except -1:
        """Fill `alternatives` and `extras`, and free the rest."""
        cdef Mixture mixture = self.mixture
        cdef Weighing weighing
        cdef Option option
        cdef Option* own
        cdef int s, i
        self.alternatives = <Buffer*>calloc(mixture.size + 1, sizeof(Buffer))
        if self.alternatives == NULL:
            out_of_memory()
        self.size = mixture.size
        for s in range(mixture.size):
            weighing = self.record(mixture.chosen[s]).weighing
            if not weighing.count:  # it came by a trade, and the budget ended before its polish
                weighing = self.weigh(s)
            own = options_in(&self.weighed) + weighing.first
            buffer_append(self.alternatives + s, own, weighing.count * sizeof(Option))
        for (first, second, route), (score, raw, abundance) in self.trades.items():
            s, option = component_of(mixture, first), Option(route, WITHIN, score, raw, abundance)
            if s >= 0 and component_of(mixture, second) >= 0 and component_of(mixture, route) < 0:
                own, i = options_in(self.alternatives + s), 0
                while i < count_in(self.alternatives + s) and own[i].route != option.route:
                    i += 1
                if i == count_in(self.alternatives + s):
                    add_option(self.alternatives + s, option)
                elif option.score >= own[i].score:
                    own[i] = option
        self.list_extras()
        buffer_free(&self.records)
        buffer_free(&self.weighed)
        return 0

    cdef int propose_seeds(self) except -1:
        """Paths through the classes that nothing explains."""
        cdef Mixture mixture = self.mixture
        cdef Buffer order = Buffer(NULL, 0, 0)
        cdef double unexplained
        cdef int c, seed
        try:
            for c in range(mixture.n):
                unexplained = mixture.counts[c] * mixture.noise[c] / mixture.fitted[c]
                if unexplained > MIN_UNEXPLAINED:
                    add_option(&order, Option(c, WITHIN, unexplained, 0, 0))
            if count_in(&order) > SEEDS or mixture.work > self.budget // 2:
                qsort(order.data, count_in(&order), sizeof(Option), best_first)
            for c in range(min(count_in(&order), <int>SEEDS)):
                seed = mixture.classes.seed(options_in(&order)[c].route)
                if seed != NO_ROUTE:
                    self.propose(self.moves.through(seed))
        finally:
            buffer_free(&order)
        return 0

    cdef double score(self, int route) except? -1:
        """Of adding the path."""
        cdef double cost = self.costs.of(route)
        self.mixture.prepare(-1)
        self.mixture.load(route)
        cdef Change change = self.mixture.attempt()
        cdef Record* record = self.record(route)
        record.extra = Option(route, WITHIN, change.tempered - cost, change.raw, change.abundance)
        record.is_extra = change.raw > 0.5 and record.extra.score > -SHORTFALL
        return record.extra.score

    cdef int propose(self, int route) except -1:
        cdef Record* record = self.record(route)
        cdef double score
        # A search must find one transcript, however small its budget.
        if record.proposed != self.proposal_turn and (
            self.mixture.work <= self.budget or not (self.mixture.size or self.heap)
        ):
            record.proposed = self.proposal_turn
            score = self.score(route)
            if score > MARGIN:
                heappush(self.heap, (-score, route))
        return 0

    cdef int propose_around(self, int route) except -1:
        cdef int i
        for i in range(self.moves.find_around(route, self.mixture.chosen, self.mixture.size)):
            self.propose((<Move*>self.moves.found.data)[i].route)
        return 0

    cdef int propose_again(self, list known) except -1:
        """The known paths and the extras, since the set has changed."""
        cdef int i, count = self.list_extras()
        self.proposal_turn += 1
        for i in known:
            self.propose(i)
        for i in range(count):
            self.propose(options_in(&self.extras)[i].route)
        return 0

    cdef int list_extras(self) except -1:
        """The best first; returns how many."""
        cdef Record* records = <Record*>self.records.data
        cdef size_t i
        self.extras.size = 0
        for i in range(self.records.size // sizeof(Record)):
            if records[i].is_extra:
                add_option(&self.extras, records[i].extra)
        qsort(self.extras.data, count_in(&self.extras), sizeof(Option), best_first)
        return count_in(&self.extras)

    cdef bint grow(self) except -1:
        """Add proposals while any pays. The score falls as the set grows, so few need a check."""
        cdef Mixture mixture = self.mixture
        cdef bint grown = False
        cdef double score
        cdef int component, route
        cdef Record* record
        while self.heap and not (self.exhausted and mixture.size):
            route = heappop(self.heap)[1]
            score = self.score(route)
            if score <= MARGIN or component_of(mixture, route) >= 0:
                continue
            if self.heap and score < -0.8 * self.heap[0][0]:
                heappush(self.heap, (-score, route))
                continue
            component, record = mixture.size, self.record(route)
            mixture.put(component, route, record.extra.abundance * record.is_extra)
            record.is_extra = False
            mixture.fit()
            grown = True
            if record.is_annotated:
                continue
            self.polish(component)
            if component < mixture.size:
                self.propose_around(mixture.chosen[component])
        return grown

    cdef bint sweep(self) except -1:
        """Polish all transcripts, the weakest first; whether any changed."""
        cdef Mixture mixture = self.mixture
        cdef bint changed = False
        cdef int component
        for _, route in sorted([(mixture.theta[s], mixture.chosen[s]) for s in range(mixture.size)]):
            component = component_of(mixture, route)
            if component >= 0 and self.polish(component):
                changed = True
        return changed

    cdef bint shake(self) except -1:
        """Whether forcing in some path led to a better set."""
        cdef Mixture mixture = self.mixture
        cdef bint changed = False, moved
        cdef double cost
        cdef int i, s, route, size
        cdef Buffer kept = Buffer(NULL, 0, 0)  # the set's weighings
        cdef set tried = set()
        try:
            for i in range(self.list_extras()):
                route, size = options_in(&self.extras)[i].route, mixture.size
                if self.exhausted or len(tried) == SHAKES:
                    break
                if component_of(mixture, route) >= 0 or self.moves.graph.chain(route) in tried:
                    continue
                tried.add(self.moves.graph.chain(route))
                routes, abundances, kept.size = mixture.routes, mixture.abundances, 0
                for s in range(size):
                    buffer_append(&kept, &self.record(mixture.chosen[s]).weighing, sizeof(Weighing))
                cost = self.cost_of_all()
                mixture.remember()
                mixture.put(size, route, options_in(&self.extras)[i].abundance)
                mixture.fit()
                mixture.prepare(size)
                # The two transcripts from which it takes most.
                givers = sorted([(-abs(mixture.solved[s]), s) for s in range(size)])[:2]
                moved = False
                for _, s in givers:
                    s = component_of(mixture, routes[s])
                    moved |= s >= 0 and self.polish(s)
                if moved:
                    self.sweep()
                if moved and mixture.since().tempered + cost - self.cost_of_all() > MARGIN:
                    changed = True
                else:
                    mixture.reset(routes, abundances)
                    for s in range(size):
                        self.record(mixture.chosen[s]).weighing = (<Weighing*>kept.data)[s]
        finally:
            buffer_free(&kept)
        return changed

    cdef double cost_of_all(self) except? -1:
        cdef double total = 0
        cdef int s
        for s in range(self.mixture.size):
            total += self.costs.of(self.mixture.chosen[s])
        return total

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
        cdef int first = mixture.chosen[a], second = mixture.chosen[b], one, other, i
        cdef double cost = self.costs.of(first) + self.costs.of(second), saved
        cdef double found[2]
        cdef double former[2]
        cdef Change change
        for i in range(self.moves.find_exchanges(first, second)):
            one = (<int32_t*>self.moves.found.data)[2 * i]
            other = (<int32_t*>self.moves.found.data)[2 * i + 1]
            if component_of(mixture, one) >= 0 or component_of(mixture, other) >= 0:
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
        cdef int turn, i
        cdef Weighing weighing
        cdef Option best
        cdef Option* option
        self.polishing_turn += 1
        for turn in range(POLISHES):
            self.record(mixture.chosen[component]).visited = self.polishing_turn
            weighing = self.weigh(component)
            best = Option(mixture.chosen[component], WITHIN, MARGIN, 0, 0)
            for i in range(DROPPED, weighing.count):
                option = options_in(&self.weighed) + weighing.first + i
                if option.score > best.score and (
                    i == DROPPED or self.record(option.route).visited != self.polishing_turn
                ):
                    best = option[0]
            if best.route == mixture.chosen[component] or turn == POLISHES - 1:
                return turn > 0
            if best.route == NO_ROUTE:
                mixture.remove(component)
                mixture.fit()
                return True
            mixture.put(component, best.route, best.abundance)
            mixture.fit()

    cdef Weighing weigh(self, int component) except *:
        """The score of each alternative in a component, over that of its incumbent."""
        cdef Mixture mixture = self.mixture
        cdef int route = mixture.chosen[component], first = count_in(&self.weighed), i
        cdef Weighing weighing = self.record(route).weighing
        if weighing.count and weighing.state == mixture.state:
            return weighing
        cdef double cost = self.costs.of(route)
        cdef Move move
        mixture.prepare(component)
        cdef Change change = mixture.without(component)
        add_option(&self.weighed, Option(route, WITHIN, 0, 0, mixture.theta[component]))
        add_option(&self.weighed, Option(NO_ROUTE, WITHIN, change.tempered + cost, change.raw, 0))
        if change.tempered + cost < 1 and mixture.work < 2 * self.budget:
            self.scoring_turn += 1
            for i in range(mixture.size):
                self.record(mixture.chosen[i]).scored = self.scoring_turn
            for i in range(self.moves.find_around(route, mixture.chosen, mixture.size)):
                move = (<Move*>self.moves.found.data)[i]
                self.evaluate(move.route, move.where, cost)
            self.weigh_both_ends(route, first, cost)
        weighing = Weighing(mixture.state, first, count_in(&self.weighed) - first)
        self.record(route).weighing = weighing
        return weighing

    cdef int weigh_both_ends(self, int route, int first, double cost) except -1:
        """The best other left ends, each with the best other right ends."""
        cdef Option[2][COMBINED_ENDS + 1] best
        cdef int[2] count = [0, 0]
        cdef int i, j, side, both
        cdef Option* option
        for i in range(first, count_in(&self.weighed)):
            option = options_in(&self.weighed) + i
            if option.where != WITHIN:
                side = option.where - AT_LEFT_END
                j = count[side]
                while j and best[side][j - 1].score < option.score:
                    best[side][j] = best[side][j - 1]
                    j -= 1
                best[side][j], count[side] = option[0], min(count[side] + 1, <int>COMBINED_ENDS)
        for i in range(count[LEFT]):
            for j in range(count[RIGHT]):
                both = self.moves.with_ends(route, best[LEFT][i].route, best[RIGHT][j].route)
                if both != NO_ROUTE:
                    self.evaluate(both, WITHIN, cost)
        return 0

    cdef int evaluate(self, int route, int where, double cost) except -1:
        cdef Record* record = self.record(route)
        if record.scored == self.scoring_turn:
            return 0
        record.scored = self.scoring_turn
        cdef double saved = cost - self.costs.of(route)
        self.mixture.load(route)
        cdef Change change = self.mixture.attempt()
        if change.tempered + saved > -SHORTFALL:
            add_option(
                &self.weighed, Option(route, where, change.tempered + saved, change.raw, change.abundance)
            )
        return 0
