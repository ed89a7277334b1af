"""The options that vtem.py and drut.py share."""

import argparse

from isoweave.cli.options import number
from isoweave.quant.vtem.analysis import VARIANTS
from isoweave.quant.vtem.virtual import EPSILON


def add_vtem_options(
    parser: argparse.ArgumentParser, paper_epsilon: float
) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("VTEM")
    group.add_argument(
        "--variant",
        choices=list(VARIANTS),
        default="read",
        help="compare the counts of reads (default) or of exons with the annotation",
    )
    group.add_argument(
        "--epsilon",
        type=number(float, 0, 1),
        metavar="X",
        help=f"stop when a gene's virtual share changes by less (default: {EPSILON}); with "
        f"--model paper, the whole sample's (default: {paper_epsilon})",
    )
    return group


def settle_epsilon(args: argparse.Namespace, paper_epsilon: float) -> None:
    """In `args`, so that run.json records it."""
    if args.epsilon is None:
        args.epsilon = paper_epsilon if args.model == "paper" else EPSILON
