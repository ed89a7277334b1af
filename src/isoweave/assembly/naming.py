"""Turns paths into transcripts: their genes, their relation to the annotation, and their ids.

A new transcript joins the one gene with which it shares most, so a read-through does not fuse its
neighbours.

A new transcript's id follows from its own structure, so it means the same in every run. In
`IW_chr2_1620_3f9a1c2e`, 1620 is the first base of its leftmost intron, and the rest is a digest of
all its introns. A single exon has its first base, and a digest of its ends and strand. A new gene,
such as `IW_chr2_1620_p`, is named after its leftmost intron and its strand.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from itertools import chain, count

import numpy as np

from isoweave.assembly.result import Isoform
from isoweave.formats.contigs import Contigs, contig_order
from isoweave.graph.locus import Locus, Path
from isoweave.transcripts import NEW_PREFIX, Annotation, Interval, Transcript

Introns = tuple[Interval, ...]

KNOWN, NEW_ISOFORM, NEW_GENE = "known", "new_isoform", "new_gene"
_DIGITS = 8  # of the digest, which need only tell apart the chains that begin at one base
_SAME_EXON = 0.5  # the overlap, over the longer, at which a single exon is a known one
SAME_GENE = 0.3  # without a common splice site: the overlap, over the shorter
_BRIDGE = 0.25  # a transcript joins two new genes into one if it has this share of their reads


@dataclass
class _Gene:
    strength: float
    segments: set[int] = field(default_factory=set)
    sites: set[int] = field(default_factory=set)
    known: Transcript | None = None
    members: list[Transcript] = field(default_factory=list)

    def add(self, path: Iterable[int], introns: Introns) -> None:
        self.segments.update(path)
        self.sites.update(*introns)

    def affinity(self, path: Path, introns: Introns, lengths: list[int]) -> tuple[int, int]:
        """Shared splice sites and bases; zeros if the transcript is no part of this gene."""
        sites = len(self.sites.intersection(chain.from_iterable(introns)))
        bases = sum([lengths[i] for i in path if i in self.segments])
        if not sites and bases < SAME_GENE * min(
            sum([lengths[i] for i in own]) for own in (path, self.segments)
        ):
            return 0, 0
        return sites, bases


def genes_of(locus: Locus, isoforms: Sequence[Isoform]) -> list[list[Transcript]]:
    """The isoforms as transcripts, in groups of one gene. New ones have no id yet.

    An isoform with the introns of a known transcript becomes that transcript.
    """
    models = [
        Transcript(locus.contig, locus.strand, exons, attributes=form.attributes)
        for form in isoforms
        for exons in [locus.exons(form.path, form.ends)]
    ]
    if len(models) == 1 and not locus.known:
        return [models]
    lengths = locus.lengths.tolist()
    known_genes: dict[str, _Gene] = {}
    by_chain = defaultdict(list)
    for entry in locus.known:
        known, introns = entry.transcript, entry.transcript.introns
        if known.gene_id not in known_genes:
            known_genes[known.gene_id] = _Gene(0, known=known)
        known_genes[known.gene_id].add(entry.path, introns)
        by_chain[introns].append(known)

    new_genes: list[_Gene] = []
    seen = set()
    reads = locus.edges["count"].tolist()
    ranked = sorted([(-_strength(locus, reads, form.path), i) for i, form in enumerate(isoforms)])
    for weakness, i in ranked:
        path, model, introns = isoforms[i].path, models[i], models[i].introns
        matches = known_matches(model, by_chain.get(introns, []))
        if (matches[0] if matches else model).exons in seen:
            continue
        seen.add((matches[0] if matches else model).exons)
        for match in matches:
            known_genes[match.gene_id].members.append(
                replace(match, contig=locus.contig, attributes=model.attributes)
            )
        if matches:
            continue
        related = _related(known_genes.values(), path, introns, lengths)
        if not related:
            related = _related(new_genes, path, introns, lengths) or [_Gene(-weakness)]
            if not related[0].members:
                new_genes.append(related[0])
            bridged = [g for g in related[1:] if -weakness >= _BRIDGE * g.strength]
            for other in bridged if -weakness >= _BRIDGE * related[0].strength else ():
                new_genes.remove(other)
                related[0].members += other.members
                related[0].segments |= other.segments
                related[0].sites |= other.sites
            if len(related) == 1 or bridged:
                related[0].add(path, introns)
        if host := related[0].known:
            model = replace(model, gene_id=host.gene_id, gene_name=host.gene_name)
        related[0].members.append(model)
    return [gene.members for gene in (*known_genes.values(), *new_genes) if gene.members]


def _strength(locus: Locus, reads: list[float], path: Path) -> float:
    """The reads on the path's weakest edge."""
    if len(path) == 1:
        return float(locus.depth[path[0]])
    return min([reads[edge] for edge in locus.edges_of(path)])


