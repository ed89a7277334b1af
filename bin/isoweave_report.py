#!/usr/bin/env python3
"""Make one report of several runs, or one that draws genes which a run's own report left out."""

import argparse
from dataclasses import replace
from pathlib import Path

from isoweave.cli.running import Parser, run
from isoweave.errors import InputError, IsoweaveError
from isoweave.formats.annotation import read_annotation, read_with_attributes
from isoweave.formats.results import staged_results
from isoweave.report.data import DATA_FILE, read_study
from isoweave.report.marks import ATTRIBUTES, Marks, assembly_marks, differential_marks
from isoweave.report.page import write_report
from isoweave.report.tracks import Tracks


def build_parser() -> Parser:
    parser = Parser(__doc__)
    parser.add_argument(
        "runs", nargs="+", type=Path, metavar="RUN", help=f"an output folder, or its {DATA_FILE}"
    )
    parser.add_argument("--outdir", required=True, metavar="DIR", help="folder for the report")
    parser.add_argument(
        "--gene",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME",
        help="be sure to draw these genes, by id, name or transcript id",
    )
    parser.add_argument("--title", default="", metavar="TEXT", help="the page's heading")
    parser.add_argument(
        "--assembly",
        type=Path,
        metavar="PATH",
        help="if the runs quantified an assembly: its folder or GTF, for confidence and novelty",
    )
    parser.add_argument(
        "--annotation", metavar="FILE", help="what guided that assembly, to mark the new parts"
    )
    return parser


def marks_of(assembly: Path, annotation: str | None, tracks: Tracks) -> Marks:
    gtf = assembly / "transcripts.gtf" if assembly.is_dir() else assembly
    assembled, attributes = read_with_attributes(gtf, ATTRIBUTES)
    ids = tracks.annotation.ids
    row = {name: i for i, name in enumerate(assembled.ids)}
    if missing := [name for name in ids if name not in row]:
        raise InputError(gtf, f"lacks {missing[0]}", "give the assembly that the runs quantified")
    relation, confidence = ([attributes[key][row[name]] for name in ids] for key in ATTRIBUTES)
    known = read_annotation(annotation) if annotation else None
    return assembly_marks(tracks, relation, confidence, known) | differential_marks(assembly, ids)


def main(args: argparse.Namespace) -> None:
    if args.annotation and not args.assembly:
        raise IsoweaveError("--annotation goes with --assembly; give both or neither")
    with staged_results(args.outdir) as folder:
        study = read_study(args.runs)
        if study.tracks is None and (args.gene or args.assembly):
            raise IsoweaveError(
                "--gene and --assembly need runs of the same transcripts; give only such runs"
            )
        if study.tracks is not None and args.assembly:
            marks = marks_of(args.assembly, args.annotation, study.tracks)
            study = replace(study, marks=study.marks | marks)
        write_report(folder, study, args.gene, args.title)


if __name__ == "__main__":
    run(build_parser(), main)
