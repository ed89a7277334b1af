"""The simulated sets from which `weave` learns.

They span depths, read and fragment lengths, protocols, aligners and levels of noise. All have human
genes on made-up sequence, some of them squeezed into a compact genome. They keep off every
chromosome on which a figure is reported: 1, 20, 21 and 22; 3, 6, 7 and 17, which hold the genes of
`leucegene`; and X.
"""

import re
from pathlib import Path

import pandas

from benchmarks.patient import patient_set, toned_down
from benchmarks.references import ENSEMBL, GEUVADIS
from benchmarks.sets import PEOPLE, SETS, Data, DataSet, build, lookup
from benchmarks.weave_references import made_up_reference
from benchmarks.workspace import WORK, cached, public_data
from isoweave.formats.annotation import read_annotation

# As uneven as `polya`, with less priming bias, which takes the simulator five times as long.
_QUICK = "+priming-bias=0.45+coverage-waves=1"
_REGIONS = {16: "16:1-35000000", 2: "2:1-135000000"}  # of the other chromosomes, all is used


def _ensembl(base: str, contig: int, thousands: int, how: str = "format=bam") -> str:
    name = f"{base}+reference=made_up_{contig}+fragments={thousands}000+{how}"
    return name + _QUICK * (base in ("polya", "total"))


def _aligned(base: str, aligner: str, thousands: int) -> str:
    return _ensembl(base, {"star": 19, "hisat2": 16}[aligner], thousands, f"aligner={aligner}")


def _compact(base: str, contig: int, thousands: int) -> str:
    return _ensembl(base, contig, thousands).replace("made_up", "compact") + "+expression=lognormal"


def _patient(base: str, contig: int, megabases: int, thousands: int, controls: int) -> str:
    region = f"region={contig}:1-{megabases}000000"
    return _ensembl(base, contig, thousands) + f"+{region}+controls={controls}+defects=96"


def _conditions(samples: int, variation: float) -> str:
    return f"+people={samples}+variation={variation}"


def _reads(length: int, mean: int, sd: int) -> str:
    return f"+read-length={length}+fragment-mean={mean}+fragment-sd={sd}"


_UNSTRANDED = "+strandedness=unstranded"
_MILD = "+coverage-waves=0.65"
_TIDY = "+unfinished=0.004+stray-splicing=0.003+intergenic=0.003"
# Every isoform of the smaller annotation is expressed, so that genes have several of like depth.
_RICH = (
    "paired+expression=lognormal+error-rate=0.003+fragment-mean=200+fragment-sd=60+fragment-skew=1"
    "+priming-bias=0.45+coverage-waves=0.7+stray-splicing=0.003+unfinished=0.005+end-scatter=20"
)
# All of Ensembl's isoforms of a few genes, each of them deep.
_CROWDED = _MILD + _TIDY + "+expression=random+end-scatter=10+three-prime-bias=0"

