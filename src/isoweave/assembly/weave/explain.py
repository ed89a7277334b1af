"""Sets up the likelihood and the prior of a locus, and runs the search.

The search runs up to three times, each going on from the one before: on the pooled reads with gains
tempered more strongly, which finds whole genes; on them as they are; and, where the samples' reads
fall differently along the gene, with abundances for each of two or three groups of samples.
"""

from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.weave._classes import Classes
from isoweave.assembly.weave._graph import Graph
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
from isoweave.graph.locus import Locus, pooled_overdispersion
from isoweave.protocol.overdispersion import MEDIAN_CHI_SQUARE, Overdispersion

_LONG_CHAIN = 15  # junctions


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


class Noise(NamedTuple):
    """The density of a class that needs no transcript."""

    per_background: float  # of unspliced RNA, for each unit of its depth
    per_depth: float  # of stray reads, for each unit of the greatest depth under the class
    floor: float


class Explanation(NamedTuple):
    graph: Graph
    tables: LengthTables
    bases: float  # the depth that an abundance of 1 gives
    overdispersion: Overdispersion
    classes: Classes
    counts: Array  # (groups of samples, classes)
    mixture: Mixture
    moves: Moves
    known: list[int]  # routes, as in the locus
    main: int  # `Moves.main_route`
    coarse: Search
    pooled: Search
    search: Search  # the last, which with one group is the pooled one


def explain(locus: Locus, prior: Prior) -> Explanation:
    graph, tables = Graph(locus), length_tables(locus)
    bases = fragment_bases(locus, tables)
    noise = Noise(1 / bases, prior.stray / bases, prior.floor)
    classes = Classes(graph, locus, tables, unseen_ends(locus, tables), noise)
    measured = pooled_overdispersion(locus.libraries)
    moves, known = Moves(graph), [graph.route(entry.path) for entry in locus.known]
    main = moves.main_route()
    fine = prior.narrow * measured.narrow + prior.wide * measured.wide
    if main >= 0:
        fine = max(fine, _own_overdispersion(locus, graph.junctions(main), bases))
    capacity = min(prior.max_transcripts, classes.size + 1)
    mixture = Mixture(classes, capacity, prior.coarse * fine + prior.coarsest)
    costs = Costs(graph, known, prior)
    coarse = Search(mixture, moves, costs, prior.max_work // 3)
    coarse.run(known, thorough=False)
    mixture.overdispersion = fine
    search = pooled = Search(mixture, moves, costs, prior.max_work)
    search.run(known)
    counts = classes.counts[None]
    if locus.n_samples > 1 and mixture.size:
        trust = 1 / (1 + prior.unshared * fine * mixture.class_densities)
        length = max(locus.length(graph.path(route)) for route in mixture.routes)
        counts, trust = group_counts(locus, classes, trust, length)
        if len(counts) > 1:
            mixture = JointMixture(mixture, counts, trust)
            search = Search(mixture, moves, costs, prior.max_joint_work)
            search.run(known)
    setting = graph, tables, bases, measured, classes, counts, mixture, moves, known, main
    return Explanation(*setting, coarse, pooled, search)


def _own_overdispersion(locus: Locus, chain: list[int], bases: float) -> float:
    """A long gene may be wavier than its library. Its ends move few of its junctions' reads."""
    if len(chain) < _LONG_CHAIN:
        return 0
    reads = locus.edges["count"][chain] + 1
    before, after = reads[:-1], reads[1:]
    excess = np.log(after / before) ** 2 / MEDIAN_CHI_SQUARE - 1 / before - 1 / after
    return bases * median(excess.tolist()) / 2
