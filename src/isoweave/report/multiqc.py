"""The summary that MultiQC finds by its name: one row for each sample, in a table of its own."""

import json
from collections.abc import Sequence
from pathlib import Path

from isoweave.qc.findings import LEVELS
from isoweave.report.data import Facts
from isoweave.report.verdicts import Verdict

MULTIQC_FILE = "isoweave_mqc.json"
_SHARE = {"suffix": "%", "min": 0, "max": 100}
_COLUMNS: dict[str, Facts] = {
    "verdict": {"title": "Verdict", "description": "report.html gives the reasons"},
    "aligned": {"title": "Aligned", "description": "Reads or read pairs", "format": "{:,.0f}"},
    "counted": {"title": "On transcripts", "scale": "RdYlGn", **_SHARE},
    "unspliced": {"title": "Unspliced", "scale": "Purples", **_SHARE},
    "no_transcript": {"title": "No transcript", "scale": "Oranges", **_SHARE},
    "wrong_strand": {"title": "Wrong strand", "scale": "Reds", **_SHARE},
    "strandedness": {"title": "Strandedness"},
    "fragment_mean": {"title": "Fragment length", "format": "{:,.0f}"},
    "end_ratio": {"title": "End bias", "description": "3-prime depth over 5-prime depth"},
}


def write_multiqc(folder: Path, verdicts: Sequence[Verdict]) -> None:
    content = {
        "id": "isoweave",
        "section_name": "isoweave",
        "description": "Where each sample's reads went, and what its library is like.",
        "plot_type": "table",
        "pconfig": {"id": "isoweave_samples", "title": "isoweave: samples"},
        "headers": _COLUMNS,
        # MultiQC puts a sample's name into its page as it is.
        "data": {verdict.name.replace("<", "&lt;"): _row(verdict) for verdict in verdicts},
    }
    (folder / MULTIQC_FILE).write_text(json.dumps(content, indent=2) + "\n")


def _row(verdict: Verdict) -> Facts:
    own = verdict.figures
    if not own.has_alignments:
        return {"verdict": LEVELS[verdict.level]}
    row = {
        "verdict": LEVELS[verdict.level],
        "aligned": own.aligned,
        **{fate: round(100 * own.share(fate), 2) for fate in own.fates if fate in _COLUMNS},
        "strandedness": own.protocols[0]["strandedness"],
        "fragment_mean": own.protocols[0]["fragment_mean"],
    }
    if own.end_ratio:
        row["end_ratio"] = round(own.end_ratio, 2)
    return row
