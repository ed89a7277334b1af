"""The intron chains that the searches chose or nearly chose, and how they weighed them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.weave.annotated import covering_paths
from isoweave.assembly.weave.explain import Alternatives, Explanation
from isoweave.graph.locus import Locus, Path

_MIN_POSTERIOR = 0.004
_MIN_EARLIER_POSTERIOR = 0.03  # in a search before the last
_PER_COMPONENT = 12
_MIN_EXTRA_SCORE = -3.0
_CERTAIN = 12.0  # the margin over alternatives that the search did not keep
_TRIED_COMPONENTS = 2
_TRACE = 1e-4  # the abundance of a path that adds nothing

Chain = tuple[int, ...]


class _Weighed(NamedTuple):
    """docs/weave_features.md says what each is."""

    component: int  # the chosen transcript that it is or could replace; -1 if it would be added
    abundance: float
    chosen: bool
    score: float
    raw_gain: float
    margin: float
    component_score: float
    component_raw_gain: float
    posterior: float = 0
    component_top: float = 0
    left_posterior: float = 0
    right_posterior: float = 0
    left_margin: float = 0
    right_margin: float = 0
    inner_posterior: float = 0


_Best = dict[tuple[Chain, int], tuple[float, Path, _Weighed]]  # a rank, and the path that has it


@dataclass(frozen=True)
class Candidates:
    paths: list[Path]
    chains: list[Chain]
    features: dict[str, Array]
    required: dict[Path, int]  # annotated paths that must be reported, and the candidate for each


def candidates_of(locus: Locus, explanation: Explanation) -> Candidates:
    """One path for each chain. Single exons count as different chains in different components."""
    junctions = explanation.moves.junctions
    coarse = _Fit(explanation.coarse, junctions)
    whole = {junctions(path): path for path in _whole_paths(locus, explanation)}
    pooled = _Fit(explanation.pooled, junctions) if len(explanation.counts) > 1 else None
    wanted = whole | coarse.likely() | (pooled.likely() if pooled else {})
    wanted.pop((), None)
    fine = _Fit(_with_paths(explanation, wanted), junctions, frozenset(wanted))
    best = fine.best
    extras = sorted((-entry[0], path) for path, entry in explanation.extras.items() if path)
    room = len(best) + 2 * len(explanation.alternatives) + 3
    for _, path in extras:
        score, raw, abundance = explanation.extras[path]
        chain = junctions(path)
        if score < _MIN_EXTRA_SCORE or len(best) == room:
            break
        if chain and (chain, 0) not in best:
            best[chain, 0] = 0, path, _Weighed(-1, abundance, False, score, raw, score, score, raw)

    keys = {path: _key_for(path, explanation, best) for path in covering_paths(locus, explanation)}
    numbers = {key: i for i, key in enumerate(best)}
    required = {path: numbers[key] for path, key in keys.items()}

    chains = [chain for chain, _ in best]
    table = np.array([row for _, _, row in best.values()], float)
    features = dict(zip(_Weighed._fields, table.T.copy(), strict=True))
    absent = 0, (), _Weighed(-1, 0, False, -_CERTAIN, 0, -_CERTAIN, -_CERTAIN, 0)
    first = [(coarse.best.get((chain, 0), absent) if chain else absent)[2] for chain in chains]
    features |= {
        "total_posterior": np.array([fine.total[chain] for chain in chains]),
        "pooled_posterior": np.array([(pooled or fine).total[chain] for chain in chains]),
        "incumbents": np.array([fine.incumbents[chain] for chain in chains]),
        "whole": np.array([chain in whole for chain in chains]),
        "coarse_posterior": np.array([coarse.total[chain] for chain in chains]),
        "coarse_margin": np.array([row.margin for row in first]),
        "coarse_component_score": np.array([row.component_score for row in first]),
        "coarse_abundance": np.array([row.abundance for row in first]) / features["abundance"],
        "coarse_transcripts": np.full(len(chains), len(explanation.coarse)),
    }
    return Candidates([path for _, path, _ in best.values()], chains, features, required)


def _key_for(path: Path, explanation: Explanation, best: _Best) -> tuple[Chain, int]:
    """Of the candidate that stands for an annotated path; one is added if there is none."""
    chain = explanation.moves.junctions(path)
    if chain and (chain, 0) in best:
        return chain, 0
    for key, (_, other, _) in best.items():
        if not chain and not key[0] and not set(other).isdisjoint(path):
            return key
    raw, tempered, abundance = explanation.mixture.gain(path)
    score, abundance = tempered - explanation.costs.of(path), max(abundance, _TRACE)
    key = chain, 0 if chain else -1 - len(best)
    best[key] = 0, path, _Weighed(-1, abundance, False, score, raw, score, score, raw)
    return key


def _whole_paths(locus: Locus, explanation: Explanation) -> list[Path]:
    """The gene's main path, and each chosen one drawn out: a dip in coverage may have cut it."""
    seeds = list(explanation.alternatives)
    if locus.is_junction.any():
        strongest = locus.edges[(locus.edges["count"] * locus.is_junction).argmax()]
        seeds.append((int(strongest["left"]), int(strongest["right"])))
    return [explanation.moves.completed(seed) for seed in seeds]


