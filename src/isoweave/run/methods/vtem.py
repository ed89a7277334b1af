"""VTEM: counts without the reads that the annotation cannot have given, and where those lie."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from isoweave.arrays import Array, offsets_of, row_numbers
from isoweave.assembly.vetting import draft_isoforms
from isoweave.errors import IsoweaveError
from isoweave.formats import tables
from isoweave.formats.samples import sample_folder
from isoweave.quant.isoem import Quantification
from isoweave.quant.settings import Settings
from isoweave.quant.vtem.analysis import Findings, by_library, corrected_abundances, examine
from isoweave.quant.vtem.virtual import EPSILON
from isoweave.reads.packed import is_packed
from isoweave.reads.subsets import can_be_read_again, write_subset
from isoweave.run.assembling import Graphs
from isoweave.run.inputs import Inputs, load_inputs
from isoweave.run.method import Additions, Counts, Method, em_settings
from isoweave.run.settings import RunSettings
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)

_EXCESS_DECIMALS = 2


@dataclass(frozen=True)
class Vtem(Method):
    variant: str = "read"
    epsilon: float = EPSILON
    model: str = "full"
    write_bams: bool = True

    def load(self, settings: RunSettings) -> Inputs:
        if settings.bootstraps and self.variant == "exon":
            raise IsoweaveError("--variant exon has no bootstraps; leave out one of the two")
        return load_inputs(settings, keep_names=self.write_bams)

    def quantify(self, inputs: Inputs, transcripts: Annotation) -> Counts:
        settings = em_settings(inputs, Settings(model=self.model))
        given = inputs.reads, transcripts, settings, inputs.libraries
        drafts = []
        if self.model != "paper":
            drafts = draft_isoforms(Graphs().builder(inputs), settings.threads)
        findings = examine(*given, self.variant, self.epsilon, drafts=drafts)
        result = corrected_abundances(*given, findings, self.variant)

        def write(folder: Path) -> None:
            _write_findings(folder, inputs, result, findings)
            if self.write_bams:
                write_selected(folder, inputs, findings)

        details = {"vtem": summary(inputs, findings)}
        unannotated = [own.excess.round(_EXCESS_DECIMALS) + own.unexplained for own in findings]
        return Counts(result, Additions(details, write, unannotated_reads=np.array(unannotated)))


def summary(inputs: Inputs, findings: Sequence[Findings]) -> list[dict[str, Any]]:
    """For run.json."""
    return [
        {
            "sample": name,
            "excess_reads": sum(map(len, own.excess_reads)),
            "unexplained_reads_in_genes": int(own.unexplained.sum()),
            "unexplained_reads": sum(map(len, own.unexplained_reads)),
            "genes_with_excess": int(np.count_nonzero(own.excess)),
            "clumping": round(own.overdispersion, 3),
            "out_of_rounds": own.unsettled,
        }
        for name, own in zip(inputs.reads.sample_names, findings, strict=True)
    ]


def _write_findings(
    folder: Path, inputs: Inputs, result: Quantification, findings: Sequence[Findings]
) -> None:
    genes = [tables.cell(gene) for gene in result.annotation.genes]
    names = [tables.cell(name) for name in inputs.reads.sample_names]
    annotated = np.array([sample.genes.counts for sample in result.samples])
    excess, unexplained, deviation = (
        np.array([getattr(own, field) for own in findings])
        for field in ("excess", "unexplained", "deviation")
    )
    reads = annotated + excess + unexplained
    shares = (excess + unexplained) / np.maximum(reads, 1e-300)
    header = ["gene_id", *inputs.reads.sample_names]
    tables.write_matrix(folder / "unannotated_share.tsv", header, genes, list(shares), 4)

    sample, gene = np.nonzero(reads)
    columns = {"sample": _looked_up(names, sample), "gene_id": _looked_up(genes, gene)}
    for name, values, decimals in (
        ("annotated_reads", annotated, 2),
        ("excess_reads", excess, _EXCESS_DECIMALS),
        ("unexplained_reads", unexplained, 0),
        ("unannotated_share", shares, 4),
        ("deviation", deviation, 6),
    ):
        columns[name] = tables.numbers(values[sample, gene], decimals)
    tables.write_table(folder / "virtual_transcripts.tsv", list(columns), columns.values())

    rows = np.concatenate([own.segments for own in findings])
    sample = row_numbers(offsets_of(np.array([len(own.segments) for own in findings])))
    contigs = [tables.cell(name) for name in inputs.reads.contigs.names]
    columns = {
        "sample": _looked_up(names, sample),
        "gene_id": _looked_up(genes, rows["gene"]),
        "chrom": _looked_up(contigs, rows["contig"]),
        "strand": _looked_up(".+-", rows["strand"]),
    }
    for exon in ("first", "last"):
        columns[f"{exon}_start"] = tables.numbers(rows[exon][:, 0] + 1, 0)
        columns[f"{exon}_end"] = tables.numbers(rows[exon][:, 1], 0)
    for name in ("observed", "expected", "virtual"):
        columns[f"{name}_reads"] = tables.numbers(rows[name], 2)
    tables.write_table(folder / "overexpressed.tsv", list(columns), columns.values())


def _looked_up(names: Sequence[str], numbers: Array) -> list[str]:
    return [names[number] for number in numbers.tolist()]


def write_selected(folder: Path, inputs: Inputs, findings: Sequence[Findings]) -> list[Path]:
    """A BAM for each library that can be read a second time."""
    reads, written = inputs.reads, []
    selected = by_library(reads, [own.selected_reads for own in findings])
    for i, (library, hashes) in enumerate(zip(reads.libraries, selected, strict=True)):
        if not can_be_read_again(library.path):
            why = (
                "a packed file has no records"
                if is_packed(library.path)
                else "a pipe cannot be read twice"
            )
            log.warning(f"{library.path}: {why}, so no BAM is written for it")
            continue
        earlier = sum(other.sample == library.sample for other in reads.libraries[:i])
        name = sample_folder(reads.sample_names[library.sample])
        written.append(folder / f"{name}.selected{earlier + 1 if earlier else ''}.bam")
        write_subset(library, hashes, written[-1], inputs.genome, inputs.settings.threads)
    return written
