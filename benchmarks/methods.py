"""How a method is declared, and the peers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.references import index
from benchmarks.sets import Data
from benchmarks.workspace import Unavailable, need, script

THREADS = 2
GTF = "transcripts.gtf"
QUANT = "{sample}/quant.sf"
NO_REPORT = "--no-report"  # left out again when a method is timed


@dataclass(frozen=True)
class Method:
    """Its commands run in an empty folder; what they leave there is scored."""

    name: str
    commands: Callable[[Data], list[list]]
    gtf: str = ""  # the assembly, if it makes one
    quant: str = ""  # the abundance table, if any; {sample} stands for a sample
    guided: bool = False  # it was given partial.gtf, so only the hidden transcripts count
    merit: str = ""  # a GTF attribute that ranks its transcripts, for a curve
    peer: bool = False  # someone else's program, whose results are kept between runs
    measure: Callable[[Data, Path], dict] | None = None  # further figures from its folder
    best_threshold: bool = False  # it is scored at the threshold on `merit` that gives the best F

    def runnable(self, data: Data) -> list[list]:
        """Its commands, if their programs are installed."""
        commands = self.commands(data)
        for command in commands:
            need(str(command[0]))
        return commands


def isoweave(program: str, data: Data, *options, genome=True, samples=None, bams=None) -> list:
    """The command line of one of our methods: on `bams`, the first `samples` samples, or all."""
    command = [
        *script(program),
        *(bams or data.bams[:samples]),
        "--outdir",
        ".",
        "--threads",
        THREADS,
    ]
    if genome and data.genome.exists():
        command += ["--genome", data.genome]
    if not data.paired:
        mean, sd = data.fragment_length
        command += ["--fragment-mean", mean, "--fragment-sd", sd]
    return [*command, NO_REPORT, *options]


def assembler(name: str, program: str, *options, samples=None, genome=True, **details) -> Method:
    """One of our assemblers. An option may be a function of the `Data`."""

    def commands(data: Data) -> list[list]:
        guide = ["--annotation", data.partial] if details.get("guided") else []
        words = _resolved(options, data)
        return [isoweave(program, data, *guide, *words, genome=genome, samples=samples)]

    return Method(name, commands, gtf=GTF, **details)


def quantifier(name: str, program: str, *options, genome=True, **details) -> Method:
    """One of our quantifiers. An option may be a function of the `Data`."""

    def commands(data: Data) -> list[list]:
        genes = data.partial if details.get("guided") else data.annotation
        words = _resolved(options, data)
        return [isoweave(program, data, "--annotation", genes, *words, genome=genome)]

    return Method(name, commands, quant=QUANT, **details)


def _resolved(options: tuple, data: Data) -> list:
    return [option(data) if callable(option) else option for option in options]


def _by_strand(data: Data, forward: list, reverse: list, unstranded: list) -> list:
    return {"forward": forward, "reverse": reverse, "unstranded": unstranded}[data.strandedness]


def _single_end(data: Data, mean_flag: str, sd_flag: str) -> list:
    mean, sd = data.fragment_length
    return [] if data.paired else [mean_flag, mean, sd_flag, sd]


def _each_sample(command: Callable[..., list], *options) -> Callable[[Data], list[list]]:
    return lambda data: [command(data, bam.stem, *options) for bam in data.bams]


def _salmon(data: Data, sample: str, program: str, *options) -> list:
    command = [program, "--no-version-check", "quant"]
    command += ["-i", index(data.reference, program), "-l", "A", "-p", THREADS, "-o", sample]
    for flag, path in zip(
        ["-1", "-2"] if data.paired else ["-r"], data.fastqs(sample), strict=True
    ):
        command += [flag, path]
    return [*command, *_single_end(data, "--fldMean", "--fldSD"), *options]


def _kallisto(data: Data, sample: str) -> list:
    command = ["kallisto", "quant", "-i", index(data.reference, "kallisto"), "-t", THREADS]
    command += _by_strand(data, ["--fr-stranded"], ["--rf-stranded"], [])
    command += [] if data.paired else ["--single", *_single_end(data, "-l", "-s")]
    return [*command, "--plaintext", "-o", sample, *data.fastqs(sample)]


def _rsem(data: Data, sample: str) -> list:
    command = ["rsem-calculate-expression", "--bowtie2", "--no-bam-output", "-p", THREADS]
    command += ["--strandedness", data.strandedness.replace("unstranded", "none")]
    command += _single_end(data, "--fragment-length-mean", "--fragment-length-sd")
    command += ["--paired-end"] if data.paired else []
    return [*command, *data.fastqs(sample), index(data.reference, "rsem"), sample]


def _stringtie(data: Data, *arguments, output=GTF) -> list:
    strand = _by_strand(data, ["--fr"], ["--rf"], [])
    return ["stringtie", "-p", THREADS, "-o", output, *strand, *arguments]


def _stringtie_e(data: Data, sample: str) -> list:
    bam = data.folder / f"{sample}.bam"
    return _stringtie(data, "-e", "-G", data.annotation, bam, output=f"{sample}.gtf")


def _stringtie_merge(data: Data) -> list[list]:
    parts = [f"{bam.stem}.gtf" for bam in data.bams]
    each = [_stringtie(data, bam, output=f"{bam.stem}.gtf") for bam in data.bams]
    return [*each, ["stringtie", "--merge", "-o", GTF, *parts]]


def _pooled(data: Data, command: Callable[[Path | str], list]) -> list[list]:
    """StringTie takes several files too, but does much better on one that holds them all."""
    if len(data.bams) == 1:
        return [command(data.bam)]
    return [["samtools", "merge", "-1", "pooled.bam", *data.bams], command("pooled.bam")]


def _stringtie_pooled(data: Data, *options) -> list[list]:
    return _pooled(data, lambda bam: _stringtie(data, *options, bam))


def _scallop2(data: Data) -> list[list]:
    if not data.paired:
        raise Unavailable("scallop2 gives no output for single reads")
    strand = _by_strand(data, ["second"], ["first"], ["unstranded"])
    options = ["-o", GTF, "--verbose", 0, "--library_type", *strand]
    return _pooled(data, lambda bam: ["scallop2", "-i", bam, *options])


# Aletsch 1.1.2 skips the last megabase that has reads, so its copy ends with a dummy read.
_PAD_AND_LIST = r"""set -e
{ samtools view -H "$1"; printf '@SQ\tSN:padding\tLN:100\n'; samtools view -F 4 "$1"
  printf 'padding\t0\tpadding\t1\t0\t1M\t*\t0\t0\tA\tI\n'; } | samtools view -1 -o "$2"
