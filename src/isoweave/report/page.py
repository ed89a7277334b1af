"""Writes report.html. The verdicts and summaries are plain HTML; scripts add the pictures."""

import shlex
from collections.abc import Sequence
from pathlib import Path

import jinja2
import numpy as np

from isoweave.arrays import Array, take_rows
from isoweave.qc.figures import FATES, amount, percent
from isoweave.qc.findings import GOOD, LEVELS
from isoweave.qc.likeness import VARIABLE_GENES, Likeness, likeness
from isoweave.report.agreement import agreement_points, agreement_summary
from isoweave.report.contrast import Contrast
from isoweave.report.data import Facts, Study
from isoweave.report.genes import Genes, log_p
from isoweave.report.marks import RELATIONS, SIGNIFICANT
from isoweave.report.multiqc import write_multiqc
from isoweave.report.orfs import orf_columns
from isoweave.report.packing import pack
from isoweave.report.verdicts import Verdict, by_rule, other_warnings, verdict_of

REPORT_FILE = "report.html"
_TEMPLATES = Path(__file__).parent / "templates"
_SCRIPTS = ("data.js", "svg.js", "charts.js", "figure.js", "genes.js", "main.js")
_LISTED = 10
_CONFIDENCE_BINS = 20


def write_report(
    folder: Path,
    study: Study,
    wanted: Sequence[str] = (),
    title: str = "",
    contrast: Contrast | None = None,
) -> None:
    """The page and the MultiQC summary."""
    write_multiqc(folder, write_page(folder, study, wanted, title, contrast))


def write_page(
    folder: Path,
    study: Study,
    wanted: Sequence[str] = (),
    title: str = "",
    contrast: Contrast | None = None,
) -> list[Verdict]:
    """The page can draw the `wanted` genes, and opens on one."""
    genes = comparison = None
    if study.tracks is not None:
        genes = Genes(study.tracks, study.samples, study.marks)
        comparison = likeness(study.gene_counts())
    verdicts = list(map(verdict_of, study.samples))
    values = _chart_values(study, comparison)
    groups = _groups(study, contrast)
    values["groups"] = groups
    columns: dict[str, Array] = {}
    if comparison is not None:
        columns["correlations"] = comparison.correlation
    context: Facts = {"comparable": genes is not None, "genes": None, "contrast": None}
    numbers: dict[str, int] = {}
    asked = genes.find(wanted) if genes else []
    if genes and genes.count:
        named = contrast.listed_genes() if contrast else []
        if contrast:
            genes.best_p = contrast.best_fdr()
        drawn, drawings = genes.drawings(list(dict.fromkeys(asked + named)))
        transcripts = genes.members[take_rows(genes.offsets, drawn)[1]]
        numbers = {genes.annotation.genes[gene]: gene for gene in drawn.tolist()}
        texts, table = genes.table()
        columns |= table | _transcript_columns(genes) | orf_columns(genes.annotation, transcripts)
        first = (asked + named)[0] if asked or named else genes.showcase(drawn)
        values |= {**texts, "first": first, "asked": bool(asked)}
        context |= {"genes": _gene_summary(genes, drawn), "drawings": drawings}
        if contrast:
            switches = contrast.switch_rows(genes, drawn)
            columns |= contrast.columns(transcripts)
            values["contrast"] = {"levels": contrast.levels, "switches": switches}
            context["contrast"] = contrast.summary(genes, switches)
    warnings = other_warnings(verdicts, study.runs)
    page = _template().generate(
        context,
        title=title or "RNA-Seq report",
        runs=_run_summary(study.runs),
        verdicts=verdicts,
        groups=groups,
        conditions=[sample.facts["group"] for sample in study.samples],
        findings=by_rule(verdicts),
        headline=_headline(verdicts, bool(warnings)),
        warnings=warnings,
        comparison=comparison and _comparison_summary(comparison),
        agreement=agreement_summary(study.samples, numbers),
        aligned=values["aligned"],
        index=pack(values, columns),
        style=(_TEMPLATES / "report.css").read_text("utf-8"),
        script="\n".join((_TEMPLATES / name).read_text("utf-8") for name in _SCRIPTS),
    )
    with open(folder / REPORT_FILE, "w", encoding="utf-8", errors="replace", newline="") as file:
        file.writelines(page)
    return verdicts


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(percent=percent, amount=amount, counted=_counted, plain=_plain)
    environment.globals.update(FATES=FATES, LEVELS=LEVELS, SIGNIFICANT=SIGNIFICANT)
    return environment.get_template(REPORT_FILE)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def _plain(text: str) -> str:
    """For the comment that opens the file, which nothing can end without a `>`."""
    return text.replace("<", "(").replace(">", ")").replace("±", "+/-")


