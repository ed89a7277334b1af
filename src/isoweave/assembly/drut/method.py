"""DRUT's steps after VTEM: assemble the selected reads, and keep what the EM then supports."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from isoweave.assembly.driver import Assembled
from isoweave.assembly.drut.assemblers import ASSEMBLERS, CUFFLINKS, assemble_with
from isoweave.assembly.drut.merging import Known, merged, novel_genes, unsupported
from isoweave.formats.contigs import Contigs
from isoweave.graph.build import GraphBuilder
from isoweave.quant.isoem import Quantification
from isoweave.quant.vtem.analysis import Findings, by_library
from isoweave.reads.subsets import subset_reads
from isoweave.transcripts import Annotation, Transcript

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class DrutSettings:
    assembler: str = ASSEMBLERS[0]
    min_isoform_share: float = 0.05
    context_share: float = 0.25
    model: str = "full"


PAPER = DrutSettings(CUFFLINKS, min_isoform_share=0, context_share=0, model="paper")


def assemble_selected(
    builder: GraphBuilder, findings: Sequence[Findings], settings: DrutSettings, threads: int
) -> Assembled:
    """`builder` has all reads, so the libraries keep their sizes and their unevenness."""
    selected = by_library(builder.reads, [own.selected_reads for own in findings])
    reads = subset_reads(builder.reads, selected, keep=True)
    paper = settings.model == "paper"  # its assembler is not shown the annotation
    guides = replace(builder.guides, annotation=None) if paper else builder.guides
    builder = replace(builder, reads=reads, guides=guides)
    return assemble_with(settings.assembler, builder, threads, paper)


def extended_annotation(
    annotation: Annotation,
    contigs: Contigs,
    findings: Sequence[Findings],
    assembled: Sequence[Transcript],
    quantify: Callable[[Annotation], Quantification],
    settings: DrutSettings,
) -> tuple[list[Transcript], dict[str, int]]:
    """The annotation with the new transcripts that get enough reads, and how many those are."""
    counts = sum((own.counts for own in findings[1:]), findings[0].counts)
    known = Known(annotation, contigs, counts)
    paper, share = settings.model == "paper", settings.min_isoform_share
    models = merged(known, novel_genes(assembled, known, paper))
    weak: set[str] = set()
    if share or not paper:
        weak = unsupported(models, quantify(Annotation.from_transcripts(models)), share)
    models = [model for model in models if model.id not in weak]
    new = len(models) - len(annotation)
    log.info(f"added {new:,} transcripts to the {len(annotation):,} of the annotation")
    return models, {"assembled": len(assembled), "unsupported": len(weak), "added": new}
