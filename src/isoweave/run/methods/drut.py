"""DRUT: VTEM selects reads, an assembler of ours or Cufflinks assembles them."""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from isoweave.assembly.drut.assemblers import CUFFLINKS
from isoweave.assembly.drut.cufflinks import require_cufflinks, run_cufflinks
from isoweave.assembly.drut.method import DrutSettings, assemble_selected, extended_annotation
from isoweave.errors import InputError
from isoweave.quant import isoem
from isoweave.quant.settings import Settings
from isoweave.quant.vtem.analysis import Findings, examine
from isoweave.quant.vtem.virtual import EPSILON
from isoweave.reads.subsets import can_be_read_again
from isoweave.run.assembling import Graphs
from isoweave.run.inputs import Inputs, load_inputs
from isoweave.run.method import Additions, Counts, Discovery, Method, describing, em_settings
from isoweave.run.methods.vtem import summary, write_selected
from isoweave.run.settings import RunSettings
from isoweave.transcripts import Annotation, Transcript

_Found = tuple[list[Transcript], Additions]
_REMEDY = "give a file of alignments to the genome, or choose another --assembler"


@dataclass(frozen=True)
class Drut(Method):
    settings: DrutSettings = field(default_factory=DrutSettings)
    variant: str = "read"
    epsilon: float = EPSILON

    def load(self, settings: RunSettings) -> Inputs:
        if self.settings.assembler != CUFFLINKS:
            return super().load(settings)
        require_cufflinks()
        for path in settings.alignments:
            if not can_be_read_again(path) and (path == "-" or Path(path).exists()):
                cause = (
                    "Cufflinks needs its records read twice, which a pipe or a packed file forbids"
                )
                raise InputError(path, cause, _REMEDY)
        inputs = load_inputs(settings, keep_names=True)
        for library in inputs.reads.libraries:
            if library.aligned_to != "genome":
                cause = "Cufflinks takes no alignments to transcripts"
                raise InputError(library.path, cause, _REMEDY)
        return inputs

    def assemble(self, inputs: Inputs) -> Discovery:
        with describing(inputs) as describe:
            models, additions = self._extended(inputs)
            return Discovery(describe(models), additions)

    def _extended(self, inputs: Inputs) -> _Found:
        reads, annotation = inputs.reads, inputs.annotation
        assert annotation is not None
        em = replace(self._em(inputs), bootstraps=0)
        options = self.variant, self.epsilon, self.settings.context_share
        findings = examine(reads, annotation, em, inputs.libraries, *options)
        found, additions = self._assemble_selected(inputs, findings)
        trial = partial(isoem.quantify, reads, settings=em, libraries=inputs.libraries)
        models, tally = extended_annotation(
            annotation,
            reads.contigs,
            findings,
            found,
            trial,
            self.settings,
        )
        details = {"vtem": summary(inputs, findings), **additions.details, "drut": tally}
        return models, replace(additions, details=details)

    def quantify(self, inputs: Inputs, transcripts: Annotation) -> Counts:
        return Counts(isoem.quantify(inputs.reads, transcripts, self._em(inputs), inputs.libraries))

    def _em(self, inputs: Inputs) -> Settings:
        return em_settings(inputs, Settings(model=self.settings.model))

    def _assemble_selected(self, inputs: Inputs, findings: Sequence[Findings]) -> _Found:
        if self.settings.assembler == CUFFLINKS:
            return _with_cufflinks(inputs, findings)
        assembled = assemble_selected(
            Graphs().builder(inputs), findings, self.settings, inputs.settings.threads
        )
        return list(assembled.transcripts), Additions({"assembly": assembled.summary})


def _with_cufflinks(inputs: Inputs, findings: Sequence[Findings]) -> _Found:
    scratch = tempfile.TemporaryDirectory(prefix="isoweave-")
    bams = write_selected(Path(scratch.name), inputs, findings)

    def keep_bams(folder: Path) -> None:
        with scratch:
            for bam in bams:
                shutil.move(bam, folder)

    order = sorted(range(len(inputs.protocols)), key=lambda i: inputs.reads.libraries[i].sample)
    protocols = [inputs.protocols[i] for i in order]
    return run_cufflinks(bams, protocols), Additions(write=keep_bams)
