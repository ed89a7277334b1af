"""Kinds of option that scripts of all sorts use."""

import argparse
import math
import os
import re
from collections.abc import Callable
from typing import TypeVar

from isoweave.formats.genetic_codes import parse_codes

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


def add_threads_option(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--threads",
        type=number(int, 1, 1024),
        default=available_threads(),
        metavar="N",
        help=f"default: the cores at hand, up to {_DEFAULT_THREADS}; results do not depend on it",
    )


def add_genetic_code_option(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--genetic-code",
        type=_genetic_codes,
        metavar="CODES",
        help="NCBI's number, for the genome or a contig: 6, or MT=2, or 6,MT=4 "
        "(default: the annotation's, or else the standard code)",
    )


def _genetic_codes(text: str) -> str:
    try:
        parse_codes(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text


def tag(text: str) -> str:
    if not re.fullmatch("[A-Za-z][A-Za-z0-9]", text):
        raise argparse.ArgumentTypeError(f"{text} is not the name of a SAM tag, such as ZL")
    return text
