"""IsoEM and the baselines of its paper, on an annotation."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from isoweave.errors import IsoweaveError
from isoweave.formats.circular import as_aligned
from isoweave.formats.samples import sample_names
from isoweave.quant import isoem
from isoweave.quant.experiment import Experiment, voters_among
from isoweave.quant.settings import Settings
from isoweave.reads.references import match_names
from isoweave.results.experiment import EXPERIMENT_FILE, StoredExperiment, read_experiment
from isoweave.results.folder import check_inputs_survive, staged_results
from isoweave.run import experiments
from isoweave.run.inputs import Inputs, load_inputs
from isoweave.run.method import Counts, Method, em_settings
from isoweave.run.settings import RunSettings
from isoweave.transcripts import Annotation


@dataclass(frozen=True)
class IsoEm(Method):
    em: Settings = field(default_factory=Settings)
    hexamer_correction: bool = False
    repeats_file: str | None = None  # where `em.repeats` came from
    experiment_file: str | None = None

    @cached_property
    def _stored(self) -> StoredExperiment | None:
        return read_experiment(self.experiment_file) if self.experiment_file else None

    @property
    def takes_long_reads(self) -> bool:
        return self.em.is_full

    def load(self, settings: RunSettings) -> Inputs:
        if settings.bootstraps and self.em.method != "isoem":
            raise IsoweaveError(
                f"--method {self.em.method} has no bootstraps; leave out one of the two"
            )
        _ = self._stored  # a wrong file is refused before any reads are read
        inputs = load_inputs(
            settings, count_hexamers=self.hexamer_correction, long_reads=self.takes_long_reads
        )
        if self.repeats_file and self.em.repeats:
            contigs = inputs.reads.contigs.names
            match_names(self.repeats_file, list(self.em.repeats), settings.alignments[0], contigs)
        return inputs

    def quantify(self, inputs: Inputs, transcripts: Annotation) -> Counts:
        given = inputs.reads, transcripts, em_settings(inputs, self.em), inputs.libraries
        return Counts(isoem.quantify(*given, self._given_experiment(transcripts)))

    def _given_experiment(self, transcripts: Annotation) -> Experiment | None:
        if self._stored is None:
            return None
        return experiments.restored(str(self.experiment_file), self._stored, transcripts)

    def learn(self, settings: RunSettings, outdir: str) -> None:
        """Writes experiment.json alone, and reads only the samples that it is learned from."""
        names = sample_names(settings.alignments, settings.names)
        voters = voters_among(names) or names
        files = [pair for pair in zip(settings.alignments, names, strict=True) if pair[1] in voters]
        with staged_results(outdir) as folder:
            paths, names = map(list, zip(*files, strict=True))
            inputs = self.load(replace(settings, alignments=paths, names=names))
            assert inputs.annotation is not None
            transcripts = as_aligned(inputs.annotation, inputs.reads.contigs)
            given = inputs.reads, transcripts, em_settings(inputs, self.em), inputs.libraries
            experiment = isoem.learn_experiment(*given)
            experiments.store(folder / EXPERIMENT_FILE, experiment, transcripts)
            check_inputs_survive(outdir, settings.files, folder)
