"""The evidence for each candidate, as the numbers from which its confidence is learned.

Names that begin with `left_` or `right_` describe one end; `oriented` turns them into 5' and 3'.
Depths are mostly given over the candidate's own, so that they carry from one library to another.
"""

from functools import cache
from itertools import chain

import numpy as np

from isoweave.arrays import Array, offsets_of, row_numbers
from isoweave.assembly.weave import _support
from isoweave.assembly.weave.candidates import Candidates
from isoweave.assembly.weave.explain import Explanation
from isoweave.assembly.weave.samples import contrasts
from isoweave.graph.locus import Locus, Path

Features = dict[str, Array]
_NONE = 1e6  # the least of no values


def features_of(locus: Locus, explanation: Explanation, candidates: Candidates) -> Features:
    found = dict(candidates.features)
    slots = found["slot"].astype(np.int64)
    measures = _support.support(
        explanation.mixture, candidates.paths, slots, found["abundance"], explanation.tables.mean
    )
    found.update(zip(_support.NAMES, measures, strict=True))
    found["depth"] = found["abundance"] * explanation.bases
    walks = _Walks(locus, candidates.paths)
    fit = _Fit(locus, explanation, slots, walks)
    found |= _shape(locus, walks) | _junctions(locus, walks, fit, found["depth"])
    found |= _segments(locus, walks, fit, found["depth"]) | _ends(locus, walks, fit, found["depth"])
    found |= _kin(walks, found)
    found |= contrasts(locus, explanation, candidates.paths, slots, found["worth"])
    found |= _context(locus, explanation, candidates, found["depth"])
    return found


def oriented(features: Features, strand: int) -> Features:
    """With `start_` for the 5' end and `end_` for the 3' end."""
    return dict(zip(_oriented_names(tuple(features), strand), features.values(), strict=True))


@cache
def _oriented_names(names: tuple[str, ...], strand: int) -> list[str]:
    left, right = ("start", "end") if strand > 0 else ("end", "start")
    sides = {"left": left, "right": right}
    parts = (name.partition("_") for name in names)
    return [sides.get(side, side) + bar + rest for side, bar, rest in parts]


class _Walks:
    """Paths as one run of steps. A step is a segment, and the edge into it (-1 for the first)."""

    def __init__(self, locus: Locus, paths: list[Path]) -> None:
        offsets = offsets_of(np.array([len(path) for path in paths], int))
        self.first, self.last = offsets[:-1], offsets[1:] - 1
        self.owner = row_numbers(offsets)
        self.node = np.fromiter(chain.from_iterable(paths), np.int64, offsets[-1])
        keys = locus.edges["left"].astype(np.int64) << 32 | locus.edges["right"]
        self.edge = np.full(len(self.node), -1)
        self.edge[1:] = keys.searchsorted(self.node[:-1] << 32 | self.node[1:])
        self.edge[self.first] = -1
        self.spliced = np.append(locus.is_junction, False)[self.edge]
        opens = self.spliced | (self.edge < 0)
        self.exon = np.cumsum(opens) - 1
        self.exon_first = np.flatnonzero(opens)  # steps
        self.exon_last = np.append(self.exon_first[1:], len(opens)) - 1

    def least(self, values: Array, where: Array | bool = True) -> Array:
        return np.minimum.reduceat(np.where(where, values, _NONE), self.first, axis=-1)

    def most(self, values: Array, where: Array | bool = True) -> Array:
        return np.maximum.reduceat(np.where(where, values, 0), self.first, axis=-1)

    def sum(self, values: Array) -> Array:
        return np.add.reduceat(values, self.first, axis=-1, dtype=float)

    def weakest(self, values: Array, where: Array | bool = True) -> Array:
        """The step with the least value in each path."""
        return np.lexsort((np.where(where, values, np.inf), self.owner))[self.first]


