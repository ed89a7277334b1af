#!/usr/bin/env python3
"""Gather an assembler's runs with --shard into the transcripts.gtf of one run, less abundances."""

import argparse
from pathlib import Path

from isoweave.cli.running import Parser, run, warnings_so_far
from isoweave.run.steps.gather import gather_shards

parser = Parser(__doc__)
parser.add_argument("shards", nargs="+", type=Path, metavar="SHARD", help="their output folders")
parser.add_argument("--outdir", required=True, metavar="DIR", help="folder for the results")
parser.add_argument("--annotation", metavar="FILE", help="the one that the assembler had, if any")
parser.add_argument("--genome", metavar="FASTA", help="find the ORFs, and write the sequences")


def main(args: argparse.Namespace) -> None:
    gather_shards(args.shards, args.outdir, args.annotation, warnings_so_far, args.genome)


if __name__ == "__main__":
    run(parser, main)
