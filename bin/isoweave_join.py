#!/usr/bin/env python3
"""Join runs of isoem.py or vtem.py on one annotation into the folder that one run would give."""

import argparse
from pathlib import Path

from isoweave.cli.options import add_genetic_code_option
from isoweave.cli.running import Parser, run, warnings_so_far
from isoweave.run.steps.join import join

parser = Parser(__doc__)
parser.add_argument("runs", nargs="+", type=Path, metavar="RUN", help="their output folders")
parser.add_argument("--outdir", required=True, metavar="DIR", help="folder for the results")
parser.add_argument(
    "--transcripts", metavar="GTF", help="that annotation: also write it, with the abundances"
)
parser.add_argument("--genome", metavar="FASTA", help="and write their sequences and proteins")
add_genetic_code_option(parser)


def main(args: argparse.Namespace) -> None:
    if args.genome and not args.transcripts:
        parser.error("--genome goes with --transcripts")
    join(args.runs, args.outdir, args.transcripts, args.genome, args.genetic_code, warnings_so_far)


if __name__ == "__main__":
    run(parser, main)
