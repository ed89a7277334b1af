"""What the page needs to draw the transcripts' reading frames."""

import numpy as np

from isoweave.analysis.orfs import likely_decayed
from isoweave.arrays import Array
from isoweave.transcripts import Annotation

NOT_SEARCHED, NO_FRAME, WHOLE, INCOMPLETE, DECAYED = range(5)  # as ORF_KINDS in data.js


def searched_for_orfs(annotation: Annotation) -> Array:
    """Where the lack of an ORF means something: some transcript of its origin has one.

    An annotation may have no CDS rows, and an assembly without a genome has only those.
    """
    if annotation.orfs is None:
        return np.zeros(len(annotation), bool)
    assembled = np.array([name.startswith("IW_") for name in annotation.ids])
    has_orf = annotation.orfs[:, 1] > 0
    return np.where(assembled, has_orf[assembled].any(), has_orf[~assembled].any())


def orf_columns(annotation: Annotation, drawn: Array) -> dict[str, Array]:
    """For the transcripts of the drawings, in their order."""
    if annotation.orfs is None:
        return {}
    own = annotation.take(drawn)
    start, end, has_start, has_stop = annotation.orfs[drawn].T
    kind = np.select(
        [likely_decayed(own), has_start & has_stop > 0, end > 0],
        [DECAYED, WHOLE, INCOMPLETE],
        np.where(searched_for_orfs(own), NO_FRAME, NOT_SEARCHED),
    )
    return {
        "orfKind": kind.astype(np.uint8),
        "orfStart": start,
        "orfEnd": end,
        "orfResidues": np.diff(own.orf_bases).ravel() // 3 - has_stop,
    }
