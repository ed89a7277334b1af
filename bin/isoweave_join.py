#!/usr/bin/env python3
"""Join runs of isoem.py or vtem.py on one annotation into the folder that one run would give."""

import argparse
from dataclasses import replace
from pathlib import Path

from isoweave.cli.running import Parser, run
from isoweave.errors import InputError
from isoweave.formats.genome import Genome, write_transcript_fasta
from isoweave.formats.gtf import write_gtf
from isoweave.formats.joining import join_runs, read_matrix
from isoweave.formats.models import read_models
from isoweave.formats.results import staged_results, write_run
from isoweave.formats.tables import cell
from isoweave.transcripts import Transcript

parser = Parser(__doc__)
parser.add_argument("runs", nargs="+", type=Path, metavar="RUN", help="their output folders")
parser.add_argument("--outdir", required=True, metavar="DIR", help="folder for the results")
parser.add_argument(
    "--transcripts", metavar="GTF", help="that annotation: also write it, with the abundances"
)
parser.add_argument("--genome", metavar="FASTA", help="and write the transcripts' sequences")


def with_abundance(path: str, folder: Path) -> list[Transcript]:
    models = read_models(path)
    _, ids, tpm = read_matrix(folder / "transcript_tpm.tsv")
    counts = read_matrix(folder / "transcript_counts.tsv")[2]
    if [cell(model.id) for model in models] != ids:
        raise InputError(path, "has other transcripts than the runs", "give their annotation")
    levels = zip(models, tpm.mean(0).tolist(), counts.sum(0).tolist(), strict=True)
    return [
        replace(model, attributes={**model.attributes, "TPM": own_tpm, "reads": reads})
        for model, own_tpm, reads in levels
    ]


def main(args: argparse.Namespace) -> None:
    if args.genome and not args.transcripts:
        parser.error("--genome goes with --transcripts")
    with staged_results(args.outdir) as folder:
        record = join_runs(folder, args.runs)
        if args.transcripts:
            models = with_abundance(args.transcripts, folder)
            write_gtf(folder / "transcripts.gtf", models)
            if args.genome:
                write_transcript_fasta(folder / "transcripts.fa", models, Genome(args.genome))
        write_run(folder, record)


if __name__ == "__main__":
    run(parser, main)