samtools index "$2"
echo "$2 $2.bai $3" >> bams.txt"""


def _aletsch(data: Data) -> list[list]:
    kind = "paired_end" if data.paired else "single_end"
    copies = [["sh", "-c", _PAD_AND_LIST, "sh", bam, bam.name, kind] for bam in data.bams]
    command = ["aletsch", "-i", "bams.txt", "-p", ".", "-t", THREADS]
    return [*copies, [*command, "--profile"], [*command, "-o", GTF]]


def _cufflinks(data: Data, *arguments) -> list:
    library = _by_strand(data, ["fr-secondstrand"], ["fr-firststrand"], ["fr-unstranded"])
    command = ["cufflinks", "--no-update-check", "-q", "-p", THREADS, "--library-type", *library]
    return [*command, *_single_end(data, "-m", "-s"), *arguments]


def _cuffmerge(data: Data) -> list[list]:
    each = [_cufflinks(data, "-o", bam.stem, bam) for bam in data.bams]
    listing = ["sh", "-c", f"ls */{GTF} > assemblies.txt"]
    return [*each, listing, ["cuffmerge", "-o", "merged", "assemblies.txt"]]


def _peer(name: str, commands: Callable[[Data], list[list]], **details) -> Method:
    return Method(name, commands, peer=True, **details)


_GUIDED = {"gtf": GTF, "merit": "cov", "guided": True}
METHODS = {
    method.name: method
    for method in [
        *(
            _peer(name, _each_sample(_salmon, name.split("-")[0], *options), quant=QUANT)
            for name, options in {
                "salmon": [],
                "salmon-bias": ["--seqBias", "--posBias"],
                "salmon-gc": ["--seqBias", "--gcBias"],
                "salmon2": [],
                "salmon2-bias": ["--seqBias", "--posBias"],
                "salmon2-gc": ["--seqBias", "--gcBias"],
            }.items()
        ),
        _peer("kallisto", _each_sample(_kallisto), quant="{sample}/abundance.tsv"),
        _peer("rsem", _each_sample(_rsem), quant="{sample}.isoforms.results"),
        _peer("stringtie-e", _each_sample(_stringtie_e), quant="{sample}.gtf"),
        _peer("stringtie", _stringtie_pooled, gtf=GTF, merit="cov"),
        _peer("stringtie-N", lambda d: _stringtie_pooled(d, "-N"), gtf=GTF, merit="cov"),
        _peer("stringtie-merge", _stringtie_merge, gtf=GTF),
        _peer("stringtie-G", lambda d: _stringtie_pooled(d, "-G", d.partial), **_GUIDED),
        _peer("stringtie-N-G", lambda d: _stringtie_pooled(d, "-N", "-G", d.partial), **_GUIDED),
        _peer("aletsch", _aletsch, gtf=GTF, merit="cov", best_threshold=True),
        _peer("scallop2", _scallop2, gtf=GTF, merit="cov"),
        _peer("cufflinks", lambda d: _pooled(d, partial(_cufflinks, d)), gtf=GTF, merit="cov"),
        _peer(
            "cufflinks-g", lambda d: [_cufflinks(d, "-g", d.partial, d.bam)], gtf=GTF, guided=True
        ),
        _peer("cuffmerge", _cuffmerge, gtf="merged/merged.gtf"),
    ]
}
