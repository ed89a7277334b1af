"""Writes outliers.html: each sample's findings, with a drawing of its reads above the others'."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from isoweave.analysis.outliers.described import Described
from isoweave.report.data import DATA_FILE, Facts, read_study
from isoweave.report.drawing import DRAWING_SCRIPTS, drawing_blocks
from isoweave.report.packing import pack
from isoweave.report.rendering import write_html
from isoweave.results.junctions import Introns

_LISTED = 5000  # findings in all, and at least `_LISTED_EACH` of each sample
_LISTED_EACH = 10
_DRAWN_CELLS = 40_000  # genes times samples: some 15 MB
_DRAWN_CONTROLS = 20
_SHEETS = 6  # sets of transcripts; each brings its list of all genes


def write_outliers_page(
    path: Path,
    record: Facts,
    rows: Sequence[Described],
    runs: Sequence[Path],
    alike: Sequence[Path],
) -> None:
    """`runs` has each sample's run, and `alike` the first run with the same transcripts."""
    samples = record["samples"]
    each = max(_LISTED // sum(own["tested"] for own in samples), _LISTED_EACH)
    by_sample: dict[int, list[Described]] = defaultdict(list)
    for row in rows:
        if len(own := by_sample[row.finding.sample]) < each:
            own.append(row)
    # Every sample's best finding comes before any sample's second.
    listed = [own[rank] for rank in range(each) for own in by_sample.values() if rank < len(own)]
    drawable = {i: alike[i] for i, run in enumerate(runs) if (run / DATA_FILE).exists()}
    controls = _drawn_controls(samples, drawable)
    drawn = _fitting(listed, drawable, controls)
    members = dict.fromkeys([*controls, *(row.finding.sample for row in drawn)] if drawn else [])
    sheets: dict[Path, list[int]] = defaultdict(list)  # that of the controls first
    for sample in members:
        sheets[drawable[sample]].append(sample)
    number = {id(row): i for i, row in enumerate(drawn)}
    values = {
        "findings": [_finding_values(row, samples[row.finding.sample]["reads"]) for row in drawn],
        "sheets": [[samples[i]["name"] for i in own] for own in sheets.values()],
        "controls": [
            [samples[i]["name"], samples[i]["reads"]] for i in members if samples[i]["control"]
        ],
    }
    context = {
        "record": record,
        "sections": [
            (own, [(row, number.get(id(row))) for row in by_sample.get(i, ())])
            for i, own in enumerate(samples)
            if own["tested"]
        ],
        "has_data": len(drawable) == len(runs),
        "undrawn": len(listed) - len(drawn),
        "findings": pack(values, {}),
        "sheets": [_sheet(own, samples, runs, drawn) for own in sheets.values()],
    }
    write_html(path, "outliers.html", context, (*DRAWING_SCRIPTS, "outliers.js"))


def _drawn_controls(samples: Sequence[Facts], drawable: dict[int, Path]) -> list[int]:
    """For each kind of reads, of the set of transcripts that has most of them."""
    drawn = []
    for kind in dict.fromkeys(own["reads"] for own in samples if own["findings"]):
        controls = [i for i in drawable if samples[i]["control"] and samples[i]["reads"] == kind]
        sizes = Counter(drawable[i] for i in controls)
        main = max(sizes, key=sizes.__getitem__, default=None)
        drawn += [i for i in controls if drawable[i] == main][: _DRAWN_CONTROLS + 1]
    return drawn


def _fitting(
    listed: Sequence[Described], drawable: dict[int, Path], controls: Sequence[int]
) -> list[Described]:
    genes: set[str] = set()
    samples, sheets, drawn = set(controls), {drawable[i] for i in controls}, []
    for row in listed:
        sample = row.finding.sample
        if sample not in drawable or not row.isoforms or len(sheets | {drawable[sample]}) > _SHEETS:
            continue
        if (len(genes) + 1) * (len(samples) + 1) > _DRAWN_CELLS:
            break
        genes.add(row.finding.gene_id)
        samples.add(sample)
        sheets.add(drawable[sample])
        drawn.append(row)
    return drawn


def _sheet(
    members: Sequence[int],
    samples: Sequence[Facts],
    runs: Sequence[Path],
    drawn: Sequence[Described],
) -> dict[str, str]:
    study = read_study(list(dict.fromkeys(runs[i] for i in members)))
    named = {sample.name: sample for sample in study.samples}
    study = replace(study, samples=[named[samples[i]["name"]] for i in members])
    findings = [row.finding for row in drawn]
    contigs = list(dict.fromkeys(own.contig for own in findings if own.defect))
    introns = [
        (contigs.index(own.contig), *intron)
        for own in findings
        if own.defect
        for intron in (*own.defect.gained, *own.defect.lost)
    ]
    kept = Introns(contigs, *np.array(introns, np.int64).reshape(-1, 3).T)
    return drawing_blocks(study, [own.gene_id for own in findings], kept)


def _finding_values(row: Described, kind_of_reads: str) -> Facts:
    finding, defect, effect = row.finding, row.finding.defect, row.effect
    return {
        "sample": row.sample,
        "reads": kind_of_reads,
        "gene": finding.gene_id,
        "type": finding.type.replace("_", " ").capitalize(),
        "place": defect and defect.place,
        "gained": defect.gained if defect else (),
        "lost": defect.lost if defect else (),
        "transcripts": [own.id for own in (effect.carrier, effect.usual) if own],
    }
