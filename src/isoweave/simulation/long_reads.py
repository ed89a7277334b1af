"""Long reads as FASTQ: each is one molecule, often cut short, with the errors of its machine."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.errors import IsoweaveError
from isoweave.formats.genome import Genome, base_codes
from isoweave.formats.gtf import write_gtf
from isoweave.formats.samples import sample_folder
from isoweave.reads.bgzf import END_OF_FILE, compress
from isoweave.simulation._fragments import START_SCATTER
from isoweave.simulation.design import Design
from isoweave.simulation.library import NO_FRAGMENTS
from isoweave.simulation.molecules import Molecules
from isoweave.simulation.truth import Truth, write_truth
from isoweave.transcripts import Annotation, Interval, Transcript

_LETTERS = np.frombuffer(b"ACGTN", np.uint8)
_SHORTEST = 100  # bases of a transcript in a read
_SELECTED = 300  # the length at which half of the molecules survive the clean-up
_PRIMER, _PRIMER_BINDS = 12, 9  # oligo(dT) binds where so many of so many bases are A
_RUN_DELETIONS = 3  # times as many in a run of one base
_MATURE, _UNSPLICED, _STRAY = range(3)


@dataclass(frozen=True)
class Platform:
    """Chosen to match the real sets in the table of benchmarks/studies/long_properties.py."""

    mismatches: float  # for each base, as are the next two
    insertions: float
    deletions: float
    reach: float  # the mean of the bases that are copied from the 3' end, before the copy stops
    length_bias: float  # a molecule's chance to be read goes with this power of its length
    cut_3: float  # the share of the reads that begin inside the transcript, at a run of A if any
    is_oriented: bool = True
    adapter: int = 0  # bases at each end
    tail: int = 0  # mean bases of poly(A)
    retained: float = 0.02  # the share of the molecules with an intron left in
    skipped: float = 0.02  # and with an exon left out


PLATFORMS = {
    "nanopore-cdna": Platform(0.03, 0.03, 0.036, 3000, -0.6, 0.1, False, adapter=50, tail=25),
    "direct-rna": Platform(0.03, 0.025, 0.045, 2200, 0, 0.03, tail=10),
    "pacbio": Platform(0.0025, 0.003, 0.004, 9000, 0, 0.2),
}


def simulate_long(
    folder: Path,
    annotation: Annotation,
    genome: Genome,
    levels: Mapping[str, Array],
    design: Design,
    platform: Platform,
    hidden: Array | None = None,
) -> None:
    """As `experiment.simulate`. Of the design, only `fragments`, `end_scatter` and `seed` count."""
    transcriber = _Transcriber(annotation, genome, design, platform)
    write_gtf(folder / "annotation.gtf", annotation)
    if hidden is not None:
        write_gtf(folder / "partial.gtf", annotation.take(np.flatnonzero(~hidden)))
    lengths, truths = annotation.lengths, {}
    chance = (lengths / 1000) ** platform.length_bias / (1 + (_SELECTED / lengths) ** 4)
    for sample, (name, level) in enumerate(levels.items()):
        weights = level * chance * (lengths >= _SHORTEST)
        if not weights.any():
            raise IsoweaveError(NO_FRAGMENTS)
        random = design.random("long reads", sample)
        origins = random.choice(len(annotation), design.fragments, p=weights / weights.sum())
        counts = np.zeros((3, len(annotation)), np.int64)
        with open(folder / f"{sample_folder(name)}.fastq.gz", "wb") as file:
            for number, origin in enumerate(origins.tolist()):
                kind, bases = transcriber.molecule(origin, random)
                counts[kind, origin] += 1
                label = f"{number}:{origin}:{'mus'[kind]}"
                file.write(compress(memoryview(_fastq(label, bases, platform, random))))
            file.write(END_OF_FILE)
        is_hidden = np.zeros(len(annotation), bool) if hidden is None else hidden
        tpm = 1e6 * level / level.sum()
        truths[name] = Truth(annotation.ids, annotation.gene_ids, is_hidden, tpm, *counts)
    write_truth(folder, annotation, truths)


class _Transcriber:
    """Makes the part of a molecule that is copied. Its ends are those that short reads have."""

    def __init__(
        self, annotation: Annotation, genome: Genome, design: Design, platform: Platform
    ) -> None:
        ends_only = Design(seed=design.seed, end_scatter=design.end_scatter)
        laid_out = Molecules.lay_out(annotation, genome, np.ones(len(annotation), bool), ends_only)
        own = slice(len(annotation.exon_starts))
        self._transcripts = replace(
            annotation, exon_starts=laid_out.exon_starts[own], exon_ends=laid_out.exon_ends[own]
        )
        self._scatter = design.end_scatter * np.array([START_SCATTER, 1])
        self._platform, self._genome = platform, genome
        self._sequence = lru_cache(10_000)(self._with_primer_sites)

    def molecule(self, origin: int, random: np.random.Generator) -> tuple[int, Array]:
        platform, model = self._platform, self._transcripts[origin]
        kind, exons = _spliced(model.exons, platform, random)
        bases, primer_sites = self._sequence(replace(model, exons=exons))
        start, short = np.minimum(random.exponential(self._scatter), len(bases) / 4).astype(int)
        end, tail = len(bases) - short, random.poisson(platform.tail)
        if random.random() < platform.cut_3 and end > start + _SHORTEST:
            sites = primer_sites[(primer_sites > start + _SHORTEST) & (primer_sites < end)]
            end = random.choice(sites) if len(sites) else random.integers(start + _SHORTEST, end)
            tail *= bool(len(sites))
        start = max(start, end - _SHORTEST - int(random.exponential(platform.reach)))
        return kind, np.append(bases[start:end], np.zeros(tail, np.uint8))

    def _with_primer_sites(self, model: Transcript) -> tuple[Array, Array]:
        bases = base_codes(self._genome.spliced(model))
        in_window = np.convolve(bases == 0, np.ones(_PRIMER, int), "valid")
        return bases, np.flatnonzero(in_window >= _PRIMER_BINDS)


def _spliced(
    exons: tuple[Interval, ...], platform: Platform, random: np.random.Generator
) -> tuple[int, tuple[Interval, ...]]:
    draw = random.random()
    if draw < platform.retained and len(exons) > 1:
        i = random.integers(len(exons) - 1)
        return _UNSPLICED, (*exons[:i], (exons[i][0], exons[i + 1][1]), *exons[i + 2 :])
    if draw > 1 - platform.skipped and len(exons) > 2:
        i = random.integers(1, len(exons) - 1)
        return _STRAY, exons[:i] + exons[i + 1 :]
    return _MATURE, exons


def _fastq(name: str, molecule: Array, platform: Platform, random: np.random.Generator) -> bytes:
    first, last = random.integers(4, size=(2, platform.adapter), dtype=np.uint8)
    bases = np.concatenate([first, molecule, last])
    if not platform.is_oriented and random.random() < 0.5:
        bases = np.where(bases < 4, 3 - bases, bases)[::-1]
    care = random.gamma(12, 1 / 12)  # some reads are worse throughout
    rates = care * np.array([platform.mismatches, platform.insertions, platform.deletions])
    mismatches, insertions, deletions = rates
    letters = _LETTERS[with_errors(bases, mismatches, insertions, deletions, random)].tobytes()
    quality = bytes([33 + min(round(-10 * np.log10(max(rates.sum(), 1e-9))), 60)])
    return b"@%s\n%s\n+\n%s\n" % (name.encode(), letters, quality * len(letters))


def with_errors(
    bases: Array,
    mismatches: float,
    insertions: float,
    deletions: float,
    random: np.random.Generator,
) -> Array:
    """The rates are in bases. Half of the gaps have two, and deletions favour runs of one base."""
    wrong, inserted, deleted = random.random((3, len(bases)))
    other = (bases + random.integers(1, 4, len(bases))) % 4
    called = np.where(wrong < mismatches, other, bases)
    proneness = np.where(bases == np.roll(bases, 1), _RUN_DELETIONS, 1)
    lost = _gaps(deleted, deletions * proneness / proneness.mean())
    lost = (lost > 0) | np.roll(lost > 1, 1)
    copies = ~lost + _gaps(inserted, insertions)
    read = called.repeat(copies)
    is_extra = np.arange(len(read)) - (copies.cumsum() - copies).repeat(copies) >= (~lost).repeat(
        copies
    )
    read[is_extra] = random.integers(4, size=is_extra.sum())
    return read


def _gaps(draws: Array, rate: Array | float) -> Array:
    """At each base the size of the gap that begins there: 0, 1 or 2."""
    return (draws < rate / 1.5).astype(int) + (draws < rate / 3)