class _Fit:
    """At each step, the depth of the chosen transcripts other than the one in the path's slot."""

    def __init__(self, locus: Locus, explanation: Explanation, slots: Array, walks: _Walks) -> None:
        chosen = _Walks(locus, explanation.mixture.paths)
        depths = explanation.mixture.abundances * explanation.bases
        slot = slots[walks.owner]

        def others(own: Array, size: int, at: Array, steps: Array | slice = slice(None)) -> Array:
            table = np.zeros((len(depths) + 1, size + 1))
            table[chosen.owner[steps], own[steps]] = depths[chosen.owner[steps]]
            return np.maximum(table.sum(axis=0)[at] - table[slot, at], 0)

        self.on_node = others(chosen.node, len(locus), walks.node)
        self.on_edge = others(chosen.edge, len(locus.edges), walks.edge)
        self.opening = others(
            chosen.node, len(locus), walks.node, chosen.exon_first[chosen.exon[chosen.first]]
        )
        self.closing = others(chosen.node, len(locus), walks.node, chosen.last)


def _shape(locus: Locus, walks: _Walks) -> Features:
    lengths = locus.lengths[walks.node]
    exon = np.bincount(walks.exon, lengths)[walks.exon]
    inner = (walks.exon != walks.exon[walks.first][walks.owner]) & (
        walks.exon != walks.exon[walks.last][walks.owner]
    )
    intron = locus.starts[walks.node] - np.roll(locus.ends[walks.node], 1)
    return {
        "length": walks.sum(lengths),
        "junctions": walks.sum(walks.spliced),
        "left_exon": exon[walks.first],
        "right_exon": exon[walks.last],
        "shortest_exon": walks.least(exon, inner),
        "longest_exon": walks.most(exon, inner),
        "longest_intron": walks.most(intron, walks.spliced),
    }


def _junctions(locus: Locus, walks: _Walks, fit: _Fit, depth: Array) -> Features:
    edges = np.append(locus.edges, np.zeros(1, locus.edges.dtype))[walks.edge]
    reads, spliced, own = edges["count"], walks.spliced, depth[walks.owner]
    flows = _flows(locus)
    share = (reads + 0.5) / (np.maximum(flows[1][edges["left"]], flows[0][edges["right"]]) + 0.5)
    share[walks.first] = 1
    expected = own + fit.on_edge
    residual = (reads - expected) / np.sqrt(expected + 0.02 * expected**2 + 0.5)
    private = spliced & (fit.on_edge < own)
    alone = (walks.edge >= 0) & (fit.on_edge == 0)
    belief = np.where(spliced, edges["belief"], 1)
    reach = np.cumsum(locus.lengths[walks.node]) - locus.lengths[walks.node]
    reach -= reach[walks.first][walks.owner]
    length = walks.sum(locus.lengths[walks.node])
    rank = np.cumsum(spliced)
    rank -= rank[walks.first][walks.owner]
    rarest = walks.weakest(share)
    rare = share < 0.3
    least = walks.least(
        np.array([reads, share, belief, edges["anchor"], edges["offsets"], residual, reads / own]),
        spliced,
    )
    names = "reads", "share", "belief", "anchor", "offsets", "residual", "reads_per_depth"
    return {
        **{f"least_{name}": row for name, row in zip(names, least, strict=True)},
        "least_unique": walks.least(edges["unique"] / np.maximum(reads, 1e-3), spliced),
        "most_residual": walks.most(residual, spliced),
        "most_reads": walks.most(reads, spliced),
        "mean_reads": walks.sum(reads * spliced) / np.maximum(walks.sum(spliced), 1),
        "joint_belief": walks.sum(np.log(belief)),
        "joint_share": walks.sum(np.log(share)),
        "joint_share_but_one": walks.sum(np.log(share)) - np.log(share[rarest]),
        "rare_edges": walks.sum(rare),
        "rare_span": np.maximum(walks.most(reach, rare) - walks.least(reach, rare), -1),
        "rarest_share": share[rarest],
        "rarest_reads": reads[rarest],
        "rarest_is_junction": spliced[rarest],
        "rarest_others": fit.on_edge[rarest] / depth,
        "left_to_rarest": reach[rarest],
        "right_to_rarest": length - reach[rarest],
        "left_junctions_to_rarest": rank[rarest] - spliced[rarest],
        "right_junctions_to_rarest": rank[walks.last] - rank[rarest],
        "private_junctions": walks.sum(private),
        "sole_edges": walks.sum(alone),
        "sole_reads": walks.sum(alone * reads),
        "sole_belief": walks.most(belief, alone & spliced),
        "new_junctions": np.where(bool(locus.known), walks.sum(spliced & ~edges["known"]), -1),
    }


