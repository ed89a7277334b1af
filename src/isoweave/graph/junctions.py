"""Which junctions of a strand enter the graph, and the reads as they stand afterwards."""

from collections.abc import Callable

import numpy as np

from isoweave.arrays import Array, distinct, offsets_of
from isoweave.graph.batch import Batch
from isoweave.graph.profiles import UNIT, Profile, containing, union
from isoweave.graph.settings import GraphSettings
from isoweave.graph.shown import GENE_GAP, OVERHANG

_LONG_INTRON = 100_000  # a lone read finds a chance match beyond this
_LONG_ANCHOR, _SHOWN_ANCHOR = 20, 12
_SHOWN_BELIEF = 0.5  # at least
_DILUTED = 4.0  # a junction's share in its best sample, over that in the pool
_FAR = 1000  # a stronger splice site further off does not compete
_STEPS = np.array([1, -1, 2, -2, 3, -3, 4, -4])[:, None]  # to the sites that may


def beliefs(
    batch: Batch,
    depth: Profile,
    motifs: Array,
    support: Array,
    settings: GraphSettings,
    strengths: Callable[[Array, Array], Array] | None = None,
) -> Array:
    """For each junction: 0 without enough reads, anchor and local share, else the judge's word.

    `motifs` is -1 where the genome shows no splice motif; such a junction needs far more.
    `support` is SUPPORT; a junction that looks misaligned loses its `shown` there. `strengths`
    scores the sites of introns with so many reads.
    """
    units, unique, anchor, offsets = tally = batch.kernel.tally()
    starts, ends = batch.introns.T
    reads = units / UNIT
    share = reads / np.maximum(np.maximum(depth.at(starts - 1), depth.at(ends)), 1 / UNIT)
    doubtful = (motifs < 0) | (ends - starts > _LONG_INTRON)
    varied, anchored = offsets >= 3, (motifs >= 0) & (anchor >= _LONG_ANCHOR)
    # Chance matches do not recur at several places with a long anchor, however deep the gene is.
    sound = varied & (2 * unique > units)
    sure = (share >= 0.1) & (varied | anchored) | sound & anchored
    sure &= (offsets > 1) | (ends - starts <= _LONG_INTRON)
    support["shown"] *= sound & (anchor >= _SHOWN_ANCHOR) & (motifs >= 0)
    found = (
        (units > 0)
        & (reads >= settings.min_junction_reads)
        & (
            np.maximum(share, support["share"] * (support["shown"] > 0))
            >= settings.min_junction_share
        )
        & (anchor >= settings.min_anchor)
        & (~doubtful | sure)
    ).astype(float)
    seen = units > 0
    if settings.judge is not None and seen.any():
        introns = batch.introns[seen]
        sites = strengths(introns, reads[seen]) if strengths else np.zeros((2, len(introns)))
        belief = settings.judge(introns, _evidence(introns, tally[:, seen], depth, sites))
        support, share = support[seen], share[seen]
        if (diluted := (support["share"] > _DILUTED * share) & (support["reads"] > 1)).any():
            alone = _as_if_alone(introns, tally[:, seen], depth, sites, support, share, diluted)
            belief[diluted] = np.maximum(belief[diluted], settings.judge(introns[diluted], alone))
        found[seen] *= np.maximum(belief, _SHOWN_BELIEF * (support["shown"] > 0))
    return np.where(found >= settings.min_junction_belief, found, 0)


