"""What the page needs to draw the transcripts' reading frames."""

import numpy as np

from isoweave.analysis.orfs import likely_decayed
from isoweave.arrays import Array
from isoweave.formats.contigs import is_mitochondrion
from isoweave.transcripts import Annotation

NOT_SOUGHT, NO_CDS, NO_FRAME, WHOLE, INCOMPLETE, DECAYED = range(6)  # as ORF_KINDS in data.js


def orf_kinds(annotation: Annotation, sought: bool) -> Array:
    """`sought` tells whether the run looked for ORFs in the genome, which it does only on a strand
    and in the nucleus. Otherwise it has the annotation's, and new transcripts have none."""
    orfs = np.zeros((len(annotation), 4), int) if annotation.orfs is None else annotation.orfs
    _, end, has_start, has_stop = orfs.T
    nuclear = ~np.array(list(map(is_mitochondrion, annotation.contig_names)), bool)
    is_known = np.array([not name.startswith("IW_") for name in annotation.ids], bool)
    kinds = {
        DECAYED: likely_decayed(annotation),
        WHOLE: has_start & has_stop > 0,
        INCOMPLETE: end > 0,
        NO_FRAME: sought & (annotation.strand != 0) & nuclear[annotation.contig],
        NO_CDS: is_known & (annotation.orfs is not None),
    }
    return np.select(list(kinds.values()), list(kinds), NOT_SOUGHT).astype(np.uint8)


def orf_columns(annotation: Annotation, drawn: Array, sought: bool) -> dict[str, Array]:
    """For the transcripts of the drawings, in their order."""
    own = annotation.take(drawn)
    columns = {"orfKind": orf_kinds(own, sought)}
    if own.orfs is not None:
        start, end, _, has_stop = own.orfs.T
        residues = np.diff(own.orf_bases).ravel() // 3 - has_stop
        columns |= {"orfStart": start, "orfEnd": end, "orfResidues": residues}
    return columns
