"""The four tables of a comparison: genes, transcripts, isoform usage and splicing events."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydeseq2.preprocessing import deseq2_norm
from scipy.special import expit
from scipy.stats import false_discovery_control

from isoweave.analysis.design import Contrast, Design
from isoweave.analysis.events import Event, find_events
from isoweave.analysis.features import Amounts, Features, overdispersions, sets_of
from isoweave.analysis.quasi_likelihood import Counts, contrast_tests, deviance, pearson
from isoweave.arrays import Array
from isoweave.results.quantified import Abundances
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)

LEAST_READS = 4  # divided by the overdispersion, in as many samples as the smaller group has
_PSEUDO_READS = 0.5
Columns = dict[str, Any]


def differences(
    abundances: Abundances, exons: Annotation | None, design: Design, threads: int
) -> list[dict[str, pd.DataFrame]]:
    """The tables of each contrast. `exons` has the transcripts in the order of the abundances."""
    subjects = _subjects(abundances, exons)
    genes = subjects["genes"].features
    doubts = overdispersions([own.features for own in subjects.values()], abundances, genes.parts)
    depths = _size_factors(genes.amounts(abundances)[0])
    tables: list[dict[str, pd.DataFrame]] = [{} for _ in design.contrasts]
    for (name, subject), doubt in zip(subjects.items(), doubts, strict=True):
        log.info(f"testing {name}")
        part, rest = subject.features.amounts(abundances)
        if subject.measure == "mean":
            results = _level_tests(part, doubt, depths, design, threads)
        else:
            results = _share_tests(part, rest, doubt, subject.measure, design, threads)
        for own, columns in zip(tables, results, strict=True):
            own[name] = pd.DataFrame(_as_text(subject.names) | columns | _as_text(subject.details))
    return tables


@dataclass(frozen=True)
class _Subject:
    """The rows of a table."""

    features: Features
    measure: str  # mean, share or psi
    names: Columns
    details: Columns


def _subjects(abundances: Abundances, exons: Annotation | None) -> dict[str, _Subject]:
    size = len(abundances.ids)
    ids, gene_ids, gene_names = (
        np.array(names, object)
        for names in (abundances.ids, abundances.gene_ids, abundances.gene_names)
    )
    number: dict[str, int] = {}
    gene = np.array([number.setdefault(name, len(number)) for name in gene_ids], np.int64)
    firsts = np.unique(gene, return_index=True)[1]
    genes = sets_of(gene[:, None].tolist(), len(number)).T.tocsr()
    singly, library = sets_of([[i] for i in range(size)], size), sets_of([range(size)], size)
    shared = np.flatnonzero(np.bincount(gene)[gene] > 1)
    events = list(find_events(exons)) if exons else []
    of_event = np.array([event.including[0] for event in events], np.int64)
    including = sets_of([event.including for event in events], size)
    either = sets_of([event.including + event.excluding for event in events], size)

    def named(own_ids: Any, rows: Array | slice) -> Columns:
        return {"id": own_ids, "gene_id": gene_ids[rows], "gene_name": gene_names[rows]}

    contigs = [exons.contig_names[contig] for contig in exons.contig[of_event]] if exons else []
    return {
        "genes": _Subject(
            Features(genes, library, np.zeros_like(firsts), gene[firsts]),
            "mean",
            {"id": gene_ids[firsts], "gene_name": gene_names[firsts]},
            {},
        ),
        "transcripts": _Subject(
            Features(singly, library, np.zeros_like(gene), gene),
            "mean",
            named(ids, slice(None)),
            {},
        ),
        "usage": _Subject(
            Features(singly[shared], genes, gene[shared], gene[shared]),
            "share",
            named(ids[shared], shared),
            {},
        ),
        "events": _Subject(
            Features(including, either, np.arange(len(events)), gene[of_event]),
            "psi",
            named(list(map(_event_id, events, gene_ids[of_event], contigs)), of_event),
            {
                "type": [event.kind for event in events],
                "position": [f"{c}:{_span(e.place)}" for c, e in zip(contigs, events, strict=True)],
                "including": [",".join(ids[event.including]) for event in events],
                "excluding": [",".join(ids[event.excluding]) for event in events],
            },
        ),
    }


def _event_id(event: Event, gene_id: str, contig: str) -> str:
    return ":".join([gene_id, event.kind, contig, *map(_span, event.introns)])


def _span(interval: tuple[int, int]) -> str:
    return f"{interval[0] + 1}-{interval[1]}"


def _as_text(columns: Columns) -> Columns:
    """pandas' own strings cannot hold a name that is not UTF-8."""
    return {heading: pd.Series(names, dtype=object) for heading, names in columns.items()}


