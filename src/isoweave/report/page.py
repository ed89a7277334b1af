"""Writes report.html. The verdicts and summaries are plain HTML; scripts add the pictures."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from isoweave.arrays import Array
from isoweave.qc.figures import Figures, amount
from isoweave.qc.likeness import Likeness, likeness
from isoweave.report import heat_map
from isoweave.report.agreement import agreement_points, agreement_summary
from isoweave.report.contrast import Contrast
from isoweave.report.data import Facts, Study
from isoweave.report.drawing import DRAWING_SCRIPTS, Drawer, sample_values
from isoweave.report.events import Events
from isoweave.report.genes import Genes
from isoweave.report.marks import SIGNIFICANT, from_json
from isoweave.report.methods import methods_of
from isoweave.report.multiqc import write_comparison_summary, write_sample_summaries
from isoweave.report.packing import pack
from isoweave.report.rendering import compile_templates, plotting_library, write_html
from isoweave.report.transcripts import gene_summary, transcript_columns
from isoweave.report.verdicts import Verdicts

REPORT_FILE = "report.html"
_SCRIPTS = (
    *DRAWING_SCRIPTS,
    *("address.js", "charts.js", "tables.js", "search.js", "lists.js", "viewer.js", "main.js"),
)
_PARTS = ("genes", "contrast", "events", "likeness", "heat_map", "drawings")  # a page may lack any


@dataclass
class _Content:
    context: Facts  # for the templates
    values: Facts = field(default_factory=dict)  # these two for the scripts
    columns: dict[str, Array] = field(default_factory=dict)


def prepare() -> None:
    """Ahead of time, the work that is the same for every run's page."""
    compile_templates(REPORT_FILE, "parts.html", "agreement.html", "transcripts.html", "genes.html")
    plotting_library()


def write_report(
    folder: Path,
    study: Study,
    wanted: Sequence[str] = (),
    title: str = "",
    contrast: Contrast | None = None,
) -> None:
    """The page and the MultiQC summaries."""
    write_sample_summaries(folder, write_page(folder, study, wanted, title, contrast).samples)


def write_page(
    folder: Path,
    study: Study,
    wanted: Sequence[str] = (),
    title: str = "",
    contrast: Contrast | None = None,
) -> Verdicts:
    """The page can draw the `wanted` genes, and opens on one."""
    verdicts = Verdicts(study, contrast.comparison if contrast else None)
    content = _Content(dict.fromkeys(_PARTS))
    _add_samples(content, study, contrast)
    events = Events(contrast) if contrast else None
    drawn = np.zeros(0, int)
    if study.tracks is not None:
        drawn = _add_genes(content, Genes(study), wanted, contrast, events)
    if contrast and events:
        _add_contrast(content, contrast, events, drawn)
    ids = content.values.get("ids", [])
    context = content.context | {
        "title": title or "RNA-Seq report",
        "runs": _run_summary(study.runs),
        "verdicts": verdicts,
        "comparable": study.tracks is not None or not study.samples,
        "agreement": agreement_summary(study.samples, set(ids)),
        "methods": methods_of(study, contrast, list(verdicts.left_out)),
        "index": pack(content.values, content.columns),
        "library": plotting_library(),
    }
    write_html(folder / REPORT_FILE, REPORT_FILE, context, _SCRIPTS)
    if contrast:
        write_comparison_summary(folder, context, contrast.gene_set_rows())
    return verdicts


