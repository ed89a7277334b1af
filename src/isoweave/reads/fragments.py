"""Fragments as columns: what every method sees of the alignment files.

A row of `FRAGMENT` is one alignment of a read pair or of a single read:

    start      left_end     right_start      end
      |====^^^====|  . . . . . |=====^^^======|
        left_chain                right_chain

The left mate is the one on the forward strand. Mates may overlap, but neither reaches past the
other's outer end. A single read is a left mate with `left_end == right_start == end` and no right
chain. Rows come in no particular order, and chain numbers follow the order of the input, so
results must depend on neither.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from isoweave.arrays import Array, genome_positions
from isoweave.formats.contigs import Contigs, examples
from isoweave.parallel import Result, ordered_map
from isoweave.reads.covered_bases import CoveredBases
from isoweave.reads.spill import RowStore, Spill, join_rows

# _rows.pxd declares the same layout for the kernels.
FRAGMENT = np.dtype(
    [
        ("read", "u8"),  # its own number, as if random; see `identities`
        ("contig", "i4"),
        ("start", "i4"),
        ("left_end", "i4"),
        ("right_start", "i4"),
        ("end", "i4"),
        ("left_chain", "i4"),
        ("right_chain", "i4"),
        ("penalty", "f4"),  # -log P(bases | alignment), less that of the read's best alignment
        ("hits", "u2"),  # alignments of this read in the file
        ("flags", "u2"),
        ("hexamer", "u2"),  # the first six bases as sequenced, 2 bits each; NO_HEXAMER if unread
        ("known_length", "u2"),  # from the length tag; 0 without one
        ("clip_start", "u1"),  # soft-clipped bases at each of the four ends
        ("clip_left_end", "u1"),
        ("clip_right_start", "u1"),
        ("clip_end", "u1"),
        ("read_group", "u2"),  # numbered as the file shows them; of no use once it is read
        # Each read's length and outermost bases (ReadEnds in _rows.pxd); 0 if unknown. An orphan's
        # right_ends are those of its unaligned mate.
        ("left_ends", "u8"),
        ("right_ends", "u8"),
    ],
    align=True,
)

PAIRED = 1  # the row holds both mates
FIRST_REVERSE = 2  # read 1 is, or for a lone read 2 would be, on the reverse strand
SINGLE_REVERSE = 4  # a row with one read, which is on the reverse strand
TAGGED_PLUS = 8  # the transcript's strand by the aligner (XS, TS or ts)
TAGGED_MINUS = 16
ORPHAN = 32  # one read of a pair
DISCORDANT = 64  # an orphan whose mate aligned where it cannot form a pair; the mate has a row too
REPEATED = 256  # NH is above 1, though the other alignments may not be in the file
TAIL_LEFT = 1024  # a long read's clipped bases at that end begin with poly(T)
TAIL_RIGHT = 2048  # or with poly(A)
LONG_READ = 4096  # a single read of over 700 bases; `Library.is_long` says how to treat a row

NO_HEXAMER = 4096
END_BASES = 12
WINDOW_BITS = 18
_WORTH_FORKING = 50_000  # fragments

Span = tuple[int, int]  # from one genome position (see `arrays`) to before another
WHOLE_GENOME: Span = 0, 1 << 62


@dataclass(frozen=True)
class IntronChains:
    """The distinct runs of introns that reads span. Chain 0 is empty: an unspliced read."""

    offsets: Array  # int64; chain i is introns[offsets[i]:offsets[i + 1]]
    introns: Array  # int32, rows of (start, end)
    contig: Array  # int32 for each chain


class FragmentStore:
    """Fragments, filed by the window of 2**WINDOW_BITS bases in which they start."""

    def __init__(self, spill: Spill) -> None:
        self._rows = RowStore(FRAGMENT, spill)

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, rows: Array) -> None:
        self._rows.add(rows, rows["contig"].astype(np.int64) << 32 | rows["start"] >> WINDOW_BITS)

    def chunks(self) -> Iterator[Array]:
        """All rows, a bounded number at a time."""
        return self._rows.chunks()

    def map_chunks(self, work: Callable[[Array], Result], threads: int) -> Iterator[Result]:
        return self._rows.map_chunks(work, threads)

    def map_pieces(self, work: Callable[[Array], Result], threads: int) -> Iterator[Result]:
        """`work` on all rows, of a few windows or a part of one at a time, in their order."""
        for results in ordered_map(
            lambda keys: list(map(work, self._rows.pieces(*keys))), self._rows.key_ranges(), threads
        ):
            yield from results

    def batches(self) -> Iterator[Array]:
        """All rows of a few windows at a time, in the order of the windows."""
        return self._rows.batches()

    def rewrite(self, new_change: Callable[[], Callable[[Array], None]], threads: int = 1) -> None:
        self._rows.rewrite(new_change, threads)

    def windows(self) -> list[tuple[int, int]]:
        """The (contig, window) pairs that hold fragments, in order."""
        return [(key >> 32, key & 0xFFFFFFFF) for key in self._rows.keys()]  # noqa: SIM118

    def window_sizes(self) -> Array:
        """How many rows each of the `windows` has."""
        return self._rows.key_sizes()[1]

    def by_contig(self, contigs: int) -> Array:
        """How many rows lie on each contig."""
        keys, sizes = self._rows.key_sizes()
        return np.bincount(keys >> 32, sizes, contigs).astype(np.int64)

    def window(self, contig: int, window: int) -> Array:
        """The rows that start in one window."""
        return join_rows([np.empty(0, FRAGMENT), *self.window_pieces(contig, window)])

    def window_pieces(self, contig: int, window: int) -> Iterator[Array]:
        """The same, a bounded number at a time: a window may hold a tenth of all reads."""
        key = contig << 32 | window
        return self._rows.pieces(key, key + 1)


@dataclass
class Library:
    """One alignment file, or those of its read groups that share a protocol."""

    path: str
    sample: int  # into Reads.sample_names
    fragments: FragmentStore  # every alignment
    multi_mapped: RowStore  # those with hits > 1 again; a read's rows are adjacent in one chunk
    read_length: int = 0  # mean of the sequenced bases
    records: dict[str, int] = field(default_factory=dict)  # where the file's records went
    reads: dict[str, int] = field(default_factory=dict)  # aligned reads or pairs, by kind
    notes: dict[str, int] = field(default_factory=dict)  # counts that overlap those above
    hexamer_counts: Array | None = None  # at the reads' starts (row 0) and middles (row 1)
    bases: CoveredBases | None = None  # without a genome, the sequence as the reads show it
    names: RowStore | None = None  # `identities.NAME`, if the run is to find its reads again
    aligned_to: str = "genome"  # or "transcripts"
    read_groups: list[str] = field(default_factory=list)  # empty if it is the whole file
    spliced_records: int = 0  # of the primary ones
    unknown_transcripts: list[str] = field(default_factory=list)  # a few with the most records
    needs_genome: bool = False  # its rows depend on which genome was given, if any
    remarks: list[str] = field(default_factory=list)  # warnings about its file that always hold
    is_long: bool = False  # of Nanopore or PacBio: each read is a molecule, however short
    error_rate: float = (
        0.0  # of long reads: inserted, deleted and known wrong bases, by aligned one
    )

    @property
    def paired_share(self) -> float:
        return self.reads.get("pairs", 0) / max(sum(self.reads.values()), 1)

    @property
    def name(self) -> str:
        """For a message."""
        return library_name(self.path, self.read_groups)


def library_name(path: str, read_groups: list[str]) -> str:
    named = [group or "none" for group in read_groups]
    return f"{path}, read group {examples(named)}" if named else path


@dataclass
class Reads:
    """All alignment files of a run, on one numbering of contigs and intron chains."""

    sample_names: list[str]
    libraries: list[Library]
    contigs: Contigs
    chains: IntronChains

    def workers(self, threads: int) -> int:
        """For work on each sample. With few reads, forking takes longer than that work."""
        fragments = sum(len(library.fragments) for library in self.libraries)
        return threads if fragments >= _WORTH_FORKING else 1


class ReadsBySpan:
    """Gives views of the reads that show only the windows and the fragments of a span."""

    def __init__(self, reads: Reads) -> None:
        self._reads = reads
        self._windows = [
            np.array([c << 32 | w << WINDOW_BITS for c, w in own.fragments.windows()], np.int64)
            for own in reads.libraries
        ]

    def within(self, span: Span) -> Reads:
        bounds = span[0] >> WINDOW_BITS << WINDOW_BITS, span[1]
        libraries = [
            replace(own, fragments=_Part(own.fragments, at[slice(*at.searchsorted(bounds))], span))
            for own, at in zip(self._reads.libraries, self._windows, strict=True)
        ]
        return replace(self._reads, libraries=libraries)


class _Part(FragmentStore):
    """Only for reading window by window."""

    def __init__(self, whole: FragmentStore, windows: Array, span: Span) -> None:
        self._whole, self._windows, self._span = whole, windows, span

    def windows(self) -> list[tuple[int, int]]:
        found = [(at >> 32, (at & 0xFFFFFFFF) >> WINDOW_BITS) for at in self._windows.tolist()]
        # A window that the span cuts may have all its rows outside.
        return [at for at in found if self._holds(*at) or any(map(len, self.window_pieces(*at)))]

    def window_pieces(self, contig: int, window: int) -> Iterator[Array]:
        for rows in self._whole.window_pieces(contig, window):
            if not self._holds(contig, window):
                starts = genome_positions(rows["contig"], rows["start"])
                rows = rows.compress((starts >= self._span[0]) & (starts < self._span[1]))
            yield rows

    def _holds(self, contig: int, window: int) -> bool:
        start = contig << 32 | window << WINDOW_BITS
        return self._span[0] <= start and start + (1 << WINDOW_BITS) <= self._span[1]
