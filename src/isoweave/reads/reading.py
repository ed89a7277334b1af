"""What the files of one run share while they are read."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from isoweave.arrays import offsets_of
from isoweave.errors import InputError
from isoweave.formats.contigs import Contigs, Region, examples
from isoweave.formats.genome import Genome
from isoweave.reads._records import ChainTable
from isoweave.reads.fingerprints import Fingerprints
from isoweave.reads.fragments import IntronChains
from isoweave.reads.identities import ReadNumbering
from isoweave.reads.spill import Spill
from isoweave.transcripts import Annotation


@dataclass
class Reading:
    annotation: Annotation | None
    genome: Genome | None
    region: Region | None
    threads: int
    length_tag: str
    count_hexamers: bool
    keep_names: bool
    for_packing: bool
    long_reads: bool  # they are taken, and not refused
    contigs: Contigs = field(default_factory=Contigs)
    chains: ChainTable = field(default_factory=ChainTable)
    spill: Spill = field(default_factory=Spill)

    @cached_property
    def numbering(self) -> ReadNumbering:
        # A packed file has the lengths just in case; its survey is for runs without them.
        by_known_length = bool(self.length_tag) and not self.for_packing
        return ReadNumbering(self.chains, self.contigs, by_known_length)

    @cached_property
    def fingerprints(self) -> Fingerprints:
        return Fingerprints(self.annotation, self.genome)

    def anew(self) -> Self:
        """With the same options and temporary file, but with no contig or chain yet."""
        other = replace(self, contigs=Contigs(), chains=ChainTable())
        other.fingerprints = self.fingerprints
        return other

    def chain_columns(self) -> IntronChains:
        values, ends = self.chains.keys()
        contig_at = ends[:-1]
        return IntronChains(
            offsets=offsets_of(np.diff(ends, prepend=0) // 2),
            introns=np.delete(values, contig_at).reshape(-1, 2),
            contig=np.concatenate([[0], values[contig_at]]).astype(np.int32),
        )

    def region_contig(self, path: str, region: Region) -> int:
        (contig,) = self.contigs.numbers([region.contig])
        if contig < 0:
            raise InputError(
                path,
                f"has no contig {region.contig}",
                f"give --region one of its names ({examples(self.contigs.names)})",
            )
        return contig
