"""Learns each library's biases, once in a run, by stochastic EM.

Fragments are placed on transcripts, the biases are fitted to those places, and both steps are
repeated until the slope of coverage holds still. Degraded RNA takes the most rounds: at first its
short isoforms explain much of the slope.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from isoweave.parallel import together
from isoweave.protocol.biases import Biases
from isoweave.protocol.inference import Protocol
from isoweave.protocol.lengths import MAX_LENGTH, FragmentLengths
from isoweave.protocol.pair_lengths import MIN_PAIRS
from isoweave.protocol.position import SETTLED, fit_position
from isoweave.quant.library.background import measure_background
from isoweave.quant.library.model import FragmentModel
from isoweave.quant.library.paper import PaperModel
from isoweave.quant.library.placing import Placements, place, subset_of
from isoweave.quant.library.sequence import sequence_bias
from isoweave.quant.library.short_reads import ShortReadModel
from isoweave.quant.match.transcriptome import Transcriptome
from isoweave.quant.settings import Settings
from isoweave.reads.fragments import Library, Reads
from isoweave.transcripts import Annotation

_MOST_ROUNDS = 30


class Libraries:
    """What a run knows of its libraries.

    A library's biases are learned on the first transcripts that it is counted on, and of those on
    the annotated ones: an assembled transcript ends where its reads do, which hides a decay. Only
    if these leave most of its reads unexplained are they learned again.
    """

    def __init__(self, protocols: Callable[[], Sequence[Protocol]]) -> None:
        self._protocols = cache(protocols)
        self._learned: dict[int, Biases] = {}

    def transcriptome(
        self, reads: Reads, annotation: Annotation, settings: Settings
    ) -> Transcriptome:
        """The protocols are inferred while it is indexed."""
        if not self._learned and (given := annotation.before_assembly()) is not annotation:
            annotated = self.transcriptome(reads, given, settings)
            for number in range(len(reads.libraries)):
                self._model(annotated, number)
            del annotated
        index = partial(Transcriptome, reads, annotation, settings)
        return together(settings.threads, index, self._protocols)[0]

    def models(self, transcriptome: Transcriptome, sample: str) -> list[FragmentModel]:
        """One for each library of a sample."""
        reads = transcriptome.reads
        own = [i for i, x in enumerate(reads.libraries) if reads.sample_names[x.sample] == sample]
        return [self._model(transcriptome, number) for number in own]

    def _model(self, transcriptome: Transcriptome, number: int) -> FragmentModel:
        library, protocol = transcriptome.reads.libraries[number], self._protocols()[number]
        model = unbiased_model(transcriptome, library, protocol)
        if number not in self._learned or not self._learned[number].is_representative:
            self._learned[number] = learn_biases(model)
        return replace(model, biases=self._learned[number])


def unbiased_model(
    transcriptome: Transcriptome, library: Library, protocol: Protocol
) -> FragmentModel:
    given = transcriptome, library, protocol, Biases.none(protocol.lengths)
    if not transcriptome.settings.is_full:
        return PaperModel(*given)
    background = measure_background(transcriptome, library, protocol)
    return ShortReadModel(*given, background, transcriptome.bases(library))


def learn_biases(model: FragmentModel) -> Biases:
    """A model that does not allow for position still has it measured, for the sample's checks."""
    rows, share = subset_of(model)
    settings, strand = model.transcriptome.settings, model.transcriptome.targets.strand
    model = replace(model, background=model.background and model.background.scaled(share))
    start, slope = None, 0.0
    for _ in range(_MOST_ROUNDS):
        placed, old = place(model, rows, start), model.biases
        stranded = placed.fragments.take(strand[placed.target] != 0)
        position = fit_position(stranded, old.lengths, old.position.overhang)
        model = replace(model, biases=replace(old, position=position))
        antisense = placed.antisense / max(placed.antisense + len(placed.target), 1)
        antisense = max(min(antisense, 1 - antisense), Biases.antisense_share)
        biases = replace(model.biases, lengths=_lengths(model, placed), antisense_share=antisense)
        model, start = replace(model, biases=biases), placed.counts + SETTLED
        before, slope = slope, position.slope(stranded)
        if abs(slope - before) < SETTLED or not settings.has("position"):
            break
    biases = replace(
        biases,
        five_prime_share=(placed.seen[:, 0].sum() + 1) / (placed.seen.sum() + 2),
        end_ratio=position.end_ratio(stranded),
        is_representative=2 * placed.fitting >= len(rows),
    )
    # Hexamer weights already correct for priming, in the paper's way.
    if model.bases is not None and model.library.hexamer_counts is None:
        biases = replace(biases, sequence=sequence_bias(model, placed))
    return replace(biases, position=position.without_dips().scaled(stranded, biases.lengths))


def _lengths(model: FragmentModel, placed: Placements) -> FragmentLengths:
    """Those of the pairs, corrected for short transcripts' lack of room for long ones."""
    pairs = placed.fragments.take(placed.seen.all(axis=1) & (placed.fragments.size < MAX_LENGTH))
    if model.inferred.lengths_from != "pairs" or len(pairs.size) < MIN_PAIRS:
        return model.biases.lengths
    worth = pairs.weights * pairs.weights.sum() / (pairs.weights**2).sum()  # in unweighted pairs
    seen = FragmentLengths.from_histogram(np.bincount(pairs.size, worth)).pmf
    room = model.position.room(model.biases.lengths, pairs, len(seen))
    pmf = seen / np.maximum(room, room[0] / 4 + 1e-300)
    return FragmentLengths(pmf / pmf.sum())
