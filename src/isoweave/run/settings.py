"""What a run is asked to do, whichever method it uses."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from isoweave import __version__
from isoweave.errors import IsoweaveError
from isoweave.formats.contigs import Region
from isoweave.formats.genetic_codes import GivenCodes
from isoweave.protocol.inference import LIBRARY_KINDS, STRANDEDNESS, Declared
from isoweave.transcripts import Annotation


@dataclass(frozen=True)
class Shard:
    number: int  # from 1
    count: int


@dataclass(frozen=True)
class RunSettings:
    alignments: Sequence[str]
    names: Sequence[str] | None = None  # the sample of each file
    annotation: str | Annotation | None = None
    genome: str | None = None
    region: Region | None = None
    declared: Declared = field(default_factory=Declared)
    threads: int = 1
    bootstraps: int = 0
    seed: int = 0
    shard: Shard | None = None
    genetic_codes: GivenCodes = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.declared.strandedness not in STRANDEDNESS:
            raise IsoweaveError(f"strandedness must be one of {', '.join(STRANDEDNESS)}")
        if self.declared.kind not in LIBRARY_KINDS:
            raise IsoweaveError(f"library_kind must be one of {', '.join(LIBRARY_KINDS)}")

    @property
    def files(self) -> list[str]:
        others = self.annotation, self.genome
        return [*self.alignments, *(path for path in others if isinstance(path, str))]


@dataclass(frozen=True)
class Output:
    """Where the results go, and what they record of the call that made them."""

    outdir: str
    program: str
    options: Mapping[str, Any]  # as the user gave them; they are recorded, and steer nothing
    warnings: Callable[[], list[str]]  # those printed so far
    report: bool = True
    bigwig: bool = False

    def record(self, without: Sequence[str] = ()) -> dict[str, Any]:
        """The start of run.json."""
        options = {name: value for name, value in self.options.items() if name not in without}
        return {"program": self.program, "version": __version__, "settings": options}
