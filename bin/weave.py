#!/usr/bin/env python3
"""Assemble one set of transcripts from any number of samples, and quantify it in each.

The reads may be short, long or both. Every transcript gets a confidence: the chance that its chain
of introns is right.
"""

import argparse

import isoweave.cli  # noqa: F401 (it must come before NumPy)
from isoweave.assembly.weave.assembler import GRAPH, STRINGENCY, Settings
from isoweave.cli.assemble import assembler_parser, graphs_of, run_graph_method
from isoweave.cli.options import number
from isoweave.cli.running import run
from isoweave.run.methods.weave import Weave

parser = assembler_parser(__doc__, GRAPH)
options = parser.add_argument_group("weave")
threshold = options.add_mutually_exclusive_group()
threshold.add_argument(
    "--stringency",
    choices=list(STRINGENCY),
    default="medium",
    help="report transcripts with a confidence of at least "
    + ", ".join(f"{value} ({name})" for name, value in STRINGENCY.items())
    + "; default: medium",
)
threshold.add_argument(
    "--min-confidence", type=number(float, 0, 1), metavar="X", help="or of at least this"
)


def main(args: argparse.Namespace) -> None:
    least = STRINGENCY[args.stringency] if args.min_confidence is None else args.min_confidence
    run_graph_method(args, Weave(Settings(least), graphs_of(args, GRAPH)))


if __name__ == "__main__":
    run(parser, main)
