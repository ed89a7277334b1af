"""Writes transcripts as BED12, for genome browsers."""

from collections.abc import Iterable

import numpy as np

from isoweave.formats._exon_rows import bed_blocks
from isoweave.formats.gtf import STRAND_SIGNS, escape_word
from isoweave.formats.text import FilePath
from isoweave.transcripts import Annotation, Transcript

_KNOWN, _NEW = "43,106,155", "227,113,15"  # the report's blue and orange


def write_bed12(path: FilePath, transcripts: Iterable[Transcript]) -> None:
    """The ORF is the thick part. The lines are sorted as UCSC's bedToBigBed demands."""
    models = Annotation.from_transcripts(transcripts)
    rank = np.argsort(sorted(range(len(models.contig_names)), key=models.contig_names.__getitem__))
    ordered = models.in_order(np.lexsort((models.starts, rank[models.contig])))
    with open(path, "w", encoding="utf-8", newline="\n") as file:
        file.writelines(map(_line, ordered))


def _line(model: Transcript) -> str:
    start = model.start
    thick = model.orf or (start, start)
    colour = _KNOWN if model.attributes.get("relation", "known") == "known" else _NEW
    return (
        f"{escape_word(model.contig)}\t{start}\t{model.end}\t{escape_word(model.id)}\t0\t"
        f"{STRAND_SIGNS[model.strand]}\t{thick[0]}\t{thick[1]}\t{colour}\t{bed_blocks(model.exons)}\n"
    )
