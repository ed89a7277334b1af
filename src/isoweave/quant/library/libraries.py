"""The model of each library of a run, whose biases are learned once."""

from collections.abc import Callable, Sequence
from functools import cache, partial

from isoweave.parallel import together
from isoweave.protocol.biases import Biases
from isoweave.protocol.inference import Protocol
from isoweave.quant.library.background import measure_background
from isoweave.quant.library.long_reads import LongReadBiases, LongReadModel
from isoweave.quant.library.model import FragmentModel
from isoweave.quant.library.paper import PaperModel
from isoweave.quant.library.short_reads import ShortReadModel
from isoweave.quant.match.transcriptome import Transcriptome
from isoweave.quant.settings import Settings
from isoweave.reads.fragments import Library, Reads
from isoweave.transcripts import Annotation


class Libraries:
    """What a run knows of its libraries.

    A library's biases are learned on the first transcripts that it is counted on, and of those on
    the annotated ones: an assembled transcript ends where its reads do, which hides a decay. Only
    if these leave most of its reads unexplained are they learned again.
    """

    def __init__(self, protocols: Callable[[], Sequence[Protocol]]) -> None:
        self._protocols = cache(protocols)
        self._learned: dict[int, Biases | LongReadBiases] = {}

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
            self._learned[number] = model.learn()
        return model.with_biases(self._learned[number])


def unbiased_model(
    transcriptome: Transcriptome, library: Library, protocol: Protocol
) -> FragmentModel:
    if protocol.is_long:
        return LongReadModel(transcriptome, library, protocol, LongReadBiases())
    given = transcriptome, library, protocol, Biases.none(protocol.lengths)
    if not transcriptome.settings.is_full:
        return PaperModel(*given)
    background = measure_background(transcriptome, library, protocol)
    return ShortReadModel(*given, background, transcriptome.bases(library))
