"""Which transcript carries a defect, and what the defect does to the protein."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np

from isoweave.analysis.orfs import find_orfs, likely_decayed
from isoweave.analysis.outliers.defects import Defect
from isoweave.arrays import Array
from isoweave.formats.genetic_codes import STANDARD
from isoweave.formats.genome import Genome
from isoweave.transcripts import Annotation, Interval, Orf, Transcript, as_orf


@dataclass(frozen=True)
class Gene:
    """As a sample's run has it."""

    name: str
    isoforms: Sequence[Transcript] = ()
    genome: Genome | None = None
    code: int = STANDARD  # the number of its genetic code

    def with_orf(
        self, model: Transcript | None, like: Transcript | None = None
    ) -> Transcript | None:
        if model is None or model.orf or self.genome is None:
            return model
        known = Annotation.from_transcripts([like]) if like else None
        own = Annotation.from_transcripts([model])
        found = find_orfs(own, self.genome, known, np.array([self.code]))
        return replace(model, orf=as_orf(found.orfs[0].tolist()))


@dataclass(frozen=True)
class Effect:
    carrier: Transcript | None = None  # a quantified transcript that has the defect
    usual: Transcript | None = None  # the other samples' main one without it
    changed: Transcript | None = None  # that one, with the defect put in
    words: str = ""

    @property
    def bases(self) -> int | None:
        """By how many the defect lengthens the transcript."""
        return self.changed.length - self.usual.length if self.changed and self.usual else None


def effect_of(defect: Defect, gene: Gene, own: Array, others: Array) -> Effect:
    """`own` and `others` are the isoforms' abundances in the sample, and in the other samples."""
    isoforms = gene.isoforms
    carries = [_has(model, defect.gained, defect.lost) for model in isoforms] & (own > 0)
    is_usual = np.array([_has(model, defect.lost, defect.gained) for model in isoforms], bool)
    carrier = gene.with_orf(_top(isoforms, carries, own))
    usual = gene.with_orf(_top(isoforms, is_usual, others))
    changed = _with_defect(usual, defect) if usual and defect.is_whole else None
    if usual is None or changed is None:
        return Effect(carrier, usual, words="likely decay" if _decays(carrier) else "")
    if usual.orf:
        changed = gene.with_orf(changed, like=usual) or changed
    return Effect(carrier, usual, changed, ", ".join(_words(defect, usual, changed, carrier)))


def _has(model: Transcript, introns: Sequence[Interval], instead_of: Sequence[Interval]) -> bool:
    if introns:
        return set(introns) <= set(model.introns)
    return any(start < instead_of[0][0] and instead_of[0][1] < end for start, end in model.exons)


def _top(isoforms: Sequence[Transcript], fits: Array, levels: Array) -> Transcript | None:
    return isoforms[int(np.where(fits, levels, -1).argmax())] if fits.any() else None


def _with_defect(usual: Transcript, defect: Defect) -> Transcript | None:
    """None if the defect reaches beyond the exons beside it."""
    introns = sorted(set(usual.introns) - set(defect.lost) | set(defect.gained))
    edges = [usual.start, *chain.from_iterable(introns), usual.end]
    if any(left >= right for left, right in pairwise(edges)):
        return None
    return replace(usual, exons=tuple(zip(edges[::2], edges[1::2], strict=True)), orf=None)


def _decays(model: Transcript | None) -> bool:
    return model is not None and bool(likely_decayed(Annotation.from_transcripts([model]))[0])


def _words(
    defect: Defect, usual: Transcript, changed: Transcript, carrier: Transcript | None
) -> list[str]:
    frame = "frame shifted" if (changed.length - usual.length) % 3 else "frame kept"
    if usual.orf is None:
        return [f"{frame} if coding"]
    moved = {*chain(*defect.gained)} ^ {*chain(*defect.lost)}
    if max(moved) <= usual.orf.start or min(moved) >= usual.orf.end:
        return ["outside the ORF", *["likely decay"] * (_decays(changed) and not _decays(usual))]
    first_base, stop = _ends(usual.orf, usual.strand)
    if not any(start <= first_base < end for start, end in changed.exons):
        return ["start lost"]
    # Without a genome, only an assembled or annotated ORF can show a stop.
    shown = changed if changed.orf else carrier
    if shown is None or shown.orf is None or _ends(shown.orf, usual.strand)[0] != first_base:
        return [frame]
    is_early = (
        shown.orf.has_stop_codon and (stop - _ends(shown.orf, usual.strand)[1]) * usual.strand > 0
    )
    return [frame, *["early stop"] * is_early, *["likely decay"] * _decays(shown)]


def _ends(orf: Orf, strand: int) -> Interval:
    """Its first and its last base."""
    return (orf.start, orf.end - 1) if strand > 0 else (orf.end - 1, orf.start)
