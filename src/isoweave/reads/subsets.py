"""Some of the reads of a run, chosen by their numbers: as `Reads`, and as BAM."""

import os
from collections.abc import Sequence
from dataclasses import replace
from operator import call
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.formats.genome import Genome
from isoweave.parallel import ordered_map
from isoweave.reads._subsets import ReadSet
from isoweave.reads.bam_stream import open_bam_stream
from isoweave.reads.bgzf import END_OF_FILE, compress
from isoweave.reads.fragments import FRAGMENT, FragmentStore, Library, Reads
from isoweave.reads.identities import name_hashes
from isoweave.reads.packed import is_packed
from isoweave.reads.spill import RowStore, Spill


def subset_reads(reads: Reads, hashes: Sequence[Array], *, keep: bool) -> Reads:
    """Only the reads listed for each library, or all but those."""
    spill, libraries = Spill(), []
    for whole, listed in zip(reads.libraries, hashes, strict=True):
        part = replace(
            whole, fragments=FragmentStore(spill), multi_mapped=RowStore(FRAGMENT, spill)
        )
        chosen = ReadSet(listed)
        for source, sink in (
            (whole.fragments, part.fragments),
            (whole.multi_mapped, part.multi_mapped),
        ):
            for rows in source.chunks():
                sink.add(rows.take(np.flatnonzero(chosen.holds(rows["read"]) == keep)))
        libraries.append(part)
    return replace(reads, libraries=libraries)


def can_be_read_again(path: str) -> bool:
    return path != "-" and os.path.isfile(path) and not is_packed(path)


def write_subset(
    library: Library, reads: Array, bam: Path, genome: Genome | None = None, threads: int = 1
) -> None:
    """Every record of the listed reads, unchanged and in the order of the library's file."""
    chosen = ReadSet(name_hashes(library, reads))
    with (
        open_bam_stream(library.path, genome) as stream,
        open(bam, "wb") as file,
    ):
        file.write(compress(memoryview(stream.header)))
        rest = b""
        for batch in ordered_map(call, stream.batches, threads):
            records, rest = chosen.records(b"".join([rest, *batch]))
            file.write(compress(memoryview(records)))
        file.write(END_OF_FILE)
