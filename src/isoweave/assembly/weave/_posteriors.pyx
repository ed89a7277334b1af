"""How one search weighed each chain of introns, from the scores of a component's alternatives.

An incumbent has the score 0, an alternative with another chain -1, and dropping the component -2.
Their posteriors are as 1 : 0.37 : 0.14, so 0.67 and 0.24. The incumbent's margin is 1.
"""

from libc.math cimport exp, log

from isoweave.assembly.weave._moves cimport Moves

# A row has these; docs/weave_features.md says what each is.
NAMES = (
    "component",  # the chosen transcript that it is or could replace; -1 if it would be added
    "abundance", "chosen", "score", "raw_gain", "margin", "component_score", "component_raw_gain",
    "posterior", "component_top", "left_posterior", "right_posterior", "left_margin",
    "right_margin", "inner_posterior",
)
CERTAIN = 12.0  # the margin over alternatives that the search did not keep

cdef double MIN_POSTERIOR = 0.004
cdef int PER_COMPONENT = 12


def added_row(double score, double raw_gain, double abundance):
    """For a path that would join the chosen ones."""
    return -1, abundance, False, score, raw_gain, score, score, raw_gain, 0, 0, 0, 0, 0, 0, 0


cdef class Posteriors:
    # For each chain, and for a single exon each component: a rank, the path that has it, its row.
    cdef readonly dict best
    cdef readonly dict total, incumbents  # by chain, over all components

    def __init__(self, dict components, Moves moves, wanted=()):
        """Unlikely chains are left out, unless they are `wanted`."""
        self.best, self.total, self.incumbents = {}, {}, {}
        for component, (incumbent, alternatives) in enumerate(components.items()):
            self.weigh(component, incumbent, alternatives, moves, wanted)

    cdef weigh(self, int component, str incumbent, dict alternatives, Moves moves, wanted):
        cdef dict odds = {}, paths = {}, lefts = {}, rights = {}, inner = {}
        cdef list entries = sorted([
            (-<double>entry[0], i, path) for i, (path, entry) in enumerate(alternatives.items())
        ])
        cdef double top = -entries[0][0], value, spliced = 0, left, right, least, rank, posterior
        cdef str chain, own = moves.junctions(incumbent)
        for loss, _, path in entries:
            if path is not None:
                chain = moves.junctions(path)
                add(odds, chain, exp(-<double>loss - top))
                paths.setdefault(chain, path)
        paths[own] = incumbent
        for chain, value in odds.items():
            spliced += value
            add(lefts, chain[:1], value)
            add(rights, chain[len(chain) - 1 :], value)
            for junction in chain:
                add(inner, junction, value)
        spliced = max(spliced, 1e-300)
        drop, raw_drop, _ = alternatives[None]
        cdef double everything = spliced + exp(drop - top)
        cdef list ranked = sorted(odds, key=odds.get, reverse=True)
        cdef double first = odds[ranked[0]], second = odds[ranked[1]] if len(ranked) > 1 else 0
        cdef list kept = [own]
        kept += [c for c in ranked[:PER_COMPONENT] if c and odds[c] >= MIN_POSTERIOR * spliced]
        kept += [c for c in ranked if c in wanted]
        for chain in dict.fromkeys(kept):
            score, raw, abundance = alternatives[paths[chain]]
            value, left, right = odds[chain], lefts[chain[:1]], rights[chain[len(chain) - 1 :]]
            least, chosen, posterior = spliced, chain == own, value / everything
            for junction in chain:
                least = min(least, <double>inner[junction])
            add(self.total, chain, posterior)
            add(self.incumbents, chain, chosen)
            # Of several transcripts with one chain, the most abundant stands for it.
            rank = min(posterior, 0.5) + chosen * (1 + abundance)
            key = chain, 0 if chain else component
            if key not in self.best or rank > self.best[key][0]:
                self.best[key] = rank, paths[chain], (
                    component, abundance, chosen, score, raw,
                    margin(value, second if chain == ranked[0] else first), -drop, -raw_drop,
                    posterior, first / everything, left / spliced, right / spliced,
                    margin(left, spliced - left), margin(right, spliced - right), least / spliced,
                )


cdef inline void add(dict sums, key, double value):
    sums[key] = <double>sums.get(key, 0.0) + value


cdef double margin(double value, double other):
    return min(log((value + 1e-12) / max(other, 1e-12)), <double>CERTAIN)
