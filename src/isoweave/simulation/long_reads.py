"""Long reads as FASTQ: each is one molecule, often cut short, with the errors of its machine."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache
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
_CONTEXT, _CONTEXT_SPREAD = (
    5,
    0.9,
)  # bases that set a place's proneness to errors; the sd of its log
_LONGER_GAP = 0.45  # the chance that a gap goes on
_STRAY_REACH = 150  # bases from a splice site to one that is used in its place
_FAULT_SHAPE = 0.3  # of the gamma factor on each fault of each intron: a few have most of them
_MATURE, _UNSPLICED, _STRAY = range(3)


@dataclass(frozen=True)
class Platform:
    """Chosen to match the real sets as benchmarks/long_properties.py measures them."""

    mismatches: float  # for each base, as are the next two
    insertions: float
    deletions: float
    reach: float  # the mean of the bases that are copied from the 3' end, before the copy stops
    length_bias: float  # a molecule's chance to be read goes with this power of its length
    cut_3: float  # the share of the reads that begin inside the transcript, at a run of A if any
    is_oriented: bool = True
    adapter: int = 0  # bases at each end
    tail: int = 0  # mean bases of poly(A)
    retained: float = 0.01  # the mean chance of an intron to be left in,
    skipped: float = 0.005  # to take the next exon with it,
    strayed: float = 0.015  # and to be spliced at a site nearby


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
        self._design, self._faults = design, lru_cache(10_000)(self._chances_of_faults)

    def molecule(self, origin: int, random: np.random.Generator) -> tuple[int, Array]:
        platform, model = self._platform, self._transcripts[origin]
        kind, exons = self._spliced(model, random)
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

    def _chances_of_faults(self, model: Transcript) -> Array:
        """By intron: retained, skipping, a stray left or right site; alike in all isoforms."""
        platform = self._platform
        means = [platform.retained, platform.skipped, platform.strayed / 2, platform.strayed / 2]
        factors = [
            np.random.default_rng([self._design.seed, *own]).gamma(_FAULT_SHAPE, size=len(means))
            for own in model.introns
        ]
        return np.reshape(factors, (-1, len(means))) / _FAULT_SHAPE * means

    def _spliced(
        self, model: Transcript, random: np.random.Generator
    ) -> tuple[int, tuple[Interval, ...]]:
        """With one fault at most."""
        chances, exons = self._faults(model), model.exons
        faults = np.argwhere(random.random(chances.shape) < chances).tolist()
        if not faults:
            return _MATURE, exons
        i, fault = faults[random.integers(len(faults))]
        bounds = [bound for exon in exons for bound in exon]
        if fault == 0:
            del bounds[2 * i + 1 : 2 * i + 3]
        elif fault == 1 and i + 2 < len(exons):
            del bounds[2 * i + 2 : 2 * i + 4]
        elif fault > 1:
            at = 2 * i + fault - 1
            bounds[at] = self._site_beside(model.contig, bounds[at - 1 : at + 2], at % 2, random)
        made = tuple(zip(bounds[::2], bounds[1::2], strict=True))
        return _UNSPLICED if fault == 0 else _STRAY if made != exons else _MATURE, made

    def _site_beside(
        self, contig: str, bounds: list[int], opens: int, random: np.random.Generator
    ) -> int:
        """One with the motif of the middle bound, between the others; near ones are likelier."""
        before, site, after = bounds
        low, high = max(before + 2, site - _STRAY_REACH), min(after - 2, site + _STRAY_REACH)
        if not low <= site <= high:
            return site
        motif = 0 if opens else -2
        pairs = np.frombuffer(self._genome.fetch(contig, low + motif, high + motif + 2), np.uint8)
        pairs = 256 * pairs[:-1].astype(int) + pairs[1:]
        shifts = np.flatnonzero(pairs == pairs[site - low]) + low - site
        shifts = shifts[abs(shifts) > 2]
        if not len(shifts):
            return site
        return site + int(
            random.choice(shifts, p=abs(shifts) ** -1.0 / (abs(shifts) ** -1.0).sum())
        )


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
    """The rates are in bases. Errors go with the bases around, so those of one place repeat in its
    reads, and deletions favour runs of one base."""
    context = np.convolve(bases % 4, 4 ** np.arange(_CONTEXT))[_CONTEXT // 2 :][: len(bases)]
    proneness = _pronenesses()[context]
    proneness /= proneness.mean()
    other = (bases + random.integers(1, 4, len(bases))) % 4
    called = np.where(random.random(len(bases)) < mismatches * proneness, other, bases)
    to_lose = proneness * np.where(bases == np.roll(bases, 1), _RUN_DELETIONS, 1)
    places = np.arange(len(bases))
    gaps = _gaps(deletions * to_lose / to_lose.mean(), random)
    lost = np.maximum.accumulate(places + gaps) > places
    copies = ~lost + _gaps(insertions * proneness, random)
    read = called.repeat(copies)
    is_extra = np.arange(len(read)) - (copies.cumsum() - copies).repeat(copies) >= (~lost).repeat(
        copies
    )
    read[is_extra] = random.integers(4, size=is_extra.sum())
    return read


def _gaps(rates: Array, random: np.random.Generator) -> Array:
    """At each base the size of the gap that begins there, if any."""
    begins = random.random(len(rates)) < rates * (1 - _LONGER_GAP)
    sizes = np.zeros(len(rates), int)
    sizes[begins] = random.geometric(1 - _LONGER_GAP, begins.sum())
    return sizes


@cache
def _pronenesses() -> Array:
    """For each context. They belong to the machine, so no seed changes them."""
    return np.random.default_rng(0).lognormal(0, _CONTEXT_SPREAD, 4**_CONTEXT)
