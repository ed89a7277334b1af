"""The intron chains that the searches chose or nearly chose, and how they weighed them."""

from dataclasses import dataclass

import numpy as np

from isoweave.assembly.weave import _posteriors
from isoweave.assembly.weave._posteriors import CERTAIN, Posteriors, added_row
from isoweave.assembly.weave.annotated import covering_paths
from isoweave.assembly.weave.explain import Alternatives, Explanation
from isoweave.assembly.weave.forest import Features
from isoweave.assembly.weave.routes import Chain, Route, path_of, route_of
from isoweave.graph.locus import Locus, Path

_MIN_EARLIER_POSTERIOR = 0.03  # in a search before the last
_MIN_EXTRA_SCORE = -3.0
_TRIED_COMPONENTS = 2
_TRACE = 1e-4  # the abundance of a path that adds nothing
_NAMES = (
    *_posteriors.NAMES,
    *("total_posterior", "pooled_posterior", "incumbents", "whole", "coarse_posterior"),
    *("coarse_margin", "coarse_component_score", "coarse_abundance", "coarse_transcripts"),
)
_ABUNDANCE, _MARGIN, _SCORE = map(_NAMES.index, ("abundance", "margin", "component_score"))
_ABSENT = 0, "", added_row(-CERTAIN, 0, 0)


@dataclass(frozen=True)
class Candidates:
    routes: list[Route]
    chains: list[Chain]
    features: Features
    required: dict[Path, int]  # annotated paths that must be reported, and the candidate for each

    def path(self, i: int) -> Path:
        return path_of(self.routes[i])


def candidates_of(locus: Locus, explanation: Explanation) -> Candidates:
    """One path for each chain. Single exons count as different chains in different components."""
    moves = explanation.moves
    coarse = Posteriors(explanation.coarse, moves)
    pooled = Posteriors(explanation.pooled, moves) if len(explanation.counts) > 1 else None
    whole = {moves.junctions(path): path for path in _whole_paths(explanation)}
    wanted = whole | _likely(coarse) | (_likely(pooled) if pooled else {})
    wanted.pop("", None)
    fine = Posteriors(_with_paths(explanation, wanted), moves, wanted)
    best = fine.best
    extras = sorted((-entry[0], path) for path, entry in explanation.extras.items() if path)
    room = len(best) + 2 * len(explanation.alternatives) + 3
    for loss, path in extras:
        if -loss < _MIN_EXTRA_SCORE or len(best) == room:
            break
        if (chain := moves.junctions(path)) and (chain, 0) not in best:
            best[chain, 0] = 0, path, added_row(*explanation.extras[path])

    known = covering_paths(locus, explanation)
    keys = {path: _key_for(route_of(path), explanation, fine) for path in known}
    numbers = {key: i for i, key in enumerate(best)}
    rows = []
    for (chain, _), (_, _, row) in best.items():
        first = (coarse.best.get((chain, 0), _ABSENT) if chain else _ABSENT)[2]
        totals = fine.total.get(chain, 0), (pooled or fine).total.get(chain, 0)
        rows.append(
            (
                *(*row, *totals, fine.incumbents.get(chain, 0), chain in whole),
                *(coarse.total.get(chain, 0), first[_MARGIN], first[_SCORE]),
                *(first[_ABUNDANCE] / row[_ABUNDANCE], len(explanation.coarse)),
            )
        )
    return Candidates(
        [path for _, path, _ in best.values()],
        [chain for chain, _ in best],
        Features(_NAMES, np.array(rows, float).T.copy()),
        {path: numbers[key] for path, key in keys.items()},
    )


def _likely(search: Posteriors) -> dict[Chain, Route]:
    return {
        chain: path
        for (chain, _), (_, path, _) in search.best.items()
        if search.total[chain] >= _MIN_EARLIER_POSTERIOR
    }


def _key_for(path: Route, explanation: Explanation, fine: Posteriors) -> tuple[Chain, int]:
    """Of the candidate that stands for an annotated path; one is added if there is none."""
    chain, best = explanation.moves.junctions(path), fine.best
    if chain and (chain, 0) in best:
        return chain, 0
    for key, (_, other, _) in best.items():
        if not chain and not key[0] and not set(other).isdisjoint(path):
            return key
    raw, tempered, abundance = explanation.mixture.gain(path)
    key = chain, 0 if chain else -1 - len(best)
    score = tempered - explanation.costs.of(path)
    best[key] = 0, path, added_row(score, raw, max(abundance, _TRACE))
    return key


def _whole_paths(explanation: Explanation) -> list[Route]:
    """The gene's main path, and each chosen one drawn out: a dip in coverage may have cut it."""
    through = explanation.moves.through
    return [*(through(p, to_the_end=False) for p in explanation.alternatives), explanation.main]


def _with_paths(explanation: Explanation, wanted: dict[Chain, Route]) -> dict[Route, Alternatives]:
    """The search's alternatives, with each wanted path in the component where it does best."""
    mixture, costs, junctions = explanation.mixture, explanation.costs, explanation.moves.junctions
    found = {path: dict(own) for path, own in explanation.alternatives.items()}
    seen = {junctions(path) for own in found.values() for path in own if path}
    chosen, abundances = mixture.paths, mixture.abundances.tolist()
    members = [set(path) for path in chosen]
    trials = []
    for chain, path in wanted.items():
        if chain not in seen:
            likeness = [len(own.intersection(path)) / len(own.union(path)) for own in members]
            nearest = sorted(range(len(chosen)), key=lambda i: -likeness[i])[:_TRIED_COMPONENTS]
            trials += [(component, path) for component in nearest]
    best: dict[Route, tuple[tuple[float, float, float], int]] = {}
    for component, path in sorted(trials):
        raw, tempered, abundance = mixture.gain(path, component)
        score = tempered + costs.of(chosen[component]) - costs.of(path)
        entry = (score, raw, max(abundance, 1e-3 * abundances[component])), component
        best[path] = max(best.get(path, entry), entry)
    for path, (weighed, component) in best.items():
        found[chosen[component]][path] = weighed
    return found