# By seed. The model of junctions learns from these, which have most of the aligners' errors.
FOR_JUNCTIONS = {
    201: _aligned("polya", "star", 600),
    202: _aligned("total", "star", 600),
    204: _aligned("clean", "hisat2", 300),
    207: _ensembl("polya", 2, 600),
    208: _ensembl("polya", 11, 1200) + "+deep",
    209: _ensembl("polya", 12, 150) + _UNSTRANDED + _reads(63, 160, 60) + _MILD + _TIDY,
    210: _ensembl("polya", 5, 400) + _MILD + "+three-prime-bias=0.6+stray-splicing=0.03",
    211: _ensembl("polya", 15, 500) + "+single-end+deep",
    212: _ensembl("polya", 14, 300) + _UNSTRANDED + _reads(40, 180, 35) + "+coverage-waves=1.2",
    213: _ensembl("total", 12, 1000),
    214: _ensembl("total", 10, 700) + _reads(76, 200, 70) + _MILD + "+deep",
    215: _ensembl("total", 9, 400) + _UNSTRANDED + _reads(150, 280, 80),
    216: _ensembl("clean", 11, 900),
    217: _ensembl("clean", 8, 500) + _UNSTRANDED + "+priming-bias=0.3+deep",
    218: _ensembl("noisy", 12, 800),
    242: _compact("polya", 19, 500) + _UNSTRANDED + _reads(75, 220, 50),
    243: _compact("polya", 11, 400) + _MILD + "+stray-splicing=0.02",
    244: _compact("polya", 12, 40) + _UNSTRANDED + _reads(48, 180, 50) + _conditions(3, 0.3),
}
# The confidence learns from the rest.
UNGUIDED = {
    **{seed: FOR_JUNCTIONS[seed] for seed in (209, 242, 243)},
    245: _ensembl("polya", 19, 250) + _CROWDED + "+region=19:1-3000000" + _conditions(3, 1.4),
    246: _ensembl("polya", 16, 500) + _CROWDED + "+region=16:1-2500000",
    255: _ensembl("polya", 19, 600),
    256: _ensembl("total", 11, 700),
    258: _ensembl("polya", 16, 100) + "+people=4",
    259: _ensembl("polya", 12, 600) + _MILD + "+three-prime-bias=0.5+stray-splicing=0.025+deep",
    261: _ensembl("clean", 11, 300),
    262: _ensembl("noisy", 12, 300) + "+single-end",
    264: _RICH + "+region=chr18+coverage=40+strandedness=reverse" + _conditions(3, 1.0),
    265: "paired+region=chr16:1-30000000+coverage=50",
    267: _compact("polya", 11, 250) + "+region=11:1-1000000" + _conditions(4, 0.5) + _MILD,
    270: _patient("polya", 19, 12, 60, 7) + _UNSTRANDED + _MILD,
    271: _aligned("polya", "hisat2", 300),
    273: _ensembl("total", 19, 500) + _UNSTRANDED + _reads(76, 200, 70) + _MILD + "+deep",
    274: _ensembl("polya", 11, 300) + _UNSTRANDED + _reads(40, 180, 35),
    279: _ensembl("polya", 19, 300) + "+three-prime-bias=1.3",
    280: _ensembl("polya", 11, 150) + "+people=5",
    282: _ensembl("polya", 12, 900),
    283: _ensembl("total", 12, 800),
    285: _RICH + "+region=chr19:1-20000000+coverage=30+strandedness=reverse",
    286: _ensembl("polya", 12, 600) + _CROWDED + "+region=12:1-8000000" + _conditions(3, 1.2),
    288: _ensembl("noisy", 19, 600),
    289: _compact("polya", 19, 700) + "+region=19:1-1000000+stray-splicing=0.02",
    291: _RICH + "+region=chr19:1-12000000+coverage=150+strandedness=reverse" + _conditions(3, 1.6),
    292: _aligned("polya", "hisat2", 250) + _UNSTRANDED + _reads(38, 190, 40),
}
# With `partial.gtf`, which for a patient is all of the annotation.
GUIDED = {
    251: _patient("polya", 16, 5, 60, 7),
    252: _patient("total", 19, 20, 300, 0),
    276: _ensembl("total", 16, 300),
    277: _ensembl("polya", 12, 250) + _UNSTRANDED,
}
ALL = FOR_JUNCTIONS | UNGUIDED | GUIDED
# Few sets have an aligner's errors, or genes with many isoforms of like depth: those count more.
WEIGHTS = dict.fromkeys([245, 246, 264, 271, 285, 286, 291, 292], 2)


def training_set(seed: int) -> Data:
    """Unless it is `+deep`, its top genes are toned down: more of their reads teach little."""
    number, name = seed - min(ALL), ALL[seed]
    options = dict(lookup(name).options)
    if found := re.search("(made_up|compact)_([0-9]+)", name):
        made_up_reference(_REGIONS.get(int(found[2]), found[2]), compact=found[1] == "compact")
    if not options.pop("deep", False) and options.keys().isdisjoint({"expression", "controls"}):
        people = [PEOPLE[(number + i) % len(PEOPLE)] for i in range(int(options.pop("people")))]
        options |= {"expression-table": _toned_down(), "columns": people}
    kind = patient_set if "controls" in options else DataSet
    entry = kind(f"weave_training_{number}", name, options)
    SETS[entry.name] = entry
    return build(entry.name, seed)


def _toned_down() -> Path:
    def write(folder: Path) -> None:
        table = pandas.read_csv(public_data(GEUVADIS), sep="\t", index_col=0)
        genes = read_annotation(public_data(ENSEMBL))
        gene = pandas.Series(genes.gene, genes.ids).reindex(table.index).fillna(-1)
        toned_down(table, gene).to_csv(folder / "tpm.tsv", sep="\t")

    return cached(WORK / "sequences" / "toned_down", {}, write) / "tpm.tsv"