def _with_paths(explanation: Explanation, wanted: dict[Chain, Path]) -> dict[Path, Alternatives]:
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
    best: dict[Path, tuple[tuple[float, float, float], int]] = {}
    for component, path in sorted(trials):
        raw, tempered, abundance = mixture.gain(path, component)
        score = tempered + costs.of(chosen[component]) - costs.of(path)
        entry = (score, raw, max(abundance, 1e-3 * abundances[component])), component
        best[path] = max(best.get(path, entry), entry)
    for path, (weighed, component) in best.items():
        found[chosen[component]][path] = weighed
    return found


class _Fit:
    """The chains among a search's alternatives."""

    def __init__(
        self,
        components: dict[Path, Alternatives],
        junctions: Callable[[Path], Chain],
        wanted: frozenset[Chain] = frozenset(),
    ) -> None:
        self.best: _Best = {}
        self.total: dict[Chain, float] = defaultdict(float)
        self.incumbents: dict[Chain, int] = defaultdict(int)
        for component, (incumbent, own) in enumerate(components.items()):
            for chain, path, row in _of_component(component, incumbent, own, junctions, wanted):
                self.total[chain] += row.posterior
                self.incumbents[chain] += row.chosen
                # Of several transcripts with one chain, the most abundant stands for it.
                rank = min(row.posterior, 0.5) + row.chosen * (1 + row.abundance)
                key = chain, 0 if chain else component
                if key not in self.best or rank > self.best[key][0]:
                    self.best[key] = rank, path, row

    def likely(self) -> dict[Chain, Path]:
        return {
            chain: path
            for (chain, _), (_, path, _) in self.best.items()
            if self.total[chain] >= _MIN_EARLIER_POSTERIOR
        }


def _of_component(
    component: int,
    incumbent: Path,
    alternatives: Alternatives,
    junctions: Callable[[Path], Chain],
    wanted: frozenset[Chain],
) -> Iterator[tuple[Chain, Path, _Weighed]]:
    top = max(entry[0] for entry in alternatives.values())
    odds: dict[Chain, float] = defaultdict(float)
    paths: dict[Chain, Path] = {}
    for path, entry in sorted(alternatives.items(), key=lambda item: -item[1][0]):
        if path is not None:
            chain = junctions(path)
            odds[chain] += math.exp(entry[0] - top)
            paths.setdefault(chain, path)
    own = junctions(incumbent)
    paths[own] = incumbent
    drop, raw_drop, _ = alternatives[None]
    spliced = max(sum(odds.values()), 1e-300)
    everything = spliced + math.exp(drop - top)
    sums: tuple[dict[object, float], ...] = tuple(defaultdict(float) for _ in range(3))
    for chain, value in odds.items():
        sums[0][chain[:1]] += value
        sums[1][chain[-1:]] += value
        for junction in chain:
            sums[2][junction] += value

    def margin(value: float, other: float) -> float:
        return min(math.log((value + 1e-12) / max(other, 1e-12)), _CERTAIN)

    ranked = sorted(odds, key=lambda chain: -odds[chain])
    likely = [c for c in ranked[:_PER_COMPONENT] if c and odds[c] >= _MIN_POSTERIOR * spliced]
    for chain in dict.fromkeys([own, *likely, *(c for c in ranked if c in wanted)]):
        score, raw, abundance = alternatives[paths[chain]]
        left, right = sums[0][chain[:1]], sums[1][chain[-1:]]
        runner_up = next((odds[other] for other in ranked if other != chain), 0)
        inner = min((sums[2][junction] for junction in chain), default=spliced)
        row = _Weighed(
            component=component,
            abundance=abundance,
            chosen=chain == own,
            score=score,
            raw_gain=raw,
            margin=margin(odds[chain], runner_up),
            component_score=-drop,
            component_raw_gain=-raw_drop,
            posterior=odds[chain] / everything,
            component_top=odds[ranked[0]] / everything,
            left_posterior=left / spliced,
            right_posterior=right / spliced,
            left_margin=margin(left, spliced - left),
            right_margin=margin(right, spliced - right),
            inner_posterior=inner / spliced,
        )
        yield chain, paths[chain], row
