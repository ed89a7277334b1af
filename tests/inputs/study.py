"""A small clean study whose truth is known, and a way to run any method on it in process."""

import gc
import io
import json
import logging
import re
import runpy
import signal
import sys
from contextlib import redirect_stderr
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
from records import aligned, positions_of, random_bases, record
from runs import results_of
from support import ROOT

from isoweave.transcripts import Transcript

NEED_ANNOTATION = ("isoem", "vtem", "drut")
FROM_READS_ALONE = ("trip", "mlip", "isoinfer", "mitie", "weave")
METHODS = NEED_ANNOTATION + FROM_READS_ALONE

CONTIGS = {"chr1": 20_000, "chr2": 10_000, "chrM": 3_000}
TRANSCRIPTS = [
    Transcript("chr1", 1, ((1000, 1400), (2000, 2150), (3000, 3500)), "T1", "G1"),
    Transcript("chr1", 1, ((1000, 1400), (3000, 3500)), "T2", "G1"),
    Transcript("chr1", -1, ((9000, 9450), (10_000, 10_400)), "T3", "G2"),
    Transcript("chr2", 1, ((4000, 4400), (5000, 5450)), "T4", "G3"),
    Transcript("chrM", -1, ((500, 1300),), "T5", "G4"),
]
PAIRS_EACH = 120
PAIRS = PAIRS_EACH * len(TRANSCRIPTS)
READ = 60


@cache
def sequences():
    random = np.random.default_rng(0)
    bases = {name: list(random_bases(random, size)) for name, size in CONTIGS.items()}
    for transcript in TRANSCRIPTS:
        own = bases[transcript.contig]
        for start, end in transcript.introns:
            motif = ("GT", "AG") if transcript.strand > 0 else ("CT", "AC")
            own[start : start + 2], own[end - 2 : end] = motif
    return {name: "".join(own) for name, own in bases.items()}


def fragments():
    """Each one's name and transcript, and the genome positions of its left and right mate."""
    random = np.random.default_rng(1)
    for transcript in TRANSCRIPTS:
        positions = positions_of(transcript.exons)
        for i in range(PAIRS_EACH):
            size = round(random.normal(200, 20))
            start = i * (len(positions) - size) // (PAIRS_EACH - 1)
            own = positions[start : start + size]
            yield f"{transcript.id}r{i}", transcript, own[:READ], own[-READ:]


@cache
def clean_lines():
    """A dUTP library without errors, as HISAT2 would align it."""
    lines = []
    for name, transcript, left, right in fragments():
        flags = (163, 83) if transcript.strand > 0 else (99, 147)
        for flag, own, other in zip(flags, (left, right), (right, left), strict=True):
            start, cigar = aligned(own)
            tags = {"XS": "+-"[transcript.strand < 0]} if "N" in cigar else {}
            bases = "".join(sequences()[transcript.contig][i] for i in own)
            place = start, cigar, flag, transcript.contig, other[0]
            lines.append(record(name, *place, bases, "I" * READ, NH=1, MD=str(READ), **tags))
    return tuple(lines)


def row(transcript, kind, attributes, span=None):
    start, end = span or (transcript.start, transcript.end)
    strand = ".+-"[transcript.strand]
    return f"{transcript.contig}\ttest\t{kind}\t{start + 1}\t{end}\t.\t{strand}\t.\t{attributes}\n"


def gtf(transcripts=TRANSCRIPTS):
    text = ""
    for own in transcripts:
        names = f'gene_id "{own.gene_id}"; transcript_id "{own.id}";'
        text += row(own, "transcript", names)
        text += "".join(row(own, "exon", names, exon) for exon in own.exons)
    return text


@dataclass
class Run:
    status: int
    messages: list[str]
    folder: Path

    def said(self, pattern):
        return any(re.search(pattern, message) for message in self.messages)

    @property
    def error(self):
        """The one line of a run that failed and left nothing."""
        assert self.status and not self.folder.exists()
        (line,) = [message for message in self.messages if message.startswith("error: ")]
        return line

    @property
    def results(self):
        assert not self.status, self.messages
        results = results_of(self.folder)
        assert not any(re.search(rb'(?i)[\t"]-?(nan|inf)\b', text) for text in results.values())
        return results

    @property
    def summary(self):
        assert self.results
        summary = json.loads((self.folder / "run.json").read_text())
        assert not summary.get("assembly", {}).get("failed")
        return summary

    @property
    def library(self):
        return self.summary["samples"][0]["libraries"][0]

    def table(self, name="transcript_counts.tsv"):
        rows = [line.split("\t") for line in self.results[Path(name)].decode().splitlines()[1:]]
        return {cells[0]: float(cells[1]) for cells in rows}


def run_method(method, arguments, folder):
    """As the script would run by itself, less the second that it takes to start."""
    script = str(ROOT / "bin" / f"{method}.py")
    argv = [script, "--threads=1", *map(str, arguments), f"--outdir={folder}"]
    logger, status = logging.getLogger("isoweave"), 0
    handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGHUP)}
    with (
        patch.multiple(sys, argv=argv, unraisablehook=sys.unraisablehook),
        patch.object(logger, "handlers", []),
        patch.object(gc, "freeze"),
        redirect_stderr(io.StringIO()) as messages,
    ):
        try:
            runpy.run_path(script, run_name="__main__")
        except SystemExit as stop:
            status = stop.code
        finally:
            logger.setLevel(logging.NOTSET)
            for number, handler in handlers.items():
                signal.signal(number, handler)
    return Run(status, messages.getvalue().splitlines(), Path(folder))
