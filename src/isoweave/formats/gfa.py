"""Assembly graphs in GFA 1: segments with their depth, links, and named paths."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from isoweave.errors import InputError
from isoweave.formats.text import FilePath, read_lines

Step = tuple[str, bool]  # a segment's name, and whether it is reversed
Link = tuple[Step, Step]

_DEPTH_TAGS = "DP", "dp", "km"
_READ_TAGS = "RC", "FC"
_CIGAR = re.compile(r"([0-9]+)([MIDNSHPX=])")
_BASES = re.compile(r"[A-Za-z=.]+")
_REMEDY = "give an assembly graph in GFA 1"


@dataclass(frozen=True)
class Segment:
    length: int
    sequence: str  # empty if the file has none
    depth: float


@dataclass
class Gfa:
    """A link and its reverse complement are one link, filed under `canonical`."""

    segments: dict[str, Segment] = field(default_factory=dict)
    overlaps: dict[Link, tuple[int, int]] = field(default_factory=dict)  # bases of each segment
    link_reads: dict[Link, float] = field(default_factory=dict)  # of the links that have a count
    paths: dict[str, tuple[Step, ...]] = field(default_factory=dict)


def reverse(*steps: Step) -> tuple[Step, ...]:
    """The same walk on the other strand."""
    return tuple((name, not flipped) for name, flipped in reversed(steps))


def canonical(first: Step, second: Step) -> Link:
    left, right = min((first, second), reverse(first, second))
    return left, right


def spelled(steps: tuple[Step, ...]) -> str:
    """As in a P line."""
    return ",".join(name + "+-"[flipped] for name, flipped in steps)


def read_gfa(path: FilePath, read_length: int) -> Gfa:
    """`read_length` turns a segment's read count into depth."""
    graph = Gfa()
    records = sorted(_records(path), key=lambda record: "HSLP".index(record[1][0]))
    for line, fields in records:
        try:
            if fields[0] == "H" and any(tag.startswith("VN:Z:2") for tag in fields):
                raise ValueError("this is GFA 2")
            if len(fields) < {"H": 1, "S": 3, "L": 5, "P": 3}[fields[0]]:
                raise ValueError(f"the {fields[0]} line has too few tab-separated fields")
            if fields[0] == "S":
                _add_segment(graph, fields, read_length)
            elif fields[0] == "L":
                _add_link(graph, fields)
            elif fields[0] == "P":
                _add_path(graph, fields)
        except ValueError as error:
            raise InputError(path, str(error), _REMEDY, place=f"line {line}") from None
    if not graph.segments:
        raise InputError(path, "has no segment (S line)", _REMEDY)
    if all(math.isnan(segment.depth) for segment in graph.segments.values()):
        tags = ", ".join((*_DEPTH_TAGS, *_READ_TAGS, "KC"))
        raise InputError(path, "no segment has a depth or a count", f"add one of the tags {tags}")
    return graph


def _records(path: FilePath) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(read_lines(path), 1):
        fields = line.rstrip().split("\t")
        if fields[0] in ("H", "S", "L", "P"):
            yield number, fields


def _tag(tags: list[str], *names: str) -> float:
    """The value of the first of the names that is there, or NaN."""
    for tag in (tag for name in names for tag in tags if tag.startswith(f"{name}:")):
        try:
            value = float(tag.rpartition(":")[2])
        except ValueError:
            value = math.nan
        if not 0 <= value < 2**53:
            raise ValueError(f"{tag} is not a number of at least 0")
        return value
    return math.nan


def _add_segment(graph: Gfa, fields: list[str], read_length: int) -> None:
    _, name, sequence, *tags = fields
    if name in graph.segments:
        raise ValueError(f"the segment {name} is there twice")
    if sequence != "*" and not _BASES.fullmatch(sequence):
        raise ValueError(f"the third field of segment {name} is not a sequence")
    length = _tag(tags, "LN") if sequence == "*" else len(sequence)
    if not length >= 1:
        raise ValueError(f"the segment {name} has neither a sequence nor a length (LN)")
    depths = (
        _tag(tags, *_DEPTH_TAGS),
        _tag(tags, *_READ_TAGS) * read_length / (length + read_length - 1),
        _tag(tags, "KC") / length,
    )
    depth = next((depth for depth in depths if not math.isnan(depth)), math.nan)
    graph.segments[name] = Segment(int(length), sequence.strip("*"), depth)


def _step(graph: Gfa, name: str, sign: str) -> Step:
    if sign not in ("+", "-"):
        raise ValueError(f"the orientation {sign} is neither + nor -")
    if name not in graph.segments:
        raise ValueError(f"there is no segment {name}")
    return name, sign == "-"


def _add_link(graph: Gfa, fields: list[str]) -> None:
    steps = _step(graph, *fields[1:3]), _step(graph, *fields[3:5])
    cigar = fields[5] if fields[5:] and fields[5] != "*" else ""
    if _CIGAR.sub("", cigar):
        raise ValueError(f"the overlap {cigar} is not a CIGAR string")
    first, second = (
        sum(int(count) for count, kind in _CIGAR.findall(cigar) if kind in kinds)
        for kinds in ("MDN=X", "MIS=X")
    )
    if first > graph.segments[steps[0][0]].length or second > graph.segments[steps[1][0]].length:
        raise ValueError(f"the overlap {cigar} is longer than its segment")
    link = canonical(*steps)
    graph.overlaps[link] = (first, second) if link == steps else (second, first)
    if not math.isnan(reads := _tag(fields[6:], *_READ_TAGS)):
        graph.link_reads[link] = max(reads, graph.link_reads.get(link, 0))


def _add_path(graph: Gfa, fields: list[str]) -> None:
    name = fields[1]
    if name in graph.paths:
        raise ValueError(f"the path {name} is there twice")
    steps = tuple(_step(graph, word[:-1], word[-1:]) for word in fields[2].split(","))
    for pair in pairwise(steps):
        if canonical(*pair) not in graph.overlaps:
            raise ValueError(f"the path {name} goes {spelled(pair)}, which is no link")
    graph.paths[name] = steps
