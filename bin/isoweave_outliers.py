#!/usr/bin/env python3
"""Find what one sample splices or expresses as no other does.

isoweave_outliers.py results --outdir outliers
isoweave_outliers.py controls new --only patient --genes panel.txt --outdir outliers
"""

import argparse
from pathlib import Path

from isoweave.cli.options import add_threads_option, number
from isoweave.cli.running import Parser, run, warnings_so_far
from isoweave.run.steps.outliers import OutlierSettings, outliers

parser = Parser(__doc__)
parser.add_argument(
    "results",
    nargs="+",
    type=Path,
    metavar="RESULTS",
    help="output folders of isoem.py or an assembler, with three samples or more in all",
)
parser.add_argument("--outdir", required=True, metavar="DIR", help="folder for the findings")
parser.add_argument(
    "--only",
    nargs="+",
    action="extend",
    default=[],
    metavar="SAMPLE",
    help="test only these, against all that are not named",
)
parser.add_argument(
    "--genes", metavar="FILE", help="test only these genes: an id or a name on each line"
)
parser.add_argument(
    "--fdr",
    type=number(float, 1e-12, 0.5),
    default=OutlierSettings.fdr,
    metavar="RATE",
    help="list each sample's findings up to this false discovery rate; default: %(default)s",
)
parser.add_argument(
    "--annotation",
    metavar="FILE",
    help="the transcripts that were quantified; default: those that the results hold",
)
parser.add_argument(
    "--genome", metavar="FASTA", help="to find early stops in what no assembled transcript carries"
)
parser.add_argument("--no-report", action="store_true", help="write the table alone")
add_threads_option(parser)


def main(args: argparse.Namespace) -> None:
    settings = OutlierSettings(
        only=args.only,
        genes=args.genes,
        annotation=args.annotation,
        genome=args.genome,
        fdr=args.fdr,
        report=not args.no_report,
        threads=args.threads,
    )
    outliers(args.results, args.outdir, settings, warnings_so_far)


if __name__ == "__main__":
    run(parser, main)
