#!/usr/bin/env python3
"""Assemble transcripts from single RNA-Seq reads by integer programming and likelihood (MLIP).

Of the smallest sets of transcripts that hold every junction and poly(A) site and nearly all reads,
takes the one that predicts the reads best, then quantifies it.
"""

import argparse
from functools import partial

import isoweave.cli  # noqa: F401 (it must come before NumPy)
from isoweave.assembly.mlip import EPSILON, STRINGENCIES, MlipSettings, mlip
from isoweave.assembly.putative import GRAPH
from isoweave.cli.assemble import run_graph_method
from isoweave.cli.options import number
from isoweave.cli.published import published_graphs, published_parser
from isoweave.cli.running import run
from isoweave.cli.solving import add_selection_options, solver_of
from isoweave.run.assembling import LocusByLocus


def build_parser() -> argparse.ArgumentParser:
    parser, group = published_parser(__doc__, "MLIP")
    group.add_argument(
        "--stringency",
        choices=STRINGENCIES,
        default="medium",
        help="low finds more true transcripts, high reports fewer false ones (default: medium)",
    )
    group.add_argument(
        "--epsilon",
        type=number(float, 0, 1),
        default=EPSILON,
        metavar="X",
        help="the share of a locus's reads that may fit no transcript (default: %(default)s)",
    )
    add_selection_options(parser)
    return parser


def main(args: argparse.Namespace) -> None:
    paper, search = args.model == "paper", (solver_of(args), args.max_candidates, args.max_subsets)
    settings = MlipSettings(*search, args.epsilon, args.stringency, paper=paper)
    graphs = published_graphs(args, GRAPH, vet=not paper)
    run_graph_method(args, LocusByLocus(partial(mlip, settings=settings), graphs))


if __name__ == "__main__":
    run(build_parser(), main)
