"""The tables of a comparison: genes, transcripts, isoform usage, splicing events and gene sets."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from isoweave.analysis import edger
from isoweave.analysis.amount_tests import AmountTests, size_factors
from isoweave.analysis.answers import Columns, false_discovery_rates
from isoweave.analysis.design import Design
from isoweave.analysis.event_reads import EventReads, event_reads, new_junctions
from isoweave.analysis.events import Event, find_events
from isoweave.analysis.experiment import Experiment
from isoweave.analysis.gene_sets import gene_set_table
from isoweave.analysis.quantities import Amounts, overdispersions
from isoweave.analysis.rows import Rows, junction_rows, rows_of
from isoweave.analysis.share_tests import ShareTests
from isoweave.arrays import Array
from isoweave.results.comparison import GENE_SETS

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Normalised:
    ids: list[str]
    counts: Array
    overdispersions: Array


@dataclass(frozen=True)
class Differences:
    size_factors: Array
    normalised: dict[str, Normalised]  # of each gene, and each transcript
    tables: list[dict[str, pd.DataFrame]]  # of each question


def differences(experiment: Experiment, design: Design, threads: int) -> Differences:
    edger.use_threads(threads)
    abundances, exons = experiment.abundances, experiment.exons
    events = list(find_events(exons.annotation)) if exons else []
    rows = rows_of(experiment, events)
    genes = rows["genes"].quantities
    quantities = [own.quantities for own in rows.values()]
    doubts = overdispersions(quantities, abundances, genes.parts, threads)
    sizes = size_factors(genes.amounts(abundances)[0], design, experiment.control_genes)
    found = Differences(sizes, {}, [{} for _ in design.questions])
    for (name, own), doubt in zip(rows.items(), doubts, strict=True):
        if len(doubt):
            log.info(f"testing {name}")
        if name in ("genes", "transcripts"):
            _add_amounts(found, name, own, doubt, experiment, design)
        else:
            reads = _event_reads(events, experiment) if name == "events" else None
            part, rest = own.quantities.amounts(abundances)
            shares = _share_tables(part, rest, doubt, design, (own.names, own.details), reads)
            for tables, table in zip(found.tables, shares, strict=True):
                tables[name] = table
    if experiment.junction_folders:
        _add_new_junctions(found, experiment, design, threads)
    for tables in found.tables:
        for name in rows:
            genes_of = tables[name]["id" if name == "genes" else "gene_id"]
            biotypes = [experiment.biotypes.get(gene, "") for gene in genes_of]
            tables[name]["gene_biotype"] = pd.Series(biotypes, dtype=object)
    return found


def _add_amounts(
    found: Differences, name: str, rows: Rows, doubt: Array, experiment: Experiment, design: Design
) -> None:
    amounts = rows.quantities.amounts(experiment.abundances)[0]
    tests = AmountTests.of(amounts, doubt, found.size_factors, design, name == "transcripts")
    if len(doubt):
        found.normalised[name[:-1]] = Normalised(list(rows.names["id"]), tests.normalised, doubt)
    for tables, effects in zip(found.tables, design.effects, strict=True):
        answer = tests.answer(effects)
        tables[name] = answer.table(effects, rows.names)
        if name == "genes" and experiment.gene_sets is not None:
            labels = np.array([own or gene for gene, own in experiment.genes.items()], object)
            tables[GENE_SETS] = gene_set_table(experiment.gene_sets, tests, answer, effects, labels)


def _event_reads(events: list[Event], experiment: Experiment) -> EventReads:
    abundances, exons = experiment.abundances, experiment.exons
    if not (events and exons and experiment.junction_folders):
        return EventReads.uncounted(len(events), abundances.counts.shape[1])
    molecules = (abundances.counts / abundances.effective_lengths)[exons.rows]
    return event_reads(events, exons.annotation, molecules, experiment.junction_folders)


def _share_tables(
    part: Amounts,
    rest: Amounts,
    doubt: Array,
    design: Design,
    labels: tuple[Columns, Columns],
    reads: EventReads | None,
) -> Iterator[pd.DataFrame]:
    """Of each question. Events have `reads`, and call their share PSI."""
    tests = ShareTests.of(part, rest, doubt, design, "psi" if reads else "share")
    for effects in design.effects:
        answer = tests.answer(effects)
        if reads:
            answer.p_values[reads.lacks_a_form(effects)] = np.nan
        more = [reads.columns(effect, tests.shares) for effect in effects] if reads else []
        yield answer.table(effects, *labels, more)


def _add_new_junctions(
    found: Differences, experiment: Experiment, design: Design, threads: int
) -> None:
    new = new_junctions(experiment, threads)
    doubt, labels = np.ones(len(new.junctions)), junction_rows(new.junctions)
    own = _share_tables(new.own, new.others, doubt, design, labels, new.reads)
    for tables, table in zip(found.tables, own, strict=True):
        table["junctions_disagree"] = "NA"  # there are no transcripts to disagree with
        both = pd.concat([tables["events"], table], ignore_index=True)
        tables["events"] = both.assign(fdr=false_discovery_rates(both["p_value"].to_numpy()))
