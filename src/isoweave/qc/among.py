"""Findings on a sample beside the others. They need the genes' counts alone, and no design."""

from collections.abc import Iterator, Sequence
from itertools import chain, compress

import numpy as np

from isoweave.arrays import Array
from isoweave.formats.contigs import examples
from isoweave.qc.figures import amount, percent
from isoweave.qc.findings import CHECK, PROBLEM, Finding
from isoweave.qc.likeness import likeness

Found = Iterator[tuple[int, Finding]]  # with the number of the sample

DETECTED = 0.5  # reads; counts are not whole
_FEW_GENES = 0.5  # of the other samples' median
_LEAST_MISSING_GENES = 15
_FEW_READS = 0.2  # of the median
_WEAK_GENE = 3, 30  # the reads expected of it
_LEAST_WEAK_GENES = 100
_DROPPED_OUT = 0.3  # of the weak genes
_DEEPEST_GENES = 500
_LEAST_PAIR_READS, _LEAST_PAIR_GENES = 20, 30
_BY_CHANCE = 1e-6
_SHARED_READS, _BIOLOGICAL = 0.6, 5  # variance, over that of sampling
_TELLING_DEPTH = 800  # reads in a pair, at which a spread of 5% doubles the variance
_GENES_TO_TELL_AN_OUTLIER = 50


def findings_among(
    names: Sequence[str], counts: Array, technologies: Sequence[str] = ()
) -> list[list[Finding]]:
    """For each sample. `counts` has a row for each gene and a column for each sample.

    With `Figures.technology` of each, a sample is held only against those of its own.
    """
    found: list[list[Finding]] = [[] for _ in names]
    kinds = np.array(technologies or [""] * len(names), object)
    for kind in dict.fromkeys(kinds):
        peers = np.flatnonzero(kinds == kind)
        for i, finding in _among_peers([names[i] for i in peers.tolist()], counts[:, peers]):
            found[peers[i]].append(finding)
    return found


def _among_peers(names: Sequence[str], counts: Array) -> Found:
    counts = counts[(counts >= DETECTED).any(axis=1)]
    if len(names) > 1 and len(counts):
        thin = dict(chain(_few_reads(counts), _few_genes(counts), _few_molecules(counts)))
        yield from chain(thin.items(), _same_library(names, counts))
        yield from ((i, finding) for i, finding in _unlike_any(counts) if i not in thin)


def _median_of_others(values: Array) -> Array:
    return np.array([np.median(np.delete(values, i)) for i in range(len(values))])


def _few_reads(counts: Array) -> Found:
    reads = counts.sum(axis=0, dtype=float)
    usual = float(np.median(reads))
    what = f"It has far fewer counted reads than the typical {amount(usual)}."
    finding = Finding(CHECK, what, "Weak genes will seem absent. Sequence it deeper.", "shallow")
    for sample in np.flatnonzero(reads < _FEW_READS * usual).tolist() if len(reads) > 2 else ():
        yield sample, finding


def _few_genes(counts: Array) -> Found:
    genes, reads = (counts >= DETECTED).sum(axis=0), counts.sum(axis=0, dtype=float)
    usual, usual_reads = _median_of_others(genes), _median_of_others(reads)
    few = (genes < _FEW_GENES * usual) & (usual - genes >= _LEAST_MISSING_GENES)
    for i in np.flatnonzero(few).tolist():
        what = f"It has reads on {genes[i]:,} genes, where the others have about {usual[i]:,.0f}."
        advice = (
            "It has far fewer reads too: sequence it deeper, or leave it out."
            if reads[i] < _FEW_READS * usual_reads[i]
            else "Check that its file is complete, and that it was made from enough RNA of the "
            "same kind. Its missing genes would be called as changes."
        )
        yield i, Finding(CHECK, what, advice, "few_genes")


