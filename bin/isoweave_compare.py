#!/usr/bin/env python3
"""Test genes, transcripts, isoform usage and splicing events for differences between conditions.

isoweave_compare.py results --samples samples.csv --design '~ batch + condition' \\
    --contrast condition treated control --outdir comparisons
"""

import argparse
import re
import sys
from pathlib import Path

from isoweave.cli.options import add_threads_option
from isoweave.cli.running import Parser, run, warnings_so_far
from isoweave.run.steps.compare import compare, plan

parser = Parser(__doc__)
parser.add_argument(
    "results",
    nargs="*",
    type=Path,
    metavar="RESULTS",
    help="output folders of the same transcripts",
)
parser.add_argument(
    "--samples", required=True, metavar="SHEET", help="a table of the samples and their conditions"
)
parser.add_argument(
    "--design",
    metavar="FORMULA",
    help="the sheet's columns that explain the counts, as in '~ batch + numeric(age) + condition'; "
    "default: the column of the contrast",
)
parser.add_argument(
    "--contrast",
    required=True,
    nargs=3,
    action="append",
    metavar=("COLUMN", "B", "A"),
    help="compare level B with the reference A, into DIR/B_vs_A; may be repeated",
)
parser.add_argument("--outdir", metavar="DIR", help="folder for the comparisons")
parser.add_argument(
    "--annotation",
    metavar="FILE",
    help="the transcripts' exons, for events; default: those that the results hold",
)
parser.add_argument(
    "--exclude",
    nargs="+",
    action="extend",
    default=[],
    metavar="SAMPLE",
    help="leave these samples out",
)
parser.add_argument(
    "--check",
    action="store_true",
    help="only check the sheet, the design and the contrasts; needs no results",
)
parser.add_argument("--no-report", action="store_true", help="write the tables alone")
add_threads_option(parser)


def with_signed_levels(words: list[str]) -> list[str]:
    """A blank before a level such as -dox keeps argparse from taking it for an option."""
    return [
        " " + word if re.match("-[^-]", word) and "--contrast" in words[:i][-3:] else word
        for i, word in enumerate(words)
    ]


def main(args: argparse.Namespace) -> None:
    if not args.check and not (args.results and args.outdir):
        parser.error("RESULTS and --outdir are required, except with --check")
    design = plan(args.results, args.samples, args.design, args.contrast, args.exclude)
    if not args.check:
        compare(
            args.results,
            design,
            args.outdir,
            annotation=args.annotation,
            threads=args.threads,
            report=not args.no_report,
            warnings=warnings_so_far,
        )


if __name__ == "__main__":
    run(parser, main, with_signed_levels(sys.argv[1:]))