def _related(
    genes: Iterable[_Gene], path: Path, introns: Introns, lengths: list[int]
) -> list[_Gene]:
    scored = [(gene.affinity(path, introns, lengths), gene) for gene in genes]
    scored.sort(key=lambda pair: pair[0], reverse=True)
    return [gene for affinity, gene in scored if any(affinity)]


def known_matches(model: Transcript, same_introns: list[Transcript]) -> list[Transcript]:
    """The known transcript with the nearest ends, and any that are identical to it."""
    if not same_introns:
        return []
    best = min(same_introns, key=lambda t: abs(t.start - model.start) + abs(t.end - model.end))
    overlap = min(best.end, model.end) - max(best.start, model.start)
    if not model.introns and overlap < _SAME_EXON * max(best.length, model.length):
        return []
    return [known for known in same_introns if known.exons == best.exons]


def respelled(annotation: Annotation, contigs: Contigs) -> Annotation:
    """With its contigs spelled as the alignments spell them."""
    numbers = zip(annotation.contig_names, contigs.numbers(annotation.contig_names), strict=True)
    names = [contigs.names[i] if i >= 0 else name for name, i in numbers]
    return replace(annotation, contig_names=names)


class Namer:
    """Called with genes, it gives their transcripts in genome order, with ids that are new to it.

    With an annotation, each also gets its `relation` to that.
    """

    def __init__(self, annotation: Annotation | None) -> None:
        self._relates = annotation is not None
        self._taken = {*annotation.ids, *annotation.gene_ids} if annotation else set()

    def __call__(self, genes: Iterable[list[Transcript]]) -> list[Transcript]:
        genes = sorted((sorted(gene, key=_place) for gene in genes), key=lambda g: _place(g[0]))
        transcripts = [model for gene in genes for model in self._of_gene(gene)]
        order = {name: contig_order(name) for name in {model.contig for model in transcripts}}
        return sorted(
            transcripts, key=lambda model: (order[model.contig], model.start, model.end, model.id)
        )

    def _of_gene(self, gene: list[Transcript]) -> Iterator[Transcript]:
        unnamed = [model for model in gene if not model.gene_id]
        gene_id = _free(_gene_id(unnamed), self._taken) if unnamed else ""
        # Of several with one chain of introns, the longest has the chain's own id.
        for model in sorted(gene, key=lambda model: -model.length) if gene[1:] else gene:
            relation = KNOWN if model.id else NEW_ISOFORM if model.gene_id else NEW_GENE
            yield Transcript(
                model.contig,
                model.strand,
                model.exons,
                model.id or _free(_transcript_id(model), self._taken),
                model.gene_id or gene_id,
                model.gene_name,
                {**model.attributes, "relation": relation} if self._relates else model.attributes,
                model.orf,
            )


def in_contig_order(transcripts: Annotation) -> Annotation:
    """Those of each contig keep their order."""
    names = transcripts.contig_names
    rank = np.argsort(sorted(range(len(names)), key=lambda i: contig_order(names[i])))
    ordered = transcripts.take(np.argsort(rank[transcripts.contig], kind="stable"))
    contig = rank[ordered.contig].astype(np.int32)
    return replace(ordered, contig_names=sorted(names, key=contig_order), contig=contig)


def _place(model: Transcript) -> tuple[object, ...]:
    exons = model.exons
    return model.contig, exons[0][0], exons[-1][1], model.strand, exons, model.id


def _transcript_id(model: Transcript) -> str:
    """The ends of a spliced transcript move with every sample, so they have no part in it."""
    edges = [*chain(*model.introns)] or [model.start, model.end, model.strand]
    digest = sha256(",".join(map(str, edges)).encode()).hexdigest()[:_DIGITS]
    return f"{NEW_PREFIX}{model.contig}_{edges[0] + 1}_{digest}"


def _gene_id(members: list[Transcript]) -> str:
    first = members[0]
    place = min((model.exons[0][1] for model in members if model.introns), default=first.start)
    return f"{NEW_PREFIX}{first.contig}_{place + 1}_{'upm'[first.strand]}"


def _free(name: str, taken: set[str]) -> str:
    """With a number behind it if it is taken already."""
    names = chain([name], (f"{name}_{copy}" for copy in count(2)))
    taken.add(found := next(own for own in names if own not in taken))
    return found
