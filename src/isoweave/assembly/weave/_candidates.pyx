"""The intron chains that the searches chose or nearly chose, and how they weighed them.

There is one path for each chain. Single exons count as different chains in different components.
"""

cimport cython
from libc.string cimport memset

from isoweave._tables cimport buffer_append, buffer_free
from isoweave.assembly.weave._graph cimport NO_ROUTE, as_array, in_common, nodes_of, size_of
from isoweave.assembly.weave._moves cimport WITHIN, Moves
from isoweave.assembly.weave._posteriors cimport Posteriors, best_of, certain, count_of
from isoweave.assembly.weave._search cimport Option, Search, count_in, options_in
from isoweave.assembly.weave._sheet cimport MOST_FEATURES, begin, put

cdef double MIN_EARLIER_POSTERIOR = 0.03  # in a search before the last
cdef double MIN_EXTRA_SCORE = -3.0
cdef int TRIED_COMPONENTS = 2
cdef double TRACE = 1e-4  # the abundance of a path that adds nothing

cdef dict names_by_count = {}  # the kernels put the same features at every locus


cdef Posteriors weighed_by(Search search, Posteriors posteriors):
    cdef int component
    for component in range(search.size):
        posteriors.weigh(component, search.alternatives + component)
    return posteriors


cdef Weighed added(int route, int chain, double score, double raw_gain, double abundance) noexcept:
    """For a path that would join the chosen ones."""
    cdef Weighed weighed
    memset(&weighed, 0, sizeof(Weighed))
    weighed.route, weighed.chain, weighed.component, weighed.abundance = route, chain, -1, abundance
    weighed.score = weighed.margin = weighed.component_score = score
    weighed.raw_gain = weighed.component_raw_gain = raw_gain
    return weighed


cdef int shared_segments(Graph graph, int first, int second) noexcept:
    return in_common(
        nodes_of(graph, first), size_of(graph, first), nodes_of(graph, second), size_of(graph, second)
    )


@cython.final
cdef class Candidates:
    def __init__(self, explanation, list required):
        """Of a search that chose something. The `required` routes each get a candidate."""
        cdef Graph graph = explanation.graph
        cdef Search search = explanation.search
        cdef Posteriors coarse = weighed_by(explanation.coarse, Posteriors(graph))
        cdef Posteriors fine = Posteriors(graph), pooled = fine
        self.graph, self.mixture, self.bases = graph, explanation.mixture, explanation.bases
        if explanation.pooled is not search:
            pooled = weighed_by(explanation.pooled, Posteriors(graph))
        cdef dict wanted = whole_routes(explanation) | likely_routes(coarse) | likely_routes(pooled)
        wanted.pop(0, None)
        for chain in wanted:
            fine.tally(chain).wanted = True
        add_wanted(graph, search, wanted)
        add_extras(graph, search, weighed_by(search, fine))
        self.required = {route: place_of(route, graph, search, fine) for route in required}
        self.memory, self.items, self.size = fine.best, best_of(fine), count_of(fine)
        fine.best = Buffer(NULL, 0, 0)
        self.sheet.table = <double*>graph.zeros(MOST_FEATURES * self.size, 8)
        self.sheet.candidates = self.size
        self.describe(explanation, coarse, pooled, fine)

    cdef describe(self, explanation, coarse_search, pooled_search, fine_search):
        cdef Posteriors coarse = coarse_search, pooled = pooled_search, fine = fine_search
        cdef set known = {self.graph.chain(route) for route in explanation.known}
        cdef Weighed absent = added(NO_ROUTE, 0, -certain(), 0, 0)
        cdef Weighed* item
        cdef Weighed* first
        cdef int i, chain
        cdef double top = max(self.mixture.abundances)
        for i in range(self.size):
            item = self.items + i
            item.total_posterior, chain = fine.tally(item.chain).total, item.chain
            first = &absent
            if chain and coarse.tally(chain).place:
                first = best_of(coarse) + coarse.tally(chain).place - 1
            begin(&self.sheet, i)
            put_weighed(&self.sheet, item)
            put(&self.sheet, "pooled_posterior", pooled.tally(chain).total)
            put(&self.sheet, "depth", item.abundance * self.bases)
            put(&self.sheet, "top_share", item.abundance / top)
            put(&self.sheet, "known", chain in known)
            put(&self.sheet, "coarse_posterior", coarse.tally(chain).total)
            put(&self.sheet, "coarse_margin", first.margin)
            put(&self.sheet, "coarse_component_score", first.component_score)

    def __dealloc__(self):
        buffer_free(&self.memory)

    def path(self, int i):
        return self.graph.path(self.items[i].route)

    def put_for_all(self, dict values):
        """Features of the locus."""
        cdef int i
        cdef double value
        self.graph.kept.append(values)  # the sheet points to their names
        for name, value in values.items():
            for i in range(self.size):
                begin(&self.sheet, i)
                put(&self.sheet, name, value)

    def table(self):
        """The names of the features that were put, and a row for each."""
        cdef int k, count = self.sheet.next
        assert count <= MOST_FEATURES
        if count not in names_by_count:
            names_by_count[count] = tuple([
                ("", "left_", "right_")[self.sheet.sides[k] + 1] + self.sheet.names[k].decode()
                for k in range(count)
            ])
        return names_by_count[count], as_array(self.sheet.table, count * self.size).reshape(count, -1)


