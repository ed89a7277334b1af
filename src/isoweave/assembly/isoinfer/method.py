"""IsoformInference (Algorithm 1), and the quadratic program as a quantifier of known isoforms."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.isoinfer.given import Intervals, segment_pairs, usable_edges
from isoweave.assembly.isoinfer.instance import Demand, Instance, between, bits_of
from isoweave.assembly.isoinfer.validity import PairCondition, valid_isoforms
from isoweave.assembly.isoinfer.windows import (
    Budget,
    best_combination,
    essential,
    members,
    validators,
    window_weights,
)
from isoweave.assembly.result import Assembly, Isoform
from isoweave.assembly.solver import Program, Solver
from isoweave.graph.locus import Locus, Path
from isoweave.graph.settings import GraphSettings

# The paper's graph. Every read must be validated, so each junction in it forces an isoform.
GRAPH = GraphSettings(min_junction_share=0.06, min_intron_share=0.2)
# Given boundaries vouch for a junction, so that one read is enough.
GRAPH_WITH_BOUNDARIES = GraphSettings(min_junction_share=0, min_anchor=1, min_intron_share=0)
NARROWEST_WINDOW = 5
_LEAST_WEIGHT = 1e-3  # an isoform that no window chose still needs a finite cost


@dataclass(frozen=True)
class IsoInferSettings:
    alpha: float = 1.0  # RPKM
    beta: int = 7
    gamma: int = 1000
    boundaries: Intervals | None = None
    pairs: Intervals | None = None
    solver: Solver = field(default_factory=Solver)
    paper: bool = False  # the published method and nothing else


def isoinfer(locus: Locus, settings: IsoInferSettings) -> Assembly:
    instance, ends_of, demands = _instance(locus, settings)
    reads, read_pairs = instance.read_demands()
    all_ends = frozenset().union(*ends_of.values())
    condition = PairCondition(instance, read_pairs, settings.alpha, all_ends)
    isoforms, complete = valid_isoforms(instance, ends_of, condition, settings.gamma)
    if not isoforms:
        return Assembly(budgets=() if complete else ("gamma",), notes=("no_valid_isoform",))

    vectors = [bits_of(isoform) for isoform in isoforms]
    reads = {read for read in reads if any(v & read.decided == read.present for v in vectors)}
    demands |= reads
    design = instance.design(isoforms)
    choices = essential(validators(vectors, demands))
    chosen = best_combination(instance.program(design), choices, Budget())
    hit, decomposed = {"gamma": not complete}, not chosen
    if not chosen:
        budget, in_windows = Budget(), reads if settings.paper else demands
        kept, weights = _weighed(
            instance, vectors, design, demands, in_windows, settings.beta, budget
        )
        choices = essential(validators([vectors[i] for i in kept], demands))
        cover, optimal = cheapest_cover(
            1 / np.maximum(weights, _LEAST_WEIGHT), choices, settings.solver
        )
        chosen = kept[cover].tolist()
        hit |= {"combinations": budget.exceeded, "solver": not optimal}
    found = _with_levels(instance, [isoforms[i] for i in chosen])
    return Assembly(
        [isoform for isoform in found if settings.paper or isoform.attributes["qp_reads"]],
        tuple(name for name, was in hit.items() if was),
        ("decomposed",) * decomposed,
    )


def _weighed(
    instance: Instance,
    vectors: list[int],
    design: Array,
    demands: set[Demand],
    in_windows: set[Demand],
    beta: int,
    budget: Budget,
) -> tuple[Array, Array]:
    """Steps 3 to 16: the isoforms that outlast all widths of window, and their last weights."""
    kept, weights = np.arange(len(vectors)), np.ones(len(vectors))
    for width in sorted({min(width, len(instance)) for width in range(NARROWEST_WINDOW, beta + 1)}):
        own = [vectors[i] for i in kept]
        weights = window_weights(instance, own, design[:, kept], in_windows, width, budget)
        heavy = _without_light(weights, essential(validators(own, demands)))
        kept, weights = kept[heavy], weights[heavy]
    return kept, weights


def quantify_known(locus: Locus, paper: bool = False) -> Assembly:
    """The levels of the annotated isoforms, whether or not they are valid."""
    copies = Counter(known.path for known in locus.known)
    if not copies:
        return Assembly()
    usable = np.zeros(len(locus.edges), bool)
    usable[[edge for path in copies for edge in locus.edges_of(path)]] = True
    instance = Instance(locus, usable, range(len(locus)), (), paper)  # nothing is compressed
    isoforms = [instance.compressed(path) for path in copies]
    return Assembly(_with_levels(instance, isoforms, np.array(list(copies.values()))))


def _instance(
    locus: Locus, settings: IsoInferSettings
) -> tuple[Instance, dict[int, frozenset[int]], set[Demand]]:
    """With the ends that each start may have, and the demands of the start-end pairs."""
    usable = usable_edges(locus, settings.boundaries)
    pairs = given = segment_pairs(locus, settings.pairs)
    if pairs is None:
        sources = locus.given_sources if settings.paper else locus.sources
        sinks = locus.given_sinks if settings.paper else locus.sinks
        starts, ends = (
            np.flatnonzero((locus.depth > 0) & (marked | ~np.isin(np.arange(len(locus)), entered)))
            for marked, entered in (
                (sources, locus.edges["right"][usable]),
                (sinks, locus.edges["left"][usable]),
            )
        )
        pairs = [(start, end) for start in starts.tolist() for end in ends.tolist()]
    firsts, lasts = ({pair[side] for pair in pairs} for side in (0, 1))
    instance = Instance(locus, usable, firsts, lasts, settings.paper)
    ends_of, demands = defaultdict(set), set()
    for start, end in pairs:
        first, last = instance.segment_of[start], instance.segment_of[end]
        ends_of[first].add(last)
        if given:
            own = bits_of({first, last})
            demands.add(Demand(own, own | between(0, first) | between(last, len(instance) - 1)))
    return instance, {start: frozenset(own) for start, own in ends_of.items()}, demands


def _without_light(weights: Array, choices: list[int]) -> list[int]:
    """Steps 10 to 15: drop isoforms that weigh less than 1 while the rest stay feasible."""
    kept = (1 << len(weights)) - 1
    # Of two that weigh the same, the one with the weaker junction goes first.
    for isoform in np.lexsort((-np.arange(len(weights)), weights.round(9))).tolist():
        rest = kept & ~(1 << isoform)
        if weights[isoform] < 1 - 1e-9 and rest and all(choice & rest for choice in choices):
            kept = rest
    return list(members(kept))


def cheapest_cover(costs: Array, choices: list[int], solver: Solver) -> tuple[list[int], bool]:
    """The isoforms of least cost that hit every choice, and whether that is proven."""
    if sum(choices).bit_count() == sum(choice.bit_count() for choice in choices):  # disjoint
        return sorted(min(members(choice), key=costs.__getitem__) for choice in choices), True
    program = Program()
    program.variables(len(costs), cost=costs)
    for choice in choices:
        program.constrain(members(choice), low=1)
    start = np.ones(len(costs))
    solution = solver.solve(program, start)
    values = start if solution.values is None else solution.values
    return np.flatnonzero(values).tolist(), solution.finished


def _with_levels(
    instance: Instance, isoforms: Sequence[Path], copies: Array | int = 1
) -> list[Isoform]:
    if not isoforms:
        return []
    design = instance.design(isoforms)
    program = instance.program(design)
    levels, objective = program.solve()
    levels *= (instance.shares @ [1, 0.5]).sum() / copies  # a pair was counted twice
    per_million = 1e6 / sum(library.size for library in instance.locus.libraries)
    fit = program.p_value(objective)
    return [
        Isoform(
            instance.expanded(isoform),
            {"qp_reads": reads, "qp_FPKM": 1e3 * per_million * level, "qp_p_value": fit},
        )
        for isoform, level, reads in zip(
            isoforms, levels.tolist(), (levels * design.sum(axis=0)).tolist(), strict=True
        )
    ]
