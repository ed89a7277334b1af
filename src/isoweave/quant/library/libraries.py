"""The model of each library of a run, whose biases are learned once."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

from isoweave.parallel import Result, together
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
from isoweave.reads.spill import Spill
from isoweave.timeline import stage
from isoweave.transcripts import Annotation
from isoweave.workers import map_samples

# What a sample of 20 million pairs takes while it is counted.
_BYTES_A_SAMPLE, _BYTES_A_TARGET = 60 << 20, 800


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
        """The protocol of a single library is inferred while it is indexed."""
        if not self._learned and (given := annotation.before_assembly()) is not annotation:
            self._learn(self.transcriptome(reads, given, settings))
        if len(reads.libraries) > 1:  # that forks, which no thread may do beside another
            self._protocols()
        index = partial(Transcriptome, reads, annotation, settings)
        return together(settings.threads, index, self._protocols)[0]

    def map_samples(
        self,
        work: Callable[[str], Result],
        transcriptome: Transcriptome,
        names: Sequence[str],
        spill: Spill | None = None,
    ) -> Iterator[Result]:
        """`work` on several samples at once. What it learns of their libraries is kept."""
        reads = transcriptome.reads
        threads = reads.workers(transcriptome.settings.threads)

        def learning(name: str) -> tuple[Result, dict[int, Biases | LongReadBiases]]:
            earlier, result = self._learned.copy(), work(name)
            return result, {i: own for i, own in self._learned.items() if own is not earlier.get(i)}

        inherited: list[object] = [*reads.libraries]
        if spill and threads > 1 and len(names) > 1:
            inherited.append(spill.for_workers())
        bytes_each = _BYTES_A_SAMPLE + _BYTES_A_TARGET * len(transcriptome.targets)
        for result, learned in map_samples(learning, names, threads, bytes_each, inherited):
            self._learned |= learned
            yield result

    @stage("Biases")
    def models(self, transcriptome: Transcriptome, sample: str) -> list[FragmentModel]:
        """One for each library of a sample."""
        reads = transcriptome.reads
        own = [i for i, x in enumerate(reads.libraries) if reads.sample_names[x.sample] == sample]
        return [self._model(transcriptome, number) for number in own]

    def _learn(self, transcriptome: Transcriptome) -> None:
        def learn(name: str) -> None:
            self.models(transcriptome, name)

        list(self.map_samples(learn, transcriptome, transcriptome.reads.sample_names))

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
