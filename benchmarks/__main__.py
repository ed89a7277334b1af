"""Build the benchmark sets, score and time the methods, and write docs/benchmarks.md."""

import argparse
import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import measuring
from benchmarks.catalogue import load_studies
from benchmarks.methods import METHODS
from benchmarks.results import Results, shown
from benchmarks.sets import REPORTED_SEEDS, SETS, build, lookup
from benchmarks.study import Study
from benchmarks.timing import Race, time_race
from benchmarks.workspace import ROOT, Unavailable, load
from isoweave.cli.running import Parser, run
from isoweave.errors import IsoweaveError

STAGES = ("sets", "accuracy", "timing", "report")
_HEADLINES = ("f", "sensitivity", "precision", "matched", "misassigned", "mard", "r2", "mpe")
_HEADLINES += ("misplaced", "fold_error", "false_share", "plain", "plain_within", "plain_unflagged")
log = logging.getLogger("isoweave")


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(__doc__)
    add = partial(parser.add_argument, nargs="+")
    add("--stages", choices=STAGES, help="default: all, or accuracy if a part is chosen")
    add(
        "--studies", metavar="NAME", help="modules of benchmarks/studies; the page keeps the others"
    )
    add("--sets", metavar="NAME", help="with --methods: every method on every set, study or not")
    add("--methods", metavar="NAME", help="`ours` and `peers` stand for all of their kind")
    add("--races", metavar="NAME", help="the timings to take")
    add("--seeds", type=int, metavar="N", help="default: 1 2 3; tune only on 100 and above")
    parser.add_argument(
        "--reuse", action="store_true", help="keep our methods' earlier results too"
    )
    parser.add_argument("--list", action="store_true", help="print what would run, and stop")
    parser.add_argument("--list-sets", action="store_true", help="describe every set, and stop")
    parser.add_argument("--docs", type=Path, default=ROOT / "docs", help="folder for the report")
    parser.prog = "python -m benchmarks"
    return parser


def main(args: argparse.Namespace) -> None:
    studies = load_studies()
    if args.list_sets:
        print(*(f"{name}: {entry.summary}" for name, entry in SETS.items()), sep="\n")
        return
    every_race = [race.name for study in studies.values() for race in study.races]
    _check_names("study", args.studies, list(studies))
    _check_names("method", args.methods, [*METHODS, "ours", "peers"])
    _check_names("race", args.races, every_race)
    part = args.studies or args.sets or args.methods or args.seeds
    stages = args.stages or (["timing"] if args.races else ["accuracy"] if part else STAGES)
    seeds = args.seeds or REPORTED_SEEDS
    chosen = [studies[name] for name in args.studies or studies]
    runs, races = _runs(chosen, args), _races(chosen, args)

    tasks: dict[str, Callable[[], object]] = {}
    if "sets" in stages:
        needed = {name: seeds[:1] for race in races for name, _ in race.runs}
        needed |= {name: seeds for name, _ in runs}
        for name, own in (dict.fromkeys(args.sets, seeds) if args.sets else needed).items():
            for seed in lookup(name).seeds_among(own):
                tasks[f"{name} {seed}"] = partial(_build, name, seed)
    if "accuracy" in stages:
        for name, method in runs:
            for seed in lookup(name).seeds_among(seeds):
                tasks[f"{name} {seed} {method}"] = partial(_score, name, seed, method, args.reuse)
    if "timing" in stages:
        tasks |= {f"race {race.name}": partial(_time, race, seeds[0]) for race in races}
    if args.list:
        print(*tasks, sep="\n")
        return
    failed = [label for label, task in tasks.items() if not _attempt(label, task)]
    if "report" in stages:
        from benchmarks.page import write_page

        write_page(studies.values(), Results(seeds, args.docs), chosen)
    if failed:
        raise IsoweaveError(f"these failed, for the reasons above: {', '.join(failed)}")


def _check_names(kind: str, names: list[str] | None, known: list[str]) -> None:
    for name in names or ():
        if name not in known:
            raise IsoweaveError(f"there is no {kind} {name}; choose from {', '.join(known)}")


def _wanted(name: str, method: str, args: argparse.Namespace) -> bool:
    kinds = {method, "peers" if METHODS[method].peer else "ours"}
    return name in (args.sets or [name]) and bool(kinds & set(args.methods or kinds))


def _runs(studies: list[Study], args: argparse.Namespace) -> list[tuple[str, str]]:
    runs = [(name, m) for study in studies for name, ms in study.runs.items() for m in ms]
    runs += [(name, m) for name in args.sets or () for m in args.methods or () if m in METHODS]
    return [run for run in dict.fromkeys(runs) if _wanted(*run, args)]


def _races(studies: list[Study], args: argparse.Namespace) -> list[Race]:
    races = [r for study in studies for r in study.races if r.name in (args.races or [r.name])]
    return [race for race in races if any(_wanted(*run, args) for run in race.runs)]


def _attempt(label: str, task: Callable[[], object]) -> bool:
    """One failure must not cost hours of other runs."""
    try:
        print(f"{label}: {task()}", flush=True)
    except Unavailable as error:
        log.warning("%s, so it is left out", error)
    except IsoweaveError as error:
        log.warning("%s: %s", label, error)
        return False
    return True


def _build(name: str, seed: int) -> Path:
    return build(name, seed).folder


def _score(name: str, seed: int, method: str, reuse: bool) -> str:
    scores = load(measuring.score(METHODS[method], build(name, seed), reuse=reuse)) or {}
    return "  ".join(f"{key} {shown(scores[key])}" for key in _HEADLINES if key in scores) or "done"


def _time(race: Race, seed: int) -> str:
    costs = zip(race.runs, time_race(race, seed), strict=True)
    return "; ".join(f"{m} on {n} {c.seconds:.2f} s {c.megabytes:.0f} MB" for (n, m), c in costs)


if __name__ == "__main__":
    run(build_parser(), main)
