"""The data sets. A name may carry changes: `noisy+read-length=50+reference=fly_chr4+part`."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from benchmarks.references import (
    ENSEMBL,
    GENCODE,
    GEUVADIS,
    REFERENCES,
    index,
    reference,
    star_indexing,
)
from benchmarks.workspace import WORK, cached, execute, load, public_data, script
from isoweave.errors import IsoweaveError
from isoweave.formats.annotation import read_annotation
from isoweave.formats.contigs import Region
from isoweave.formats.gtf import write_gtf
from isoweave.simulation.experiment import genes_within
from isoweave.transcripts import Transcript

REPORTED_SEEDS = (1, 2, 3)
FIRST_TUNING_SEED = 100
PEOPLE = ["ERR188088", "ERR188288", "ERR188297", "ERR188329", "ERR188356"]


@dataclass(frozen=True)
class DataSet:
    """`options` are flags of isoweave_simulate.py, but for these:

    reference: simulate FASTQ from this entry of REFERENCES and align it; with `format=bam`,
        write true alignments instead. `random` is Ensembl 75 on random sequence; it has true
        alignments unless `format=fastq`, which needs STAR
    aligner: `hisat2`, the default, or `star`
    annotation: a file of the public data, to go with random sequence
    people: take the expression of this many GEUVADIS samples, unless `expression` names a scheme
    """

    name: str
    summary: str
    options: dict = field(default_factory=dict)
    seeds: tuple[int, ...] = REPORTED_SEEDS
    part: str = ""  # the region that `+part` keeps, for slow methods
    build: Callable[[Path, int], object] | None = None  # fills (folder, seed) in its own way

    def seeds_among(self, wanted: Sequence[int]) -> list[int]:
        return [seed for seed in wanted if seed in self.seeds or seed >= FIRST_TUNING_SEED]


_CLEAN = {"reference": "chr20", "people": 1, "fragments": 1_000_000, "hide": 0.3}
_NOISY = _CLEAN | {
    "unspliced": 0.1,
    "stray-splicing": 0.02,
    "priming-bias": 0.6,
    "three-prime-bias": 0.3,
}
# Chosen to match the real sets in the table of benchmarks/studies/reads.py.
_POLYA = _CLEAN | {
    "aligner": "star",
    "fragment-mean": 185,
    "fragment-sd": 70,
    "fragment-skew": 1.4,
    "priming-bias": 1.0,
    "gc-bias": 0.5,
    "three-prime-bias": 0.2,
    "coverage-waves": 0.9,
    "duplicates": 0.02,
    "wrong-strand": 0.001,
    "end-scatter": 60,
    "stray-splicing": 0.012,
    "stray-distance": 60,
    "unfinished": 0.022,
    "read-through": 0.3,
    "intergenic": 0.02,
}
_TOTAL = _POLYA | {
    "three-prime-bias": 0.05,
    "unfinished": 0.12,
    "nascent": 0.6,
    "intergenic": 0.04,
    "genomic-dna": 0.04,
}
PAPERS = {
    "annotation": GENCODE,
    "region": ["chr21", "chr22"],
    "expression": "uniform",
    "coverage": 100,
    "error-rate": 0,
    "strandedness": "unstranded",
}
_CHR20_PART = "20:1-6000000"

SETS = {
    entry.name: entry
    for entry in [
        DataSet(
            "clean",
            "Human chromosome 20, Ensembl 75, GEUVADIS expression; 1M dUTP pairs of 100, fragments "
            "250 ± 50, base errors; aligned by HISAT2 `--dta` without the annotation",
            _CLEAN,
            part=_CHR20_PART,
        ),
        DataSet(
            "noisy",
            "`clean` with 10% unspliced RNA, 2% stray splicing, priming bias and 3' bias",
            _NOISY,
            part=_CHR20_PART,
        ),
        DataSet(
            "cohort",
            "Five `noisy` samples of 300k pairs, one for each GEUVADIS person",
            _NOISY | {"people": 5, "fragments": 300_000},
            part=_CHR20_PART,
        ),
        DataSet(
            "polya",
            "The genes and expression of `clean`, in a poly(A) library as uneven as the real "
            "sets: waves of coverage, skewed fragment lengths, duplicates, partly spliced RNA, "
            "stray junctions, scattered ends and intergenic RNA, which assemblers are not scored "
            "on; aligned by STAR without the annotation",
            _POLYA,
            part=_CHR20_PART,
        ),
        DataSet(
            "total",
            "`polya` as a library depleted of ribosomal RNA: over a third of the reads come from "
            "unfinished RNA, which falls along introns, and 4% from genomic DNA",
            _TOTAL,
            part=_CHR20_PART,
        ),
        DataSet(
            "polya_cohort",
            "Five `polya` samples of 300k pairs, one for each GEUVADIS person",
            _POLYA | {"people": 5, "fragments": 300_000},
            seeds=(1,),
            part=_CHR20_PART,
        ),
        DataSet(
            "paired",
            "The TRIP paper's protocol: GENCODE 28 basic on chromosomes 21 and 22, each transcript "
            "at 100x; error-free unstranded pairs of 100, fragments 500 ± 50; true alignments",
            PAPERS | {"fragment-mean": 500, "fragment-sd": 50},
            part="chr21",
        ),
        DataSet(
            "single",
            "The MLIP protocol: as `paired`, with single reads of 400 from fragments of 450 ± 45",
            PAPERS
            | {"single-end": True, "read-length": 400, "fragment-mean": 450, "fragment-sd": 45},
            part="chr21",
        ),
        DataSet(
            "genome",
            "All of Ensembl 75, GEUVADIS expression; 20M dUTP pairs of 100 with base errors; true "
            "alignments on random sequence",
            {"annotation": ENSEMBL, "people": 1, "fragments": 20_000_000},
            seeds=(1,),
        ),
    ]
}


@dataclass(frozen=True)
class Data:
    """A built set. Its folder holds what isoweave_simulate.py writes, and a BAM for each sample."""

    set: DataSet
    seed: int
    folder: Path

    @property
    def bams(self) -> list[Path]:
        return sorted(self.folder.glob("*.bam"))

    @property
    def bam(self) -> Path:
        return self.bams[0]

    def fastqs(self, sample: str) -> list[Path]:
        return _fastqs(self.folder, sample)

    @property
    def genome(self) -> Path:
        return self.folder / "genome.fa"

    @property
    def annotation(self) -> Path:
        return self.folder / "annotation.gtf"

    @property
    def partial(self) -> Path:
        return self.folder / "partial.gtf"

    @property
    def truth(self) -> Path:
        return self.folder / "truth.gtf"

    @property
    def background(self) -> list[Transcript]:
        """Simulated RNA outside the annotation; finding it counts as neither right nor wrong."""
        path = self.folder / "background.gtf"
        return list(read_annotation(path)) if path.exists() else []

    @property
    def reference(self) -> str:
        if "reference" not in self.set.options or not self.fastqs(self.bam.stem):
            raise IsoweaveError(f"the set {self.set.name} has alignments only; choose another")
        return self.set.options["reference"]

    @property
    def paired(self) -> bool:
        return not self.set.options.get("single-end")

    @property
    def strandedness(self) -> str:
        return self.set.options.get("strandedness", "reverse")

    @property
    def fragment_length(self) -> tuple[int, int]:
        """Mean and standard deviation."""
        options = self.set.options
        return options.get("fragment-mean", 250), options.get("fragment-sd", 50)

    @cached_property
    def recipe(self) -> dict | None:
        return load(self.folder / "recipe.json")


def lookup(name: str) -> DataSet:
    base, *changes = name.split("+")
    if base not in SETS:
        raise IsoweaveError(f"there is no set {base}; choose from {', '.join(SETS)}")
    options = dict(SETS[base].options)
    for change in changes:
        key, _, value = change.partition("=")
        options[key] = value or True
    # The parts are for Cufflinks, which takes minutes on each but for the shallow cohort.
    seeds = SETS[base].seeds[:1] if options.get("part") and base != "cohort" else SETS[base].seeds
    return replace(SETS[base], name=name, options=options, seeds=seeds)


def build(name: str, seed: int) -> Data:
    """The set, from the cache if it is there."""
    entry = lookup(name)

    def fill(folder: Path) -> None:
        if entry.options.get("part"):
            _cut(build(name.replace("+part", ""), seed), entry.part, folder)
        elif entry.build:
            entry.build(folder, seed)
        else:
            simulate_into(entry.options, seed, folder)

    recipe = entry.options | ({"part": entry.part} if entry.options.get("part") else {})
    return Data(entry, seed, cached(WORK / "sets" / name / str(seed), recipe, fill))


def align(name: str, fastqs: list[Path], strandedness: str, bam: Path) -> None:
    """With HISAT2, which is not shown the annotation."""
    paired = len(fastqs) == 2
    command = ["hisat2", "--dta", "-p", 2, "--reorder", "-x", index(name, "hisat2")]
    command += ["-1", fastqs[0], "-2", fastqs[1]] if paired else ["-U", fastqs[0]]
    if strandedness != "unstranded":
        command += ["--rna-strandness", ("RF" if strandedness == "reverse" else "FR")[: 1 + paired]]
    unsorted = bam.with_suffix(".sam")
    execute([*command, "-S", unsorted], bam.parent)
    execute(["samtools", "sort", "-o", bam, unsorted], bam.parent)
    execute(["samtools", "index", bam], bam.parent)
    unsorted.unlink()


def align_with_star(genome_index: Path, fastqs: list[Path], bam: Path) -> None:
    """Without the annotation. Spliced reads get `XS` from their motif, as the peers need."""
    command = ["STAR", "--genomeDir", genome_index, "--runThreadN", 1]
    command += ["--readFilesIn", *fastqs, "--readFilesCommand", "zcat"]
    command += ["--outSAMstrandField", "intronMotif", "--outSAMtype", "BAM", "Unsorted"]
    execute([*command, "--outBAMcompression", 0, "--outFileNamePrefix", "star/"], bam.parent)
    execute(["samtools", "sort", "-o", bam, "star/Aligned.out.bam"], bam.parent)
    execute(["samtools", "index", bam], bam.parent)
    shutil.rmtree(bam.parent / "star")


def link_genome(genome: Path, folder: Path) -> None:
    for suffix in ("", ".fai"):
        (folder / f"genome.fa{suffix}").symlink_to(f"{genome.resolve()}{suffix}")


def _fastqs(folder: Path, sample: str) -> list[Path]:
    paths = [folder / f"{sample}{mate}.fastq.gz" for mate in ("_1", "_2", "")]
    return [path for path in paths if path.exists()]


def _people(count: int, seed: int) -> list[str]:
    """Tuning seeds start from people whom the reported seeds do not use alone."""
    first = 3 + seed % 2 if seed >= FIRST_TUNING_SEED else seed - 1
    return [PEOPLE[(first + i) % len(PEOPLE)] for i in range(count)]


def simulate_into(settings: dict, seed: int, folder: Path) -> None:
    """`settings` are the options of a `DataSet`."""
    options = settings | {"seed": seed, "outdir": folder, "threads": 1}
    name, people = options.pop("reference", None), int(options.pop("people", 0))
    aligner = options.pop("aligner", "hisat2")
    if name == "random":
        name, options["annotation"] = None, ENSEMBL
    if name:
        source = reference(name)
        options = {
            "annotation": source / "annotation.gtf",
            "genome": source / "genome.fa",
        } | options
        options.setdefault("format", "fastq")
    elif "annotation" in options:
        options["annotation"] = public_data(options["annotation"])
    if people and "expression" not in options and (not name or REFERENCES[name][1] == ENSEMBL):
        options |= {"expression-table": public_data(GEUVADIS), "columns": _people(people, seed)}
    elif people:
        options.setdefault("samples", people)
    command = script("isoweave_simulate.py")
    for flag, value in options.items():
        values = [] if value is True else value if isinstance(value, list) else [value]
        command += [f"--{flag}", *values]
    execute(command, folder)
    if name:
        link_genome(source / "genome.fa", folder)
    firsts = sorted(set(folder.glob("*.fastq.gz")) - set(folder.glob("*_2.fastq.gz")))
    if firsts and not name:
        execute(star_indexing(folder / "genome.fa"), folder)
    for first in firsts:
        sample = first.name.removesuffix(".fastq.gz").removesuffix("_1")
        fastqs, bam = _fastqs(folder, sample), folder / f"{sample}.bam"
        if name and aligner == "hisat2":
            align(name, fastqs, options.get("strandedness", "reverse"), bam)
        else:
            align_with_star(index(name, "star") if name else folder / "index", fastqs, bam)
    shutil.rmtree(folder / "index", ignore_errors=True)


def _cut(whole: Data, region: str, folder: Path) -> None:
    """The alignments and genes of one region, for assembly."""
    for bam in whole.bams:
        execute(["samtools", "view", "-b", "-o", bam.name, bam, region], folder)
        execute(["samtools", "index", bam.name], folder)
    for gtf in whole.folder.glob("*.gtf"):
        write_gtf(folder / gtf.name, genes_within(read_annotation(gtf), [Region.parse(region)]))
    for bed in whole.folder.glob("*.bed"):
        shutil.copy(bed, folder)
    link_genome(whole.genome, folder)
