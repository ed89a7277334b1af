"""The last step of a run: write its tables, its GTF, run.json and the report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from isoweave.formats import tables
from isoweave.formats.samples import sample_folder
from isoweave.parallel import together
from isoweave.qc.selfcheck import SelfCheck
from isoweave.quant.fit.bootstraps import quantiles
from isoweave.quant.isoem import Quantification, SampleResult
from isoweave.quant.match.targets import twin_transcripts
from isoweave.results.biotypes import write_biotypes
from isoweave.results.experiment import EXPERIMENT_FILE
from isoweave.results.folder import check_inputs_survive, write_run
from isoweave.results.junctions import SplicedReads
from isoweave.run import experiments
from isoweave.run.checks import write_checks
from isoweave.run.inputs import Inputs
from isoweave.run.junctions import write_junctions
from isoweave.run.method import Additions, Counts, Discovery
from isoweave.run.settings import Output
from isoweave.run.transcript_files import transcript_writers
from isoweave.timeline import stage
from isoweave.transcripts import Annotation
from isoweave.workers import done_aside, map_samples

ANNOTATED = "annotated_"
_MANY_NAMES = 100_000
_INTERVAL = (0.025, 0.975)


@dataclass(frozen=True)
class Results:
    inputs: Inputs
    discovery: Discovery | None  # its transcripts are in the order of the counts
    counts: Counts
    check: SelfCheck
    summaries: list[dict[str, Any]]  # each sample's accounts and findings
    annotated: Quantification | None = None  # beside an assembly, the annotation's own counts

    @property
    def additions(self) -> list[Additions]:
        return [step.additions for step in (self.discovery, self.counts) if step is not None]


def write_results(folder: Path, results: Results, output: Output) -> None:
    inputs, result = results.inputs, results.counts.quantification
    for additions in results.additions:
        additions.write(folder)
    threads, numbers = inputs.reads.workers(inputs.settings.threads), range(len(result.samples))
    counts = {"": result} | ({ANNOTATED: results.annotated} if results.annotated else {})
    for sample in result.samples:
        (folder / sample_folder(sample.name)).mkdir(exist_ok=True)

    @stage("Tables")
    def write_sample(number: int) -> None:
        for prefix, own in counts.items():
            _write_sample(folder, own.annotation, own.samples[number], prefix)
        if output.bigwig:
            _write_coverage(folder, inputs, result.samples[number])

    writers: list[Callable[[], object]] = []
    if results.discovery is not None:
        _add_abundances(results.discovery.transcripts, result.samples)
        writers += transcript_writers(folder, results.discovery.transcripts, inputs.genome)
    writers += [partial(_write_matrices, folder, own, prefix) for prefix, own in counts.items()]
    writers.append(partial(write_checks, folder, result, results.check))
    if inputs.annotation is not None:
        genes, biotypes = result.annotation.genes, inputs.annotation.biotypes
        writers.append(partial(write_biotypes, folder, genes, biotypes))
    if len(numbers) == 1:
        writers.append(partial(write_sample, 0))
    else:
        list(map_samples(write_sample, numbers, threads))

    def report() -> dict[str, Any]:
        junctions = write_junctions(folder, inputs, result)
        record = _record(results, output)
        if output.report:
            _write_report(folder, record, results, junctions)
        return record

    writers = [stage("Tables")(write) for write in writers]
    # A process ends up with its own copy of every name that it writes.
    names = sum(len(own.annotation) for own in counts.values())
    if len(numbers) == 1 and threads <= 2 and names > _MANY_NAMES:
        record = together(threads, report, *writers)[0]
    else:
        with done_aside(writers, threads):
            record = report()
    record["warnings"] = output.warnings()
    check_inputs_survive(output.outdir, inputs.settings.files, folder)
    write_run(folder, record)


def _record(results: Results, output: Output) -> dict[str, Any]:
    result = results.counts.quantification
    ids = result.annotation.ids
    return {
        **output.record(),
        "transcripts": len(ids),
        "genes": len(result.annotation.genes),
        "samples": results.summaries,
        **{key: value for own in results.additions for key, value in own.details.items()},
        "identical_transcripts": [
            [ids[i] for i in group] for group in twin_transcripts(result.annotation)
        ],
        "warnings": output.warnings(),
    }


def _write_coverage(folder: Path, inputs: Inputs, sample: SampleResult) -> None:
    from isoweave.run.coverage_tracks import write_coverage

    if sample.fits:  # an assembly graph has no alignments
        write_coverage(folder / sample_folder(sample.name), inputs.reads, sample.fits)


@stage("Report")
def prepare_report() -> None:
    from isoweave.report.page import prepare

    prepare()


@stage("Report")
def _write_report(
    folder: Path, record: dict[str, Any], results: Results, junctions: Sequence[SplicedReads]
) -> None:
    from isoweave.report.collect import FinishedRun, report_run

    inputs, discovery, counts = results.inputs, results.discovery, results.counts
    finished = FinishedRun(
        record,
        inputs.reads,
        counts.quantification,
        results.check,
        junctions,
        models=discovery.transcripts if discovery else None,
        known=inputs.annotation,
        differential=(discovery or counts).additions.differential,
        unannotated_reads=counts.additions.unannotated_reads,
    )
    report_run(folder, finished, inputs.settings.threads)


def _add_abundances(models: Annotation, samples: Sequence[SampleResult]) -> None:
    """In place, since a second set of attributes would be the peak of a run's memory."""
    zeros = np.zeros(len(samples[0].tpm))
    tpm = sum((sample.tpm for sample in samples), zeros) / len(samples)
    reads = sum((sample.counts for sample in samples), zeros)
    attributes = models.attributes or []
    for i, (own_tpm, own_reads) in enumerate(zip(tpm.tolist(), reads.tolist(), strict=True)):
        attributes[i] = {"TPM": own_tpm, "reads": own_reads, **attributes[i]}


