#!/usr/bin/env python3
"""Simulate RNA-Seq reads, as FASTQ or as true alignments, and write the truth beside them."""

import argparse
from dataclasses import fields
from pathlib import Path

from isoweave.cli.options import available_threads, number
from isoweave.cli.running import Parser, run
from isoweave.errors import IsoweaveError
from isoweave.formats.annotation import read_annotation
from isoweave.formats.contigs import Region
from isoweave.formats.genome import Genome
from isoweave.results.folder import staged_results
from isoweave.simulation import expression
from isoweave.simulation.design import LIMITS, Design
from isoweave.simulation.experiment import genes_within, simulate
from isoweave.simulation.long_reads import PLATFORMS, simulate_long
from isoweave.simulation.synthetic import random_genes, write_random_genome

SETTINGS = {
    "reads": {
        "read_length": "bases in a read; a shorter fragment gives shorter reads",
        "fragment_mean": "mean length of the fragments",
        "fragment_sd": "standard deviation of their length",
        "fragment_skew": "skewness of their length, such as 1.4",
        "error_rate": "share of the bases that are miscalled, mostly those of low quality",
        "polya_length": "bases of poly(A) on each mature transcript",
    },
    "noise": {
        "unspliced": "fragments of unspliced RNA for each one of a mature transcript, such as 0.1",
        "stray_splicing": "share of splicing events that go astray, such as 0.02",
        "priming_bias": "spread of the log weight of the hexamer at each end, such as 0.6",
        "gc_bias": "loss, in log weight, 20 points of GC away from the optimum, such as 1",
        "three_prime_bias": "loss, in log weight, for each kb from the 3' end, such as 0.3",
        "coverage_waves": "spread of the log weight that the surrounding sequence gives a "
        "fragment, such as 0.9",
        "duplicates": "share of the fragments that are PCR copies, such as 0.02",
        "wrong_strand": "share of a stranded library that reads as the other strand, such as 0.001",
        "end_scatter": "bases by which true 3' ends differ from the annotated ones, such as 60",
        "stray_distance": "mean bases from a splice site to a stray one",
        "unfinished": "partly spliced molecules for each mature one, such as 0.02",
        "nascent": "weight, from 0 to 1, of the RNA still being made among those",
        "read_through": "share of the unfinished molecules that run past the poly(A) site",
        "intergenic": "share of the fragments from weak RNA outside the annotation, such as 0.02",
        "genomic_dna": "share of the fragments from genomic DNA, such as 0.04",
    },
}


