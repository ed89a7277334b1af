"""Time and memory of weave and IsoEM: beside StringTie and samtools, and on more cores."""

import json
from dataclasses import replace
from pathlib import Path

from benchmarks.critical_path import critical_path, predicted, read_timeline
from benchmarks.methods import METHODS, THREADS, Method, assembler, isoweave
from benchmarks.results import Results, markdown, ratio, shown
from benchmarks.sets import SETS, Data, DataSet
from benchmarks.study import Study
from benchmarks.timing import Race
from isoweave.timeline import VARIABLE

_COPIES, _MANY_CORES, _TIMELINE = 10, 16, "timeline.jsonl"
_GUIDED = {"genome": ("weave-annotated", "stringtie-annotated")}
_STRINGTIE, _SAMTOOLS = "StringTie", "`samtools view -c -@ 1`"


def _race(name: str, *runs: tuple[str, str], **options) -> Race:
    return Race(f"speed-{name}", runs, **options)


PAIRS = {
    (f"`weave.py`, `{name}`{', guided' * guided}", _STRINGTIE): _race(
        f"weave-{name}{'-guided' * guided}", *((name, method) for method in methods)
    )
    for name in ("total", "total_deep", "genome")
    for guided, methods in enumerate(
        [("weave", "stringtie"), _GUIDED.get(name, ("weave-guided", "stringtie-G"))]
    )
} | {
    ("`isoem.py`, `genome`", _SAMTOOLS): _race(
        "isoem", ("genome", "isoem"), ("genome", "samtools-count")
    ),
    ("`isoem.py`, six samples", "one thread"): _race(
        "six", ("twelve", f"isoem-six-{THREADS}"), ("twelve", "isoem-six-1")
    ),
}
STREAMED = _race("streamed", ("genome", "weave-ten-times"), repeats=0)
PREDICTED = {
    "`weave.py`, `genome`": ("genome", "weave"),
    "`isoem.py`, `twelve`": ("twelve", "isoem"),
}
_RECORDED = 1, THREADS, _MANY_CORES


def details(results: Results):
    rows = []
    for (title, other), race in PAIRS.items():
        ours, theirs = results.costs(race)
        figures = ours.seconds, ours.megabytes, theirs.seconds, theirs.megabytes
        own, others = (f"{shown(a)} s, {b:.0f} MB" for a, b in (figures[:2], figures[2:]))
        fold = ratio(ours.seconds, theirs.seconds)
        rows.append([title, own, f"{others} ({other})", fold, len(ours.tries)])
    yield markdown(["Run", "isoweave", "Beside", "Ratio of times", "Runs"], rows)
    (streamed,), (usual, _) = map(
        results.costs, (STREAMED, PAIRS["`weave.py`, `genome`", _STRINGTIE])
    )
    yield (
        "`genome` has 20 million pairs from all human genes, `total_deep` is `total` with 5 "
        "million, and `twelve` has twelve samples of a million on chromosomes 1 to 4. The times "
        "are medians of runs that take turns. With `genome` ten times over, from a pipe, "
        "`weave.py` takes "
        f"{shown(streamed.seconds / usual.seconds)} times the time and "
        f"{shown(streamed.megabytes / usual.megabytes)} times the memory; new reads would cost "
        "more than these copies. On this shared machine, a time or a ratio may be a quarter off."
    )
    yield (
        f"More cores could not be tried. The gain on {_MANY_CORES} is "
        "[a prediction](../benchmarks/critical_path.py) from a record of the run's tasks, and "
        "leaves out the disk. The critical path is the time that no number of cores can shorten."
    )
    rows = []
    for title, (name, method) in PREDICTED.items():
        one, two, many = (
            (results.scores(name, f"{method}-timeline-{threads}") or [{}])[0]
            for threads in _RECORDED
        )
        if one and two and many:
            checks = (f"{shown(own['predicted'])} s, {shown(own['wall'])} s" for own in (one, two))
            gain = one["predicted"] / many["predicted"]
            rows.append([title, *checks, f"{shown(many['critical'])} s", f"{gain:.1f} times"])
    header = "Run", "One core: predicted, measured", "Two cores", "Critical path"
    yield markdown([*header, f"Predicted gain on {_MANY_CORES}"], rows)


def _with_timeline(method: str, threads: int) -> Method:
    def commands(data: Data) -> list[list]:
        (command,) = METHODS[method].runnable(data)
        words = (word for word in command if word != "--no-report")
        return [["env", f"{VARIABLE}={_TIMELINE}", *words, "--threads", threads]]

    def measure(data: Data, folder: Path) -> dict[str, float]:
        steps = read_timeline(folder / _TIMELINE)
        lines = (folder / _TIMELINE).read_text().splitlines()
        return {
            "wall": json.loads(lines[-1])["wall"][1] - json.loads(lines[1])["wall"][0],
            "predicted": predicted(steps, threads).total(),
            "critical": sum(step.seconds for step in critical_path(steps)),
        }

    return Method(f"{method}-timeline-{threads}", commands, measure=measure)


def _six_samples(threads: int) -> Method:
    def commands(data: Data) -> list[list]:
        options = "--annotation", data.annotation, "--threads", threads
        return [isoweave("isoem.py", data, *options, samples=6)]

    return Method(f"isoem-six-{threads}", commands)


def _streamed(data: Data) -> list[list]:
    (command,) = METHODS["weave"].runnable(data)
    words = ["-" if word == data.bam else word for word in command]
    pipe = 'samtools cat "$0"' + ' "$0"' * (_COPIES - 1) + ' | "$@"'
    return [["sh", "-c", pipe, data.bam, *words]]


def _stringtie_annotated(data: Data) -> list[list]:
    return [[*command, "-G", data.annotation] for command in METHODS["stringtie"].runnable(data)]


def _variant(name: str, base: str, summary: str, **options) -> DataSet:
    """With a name of its own, since StringTie takes no path with `=` in it."""
    return replace(
        SETS[base], name=name, summary=summary, options=SETS[base].options | options, seeds=(1,)
    )


STUDY = Study(
    "Time and memory",
    rank=4,
    runs={
        name: [f"{method}-timeline-{threads}" for threads in _RECORDED]
        for name, method in PREDICTED.values()
    },
    details=details,
    races=[*PAIRS.values(), STREAMED],
    methods=[
        *(_with_timeline(method, n) for _, method in PREDICTED.values() for n in _RECORDED),
        *map(_six_samples, (1, THREADS)),
        assembler("weave-annotated", "weave.py", "--annotation", lambda data: data.annotation),
        Method("weave-ten-times", _streamed),
        Method("stringtie-annotated", _stringtie_annotated, peer=True),
        Method("samtools-count", lambda d: [["samtools", "view", "-c", "-@", 1, d.bam]], peer=True),
    ],
    sets=[
        _variant("total_deep", "total", "`total` with 5M pairs", fragments=5_000_000),
        _variant(
            "twelve",
            "genome",
            "Twelve samples of 1M pairs from chromosomes 1 to 4 of `genome`, with log-normal "
            "expression",
            region=["1", "2", "3", "4"],
            people=12,
            expression="lognormal",
            fragments=1_000_000,
        ),
    ],
)
