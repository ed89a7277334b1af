"""Merges assembled transcripts with the annotation, without duplicates."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.naming import KNOWN, Namer, respelled
from isoweave.formats.contigs import Contigs
from isoweave.quant.isoem import Quantification
from isoweave.transcripts import Annotation, Interval, Transcript

Exons = tuple[Interval, ...]

_SLACK = 20  # bases by which a piece may overrun the exon of the transcript that holds it
_SAME_EXON = 0.5  # the share of a lone exon that lies in a known one, for it to be no news
_MIN_READS = 2


class Known:
    """The annotated transcripts, spelled as the alignments are, and findable by position."""

    def __init__(self, annotation: Annotation, contigs: Contigs, reads: Array) -> None:
        """`reads` are those of each transcript."""
        self.annotation = respelled(annotation, contigs)
        names = self.annotation.contig_names
        order = np.argsort(-reads.round(3) / annotation.lengths, kind="stable")
        self._rows = {name: order[annotation.contig[order] == i] for i, name in enumerate(names)}

    def overlapping(self, model: Transcript) -> list[Transcript]:
        """On its strand, the most abundant first."""
        annotation, rows = self.annotation, self._rows.get(model.contig, np.empty(0, int))
        rows = rows[(annotation.starts[rows] < model.end) & (annotation.ends[rows] > model.start)]
        return [annotation[i] for i in rows[annotation.strand[rows] * model.strand >= 0]]


def shared_bases(one: Transcript, other: Transcript) -> int:
    return sum(max(min(b, d) - max(a, c), 0) for a, b in one.exons for c, d in other.exons)


def repeats(model: Transcript, known: Transcript) -> bool:
    """Whether the model has the introns of the known transcript, or is only a piece of it."""
    introns, theirs = model.introns, known.introns
    if not introns:
        return shared_bases(model, known) >= _SAME_EXON * model.length
    if introns[0] not in theirs:
        return False
    first = theirs.index(introns[0])
    last = first + len(introns)
    return (
        theirs[first:last] == introns
        and (first == 0 or model.start >= known.exons[first][0] - _SLACK)
        and (last == len(theirs) or model.end <= known.exons[last][1] + _SLACK)
    )


def duplicates(model: Transcript, known: Transcript) -> bool:
    """The paper's match: the same introns, or lone exons that share half of each."""
    if model.introns or known.introns:
        return model.introns == known.introns
    return shared_bases(model, known) >= _SAME_EXON * max(model.length, known.length)


def completed(model: Transcript, near: Sequence[Transcript]) -> Transcript:
    """Continues a model that stops in an annotated exon, along the first transcript that has it.

    Where a new isoform runs with a known one, its reads are selected only if they stand out.
    """
    if not model.introns:
        return model
    exons = _continued_left(model.exons, [known.exons for known in near])
    exons = _continued_left(_mirrored(exons), [_mirrored(known.exons) for known in near])
    return replace(model, exons=_mirrored(exons))


def _continued_left(exons: Exons, known: Sequence[Exons]) -> Exons:
    start, end = exons[0]
    for other in known:
        for i, (left, right) in enumerate(other):
            if left - _SLACK <= start < right and left < end:
                return (*other[:i], (left if i else min(left, start), end), *exons[1:])
    return exons


def _mirrored(exons: Exons) -> Exons:
    return tuple((-end, -start) for start, end in reversed(exons))


def novel_genes(
    assembled: Iterable[Transcript], known: Known, paper: bool = False
) -> list[list[Transcript]]:
    """The assembled transcripts that are new, by gene. They have no id, nor has a new gene.

    The paper only removes duplicates: pieces stay, and stay as they are.
    """
    genes, seen, is_old = defaultdict(list), set(), duplicates if paper else repeats
    for model in assembled:
        near = known.overlapping(model)
        if any(is_old(model, other) for other in near):
            continue
        model = model if paper else completed(model, near)
        shape = model.contig, model.strand, model.introns or model.exons
        if shape in seen or any(is_old(model, other) for other in near):
            continue
        seen.add(shape)
        sites = {site for intron in model.introns for site in intron}
        likeness = [
            (sum(s in sites for intron in t.introns for s in intron), shared_bases(model, t))
            for t in near
        ]
        host = Transcript("", 0, ())
        if near and any(max(likeness)):
            host = near[likeness.index(max(likeness))]
        attributes = {name: value for name, value in model.attributes.items() if name != "relation"}
        genes[host.gene_id, "" if host.gene_id else model.gene_id].append(
            replace(
                model, id="", gene_id=host.gene_id, gene_name=host.gene_name, attributes=attributes
            )
        )
    return list(genes.values())


def merged(known: Known, novel: Sequence[list[Transcript]]) -> list[Transcript]:
    return Namer(known.annotation)([*([model] for model in known.annotation), *novel])


def unsupported(models: Sequence[Transcript], result: Quantification, min_share: float) -> set[str]:
    """The new transcripts that lack a few reads, or this share of their gene in every sample."""
    gene = result.annotation.gene
    supported = np.zeros(len(models), bool)
    for sample in result.samples:
        supported |= (sample.tpm > 0) & (sample.tpm >= min_share * sample.genes.tpm[gene])
    supported &= np.sum([sample.counts for sample in result.samples], axis=0) >= _MIN_READS
    weak = (models[i] for i in np.flatnonzero(~supported).tolist())
    return {model.id for model in weak if model.attributes["relation"] != KNOWN}
