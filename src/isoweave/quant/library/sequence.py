"""Sequence bias on the transcripts of a run: learning it, and its effect on their lengths.

Where a read lies, the bias is the same for all isoforms, so it leaves the read's weights alone.
What it changes is how many reads a transcript is expected to give: its effective length.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from isoweave.arrays import Array
from isoweave.parallel import ordered_map
from isoweave.protocol.biases import Biases
from isoweave.protocol.position import PositionBias
from isoweave.protocol.priming import REGIONAL, Ends, SequenceBias, fit_priming, fit_regional
from isoweave.quant.library._sequence import BLOCK_BASES, end_contexts, end_features, exposures
from isoweave.quant.library.model import FragmentModel
from isoweave.quant.library.placing import Placements, capped_weights
from isoweave.quant.match._matching import Matcher
from isoweave.quant.match.draws import lot
from isoweave.reads.spill import join_rows

_CONTROLS = 3  # for each fragment
_BATCHES = 32


def sequence_bias(
    model: FragmentModel, position: PositionBias, placements: Placements
) -> SequenceBias:
    """The model must know the transcripts' bases."""
    matcher, settings = model.matcher(), model.transcriptome.settings
    fragments, threads = placements.fragments, settings.threads
    own = np.flatnonzero((fragments.before >= 0) & (fragments.after >= 0))
    own = own[np.argsort(placements.drawn.target[own], kind="stable")]
    target, size = placements.drawn.target[own], fragments.size[own]
    weights = capped_weights(target)
    slack = (fragments.before + fragments.after)[own, None]
    controls = lot(placements.drawn.names[own, None], -1 - np.arange(_CONTROLS)) * (slack + 1)
    before = np.column_stack([fragments.before[own], controls]).astype(np.int32)
    by_position = position.weights(before, slack - before)

    def in_parts(kernel: Callable[[Array, Array, Array], Array], places: Array) -> Array:
        parts = zip(*(np.array_split(x, threads) for x in (target, places, size)), strict=True)
        return np.concatenate(list(ordered_map(lambda part: kernel(*part), parts, threads)))

    def ends_at(column: int, weights: Array) -> Ends:
        contexts = in_parts(partial(end_contexts, matcher), before[:, column].copy())
        return Ends(np.where(placements.seen[own], contexts, -1), weights)

    chances = by_position[:, 1:] / by_position[:, 1:].mean(axis=1, keepdims=True)
    parts = [ends_at(1 + i, weights * chances[:, i]) for i in range(_CONTROLS)]
    priming = fit_priming(ends_at(0, weights), Ends.join(parts))
    if not settings.has("priming"):
        priming = np.ones_like(priming)
    features = in_parts(partial(end_features, matcher, priming), before)
    offsets = features[..., 0] + np.log(by_position)
    regional = features[..., 1:] * np.array([settings.has(term) for term in REGIONAL])
    gene = model.transcriptome.targets.gene[target]
    return SequenceBias(priming, *fit_regional(regional, offsets, weights, gene))


def biased_exposures(
    new_matcher: Callable[[], Matcher], chosen: Array, biases: Biases, edges: Array, threads: int
) -> tuple[Array, Array]:
    """The chosen transcripts' effective lengths by bin, and their sums over those without bias."""
    # The ends of a fragment of k bases are k - 1 apart, and each lies anywhere in its block.
    within = np.convolve(*np.full((2, BLOCK_BASES), 1 / BLOCK_BASES))
    apart = np.convolve(np.append(biases.lengths.pmf, 0), within)[BLOCK_BASES::BLOCK_BASES].copy()

    def of_batch(batch: Array) -> tuple[Array, Array]:
        given = biases.sequence, apart, edges, biases.five_prime_share
        cells, plain = exposures(new_matcher(), batch, *given)
        biased = np.bincount(batch.searchsorted(cells["target"]), cells["exposure"], len(batch))
        # A transcript without room for one fragment keeps its effective length.
        return cells, np.where(plain > 1, biased / np.maximum(plain, 1), 1)

    parts = ordered_map(of_batch, np.array_split(chosen, _BATCHES), threads)
    cells, factors = zip(*parts, strict=True)
    return join_rows(list(cells)), np.concatenate(factors)
