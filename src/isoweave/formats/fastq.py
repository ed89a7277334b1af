"""FASTQ files, read to their end: trimmers and aligners take a broken record for the last one."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest

from dnaio import FastqFormatError, FastqReader, SequenceRecord
from xopen import xopen

from isoweave.errors import InputError

Spot = tuple[SequenceRecord, ...]  # a read, or the two of a pair

_LONGEST_SHORT_READ = 1000
_READS_SAMPLED = 10_000
_COPY_AGAIN = "copy or download it again"
_ONLY_BLANK_LINES_LEFT = re.compile(r"final record was: '(\\[rn]| )*'$")
# BCL Convert joins two UMIs with +, and writes r before one that it has reverse-complemented.
_UMI = r"r?[ACGTN]+(?:[+-]r?[ACGTN]+)*"


def read_lane(paths: Sequence[str]) -> Iterator[Spot]:
    """Of one file, or of the two files of a pair, which must hold the same reads in one order."""
    if len(paths) == 1:
        return zip(_records(paths[0]))
    return _pairs(*paths)


def check_short(path: str) -> None:
    """By its first reads. An aligner for short reads would lose long ones without a word."""
    longest = max(map(len, islice(_records(path), _READS_SAMPLED)), default=0)
    if longest > _LONGEST_SHORT_READ:
        remedy = "align it with minimap2; in the pipeline, name its kind under long_reads"
        raise InputError(path, f"has long reads, of up to {longest} bases", remedy)


class UmiCheck:
    """Every read of a sample must end its name with a UMI, and all UMIs must be equally long."""

    def __init__(self, separator: str) -> None:
        self._separator = separator
        self._ending = re.compile(rf"{re.escape(separator)}({_UMI})(?:/[12])?$")
        self._first = ""

    def checked(self, path: str, spots: Iterable[Spot]) -> Iterator[Spot]:
        for number, spot in enumerate(spots, 1):
            name = spot[0].id
            found = self._ending.match(name, max(name.rfind(self._separator), 0))
            if not found:
                cause = f"the name {name} does not end with {self._separator} and a UMI"
                remedy = "give the character before the UMI, or a pattern if it is in the bases"
                raise InputError(path, cause, remedy, place=f"read {number}")
            self._first = self._first or found[1]
            if len(found[1]) != len(self._first):
                cause = f"the UMI {found[1]} is not as long as the sample's first, {self._first}"
                remedy = "write all UMIs of a sample in one way"
                raise InputError(path, cause, remedy, place=f"read {number}")
            yield spot


def _pairs(first: str, second: str) -> Iterator[Spot]:
    for number, (read, mate) in enumerate(zip_longest(_records(first), _records(second)), 1):
        if read is None or mate is None:
            short, long = (first, second) if read is None else (second, first)
            cause = f"ends after {number - 1} reads, but {long} has more"
            raise InputError(short, cause, f"{_COPY_AGAIN}, or give the two files of one lane")
        if not read.is_mate(mate):
            cause = f"{mate.id} is not the mate of {read.id} in {first}"
            remedy = "give the two files of one lane, with their reads in one order"
            raise InputError(second, cause, remedy, place=f"read {number}")
        yield read, mate


def _records(path: str) -> Iterator[SequenceRecord]:
    if os.path.getsize(path) == 0:
        raise InputError(path, "is empty", _COPY_AGAIN)
    try:
        # Given a name, xopen would trust its ending.
        with open(os.open(path, os.O_RDONLY), "rb") as raw, xopen(raw, "rb", threads=0) as file:
            yield from FastqReader(file)
    except FastqFormatError as error:
        if not _ONLY_BLANK_LINES_LEFT.search(error.message):
            cause = f"is truncated, damaged or not FASTQ ({error.message.splitlines()[0][:60]})"
            place = "" if error.line is None else f"line {error.line + 1}"
            raise InputError(path, cause, _COPY_AGAIN, place=place) from None
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # each compression's library has errors of its own
        raise InputError(path, f"is truncated or damaged ({error})", _COPY_AGAIN) from None