def _flows(locus: Locus, where: Array | bool = True) -> tuple[Array, Array]:
    """The reads on the edges into and out of each segment."""
    reads = locus.edges["count"] * where
    return (
        np.bincount(locus.edges["right"], reads, len(locus)),
        np.bincount(locus.edges["left"], reads, len(locus)),
    )


def _segments(locus: Locus, walks: _Walks, fit: _Fit, depth: Array) -> Features:
    node, own = walks.node, depth[walks.owner]
    seen, background, lengths = locus.depth[node], locus.background[node], locus.lengths[node]
    # An intron is retained if both its splice sites lie within one exon of the path.
    junctions = locus.edges[locus.is_junction]
    exon_ends = node[walks.exon_last]
    within = (junctions["left"] >= node[walks.exon_first][:, None]) & (
        junctions["right"] <= exon_ends[:, None]
    )
    retained = (within * junctions["count"]).max(axis=1, initial=0)[walks.exon]
    over = np.cumsum(
        np.bincount(junctions["left"] + 1, junctions["count"], len(locus) + 1)
        - np.bincount(junctions["right"], junctions["count"], len(locus) + 1)
    )[node]
    inner = (walks.edge >= 0) & (np.roll(walks.edge, -1) >= 0)
    sole = fit.on_node < 0.2 * own
    length, sole_bases = walks.sum(lengths), walks.sum(lengths * sole)
    excess = (seen - background - fit.on_node) / own
    return {
        "retained": walks.most(retained) / depth,
        "retained_share": walks.least(seen / (seen + over + 1e-3), retained > 0),
        "least_inclusion": walks.least(seen / (seen + over + 1e-3)),
        "least_inner_depth": walks.least(seen, inner),
        "least_inner_excess": walks.least(excess, inner),
        "least_over_background": walks.least(seen / (background + 0.02)),
        "over_background": depth / (walks.most(background) + 0.02),
        "background_share": walks.most(background) / (locus.depth.max() + 1e-3),
        "sole_bases": sole_bases,
        "sole_excess": walks.sum(excess * lengths * sole) / np.maximum(sole_bases, 1),
        "mean_share": depth * length / walks.sum((own + fit.on_node) * lengths),
        "least_node_share": walks.least(own / (own + fit.on_node)),
        "antisense": walks.sum(locus.antisense[node] * lengths) / length / depth,
    }


