"""IsoInfer, with exon boundaries and start-end pairs from files, the annotation or the reads."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from isoweave.assembly.isoinfer.given import Intervals, with_ends
from isoweave.assembly.isoinfer.method import IsoInferSettings, isoinfer, quantify_known
from isoweave.errors import IsoweaveError
from isoweave.formats.bed import read_spans
from isoweave.formats.contigs import Contigs
from isoweave.reads.references import match_names
from isoweave.run.assembling import GraphMethod, Graphs, Plan
from isoweave.run.inputs import Inputs
from isoweave.run.settings import RunSettings
from isoweave.transcripts import Annotation

READS: Literal["reads"] = "reads"
# The intervals of a file; READS; or None for the annotation's, and without one the reads'.
Source = Annotation | Literal["reads"] | None


def read_boundaries(path: str | None) -> Source:
    remedy = "give a BED line for each exon; gene models go to --annotation"
    return READS if path == READS else read_spans(path, remedy, whole=True) if path else None


def read_pairs(path: str | None) -> Source:
    remedy = "give a BED line from each transcript's start to its end"
    return READS if path == READS else read_spans(path, remedy) if path else None


@dataclass(frozen=True)
class IsoInfer(GraphMethod):
    settings: IsoInferSettings
    graphs: Graphs
    boundaries: Source = None
    pairs: Source = None
    quantify_only: bool = False

    def load(self, settings: RunSettings) -> Inputs:
        if self.quantify_only and not settings.annotation:
            raise IsoweaveError("--quantify-only needs isoforms to quantify; give --annotation")
        return super().load(settings)

    def plan(self, inputs: Inputs) -> Plan:
        boundaries = _intervals(self.boundaries, Intervals.exons, inputs)
        pairs = _intervals(self.pairs, Intervals.spans, inputs)
        builder = self.graphs.builder(inputs)
        if self.quantify_only:
            levels = partial(quantify_known, paper=self.settings.paper)
            return Plan(builder, levels, keep_annotation=True)
        if pairs and isinstance(self.pairs, Annotation):
            guides = with_ends(builder.guides, pairs, inputs.reads.contigs)
            builder = replace(builder, guides=guides)
        settings = replace(self.settings, boundaries=boundaries, pairs=pairs)
        return Plan(builder, partial(isoinfer, settings=settings), self.graphs.keep_annotation)


def _intervals(
    source: Source, take: Callable[[Annotation, Contigs], Intervals], inputs: Inputs
) -> Intervals | None:
    contigs = inputs.reads.contigs
    if isinstance(source, Annotation):
        alignments = inputs.settings.alignments[0]
        match_names(source.source, source.contig_names, alignments, contigs.names)
        return take(source, contigs)
    return None if source == READS or not inputs.annotation else take(inputs.annotation, contigs)