def _headline(verdicts: Sequence[Verdict], warned: bool) -> str:
    total, flagged = len(verdicts), sum(verdict.level > GOOD for verdict in verdicts)
    everyone = {1: "The sample", 2: "Both samples"}.get(total, f"All {total} samples")
    if not flagged:
        caveat = ", but the run gave a warning" if warned else ""
        return f"{everyone} {'looks' if total == 1 else 'look'} good{caveat}."
    who = everyone if flagged == total else f"{flagged} of {total} samples"
    return f"{who} {'needs' if flagged == 1 else 'need'} a closer look."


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


def _chart_values(study: Study, comparison: Likeness | None) -> Facts:
    kept = ("group", "fragment_lengths", "along_transcripts")
    values: Facts = {
        "samples": [
            {"name": sample.name, **{key: sample.facts[key] for key in kept}}
            for sample in study.samples
        ],
        "aligned": any(sample.facts["libraries"] for sample in study.samples),
        "significant": SIGNIFICANT,
        "agreement": agreement_points(study.samples),
    }
    if comparison is not None and comparison.components is not None:
        values["components"] = comparison.components.tolist()
        values["explained"] = comparison.explained
    return values


def _groups(study: Study, contrast: Contrast | None) -> list[str]:
    """In the order of their colours."""
    groups = [
        *(contrast.levels if contrast else ()),
        *(own.facts["group"] for own in study.samples),
    ]
    return [group for group in dict.fromkeys(groups) if group is not None]


def _comparison_summary(comparison: Likeness) -> Facts:
    rows = (row[:i] for i, row in enumerate(comparison.correlation) if np.isfinite(row[:i]).any())
    pairs = np.array([limit(row) for row in rows for limit in (np.nanmin, np.nanmax)])
    return {
        "genes": comparison.genes,
        "range": list(dict.fromkeys(f"{r:.2f}" for r in np.sort(pairs)[[0, -1][: len(pairs)]])),
        "has_components": comparison.components is not None,
        "least_tpm": amount(comparison.least),
        "variable_genes": min(VARIABLE_GENES, comparison.genes),
    }


def _transcript_columns(genes: Genes) -> dict[str, Array]:
    marks, columns = genes.marks, {}
    if "confidence" in marks:
        rated = np.isfinite(marks["confidence"])
        step = np.clip(marks["confidence"][rated] * _CONFIDENCE_BINS, 0, _CONFIDENCE_BINS - 1)
        relation = marks["relation"][rated].astype(int) if "relation" in marks else 0
        cells = relation * _CONFIDENCE_BINS + step.astype(int)
        columns["confidenceCounts"] = np.bincount(
            cells, minlength=len(RELATIONS) * _CONFIDENCE_BINS
        )
    if "differential" in marks:
        tested = np.isfinite(marks["differential"]).all(axis=1)
        fold, _, adjusted = marks["differential"][tested].T
        columns["testedGene"] = genes.annotation.gene[tested]
        columns |= {"testedFold": fold, "testedLogP": log_p(adjusted)}
    return columns


def _gene_summary(genes: Genes, drawn: Array) -> Facts:
    marks, has_reads = genes.marks, genes.reads > 0
    abundant = np.argsort(-genes.mean_tpm, kind="stable")[: min(_LISTED, has_reads.sum())]
    return {
        "count": genes.count,
        "expressed": int(has_reads.sum()),
        "transcripts": len(genes.annotation),
        "expressed_transcripts": int(np.count_nonzero(genes.transcript_reads)),
        "drawn": len(drawn),
        "expressed_left_out": int(has_reads.sum() - has_reads[drawn].sum()),
        "abundant": [(genes.label(i), genes.mean_tpm[i], genes.reads[i]) for i in abundant],
        "unannotated": None if genes.unannotated is None else genes.unannotated.sum(),
        "has_confidence": "confidence" in marks,
        "relations": _relation_summary(genes) if "relation" in marks else None,
        "differential": _differential_summary(genes) if "differential" in marks else None,
    }


def _relation_summary(genes: Genes) -> list[Facts]:
    all_reads = max(genes.transcript_reads.sum(), 1e-9)
    return [
        {
            "kind": kind,
            "transcripts": int((own := genes.marks["relation"] == code).sum()),
            "genes": int(np.count_nonzero(genes.total(own))),
            "share": genes.transcript_reads[own].sum() / all_reads,
        }
        for code, kind in enumerate(RELATIONS)
        if kind
    ]


def _differential_summary(genes: Genes) -> Facts:
    annotation = genes.annotation
    fold, p, adjusted = genes.marks["differential"].T
    changed = adjusted < SIGNIFICANT
    best = np.lexsort((-np.abs(fold), p, ~changed))[: min(_LISTED, changed.sum())]
    return {
        "groups": genes.marks["groups"].tolist(),
        "tested": int(np.isfinite(adjusted).sum()),
        "up": int((changed & (fold > 0)).sum()),
        "down": int((changed & (fold <= 0)).sum()),
        "best": [
            (gene, genes.label(gene), annotation.ids[i], fold[i], adjusted[i])
            for i, gene in zip(best.tolist(), annotation.gene[best].tolist(), strict=True)
        ],
    }
