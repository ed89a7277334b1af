#!/usr/bin/env python3
"""Gather an assembler's runs with --shard into the transcripts.gtf of one run, less abundances."""

import argparse
from pathlib import Path

import isoweave.cli  # noqa: F401 (it must come before NumPy)
from isoweave.assembly.shards import gather
from isoweave.cli.running import Parser, run, warnings_so_far
from isoweave.formats.annotation import read_annotation
from isoweave.formats.gtf import write_gtf
from isoweave.formats.results import staged_results, write_run

parser = Parser(__doc__)
parser.add_argument("shards", nargs="+", type=Path, metavar="SHARD", help="their output folders")
parser.add_argument("--outdir", required=True, metavar="DIR", help="folder for the results")
parser.add_argument("--annotation", metavar="FILE", help="the one that the assembler had, if any")


def main(args: argparse.Namespace) -> None:
    with staged_results(args.outdir) as folder:
        annotation = read_annotation(args.annotation) if args.annotation else None
        assembled, record = gather(args.shards, annotation)
        write_gtf(folder / "transcripts.gtf", assembled.transcripts)
        warnings = list(dict.fromkeys(record["warnings"] + warnings_so_far()))
        write_run(folder, {**record, "assembly": assembled.summary, "warnings": warnings})


if __name__ == "__main__":
    run(parser, main)
