"""The limits of time and memory that every published method keeps."""

from collections.abc import Iterator

from benchmarks.results import Results, shown
from benchmarks.study import Claim, Race


def race_with_stringtie(method: str) -> Race:
    return Race(f"{method}-noisy", [("noisy", method), ("noisy", "stringtie")])


def limits(results: Results, race: Race, fold: float = 10) -> Iterator[Claim]:
    ours, theirs = results.costs(race)
    note = f"{shown(ours.seconds)} s against {shown(theirs.seconds)} s"
    title = "Wall time on `noisy`, over StringTie's"
    yield Claim(title, ours.seconds / theirs.seconds, "at most", fold, note)
    yield Claim("Peak memory on `noisy` (MB)", ours.megabytes, "at most", 2000)
