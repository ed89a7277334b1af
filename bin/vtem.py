#!/usr/bin/env python3
"""Quantify an incomplete annotation, and say where it is incomplete (VTEM)."""

import argparse

from isoweave.cli.inputs import load_inputs
from isoweave.cli.options import method_parser
from isoweave.cli.quantify import write_results
from isoweave.cli.running import run
from isoweave.cli.vtem import add_vtem_options, summary, write_findings, write_selected
from isoweave.errors import IsoweaveError
from isoweave.formats.results import staged_results
from isoweave.quant.isoem import Settings
from isoweave.quant.model import MODELS
from isoweave.quant.vtem.analysis import corrected_abundances, examine


def build_parser() -> argparse.ArgumentParser:
    parser = method_parser(__doc__, needs_annotation=True)
    group = add_vtem_options(parser)
    group.add_argument(
        "--model", choices=MODELS, default="full", help="of the reads, as in isoem.py"
    )
    group.add_argument("--no-bam", action="store_true", help="do not write the selected reads")
    return parser


def main(args: argparse.Namespace) -> None:
    if args.bootstraps and args.variant == "exon":
        raise IsoweaveError("--variant exon has no bootstraps; leave out one of the two")
    with staged_results(args.outdir) as folder:
        inputs = load_inputs(args)
        assert inputs.annotation is not None
        settings = Settings(
            model=args.model,
            genome=inputs.genome,
            threads=args.threads,
            bootstraps=args.bootstraps,
            seed=args.seed,
        )
        given = inputs.reads, inputs.annotation, settings, inputs.declared
        findings = examine(*given, args.variant, args.epsilon)
        result = corrected_abundances(*given, findings, args.variant)
        write_findings(folder, inputs, result, findings)
        if not args.no_bam:
            write_selected(folder, inputs, findings, args.threads)
        write_results(folder, args, inputs, result, details={"vtem": summary(inputs, findings)})


if __name__ == "__main__":
    run(build_parser(), main)
