"""The `read` of a fragment: from the hash of its name to a number that needs no name."""

import zlib
from collections.abc import Callable, Sequence

import numpy as np

from isoweave.arrays import Array
from isoweave.formats.contigs import Contigs, spellings
from isoweave.reads._identities import UniqueNumbering, number_multi_mapped_reads
from isoweave.reads._records import ChainTable
from isoweave.reads._subsets import ReadSet
from isoweave.reads.fragments import Library

NAME = np.dtype([("read", "u8"), ("name", "u8")])


class ReadNumbering:
    def __init__(self, chains: ChainTable, contigs: Contigs, by_known_length: bool) -> None:
        self._chains, self._contigs, self._by_known_length = chains, contigs, by_known_length
        self._contig_hashes = _hashes([])

    def of_named(self, library: Library, read_groups: Sequence[str], threads: int) -> None:
        """For a library whose rows still hold the hashes of names."""
        groups = _hashes(read_groups)
        self._hash_new_contigs()

        def of_multi_mapped(rows: Array) -> None:
            number_multi_mapped_reads(rows.view(np.uint8), groups)

        def renumbering() -> Callable[[Array], None]:
            of_unique = self.of_unique()

            def renumber(rows: Array) -> None:
                before = None if library.names is None else rows["read"].copy()
                of_multi_mapped(rows)
                of_unique(rows)
                if library.names is not None:
                    names = np.empty(len(rows), NAME)
                    names["read"], names["name"] = rows["read"], before
                    library.names.add(names)

            return renumber

        library.fragments.rewrite(renumbering, threads if library.names is None else 1)
        library.multi_mapped.rewrite(lambda: of_multi_mapped)

    def of_unique(self) -> UniqueNumbering:
        self._hash_new_contigs()
        return UniqueNumbering(self._chains, self._contig_hashes, self._by_known_length)

    def _hash_new_contigs(self) -> None:
        if new := self._contigs.names[len(self._contig_hashes) :]:
            hashes = _hashes([spellings(name)[0] for name in new])
            self._contig_hashes = np.append(self._contig_hashes, hashes)


def name_hashes(library: Library, reads: Array) -> Array:
    """By which the alignment file knows these reads. The library must have kept its `names`."""
    assert library.names is not None
    wanted = ReadSet(reads)
    found = [rows["name"][wanted.holds(rows["read"])] for rows in library.names.chunks()]
    return np.concatenate([np.empty(0, np.uint64), *found])


def _hashes(names: Sequence[str]) -> Array:
    checksums = [zlib.crc32(name.encode(errors="replace")) for name in names]
    return np.array(checksums, np.uint64) * np.uint64(0x9E3779B97F4A7C15)
