"""Fits the confidence of long reads: `python -m benchmarks.train_long`.

A candidate counts as right if the truth has it, or for real reads the annotation, which the
assembler is not shown. No SIRV read takes part.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from benchmarks.long_sets import LONG_SETS, SOURCES
from benchmarks.sets import SETS, Data, build
from benchmarks.simulated_long import SIMULATED_LONG
from isoweave.assembly.long import evidence, unspliced
from isoweave.assembly.long.assembler import candidates_of
from isoweave.assembly.long.chains import LongReads
from isoweave.assembly.long.model import WEIGHTS, Weights
from isoweave.evaluation.structure import Reference
from isoweave.formats.annotation import read_annotation
from isoweave.graph.locus import Locus
from isoweave.run.assembling import Plan
from isoweave.run.methods.weave import Weave
from isoweave.run.settings import RunSettings
from isoweave.transcripts import Transcript

TRAINING = [name for name, own in SOURCES.items() if own.folder != "sirv" and not own.short]
TRAINING += ["nanopore", "pacbio"]
_KINDS = "spliced", "unspliced"
_TUNING_SEED = 101
_RIDGE = 1.0
_LISTED = 0.8  # of the true chains of a real set are taken to be in its annotation


def plan_of(data: Data, bams: list[Path]) -> Plan:
    """For these files as one sample, without the annotation."""
    genome = str(data.genome) if data.genome.exists() else None
    settings = RunSettings(
        list(map(str, bams)), names=["one"] * len(bams), genome=genome, threads=1
    )
    return Weave().plan(Weave().load(settings))


def loci_of(data: Data) -> list[Locus]:
    return list(plan_of(data, data.bams).builder)


@cache
def examples(name: str) -> dict[str, tuple[list[dict], list[bool]]]:
    """For each regression, the terms of the candidates and whether they are right."""
    data = build(name, 1 if name in SOURCES else _TUNING_SEED)
    truth = list(read_annotation(data.truth))
    found = {kind: ([], []) for kind in _KINDS}

    def add(kind: str, reads: LongReads, chain, ends, terms) -> None:
        locus = reads.locus
        exons = locus.exons(reads.path_of(chain, ends), ends)
        found[kind][0].append(terms)
        found[kind][1].append(Transcript(locus.contig, locus.strand, exons))

    reference = Reference(truth)
    for locus in loci_of(data):
        reads = LongReads(locus)
        spliced, free = candidates_of(reads), reads.of(())
        columns = evidence.terms_of(spliced) if spliced else {}
        for i, chain in enumerate(spliced.chains):
            terms = {term: column[i] for term, column in columns.items()}
            add("spliced", reads, chain, ends := reads.ends_of(chain), terms)
            if len(reads.of(chain)) > 1:
                free = np.setdiff1d(free, reads.fitting(chain, ends))
        for ends, terms in unspliced.single_exons(reads, free):
            add("unspliced", reads, (), ends, terms)
    singles = [own for own in truth if not own.introns]
    right = {
        "spliced": reference.correct(found["spliced"][1]).tolist(),
        "unspliced": [_lies_in(own, singles) for own in found["unspliced"][1]],
    }
    return {kind: (found[kind][0], right[kind]) for kind in _KINDS}


def _lies_in(exon: Transcript, singles: list[Transcript]) -> bool:
    """By half of its bases: annotated ends are seldom those of the reads."""
    return any(
        own.contig == exon.contig
        and own.strand != -exon.strand
        and 2 * (min(own.end, exon.end) - max(own.start, exon.start)) >= exon.length
        for own in singles
    )


def _regression(table: np.ndarray, right: np.ndarray, simulated: np.ndarray) -> np.ndarray:
    """With the offset last. Simulated reads are cleaner, and have an offset of their own."""
    table = np.column_stack((table, np.ones(len(table)), simulated))
    ridge = np.append(np.full(table.shape[1] - 2, _RIDGE), [0, _RIDGE])
    listed = np.where(simulated, 1, _LISTED)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        true = expit(table @ weights).clip(1e-12, 1 - 1e-12)
        seen = listed * true
        value = ridge @ weights**2 / 2 - np.log(np.where(right, seen, 1 - seen)).sum()
        return value, table.T @ ((seen - right) * (1 - true) / (1 - seen)) + ridge * weights

    return minimize(loss, np.zeros(table.shape[1]), jac=True, method="L-BFGS-B").x[:-1]


def fitted(names: list[str]) -> Weights:
    weights = {}
    for kind in _KINDS:
        tables, right = zip(*(examples(name)[kind] for name in names), strict=True)
        rows = [row for table in tables for row in table]
        terms, table = list(rows[0]), np.array([list(row.values()) for row in rows], float)
        simulated = np.repeat([name not in SOURCES for name in names], list(map(len, right)))
        values = _regression(table, np.concatenate(right), simulated)
        weights[kind] = dict(zip((*terms, "offset"), values.round(2).tolist(), strict=True))
    return weights


def _origin(name: str) -> str:
    return SOURCES[name].folder if name in SOURCES else "simulated"


def held_out(name: str) -> Weights:
    """From the sets that share no gene and no study with this one."""
    return fitted([own for own in TRAINING if _origin(own) != _origin(name)])


if __name__ == "__main__":
    SETS.update({own.name: own for own in (*LONG_SETS, *SIMULATED_LONG)})
    WEIGHTS.write_text(json.dumps(fitted(TRAINING), indent=2) + "\n")
