"""Inputs far beyond the usual, each given to every method under a cap on memory and CPU time.

python -m benchmarks.extremes [--cases CASE...] [--methods METHOD...]
"""

import argparse
import json
import struct
from pathlib import Path

import numpy as np
import pysam

from benchmarks.growth import METHODS, NEED_ANNOTATION, cost_of
from benchmarks.workspace import WORK, cached
from isoweave.formats.gtf import write_gtf
from isoweave.transcripts import Transcript

CAPS = ["prlimit", f"--as={4 << 30}", "--cpu=60"]
_HALF = 30  # bases of a read on each side of its junction
_EXON, _STEP = 100, 300
_RECORD = np.dtype(
    [
        *((name, "<i4") for name in ("size", "contig", "start", "name_size")),
        *((name, "<u2") for name in ("operations", "flag")),
        *((name, "<i4") for name in ("bases", "mate_contig", "mate_start", "span")),
        ("name", "S9"),
        ("cigar", "<u4", 3),
        ("tags", "S8"),
    ]
)


def write_reads(path, contigs, contig, donor, acceptor, places=1):
    """Single reads across junctions, unspliced where `donor` is `acceptor`.

    Each run of `places` records is one read.
    """
    rows = np.zeros(len(donor), _RECORD)
    rows["size"], rows["name_size"], rows["operations"] = _RECORD.itemsize - 4, 9, 3
    rows["contig"], rows["mate_contig"], rows["mate_start"] = contig, -1, -1
    left = np.random.default_rng(0).integers(8, 2 * _HALF - 7, len(rows))
    rows["start"] = donor - left
    rows["cigar"] = np.c_[left << 4, (acceptor - donor) << 4 | 3, (2 * _HALF - left) << 4]
    rows["name"] = (np.arange(len(rows)) // places + 10**7).astype("S9")
    rows["tags"] = b"NHC%cXSA+" % min(places, 255)
    header = b"BAM\1" + struct.pack("<ii", 0, len(contigs))
    for name, length in contigs.items():
        header += struct.pack(f"<i{len(name) + 1}si", len(name) + 1, name.encode(), length)
    with pysam.BGZFile(str(path), "wb1") as file:
        file.write(header + rows.tobytes())


def _gene(folder, exons, reads, isoforms, jump=1):
    """Half of the reads lie within an exon; the others join one to any of the next `jump`."""
    random = np.random.default_rng(1)
    starts = 1000 + _STEP * np.arange(exons)
    first = random.integers(exons - 1, size=reads)
    skip = np.where(random.random(reads) < 0.5, 1, random.integers(1, jump + 1, reads))
    donor, acceptor = starts[first] + _EXON, starts[np.minimum(first + skip, exons - 1)]
    inner = random.random(reads) < 0.5
    donor[inner] = acceptor[inner] = random.choice(starts, inner.sum()) + _EXON // 2
    write_reads(folder / "reads.bam", {"1": int(starts[-1]) + 2000}, 0, donor, acceptor)
    chosen = [starts, *(starts[random.random(exons) < 0.7] for _ in range(isoforms - 1))]
    models = (
        Transcript("1", 1, tuple((at, at + _EXON) for at in own.tolist()), f"t{i}", "gene")
        for i, own in enumerate(chosen)
    )
    write_gtf(folder / "genes.gtf", models)


def _copies(folder, contigs, reads_each, places):
    """A gene of two exons on every contig."""
    contig = np.arange(contigs * reads_each) % contigs
    spliced = np.random.default_rng(1).random(len(contig) // places).repeat(places) < 0.5
    donor = np.where(spliced, 1100, 1050)
    names = [f"scaffold{i}" for i in range(contigs)]
    acceptor = np.where(spliced, 1300, donor)
    write_reads(folder / "reads.bam", dict.fromkeys(names, 20_000), contig, donor, acceptor, places)
    exons = (1000, 1100), (1300, 1400)
    write_gtf(folder / "genes.gtf", (Transcript(name, 1, exons, name) for name in names))


# Each writes reads.bam and genes.gtf; the tests use them at a smaller scale.
CASES = {
    "deep": lambda folder, reads=2_000_000: _gene(folder, 10, reads, 1),
    "junctions": lambda folder, exons=200: _gene(folder, exons, 1000 * exons, 1, jump=30),
    "isoforms": lambda folder, isoforms=1000, reads=20_000: _gene(folder, 30, reads, isoforms, 3),
    "places": lambda folder, places=300: _copies(folder, places, 1000, places),
    "contigs": lambda folder, contigs=500: _copies(folder, contigs, 20, 1),
}


def outcome(method: str, case: str) -> str:
    folder = cached(WORK / "extremes" / case, {}, CASES[case])
    arguments: list[str | Path] = [folder / "reads.bam", "--strandedness=forward"]
    if method in NEED_ANNOTATION or case == "isoforms":
        arguments += ["--annotation", folder / "genes.gtf"]
    if method not in NEED_ANNOTATION and case == "junctions":
        arguments.append("--min-junction-share=0")  # or most would be dropped as noise
    cost = cost_of(method, arguments, folder, CAPS)
    if cost is None:
        return "failed"
    run = json.loads((folder / method / "run.json").read_text())
    budgeted = "*" * bool(run.get("assembly", {}).get("over_budget"))
    return f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB{budgeted}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    args = parser.parse_args()
    print("| | " + " | ".join(args.cases) + " |\n|---" + "|---" * len(args.cases) + "|")
    for method in args.methods:
        print(f"| {method} |", *(f"{outcome(method, case)} |" for case in args.cases), flush=True)
