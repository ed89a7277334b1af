"""Whole real studies, as tables of counts: isoweave_compare.py beside edgeR in R.

`python -m benchmarks.count_tables STUDY` works in the current folder, and writes STUDY.json. It
calls the library, as a hundred starts of the script would take longer than the tests.
"""

import json
import logging
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.workspace import ROOT, execute, public_data
from isoweave.analysis.questions import Contrast
from isoweave.results.comparison import SIGNIFICANT, Comparison, read_comparison
from isoweave.run.comparing.sources import Source, source_of
from isoweave.run.steps.compare import compare, plan

DRAWS = 100
YEAST, PASILLA, MACROPHAGE = (
    f"counts/{name}.tsv.gz" for name in ("yeast48", "pasilla_genes", "macrophage_transcripts")
)


def _ours(source: Source, sheet: pd.DataFrame, name: str, test: str) -> Comparison:
    """The design is the sheet's columns; the reference is the first row's condition."""
    sheet.to_csv(f"{name}.tsv", sep="\t", index=False)
    contrast = Contrast("condition", test, sheet.condition.iloc[0])
    others = sorted(set(source.samples) - set(sheet["sample"]))
    design = plan(source.samples, f"{name}.tsv", _formula(sheet), [contrast], others)
    compare(source, design, name, report=False)
    return read_comparison(Path(name, contrast.name))


def _formula(sheet: pd.DataFrame) -> str:
    return "~ " + " + ".join(sheet.columns[1:])


def _edger(table: str, design: str, test: str, names: list[str]) -> list[set[str]]:
    command = ["Rscript", ROOT / "benchmarks" / "count_tables.R", public_data(table), design]
    execute([*command, f"^condition{test}$", *(f"{name}.tsv" for name in names)], Path())
    tables = (pd.read_table(f"{name}.tsv.edger") for name in names)
    return [set(own.index[own.FDR < SIGNIFICANT]) for own in tables]


def _calls(comparison: Comparison) -> set[str]:
    genes = comparison.tables["genes"]
    return set(genes.id[genes.fdr < SIGNIFICANT])


def _agreement(table: str, sheet: pd.DataFrame, test: str, name: str) -> dict:
    comparison = _ours(source_of([public_data(table)]), sheet, name, test)
    ours, (theirs,) = _calls(comparison), _edger(table, _formula(sheet), test, [name])
    figures = {"ours": len(ours), "edger": len(theirs), "both": len(ours & theirs)}
    return figures | {"alarms": len(comparison.findings)}


def _yeast_samples() -> tuple[list[str], list[str]]:
    """The good replicates with the wild type's first, and the bad ones."""
    bad = public_data("counts/yeast48_bad_replicates.txt").read_text().split()
    every = pd.read_table(public_data(YEAST), index_col=0, nrows=0).columns
    return sorted(set(every) - set(bad), key=lambda name: (name[0] != "W", name)), bad


def _by_strain(samples: list[str]) -> pd.DataFrame:
    return pd.DataFrame({"sample": samples, "condition": [name.split("_")[0] for name in samples]})


def yeast() -> dict:
    good, _ = _yeast_samples()
    three = [name for strain in ("WT", "Snf2") for name in [n for n in good if strain in n][:3]]
    return _agreement(YEAST, _by_strain(three), "Snf2", "yeast")


def pasilla() -> dict:
    sheet = pd.read_csv(public_data("counts/pasilla_design.csv")).iloc[::-1]
    sheet = sheet.assign(sample=sheet.file.str.removesuffix("fb"))
    return _agreement(PASILLA, sheet[["sample", "type", "condition"]], "treated", "pasilla")


def macrophage() -> dict:
    headings = {"names": "sample", "line_id": "donor", "condition_name": "condition"}
    sheet = pd.read_csv(public_data("counts/macrophage_design.csv"))[list(headings)]
    return _agreement(MACROPHAGE, sheet.rename(columns=headings), "IFNg", "macrophage")


def bad_replicates() -> dict:
    good, bad = _yeast_samples()
    found = _ours(source_of([public_data(YEAST)]), _by_strain(good + bad), "all", "Snf2").findings
    named = {name for finding in found for name in finding["samples"]}
    return {"bad_named": len(named & set(bad)), "good_named": len(named - set(bad))}


def null_draws() -> dict:
    """Three good replicates against three of the same strain."""
    random, source = np.random.default_rng(1), source_of([public_data(YEAST)])
    strains = [own["sample"] for _, own in _by_strain(_yeast_samples()[0]).groupby("condition")]
    names, called, alarmed = [f"draw{i}" for i in range(DRAWS)], 0, 0
    for i, name in enumerate(names):
        samples = random.choice(strains[i % 2], 6, replace=False)
        sheet = pd.DataFrame({"sample": samples, "condition": list("AAABBB")})
        comparison = _ours(source, sheet, name, "B")
        called += bool(_calls(comparison))
        alarmed += bool(comparison.findings)
    theirs = sum(map(bool, _edger(YEAST, "~ condition", "B", names)))
    return {"called": called, "called_edger": theirs, "alarmed": alarmed}


STUDIES = {
    study.__name__: study for study in (yeast, pasilla, macrophage, bad_replicates, null_draws)
}

if __name__ == "__main__":
    logging.basicConfig(level=logging.ERROR)
    Path(f"{sys.argv[1]}.json").write_text(json.dumps(STUDIES[sys.argv[1]]()))
