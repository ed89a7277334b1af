"""Runs methods, scores or times them, and stores the measurements."""

import shutil
import statistics
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import machine
from benchmarks.methods import METHODS, Method
from benchmarks.sets import Data, build
from benchmarks.study import Race
from benchmarks.workspace import WORK, Cost, Unavailable, cached, execute, locked, need, store
from isoweave.evaluation.abundance import read_estimates, score_abundance, score_by_expression
from isoweave.evaluation.structure import LEVELS, Reference
from isoweave.formats.annotation import read_annotation, read_with_attributes
from isoweave.simulation.truth import read_truth

_CURVE_POINTS = 400


def run_folder(set_name: str, seed: int, method: str) -> Path:
    return WORK / "runs" / set_name / str(seed) / method


def race_file(race: Race) -> Path:
    return WORK / "races" / f"{race.name}.json"


def score(method: Method, data: Data, *, reuse: bool) -> Path:
    """The file of scores. Our methods run again unless `reuse`; the peers' output is kept."""
    commands = _commands(method, data)

    def run(folder: Path) -> None:
        _execute_all(commands, folder)
        if method.peer and not (folder / method.gtf).exists():
            raise Unavailable(f"{method.name} wrote no transcripts for {data.set.name}")
        store(folder / "scores.json", _scores(method, data, folder))

    folder = run_folder(data.set.name, data.seed, method.name)
    recipe = {"set": data.recipe, "commands": commands}
    return cached(folder, recipe, run, anew=not (method.peer or reuse)) / "scores.json"


def time_race(race: Race, seed: int) -> list[Cost]:
    """Median wall time and greatest memory of each run, taking turns."""
    entries = [_commands(METHODS[method], build(name, seed)) for name, method in race.runs]
    folder = race_file(race).with_suffix("")
    rounds = []
    with locked(folder):
        for _ in range(race.repeats):
            rounds.append([_in_empty(folder, commands) for commands in entries])
        shutil.rmtree(folder)
    costs = [
        Cost(statistics.median(c.seconds for c in tries), max(c.megabytes for c in tries))
        for tries in zip(*rounds, strict=True)
    ]
    record = {
        "runs": race.runs,
        "costs": [[cost.seconds, cost.megabytes] for cost in costs],
        "hardware": machine.hardware(),
    }
    store(race_file(race), record)
    return costs


def _commands(method: Method, data: Data) -> list[list]:
    commands = method.commands(data)
    for command in commands:
        need(str(command[0]))
    return commands


def _execute_all(commands: list[list], folder: Path) -> Cost:
    return sum((execute(command, folder) for command in commands), Cost())


def _in_empty(folder: Path, commands: list[list]) -> Cost:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    return _execute_all(commands, folder)


def _scores(method: Method, data: Data, folder: Path) -> dict:
    scores = {}
    if method.gtf:
        scores |= _structure_scores(method, data, folder / method.gtf)
    if method.quant and (data.folder / "truth.tsv").exists():
        truth = read_truth(data.folder / "truth.tsv")[data.bam.stem]
        if not method.guided:
            truth = replace(truth, hidden=np.zeros_like(truth.hidden))
        estimates = read_estimates(folder / method.quant.format(sample=data.bam.stem))
        scores |= score_abundance(truth, estimates)
        scores["by_expression"] = score_by_expression(truth, estimates)
    return scores | (method.measure(data, folder) if method.measure else {})


def _structure_scores(method: Method, data: Data, gtf: Path) -> dict:
    """Intron chains give the plain names, such as `f`; other levels have a prefix: `exon_f`."""
    given = read_annotation(data.partial) if method.guided else ()
    reference = Reference(read_annotation(data.truth), given)
    columns, attributes = read_with_attributes(gtf, [method.merit or "cov"], allow_empty=True)
    predicted = list(columns)
    scores: dict = reference.score(predicted).as_dict()
    for level in LEVELS[1:]:
        figures = reference.score(predicted, level).as_dict()
        scores |= {f"{level}_{name}": value for name, value in figures.items()}
    scores["by_isoforms"] = {n: s.as_dict() for n, s in reference.by_isoforms(predicted).items()}
    if method.merit:
        curve = reference.curve(predicted, [float(text or 0) for text in attributes[method.merit]])
        points = curve[:: -(1 + len(curve) // _CURVE_POINTS)][::-1]
        scores["curve"] = [[merit, s.matched, s.predicted] for merit, s in points]
    return scores
