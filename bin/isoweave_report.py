#!/usr/bin/env python3
"""Make one report of several runs, or one that draws genes which a run's own report left out."""

import argparse
from pathlib import Path

from isoweave.cli.running import Parser, run
from isoweave.errors import IsoweaveError
from isoweave.report.data import DATA_FILE
from isoweave.run.steps.report import report_stored


def build_parser() -> Parser:
    parser = Parser(__doc__)
    parser.add_argument(
        "runs", nargs="+", type=Path, metavar="RUN", help=f"an output folder, or its {DATA_FILE}"
    )
    parser.add_argument("--outdir", required=True, metavar="DIR", help="folder for the report")
    parser.add_argument(
        "--gene",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME",
        help="be sure to draw these genes, by id, name or transcript id",
    )
    parser.add_argument("--title", default="", metavar="TEXT", help="the page's heading")
    parser.add_argument(
        "--assembly",
        type=Path,
        metavar="PATH",
        help="if the runs quantified an assembly: its folder or GTF, for confidence and novelty",
    )
    parser.add_argument(
        "--annotation", metavar="FILE", help="what guided that assembly, to mark the new parts"
    )
    parser.add_argument(
        "--comparison",
        type=Path,
        metavar="DIR",
        help="a B_vs_A folder of isoweave_compare.py: show its conditions, changes and switches",
    )
    return parser


def main(args: argparse.Namespace) -> None:
    if args.annotation and not args.assembly:
        raise IsoweaveError("--annotation goes with --assembly; give both or neither")
    report_stored(
        args.runs,
        args.outdir,
        genes=args.gene,
        title=args.title,
        assembly=args.assembly,
        annotation=args.annotation,
        comparison=args.comparison,
    )


if __name__ == "__main__":
    run(build_parser(), main)
