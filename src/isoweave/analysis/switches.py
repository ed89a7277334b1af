"""Isoform switches: the genes in which one isoform gives way to another, and what that does."""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array, run_offsets
from isoweave.formats._exon_rows import translated_parts
from isoweave.transcripts import Transcript

LEAST_CHANGE = 0.1  # of an isoform's share of its gene


@dataclass(frozen=True)
class Switch:
    falling: int  # rows of the transcripts
    rising: int
    fdr: float


def find_switches(gene: Array, change: Array, fdr: Array, significant: float) -> list[Switch]:
    """One for each gene with a clear change of share, the surest first.

    It pairs the gene's largest such change with the largest in the other direction.
    """
    clear = (fdr < significant) & (np.abs(change) >= LEAST_CHANGE)
    rows = np.flatnonzero(np.isin(gene, gene[clear]) & np.isfinite(change))
    rows = rows[np.argsort(gene[rows], kind="stable")]
    ranked = []
    for own in np.split(rows, run_offsets(gene[rows])[:-1])[1:]:
        main = int(own[np.argmax(np.abs(change[own]) * clear[own])])
        other = int(own[np.argmin(change[own] * change[main])])
        if change[main] * change[other] < 0:
            falling, rising = (other, main) if change[main] > 0 else (main, other)
            lowest = min(float(fdr[i]) for i in (main, other) if clear[i])
            ranked.append((lowest, -abs(change[main]), falling, rising))
    return [Switch(falling, rising, lowest) for lowest, _, falling, rising in sorted(ranked)]


def amino_acids(model: Transcript) -> int:
    return sum(end - start for start, end, _ in _coding_parts(model)) // 3


def protein_change(old: Transcript, new: Transcript, decayed: tuple[bool, bool]) -> str:
    """In words, from the ORFs' places in the genome. `decayed` marks the likely NMD targets."""
    words = _orf_change(old, new)
    if decayed == (False, True):
        return f"{words}. The rising isoform is a likely target of nonsense-mediated decay."
    if decayed == (True, False):
        return f"{words}. The falling isoform is a likely target of nonsense-mediated decay."
    return (
        f"{words}. Both are likely targets of nonsense-mediated decay."
        if all(decayed)
        else f"{words}."
    )


def _orf_change(old: Transcript, new: Transcript) -> str:
    before, after = amino_acids(old), amino_acids(new)
    if not (old.orf and new.orf):
        if old.orf:
            return f"From a protein of {before:,} amino acids to no ORF"
        return (
            f"From no ORF to a protein of {after:,} amino acids"
            if new.orf
            else "Neither has an ORF"
        )
    parts = _coding_parts(old), _coding_parts(new)
    in_frame, shifted = _shared_bases(*parts) if old.strand == new.strand else (0, 0)
    whole = all(orf.has_start_codon and orf.has_stop_codon for orf in (old.orf, new.orf))
    caveat = "" if whole else " (an ORF is incomplete)"
    if parts[0] == parts[1] and in_frame:
        return f"The same protein of {before:,} amino acids; only untranslated parts differ{caveat}"
    lengths = f"From {before:,} to {after:,} amino acids"
    if in_frame < 3:
        return f"{lengths}, with none in common{caveat}"
    ends = (parts[0][0][0] != parts[1][0][0], parts[0][-1][1] != parts[1][-1][1])[:: old.strand]
    other_ends = [f"{end}-terminus" for end, differs in zip("NC", ends, strict=True) if differs]
    where = f"another {' and '.join(other_ends)}" if other_ends else "the same ends"
    frame = ", and a shift of frame" if shifted else ""
    return f"{lengths}, {in_frame // 3:,} in common, with {where}{frame}{caveat}"


def _coding_parts(model: Transcript) -> list[tuple[int, int, int]]:
    """The start, end and frame of each CDS row, in genome order."""
    return sorted(
        (start, end, (start + phase if model.strand > 0 else end - phase) % 3)
        for kind, start, end, phase in translated_parts(model)
        if kind == b"CDS"
    )


def _shared_bases(
    old: list[tuple[int, int, int]], new: list[tuple[int, int, int]]
) -> tuple[int, int]:
    """Those that both translate in the same frame, and those in different ones."""
    shared = [0, 0]
    for start, end, frame in old:
        for other_start, other_end, other_frame in new:
            shared[frame != other_frame] += max(min(end, other_end) - max(start, other_start), 0)
    return shared[0], shared[1]
