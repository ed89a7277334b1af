"""Long reads and hybrids: counts, assemblies, speed, and simulated reads beside real ones."""

from benchmarks import long_assembly, long_counts, long_properties
from benchmarks.long_genome import LONG_GENOME
from benchmarks.long_sets import LONG_SETS
from benchmarks.methods import GTF, THREADS, Method, isoweave
from benchmarks.results import Results
from benchmarks.sets import Data
from benchmarks.simulated_long import SIMULATED_LONG
from benchmarks.study import Study, peak_memory, wall_time
from benchmarks.timing import Race

_TIMED = [
    Method("weave-long-timed", lambda data: [isoweave("weave.py", data)]),
    Method("isoem-long-timed", lambda d: [isoweave("isoem.py", d, "--annotation", d.annotation)]),
    Method("stringtie-L", lambda data: [_stringtie(data)], peer=True),
]
RACE = Race("long-reads", [(LONG_GENOME.name, method.name) for method in _TIMED], repeats=0)


def _stringtie(data: Data) -> list:
    return ["stringtie", "-L", "-p", THREADS, "-o", GTF, data.bam]


def comparisons(results: Results):
    yield from long_counts.comparisons(results)
    *ours, theirs = results.costs(RACE)
    for program, own in zip(("weave.py", "isoem.py"), ours, strict=True):
        yield wall_time(f"`{program}`, 5 million reads", own, theirs, "StringTie")
        yield peak_memory("Its memory", own, theirs, "StringTie")


def details(results: Results):
    yield f"Figures on simulated reads are {results.over_seeds}."
    yield from long_assembly.details(results)
    yield from long_properties.details(results)


_RUNS = long_assembly.RUNS, long_counts.RUNS, long_properties.RUNS
STUDY = Study(
    "Long reads",
    rank=3,
    runs={name: [m for own in _RUNS for m in own.get(name, ())] for runs in _RUNS for name in runs},
    comparisons=comparisons,
    details=details,
    races=[RACE],
    methods=[*long_assembly.METHODS, *long_counts.METHODS, long_properties.METHOD, *_TIMED],
    sets=[*LONG_SETS, *SIMULATED_LONG, LONG_GENOME],
    page="long_reads.md",
)
