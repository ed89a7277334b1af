"""Sets up the likelihood and the prior of a locus, and runs the search."""

from dataclasses import dataclass
from statistics import median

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
from isoweave.assembly.weave.routes import Chain, Route, route_of
from isoweave.assembly.weave.samples import group_counts
from isoweave.graph.locus import Locus, pooled_overdispersion
from isoweave.protocol.overdispersion import MEDIAN_CHI_SQUARE, Overdispersion

Alternatives = dict[Route | None, tuple[float, float, float]]  # score, raw gain, abundance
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


@dataclass(frozen=True)
class Explanation:
    tables: LengthTables
    bases: float  # the depth that an abundance of 1 gives
    overdispersion: Overdispersion
    classes: Classes
    noise: Array  # the density in each class that needs no transcript
    counts: Array  # (groups of samples, classes)
    mixture: Mixture
    moves: Moves
    costs: Costs
    known: list[Route]  # as in the locus
    main: Route  # the strongest junction, drawn out along the strongest edges; "" without one
    coarse: dict[Route, Alternatives]  # as `alternatives`, of the first search
    pooled: dict[Route, Alternatives]  # and of the second, which is the last with one group
    alternatives: dict[Route, Alternatives]  # for each chosen path; None stands for dropping it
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
    moves, known = Moves(locus), [route_of(entry.path) for entry in locus.known]
    main = _main_path(locus, moves)
    fine = prior.narrow * measured.narrow + prior.wide * measured.wide
    fine = max(fine, _own_overdispersion(locus, moves.junctions(main), bases))
    mixture = Mixture(
        classes, classes.counts, noise, capacity, prior.coarse * fine + prior.coarsest
    )
    costs = Costs(locus.lengths, moves, known, prior, *_costs(locus, prior))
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
        measured,
        classes,
        noise,
        counts,
        mixture,
        moves,
        costs,
        known,
        main,
        coarse.alternatives,
        pooled.alternatives,
        search.alternatives,
        search.extras,
        search.exhausted,
    )


def _main_path(locus: Locus, moves: Moves) -> Route:
    if not locus.is_junction.any():
        return ""
    strongest = locus.edges[(locus.edges["count"] * locus.is_junction).argmax()]
    return moves.through(route_of((strongest["left"], strongest["right"])), to_the_end=False)


def _own_overdispersion(locus: Locus, chain: Chain, bases: float) -> float:
    """A long gene may be wavier than its library. Its ends move few of its junctions' reads."""
    if len(chain) < _LONG_CHAIN:
        return 0
    reads = locus.edges["count"][list(map(ord, chain))] + 1
    before, after = reads[:-1], reads[1:]
    excess = np.log(after / before) ** 2 / MEDIAN_CHI_SQUARE - 1 / before - 1 / after
    return bases * median(excess.tolist()) / 2


def _costs(locus: Locus, prior: Prior) -> tuple[Array, Array, Array]:
    """Of a left and a right end at each segment, and of each edge."""
    left, right = locus.edges["left"], locus.edges["right"]
    flow = locus.edges["count"] + 0.5
    outflow, inflow = np.bincount(left, flow, len(locus)), np.bincount(right, flow, len(locus))
    steps = prior.rare_edge * np.log(np.maximum(outflow[left], inflow[right]) / flow)
    steps -= prior.doubt * np.log(np.where(locus.is_junction, locus.edges["belief"], 1))

    def ends(marked: Array, given: Array, onward: Array) -> Array:
        return np.where(marked, prior.step_end * ((onward > 0) & ~given), prior.hidden_end)

    first = ends(locus.sources, locus.given_sources, inflow)
    return first, ends(locus.sinks, locus.given_sinks, outflow), steps
