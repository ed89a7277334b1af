"""Small random loci for MITIE, and their answers by trying everything."""

from itertools import combinations, pairwise

import numpy as np

from isoweave.assembly.mitie.evidence import Evidence
from isoweave.assembly.mitie.loss import Loss
from isoweave.assembly.mitie.noise import Noise
from isoweave.assembly.mitie.problem import Problem, Weights


def all_paths(evidence):
    def onward(path):
        if evidence.sinks[path[-1]]:
            yield path
        for left, right in evidence.edges.tolist():
            if left == path[-1]:
                yield from onward((*path, right))

    return [path for s in np.flatnonzero(evidence.sources).tolist() for path in onward((s,))]


def features_of(edges, segments, path):
    used = np.zeros(segments + len(edges))
    used[[*path, *(segments + edges.index(step) for step in pairwise(path))]] = 1
    return used


def evidence_from(edges, counts, *, sources=(), sinks=(), exposure=1.0, **others):
    """Segments without a way in or out are sources and sinks too."""
    counts, edges = np.atleast_2d(counts).astype(float), np.array(edges).reshape(-1, 2)
    segments = np.arange(counts.shape[1] - len(edges))
    return Evidence(
        lengths=np.full(len(segments), 100),
        edges=edges,
        spliced=np.ones(len(edges), bool),
        sources=np.isin(segments, sources) | ~np.isin(segments, edges[:, 1]),
        sinks=np.isin(segments, sinks) | ~np.isin(segments, edges[:, 0]),
        counts=counts,
        exposure=np.ones(counts.shape) * exposure,
        fragments=np.ones((len(counts), len(segments))),
        **others,
    )


def problem_of(evidence, loss="nb", noise=None, background=0.3, **weights):
    noises = [noise or Noise(0.3, 0.02)] * len(evidence.counts)
    return Problem(evidence, _loss(loss, tuple(noises), background), Weights(**weights))


_losses = {}


def _loss(*arguments):
    return _losses.setdefault(arguments, Loss(*arguments))


def random_problem(seed, segments=6, known=0, loss="nb"):
    rng = np.random.default_rng(seed)
    skips = [(a, b) for a, b in combinations(range(segments), 2) if 1 < b - a < 4]
    edges = sorted({*pairwise(range(segments)), *(e for e in skips if rng.random() < 0.4)})
    ends = {"sources": rng.integers(segments, size=1), "sinks": rng.integers(segments, size=1)}
    features, samples = segments + len(edges), 1 + seed % 2
    paths = all_paths(evidence_from(edges, np.zeros(features), **ends))
    true = [paths[i] for i in rng.permutation(len(paths))[:3]]
    exposure = rng.uniform(0.5, 3, features)
    levels = rng.lognormal(2.5, 1.2, (samples, len(true)))
    means = levels @ [features_of(edges, segments, path) for path in true] * exposure
    counts = rng.poisson(means * rng.lognormal(0, 0.2, means.shape) + 0.3)
    pairs = {pair: rng.integers(20.0) for pair in skips if rng.random() < 0.4}
    listed = [paths[i] for i in rng.permutation(len(paths))[:known]]
    evidence = evidence_from(edges, counts, exposure=exposure, pairs=pairs, known=listed, **ends)
    return problem_of(evidence, loss, new=4, known=1, pair=0.2)


def objective(problem, paths, new=()):
    """Those in `new` cost as much as new ones, even if they are known."""
    evidence, weights = problem.evidence, problem.weights
    paths = [*paths, *new]
    loss = problem.curves.fit(evidence.columns(paths))[0].sum()
    cheap = sum(path in evidence.known for path in paths[: len(paths) - len(new)])
    missed = sum(
        count
        for pair, count in evidence.pairs.items()
        if not any(set(pair) <= set(path) for path in paths)
    )
    return loss + weights.known * cheap + weights.new * (len(paths) - cheap) + weights.pair * missed


def subsets(items, most):
    return (chosen for size in range(most + 1) for chosen in combinations(items, size))


def least_objective(problem, max_new):
    known = problem.evidence.known
    others = [path for path in all_paths(problem.evidence) if path not in known]
    return min(
        objective(problem, [*old, *new])
        for old in subsets(known, len(known))
        for new in subsets(others, max_new)
    )
