"""A sample's facts, summed over its libraries, as the verdict and MultiQC use them."""

from collections import Counter
from dataclasses import dataclass

from isoweave.report.data import Facts

# Where an aligned read can go: what the report calls it, and what that means.
FATES = {
    "counted": ("On transcripts", "counted in the tables"),
    "unspliced": ("Unspliced RNA", "from RNA that still has its introns, or from inside an intron"),
    "no_transcript": ("No transcript", "between genes, or spliced like no transcript"),
    "wrong_strand": ("Wrong strand", "on a transcript, but on its other strand"),
    "other": ("Set aside", "odd length, mates far apart, masked, or ambiguous to the method"),
}
# The ends of a transcript are thinly covered in any library, so they have no say in a bias.
_FIVE_PRIME, _THREE_PRIME = slice(8, 18), slice(-18, -8)


@dataclass(frozen=True)
class Figures:
    facts: Facts

    def total(self, section: str) -> Counter[str]:
        return sum((Counter(library[section]) for library in self.facts["libraries"]), Counter())

    @property
    def has_alignments(self) -> bool:
        """False for a sample that was given as an assembly graph."""
        return bool(self.facts["libraries"])

    @property
    def aligned(self) -> int:
        return int(self.facts["aligned_reads"])

    @property
    def unit(self) -> str:
        reads = self.total("reads")
        return "read pairs" if reads["pairs"] > reads["single_reads"] else "reads"

    @property
    def fates(self) -> dict[str, int]:
        """The reads for each of FATES, which sum to the aligned reads."""
        fates = self.total("fates")
        counted = round(self.facts["assigned_reads"])
        unspliced = min(round(self.facts["unspliced_reads"]), max(fates["matched"] - counted, 0))
        named = {"counted": counted, "unspliced": unspliced + fates["intronic_pile"]}
        named |= {name: fates[name] for name in ("no_transcript", "wrong_strand")}
        return {**named, "other": max(self.aligned - sum(named.values()), 0)}

    def share(self, fate: str) -> float:
        return self.fates[fate] / max(self.aligned, 1)

    @property
    def unaligned_share(self) -> float:
        records = self.total("records")
        reads = sum(records[kind] for kind in ("unmapped", "primary", "outside_region"))
        return records["unmapped"] / max(reads, 1)

    @property
    def duplicate_share(self) -> float:
        return self.total("notes")["duplicate_records"] / max(self.total("records")["primary"], 1)

    @property
    def multi_mapped_share(self) -> float:
        return self.total("notes")["multi_mapped_reads"] / max(self.aligned, 1)

    @property
    def protocols(self) -> list[Facts]:
        """The largest library's first."""
        libraries = sorted(self.facts["libraries"], key=lambda own: -sum(own["fates"].values()))
        return [library["protocol"] for library in libraries]

    @property
    def strandedness(self) -> str | None:
        """None if there were too few reads to tell."""
        told = (own["strandedness"] for own in self.protocols if own["sense_share"] is not None)
        return next(told, None)

    @property
    def end_ratio(self) -> float | None:
        """Depth in the 3' part of transcripts over that in the 5' part."""
        curve = self.facts["along_transcripts"]
        return curve and (sum(curve[_THREE_PRIME]) + 0.01) / (sum(curve[_FIVE_PRIME]) + 0.01)