def hiding_rule(text: str) -> str | float:
    return text if text in expression.HIDING_RULES else number(float, 0, 0.99)(text)


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(__doc__)
    add = parser.add_argument
    add("--outdir", required=True, type=Path, metavar="DIR", help="folder for the results")
    add("--format", choices=["bam", "fastq"], default="bam", help="default: %(default)s")
    add(
        "--seed",
        type=number(int, 0, 2**32 - 1),
        default=1,
        metavar="N",
        help="default: %(default)s",
    )
    add(
        "--threads",
        type=number(int, 1, 1024),
        default=available_threads(),
        metavar="N",
        help="results do not depend on it",
    )

    add = parser.add_argument_group("genes").add_argument
    add("--annotation", metavar="FILE", help="GTF, GFF3 or BED12 (default: random genes)")
    add("--genome", metavar="FASTA", help="its genome (default: random sequence)")
    add(
        "--genes",
        type=number(int, 1, 10**6),
        default=40,
        metavar="N",
        help="number of random genes (default: %(default)s)",
    )
    add(
        "--region",
        nargs="+",
        type=Region.parse,
        metavar="CHROM[:A-B]",
        help="keep only the genes that lie wholly in these regions",
    )
    add(
        "--hide",
        type=hiding_rule,
        metavar="RULE",
        help="write partial.gtf without some transcripts: a share such as 0.3, one-per-gene, or "
        "quarter (one per gene, which gets a quarter of the gene's expression)",
    )

    group = parser.add_argument_group("expression")
    add = group.add_mutually_exclusive_group().add_argument
    add("--expression", choices=expression.SCHEMES, help="default: lognormal")
    add("--expression-table", metavar="FILE", help="transcript ids, then TPM for each sample")
    add = group.add_argument
    add("--columns", nargs="+", metavar="NAME", help="the table's samples (default: all)")
    add("--samples", type=number(int, 1, 10**4), metavar="N", help="of a scheme (default: 1)")
    add(
        "--variation",
        type=number(float, 0, 5),
        default=0.3,
        metavar="X",
        help="spread of a transcript's log level between those samples (default: %(default)s)",
    )
    add(
        "--silent-genes",
        type=number(float, 0, 1),
        default=0,
        metavar="X",
        help="share of the genes that a scheme leaves unexpressed (default: 0)",
    )

    groups = {title: parser.add_argument_group(title) for title in SETTINGS}
    add = groups["reads"].add_mutually_exclusive_group().add_argument
    add(
        "--fragments",
        type=number(int, 1, 400_000_000),
        default=Design.fragments,
        metavar="N",
        help="pairs or single reads in each sample (default: %(default)s)",
    )
    add("--coverage", type=number(float, 0.001, 10**5), metavar="X", help="mean per transcript")
    add = groups["reads"].add_argument
    add(
        "--long-reads",
        choices=PLATFORMS,
        help="make --fragments long reads, as FASTQ; of the settings, only --end-scatter counts",
    )
    add("--single-end", dest="paired", action="store_false", help="read one end only")
    add(
        "--strandedness",
        choices=["forward", "reverse", "unstranded"],
        default=Design.strandedness,
        help="default: %(default)s, as with dUTP",
    )
    for title, settings in SETTINGS.items():
        for name, meaning in settings.items():
            kind = int if name.endswith("_length") else float
            groups[title].add_argument(
                f"--{name.replace('_', '-')}",
                type=number(kind, *LIMITS[name]),
                default=getattr(Design, name),
                metavar="N" if kind is int else "X",
                help=f"{meaning} (default: %(default)s)",
            )
    return parser


def main(args: argparse.Namespace) -> None:
    if args.genome and not args.annotation:
        raise IsoweaveError("--genome has no genes of its own; give --annotation too")
    if args.samples if args.expression_table else args.columns:
        raise IsoweaveError(
            "the samples are asked for in the wrong way; use --columns with --expression-table, "
            "and --samples without it"
        )
    if (args.nascent or args.read_through) and not args.unfinished:
        raise IsoweaveError("--nascent and --read-through shape unfinished RNA; give --unfinished")
    if args.long_reads and (args.format != "fastq" or args.coverage):
        raise IsoweaveError("--long-reads needs --format fastq, and takes no --coverage")
    design = Design(**{field.name: getattr(args, field.name) for field in fields(Design)})
    if args.annotation:
        annotation = read_annotation(args.annotation)
    else:
        annotation = random_genes(args.genes, design.random("genes"))
    if args.region:
        annotation = genes_within(annotation, args.region)

    if args.expression_table:
        names, levels = expression.from_table(annotation, args.expression_table, args.columns)
    else:
        scheme = args.expression or "lognormal"
        level = expression.from_scheme(annotation, scheme, design, args.silent_genes)
        levels = expression.replicates(level, args.samples or 1, args.variation, design)
        names = [f"sample{i + 1}" for i in range(len(levels))]
    hidden = None
    if args.hide is not None:
        hidden, levels = expression.hide(annotation, levels, args.hide, design)

    with staged_results(args.outdir) as folder:
        if not args.genome:
            write_random_genome(folder / "genome.fa", annotation, design.random("genome"))
        genome = Genome(args.genome or folder / "genome.fa")
        given = folder, annotation, genome, dict(zip(names, levels, strict=True)), design
        if args.long_reads:
            simulate_long(*given, PLATFORMS[args.long_reads], hidden)
        else:
            simulate(*given, hidden=hidden, fastq=args.format == "fastq", threads=args.threads)


if __name__ == "__main__":
    run(build_parser(), main)
