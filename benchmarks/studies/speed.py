"""Time and memory of weave and IsoEM: beside StringTie and samtools, and stage by stage."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.extremes import CASES
from benchmarks.methods import METHODS, THREADS, Method, assembler
from benchmarks.results import Results, markdown, shown
from benchmarks.sets import SETS, Data, DataSet
from benchmarks.staged import ORDER, by_stage, in_stages, spells_in
from benchmarks.study import Comparison, Study, peak_memory, wall_time
from benchmarks.timing import Race

_COPIES = 10
_STAGED = {"genome": "isoem", "total_deep": "weave"}
_EXTREMES = {"contigs": 500, "isoforms": 20_000}  # the usual number of contigs, and of reads


def _once(name: str, *runs: tuple[str, str]) -> Race:
    return Race(f"speed-{name}", runs, repeats=0)


WEAVE = {
    (name, mode): Race(f"speed-weave-{name}-{mode}", [(name, ours), (name, theirs)], repeats)
    for name, guided, repeats in (
        ("genome", ("weave-annotated", "stringtie-annotated"), 0),
        ("total_deep", ("weave-guided", "stringtie-G"), 3),
    )
    for mode, (ours, theirs) in (("unguided", ("weave", "stringtie")), ("guided", guided))
}
ISOEM = _once("isoem", *(("genome", m) for m in ("isoem", "samtools-count", "isoem-bootstraps")))
SHALLOW = Race("speed-shallow", [("genome_shallow", m) for m in ("isoem", "stringtie-e")], 3)
STREAMED = _once("streamed", ("genome", "isoem-ten-times"))
EXTREME = {
    case: _once(case, *((f"{case}_{n}", m) for m in methods for n in (size, 10 * size)))
    for (case, size), methods in zip(
        _EXTREMES.items(), (("isoem", "weave"), ("isoem", "weave-annotated")), strict=True
    )
}


def comparisons(results: Results):
    for (name, mode), race in WEAVE.items():
        costs = *results.costs(race), "StringTie"
        yield wall_time(f"`weave.py` on `{name}`, {mode}", *costs)
        yield peak_memory("Its memory", *costs)
    isoem, samtools, bootstraps = results.costs(ISOEM)
    yield wall_time("`isoem.py` on `genome`", isoem, samtools, "`samtools view -c -@ 1`")
    yield Comparison("Its memory (MB)", isoem.megabytes, lower_is_better=True)
    title = "Its time with `--bootstraps 100`, over that without"
    yield Comparison(title, bootstraps.seconds / isoem.seconds, lower_is_better=True)
    title = "Its memory for 200M pairs, over that for 20M"
    growth = results.costs(STREAMED)[0].megabytes / isoem.megabytes
    yield Comparison(title, growth, lower_is_better=True)
    yield wall_time("`isoem.py` on `genome_shallow`", *results.costs(SHALLOW), "`stringtie -e`")
    weave, _ = results.costs(WEAVE["genome", "unguided"])
    for name, own in {"isoem.py": isoem, "weave.py": weave}.items():
        busy = own.cpu_seconds / own.seconds
        yield Comparison(f"`{name}` on `genome`: CPU time over wall time", busy)
        serial = (THREADS / busy - 1) / (THREADS - 1)
        yield Comparison("Its serial share, by Amdahl's law", serial, lower_is_better=True)


def details(results: Results):
    yield (
        "The last table gives the number of runs. Inputs are in the disk cache, and memory is "
        "sampled four times a second. The machine is shared, so one time may be a quarter off."
    )
    if STREAMED.file.exists():
        yield (
            "The 200M pairs are `genome` ten times over, from a pipe; new reads would add more "
            "read classes than these do."
        )
    yield (
        "Where the time and the memory go: wall seconds, CPU seconds, and the peak memory of the "
        "main process. Sequence bias is learned beside the read classes, and `isoem.py` infers the "
        "protocol beside the index."
    )
    measured = [(results.scores(n, f"{m}-stages") or [{}])[0] for n, m in _STAGED.items()]
    header = [f"`{method}.py` on `{name}`" for name, method in _STAGED.items()]
    rows = [[stage, *(_cell(own.get(stage)) for own in measured)] for stage in ORDER]
    yield markdown(["Stage", *header], rows)
    rows = [
        [f"`{name}`", method, 1000 * (large.cpu_seconds - small.cpu_seconds) / (9 * size) * per]
        for (case, size), per in zip(_EXTREMES.items(), (1, 1000), strict=True)
        for costs in [results.costs(EXTREME[case])]
        for (name, method), small, large in zip(
            EXTREME[case].runs[1::2], costs[::2], costs[1::2], strict=True
        )
    ]
    if not all(math.isnan(row[-1]) for row in rows):
        yield markdown(["Set", "Method", "CPU ms for each further contig, or 1,000 reads"], rows)


def _cell(stage: dict | None) -> str:
    if not stage:
        return "-"
    return f"{stage['seconds']:.1f} s, {stage['cpu_seconds']:.1f} s, {shown(stage['megabytes'])} MB"


def _staged(method: str) -> Method:
    return Method(
        f"{method}-stages",
        lambda data: [in_stages(*METHODS[method].runnable(data))],
        measure=lambda data, folder: by_stage(spells_in(folder)),
    )


def _streamed(data: Data) -> list[list]:
    (command,) = METHODS["isoem"].runnable(data)
    words = ["-" if word == data.bam else word for word in command]
    pipe = 'samtools cat "$0"' + ' "$0"' * (_COPIES - 1) + ' | "$@"'
    return [["sh", "-c", pipe, data.bam, *words]]


def _stringtie_annotated(data: Data) -> list[list]:
    return [[*command, "-G", data.annotation] for command in METHODS["stringtie"].runnable(data)]


def _extreme(case: str, size: int, folder: Path, seed: int) -> None:
    CASES[case](folder, **{"contigs" if case == "contigs" else "reads": size})
    (folder / "genes.gtf").rename(folder / "annotation.gtf")


def _variant(name: str, base: str, summary: str, **options) -> DataSet:
    """With a name of its own, since StringTie takes no path with `=` in it."""
    return replace(
        SETS[base], name=name, summary=summary, options=SETS[base].options | options, seeds=(1,)
    )


_SUMMARIES = {
    "contigs": "{:,} contigs with one gene and 20 single reads each",
    "isoforms": "{:,} single reads on a gene with 1,000 annotated isoforms",
}
STUDY = Study(
    "Time and memory",
    rank=4,
    runs={name: [f"{method}-stages"] for name, method in _STAGED.items()},
    comparisons=comparisons,
    details=details,
    races=[*WEAVE.values(), ISOEM, SHALLOW, STREAMED, *EXTREME.values()],
    methods=[
        *map(_staged, _STAGED.values()),
        assembler("weave-annotated", "weave.py", "--annotation", lambda data: data.annotation),
        Method("isoem-ten-times", _streamed),
        Method("stringtie-annotated", _stringtie_annotated, peer=True),
        Method("samtools-count", lambda d: [["samtools", "view", "-c", "-@", 1, d.bam]], peer=True),
    ],
    sets=[
        _variant("genome_shallow", "genome", "`genome` with 100,000 pairs", fragments=100_000),
        _variant("total_deep", "total", "`total` with 5M pairs", fragments=5_000_000),
        *(
            DataSet(
                f"{case}_{size}",
                _SUMMARIES[case].format(size),
                {"single-end": True, "strandedness": "forward"},
                seeds=(1,),
                build=partial(_extreme, case, size),
            )
            for case, usual in _EXTREMES.items()
            for size in (usual, 10 * usual)
        ),
    ],
)
