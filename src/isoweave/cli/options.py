"""The options that every method takes, in the same words."""

import argparse
import math
import os
from collections.abc import Callable
from typing import TypeVar

from isoweave.cli.running import Parser
from isoweave.formats.contigs import Region
from isoweave.protocol.inference import STRANDEDNESS

Number = TypeVar("Number", int, float)
_DEFAULT_THREADS = 4


def number(kind: type[Number], low: float, high: float = math.inf) -> Callable[[str], Number]:
    """An argparse type for a number from `low` to `high`."""

    def parse(text: str) -> Number:
        try:
            value = kind(text)
            if low <= value <= high and math.isfinite(value):
                return value
        except (ValueError, OverflowError):
            pass
        noun = "a whole number" if kind is int else "a number"
        limits = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise argparse.ArgumentTypeError(f"{text} is not {noun} {limits}")

    return parse


def available_threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _DEFAULT_THREADS)


def _region(text: str) -> str:
    try:
        Region.parse(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text


def method_parser(description: str | None, *, needs_annotation: bool = False) -> Parser:
    parser = Parser(description)
    files = parser.add_argument_group("files")
    files.add_argument(
        "alignments",
        nargs="+",
        metavar="ALIGNMENTS",
        help="BAM, SAM or CRAM files in any order of records; - is standard input",
    )
    files.add_argument("--outdir", required=True, metavar="DIR", help="folder for the results")
    files.add_argument(
        "--annotation", required=needs_annotation, metavar="FILE", help="GTF, GFF3 or BED12"
    )
    files.add_argument("--genome", metavar="FASTA", help="the sequence that was aligned to")
    files.add_argument(
        "--names",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="the sample of each file (default: its file name); repeat a name to pool files",
    )
    library = parser.add_argument_group("library (found from the reads unless given)")
    library.add_argument(
        "--strandedness",
        choices=STRANDEDNESS,
        default="auto",
        help="forward: read 1 is on the transcript's strand; reverse: as in dUTP libraries",
    )
    library.add_argument(
        "--fragment-mean", type=number(float, 1, 50_000), metavar="N", help="mean fragment length"
    )
    library.add_argument(
        "--fragment-sd",
        type=number(float, 0, 10_000),
        metavar="N",
        help="its standard deviation (default: a tenth of --fragment-mean)",
    )
    run = parser.add_argument_group("run")
    run.add_argument(
        "--region", type=_region, metavar="CHROM[:A-B]", help="use only the reads that overlap this"
    )
    run.add_argument(
        "--threads",
        type=number(int, 1, 1024),
        default=available_threads(),
        metavar="N",
        help=f"default: the cores at hand, up to {_DEFAULT_THREADS}; results do not depend on it",
    )
    run.add_argument(
        "--seed", type=number(int, 0, 2**32 - 1), default=0, metavar="N", help="for random draws"
    )
    run.add_argument(
        "--bootstraps",
        type=number(int, 0, 10_000),
        default=0,
        metavar="N",
        help="resample the reads N times, for intervals and for tximport",
    )
    run.add_argument("--no-report", action="store_true", help="leave out report.html")
    return parser
