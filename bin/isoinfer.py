#!/usr/bin/env python3
"""Infer the fewest isoforms that explain the read counts of segments and junctions (IsoInfer)."""

import argparse

import isoweave.cli  # noqa: F401 (it must come before NumPy)
from isoweave.assembly.isoinfer.method import (
    GRAPH,
    GRAPH_WITH_BOUNDARIES,
    NARROWEST_WINDOW,
    IsoInferSettings,
)
from isoweave.cli.assemble import run_graph_method
from isoweave.cli.options import number
from isoweave.cli.published import published_graphs, published_parser
from isoweave.cli.running import run
from isoweave.cli.solving import add_solver_options, solver_of
from isoweave.errors import IsoweaveError
from isoweave.run.methods.isoinfer import READS, IsoInfer, read_boundaries, read_pairs


def build_parser() -> argparse.ArgumentParser:
    parser, group = published_parser(__doc__, "IsoInfer")
    add = group.add_argument
    source = f"or the word {READS} (default: the annotation's, or without one the reads')"
    add("--boundaries", metavar="BED", help=f"exons, whose ends are the splice sites, {source}")
    add("--pairs", metavar="BED", help=f"intervals from a transcript's start to its end, {source}")
    add(
        "--alpha",
        type=number(float, 0, 1e9),
        default=IsoInferSettings.alpha,
        metavar="RPKM",
        help="an isoform needs the read pairs that this level would give (default: %(default)g)",
    )
    add(
        "--beta",
        type=number(int, NARROWEST_WINDOW, 30),
        default=IsoInferSettings.beta,
        metavar="N",
        help="segments in the widest window (default: %(default)s)",
    )
    add(
        "--gamma",
        type=number(int, 1, 100_000),
        default=IsoInferSettings.gamma,
        metavar="N",
        help="valid isoforms to list in a locus (default: %(default)s)",
    )
    add(
        "--quantify-only",
        action="store_true",
        help="infer nothing; give the levels of the annotated isoforms and the test of their fit",
    )
    add_solver_options(parser)
    return parser


def main(args: argparse.Namespace) -> None:
    if args.quantify_only and (args.boundaries or args.pairs):
        raise IsoweaveError("--quantify-only infers nothing; leave out --boundaries and --pairs")
    paper, vouched = args.model == "paper", args.boundaries not in (None, READS)
    vet = not (paper or vouched or args.quantify_only)
    method = IsoInfer(
        IsoInferSettings(args.alpha, args.beta, args.gamma, solver=solver_of(args), paper=paper),
        published_graphs(args, GRAPH_WITH_BOUNDARIES if vouched else GRAPH, vet=vet),
        read_boundaries(args.boundaries),
        read_pairs(args.pairs),
        args.quantify_only,
    )
    run_graph_method(args, method)


if __name__ == "__main__":
    run(build_parser(), main)
