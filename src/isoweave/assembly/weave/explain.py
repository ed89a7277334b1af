"""Sets up the likelihood and the prior of a locus, and runs the search."""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.weave._classes import Classes
from isoweave.assembly.weave._joint import JointMixture
from isoweave.assembly.weave._mixture import Mixture
from isoweave.assembly.weave._moves import Moves
from isoweave.assembly.weave._search import Costs, Search
from isoweave.assembly.weave.lengths import (
    LengthTables,
    fragment_bases,
    length_tables,
    unseen_ends,
)
from isoweave.assembly.weave.samples import group_counts
from isoweave.graph.locus import Locus, Path, pooled_overdispersion

Alternatives = dict[Path | None, tuple[float, float, float]]  # score, raw gain, abundance


@dataclass(frozen=True)
class Prior:
    """Costs are in units of log-likelihood."""

    transcript: float = 2.0
    known: float = 0.3  # in all, for an annotated transcript
    step_end: float = 0.5  # an end where the density of fragment ends steps
    hidden_end: float = 2.5  # an end that nothing marks
    rare_edge: float = 0.3  # times minus the log of the edge's share at its fork
    doubt: float = 1.0  # times minus the log of the belief in a junction
    short: float = 500.0  # a shorter transcript pays `shortness` times the log of the ratio
    shortness: float = 4.0
    piece: float = 0.8  # of the cost of its ends, for a transcript shorter than `piece_length`
    piece_length: float = 900
    stray: float = 0.001  # of the local density, in reads that no transcript need explain
    floor: float = 2e-5  # and their least density
    # Gains are tempered by these multiples of the measured overdispersions.
    narrow: float = 4.0
    wide: float = 1.0
    # A first search takes this multiple of that, plus a constant, and so finds whole genes.
    coarse: float = 5.0
    coarsest: float = 20.0
    unshared: float = 0.07  # of the overdispersion tempers the differences between samples
    max_transcripts: int = 60
    max_work: int = 300_000_000  # arithmetic operations, roughly
    max_joint_work: int = 900_000_000


@dataclass(frozen=True)
class Explanation:
    tables: LengthTables
    bases: float  # the depth that an abundance of 1 gives
    classes: Classes
    noise: Array  # the density in each class that needs no transcript
    counts: Array  # (groups of samples, classes)
    mixture: Mixture
    moves: Moves
    costs: Costs
    coarse: dict[Path, Alternatives]  # as `alternatives`, of the first search
    pooled: dict[Path, Alternatives]  # and of the second, which is the last with one group
    alternatives: dict[Path, Alternatives]  # for each chosen path; None stands for dropping it
    extras: Alternatives
    exhausted: bool


def explain(locus: Locus, prior: Prior) -> Explanation:
    tables = length_tables(locus)
    bases = fragment_bases(locus, tables)
    classes = Classes(locus, tables, unseen_ends(locus, tables))
    noise = classes.unspliced(locus.background / bases)
    noise += prior.stray / bases * classes.local_depth + prior.floor
    capacity = min(prior.max_transcripts, classes.size + 1)
    measured = pooled_overdispersion(locus.libraries)
    fine = prior.narrow * measured.narrow + prior.wide * measured.wide
    mixture = Mixture(
        classes, classes.counts, noise, capacity, prior.coarse * fine + prior.coarsest
    )
    may_start, may_end = locus.sources.copy(), locus.sinks.copy()
    may_start[locus.edges["right"][locus.is_junction]] = True
    may_end[locus.edges["left"][locus.is_junction]] = True
    moves = Moves(locus, may_start, may_end)
    costs, known = _costs(locus, prior), [entry.path for entry in locus.known]
    coarse = Search(mixture, moves, costs, prior.max_work // 3)
    coarse.run(known, thorough=False)
    mixture.overdispersion = fine
    search = pooled = Search(mixture, moves, costs, prior.max_work)
    search.run(known)
    trust = 1 / (1 + prior.unshared * fine * mixture.class_densities)
    counts = group_counts(locus, classes, trust)
    if len(counts) > 1 and mixture.paths:
        mixture = JointMixture(mixture, counts, trust)
        search = Search(mixture, moves, costs, prior.max_joint_work)
        search.run(known)
    return Explanation(
        tables,
        bases,
        classes,
        noise,
        counts,
        mixture,
        moves,
        costs,
        coarse.alternatives,
        pooled.alternatives,
        search.alternatives,
        search.extras,
        search.exhausted,
    )


def _costs(locus: Locus, prior: Prior) -> Costs:
    left, right = locus.edges["left"], locus.edges["right"]
    flow = locus.edges["count"] + 0.5
    outflow, inflow = np.bincount(left, flow, len(locus)), np.bincount(right, flow, len(locus))
    steps = prior.rare_edge * np.log(np.maximum(outflow[left], inflow[right]) / flow)
    steps -= prior.doubt * np.log(np.where(locus.is_junction, locus.edges["belief"], 1))

    def ends(marked: Array, given: Array, onward: Array) -> Array:
        return np.where(marked, prior.step_end * ((onward > 0) & ~given), prior.hidden_end)

    first = ends(locus.sources, locus.given_sources, inflow)
    return Costs(locus, prior, first, ends(locus.sinks, locus.given_sinks, outflow), steps)
