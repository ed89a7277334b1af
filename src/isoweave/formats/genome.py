"""Random access to a genome, from FASTA in any shape. Nothing is written beside the user's file."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from isoweave.arrays import Array, offsets_of, run_offsets
from isoweave.errors import InputError
from isoweave.formats._splice import splice, stretches, wrapped
from isoweave.formats.circular import crosses_origin, warn_of_overruns
from isoweave.formats.contigs import match_contigs, spellings
from isoweave.formats.genome_index import indexed_fasta
from isoweave.formats.gtf import escape_word
from isoweave.formats.text import FilePath
from isoweave.transcripts import Annotation, Transcript

_BASES, _PARTNERS = b"ACGTUMRWSYKVHDB", b"TGCAAKYWSRMBDHV"
_COMPLEMENT = bytes.maketrans(_BASES + _BASES.lower(), _PARTNERS + _PARTNERS.lower())
_CODES = bytes(b"ACGT".index(letter) if letter in b"ACGT" else 4 for letter in range(256))
_MOTIFS = {b"GTAG": 1, b"GCAG": 1, b"ATAC": 1, b"CTAC": -1, b"CTGC": -1, b"GTAT": -1}
_LINE = 60
_BATCH_BITS = 21


class Genome:
    """Safe to share among threads, and with other processes for as long as the original lives."""

    def __init__(self, path: FilePath) -> None:
        self.path = path
        self._folder: str | None = None
        # Uncompressed, with lines of one length and its index at `plain_path + ".fai"`.
        self.plain_path, index = indexed_fasta(path, self._temporary_folder)
        self.names = index.names
        self.headers = index.headers
        self.lengths = index.lengths
        self.layout = index.layout  # for each contig: byte offset, bases and bytes per line
        self._numbers = {name: i for i, name in enumerate(self.names)}
        for i, name in enumerate(self.names):
            for spelling in spellings(name):
                self._numbers.setdefault(spelling, i)
        self._open()

    def _temporary_folder(self) -> str:
        if self._folder is None:
            self._folder = tempfile.mkdtemp(prefix="isoweave-genome-")
            weakref.finalize(self, _remove, self._folder, os.getpid())
        return self._folder

    def _open(self) -> None:
        self.descriptor = os.open(self.plain_path, os.O_RDONLY)
        weakref.finalize(self, os.close, self.descriptor)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._open()

    def find(self, name: str) -> int:
        """The index of a contig, be it spelled `chr1` or `1`, or -1."""
        number = self._numbers.get(name)
        return self._numbers.get(spellings(name)[0], -1) if number is None else number

    def under_all_spellings(self) -> str:
        """A link to the plain file whose index has both `chr1` and `1`, for htslib."""
        link = os.path.join(self._temporary_folder(), "respelled.fa")
        if not os.path.lexists(link):
            rows = np.column_stack((self.lengths, self.layout)).astype(str).tolist()
            with open(link + ".fai", "w", encoding="utf-8") as index:
                index.writelines("\t".join([n, *rows[i]]) + "\n" for n, i in self._numbers.items())
            os.symlink(self.plain_path, link)
        return link

    def fetch(self, contig: str, start: int, end: int) -> bytes:
        """Upper-case bases; N outside the contig, and throughout one that the genome lacks."""
        return bytes(self.stretches(contig, *_extent(start, end)))

    def stretches(self, contig: str, starts: Array, ends: Array) -> bytearray:
        """As `fetch` gives them, end to end. They are read fastest if they are in order."""
        bounds = (np.ascontiguousarray(side, np.int32) for side in (starts, ends))
        bases = stretches(self.descriptor, self._layouts[self.find(contig)], *bounds)
        if bases is None:
            raise self._misplaced(contig)
        return bases

    @cached_property
    def _layouts(self) -> Array:
        """A row for `_fasta.read_fasta` for each contig, and last one of zeros."""
        return np.vstack([np.column_stack([self.layout, self.lengths]), [0] * 4]).astype(np.int64)

    def layouts(self, contigs: Sequence[str]) -> Array:
        """A row for `_fasta.read_fasta` for each; zeros where the genome lacks it."""
        return self._layouts[match_contigs(contigs, self.names)]

    def _misplaced(self, contig: str) -> InputError:
        cause = f"{contig} is not where the index says"
        return InputError(self.path, cause, "delete the .fai file, or run samtools faidx again")

    def codes(self, contig: str, start: int, end: int) -> Array:
        """The bases as uint8: A, C, G, T are 0 to 3, anything else is 4."""
        return self.codes_of(contig, *_extent(start, end))

    def codes_of(self, contig: str, starts: Array, ends: Array) -> Array:
        """Like `codes`, for `stretches`."""
        return np.frombuffer(self.stretches(contig, starts, ends).translate(_CODES), np.uint8)

    def spliced(self, transcript: Transcript) -> bytes:
        """The transcript's sequence from 5' to 3'."""
        return self.sequences(Annotation.from_transcripts([transcript]))

    def sequences(self, transcripts: Annotation) -> bytes:
        """Those of all transcripts, end to end."""
        used, contig = np.unique(transcripts.contig, return_inverse=True)
        layout = self._layouts[[self.find(transcripts.contig_names[i]) for i in used.tolist()]]
        bases = bytearray(int(transcripts.lengths.sum()))
        failed = splice(self.descriptor, layout[contig], transcripts, _COMPLEMENT, bases)
        if failed >= 0:
            raise self._misplaced(transcripts[failed].contig)
        lengths, offsets = layout[contig, 3], offsets_of(transcripts.lengths)
        for i in np.flatnonzero(crosses_origin(transcripts, lengths)).tolist():
            bases[offsets[i] : offsets[i + 1]] = self._around_origin(transcripts[i], lengths[i])
        return bytes(bases)

    def _around_origin(self, transcript: Transcript, length: int) -> bytes:
        positions = np.concatenate([np.arange(*exon) for exon in transcript.exons]) % length
        bases = self.letters(transcript.contig, positions).tobytes()
        return reverse_complement(bases) if transcript.strand < 0 else bases

    def letters(self, contig: str, positions: Array) -> Array:
        """As `fetch` gives them, as uint8, for an array of any shape."""
        order = np.argsort(positions, axis=None)
        ordered, letters = positions.ravel()[order], np.empty(positions.size, np.uint8)
        letters[order] = np.frombuffer(self.stretches(contig, ordered, ordered + 1), np.uint8)
        return letters.reshape(positions.shape)

    def codes_at(self, contig: str, positions: Array) -> Array:
        """Like `codes`, for an array of any shape."""
        return np.frombuffer(_CODES, np.uint8)[self.letters(contig, positions)]

    def intron_strands(self, contig: str, introns: Array) -> Array:
        """For rows of (start, end): 1 or -1 by the motifs GT-AG, GC-AG and AT-AC, or else 0."""
        introns = np.asarray(introns, np.int64).reshape(-1, 2)
        motifs = self.letters(contig, introns[:, [0, 0, 1, 1]] + [0, 1, -2, -1]).ravel().view("S4")
        strands = np.zeros(len(introns), np.int8)
        for motif, strand in _MOTIFS.items():
            strands[motifs == motif] = strand
        return strands


