"""Made-up sequence under real genes, with splice sites and reading frames, for training."""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.references import ENSEMBL, REFERENCES
from benchmarks.workspace import WORK, cached, public_data
from isoweave.arrays import Array, interval_union
from isoweave.formats.annotation import read_annotation
from isoweave.formats.contigs import Region
from isoweave.formats.gtf import write_gtf
from isoweave.graph.splice_sites import ACCEPTOR, DONOR
from isoweave.simulation.experiment import genes_within
from isoweave.transcripts import Transcript

_A, _C, _G, _T = range(4)
_LINE, _MARGIN = 60, 1000
_CODING_EXONS, _CODING_LENGTH = 4, 800  # a gene's main transcript has a reading frame from these on
_LEADER = 140  # the median; the last exon has as many coding bases
_LONGEST_CASSETTE = 300
_MORE_ISOFORMS = 0.65, 0.25, 0.1  # the shares of compact genes with none, one and two
_SHORTEST_INTRON, _INTRON_EXCESS, _GENE_GAP = 36, 40, 300  # the last two are medians


def made_up_reference(region: str, *, compact: bool = False) -> str:
    """The name of a new entry of REFERENCES, with Ensembl's genes from a contig's start on."""
    contig = Region.parse(region).contig
    name = f"{'compact' if compact else 'made_up'}_{contig}"

    def build(folder: Path) -> None:
        genes = list(genes_within(read_annotation(public_data(ENSEMBL)), [Region.parse(region)]))
        random = np.random.default_rng(int(contig))
        if compact:
            genes = _compacted(genes, random)
            write_gtf(folder / "genes.gtf", genes)
        codes = _sequence(genes, random)
        lines = np.full((len(codes) // _LINE, _LINE + 1), ord("\n"), np.uint8)
        lines[:, :_LINE] = np.frombuffer(b"ACGT", np.uint8)[codes].reshape(-1, _LINE)
        (folder / "genome.fa").write_bytes(f">{contig}\n".encode() + lines.tobytes())

    folder = cached(WORK / "sequences" / name, {"region": region}, build)
    REFERENCES[name] = folder / "genome.fa", folder / "genes.gtf" if compact else ENSEMBL
    return name


def _compacted(transcripts: list[Transcript], random: np.random.Generator) -> list[Transcript]:
    """As in fungi, flies and plants: few isoforms, short introns, and genes close together."""
    packed, position, last_strand = [], _MARGIN, -1
    for gene in _main_first(transcripts):
        if gene[0].length < _CODING_LENGTH:
            continue
        alike = [t for t in gene[1:] if t.length > 0.7 * gene[0].length]
        own = [gene[0], *alike[: random.choice(3, p=_MORE_ISOFORMS)]]
        starts, ends = interval_union(*np.array([exon for t in own for exon in t.exons]).T)
        excess = random.lognormal(np.log(_INTRON_EXCESS), 1.0, len(starts) - 1).astype(int)
        cuts = np.maximum(starts[1:] - ends[:-1] - _SHORTEST_INTRON - excess, 0)
        # Genes that face each other often overlap at their 3' ends.
        facing = last_strand > 0 > gene[0].strand
        position += int(random.lognormal(np.log(_GENE_GAP), 0.9)) - _GENE_GAP * facing
        shifts = position - starts[0] - np.append(0, np.cumsum(cuts))
        for t in own:
            exons = np.array(t.exons)
            exons += shifts[starts.searchsorted(exons[:, :1], "right") - 1]
            packed.append(replace(t, exons=tuple(map(tuple, exons.tolist()))))
        position, last_strand = ends[-1] + shifts[-1], gene[0].strand
    return packed


def _intron_uses(transcripts: list[Transcript]) -> Counter:
    return Counter((t.strand, *intron) for t in transcripts for intron in t.introns)


def _main_first(transcripts: list[Transcript]) -> list[list[Transcript]]:
    """The genes, each with first the transcript that has its most used introns."""
    uses, genes = _intron_uses(transcripts), defaultdict(list)
    for transcript in transcripts:
        genes[transcript.gene_id].append(transcript)
    for own in genes.values():
        own.sort(key=lambda t: (-sum(uses[t.strand, *intron] for intron in t.introns), -t.length))
    return list(genes.values())


def _sequence(transcripts: list[Transcript], random: np.random.Generator) -> Array:
    size = (max(t.end for t in transcripts) + _MARGIN) // _LINE * _LINE
    codes, fixed = random.integers(4, size=size, dtype=np.uint8), np.zeros(size, bool)
    uses = _intron_uses(transcripts)
    strand, start, end = np.array(sorted(uses, key=uses.get)).T  # the most used are written last
    donors, acceptors = np.where(strand > 0, (start, end), (end - 1, start - 1))

    def write(sites: Array, offset: int, bases: Array | int) -> None:
        codes[sites + strand * offset] = np.where(strand > 0, bases, 3 - bases)

    for sites, consensus in ((donors, DONOR), (acceptors, ACCEPTOR)):
        for offset, shares in consensus.items():
            write(sites, offset, random.choice(4, len(sites), p=shares))
    for sites, offset, base in zip(
        (donors, donors, acceptors, acceptors), (0, 1, -2, -1), (_G, _T, _A, _G), strict=True
    ):
        write(sites, offset, base)
        fixed[sites + strand * offset] = True

    for own in _main_first(transcripts):
        if len(own[0].exons) >= _CODING_EXONS and own[0].length >= _CODING_LENGTH:
            _write_frames(codes, fixed, own, random)
    return codes


def _write_frames(
    codes: Array, fixed: Array, gene: list[Transcript], random: np.random.Generator
) -> None:
    """A reading frame through the first transcript, and through the others that keep to it."""
    main, strand = gene[0], gene[0].strand
    flip = 3 * (strand < 0)

    def places(transcript: Transcript) -> Array:
        return np.concatenate([np.arange(*exon) for exon in transcript.exons])[::strand]

    def without_stops(own: Array) -> None:
        codons = own[: len(own) // 3 * 3].reshape(-1, 3)
        first, second, third = (codes[codons] ^ flip).T
        stop = (second == _A) & ((third == _A) | (third == _G)) | (second == _G) & (third == _A)
        stops = codons[stop & (first == _T)]
        codes[stops[np.arange(len(stops)), fixed[stops].argmin(axis=1)]] = _C ^ flip

    leader, tail = random.lognormal(np.log(_LEADER), 0.8, 2).astype(int)
    left, right = main.exons[::strand][-1]
    start = min(leader, main.length // 3)
    end = max(main.length - max(right - left - tail, 30), start + 30)
    coding = places(main)[start : end - (end - start) % 3]
    without_stops(coding)
    for other in gene[1:]:
        own = places(other)
        _, at, in_main = np.intersect1d(own, coding, return_indices=True)
        if len(at) and not np.ptp((at - in_main) % 3) and np.ptp(at) - len(at) < _LONGEST_CASSETTE:
            without_stops(own[at.min() + -in_main[at.argmin()] % 3 : at.max()])
    for codon, bases in ((coding[:3], (_A, _T, _G)), (coding[-3:], (_T, _A, _A))):
        codes[codon] = np.where(fixed[codon], codes[codon], np.array(bases) ^ flip)
