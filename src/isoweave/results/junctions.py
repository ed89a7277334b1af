"""Reads the samples' junction tables back, and sets them side by side.

A table depends on its sample and the transcripts alone, so those of any runs go together. It has
every junction with a read, so one that it lacks has none. But it has the unspliced reads only at
the sites in its rows. What was not counted is NaN here, never zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from isoweave.arrays import Array, distinct, genome_positions
from isoweave.errors import InputError
from isoweave.formats import junctions as layout
from isoweave.formats.contigs import Contigs, Region, contig_order, match_contigs
from isoweave.formats.tables import name_in
from isoweave.parallel import ordered_map
from isoweave.results.levels import check_sample_files

TABLE_FILE, BED_FILE = "junctions.tsv", "junctions.bed"
_AGAIN = "quantify the sample again"
_COUNTS = ("reads", *layout.UNSPLICED)


@dataclass(frozen=True)
class Introns:
    contig_names: Sequence[str]
    contig: Array  # into contig_names
    start: Array
    end: Array

    def __len__(self) -> int:
        return len(self.start)

    def take(self, rows: Array) -> "Introns":
        return Introns(self.contig_names, self.contig[rows], self.start[rows], self.end[rows])

    def sites(self, contig_names: Sequence[str]) -> Array:
        """(2, introns): starts and ends as genome positions on these contigs; negative off them."""
        contig = np.array(match_contigs(self.contig_names, contig_names), np.int64)[self.contig]
        return genome_positions(contig, np.array([self.start, self.end]))


@dataclass(frozen=True)
class SplicedReads:
    """What a run keeps of a sample's table for its report."""

    introns: Introns
    strand: Array
    reads: Array  # with the multi-mapped ones; none is 0


@dataclass(frozen=True)
class Junctions:
    """Names are empty outside genes."""

    introns: Introns
    strand: Array
    motif: Array
    gene_id: Array
    gene_name: Array
    annotated: Array  # (junctions, 3): the junction, its start, its end

    def __len__(self) -> int:
        return len(self.introns)

    def take(self, rows: Array) -> "Junctions":
        return Junctions(self.introns.take(rows), *(own[rows] for own in self._labels))

    @property
    def _labels(self) -> tuple[Array, ...]:
        return self.strand, self.motif, self.gene_id, self.gene_name, self.annotated


@dataclass(frozen=True)
class JunctionCounts:
    """float32, NaN where not counted. With several samples, they are the last axis."""

    reads: Array  # (introns)
    spliced: Array  # (2, introns): on all junctions with the same start, and with the same end
    unspliced: Array  # (2, introns): across the start, and across the end


@dataclass(frozen=True)
class SampleJunctions:
    introns: Introns
    reads: Array
    unspliced: Array  # (2, introns)
    region: Region | None
    on_transcripts: bool  # its reads could show no other junctions than the transcripts'

    def on(self, introns: Introns) -> JunctionCounts:
        """The counts of any introns, whether the table has them or not."""
        names = self.introns.contig_names
        own, wanted = self.introns.sites(names), introns.sites(names)
        row = _IntronIndex(own).find(wanted)
        reads = np.append(self.reads, np.float32(0))[row]
        spliced, unspliced = np.empty((2, 2, len(introns)), np.float32)
        for side in (0, 1):
            sites, first, site = np.unique(own[side], return_index=True, return_inverse=True)
            at = _find(sites, wanted[side])
            spliced[side] = np.bincount(site, self.reads, len(sites) + 1)[at]
            unspliced[side] = np.append(self.unspliced[side, first], np.nan)[at]
        if self.on_transcripts:
            reads[row < 0] = np.nan
        if self.region:
            (contig,) = match_contigs([self.region.contig], introns.contig_names)
            inside = (introns.start >= self.region.start) & (introns.end <= self.region.end)
            for values in (reads, spliced, unspliced):
                values[..., ~(inside & (introns.contig == contig))] = np.nan
        return JunctionCounts(reads, spliced, unspliced)


def has_junctions(folder: Path) -> bool:
    return (folder / TABLE_FILE).is_file()


def read_junctions(folder: Path) -> SampleJunctions:
    """From a sample's folder. Unlike the next two, it leaves the checksum to its caller."""
    table, marks = _read_table(folder / TABLE_FILE, _COUNTS)
    reads, *unspliced = (table[name].to_numpy(np.float32) for name in _COUNTS)
    try:
        region = Region.parse(marks[layout.REGION_MARK]) if layout.REGION_MARK in marks else None
    except ValueError:
        raise InputError(folder / TABLE_FILE, "names no valid region", _AGAIN) from None
    on_transcripts = layout.TRANSCRIPTS_MARK in marks
    return SampleJunctions(_introns(table), reads, np.array(unspliced), region, on_transcripts)


