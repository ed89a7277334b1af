#!/usr/bin/env python3
"""Test genes, transcripts, isoform usage and splicing events for differences between conditions.

isoweave_compare.py results --samples samples.csv --design '~ batch + condition' \\
    --contrast condition treated control --outdir comparisons
"""

import argparse
import re
import sys
from pathlib import Path

from isoweave.analysis.questions import AnyChange, Contrast, Interaction, Question, Slope
from isoweave.cli.options import add_threads_option
from isoweave.cli.running import Parser, run, warnings_so_far
from isoweave.run.comparing.sources import source_of
from isoweave.run.steps.compare import compare, plan

parser = Parser(__doc__)
parser.add_argument(
    "results",
    nargs="*",
    type=Path,
    metavar="RESULTS",
    help="output folders of the same transcripts; or salmon's folders; or a table of gene counts",
)
parser.add_argument(
    "--samples", required=True, metavar="SHEET", help="a table of the samples and their conditions"
)
parser.add_argument(
    "--design",
    metavar="FORMULA",
    help="the sheet's columns that explain the counts, as in '~ batch + numeric(age) + "
    "genotype * drug'; default: the columns that are tested",
)
parser.add_argument(
    "--contrast",
    nargs=3,
    action="append",
    default=[],
    metavar=("COLUMN", "B", "A"),
    help="compare level B with the reference A, into DIR/B_vs_A; may be repeated",
)
parser.add_argument(
    "--interaction",
    nargs=6,
    action="append",
    default=[],
    metavar=("COLUMN", "B", "A", "OTHER", "D", "C"),
    help="test whether B against A differs between the levels D and C of another column, into "
    "DIR/B_vs_A_in_D_vs_C; may be repeated",
)
parser.add_argument(
    "--slope",
    action="append",
    default=[],
    metavar="COLUMN",
    help="test for a trend over a measurement such as time or dose, into DIR/slope_COLUMN; "
    "may be repeated",
)
parser.add_argument(
    "--any-change",
    action="append",
    default=[],
    metavar="TERM",
    help="test all levels of a column at once, or a whole interaction a:b, into DIR/any_TERM; "
    "may be repeated",
)
parser.add_argument("--outdir", metavar="DIR", help="folder for the comparisons")
parser.add_argument(
    "--annotation",
    metavar="FILE",
    help="the transcripts' exons and genes; default: those that the results hold",
)
parser.add_argument(
    "--tx2gene",
    metavar="FILE",
    help="for salmon's folders, in place of --annotation: a table of transcripts and their genes",
)
parser.add_argument(
    "--control-genes",
    metavar="FILE",
    help="normalise by these genes alone, such as spike-ins: one id or name a line",
)
parser.add_argument(
    "--gene-sets", metavar="FILE", help="also test the sets of a GMT file, into gene_sets.tsv"
)
parser.add_argument(
    "--exclude",
    nargs="+",
    action="extend",
    default=[],
    metavar="SAMPLE",
    help="leave these samples out",
)
parser.add_argument(
    "--check",
    action="store_true",
    help="only check the sheet, the design and the tests, and show the groups; needs no results",
)
parser.add_argument("--no-report", action="store_true", help="write the tables alone")
add_threads_option(parser)


def with_signed_levels(words: list[str]) -> list[str]:
    """A blank before a level such as -dox keeps argparse from taking it for an option."""
    return [
        " " + word
        if re.match("-[^-]", word)
        and ("--contrast" in words[:i][-3:] or "--interaction" in words[:i][-6:])
        else word
        for i, word in enumerate(words)
    ]


def questions_of(args: argparse.Namespace) -> list[Question]:
    def contrast(words: list[str]) -> Contrast:
        return Contrast(*map(str.strip, words))

    return [
        *map(contrast, args.contrast),
        *(Interaction(contrast(words[:3]), contrast(words[3:])) for words in args.interaction),
        *map(Slope, args.slope),
        *map(AnyChange, args.any_change),
    ]


def main(args: argparse.Namespace) -> None:
    if not (questions := questions_of(args)):
        parser.error("one of --contrast, --interaction, --slope and --any-change is required")
    if not args.check and not (args.results and args.outdir):
        parser.error("RESULTS and --outdir are required, except with --check")
    source = source_of(args.results, args.annotation, args.tx2gene) if args.results else None
    samples = source.samples if source else None
    design = plan(samples, args.samples, args.design, questions, args.exclude)
    if source and not args.check:
        compare(
            source,
            design,
            args.outdir,
            control_genes=args.control_genes,
            gene_sets=args.gene_sets,
            threads=args.threads,
            report=not args.no_report,
            warnings=warnings_so_far,
        )


if __name__ == "__main__":
    run(parser, main, with_signed_levels(sys.argv[1:]))
