"""A sample's facts, summed over its libraries, as the findings and the report use them."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from isoweave.protocol.inference import THREE_PRIME_TAG
from isoweave.protocol.long_reads import DIRECT_RNA, NANOPORE_CDNA, PACBIO

Facts = dict[str, Any]  # as in run.json

# Where an aligned read can go: what the report calls it, and what that means.
FATES = {
    "counted": ("On transcripts", "counted in the tables"),
    "unspliced": ("Unspliced RNA", "from RNA that still has its introns, or from inside an intron"),
    "no_transcript": ("No transcript", "between genes, or spliced like no transcript"),
    "wrong_strand": ("Wrong strand", "on a transcript, but on its other strand"),
    "other": ("Set aside", "odd length, mates far apart, masked, or ambiguous to the method"),
}
# The kinds of long-read library, in words.
LONG_KINDS = {
    NANOPORE_CDNA: "Nanopore cDNA",
    DIRECT_RNA: "Nanopore direct RNA",
    PACBIO: "PacBio",
}
# The ends of a transcript are thinly covered in any library, so they have no part in a bias.
_FIVE_PRIME, _THREE_PRIME = slice(8, 18), slice(-18, -8)


def percent(share: float) -> str:
    if 0 < share < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < share < 0.0995 or 0.99 < share < 0.9995 else f"{share:.0%}"


def amount(count: float) -> str:
    return f"{count / 1e6:.1f} million" if count >= 1e6 else f"{count:,.0f}"


def is_long(library: Facts) -> bool:
    return library["protocol"].get("kind") in LONG_KINDS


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
    def is_assembled(self) -> bool:
        return bool(self.facts.get("assembled"))

    @property
    def has_tags(self) -> bool:
        return any(protocol.get("kind") == THREE_PRIME_TAG for protocol in self.protocols)

    @property
    def long_libraries(self) -> list[Facts]:
        return list(filter(is_long, self.facts["libraries"]))

    @property
    def is_long(self) -> bool:
        """Whether it has long reads and no others."""
        return 0 < len(self.long_libraries) == len(self.facts["libraries"])

    @property
    def technology(self) -> str:
        """Only samples of the same are held against each other; empty if there are short reads."""
        kinds = {library["protocol"]["kind"] for library in self.long_libraries}
        return "+".join(sorted(kinds)) if self.is_long else ""

    def parts(self) -> list["Figures"]:
        """A hybrid sample's short and long reads, each with its share of what was counted."""
        if self.is_long or not self.long_libraries:
            return [self]
        short = [library for library in self.facts["libraries"] if not is_long(library)]
        matched, parts = max(self.total("fates")["matched"], 1), []
        for libraries in (short, self.long_libraries):
            fates = Figures({"libraries": libraries}).total("fates")
            taken = {
                key: self.facts[key] * fates["matched"] / matched
                for key in ("assigned_reads", "unspliced_reads")
            }
            own = {"libraries": libraries, "aligned_reads": fates.total(), **taken}
            parts.append(Figures(self.facts | own))
        return parts

    @property
    def aligned(self) -> int:
        return int(self.facts["aligned_reads"])

    @property
    def unit(self) -> str:
        if self.long_libraries:
            return "long reads" if self.is_long else "reads"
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

    def of_records(self, line: str) -> float:
        """Without the secondary ones, of which a read may have hundreds."""
        records = self.total("records")
        return records[line] / max(records.total() - records["secondary"], 1)

    def of_reads(self, line: str) -> float:
        reads = self.total("reads")
        return (reads + self.total("notes"))[line] / max(reads.total(), 1)

    def of_fates(self, line: str) -> float:
        return self.total("fates")[line] / max(self.aligned, 1)

    @property
    def ambiguous_share(self) -> float:
        """Of reads that fit transcripts, and that the method gave to none."""
        taken = self.facts["assigned_reads"] + self.facts["unspliced_reads"]
        return float(max(self.total("fates")["matched"] - taken, 0) / max(self.aligned, 1))

    @property
    def duplicate_share(self) -> float:
        return self.total("notes")["duplicate_records"] / max(self.total("records")["primary"], 1)

    def of_counted(self, kind: str) -> float:
        """The share of ribosomal or mitochondrial RNA; 0 where the annotation does not tell, or
        where the counted reads are too few to stand for the sample."""
        share = float(self.facts.get("composition", {}).get(kind) or 0)
        return share if 2 * self.of_fates("no_transcript") < 1 else 0

    @property
    def protocols(self) -> list[Facts]:
        """The largest library's first."""
        libraries = sorted(self.facts["libraries"], key=lambda own: -sum(own["fates"].values()))
        return [library["protocol"] for library in libraries]

    @property
    def strandedness(self) -> str | None:
        """Of its short reads; None if there were too few to tell."""
        short = (own for own in self.protocols if own.get("kind") not in LONG_KINDS)
        told = (own["strandedness"] for own in short if own["sense_share"] is not None)
        return next(told, None)

    @property
    def end_ratio(self) -> float | None:
        """Depth in the 3' part of transcripts over the 5' part's; not of tags or long reads."""
        if self.has_tags or self.is_long:
            return None
        if "end_ratio" in self.facts:
            return self.facts["end_ratio"] and float(self.facts["end_ratio"])
        curve = self.facts.get("along_transcripts")  # all that an older report's data have
        return curve and (sum(curve[_THREE_PRIME]) + 0.01) / (sum(curve[_FIVE_PRIME]) + 0.01)