def junction_counts(folders: Sequence[Path], introns: Introns) -> JunctionCounts:
    check_sample_files(folders, [TABLE_FILE])
    values = np.empty((5, len(introns), len(folders)), np.float32)
    for sample, folder in enumerate(folders):
        own = read_junctions(folder).on(introns)
        values[..., sample] = own.reads, *own.spliced, *own.unspliced
    return JunctionCounts(values[0], values[1:3], values[3:])


def seen_junctions(folders: Sequence[Path], least_reads: int = 1, threads: int = 1) -> Junctions:
    """Those with so many reads in some sample, in genome order, labelled as in the first."""
    check_sample_files(folders, [TABLE_FILE])
    contigs = Contigs()
    parts: list[tuple[Array, ...]] = []
    sites = np.empty((2, 0), np.int64)
    columns = "reads", *layout.LABELS, *layout.ANNOTATED
    for table, _ in ordered_map(
        lambda own: _read_table(own / TABLE_FILE, columns), folders, threads
    ):
        table = table[table["reads"] >= least_reads]
        introns = _introns(table)
        contigs.add(introns.contig_names, [0] * len(introns.contig_names))
        own = introns.sites(contigs.names)
        new = _IntronIndex(sites).find(own) < 0
        sites = np.concatenate([sites, own[:, new]], axis=1)
        if new.any() or not parts:
            parts.append(_labels(table[new]))
    names = sorted(contigs.names, key=contig_order)
    contig = np.array(match_contigs(contigs.names, names), np.int32)[sites[0] >> 32]
    start, end = sites & 0xFFFFFFFF
    labels = map(np.concatenate, zip(*parts, strict=True))
    found = Junctions(Introns(names, contig, start, end), *labels)
    return found.take(np.lexsort((end, start, contig)))


class _IntronIndex:
    def __init__(self, sites: Array) -> None:
        self._sites, self._starts = sites, distinct(sites[0])

    def find(self, sites: Array) -> Array:
        """The row of each of these introns, or -1."""
        keys = self._keys(self._sites)
        order = np.argsort(keys, kind="stable")
        return np.append(order, -1)[_find(keys[order], self._keys(sites))]

    def _keys(self, sites: Array) -> Array:
        return _find(self._starts, sites[0]) << 32 | sites[1] - sites[0]


def _find(ordered: Array, values: Array) -> Array:
    """The index of each value, or -1."""
    if not len(ordered):
        return np.full(len(values), -1)
    at = np.minimum(ordered.searchsorted(values), len(ordered) - 1)
    return np.where(ordered[at] == values, at, -1)


def _introns(table: Any) -> Introns:
    contig = table["contig"].cat
    start, end = table["start"].to_numpy() - 1, table["end"].to_numpy()
    return Introns(list(map(name_in, contig.categories)), contig.codes.to_numpy(), start, end)


def _labels(table: Any) -> tuple[Array, ...]:
    columns = (table[name].cat.remove_unused_categories() for name in layout.LABELS)
    sign, *names = (own.cat.rename_categories(name_in).to_numpy(object) for own in columns)
    strand = (sign == "+").astype(np.int8) - (sign == "-")
    return strand, *names, table[list(layout.ANNOTATED)].to_numpy() > 0


def _read_table(path: Path, columns: Sequence[str]) -> tuple[Any, dict[str, str]]:
    """The rows' places with these columns, and the marks above them."""
    import pandas as pd

    if not path.is_file():
        raise InputError(path, "is missing; results of 0.1.0 have no junction counts", _AGAIN)
    with open(path, encoding="utf-8", errors="surrogateescape") as file:
        head = takewhile(lambda line: line.startswith("#"), file)
        marks = dict(line.strip().partition(" ")[::2] for line in head)
    if not (version := marks.get(layout.VERSION_MARK, "")).isdecimal():
        raise InputError(path, "has no format version", _AGAIN)
    if int(version) > layout.VERSION:
        raise InputError(path, f"has format {version}", "upgrade isoweave")
    # As text first, or pandas makes numbers of names such as Ensembl's contigs.
    kinds = dict.fromkeys(("contig", *layout.LABELS), "str")
    kinds |= dict.fromkeys(layout.UNSPLICED, "float32")
    wanted = [*layout.PLACE, *columns]
    try:
        table = pd.read_table(
            path,
            skiprows=len(marks),
            usecols=wanted,
            dtype={name: kinds.get(name, "int32") for name in wanted},
            keep_default_na=False,
            na_values={name: ["NA"] for name in layout.UNSPLICED},
            encoding_errors="surrogateescape",
        )
    except (ValueError, OverflowError):
        raise InputError(path, "is damaged", _AGAIN) from None
    if ((table["start"] < 1) | (table["end"] < table["start"]) | (table["reads"] < 0)).any():
        raise InputError(path, "has a place or a count that cannot be", _AGAIN)
    return table.astype({name: "category" for name in wanted if kinds.get(name) == "str"}), marks
