"""Fits the confidence of long reads: `python -m benchmarks.train_long`.

A candidate counts as right if the annotation, which the assembler is not shown, has it. No SIRV
read takes part.
"""

import json
from collections.abc import Iterable
from functools import cache

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from benchmarks.long_sets import LONG_SETS, SOURCES
from benchmarks.sets import SETS, Data, build
from isoweave.assembly.long import evidence, unspliced
from isoweave.assembly.long.assembler import weighed
from isoweave.assembly.long.chains import LongReads
from isoweave.assembly.long.model import WEIGHTS, Weights
from isoweave.evaluation.structure import Reference
from isoweave.formats.annotation import read_annotation
from isoweave.graph.locus import Locus
from isoweave.run.methods.weave import Weave
from isoweave.run.settings import RunSettings
from isoweave.transcripts import Transcript

TRAINING = [name for name, own in SOURCES.items() if own.folder != "sirv" and not own.short]
TERMS = {"spliced": evidence.TERMS, "unspliced": unspliced.TERMS}
_RIDGE = 1.0


def loci_of(data: Data) -> list[Locus]:
    genome = str(data.genome) if data.genome.exists() else None
    inputs = Weave().load(RunSettings(list(map(str, data.bams)), genome=genome, threads=1))
    return list(Weave().plan(inputs).builder)


@cache
def examples(name: str) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each regression, the terms of the candidates and whether they are right."""
    data = build(name, 1)
    truth = list(read_annotation(data.truth))
    found = {kind: ([], []) for kind in TERMS}

    def add(kind: str, reads: LongReads, chain, ends, terms) -> None:
        locus = reads.locus
        exons = locus.exons(reads.path_of(chain, ends), ends)
        found[kind][0].append(terms)
        found[kind][1].append(Transcript(locus.contig, locus.strand, exons))

    reference = Reference(truth)
    for locus in loci_of(data):
        reads = LongReads(locus)
        spliced, free = weighed(reads, {}), reads.of(())
        for chain, terms in zip(spliced.chains, spliced.table(), strict=True):
            add("spliced", reads, chain, ends := reads.ends_of(chain), terms)
            if len(reads.of(chain)) > 1:
                free = np.setdiff1d(free, reads.fitting(chain, ends))
        for ends, terms in unspliced.single_exons(reads, free):
            add("unspliced", reads, (), ends, terms)
    singles = Reference([own for own in truth if not own.introns])
    right = {
        "spliced": reference.correct(found["spliced"][1]),
        "unspliced": [singles.score([own], "transcript").matched for own in found["unspliced"][1]],
    }
    return {
        kind: (np.reshape(found[kind][0], (-1, len(terms))), np.array(right[kind], float))
        for kind, terms in TERMS.items()
    }


def _regression(table: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The offset comes last, and alone is not shrunk."""
    table = np.column_stack((table, np.ones(len(table))))
    ridge = np.append(np.full(table.shape[1] - 1, _RIDGE), 0)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        odds = table @ weights
        value = (np.logaddexp(0, odds) - right * odds).sum() + ridge @ weights**2 / 2
        return value, table.T @ (expit(odds) - right) + ridge * weights

    return minimize(loss, np.zeros(table.shape[1]), jac=True, method="L-BFGS-B").x


def fitted(names: Iterable[str]) -> Weights:
    each, weights = [examples(name) for name in names], {}
    for kind, terms in TERMS.items():
        tables, right = zip(*(own[kind] for own in each), strict=True)
        values = _regression(np.vstack(tables), np.concatenate(right)).round(2).tolist()
        weights[kind] = dict(zip((*terms, "offset"), values, strict=True))
    return weights


def held_out(name: str) -> Weights:
    """From the sets that share no gene and no study with this one."""
    return fitted(own for own in TRAINING if SOURCES[own].folder != SOURCES[name].folder)


if __name__ == "__main__":
    SETS.update({own.name: own for own in LONG_SETS})
    WEIGHTS.write_text(json.dumps(fitted(TRAINING), indent=2) + "\n")
