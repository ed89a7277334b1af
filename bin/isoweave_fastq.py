#!/usr/bin/env python3
"""Check that a sample's FASTQ files are whole and that their mates agree, and join its lanes."""

import argparse

from isoweave.cli.running import Parser, run
from isoweave.formats.fastq import check_short
from isoweave.run.steps.fastq import check_lanes, join_lanes

parser = Parser(__doc__)
add = parser.add_argument
add("reads", nargs="+", metavar="FASTQ", help="read 1 of each lane; may be compressed")
add("--mates", nargs="+", default=[], metavar="FASTQ", help="read 2 of each lane")
add("--umi-separator", metavar="CHARACTER", help="every name must end with this and a UMI")
add("--short", action="store_true", help="refuse long reads")
add("--outdir", metavar="DIR", help="write all lanes as reads_1.fastq.gz and reads_2.fastq.gz")


def main(args: argparse.Namespace) -> None:
    if args.mates and len(args.mates) != len(args.reads):
        parser.error("--mates needs one file for each file of read 1")
    lanes = list(zip(*filter(None, [args.reads, args.mates]), strict=True))
    for path in args.reads if args.short else ():
        check_short(path)
    if args.outdir:
        join_lanes(lanes, args.umi_separator, args.outdir)
    else:
        check_lanes(lanes, args.umi_separator)


if __name__ == "__main__":
    run(parser, main)