def _extent(start: int, end: int) -> Array:
    return np.array([[start], [max(end, start)]], np.int32)


def base_codes(bases: bytes) -> Array:
    return np.frombuffer(bytearray(bases).translate(_CODES), np.uint8)


def in_batches(transcripts: Annotation, rows: Array, groups: Array | None = None) -> list[Array]:
    """The rows in parts whose sequences take little memory, cut only at the offsets `groups`."""
    cuts = np.arange(len(rows)) if groups is None else groups[:-1]
    batch = offsets_of(transcripts.lengths[rows])[cuts] >> _BATCH_BITS
    return np.split(rows, cuts[run_offsets(batch)[:-1]])[1:]


def reverse_complement(bases: bytes) -> bytes:
    return bases.translate(_COMPLEMENT)[::-1]


def _remove(folder: str, owner: int) -> None:
    if os.getpid() == owner:  # a forked worker must leave it to its parent
        shutil.rmtree(folder, ignore_errors=True)


def write_transcript_fasta(
    path: FilePath, transcripts: Iterable[Transcript], genome: Genome
) -> None:
    """The spliced sequences, named by id."""
    transcripts = Annotation.from_transcripts(transcripts)
    warn_of_overruns(transcripts, genome.layouts(transcripts.contig_names)[transcripts.contig, 3])
    write_fasta(path, _named_sequences(transcripts, genome))


def _named_sequences(transcripts: Annotation, genome: Genome) -> Iterator[tuple[str, bytes]]:
    for rows in in_batches(transcripts, np.arange(len(transcripts))):
        part = transcripts.take(rows)
        bases, extents = genome.sequences(part), pairwise(offsets_of(part.lengths).tolist())
        yield from zip(part.ids, (bases[start:end] for start, end in extents), strict=True)


def write_fasta(path: FilePath, sequences: Iterable[tuple[str, str | bytes]]) -> None:
    """Pairs of name and letters."""
    with open(path, "wb") as file:
        for name, letters in sequences:
            text = letters.encode() if isinstance(letters, str) else letters
            file.write(f">{escape_word(name)}\n".encode() + wrapped(text, _LINE))
