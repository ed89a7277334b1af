#!/usr/bin/env python3
"""Write a genome or an annotation in the plain forms that aligners read.

genome:      genome.fa and its index
annotation:  annotation.gtf, splice_sites.tsv for HISAT2, and with --genome transcripts.fa
"""

import argparse

from isoweave.cli.running import Parser, run
from isoweave.run.steps.reference import prepare_annotation, prepare_genome

parser = Parser(__doc__)
parser.add_argument("kind", choices=["genome", "annotation"], help="what FILE is")
parser.add_argument("file", metavar="FILE", help="FASTA, or GTF, GFF3 or BED12; may be gzipped")
parser.add_argument("--outdir", required=True, metavar="DIR", help="folder for the results")
against = parser.add_mutually_exclusive_group()
against.add_argument(
    "--genome", metavar="FASTA", help="check the annotation against this, and use its contig names"
)
against.add_argument(
    "--contigs", metavar="FILE", help="the same with an index's names and lengths, one pair a line"
)


def main(args: argparse.Namespace) -> None:
    if args.kind == "annotation":
        prepare_annotation(args.file, args.outdir, args.genome, args.contigs)
    elif args.genome or args.contigs:
        parser.error("--genome and --contigs go with an annotation")
    else:
        prepare_genome(args.file, args.outdir)


if __name__ == "__main__":
    run(parser, main)
