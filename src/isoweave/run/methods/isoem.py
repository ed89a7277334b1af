"""IsoEM and the baselines of its paper, on an annotation."""

from dataclasses import dataclass, field

from isoweave.errors import IsoweaveError
from isoweave.quant import isoem
from isoweave.reads.references import match_names
from isoweave.run.inputs import Inputs, load_inputs
from isoweave.run.method import Counts, Method, em_settings
from isoweave.run.settings import RunSettings
from isoweave.transcripts import Annotation


@dataclass(frozen=True)
class IsoEm(Method):
    em: isoem.Settings = field(default_factory=isoem.Settings)
    hexamer_correction: bool = False
    repeats_file: str | None = None  # where `em.repeats` came from

    def load(self, settings: RunSettings) -> Inputs:
        if settings.bootstraps and self.em.method != "isoem":
            raise IsoweaveError(
                f"--method {self.em.method} has no bootstraps; leave out one of the two"
            )
        inputs = load_inputs(settings, count_hexamers=self.hexamer_correction)
        if self.repeats_file and self.em.repeats:
            contigs = inputs.reads.contigs.names
            match_names(self.repeats_file, list(self.em.repeats), settings.alignments[0], contigs)
        return inputs

    def quantify(self, inputs: Inputs, transcripts: Annotation) -> Counts:
        settings = em_settings(inputs, self.em)
        return Counts(isoem.quantify(inputs.reads, transcripts, settings, lambda: inputs.protocols))
