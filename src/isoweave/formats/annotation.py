"""Reads transcripts from GTF, GFF3 and BED12.

`annotation_entries` turns the lines into numbers, `annotation_links` mends their links, and
`annotation_rows` groups them into transcripts. This module finds their names and genes, and puts
them in an order that does not depend on the file's.
"""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from isoweave.arrays import Array, row_numbers, run_offsets
from isoweave.errors import InputError
from isoweave.formats._entries import CODING, GENE, MINUS, PLUS
from isoweave.formats.annotation_entries import Entries, either, largest, read_entries
from isoweave.formats.annotation_links import relink
from isoweave.formats.annotation_rows import Models, group_rows
from isoweave.formats.contigs import contig_order, examples
from isoweave.formats.text import FilePath
from isoweave.timeline import stage
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)

# Ensembl and NCBI put these before the ids of their GTF files to make GFF3 IDs.
_ID_PREFIXES = ("transcript:", "gene:", "rna-", "gene-")
_DEEPEST_NESTING = 8


@stage("Annotation")
def read_annotation(path: FilePath, threads: int = 1) -> Annotation:
    """The transcripts of a file, ordered by contig, start, end and id."""
    return read_with_attributes(path, (), threads=threads)[0]


def read_with_attributes(
    path: FilePath, names: Sequence[str], *, allow_empty: bool = False, threads: int = 1
) -> tuple[Annotation, dict[str, list[str]]]:
    """Also each transcript's value of these attributes, "" where it has none.

    A file without transcripts is an error, unless isoweave wrote it or `allow_empty` is set.
    """
    entries, rows = read_entries(path, names, threads)
    relink(entries)
    models = group_rows(entries, rows)
    del rows
    if not len(models) and not (allow_empty or entries.is_ours):
        remedy = "give a GTF or GFF3 file with exon or CDS rows, or a BED12 file"
        raise InputError(path, "holds no transcripts", remedy)

    ids, gene_ids, gene_names, biotypes = _names(entries, models)
    contig_names, contig = _contigs(entries, models)
    strands, other_strand = _strands(entries, models)
    everything = Annotation(
        entries.strings[ids].tolist(),
        entries.strings[gene_ids].tolist(),
        entries.strings[gene_names].tolist(),
        contig_names,
        contig,
        (strands == PLUS).astype(np.int8) - (strands == MINUS),
        models.exon_offsets,
        models.exon_starts,
        models.exon_ends,
        str(path),
        models.orfs,
        _by_gene(entries, gene_ids, biotypes),
        _by_gene(entries, gene_ids, _stated(entries, models, entries.genetic_code)),
        entries.with_selenocysteine,
    )
    order = np.lexsort((ids, everything.ends, everything.starts, contig))
    usable = strands[order] <= MINUS
    skipped = [everything.ids[i] for i in order[~usable].tolist()]
    if skipped and not usable.any():
        cause = "every transcript has the strand '?' or exons on both strands"
        raise InputError(path, cause, "give each transcript one of the strands + - .")
    order = order[usable]
    order, renamed = _number_copies(everything, order, ids)
    _warn(path, skipped, renamed)
    for what, which in (("strand", other_strand), ("start or end", models.other_span)):
        if overruled := sorted(everything.ids[i] for i in which.tolist()):
            log.info(
                f"{path}: {len(overruled)} transcript(s) state another {what} than their exons "
                f"have ({examples(overruled)}); the exons decide"
            )

    values = {
        name: entries.strings[_stated(entries, models, column)[order]].tolist()
        for name, column in zip(names, entries.attributes, strict=True)
    }
    del entries, models
    return _without_unused_contigs(everything.take(order)), values


def _stated(entries: Entries, models: Models, column: Array) -> Array:
    """A column's value for each transcript: that of its own row, or else of its parts."""
    values = column[models.member]
    own = largest(models.member_of, values * (entries.kind[models.member] > CODING), len(models))
    return either(own, largest(models.member_of, values, len(models)))


def _by_gene(entries: Entries, gene_ids: Array, values: Array) -> dict[str, str]:
    return dict(entries.strings[np.column_stack((gene_ids, values))[values > 0]].tolist())


def _strands(entries: Entries, models: Models) -> tuple[Array, Array]:
    """The strands of each transcript's exons, or else of its other rows; and where these differ."""
    of_exons, of_all = np.zeros((2, len(models)), np.int32)
    stated = entries.strand[models.member]
    np.bitwise_or.at(of_exons, models.member_of, stated * models.member_is_exon)
    np.bitwise_or.at(of_all, models.member_of, stated)
    strands = either(of_exons, of_all)
    return strands, np.flatnonzero((strands != of_all) & (strands <= MINUS))