def _centred(values: Array) -> Array:
    return values / np.exp(np.log(values).mean(1, keepdims=True))


def _size_factors(genes: Amounts) -> Array:
    """DESeq2's median of ratios; the totals if no gene has a read in every sample."""
    counts = np.rint(genes.reads) / _centred(genes.lengths)
    if counts.all(1).any():
        return deseq2_norm(counts[counts.all(1)].T)[1]
    return _centred(genes.reads.sum(0, keepdims=True))[0]


def _enough(reads: Array, design: Design) -> Array:
    return (reads >= LEAST_READS).sum(1) >= max(design.smallest_group, 2)


def _level_tests(
    amounts: Amounts, doubt: Array, depths: Array, design: Design, threads: int
) -> Iterator[Columns]:
    lengths = _centred(amounts.lengths)
    exposures = lengths * depths
    reads, normalised = amounts.reads / doubt[:, None], amounts.reads / exposures
    tested = _enough(normalised / doubt[:, None], design)
    counts = Counts(reads, exposures, lengths, doubt, np.zeros(len(doubt)))[tested]
    tests = contrast_tests(counts, design.matrix, design.weights, pearson, threads)
    for i, contrast in enumerate(design.contrasts):
        change = tests.coefficients @ design.weights[i]
        means = _group_means(normalised, "mean", design, contrast)
        yield _statistics(tested, change, tests.p_values[:, i]) | means


def _share_tests(
    part: Amounts, rest: Amounts, doubt: Array, measure: str, design: Design, threads: int
) -> Iterator[Columns]:
    """A share changes if its odds do: the rarer side is fitted with the other as its exposure.

    So whatever moves a whole gene, from depth to biology, drops out.
    """
    tested = _enough(part.reads / doubt[:, None], design)
    tested &= _enough(rest.reads / doubt[:, None], design)
    counts, flipped = _odds(part[tested], rest[tested], doubt[tested])
    # The two isoforms of a gene make one test, as do events that part the same isoforms.
    alike = np.column_stack([counts.reads, counts.exposures]).astype(np.float32)
    _, firsts, twin = np.unique(alike, return_index=True, return_inverse=True, axis=0)
    tests = contrast_tests(counts[firsts], design.matrix, design.weights, deviance, threads)
    log_odds = np.where(flipped, -1, 1) * tests.coefficients[twin.ravel()]
    with np.errstate(invalid="ignore"):
        shares = part.molecules / (part.molecules + rest.molecules)
    for i, contrast in enumerate(design.contrasts):
        test, reference = (
            expit(log_odds @ design.matrix_at(contrast.column, level).T).mean(1)
            for level in (contrast.test, contrast.reference)
        )
        means = _group_means(shares, measure, design, contrast)
        means[f"{measure}_change"] = means[f"{measure}_test"] - means[f"{measure}_reference"]
        yield _statistics(tested, np.log(test / reference), tests.p_values[twin.ravel(), i]) | means


def _odds(part: Amounts, rest: Amounts, doubt: Array) -> tuple[Counts, Array]:
    """Counts whose coefficients are log odds of molecules, and where the rest is the rarer side."""
    flipped = part.reads.sum(1, keepdims=True) > rest.reads.sum(1, keepdims=True)
    rarer, other = (
        np.where(flipped, second.reads, first.reads) / doubt[:, None] + _PSEUDO_READS
        for first, second in ((part, rest), (rest, part))
    )
    lengths = (part.lengths / rest.lengths) ** np.where(flipped, -1, 1)
    return Counts(rarer, other * lengths, lengths, doubt, (1 / other).mean(1)), flipped


def _statistics(tested: Array, log_changes: Array, p_values: Array) -> Columns:
    columns = np.full((3, len(tested)), np.nan)
    if tested.any():
        columns[:, tested] = log_changes / np.log(2), p_values, false_discovery_control(p_values)
    return dict(zip(("log2_fold_change", "p_value", "fdr"), columns, strict=True))


def _group_means(values: Array, measure: str, design: Design, contrast: Contrast) -> Columns:
    """Over the samples that have a value."""
    means = {}
    for role, level in (("reference", contrast.reference), ("test", contrast.test)):
        own = values[:, design.having(contrast.column, level)]
        with np.errstate(invalid="ignore"):
            means[f"{measure}_{role}"] = np.nansum(own, 1) / np.isfinite(own).sum(1)
    return means
