#!/usr/bin/env python3
"""Discover the transcripts that an annotation lacks, and quantify them with the rest (DRUT).

Assembles the reads that VTEM does not leave to the annotation, and a share of those around them.
"""

import argparse

import isoweave.cli  # noqa: F401 (it must come before NumPy)
from isoweave.assembly.drut.assemblers import ASSEMBLERS
from isoweave.assembly.drut.method import PAPER, DrutSettings
from isoweave.cli.methods import method_parser, run_method
from isoweave.cli.options import add_genetic_code_option, number
from isoweave.cli.published import add_model_option
from isoweave.cli.running import run
from isoweave.cli.vtem import add_vtem_options, settle_epsilon
from isoweave.run.methods.drut import Drut

_PAPER_EPSILON = 0.01  # at VTEM's own, too few reads are selected to assemble


def _defaults(name: str) -> str:
    return f"(default: {getattr(DrutSettings, name)}; {getattr(PAPER, name)} with --model paper)"


def build_parser() -> argparse.ArgumentParser:
    parser = method_parser(__doc__, needs_annotation=True)
    add_genetic_code_option(parser.add_argument_group("proteins"))
    add_vtem_options(parser, _PAPER_EPSILON)
    group = parser.add_argument_group("DRUT")
    add_model_option(group, "assembles with weave, then completes and filters the new transcripts")
    add = group.add_argument
    add(
        "--assembler",
        choices=ASSEMBLERS,
        help=f"for the selected reads; cufflinks must be on PATH {_defaults('assembler')}",
    )
    add(
        "--min-isoform-share",
        type=number(float, 0, 1),
        metavar="X",
        help="of its gene's TPM that a new transcript needs in some sample "
        + _defaults("min_isoform_share"),
    )
    add(
        "--context-share",
        type=number(float, 0, 1),
        metavar="X",
        help="select at least this share of the reads all along a gene that has virtual reads "
        + _defaults("context_share"),
    )
    return parser


def main(args: argparse.Namespace) -> None:
    settle_epsilon(args, _PAPER_EPSILON)
    for name in ("assembler", "min_isoform_share", "context_share"):
        if getattr(args, name) is None:
            setattr(args, name, getattr(PAPER if args.model == "paper" else DrutSettings, name))
    settings = DrutSettings(args.assembler, args.min_isoform_share, args.context_share, args.model)
    run_method(args, Drut(settings, args.variant, args.epsilon))


if __name__ == "__main__":
    run(build_parser(), main)