def _few_molecules(counts: Array) -> Found:
    """Where each molecule is read many times, a weak gene has no read or many, and seldom one.

    Another tissue also lacks genes that the others have, but has as many with a read or two.
    A file that is cut short lacks strong genes too.
    """
    reads = counts.sum(axis=0, dtype=float)
    usual_share = np.median(counts / np.maximum(reads, 1), axis=1)
    strongest = np.argsort(-usual_share, kind="stable")[:_LEAST_WEAK_GENES]
    for i, own in enumerate(counts.T):
        if (own[strongest] < DETECTED).mean() > _DROPPED_OUT / 3:
            continue
        expected = usual_share * reads[i]
        weak = own[(expected >= _WEAK_GENE[0]) & (expected <= _WEAK_GENE[1])]
        absent, rare, _ = np.histogram(weak, [0, DETECTED, 2.5, np.inf])[0]
        if len(weak) >= _LEAST_WEAK_GENES and absent >= max(_DROPPED_OUT * len(weak), 5 * rare):
            what = (
                f"The library has few molecules: {percent(absent / len(weak))} of the genes that "
                "should have a few reads have none, and the rest have many."
            )
            advice = "More sequencing will not help. Make it again from more RNA, or leave it out."
            yield i, Finding(CHECK, what, advice, "few_molecules")


def _same_library(names: Sequence[str], counts: Array) -> Found:
    """Two draws from one library differ by sampling alone, and by less if they share reads."""
    deepest = counts[np.argsort(-counts.sum(axis=1), kind="stable")[:_DEEPEST_GENES]].astype(float)
    variance, genes, depth, mean_depth = _pair_variances(deepest)
    # Chernoff's bound on so low a chi-square.
    ratio = np.clip(variance, 1e-3, 1)
    chance = (ratio * np.exp(1 - ratio)) ** ((genes - 1) / 2)
    shared = (variance < _SHARED_READS) & (chance < _BY_CHANCE)
    # Shallow replicates may well differ by sampling alone.
    usual = np.median(np.where(np.isnan(variance), np.inf, variance).min(axis=1))
    stands_out = usual >= _BIOLOGICAL * variance
    stands_out &= mean_depth >= _TELLING_DEPTH / 4
    limit = 1 + 2.5 * np.sqrt(2 / np.clip(genes, 1, 200))  # standard errors of that variance
    alike = (variance < limit) & (genes >= _LEAST_PAIR_GENES)
    alike &= stands_out | (depth >= _TELLING_DEPTH)
    for i in np.flatnonzero((shared | alike).any(axis=1)).tolist():
        is_copy = shared[i].any()
        others = examples(list(compress(names, (shared if is_copy else alike)[i])))
        what = (
            f"It seems to have the same reads as {others}: their counts agree better than chance."
            if is_copy
            else f"It seems to be one library with {others}: their counts differ by chance alone."
        )
        advice = (
            "They are no replicates, and would make tests too sure. Check the files; give the "
            "lanes of one library one name with --names."
        )
        yield i, Finding(PROBLEM if is_copy else CHECK, what, advice, "same_library")


def _pair_variances(counts: Array) -> Array:
    """For each pair of samples: the variance of its genes over that of binomial sampling (NaN
    with too few), the number of those genes, and their median and mean reads."""
    samples = counts.shape[1]
    pairs = np.full((4, samples, samples), np.nan)
    for i in range(1, samples):
        own, both = counts[:, i, None], counts[:, i, None] + counts[:, :i]
        reads = np.maximum(counts[:, : i + 1].sum(axis=0), 1)
        share = reads[i] / (reads[i] + reads[:i])
        usable = both * 2 * np.minimum(share, 1 - share) >= _LEAST_PAIR_READS
        squares = (own - both * share) ** 2 / np.maximum(both * share * (1 - share), 1e-9)
        genes = usable.sum(axis=0)
        variance = (squares * usable).sum(axis=0) / np.where(genes > 1, genes - 1, np.nan)
        depths = np.median(both, axis=0), (both * usable).sum(axis=0) / np.maximum(genes, 1)
        pairs[:, i, :i] = pairs[:, :i, i] = variance, genes, *depths
    return pairs


def _unlike_any(counts: Array) -> Found:
    alike = likeness(counts) if counts.shape[1] >= 4 else None
    if alike is None or alike.genes < _GENES_TO_TELL_AN_OUTLIER:
        return
    closest = alike.closest()
    if len(compared := closest[np.isfinite(closest)]) < 4:
        return
    usual = float(np.median(compared))
    for i in np.flatnonzero((closest < 0.9) & (1 - closest > 3 * (1 - usual))).tolist():
        what = (
            f"It resembles no other sample: its best correlation is {closest[i]:.2f}, where "
            f"{usual:.2f} is typical here."
        )
        advice = "Unless it is the only one of its kind, check its label and its RNA."
        yield i, Finding(CHECK, what, advice, "unlike_any")