def _ends(locus: Locus, walks: _Walks, fit: _Fit, depth: Array) -> Features:
    """Each end is described from the outside in: the tip, its exon, the first junction."""
    node = walks.node
    everything, spliced = _flows(locus), _flows(locus, locus.is_junction)
    reads = np.append(locus.edges["count"], 0)[walks.edge]
    belief = np.append(locus.edges["belief"], 0)[walks.edge]
    lengths = locus.lengths[node]
    exon_length = np.bincount(walks.exon, lengths)
    gaps = np.concatenate(([_NONE], locus.starts[1:] - locus.ends[:-1], [_NONE]))
    found = {}
    for side, name in enumerate(("left", "right")):
        tip = (walks.first, walks.last)[side]
        exon = walks.exon[tip]
        inner = (walks.exon_last, walks.exon_first)[side][exon]
        junction = np.minimum(inner + 1 - side, walks.last)
        beyond = np.clip(inner + 1 - 2 * side, walks.first, walks.last)
        at = node[tip]

        def over_exon(values: Array, exon: Array = exon) -> Array:
            return np.bincount(walks.exon, values)[exon]

        entering = over_exon(spliced[side][node])
        exon_depth = over_exon(locus.depth[node] * lengths) / exon_length[exon]
        end = {
            "marked": (locus.sources, locus.sinks)[side][at],
            "given": (locus.given_sources, locus.given_sinks)[side][at],
            "onward": everything[side][at] / depth,
            "entering": entering / depth,
            "entering_share": entering / (everything[1 - side][node[inner]] + 0.5),
            "leaving": (over_exon(spliced[1 - side][node]) - spliced[1 - side][node[inner]])
            / depth,
            "loose_mates": over_exon(locus.loose_mates[node, side]),
            "loose_share": over_exon(locus.loose_mates[node, side]) / (exon_depth + 1),
            "outermost": np.abs(at - (0, len(locus) - 1)[side]),
            "gap": gaps[at + side],
            "exon_depth": exon_depth / depth,
            "exon_background": exon_depth / (locus.background[at] + 0.02),
            "others": fit.on_node[tip] / depth,
            "others_at_site": fit.on_node[inner] / depth,
            "others_end_here": over_exon((fit.opening, fit.closing)[side]) / depth,
            "junction_reads": reads[junction],
            "junction_per_depth": reads[junction] / depth,
            "junction_belief": belief[junction],
            "junction_others": fit.on_edge[junction] / depth,
            "next_exon": exon_length[walks.exon[beyond]],
            "next_others": fit.on_node[beyond] / depth,
            "intron": np.abs(locus.starts[node[junction]] - locus.ends[node[junction - 1]]),
        }
        found.update({f"{name}_{key}": values for key, values in end.items()})
    return found


def _kin(walks: _Walks, found: Features) -> Features:
    """The other candidates that hold this one, that it holds, or that could explain its reads."""
    has = np.zeros((len(walks.first), walks.edge.max() + 2), np.float32)
    has[walks.owner[walks.spliced], walks.edge[walks.spliced]] = 1
    shared = has @ has.T  # whole numbers, so exact
    size = np.diag(shared).copy()
    np.fill_diagonal(shared, -1)
    longer, shorter = shared == size[:, None], (shared == size) & (size > 0)
    same = found["slot"] == found["slot"][:, None]
    posterior, depth = found["posterior"], found["depth"] * found["chosen"]
    return {
        "slot_size": same.sum(axis=1),
        "longer_rivals": ((longer & same) * posterior).sum(axis=1),
        "shorter_rivals": ((shorter & same) * posterior).sum(axis=1),
        "longer_others": ((longer & ~same) * depth).sum(axis=1) / found["depth"],
        "shorter_others": ((shorter & ~same) * depth).sum(axis=1) / found["depth"],
        "unlike_nearest": np.where(
            ~same & (depth > 0), size + size[:, None] - 2 * shared, _NONE
        ).min(axis=1),
        "unlike_top": size + size[depth.argmax()] - 2 * (has * has[depth.argmax()]).sum(axis=1),
    }


def _context(
    locus: Locus, explanation: Explanation, candidates: Candidates, depth: Array
) -> Features:
    depths = explanation.mixture.abundances * explanation.bases
    known = {explanation.moves.junctions(entry.path) for entry in locus.known}
    constants = {
        "transcripts": len(depths),
        "top_depth": depths.max(),
        "second_share": np.sort(np.append(depths, 0))[-2] / depths.max(),
        "locus_junctions": locus.is_junction.sum(),
        "read_length": explanation.tables.read_length / explanation.tables.mean,
    }
    return {
        **{name: np.full(len(depth), value) for name, value in constants.items()},
        "top_share": depth / depths.max(),
        "rank": (depths > 1.001 * depth[:, None]).sum(axis=1),
        "known": np.array([chain in known for chain in candidates.chains]),
    }
