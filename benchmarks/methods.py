"""How a method is declared, and the peers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.references import index
from benchmarks.sets import Data
from benchmarks.workspace import Unavailable, script

THREADS = 2
GTF = "transcripts.gtf"


@dataclass(frozen=True)
class Method:
    """Its commands run in an empty folder; what they leave there is scored."""

    name: str
    commands: Callable[[Data], list[list]]
    gtf: str = ""  # the assembly, if it makes one
    quant: str = ""  # the abundance table, if any; {sample} stands for the first sample
    guided: bool = False  # it was given partial.gtf, so only the hidden transcripts count
    merit: str = ""  # a GTF attribute that ranks its transcripts, for a curve
    peer: bool = False  # someone else's program, whose results are kept between runs
    measure: Callable[[Data, Path], dict] | None = None  # further figures from its folder


def isoweave(program: str, data: Data, *options, genome=True, samples=None) -> list:
    """The command line of one of our methods, on the first `samples` samples or on all."""
    command = [*script(program), *data.bams[:samples], "--outdir", ".", "--threads", THREADS]
    if genome and data.genome.exists():
        command += ["--genome", data.genome]
    if not data.paired:
        mean, sd = data.fragment_length
        command += ["--fragment-mean", mean, "--fragment-sd", sd]
    return [*command, "--no-report", *options]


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

    return Method(name, commands, quant="{sample}/quant.sf", **details)


def _resolved(options: tuple, data: Data) -> list:
    return [option(data) if callable(option) else option for option in options]


def _by_strand(data: Data, forward: list, reverse: list, unstranded: list) -> list:
    return {"forward": forward, "reverse": reverse, "unstranded": unstranded}[data.strandedness]


def _single_end(data: Data, mean_flag: str, sd_flag: str) -> list:
    mean, sd = data.fragment_length
    return [] if data.paired else [mean_flag, mean, sd_flag, sd]


def _salmon(data: Data, *options) -> list[list]:
    flags = ["-1", "-2"] if data.paired else ["-r"]
    reads = [word for pair in zip(flags, data.fastqs, strict=True) for word in pair]
    command = ["salmon", "--no-version-check", "quant", "-i", index(data.reference, "salmon")]
    command += ["-l", "A", "-p", THREADS, "-o", ".", *_single_end(data, "--fldMean", "--fldSD")]
    return [[*command, *options, *reads]]


def _kallisto(data: Data) -> list[list]:
    command = ["kallisto", "quant", "-i", index(data.reference, "kallisto"), "-t", THREADS]
    command += _by_strand(data, ["--fr-stranded"], ["--rf-stranded"], [])
    command += [] if data.paired else ["--single", *_single_end(data, "-l", "-s")]
    return [[*command, "--plaintext", "-o", ".", *data.fastqs]]


def _rsem(data: Data) -> list[list]:
    command = ["rsem-calculate-expression", "--bowtie2", "--no-bam-output", "-p", THREADS]
    command += ["--strandedness", data.strandedness.replace("unstranded", "none")]
    command += _single_end(data, "--fragment-length-mean", "--fragment-length-sd")
    command += ["--paired-end"] if data.paired else []
    return [[*command, *data.fastqs, index(data.reference, "rsem"), "rsem"]]


def _stringtie(data: Data, *arguments, output=GTF) -> list:
    strand = _by_strand(data, ["--fr"], ["--rf"], [])
    return ["stringtie", "-p", THREADS, "-o", output, *strand, *arguments]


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


METHODS = {
    method.name: method
    for method in [
        _peer("salmon", _salmon, quant="quant.sf"),
        _peer("salmon-bias", lambda d: _salmon(d, "--seqBias", "--posBias"), quant="quant.sf"),
        _peer("kallisto", _kallisto, quant="abundance.tsv"),
        _peer("rsem", _rsem, quant="rsem.isoforms.results"),
        _peer("stringtie", _stringtie_pooled, gtf=GTF, merit="cov"),
        _peer("stringtie-merge", _stringtie_merge, gtf=GTF),
        _peer(
            "stringtie-G",
            lambda d: _stringtie_pooled(d, "-G", d.partial),
            gtf=GTF,
            merit="cov",
            guided=True,
        ),
        _peer("stringtie-e", lambda d: [_stringtie(d, "-e", "-G", d.annotation, d.bam)]),
        _peer("scallop2", _scallop2, gtf=GTF, merit="cov"),
        _peer("cufflinks", lambda d: _pooled(d, partial(_cufflinks, d)), gtf=GTF, merit="cov"),
        _peer(
            "cufflinks-g", lambda d: [_cufflinks(d, "-g", d.partial, d.bam)], gtf=GTF, guided=True
        ),
        _peer("cuffmerge", _cuffmerge, gtf="merged/merged.gtf"),
    ]
}
