"""The background under each gene: unspliced RNA and genomic DNA, in fragments for each base.

It is measured where no transcript lies, in the introns nearby and between genes, and then held
fixed. Reads on exons have no part in it, so no bias and no flaw of the annotation can make the
background claim them: a gene with empty introns has none, nor has one whose intronic reads stay
clear of its exons.
"""

from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.protocol.inference import Protocol
from isoweave.quant.library import _background
from isoweave.quant.match.transcriptome import Transcriptome
from isoweave.quant.match.weights import Densities, logs_of
from isoweave.reads.fragments import Library

# DNA is measured in windows between genes that are this long, if there are enough of them.
_WIDE_WINDOW = 2000
_ENOUGH_WINDOWS = 20


@dataclass(frozen=True, eq=False)
class Background:
    densities: Densities
    piles: Array  # for each precursor, the reads in peaks too sharp for unspliced RNA

    def scaled(self, factor: float) -> "Background":
        """That of a random part of the reads."""
        logs = self.densities.logs + np.float32(np.log(factor))
        return Background(self.densities._replace(logs=logs), self.piles)


def measure_background(
    transcriptome: Transcriptome, library: Library, protocol: Protocol
) -> Background | None:
    """None without precursors, and for alignments to transcripts, which show no intron."""
    strands = transcriptome.targets.strand[transcriptome.targets.transcripts :]
    if not len(strands) or library.aligned_to != "genome":
        return None
    windows, lengths = transcriptome.windows, protocol.lengths
    inside, crossing = np.zeros((2, len(windows.starts), 2), np.int32)

    def count(rows: Array) -> None:
        given = windows, protocol.orientation, lengths.longest, inside, crossing
        _background.count_fragments(rows.view(np.uint8), *given)

    list(library.fragments.map_chunks(count, transcriptome.settings.threads))
    wide = windows.intergenic() & (windows.sizes >= _WIDE_WINDOW)
    dna = 0.0
    if wide.sum() >= _ENOUGH_WINDOWS:
        dna = float(np.median(inside[wide].sum(axis=1) / windows.sizes[wide]))
    sides = (strands * abs(protocol.orientation)).astype(np.int8)
    span = np.interp(library.paired_share, (0, 1), (library.read_length, lengths.mean))
    offsets, density, piles = _background.local_densities(
        windows, inside, crossing, sides, round(span)
    )
    floor = np.repeat(np.where(sides, dna / 2, dna), np.diff(offsets))
    return Background(Densities(windows, offsets, logs_of(np.maximum(density, floor))), piles)
