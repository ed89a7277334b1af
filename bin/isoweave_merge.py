#!/usr/bin/env python3
"""Merge assemblies into one transcripts.gtf, in which each chain of introns stands once.

Where they share a transcript, the first file decides its ends and attributes.
"""

import argparse

from isoweave.cli.options import add_genetic_code_option
from isoweave.cli.running import Parser, run
from isoweave.run.steps.merge import merge

parser = Parser(__doc__)
parser.add_argument("assemblies", nargs="+", metavar="GTF", help="of the same alignments")
parser.add_argument("--outdir", required=True, metavar="DIR", help="folder for the results")
parser.add_argument(
    "--names", nargs="+", metavar="NAME", help="for the attribute found_by (default: the paths)"
)
parser.add_argument("--annotation", metavar="FILE", help="known transcripts keep their ids")
parser.add_argument("--genome", metavar="FASTA", help="find the ORFs, and write the sequences")
add_genetic_code_option(parser)
parser.add_argument(
    "--keep-annotation", action="store_true", help="also those that no assembly has"
)


def main(args: argparse.Namespace) -> None:
    names = args.names or args.assemblies
    if not len(set(names)) == len(names) == len(args.assemblies):
        parser.error("each file needs a name of its own")
    merge(
        dict(zip(names, args.assemblies, strict=True)),
        args.outdir,
        args.annotation,
        args.keep_annotation,
        args.genome,
        args.genetic_code,
    )


if __name__ == "__main__":
    run(parser, main)
