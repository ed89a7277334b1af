"""An annotation, indexed for the reads of any sample of a run."""

from functools import cached_property

from isoweave.arrays import Array
from isoweave.memory import return_freed
from isoweave.parallel import together
from isoweave.protocol.position import MAX_OVERHANG
from isoweave.quant.match._matching import Matcher, TargetIndex
from isoweave.quant.match.places import Bins, Windows
from isoweave.quant.match.repeats import repeat_positions
from isoweave.quant.match.targets import build_targets
from isoweave.quant.match.weights import Weights
from isoweave.quant.settings import Settings
from isoweave.reads.exon_bases import ExonBases
from isoweave.reads.fragments import Library, Reads
from isoweave.timeline import stage
from isoweave.transcripts import Annotation

TargetBases = tuple[Array, ExonBases]  # with the merged exon that holds each of the targets'
# Reads do not place a transcript's end this closely: library preparation trims about as much.
END_TOLERANCE = 10


class Transcriptome:
    @stage("Index")
    def __init__(self, reads: Reads, annotation: Annotation, settings: Settings) -> None:
        self.reads, self.annotation, self.settings = reads, annotation, settings
        self.targets = build_targets(
            annotation,
            reads.contigs,
            tail=settings.polya,
            unspliced=settings.has("unspliced"),
            end_tolerance=END_TOLERANCE * settings.is_full,
        )
        self.index, *_ = together(
            settings.threads,
            lambda: TargetIndex(self.targets, MAX_OVERHANG * settings.is_full),
            lambda: settings.is_full and (self.bins, self.windows),
        )
        return_freed()
        self.repeats = repeat_positions(settings.repeats or {}, reads.contigs)

    @cached_property
    def bins(self) -> Bins:
        return Bins.along_exons(self.targets)

    @cached_property
    def windows(self) -> Windows:
        return Windows.between_exons(self.targets)

    def matcher(self, weights: Weights, bases: TargetBases | None = None) -> Matcher:
        bases = bases and (bases[0], bases[1].unloaded())
        return Matcher(self.index, self.reads.chains, weights, self.repeats, bases)

    def bases(self, library: Library) -> TargetBases | None:
        """The transcripts' sequences, from the genome or else from the library's reads."""
        if self.settings.genome is not None:
            return self._genome_bases
        if library.bases is None:
            return None
        bases = self._exon_bases()
        library.bases.fill(bases[1])
        return bases

    @cached_property
    def _genome_bases(self) -> TargetBases:
        return self._exon_bases()

    def _exon_bases(self) -> TargetBases:
        targets = self.targets
        bases = ExonBases(*targets.exon_union, self.settings.genome, self.reads.contigs.names)
        return bases.locate(targets.extents_of(0, targets.transcripts)[0]), bases
