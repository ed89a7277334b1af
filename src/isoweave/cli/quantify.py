"""The last steps of every method: quantify the transcripts, and write the results."""

import argparse
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from isoweave import __version__
from isoweave.cli.inputs import Inputs, input_files
from isoweave.cli.running import warnings_so_far
from isoweave.formats import tables
from isoweave.formats.annotation import identical_transcripts
from isoweave.formats.genome import write_transcript_fasta
from isoweave.formats.gtf import write_gtf
from isoweave.formats.results import check_inputs_survive, write_run
from isoweave.formats.samples import sample_folder
from isoweave.protocol.inference import Protocol
from isoweave.quant.accounting import sample_summary
from isoweave.quant.isoem import Quantification, SampleResult, Settings, quantify
from isoweave.transcripts import Annotation, Transcript

log = logging.getLogger(__name__)

_INTERVAL = (0.025, 0.975)
_NOT_SETTINGS = ("program", "quiet")


def quantify_inputs(
    args: argparse.Namespace,
    inputs: Inputs,
    transcripts: Annotation,
    protocols: Sequence[Protocol] | None = None,
    settings: Settings | None = None,
) -> Quantification:
    settings = replace(
        settings or Settings(),
        genome=inputs.genome,
        threads=args.threads,
        bootstraps=args.bootstraps,
        seed=args.seed,
    )
    return quantify(inputs.reads, transcripts, settings, inputs.declared, protocols)


def write_results(
    folder: Path,
    args: argparse.Namespace,
    inputs: Inputs,
    result: Quantification,
    models: Iterable[Transcript] | None = None,
    details: Mapping[str, Any] | None = None,
) -> None:
    """`models` are an assembler's transcripts, in the order of `result.annotation`."""
    _write_tables(folder, result)
    if models is not None:
        models = list(models)
        write_gtf(folder / "transcripts.gtf", _with_abundance(models, result.samples))
        if inputs.genome is not None:
            write_transcript_fasta(folder / "transcripts.fa", result.annotation, inputs.genome)
    ids = result.annotation.ids
    samples = [sample_summary(sample) for sample in result.samples]
    run = {
        "program": args.program,
        "version": __version__,
        "settings": {
            name: value for name, value in vars(args).items() if name not in _NOT_SETTINGS
        },
        "transcripts": len(ids),
        "genes": len(result.annotation.genes),
        "samples": samples,
        **(details or {}),
        "identical_transcripts": [
            [ids[i] for i in group] for group in identical_transcripts(result.annotation)
        ],
        "warnings": warnings_so_far(),
    }
    if not args.no_report:
        from isoweave.report.collect import report_run

        report_run(folder, run, inputs.reads, result, models, inputs.annotation)
        run["warnings"] = warnings_so_far()
    check_inputs_survive(args.outdir, input_files(args), folder)
    write_run(folder, run)


def _with_abundance(
    models: Iterable[Transcript], samples: Sequence[SampleResult]
) -> Iterator[Transcript]:
    zeros = np.zeros(len(samples[0].tpm))
    tpm = sum((sample.tpm for sample in samples), zeros) / len(samples)
    reads = sum((sample.counts for sample in samples), zeros)
    for model, own_tpm, own_reads in zip(models, tpm.tolist(), reads.tolist(), strict=True):
        yield replace(model, attributes={"TPM": own_tpm, "reads": own_reads, **model.attributes})


def _write_tables(folder: Path, result: Quantification) -> None:
    annotation = result.annotation
    ids, genes = (
        [tables.cell(name) for name in names] for names in (annotation.ids, annotation.genes)
    )
    names = [sample.name for sample in result.samples]
    for sample in result.samples:
        (folder / sample_folder(sample.name)).mkdir()
    for kind, file, rows, abundances in (
        ("transcript", "quant.sf", ids, [sample.transcripts for sample in result.samples]),
        ("gene", "quant.genes.sf", genes, [sample.genes for sample in result.samples]),
    ):
        for name, own in zip(names, abundances, strict=True):
            columns = own.lengths, own.effective_lengths, own.tpm, own.counts
            tables.write_quant(folder / sample_folder(name) / file, rows, *columns)
        header = [f"{kind}_id", *names]
        counts, tpm = [own.counts for own in abundances], [own.tpm for own in abundances]
        tables.write_matrix(folder / f"{kind}_counts.tsv", header, rows, counts, 3)
        tables.write_matrix(folder / f"{kind}_tpm.tsv", header, rows, tpm, 6)
    gene_cells = [genes[gene] for gene in annotation.gene.tolist()]
    name_cells = [
        tables.cell(name) if name else gene
        for name, gene in zip(annotation.gene_names, gene_cells, strict=True)
    ]
    header = ["transcript_id", "gene_id", "gene_name"]
    tables.write_table(folder / "tx2gene.tsv", header, [ids, gene_cells, name_cells])
    for sample in result.samples:
        if len(sample.replicates):
            _write_intervals(folder / sample_folder(sample.name), ids, sample)


def _write_intervals(folder: Path, ids: list[str], sample: SampleResult) -> None:
    replicates = np.stack(list(sample.replicates.chunks()))
    tables.write_bootstraps(folder, ids, replicates)
    columns = [sample.counts, *np.quantile(replicates, _INTERVAL, axis=0)]
    header = ["Name", "NumReads", "Lower95", "Upper95"]
    tables.write_matrix(folder / "intervals.tsv", header, ids, columns, 3)
