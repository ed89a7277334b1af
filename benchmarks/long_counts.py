"""Counts from long reads beside oarfish's, and from a hybrid beside those of its parts."""

from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import sirv
from benchmarks.methods import NO_REPORT, THREADS, Method
from benchmarks.references import reference
from benchmarks.results import Results
from benchmarks.sets import Data
from benchmarks.simulated_long import parts
from benchmarks.study import against_best
from benchmarks.workspace import WORK, cached, execute, need, public_data, script
from isoweave.evaluation.abundance import Estimates, frequencies, mard, misassigned, read_estimates
from isoweave.formats.annotation import read_annotation
from isoweave.simulation.truth import read_truth

LONG, SHORT, BOTH = PARTS = "isoem-long", "isoem-short", "isoem-both"
# Its two models of where reads lie, on alignments to the transcripts; and its way from the genome.
*_OF_TRANSCRIPTS, _OF_GENOME = OARFISH = "oarfish-coverage", "oarfish-truncation", "oarfish-genome"
_SAMPLE = "E0"  # the mix of the spike-ins
_OVER = "sirv/annotation_over.gtf"


def _is_sirv(data: Data) -> bool:
    return data.set.name.startswith("sirv")


def _annotation(data: Data) -> Path:
    return public_data(_OVER) if _is_sirv(data) else data.annotation


def _isoem(part: str, data: Data) -> list[list]:
    long, *short = parts(data)[::-1] if data.set.name == "hybrid" else data.bams
    files = {LONG: [long], SHORT: short, BOTH: [*short, long]}[part]
    given = ["--annotation", _annotation(data), "--genome", data.genome]
    common = "--outdir", ".", "--threads", THREADS, NO_REPORT
    return [[*script("isoem.py"), *files, *given, "--names", *[_SAMPLE] * len(files), *common]]


def _on_transcripts(data: Data) -> Path:
    """The reads, aligned as oarfish's manual has it."""
    transcripts = reference("sirv_over" if _is_sirv(data) else "chr20") / "transcripts.fa"
    preset = "map-hifi" if "pacbio" in data.set.name else "map-ont"

    def align(folder: Path) -> None:
        execute(["samtools", "fastq", "-0", "reads.fq", data.bam], folder)
        aligning = ["minimap2", "-t", 1, "--eqx", "-N", 100, "-ax", preset, "-o", "reads.sam"]
        execute([*aligning, transcripts, "reads.fq"], folder)
        execute(["samtools", "view", "-1", "-o", "reads.bam", "reads.sam"], folder)
        for name in ("reads.fq", "reads.sam"):
            (folder / name).unlink()

    folder = WORK / "on_transcripts" / data.set.name / str(data.seed)
    return cached(folder, {"set": data.recipe}, align) / "reads.bam"


def _oarfish(method: str, data: Data) -> list[list]:
    need("oarfish")
    command = ["oarfish", "-j", THREADS, "-o", "counts", "--filter-group", "no-filters"]
    command.append("--model-coverage" if method == OARFISH[0] else "--model-truncation")
    if method != _OF_GENOME:
        return [[*command, "--alignments", _on_transcripts(data)]]
    command += ["--genome-alignments", "reads.bam", "--annotation", _annotation(data)]
    collating = ["samtools", "collate", "-o", "reads.bam", data.bam]
    return [collating, [*command, "--genome-fasta", data.genome]]


def _estimates(folder: Path) -> Estimates:
    if not (folder / "counts.quant").exists():
        return read_estimates(folder / _SAMPLE / "quant.sf")
    rows = [line.split("\t") for line in (folder / "counts.quant").read_text().splitlines()[1:]]
    counts = np.array([row[2] for row in rows], float)
    return Estimates([row[0] for row in rows], counts, 1e6 * frequencies(counts))


def _errors(data: Data, folder: Path) -> dict:
    """Of the reads; but in a hybrid of the molecules' shares, since its parts have other reads."""
    found = _estimates(folder)
    if _is_sirv(data):
        annotated = read_annotation(public_data(_OVER)).ids
        return sirv.score({_SAMPLE: found}, annotated, sirv.concentrations())
    (truth,) = read_truth(data.folder / "truth.tsv").values()
    found = found.aligned(truth.ids)
    true, own = truth.counts, found.counts
    if data.set.name == "hybrid":
        true, own = frequencies(truth.tpm), frequencies(found.tpm)
    return {"misassigned": misassigned(true, own), "mard": mard(true, own)}


def comparisons(results: Results):
    beside = partial(against_best, results=results, lower_is_better=True)
    for name in ("sirv_nanopore", "sirv_pacbio"):
        title = f"`{name}`: reads on false isoforms"
        yield beside(title, name=name, method=LONG, peers=OARFISH, score="false_share")
    for name in ("nanopore", "pacbio"):
        for score, title in (("misassigned", "misassigned"), ("mard", "MARD")):
            yield beside(f"`{name}`: {title}", name=name, method=LONG, peers=OARFISH, score=score)
    yield beside("`hybrid`: MARD of TPM", name="hybrid", method=BOTH, peers=PARTS[:2], score="mard")
    for name in ("sirv_nanopore_mix", "sirv_pacbio_mix"):
        title = f"`{name}`: misplaced"
        yield beside(title, name=name, method=BOTH, peers=PARTS[:2], score="misplaced")


RUNS = {name: [LONG, *OARFISH] for name in ("sirv_nanopore", "nanopore", "pacbio")}
RUNS["sirv_pacbio"] = [LONG, _OF_GENOME]  # its records have no bases to align again
RUNS |= {name: list(PARTS) for name in ("sirv_nanopore_mix", "sirv_pacbio_mix", "hybrid")}
METHODS = [
    *(Method(part, partial(_isoem, part), measure=_errors) for part in PARTS),
    *(Method(name, partial(_oarfish, name), peer=True, measure=_errors) for name in OARFISH),
]