cdef void put_weighed(Sheet* sheet, const Weighed* item) noexcept:
    put(sheet, "component", item.component)
    # An alternative's score is counted from the incumbent of its component.
    put(sheet, "log_odds", item.score + item.component_score * (item.component >= 0))
    put(sheet, "chosen", item.chosen)
    put(sheet, "score", item.score)
    put(sheet, "raw_gain", item.raw_gain)
    put(sheet, "margin", item.margin)
    put(sheet, "component_raw_gain", item.component_raw_gain)
    put(sheet, "posterior", item.posterior)
    put(sheet, "total_posterior", item.total_posterior)
    put(sheet, "component_top", item.component_top)
    put(sheet, "inner_posterior", item.inner_posterior)


cdef dict whole_routes(explanation):
    """By chain: the gene's main path, and each chosen one drawn out, as a dip may have cut it."""
    cdef Moves moves = explanation.moves
    cdef list routes = [moves.through(route, False) for route in explanation.mixture.routes]
    cdef dict whole = {moves.graph.chain(route): route for route in routes}
    whole[0 if explanation.main == NO_ROUTE else moves.graph.chain(explanation.main)] = explanation.main
    return whole


cdef dict likely_routes(Posteriors search):
    """By chain."""
    cdef Weighed* best = best_of(search)
    return {
        best[i].chain: best[i].route
        for i in range(count_of(search))
        if search.tally(best[i].chain).total >= MIN_EARLIER_POSTERIOR
    }


cdef add_extras(Graph graph, Search search, Posteriors fine):
    """Some of the spliced paths that nearly joined the set."""
    cdef int room = count_of(fine) + 2 * search.size + 3, i, chain
    cdef Option* extra
    cdef Weighed weighed
    for i in range(count_in(&search.extras)):
        extra = options_in(&search.extras) + i
        if extra.score < MIN_EXTRA_SCORE or count_of(fine) == room:
            break
        chain = graph.chain(extra.route)
        if chain and not fine.tally(chain).place:
            weighed = added(extra.route, chain, extra.score, extra.raw, extra.abundance)
            fine.add(&weighed)


cdef add_wanted(Graph graph, Search search, dict wanted):
    """Put each wanted path that the search lacks into the component where it does best."""
    cdef Mixture mixture = search.mixture
    cdef int s, i, route, shared
    cdef dict missing = wanted.copy(), best = {}
    cdef list trials = []
    cdef Option option
    for s in range(search.size):
        for i in range(count_in(search.alternatives + s)):
            route = options_in(search.alternatives + s)[i].route
            if missing and route != NO_ROUTE:
                missing.pop(graph.chain(route), None)
    for route in missing.values():
        unlike = []
        for s in range(mixture.size):
            shared = shared_segments(graph, route, mixture.chosen[s])
            i = size_of(graph, route) + size_of(graph, mixture.chosen[s]) - shared
            unlike.append((-<double>shared / i, s))
        trials += [(s, route) for _, s in sorted(unlike)[:TRIED_COMPONENTS]]
    for s, route in sorted(trials):
        raw, tempered, abundance = mixture.gain(route, s)
        score = tempered + search.costs.of(mixture.chosen[s]) - search.costs.of(route)
        entry = score, raw, max(abundance, 1e-3 * mixture.theta[s]), s
        best[route] = max(best.get(route, entry), entry)
    for route, (score, raw, abundance, s) in best.items():
        option = Option(route, WITHIN, score, raw, abundance)
        buffer_append(search.alternatives + s, &option, sizeof(Option))


cdef int place_of(int route, Graph graph, Search search, Posteriors fine) except -1:
    """Of the candidate that stands for an annotated path; one is added if there is none."""
    cdef int chain = graph.chain(route), i
    if chain and fine.tally(chain).place:
        return fine.tally(chain).place - 1
    for i in range(0 if chain else count_of(fine)):
        if not best_of(fine)[i].chain and shared_segments(graph, route, best_of(fine)[i].route):
            return i
    raw, tempered, abundance = search.mixture.gain(route)
    cdef Weighed weighed = added(
        route, chain, tempered - search.costs.of(route), raw, max(abundance, TRACE)
    )
    fine.add(&weighed)
    return count_of(fine) - 1
