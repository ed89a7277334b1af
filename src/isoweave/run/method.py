"""What a method is to a run: three steps, of which it overrides those that are its own."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from isoweave.arrays import Array
from isoweave.formats.circular import whole_across_origins
from isoweave.formats.differential import Differential
from isoweave.quant import isoem
from isoweave.quant.settings import Settings
from isoweave.run.inputs import Inputs, load_inputs
from isoweave.run.settings import RunSettings
from isoweave.transcripts import Annotation, Transcript


@dataclass(frozen=True)
class Additions:
    """What a step adds to the outputs that all methods have."""

    details: Mapping[str, Any] = field(default_factory=dict)  # for run.json
    write: Callable[[Path], object] = lambda folder: None  # files of its own
    differential: Differential | None = None
    unannotated_reads: Array | None = None  # by sample and gene


@dataclass(frozen=True)
class Discovery:
    transcripts: Annotation  # in genome order, and described
    additions: Additions = field(default_factory=Additions)


@dataclass(frozen=True)
class Counts:
    quantification: isoem.Quantification
    additions: Additions = field(default_factory=Additions)


class Method:
    """Subclasses are frozen dataclasses of the method's own settings."""

    @property
    def takes_long_reads(self) -> bool:
        return False

    def load(self, settings: RunSettings) -> Inputs:
        return load_inputs(settings, long_reads=self.takes_long_reads)

    def assemble(self, inputs: Inputs) -> Discovery | None:
        """None leaves the annotation as it is."""
        return None

    def quantify(self, inputs: Inputs, transcripts: Annotation) -> Counts:
        return Counts(count(inputs, transcripts))


@contextmanager
def describing(inputs: Inputs) -> Iterator[Callable[[Sequence[Transcript]], Annotation]]:
    """Gives a function that makes whole genes of an assembly fit for a `Discovery`."""
    from isoweave.analysis.describing import Describer

    known, contigs = inputs.annotation, inputs.reads.contigs
    describer = Describer(known, inputs.genome, inputs.settings.genetic_codes)
    yield lambda models: describer(whole_across_origins(models, known, contigs))
    describer.finish()


def count(inputs: Inputs, transcripts: Annotation, bootstraps: bool = True) -> isoem.Quantification:
    """IsoEM with its defaults."""
    settings = em_settings(inputs) if bootstraps else replace(em_settings(inputs), bootstraps=0)
    return isoem.quantify(inputs.reads, transcripts, settings, inputs.libraries)


def em_settings(inputs: Inputs, own: Settings | None = None) -> Settings:
    """A method's own settings of the EM, completed by those of the run."""
    run = inputs.settings
    return replace(
        own or Settings(),
        genome=inputs.genome,
        threads=run.threads,
        bootstraps=run.bootstraps,
        seed=run.seed,
    )
