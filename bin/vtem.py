#!/usr/bin/env python3
"""Quantify an incomplete annotation, and say where it is incomplete (VTEM)."""

import argparse

from isoweave.cli.methods import method_parser, run_method
from isoweave.cli.published import add_model_option
from isoweave.cli.running import run
from isoweave.cli.vtem import add_vtem_options, settle_epsilon
from isoweave.quant.vtem.virtual import PAPER_EPSILON
from isoweave.run.methods.vtem import Vtem


def build_parser() -> argparse.ArgumentParser:
    parser = method_parser(__doc__, needs_annotation=True)
    group = add_vtem_options(parser, PAPER_EPSILON)
    add_model_option(group, "starts from the new isoforms that weave finds, and allows for noise")
    group.add_argument("--no-bam", action="store_true", help="do not write the selected reads")
    return parser


def main(args: argparse.Namespace) -> None:
    settle_epsilon(args, PAPER_EPSILON)
    run_method(args, Vtem(args.variant, args.epsilon, args.model, write_bams=not args.no_bam))


if __name__ == "__main__":
    run(build_parser(), main)
