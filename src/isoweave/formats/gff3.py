"""Writes GFF3, with a row for each gene."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from urllib.parse import quote

import numpy as np

from isoweave.arrays import genome_positions
from isoweave.formats._exon_rows import gtf_rows
from isoweave.formats.gtf import STRAND_SIGNS, value_text
from isoweave.formats.text import FilePath
from isoweave.transcripts import Annotation, Interval, Transcript

_RESERVED = re.compile(r"[\x00-\x1f\x7f%;=&,]|^ | $")
_SUSPECT = re.compile(r"[\x00-\x20\x7f%;=&,]")  # much quicker to look for
_IN_CONTIGS = ":^*$@!+?|"  # besides letters, digits and _.-


def write_gff3(path: FilePath, transcripts: Iterable[Transcript]) -> None:
    """Genes come in the order of their first transcripts; one on several contigs, once on each."""
    columns = Annotation.from_transcripts(transcripts)
    keys = genome_positions(columns.contig, columns.gene)
    _, firsts, group = np.unique(keys, return_index=True, return_inverse=True)
    ordered = columns.in_order(np.argsort(firsts[group], kind="stable"))
    taken = set(columns.ids)
    with open(path, "wb") as file:
        file.write(b"##gff-version 3\n")
        for (gene, contig), models in groupby(ordered, attrgetter("gene_id", "contig")):
            row_id = gene
            while row_id in taken:  # all rows share one set of IDs
                row_id = f"gene:{row_id}"
            taken.add(row_id)
            left = f"{quote(contig, _IN_CONTIGS)}\tisoweave\t"
            file.writelines(_gene_rows(left, row_id, list(models)))


def _gene_rows(left: str, row_id: str, models: Sequence[Transcript]) -> Iterator[bytes]:
    first = models[0]
    strand = first.strand if all(model.strand == first.strand for model in models) else 0
    extent = min(model.start for model in models), max(model.end for model in models)
    names = {"ID": row_id, "Name": first.gene_name, "gene_id": first.gene_id}
    biotype = {"gene_biotype": first.attributes.get("gene_biotype", "")}
    yield _row(left, "gene", extent, strand, names | biotype)
    for model in models:
        kind = "mRNA" if model.orf and model.strand else "transcript"
        # GFF3 keeps names with a capital for itself.
        details = {key.lower(): value for key, value in model.attributes.items()}
        names = {"ID": model.id, "Parent": row_id}
        yield _row(left, kind, (model.start, model.end), model.strand, names | details)
        yield gtf_rows(model, left.encode(), f"Parent={_escaped(model.id)}\n".encode(), False)
    yield b"###\n"


def _row(
    left: str, kind: str, extent: Interval, strand: int, values: Mapping[str, str | float]
) -> bytes:
    start, end = extent
    pairs = [f"{key}={value_text(value, _escaped)}" for key, value in values.items() if value != ""]
    place = f"{start + 1}\t{end}\t.\t{STRAND_SIGNS[strand]}"
    return f"{left}{kind}\t{place}\t.\t{';'.join(pairs)}\n".encode()


def _escaped(text: str) -> str:
    if not _SUSPECT.search(text):
        return text
    return _RESERVED.sub(lambda match: f"%{ord(match[0]):02X}", text)
