#!/usr/bin/env python3
"""Quantify the transcripts and genes of an annotation from RNA-Seq alignments (IsoEM)."""

import argparse

from isoweave.cli.methods import method_parser, run_method, settings_of
from isoweave.cli.options import number
from isoweave.cli.running import run
from isoweave.formats.bed import read_intervals
from isoweave.quant.fit.solver import TOLERANCE
from isoweave.quant.isoem import METHODS
from isoweave.quant.settings import MODELS, TERMS, Settings
from isoweave.run.methods.isoem import IsoEm


def build_parser() -> argparse.ArgumentParser:
    parser = method_parser(__doc__, needs_annotation=True)
    group = parser.add_argument_group("IsoEM")
    group.add_argument(
        "--method", choices=METHODS, default="isoem", help="IsoEM, or a baseline of its paper"
    )
    group.add_argument(
        "--model",
        choices=MODELS,
        default="full",
        help="full (default) adds unspliced RNA, biases and a sparse prior to the paper's model",
    )
    group.add_argument(
        "--without",
        nargs="+",
        action="extend",
        choices=TERMS,
        metavar="TERM",
        help=f"leave these terms out of the full model: any of {', '.join(TERMS)}",
    )
    steps = group.add_mutually_exclusive_group()
    steps.add_argument(
        "--experiment",
        metavar="FILE",
        help="count as in the run that wrote this experiment.json, whichever samples are given",
    )
    steps.add_argument(
        "--learn-only", action="store_true", help="write only experiment.json, for --experiment"
    )
    group.add_argument(
        "--hexamer-correction", action="store_true", help="weigh reads by their first six bases"
    )
    group.add_argument("--repeats", metavar="BED", help="leave out reads that overlap these")
    group.add_argument(
        "--polya",
        type=number(int, 0, 10_000),
        default=0,
        metavar="N",
        help="extend every transcript by a poly(A) tail of N bases",
    )
    group.add_argument(
        "--tolerance",
        type=number(float, 1e-9, 1),
        default=TOLERANCE,
        metavar="X",
        help="stop when an EM step changes no count by more than X reads (default: %(default)s)",
    )
    return parser


def main(args: argparse.Namespace) -> None:
    em = Settings(
        model=args.model,
        method=args.method,
        without=frozenset(args.without or ()),
        polya=args.polya,
        repeats=read_intervals(args.repeats) if args.repeats else None,
        tolerance=args.tolerance,
    )
    method = IsoEm(em, args.hexamer_correction, args.repeats, args.experiment)
    if args.learn_only:
        method.learn(settings_of(args), args.outdir)
    else:
        run_method(args, method)


if __name__ == "__main__":
    run(build_parser(), main)