def _names(entries: Entries, models: Models) -> tuple[Array, Array, Array, Array]:
    """Each transcript's id, and its gene's id, name and biotype."""
    is_gene_row = entries.kind == GENE

    def by_id(rows: Array, column: Array) -> Array:
        return largest(entries.owner[rows], column[rows], len(entries.strings))

    is_gene = by_id(is_gene_row, is_gene_row)
    parent_of = by_id(~is_gene_row, entries.parent)
    owner = _stated(entries, models, entries.owner)
    parent = _stated(entries, models, entries.parent)
    # Ensembl types the transcripts of some pseudogenes as genes.
    above = by_id(is_gene_row, entries.parent)[owner]
    parent = either(parent, above * is_gene[above])
    for _ in range(_DEEPEST_NESTING):  # as from a miRNA through its precursor to the gene
        parent = either(parent_of[parent] * ~is_gene[parent], parent)
    stated_gene = _stated(entries, models, entries.gene_id)
    gene = either(parent, either(stated_gene, owner))
    name = _stated(entries, models, entries.gene_name)
    name = either(name, by_id(is_gene_row, entries.gene_name)[gene])
    biotype = by_id(is_gene_row, entries.biotype)[gene]
    biotype = either(biotype, _stated(entries, models, entries.biotype))

    gene_row_id = by_id(is_gene_row, entries.stated_id)
    ids = _unprefixed(entries, owner, _stated(entries, models, entries.stated_id))
    if is_gene[owner].any():
        ids = _unprefixed(entries, ids, name * is_gene[owner], gene_row_id[owner])
    gene_ids = _unprefixed(entries, gene, name * (is_gene[gene] | (parent != 0)), stated_gene)
    gene_ids = _unprefixed(entries, gene_ids, gene_row_id[gene])
    return ids, np.where(gene == owner, ids, gene_ids), name, biotype


def _unprefixed(entries: Entries, ids: Array, *candidates: Array) -> Array:
    """Replace `transcript:X` and the like by `X`, where the rows also call it that."""
    ids = ids.copy()
    strings = entries.strings
    for prefix in _ID_PREFIXES:
        low, high = np.searchsorted(strings, [prefix, prefix + "\U0010ffff"])
        for bare in candidates:
            rows = np.flatnonzero((low <= ids) & (ids < high) & (bare != 0))
            rows = rows[strings[ids[rows]] == prefix + strings[bare[rows]]]
            ids[rows] = bare[rows]
    return ids


def _contigs(entries: Entries, models: Models) -> tuple[list[str], Array]:
    used, contig = np.unique(_stated(entries, models, entries.contig), return_inverse=True)
    names = entries.strings[used].tolist()
    order = sorted(range(len(names)), key=lambda i: contig_order(names[i]))
    return [names[i] for i in order], np.argsort(order).astype(np.int32)[contig]


def _without_unused_contigs(annotation: Annotation) -> Annotation:
    offsets = run_offsets(annotation.contig)
    names = [annotation.contig_names[i] for i in annotation.contig[offsets[:-1]].tolist()]
    return replace(annotation, contig_names=names, contig=row_numbers(offsets))


def _number_copies(annotation: Annotation, order: Array, ids: Array) -> tuple[Array, list[str]]:
    """Give all but the first transcript of an id a suffix, and drop mere repetitions.

    Returns the new order and the ids concerned.
    """
    copies = defaultdict(list)
    for i in order[np.bincount(ids[order])[ids[order]] > 1].tolist():
        copies[annotation.ids[i]].append(i)
    if not copies:
        return order, []
    taken = set(annotation.ids)
    repeated, renamed = [], []
    for name, rows in copies.items():
        shape = {i: (annotation.contig[i], (t := annotation[i]).exons, t.strand) for i in rows}
        rows.sort(key=shape.__getitem__)
        suffix = 1
        for previous, i in pairwise(rows):
            if shape[i] == shape[previous]:
                repeated.append(i)
                continue
            while f"{name}_{(suffix := suffix + 1)}" in taken:
                pass
            annotation.ids[i] = f"{name}_{suffix}"
            taken.add(annotation.ids[i])
            if annotation.gene_ids[i] == name:  # a gene that was made up from the id
                annotation.gene_ids[i] = annotation.ids[i]
        if suffix > 1:
            renamed.append(name)
    order = np.array(sorted(np.setdiff1d(order, repeated).tolist(), key=annotation.ids.__getitem__))
    places = (annotation.ends[order], annotation.starts[order], annotation.contig[order])
    return order[np.lexsort(places)], renamed


def _warn(path: FilePath, skipped: list[str], renamed: list[str]) -> None:
    notes = []
    if skipped:
        notes.append(
            f"skipped {len(skipped)} transcript(s) with the strand '?' or exons on both strands "
            f"({examples(skipped)})"
        )
    if renamed:
        notes.append(
            f"split {len(renamed)} id(s) used at several loci ({examples(renamed)}), "
            "naming the later copies ID_2, ID_3 and so on"
        )
    if notes:
        log.warning("%s: %s", path, "; ".join(notes))
