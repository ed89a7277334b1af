#!/usr/bin/env python3
"""Score assembled transcripts, estimated abundances or both against a known truth."""

import argparse

from isoweave.cli.running import Parser, run
from isoweave.errors import InputError, IsoweaveError
from isoweave.evaluation import summary
from isoweave.evaluation.abundance import read_estimates
from isoweave.formats.annotation import read_annotation, read_with_attributes
from isoweave.formats.contigs import examples
from isoweave.formats.tables import write_table
from isoweave.results.folder import staged_results, warn_if_changed
from isoweave.simulation.truth import Truth, read_truth


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(__doc__)
    parser.add_argument("--outdir", metavar="DIR", help="also write evaluation.tsv there")
    add = parser.add_argument_group("transcripts (GTF, GFF3 or BED12)").add_argument
    add("--transcripts", metavar="FILE", help="the assembly")
    add("--true-transcripts", metavar="FILE", help="a simulation's truth.gtf, or an annotation")
    add("--given", metavar="FILE", help="the annotation that the method saw, which is not scored")
    add = parser.add_argument_group("abundances").add_argument
    add("--quant", metavar="FILE", help="quant.sf, or the table of kallisto or RSEM")
    add("--true-quant", metavar="FILE", help="a simulation's truth.tsv")
    add("--sample", metavar="NAME", help="the sample of that truth, if it has several")
    return parser


def true_sample(path: str, name: str | None) -> Truth:
    samples = read_truth(path)
    if name is None and len(samples) == 1:
        name = next(iter(samples))
    if name not in samples:
        cause = f"it has no sample {name}" if name else "it has several samples"
        raise InputError(path, cause, f"name one with --sample: {examples(list(samples))}")
    return samples[name]


def main(args: argparse.Namespace) -> None:
    assembly, abundance = (args.transcripts, args.true_transcripts), (args.quant, args.true_quant)
    wanted = [any((*assembly, args.given)), any((*abundance, args.sample))]
    if not any(wanted) or wanted != [all(assembly), all(abundance)]:
        raise IsoweaveError(
            "a result needs its truth; give --transcripts with --true-transcripts, "
            "or --quant with --true-quant"
        )
    for path in filter(None, (args.transcripts, args.quant)):
        warn_if_changed(path)
    rows: list[summary.Row] = []
    if args.transcripts:
        predicted, _ = read_with_attributes(args.transcripts, (), allow_empty=True)
        given = read_annotation(args.given) if args.given else ()
        rows += summary.assembly_rows(read_annotation(args.true_transcripts), predicted, given)
    if args.quant:
        truth = true_sample(args.true_quant, args.sample)
        rows += summary.abundance_rows(truth, read_estimates(args.quant), args.quant)
    if args.outdir:
        cells = [(*labels, summary.number(value, 6)) for *labels, value in rows]
        with staged_results(args.outdir) as folder:
            header = ["section", "group", "measure", "value"]
            write_table(folder / "evaluation.tsv", header, zip(*cells, strict=True))
    if not (args.quiet and args.outdir):
        print(summary.tables(rows))


if __name__ == "__main__":
    run(build_parser(), main)
