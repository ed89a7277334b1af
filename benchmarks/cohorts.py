"""Simulated cohorts of two conditions, whose true levels say which features changed."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from benchmarks.references import ENSEMBL, GEUVADIS, reference
from benchmarks.sets import Data, simulate_into
from benchmarks.workspace import public_data
from isoweave.arrays import run_offsets
from isoweave.formats.annotation import read_annotation
from isoweave.formats.gtf import write_gtf
from isoweave.formats.junctions import NO_MOTIF, JunctionRows, write_junction_table
from isoweave.formats.tables import write_bootstraps, write_matrix, write_quant, write_table
from isoweave.results.folder import write_run
from isoweave.results.junctions import TABLE_FILE
from isoweave.transcripts import Annotation

SHEET = "samples.tsv"
BOOTSTRAPS = 20
REPLICATES = 3
_EACH_KIND = 0.12  # of the genes
_FOLDS = (2, 4)
_VARIATION_SPREAD = 0.4  # of the log of a gene's or an isoform's own variation


def _changed(levels: np.ndarray, genes: Annotation, random: np.random.Generator) -> np.ndarray:
    changed = levels.copy()
    order = np.argsort(genes.gene, kind="stable")
    for own in np.split(order, run_offsets(genes.gene[order])[1:-1]):
        major = own[np.argsort(-levels[own])[:3]]
        kind = int(random.random() / _EACH_KIND)
        fold = random.uniform(*_FOLDS) ** random.choice([-1, 1])
        if kind == 0:
            changed[own] *= fold
        elif kind == 1:
            changed[random.choice(major)] *= fold
        elif kind == 2 and len(major) > 1:
            pair = np.array([major[0], random.choice(major[1:])])
            changed[pair] = levels[pair[::-1]]
    return changed


def two_conditions(folder: Path, seed: int, *, options: dict) -> None:
    settings = dict(options)
    random = np.random.default_rng(seed)
    genes = read_annotation(reference(settings["reference"]) / "annotation.gtf")
    people = pd.read_table(public_data(GEUVADIS), index_col="transcript_id")
    before = people.mean(axis=1, numeric_only=True).reindex(genes.ids, fill_value=0).to_numpy()
    means = np.array([before, _changed(before, genes, random)])
    write_matrix(folder / "means.tsv", ["transcript_id", "A", "B"], genes.ids, means, 9)

    def noise(typical: float, features: int) -> np.ndarray:
        own = typical * random.lognormal(0, _VARIATION_SPREAD, features)
        return random.lognormal(0, own, (2 * REPLICATES, features))

    levels = means.repeat(REPLICATES, axis=0)
    levels *= noise(settings.pop("gene-variation"), len(genes.genes))[:, genes.gene]
    levels *= noise(settings.pop("isoform-variation"), len(genes))
    names = [f"{condition}_{n + 1}" for condition in "AB" for n in range(REPLICATES)]
    write_matrix(folder / "levels.tsv", ["transcript_id", *names], genes.ids, levels, 6)
    simulate_into(settings | {"expression-table": folder / "levels.tsv"}, seed, folder)
    _describe(folder, genes, names)


def _describe(folder: Path, genes: Annotation, samples: list[str]) -> None:
    """A sample's name starts with its condition."""
    batches = [str(int(name[2:]) % 3) for name in samples]
    columns = [samples, [name[0] for name in samples], batches]
    write_table(folder / SHEET, ["sample", "condition", "batch"], columns)
    columns = [genes.ids, genes.gene_ids, genes.gene_names]
    write_table(folder / "tx2gene.tsv", ["transcript_id", "gene_id", "gene_name"], columns)


def _junctions_of(genes: Annotation) -> tuple[JunctionRows, csr_array]:
    """The introns without reads, and the transcripts of each. Every tenth has a new neighbour."""
    left = np.flatnonzero(np.diff(genes.exon_owner) == 0)
    owners = np.r_[genes.exon_owner[left], genes.exon_owner[left[::10]]]
    starts = np.r_[genes.exon_ends[left], genes.exon_ends[left[::10]] - 1]
    ends = np.r_[genes.exon_starts[left + 1], genes.exon_starts[left[::10] + 1]]
    places = np.column_stack([genes.contig[owners], starts, ends])
    places, first, row = np.unique(places, return_index=True, return_inverse=True, axis=0)
    none, owner = np.zeros(len(first), int), owners[first]
    names = dict(zip(genes.gene_ids, genes.gene_names, strict=True))
    labels = genes.strand[owner], none + NO_MOTIF, genes.gene[owner]
    annotated = np.array([first < len(left), first < len(left), none + 1])
    named = list(names), list(names.values())
    rows = JunctionRows(genes.contig_names, *places.T, *labels, *named, annotated, none, none, none)
    return rows, csr_array((np.ones(len(row)), (row.ravel(), owners)), (len(first), len(genes)))


def large_results(folder: Path, seed: int, *, transcripts: int | None = None) -> None:
    """Results drawn without reads, in which nearly every transcript has enough to be tested."""
    random = np.random.default_rng(seed)
    genes = read_annotation(public_data(ENSEMBL))
    genes = genes.take(np.arange(transcripts or len(genes)))
    write_gtf(folder / "transcripts.gtf", genes)
    names = [f"{condition}_{n + 1}" for condition in "AB" for n in range(12)]
    _describe(folder, genes, names)
    before = random.lognormal(5, 1, len(genes))
    means = dict(zip("AB", (before, _changed(before, genes, random)), strict=True))
    overdispersions = 1 + random.exponential(2, len(genes))
    junctions, holders = _junctions_of(genes)
    for name in names:
        levels = means[name[0]] * random.lognormal(0, 0.2, len(genes))
        counts = random.gamma(levels / overdispersions, overdispersions)
        replicates = random.gamma(
            counts / overdispersions, overdispersions, (BOOTSTRAPS, len(genes))
        )
        (folder / name).mkdir()
        tpm = counts / genes.lengths * 1e6 / (counts / genes.lengths).sum()
        write_quant(
            folder / name / "quant.sf", genes.ids, genes.lengths, 1.0 * genes.lengths, tpm, counts
        )
        write_bootstraps(folder / name, genes.ids, replicates)
        reads = random.poisson(holders @ (100 * counts / genes.lengths))
        rows = replace(
            junctions, reads=reads, unspliced=random.poisson(reads / 50, (2, len(reads)))
        )
        write_junction_table(folder / name / TABLE_FILE, rows, None, on_transcripts=False)
    write_run(folder, {"samples": [{"name": name, "folder": name} for name in names]})


def true_changes(table: str, tests: pd.DataFrame, data: Data) -> np.ndarray:
    """Whether each row of a table of tests differs between the conditions' mean levels."""
    means = pd.read_table(data.folder / "means.tsv", index_col=0)
    genes = read_annotation(data.annotation)
    gene_of = pd.Series(genes.gene_ids, genes.ids)
    totals = means.groupby(gene_of).sum()

    def summed(column: str) -> np.ndarray:
        members = tests[column].str.split(",").explode()
        return means.loc[members].groupby(members.index, sort=False).sum().to_numpy()

    if table == "genes":
        part, rest = totals.loc[tests.id].to_numpy(), np.ones((len(tests), 2))
    elif table == "transcripts":
        part, rest = summed("id"), np.ones((len(tests), 2))
    elif table == "usage":
        part, rest = summed("id"), totals.loc[gene_of[tests.id]].to_numpy() - summed("id")
    else:
        part, rest = summed("including"), summed("excluding")
    return ~np.isclose(part[:, 0] * rest[:, 1], part[:, 1] * rest[:, 0], rtol=1e-4)