def _evidence(introns: Array, tally: Array, depth: Profile, strengths: Array) -> dict[str, Array]:
    """What tells a real junction from stray splicing and misalignment, on either strand."""
    starts, ends = introns.T.astype(np.int64)
    reads = tally[0] / UNIT
    # A junction's own site is the one that fewer other junctions use.
    sides = _site(starts, reads, depth, 1), _site(ends, reads, depth, -1)
    sides[0]["strength"], sides[1]["strength"] = strengths
    first = sides[0]["site_reads"] <= sides[1]["site_reads"]
    share = np.minimum(sides[0]["share"], sides[1]["share"])
    gene = containing(*union(starts, ends, GENE_GAP), starts)
    total = np.bincount(gene, reads)[gene]
    weak = (share < 0.05) & (reads < 3.5)
    inside = offsets_of(np.rint(reads * UNIT).astype(np.int64))[
        starts.searchsorted([starts + 1, ends])
    ]
    return {
        "reads": reads,
        "unique": tally[1] / tally[0],
        "anchor": tally[2],
        "offsets": tally[3],
        "offsets_per_read": tally[3] / reads,
        "length": ends - starts,
        "share": share,
        "intron_depth": depth.area(starts, ends) / (ends - starts) / reads,
        "skipped_reads": (inside[1] - inside[0]) / UNIT / reads,
        "gene_reads": total,
        "gene_junctions": np.bincount(gene)[gene],
        "gene_weak_junctions": np.bincount(gene, weak)[gene] - weak,
        "gene_weak_rate": (np.bincount(gene, weak)[gene] - weak + 0.2) / (total + 100),
        **{f"own_{k}": np.where(first, sides[0][k], sides[1][k]) for k in sides[0]},
        **{f"other_{k}": np.where(first, sides[1][k], sides[0][k]) for k in sides[0]},
    }


def _as_if_alone(
    introns: Array,
    tally: Array,
    depth: Profile,
    strengths: Array,
    support: Array,
    share: Array,
    diluted: Array,
) -> dict[str, Array]:
    """The evidence for the junctions that the pool has diluted, as their best sample has it."""
    # First as if every sample were like that one, and then at its own depth.
    fold = np.where(diluted, support["share"] / share, 1)
    scaled = np.vstack((tally[:2] * fold, tally[2:]))
    own = {k: column[diluted] for k, column in _evidence(introns, scaled, depth, strengths).items()}
    reads = support["reads"][diluted]
    own["gene_reads"] = own["gene_reads"] * reads / own["reads"]
    own["reads"], own["offsets"] = reads, np.minimum(own["offsets"], np.ceil(reads))
    own["offsets_per_read"] = own["offsets"] / reads
    return own


def _site(sites: Array, reads: Array, depth: Profile, inward: int) -> dict[str, Array]:
    """The evidence at one end of each intron, which lies in the direction `inward`."""

    # Into the exon: its last base, and from 50 to 150 bases; and into the intron up to 50.
    reach = np.array([[-1, -150, OVERHANG], [0, -50, 50]])
    areas = depth.integral(sites + inward * reach[:, :, None])
    edge, far_exon, intron = abs(areas[1] - areas[0]) / UNIT / (reach[1] - reach[0])[:, None]
    places = distinct(sites)
    site = places.searchsorted(sites)
    used = np.bincount(site, reads)
    other = np.clip(np.arange(len(places)) + _STEPS, 0, len(places) - 1)
    offsets = (places - places[other]) * inward
    distances = np.where(used[other] > used, abs(offsets), _FAR)
    nearest = distances.argmin(axis=0), np.arange(len(places))
    competes = distances[nearest] < _FAR
    shift, competitor = np.where(competes, offsets[nearest], _FAR), used[other[nearest]] * competes
    exon = np.maximum(edge, reads)
    return {
        "site_reads": used[site] / reads,
        "share": reads / np.maximum(exon, competitor[site] * (np.abs(shift[site]) < 100)),
        "exon_depth": exon / reads,
        "far_exon_depth": far_exon / reads,
        "drop": intron / exon,
        "shift": shift[site],
        "in_frame": (shift % 3 == 0)[site],
        "competitor": competitor[site] / reads,
    }


def cleaned(batch: Batch, depth: Profile, kept: Array, known: Array) -> Batch:
    """Without the fragments that cross other junctions, and with overhangs trimmed; in place."""
    batch = batch.reweighted(batch.units * (batch.kernel.marks((~kept).view(np.uint8)) == 0))
    reads = (batch.junction_sums(batch.units) / UNIT + known)[kept]
    sites = []
    for own, inside in zip(batch.introns[kept].T, (OVERHANG, -OVERHANG - 1), strict=True):
        places = distinct(own)
        spliced = np.bincount(places.searchsorted(own), reads, len(places))
        sites.append(places[spliced > depth.at(places + inside)])
    batch.kernel.trim(sites[0], sites[1], OVERHANG)
    return batch
