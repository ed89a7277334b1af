"""The summaries that MultiQC finds by their names, each a section of its own."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from isoweave.qc.figures import LONG_KINDS, Figures
from isoweave.qc.findings import LEVELS
from isoweave.report.data import Facts
from isoweave.report.rendering import html_text
from isoweave.report.verdicts import Verdict

MULTIQC_FILES = _SAMPLES, _BIOTYPES, COMPARISON_SUMMARY = (
    "isoweave_mqc.json",
    "isoweave_biotypes_mqc.json",
    "isoweave_comparison_mqc.json",
)
_LISTED_SETS = 10
_SHARE = {"suffix": "%", "min": 0, "max": 100}
_OF_COUNTED = {"description": "Of the counted reads", "scale": "Oranges", **_SHARE}
_COLUMNS: dict[str, Facts] = {
    "verdict": {"title": "Verdict", "description": "report.html gives the remedies"},
    "aligned": {"title": "Aligned", "description": "Reads or read pairs", "format": "{:,.0f}"},
    "counted": {"title": "On transcripts", "scale": "RdYlGn", **_SHARE},
    "unspliced": {"title": "Unspliced", "scale": "Purples", **_SHARE},
    "no_transcript": {"title": "No transcript", "scale": "Oranges", **_SHARE},
    "wrong_strand": {"title": "Wrong strand", "scale": "Reds", **_SHARE},
    "strandedness": {"title": "Strandedness"},
    "fragment_mean": {"title": "Fragment length", "format": "{:,.0f}"},
    "long_kind": {"title": "Long reads"},
    "read_length": {"title": "Read length", "description": "Median", "format": "{:,.0f}"},
    "whole": {"title": "Whole reads", "description": "With both ends of a transcript", **_SHARE},
    "end_ratio": {"title": "End bias", "description": "3-prime depth over 5-prime depth"},
    "genes": {"title": "Genes", "description": "Genes with reads", "format": "{:,.0f}"},
    "reads_per_molecule": {"title": "Reads per molecule", "description": "In weak genes"},
    "ribosomal": {"title": "Ribosomal", **_OF_COUNTED},
    "mitochondrial": {"title": "Mitochondrial", **_OF_COUNTED},
    "findings": {"title": "Findings"},
}


def write_sample_summaries(folder: Path, verdicts: Sequence[Verdict]) -> None:
    rows = {_inert(verdict.name): _row(verdict) for verdict in verdicts}
    table = {
        "id": "isoweave",
        "section_name": "isoweave",
        "description": "Where each sample's reads went, and what its library is like.",
        "plot_type": "table",
        "pconfig": {"id": "isoweave_samples", "title": "isoweave: samples"},
        "headers": {
            key: own for key, own in _COLUMNS.items() if any(key in r for r in rows.values())
        },
        "data": rows,
    }
    _write(folder / _SAMPLES, table)
    if biotypes := {_inert(own.name): reads for own in verdicts if (reads := _biotypes(own))}:
        bars = {
            "id": "isoweave_biotypes",
            "section_name": "isoweave: biotypes",
            "description": "The counted reads, by their gene's biotype in the annotation.",
            "plot_type": "bargraph",
            "pconfig": {
                "id": "isoweave_biotype_bars",
                "title": "isoweave: biotypes",
                "ylab": "Reads",
            },
            "data": biotypes,
        }
        _write(folder / _BIOTYPES, bars)


def write_comparison_summary(folder: Path, page: Facts, sets: Sequence[Facts]) -> None:
    """`page` is what the report's template gets."""
    title = page["contrast"]["title"]
    section = {
        "id": "isoweave_" + re.sub(r"[^A-Za-z0-9]", lambda mark: f"_{ord(mark[0]):x}_", title),
        "section_name": f"isoweave: {_inert(title)}",
        "plot_type": "html",
        "data": html_text("multiqc.html", page | {"sets": sets[:_LISTED_SETS]}),
    }
    _write(folder / COMPARISON_SUMMARY, section)


def _write(path: Path, content: Facts) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n")


def _inert(text: str) -> str:
    """MultiQC puts text into its page as it is."""
    return text.replace("<", "&lt;")


def _row(verdict: Verdict) -> Facts:
    own, row = verdict.figures, {"verdict": LEVELS[verdict.level]}
    findings = {"findings": _inert(" ".join(x.what for x in verdict.findings))}
    if not own.has_alignments:
        return row | (findings if verdict.findings else {})
    shares = own.facts.get("composition", {})
    figures = {
        "aligned": own.aligned,
        **{fate: round(100 * own.share(fate), 2) for fate in own.fates if fate in _COLUMNS},
        "strandedness": own.protocols[0]["strandedness"],
        "fragment_mean": None if own.is_long else own.parts()[0].protocols[0]["fragment_mean"],
        **_long_reads(own),
        "end_ratio": own.end_ratio and round(own.end_ratio, 2),
        "genes": own.facts.get("genes_with_reads"),
        "reads_per_molecule": own.facts.get("reads_per_molecule"),
        **{
            kind: shares.get(kind) and round(100 * shares[kind], 2)
            for kind in ("ribosomal", "mitochondrial")
        },
        **findings,
    }
    return row | {key: value for key, value in figures.items() if value not in (None, "")}


def _long_reads(own: Figures) -> Facts:
    """Of the largest such library."""
    if not own.long_libraries:
        return {}
    library = max(own.long_libraries, key=lambda each: sum(each["fates"].values()))
    return {
        "long_kind": LONG_KINDS[library["protocol"]["kind"]],
        "read_length": library["read_length_quantiles"][1],
        "whole": library["whole_share"] and round(100 * library["whole_share"], 2),
    }


def _biotypes(verdict: Verdict) -> dict[str, int]:
    shares = verdict.figures.facts.get("composition", {}).get("biotypes", {})
    counted = verdict.figures.fates["counted"]
    reads = {_inert(name): round(share * counted) for name, share in shares.items()}
    unstated = round(max(1 - sum(shares.values()), 0) * counted) if shares else 0
    return {name: count for name, count in (reads | {"not stated": unstated}).items() if count}
