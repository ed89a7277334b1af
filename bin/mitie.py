#!/usr/bin/env python3
"""Find the few transcripts that explain the reads of one or more samples, and test them (MITIE)."""

import argparse
from dataclasses import replace

import isoweave.cli  # noqa: F401 (it must come before NumPy)
from isoweave.assembly.mitie.genome import GRAPH
from isoweave.assembly.mitie.loss import LOSSES
from isoweave.assembly.mitie.method import MAX_NEW, Settings
from isoweave.assembly.mitie.problem import Weights
from isoweave.cli.assemble import run_graph_method
from isoweave.cli.methods import run_method
from isoweave.cli.options import number
from isoweave.cli.published import published_graphs, published_parser
from isoweave.cli.running import run
from isoweave.cli.solving import add_solver_options, solver_of
from isoweave.errors import IsoweaveError
from isoweave.formats.samples import sample_names
from isoweave.run.methods.mitie import MitieOnAlignments, sample_groups
from isoweave.run.methods.mitie_gfa import MitieOnGfa

_SOLVER_NODES = 2000
_NEED_ALIGNMENTS = "annotation", "genome", "region", "tss", "pas", "mmo", "bootstraps", "shard"


def build_parser() -> argparse.ArgumentParser:
    parser, task = published_parser(__doc__, "MITIE")
    task.add_argument(
        "--groups",
        nargs="+",
        action="extend",
        metavar="LABEL",
        help="the group of each file, for differential.tsv; the first label is the reference",
    )
    task.add_argument(
        "--quantify-only",
        action="store_true",
        help="quantify and test the annotated transcripts, and look for no others",
    )
    task.add_argument(
        "--mode",
        choices=MAX_NEW,
        default=Settings.mode,
        help="iterative (default) adds one transcript at a time; exact solves for all at once",
    )
    task.add_argument(
        "--max-transcripts",
        type=number(int, 1, 1000),
        metavar="K",
        help="new transcripts in a locus (default: {iterative}, or {exact} if exact)".format(
            **MAX_NEW
        ),
    )
    task.add_argument(
        "--mmo",
        type=number(int, 0, 100),
        default=0,
        metavar="ROUNDS",
        help="give each multi-mapping read to one place, in this many rounds, such as 3",
    )
    task.add_argument(
        "--gfa",
        action="store_true",
        help="the files are the graph of a de novo assembly in GFA 1, one for each sample",
    )
    task.add_argument(
        "--read-length",
        type=number(int, 1, 100_000),
        default=100,
        metavar="N",
        help="with --gfa: turns depths into read counts (default: %(default)s)",
    )

    objective = parser.add_argument_group("objective (in units of log-likelihood)")
    objective.add_argument(
        "--loss",
        choices=LOSSES,
        default=Settings.loss,
        help="negative binomial (default), Poisson, or squared error",
    )
    objective.add_argument(
        "--dispersion",
        type=number(float, 0, 1000),
        nargs=2,
        metavar=("A", "B"),
        help="a count with mean m has variance (1 + A) m + B m^2 (default: from the reads)",
    )
    for flag, default, high, meaning in (
        ("--background", Settings.background, 10, "mean count of stray reads on a feature"),
        ("--penalty", Weights.new, 1e6, "cost of a new transcript"),
        ("--known-penalty", Weights.known, 1e6, "cost of an annotated transcript"),
        ("--junction-weight", Weights.junction, 1e3, "of a junction's loss; a segment's has 1"),
        ("--pair-weight", Weights.pair, 1e3, "of reads that link what no transcript links"),
    ):
        objective.add_argument(
            flag,
            type=number(float, 0, high),
            default=default,
            metavar="X",
            help=f"{meaning} (default: %(default)g)",
        )
    add_solver_options(parser, _SOLVER_NODES)
    return parser


def main(args: argparse.Namespace) -> None:
    settings = Settings(
        loss=args.loss,
        background=args.background,
        dispersion=args.dispersion and tuple(args.dispersion),
        weights=Weights(args.junction_weight, args.penalty, args.known_penalty, args.pair_weight),
        mode=args.mode,
        max_new=0 if args.quantify_only else args.max_transcripts or MAX_NEW[args.mode],
        paper=args.model == "paper",
    )
    if args.mode == "exact":
        settings = replace(settings, solver=solver_of(args))
    for name in _NEED_ALIGNMENTS:
        if args.gfa and getattr(args, name):
            raise IsoweaveError(f"--{name} needs alignments; leave out it or --gfa")
    groups = sample_groups(sample_names(args.alignments, args.names), args.groups)
    if groups and args.shard:
        raise IsoweaveError("--groups tests all loci together; leave out it or --shard")
    if args.gfa:
        run_method(args, MitieOnGfa(settings, args.read_length, groups, args.quantify_only))
    else:
        graphs = published_graphs(args, GRAPH, vet=not (settings.paper or args.quantify_only))
        run_graph_method(
            args, MitieOnAlignments(settings, graphs, groups, args.mmo, args.quantify_only)
        )


if __name__ == "__main__":
    run(build_parser(), main)