def _write_sample(folder: Path, annotation: Annotation, sample: SampleResult, prefix: str) -> None:
    folder /= sample_folder(sample.name)
    ids = tables.cells(annotation.ids)
    for file, rows, own in (
        ("quant.sf", ids, sample.transcripts),
        ("quant.genes.sf", tables.cells(annotation.genes), sample.genes),
    ):
        columns = own.lengths, own.effective_lengths, own.tpm, own.counts
        tables.write_quant(folder / (prefix + file), rows, *columns)
    if len(sample.replicates):
        _write_intervals(folder, ids, sample)
    elif not prefix:
        tables.write_meta_info(folder, ids)


def _write_matrices(folder: Path, result: Quantification, prefix: str) -> None:
    annotation = result.annotation
    ids, genes = tables.cells(annotation.ids), tables.cells(annotation.genes)
    names = [sample.name for sample in result.samples]
    for kind, rows, abundances in (
        ("transcript", ids, [sample.transcripts for sample in result.samples]),
        ("gene", genes, [sample.genes for sample in result.samples]),
    ):
        header = [f"{kind}_id", *names]
        counts, tpm = [own.counts for own in abundances], [own.tpm for own in abundances]
        tables.write_matrix(folder / f"{prefix}{kind}_counts.tsv", header, rows, counts, 3)
        tables.write_matrix(folder / f"{prefix}{kind}_tpm.tsv", header, rows, tpm, 6)
    gene_cells = [genes[gene] for gene in annotation.gene.tolist()]
    named = zip(tables.cells(annotation.gene_names), gene_cells, strict=True)
    name_cells = [name or gene for name, gene in named]
    header = ["transcript_id", "gene_id", "gene_name"]
    tables.write_table(folder / f"{prefix}tx2gene.tsv", header, [ids, gene_cells, name_cells])
    if result.experiment:
        experiments.store(folder / (prefix + EXPERIMENT_FILE), result.experiment, annotation)


def _write_intervals(folder: Path, ids: list[str], sample: SampleResult) -> None:
    tables.write_bootstraps(folder, ids, sample.replicates.chunks())
    columns = [sample.counts, *quantiles(sample.replicates, _INTERVAL)]
    header = ["Name", "NumReads", "Lower95", "Upper95"]
    tables.write_matrix(folder / "intervals.tsv", header, ids, columns, 3)
