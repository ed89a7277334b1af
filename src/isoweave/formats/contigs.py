"""Contig names: one numbering for a run, though files spell them `chr1` or `1`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import repeat

import numpy as np

from isoweave.transcripts import Annotation

# As Ensembl, FlyBase and WormBase call it, and the accessions of the human and the mouse one.
_MITOCHONDRION = re.compile(r"(?i)mitochondri|^(chr)?(mito|mtdna)$|^(NC_012920|J01415|NC_005089)\b")


def first_word(name: str) -> str:
    """A sequence's name without the description that follows it in a FASTA file."""
    return name.partition(" ")[0] or name


def _bare(name: str) -> str:
    bare = name[3:] if name[:3].lower() == "chr" else name
    return "MT" if bare.upper() in ("M", "MT") else bare


def spellings(name: str) -> list[str]:
    """The usual names that `match_contigs` takes for this one."""
    bare = _bare(name)
    return ["MT", "M", "chrM", "chrMT"] if bare == "MT" else [bare, f"chr{bare}", f"Chr{bare}"]


def is_mitochondrion(name: str) -> bool:
    """Releases of one assembly differ in this sequence, so its length proves nothing."""
    return _bare(name) == "MT" or bool(_MITOCHONDRION.search(name))


def contig_order(name: str) -> tuple[list[str | int], str]:
    """A sort key that puts 2 before 10, whichever way the names are spelled."""
    parts = re.split(r"([0-9]+)", _bare(name))
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], name


def match_contigs(wanted: Sequence[str], available: Sequence[str]) -> list[int]:
    """For each wanted name its index in `available`, or -1. Exact matches come first."""
    exact = {name: i for i, name in enumerate(available)}
    found = list(map(exact.get, wanted, repeat(-1)))
    if -1 not in found:
        return found
    taken = set(wanted)
    spare = {_bare(name): i for i, name in enumerate(available) if name not in taken}
    found = [
        i if i >= 0 else spare.pop(_bare(name), -1) for name, i in zip(wanted, found, strict=True)
    ]
    if -1 in found and any(" " in name for name in (*wanted, *available)):
        words = [[first_word(name) for name in names] for names in (wanted, available)]
        if words != [list(wanted), list(available)] and all(len(set(w)) == len(w) for w in words):
            return match_contigs(*words)
    return found


def examples(names: Sequence[str]) -> str:
    """A few names, for a message."""
    return ", ".join(names[:3]) + (", ..." if len(names) > 3 else "") or "none"


@dataclass
class Contigs:
    """The contigs of all alignment files of a run, spelled as in the first file to have them."""

    names: list[str] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)  # 0 where no header gave one
    _exact: dict[str, int] = field(default_factory=dict, init=False, repr=False, compare=False)

    def numbers(self, names: Sequence[str]) -> list[int]:
        """The run's number for each name, or -1."""
        if len(self._exact) != len(self.names):  # a draft genome has half a million
            self._exact = {name: i for i, name in enumerate(self.names)}
        found = list(map(self._exact.get, names, repeat(-1)))
        return match_contigs(names, self.names) if -1 in found else found

    def add(self, names: Sequence[str], lengths: Sequence[int]) -> list[int]:
        """Like `numbers`, but unknown names join the run."""
        numbers = self.numbers(names)
        for i, number in enumerate(numbers):
            if number < 0:
                numbers[i] = len(self.names)
                self.names.append(names[i])
                self.lengths.append(lengths[i])
        return numbers


@dataclass(frozen=True)
class Region:
    """An interval of one contig."""

    contig: str
    start: int = 0
    end: int = 2**31 - 1

    @classmethod
    def parse(cls, text: str) -> "Region":
        """From `CHROM` or `CHROM:A-B`, 1-based and inclusive."""
        match = re.fullmatch(r"(.+):([0-9][0-9,]*)-([0-9][0-9,]*)", text)
        if not match:
            return cls(text)
        first, last = (int(number.replace(",", "")) for number in match.group(2, 3))
        if not 1 <= first <= min(last, cls.end):
            raise ValueError(f"{text} is empty; write CHROM:A-B with 1 <= A <= B")
        return cls(match[1], first - 1, min(last, cls.end))

    def select(self, annotation: Annotation) -> Annotation:
        """The transcripts that overlap the region."""
        (contig,) = match_contigs([self.contig], annotation.contig_names)
        overlaps = (annotation.starts < self.end) & (annotation.ends > self.start)
        return annotation.take(np.flatnonzero(overlaps & (annotation.contig == contig)))
