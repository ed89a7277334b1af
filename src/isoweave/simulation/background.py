"""What a library holds besides the genes: genomic DNA, and weak RNA from anywhere.

Both come from between the first and last gene of each contig, on either strand and inside genes
too, but from no tile that holds an N.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import IsoweaveError
from isoweave.formats.genome import Genome
from isoweave.simulation.design import Design, spread
from isoweave.transcripts import Interval, Transcript

_TILE = 20_000
_RNA_SPACING = 10_000
_RNA_SIGMA = 1.2
_EXON_MEDIAN, _INTRON_MEDIAN = 250, 700
_SHORTEST_PIECE = 60
_MOTIFS = {1: (bytes([2, 3]), bytes([0, 2])), -1: (bytes([1, 3]), bytes([0, 1]))}  # GT-AG, CT-AC
_UNKNOWN_BASE = bytes([4])

_Molecule = tuple[int, int, list[Interval]]  # contig, strand and exons


@dataclass(frozen=True, eq=False)
class Background:
    """Molecules as columns. They are the same in every sample."""

    contigs: Array
    strands: Array
    exon_counts: Array
    exon_starts: Array
    exon_ends: Array
    shares: Array  # of the library's fragments
    rna: list[Transcript]

    @classmethod
    def draw(cls, genome: Genome, extents: dict[int, Interval], design: Design) -> "Background":
        """`extents` has the part of each contig that it may come from."""
        random = design.random("background")
        dna: list[_Molecule] = []
        rna: list[_Molecule] = []
        if design.genomic_dna or design.intergenic:
            for contig, start, codes in _tiles(genome, extents):
                dna += [(contig, strand, [(start, start + len(codes))]) for strand in (1, -1)]
                for strand in random.choice([1, -1], math.ceil(len(codes) / _RNA_SPACING)).tolist():
                    exons = _random_exons(codes, strand, random)
                    rna.append((contig, strand, [(start + a, start + b) for a, b in exons]))
            if not dna:
                raise IsoweaveError(
                    "the genes lie in no sequence that is free of N, so there is none for "
                    "--genomic-dna and --intergenic; leave them out, or give an unmasked genome"
                )
        sizes = np.array([end - start for _, _, ((start, end),) in dna], float)
        levels = spread(random, _RNA_SIGMA, len(rna))
        shares = np.append(
            design.genomic_dna * sizes / sizes.sum(), design.intergenic * levels / levels.sum()
        )
        kept = [molecule for molecule, share in zip(dna + rna, shares, strict=True) if share]
        bounds = np.array([exon for *_, own in kept for exon in own], np.int32).reshape(-1, 2)
        return cls(
            np.array([contig for contig, _, _ in kept], np.int32),
            np.array([strand for _, strand, _ in kept], np.int8),
            np.array([len(own) for *_, own in kept], np.int64),
            bounds[:, 0],
            bounds[:, 1],
            shares[shares > 0],
            [
                Transcript(genome.names[contig], strand, tuple(exons), f"background{number}")
                for number, (contig, strand, exons) in enumerate(rna, 1)
                if design.intergenic
            ],
        )


def _tiles(genome: Genome, extents: dict[int, Interval]) -> Iterator[tuple[int, int, bytes]]:
    """The contig, start and base codes of each piece that has no unknown base."""
    for contig, (first, last) in extents.items():
        for start in range(first, last, _TILE):
            codes = genome.codes(genome.names[contig], start, min(start + _TILE, last)).tobytes()
            if _UNKNOWN_BASE not in codes and len(codes) >= _SHORTEST_PIECE:
                yield contig, start, codes


def _random_exons(codes: bytes, strand: int, random: np.random.Generator) -> list[Interval]:
    """One exon, or two that are joined at the sequence's own splice motifs."""
    sizes = random.lognormal(np.log([_EXON_MEDIAN, _INTRON_MEDIAN, _EXON_MEDIAN]), 0.7)
    left, intron, right = (_SHORTEST_PIECE + sizes).astype(int).tolist()
    start = int(random.integers(max(len(codes) - left - intron - right, 1)))
    first, second = _MOTIFS[strand]
    donor = codes.find(first, start + left)
    acceptor = codes.find(second, donor + intron) + 2
    if random.random() < 0.5 and donor > 0 and donor < acceptor <= len(codes) - right:
        return [(start, donor), (acceptor, acceptor + right)]
    return [(start, min(start + left + right, len(codes)))]
