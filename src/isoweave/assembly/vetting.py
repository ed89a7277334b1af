"""Splice graphs that hold only the junctions, starts and ends that `weave` judges true.

The published assemblers take their graph on trust, so on real reads each stray junction costs them
a transcript. `weave` vouches for the parts here; which parts go together is left to the method.

A junction, retained intron, first exon or last exon stays if its candidates have a summed
confidence of 0.3, and some candidate consists of such parts alone. So do the best spliced candidate
of a gene too shallow for that, the annotation, and the given sites that lie on what is kept. Reads
off this graph are left out of the assembly.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import fields, replace
from functools import partial

import numpy as np

from isoweave.assembly.driver import assemble
from isoweave.assembly.naming import NEW_ISOFORM, respelled
from isoweave.assembly.result import Assembler, Assembly
from isoweave.assembly.subgraph import subgraphs
from isoweave.assembly.weave.assembler import GRAPH, Settings, weave
from isoweave.graph.build import GraphBuilder
from isoweave.graph.bundles import Bundle
from isoweave.graph.candidates import ranked_paths
from isoweave.graph.locus import Locus, Path
from isoweave.transcripts import Transcript

UNVETTED_GRAPH = GRAPH
_LEAST_BELIEF = 0.3  # in a part: the summed confidence of the candidates that have it


def weave_assembler(min_confidence: float = Settings.min_confidence) -> Assembler:
    """The published methods' one way to `weave`; it works on `UNVETTED_GRAPH`."""
    return partial(weave, settings=Settings(min_confidence))


class VettingBuilder(GraphBuilder):
    """Its settings should start from `UNVETTED_GRAPH`."""

    @classmethod
    def of(cls, builder: GraphBuilder) -> "VettingBuilder":
        return cls(**{field.name: getattr(builder, field.name) for field in fields(builder)})

    def loci(self, bundle: Bundle) -> Iterator[Locus]:
        for locus in super().loci(bundle):
            weighed = weave_assembler(0)(locus)
            known = [entry.path for entry in locus.known]
            paths = [*known, *believed(locus, _candidates(locus, weighed))]
            budgets = locus.budgets + ("vetting",) * bool(weighed.budgets)
            yield from (replace(part, budgets=budgets) for part in subgraphs(locus, paths))


def draft_isoforms(builder: GraphBuilder, threads: int) -> list[Transcript]:
    """The likely isoforms that the builder's annotation lacks, spelled as that is."""
    annotation, contigs = builder.guides.annotation, builder.reads.contigs
    assert annotation is not None
    found = assemble(replace(builder, settings=GRAPH), weave_assembler(), threads).transcripts
    spelling = dict(
        zip(respelled(annotation, contigs).contig_names, annotation.contig_names, strict=True)
    )
    return [
        replace(model, contig=spelling[model.contig])
        for model in found
        if model.attributes["relation"] == NEW_ISOFORM
    ]


def _candidates(locus: Locus, weighed: Assembly) -> dict[Path, float]:
    """With the confidence in each, the surest first.

    `weave` makes no transcript of a read or two, though it may believe their junctions.
    """
    found = {isoform.path: float(isoform.attributes["confidence"]) for isoform in weighed.isoforms}
    if not found:
        best = next(ranked_paths(locus))
        edges = locus.edges_of(best)
        if (locus.edges["belief"][edges][locus.is_junction[edges]] >= _LEAST_BELIEF).all():
            found[best] = 0
    return dict(sorted(found.items(), key=lambda item: (-item[1], item[0])))


def believed(locus: Locus, confidences: dict[Path, float]) -> list[Path]:
    """Enough of the candidates to hold every part that is believed.

    A part can be sure while no chain through it is. And a gene too shallow for any whole chain to
    be likely keeps its best spliced candidate, or it would vanish.
    """
    parts = {path: _parts(locus, path) for path in confidences}
    belief: dict[Hashable, float] = defaultdict(float)
    for path, confidence in confidences.items():
        for part in parts[path]:
            belief[part] += confidence
    found: list[Path] = []
    held: set[Hashable] = set()
    segments: set[int] = set()
    for path, own in parts.items():
        sure = all(belief[part] >= _LEAST_BELIEF for part in own)
        spliced = len(own) > 1
        if not held.issuperset(own) and (sure or (spliced and segments.isdisjoint(path))):
            found.append(path)
            held.update(own)
            segments.update(path)
    return found


def _parts(locus: Locus, path: Path) -> list[Hashable]:
    """The edges from the first junction to the last, and the two end exons by their splice sites.

    Candidates seldom agree on the very base at which an end exon stops.
    """
    edges = locus.edges_of(path)
    spliced = np.flatnonzero(locus.is_junction[edges]).tolist()
    if not spliced:
        return [path]
    first, last = spliced[0], spliced[-1] + 1
    return [*edges[first:last], ("first", path[first]), ("last", path[last])]
