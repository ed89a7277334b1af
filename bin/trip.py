#!/usr/bin/env python3
"""Assemble transcripts from paired-end RNA-Seq alignments by integer programming (TRIP).

Finds the fewest transcripts that hold every junction and give the read pairs likely fragment
lengths, then quantifies them. For single reads, mlip.py is the better choice.
"""

import argparse
from functools import partial

import isoweave.cli  # noqa: F401 (it must come before NumPy)
from isoweave.assembly.putative import GRAPH
from isoweave.assembly.trip import EPSILON, EPSILON_KNOWN, TripSettings, trip
from isoweave.cli.assemble import run_graph_method
from isoweave.cli.options import number, tag
from isoweave.cli.published import published_graphs, published_parser
from isoweave.cli.running import run
from isoweave.cli.solving import add_selection_options, solver_of
from isoweave.reads.alignments import LENGTH_TAG
from isoweave.run.methods.trip import Trip


def build_parser() -> argparse.ArgumentParser:
    parser, group = published_parser(__doc__, "TRIP")
    group.add_argument(
        "--epsilon",
        type=number(float, 0, 1),
        metavar="X",
        help="how far the share of pairs in a band of lengths may be from the expected one "
        f"(default: {EPSILON}; {EPSILON_KNOWN} with known lengths)",
    )
    group.add_argument(
        "--known-lengths",
        action="store_true",
        help="TRIP-L: take the length of each pair's fragment from a tag",
    )
    group.add_argument(
        "--length-tag",
        type=tag,
        metavar="TAG",
        help=f"that tag (default: {LENGTH_TAG}); implies --known-lengths",
    )
    add_selection_options(parser)
    return parser


def main(args: argparse.Namespace) -> None:
    length_tag = args.length_tag or (LENGTH_TAG if args.known_lengths else None)
    if args.epsilon is None:
        args.epsilon = EPSILON_KNOWN if length_tag else EPSILON
    paper, search = args.model == "paper", (solver_of(args), args.max_candidates, args.max_subsets)
    settings = TripSettings(*search, args.epsilon, bool(length_tag), paper=paper)
    graphs = published_graphs(args, GRAPH, vet=not paper)
    run_graph_method(args, Trip(partial(trip, settings=settings), graphs, length_tag=length_tag))


if __name__ == "__main__":
    run(build_parser(), main)
