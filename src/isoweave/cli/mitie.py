"""The run of mitie.py on alignments, and its differential test."""

import argparse
import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from isoweave.assembly.driver import assemble, map_loci
from isoweave.assembly.mitie.evidence import evidence_of
from isoweave.assembly.mitie.genome import Assembler, optimise_multimappers, take_contrasts
from isoweave.assembly.mitie.method import Mitie, Settings
from isoweave.assembly.mitie.significance import Design, differential_test
from isoweave.cli.assemble import assemble_shard, given_sites, graph_builder, protocols_from_reads
from isoweave.cli.inputs import load_inputs
from isoweave.cli.quantify import quantify_inputs, write_results
from isoweave.errors import IsoweaveError
from isoweave.formats import tables
from isoweave.formats.results import staged_results
from isoweave.formats.samples import sample_names
from isoweave.graph.settings import GraphSettings
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)


def run_on_alignments(args: argparse.Namespace, settings: Settings, graph: GraphSettings) -> None:
    groups = sample_groups(sample_names(args.alignments, args.names), args.groups)
    if groups and args.shard:
        raise IsoweaveError("--groups tests all loci together; leave out it or --shard")
    with staged_results(args.outdir) as folder:
        sites = given_sites(args)
        inputs = load_inputs(args)
        names = inputs.reads.sample_names
        protocols = protocols_from_reads(inputs, args.threads)
        builder = graph_builder(args, inputs, protocols, sites, graph)
        mitie = Mitie.fitted_to(
            map_loci(builder, evidence_of, args.threads), len(names), settings, groups
        )
        placement, rounds = optimise_multimappers(builder, mitie, args.mmo, args.threads)
        if args.shard:
            about = {"mitie": {**mitie.summary(names), "mmo": rounds}}
            assembler = Assembler(mitie, placement)
            return assemble_shard(folder, args, builder, assembler, args.quantify_only, about)
        assembled = assemble(
            builder, Assembler(mitie, placement), args.threads, keep_annotation=args.quantify_only
        )
        models, contrasts = take_contrasts(assembled.transcripts)
        summary = assembled.summary
        log.info(f"{summary['transcripts']:,} transcripts in {summary['genes']:,} genes")
        transcripts = Annotation.from_transcripts(models, "the assembly")
        result = quantify_inputs(args, inputs, transcripts, protocols=protocols)
        write_differential(folder, transcripts, contrasts, mitie.design)
        details = {"assembly": summary, "mitie": {**mitie.summary(names), "mmo": rounds}}
        write_results(folder, args, inputs, result, models=models, details=details)


def sample_groups(names: Sequence[str], labels: Sequence[str] | None) -> list[str]:
    """The label of each sample, from the sample and the label of each file."""
    if labels is None:
        return []
    if len(labels) != len(names):
        raise IsoweaveError(
            f"--groups has {len(labels)} labels for {len(names)} files; give one for each"
        )
    groups: dict[str, str] = {}
    for name, label in zip(names, labels, strict=True):
        if groups.setdefault(name, label) != label:
            raise IsoweaveError(
                f"--groups puts the sample {name} into both {groups[name]} and {label}; "
                "give its files one label, or part them with --names"
            )
    if len(set(labels)) < 2:
        raise IsoweaveError("--groups has nothing to compare; give at least two different labels")
    return list(groups.values())


def write_differential(
    folder: Path,
    transcripts: Annotation,
    contrasts: Sequence[Sequence[float]],
    design: Design | None,
) -> None:
    if design is None:
        return
    if not design.is_testable:
        log.warning("a group has no reads, so differential.tsv has no test")
    elif all(members.sum() == 1 for members in design.members):
        log.warning(
            "no group has replicates: the differential test compares these libraries, and cannot "
            "tell a change of condition from the variation between individuals"
        )
    tested = np.array([bool(row) for row in contrasts], bool)
    rows = np.zeros((len(tested), 2 + len(design.labels)))
    rows[tested] = np.reshape([row for row in contrasts if row], (-1, rows.shape[1]))
    tested &= rows[:, 2:].any(axis=1)
    results = np.full((3, len(tested)), np.nan)
    results[:, tested] = differential_test(rows[tested], design)
    header = ["transcript_id", "gene_id", "log2_fold_change", "p_value", "adjusted_p_value"]
    columns = [
        *(map(tables.cell, names) for names in (transcripts.ids, transcripts.gene_ids)),
        *(["NA" if np.isnan(x) else f"{x:.4g}" for x in column] for column in results),
        *(tables.numbers(means, 3) for means in rows[:, 2:].T),
    ]
    header += [f"mean_{label}" for label in design.labels]
    tables.write_table(folder / "differential.tsv", header, columns)
