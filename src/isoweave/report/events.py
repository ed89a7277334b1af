"""The splicing events of a comparison that the page lists: the surest, with their places."""

import math
import re
from collections import Counter

import numpy as np

from isoweave.arrays import Array
from isoweave.formats.tables import name_in
from isoweave.report.contrast import Contrast
from isoweave.report.data import Facts
from isoweave.report.marks import SIGNIFICANT
from isoweave.results.junctions import Introns

_LISTED = 3000
_ROLES = ("reference", "test")
_LAST_SPANS = re.compile(r"(?::\d+-\d+)*$")  # an id ends with its introns


class Events:
    def __init__(self, contrast: Contrast) -> None:
        self._tested = contrast.comparison.tables["events"].dropna(subset="fdr")
        self._changed = self._tested[self._tested["fdr"] < SIGNIFICANT]
        self._number = {gene: i for i, gene in enumerate(contrast.gene_ids)}
        self.rows = [self._row(row) for row in self._tested.head(_LISTED).to_dict("records")]

    def _row(self, row: Facts) -> Facts:
        contig, _, place = row["position"].rpartition(":")
        last_spans = _LAST_SPANS.search(row["id"])
        introns = list(map(_span, last_spans[0].split(":")[1:] if last_spans else ()))
        if row["type"] == "skipped_exon":  # its id leaves out the junction that skips
            introns.append({"start": introns[0]["start"], "end": introns[-1]["end"]})
        sides = [[row.get(f"reads_{s}_{r}", "NA") for s in ("for", "against")] for r in _ROLES]
        return {
            "id": name_in(row["id"]),
            "gene": self._number.get(name_in(row["gene_id"])),
            "type": row["type"],
            "contig": name_in(contig),
            **_span(place),
            "introns": introns,
            **{
                form: list(filter(None, name_in(row[form]).split(",")))
                for form in ("including", "excluding")
            },
            "psi": [None if math.isnan(psi := row[f"psi_{role}"]) else psi for role in _ROLES],
            "reads": [list(map(_total, own)) for own in sides],
            "doubted": row.get("junctions_disagree") == "yes",
            "fdr": row["fdr"],
        }

    def introns(self) -> Introns:
        names: dict[str, int] = {}
        spans = [
            (names.setdefault(row["contig"], len(names)), intron["start"], intron["end"])
            for row in self.rows
            for intron in row["introns"]
        ]
        return Introns(list(names), *np.array(spans, np.int64).reshape(-1, 3).T)

    def best_fdr(self) -> Array:
        """For each gene, of its listed events."""
        best = np.full(len(self._number), np.nan)
        for row in reversed(self.rows):
            if row["gene"] is not None:
                best[row["gene"]] = row["fdr"]
        return best

    def summary(self) -> Facts:
        kinds = Counter(self._changed["type"]) if len(self._changed) else Counter()
        return {
            "tested": len(self._tested),
            "changed": len(self._changed),
            "listed": len(self.rows),
            "types": {kind.replace("_", " "): count for kind, count in kinds.most_common()},
        }


def _span(text: str) -> dict[str, int]:
    first, last = map(int, text.split("-"))
    return {"start": first - 1, "end": last}


def _total(counts: str) -> float | None:
    """Of a cell with a count for each sample; None if none was counted."""
    known = [float(text) for text in counts.split(",") if text not in ("NA", "")]
    return sum(known) if known else None
