"""What an assembler is: a function from a locus to an `Assembly`.

Its settings are bound beforehand (`functools.partial`). It opens no file, knows nothing of
threads, and gives the same answer for the same locus.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from isoweave.graph.locus import Locus, Path
from isoweave.transcripts import Interval


@dataclass(frozen=True)
class Isoform:
    path: Path
    attributes: Mapping[str, str | int | float] = field(default_factory=dict)  # for the GTF
    ends: Interval | None = None  # if they lie within its first and last segment


@dataclass(frozen=True)
class Assembly:
    isoforms: Sequence[Isoform] = ()
    budgets: tuple[str, ...] = ()  # those hit, such as "candidates"; run.json lists the locus
    notes: tuple[str, ...] = ()  # events such as "widened"; run.json counts the loci with each


Assembler = Callable[[Locus], Assembly]
