#!/usr/bin/env python3
"""Merge assemblies into one transcripts.gtf, in which each chain of introns stands once.

Where they share a transcript, the first file decides its ends and attributes.
"""

import argparse

import isoweave.cli  # noqa: F401 (it must come before NumPy)
from isoweave.assembly.naming import respelled
from isoweave.assembly.union import union
from isoweave.cli.running import Parser, run
from isoweave.formats.annotation import read_annotation
from isoweave.formats.contigs import Contigs
from isoweave.formats.gtf import write_gtf
from isoweave.formats.models import read_models
from isoweave.formats.results import staged_results

parser = Parser(__doc__)
parser.add_argument("assemblies", nargs="+", metavar="GTF", help="of the same alignments")
parser.add_argument("--outdir", required=True, metavar="DIR", help="folder for the results")
parser.add_argument(
    "--names", nargs="+", metavar="NAME", help="for the attribute found_by (default: the paths)"
)
parser.add_argument("--annotation", metavar="FILE", help="known transcripts keep their ids")


def main(args: argparse.Namespace) -> None:
    names = args.names or args.assemblies
    if not len(set(names)) == len(names) == len(args.assemblies):
        parser.error("each file needs a name of its own")
    with staged_results(args.outdir) as folder:
        assemblies = dict(zip(names, map(read_models, args.assemblies), strict=True))
        annotation = None
        if args.annotation:
            contigs = sorted({model.contig for models in assemblies.values() for model in models})
            annotation = respelled(read_annotation(args.annotation), Contigs(contigs))
        write_gtf(folder / "transcripts.gtf", union(assemblies, annotation))


if __name__ == "__main__":
    run(parser, main)
