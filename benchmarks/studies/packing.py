"""Packed files: their size, the bytes that a shard reads, and cohorts of a thousand samples."""

import math
import re
from pathlib import Path

from benchmarks.growth import cost_of
from benchmarks.methods import Method
from benchmarks.results import Results, markdown, shown
from benchmarks.sets import Data, DataSet
from benchmarks.study import Study
from benchmarks.workspace import Unavailable, script
from isoweave.run.inputs import load_inputs
from isoweave.run.settings import RunSettings, Shard

REAL = ("airway", "airway_chr1", "arabidopsis", "gm12878_chr22", "leucegene", "pasilla", "sirv")
SIZES = {name: ["pack"] for name in (*REAL, "clean", "noisy", "polya", "total")}
SHARDS = (8, 64)
COHORTS = (100, 1000)
COHORT_METHODS = ("isoem", "weave")
WHOLE_GENOME = DataSet(
    "whole_genome",
    "Four samples of 1M pairs from Ensembl 75's human genes on chromosomes 1 to 4, with GEUVADIS "
    "expression, 10% unspliced RNA and 2% stray splicing; random sequence, true alignments",
    {
        "reference": "random",
        "region": ["1", "2", "3", "4"],
        "people": 4,
        "fragments": 1_000_000,
        "unspliced": 0.1,
        "stray-splicing": 0.02,
    },
    seeds=(1,),
)
MANY_SAMPLES = DataSet(
    "many_samples",
    "1,000 samples of 2,000 pairs from 40 random genes; true alignments",
    {"genes": 40, "samples": COHORTS[-1], "fragments": 2000, "unspliced": 0.05},
    seeds=(1,),
)


def pack(data: Data) -> list[list]:
    """Without a genome, when the files must also hold the sequence."""
    return [[*script("isoweave_pack.py"), *data.bams, "--outdir", ".", "--quiet"]]


def packed_files(data: Data, folder: Path) -> list[Path]:
    return [folder / f"{bam.stem}.iwr" for bam in data.bams]


def sizes(data: Data, folder: Path) -> dict:
    both = zip(packed_files(data, folder), data.bams, strict=True)
    return {"size": max(packed.stat().st_size / bam.stat().st_size for packed, bam in both)}


def bytes_read_so_far() -> int:
    try:
        return int(re.search(r"rchar: (\d+)", Path("/proc/self/io").read_text())[1])
    except OSError:
        raise Unavailable("this system does not count the bytes that a process reads") from None


def shard_bytes(data: Data, folder: Path) -> dict:
    """For each N, the most that a shard reads, over 1/N of the files; by the kernel's count."""
    files = packed_files(data, folder)

    def read_by(shard: Shard) -> int:
        before = bytes_read_so_far()
        load_inputs(RunSettings(list(map(str, files)), shard=shard))
        return bytes_read_so_far() - before

    read_by(Shard(1, SHARDS[-1]))  # whatever is imported late
    whole = sum(file.stat().st_size for file in files)
    return sizes(data, folder) | {
        f"shard_{count}": max(read_by(Shard(i + 1, count)) for i in range(count)) * count / whole
        for count in SHARDS
    }


def cohort_costs(data: Data, folder: Path) -> dict:
    figures = {}
    for method in COHORT_METHODS:
        guide = ["--annotation", data.annotation] if method == "isoem" else []
        for count in COHORTS:
            cost = cost_of(method, [*packed_files(data, folder)[:count], *guide], folder)
            figures[f"{method}_{count}_seconds"] = cost.seconds if cost else math.nan
            figures[f"{method}_{count}_megabytes"] = cost.megabytes if cost else math.nan
    return figures


def details(results: Results):
    sizes = [size for name in SIZES if not math.isnan(size := results.get(name, "pack", "size"))]
    least, most = (shown(pick(sizes, default=math.nan)) for pick in (min, max))
    shards = (
        f"one of {count} shards reads at most "
        f"{shown(results.get(WHOLE_GENOME.name, 'pack-shards', f'shard_{count}'))} times its share"
        for count in SHARDS
    )
    yield (
        f"On {len(sizes)} real and simulated sets, packed without a genome, "
        f"a file takes {least} to {most} of the size of its BAM file. Of the bytes of "
        f"`{WHOLE_GENOME.name}`, {', and '.join(shards)}. The samples of `{MANY_SAMPLES.name}` "
        "take this CPU time and memory, on one thread and with the report:"
    )

    def cost(run: str) -> str:
        seconds, megabytes = (
            shown(results.get(MANY_SAMPLES.name, "pack-cohorts", f"{run}_{unit}"))
            for unit in ("seconds", "megabytes")
        )
        return f"{seconds} s, {megabytes} MB"

    rows = [[f"`{own}.py`", *(cost(f"{own}_{n}") for n in COHORTS)] for own in COHORT_METHODS]
    yield markdown(["Script", *(f"{count:,} samples" for count in COHORTS)], rows)


STUDY = Study(
    "Packed files and cohorts",
    rank=80,
    runs=SIZES | {WHOLE_GENOME.name: ["pack-shards"], MANY_SAMPLES.name: ["pack-cohorts"]},
    details=details,
    methods=[
        Method("pack", pack, measure=sizes),
        Method("pack-shards", pack, measure=shard_bytes),
        Method("pack-cohorts", pack, measure=cohort_costs),
    ],
    sets=[WHOLE_GENOME, MANY_SAMPLES],
    in_manual=False,
)