def _add_samples(content: _Content, study: Study, contrast: Contrast | None) -> None:
    groups = [own.facts["group"] for own in study.samples]
    if contrast:  # its two levels take the first colours
        levels = contrast.comparison.conditions.values()
        groups = [*(level for level in contrast.levels if level in levels), *levels]
    samples = sample_values(study.samples)
    shared = {
        "groups": [group for group in dict.fromkeys(groups) if group is not None],
        "aligned": any(sample.facts["libraries"] for sample in study.samples),
    }
    content.context |= shared | {
        "has_biotypes": any(own["biotypes"] for own in samples),
        "has_long_reads": any(own["read_lengths"] for own in samples),
        "has_short_reads": not all(Figures(own.facts).is_long for own in study.samples),
    }
    content.values |= shared | {
        "samples": samples,
        "significant": SIGNIFICANT,
        "agreement": agreement_points(study.samples),
        "regions": sorted({own for run in study.runs if (own := run["settings"].get("region"))}),
    }
    counts, heat = study.gene_counts(), None
    if len(counts) and (alike := likeness(counts)):
        content.context["likeness"] = _likeness_summary(alike)
        content.columns["correlations"] = alike.correlation
        if alike.components is not None:
            content.values |= {
                "components": alike.components.tolist(),
                "explained": alike.explained,
            }
        heat = heat_map.variable_genes(study, counts, alike)
    if contrast:
        heat = heat_map.changed_genes(study, counts, contrast)
    content.context["heat_map"] = content.values["heatMap"] = heat


def _add_genes(
    content: _Content,
    genes: Genes,
    wanted: Sequence[str],
    contrast: Contrast | None,
    events: Events | None,
) -> Array:
    """Returns those that the page can draw."""
    asked = genes.find(wanted)
    if not genes.count:
        return np.zeros(0, int)
    drawer, named, rates = Drawer(genes), asked, [genes.best_p]
    if contrast and events:
        drawer = Drawer(genes, contrast.transcript_columns(), events.introns())
        named = asked + contrast.listed_genes()
        rates = [contrast.gene_fdr, contrast.isoform_fdr, events.best_fdr()]
    in_heat_map = (content.values["heatMap"] or {}).get("genes", [])
    others = genes.by_interest(rates, in_heat_map)
    drawn, content.context["drawings"] = drawer.fitting(list(dict.fromkeys(named)), others)
    texts, table = genes.table()
    content.columns |= table | transcript_columns(genes)
    first = named[0] if named else genes.showcase(drawn)
    content.values |= {**texts, "first": first, "asked": bool(asked)}
    if "unassembled" in genes.marks:
        content.values["unassembled"] = from_json(genes.marks["unassembled"])
    content.context["genes"] = gene_summary(genes, drawn)
    return drawn


def _add_contrast(content: _Content, contrast: Contrast, events: Events, drawn: Array) -> None:
    switches = contrast.switch_rows(drawn)
    content.columns |= contrast.gene_columns()
    if contrast.annotation is None:
        first = next(iter(contrast.listed_genes()), 0)
        content.values |= {"ids": contrast.gene_ids, "names": contrast.gene_names, "first": first}
    content.values["contrast"] = {
        "levels": contrast.levels,
        "switches": switches,
        "events": events.rows,
        "sets": contrast.gene_set_rows(),
    }
    content.context |= {"contrast": contrast.summary(switches), "events": events.summary()}


def _run_summary(runs: Sequence[Facts]) -> Facts:
    settings: dict[str, dict[str, None]] = {}
    for run in runs:
        for name, value in run["settings"].items():
            if value is not None and value is not False:
                words = [] if value is True else value if isinstance(value, list) else [value]
                option = name if name == "alignments" else "--" + name.replace("_", "-")
                settings.setdefault(option, {})[shlex.join(map(str, words))] = None
    return {
        "count": len(runs),
        "programs": ", ".join(dict.fromkeys(run["program"] for run in runs)),
        "versions": ", ".join(dict.fromkeys(run["version"] for run in runs)),
        "assembled": any(run["assembled"] for run in runs),
        "over_budget": sum(run["loci_over_budget"] for run in runs),
        "settings": settings,
    }


def _likeness_summary(alike: Likeness) -> Facts:
    rows = (row[:i] for i, row in enumerate(alike.correlation) if np.isfinite(row[:i]).any())
    pairs = np.array([limit(row) for row in rows for limit in (np.nanmin, np.nanmax)])
    return {
        "genes": alike.genes,
        "range": list(dict.fromkeys(f"{r:.2f}" for r in np.sort(pairs)[[0, -1][: len(pairs)]])),
        "has_components": alike.components is not None,
        "least": amount(alike.least),
        "variable_genes": len(alike.most_variable),
    }
