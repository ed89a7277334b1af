"""Each sample in plain words: what it is like, and what `qc` found amiss."""

from collections.abc import Sequence
from dataclasses import dataclass

from isoweave.qc.figures import Facts, Figures, amount, percent
from isoweave.qc.findings import GOOD, Finding
from isoweave.report.data import Sample

_SLIGHT_END_BIAS = 1.3


@dataclass(frozen=True)
class Verdict:
    name: str
    figures: Figures
    findings: list[Finding]

    @property
    def level(self) -> int:
        return max((finding.level for finding in self.findings), default=GOOD)

    @property
    def sentence(self) -> str:
        own = self.figures
        if not own.has_alignments:
            counted = amount(own.fates["counted"])
            return f"Its graph gives about {counted} reads to transcripts, and has no alignments."
        if not own.aligned:
            return "There are no aligned reads."
        counted = percent(own.share("counted")).capitalize()
        return f"{counted} of {amount(own.aligned)} aligned {own.unit} are on transcripts."

    @property
    def traits(self) -> dict[str, str]:
        own = self.figures
        return {
            "Strand": "; ".join(dict.fromkeys(map(_strand, own.protocols))),
            "Fragments": "; ".join(dict.fromkeys(map(_fragments, own.protocols))),
            "Coverage": "3' tags" if own.has_tags else _evenness(own.end_ratio),
            "Unspliced": _unspliced(own),
            **({"RNA": kinds} if (kinds := _kinds_of_rna(own)) else {}),
        }


def verdict_of(sample: Sample) -> Verdict:
    found = list(map(Finding.from_record, sample.facts["findings"]))
    return Verdict(sample.name, Figures(sample.facts), found)


def by_rule(verdicts: Sequence[Verdict]) -> list[tuple[Finding, list[int]]]:
    """Each kind of finding once, the gravest first, with the samples that have it.

    The finding is that of the first of those samples.
    """
    everything = [(finding, i) for i, own in enumerate(verdicts) for finding in own.findings]
    kinds: dict[str, tuple[Finding, list[int]]] = {}
    for finding, i in sorted(everything, key=lambda pair: -pair[0].level):
        samples = kinds.setdefault(finding.advice, (finding, []))[1]
        if i not in samples[-1:]:
            samples.append(i)
    return list(kinds.values())


def other_warnings(verdicts: Sequence[Verdict], runs: Sequence[Facts]) -> list[str]:
    """The runs' warnings that are no sample's findings."""
    told = {x.warning(own.figures.facts["name"]) for own in verdicts for x in own.findings}
    return list(dict.fromkeys(text for run in runs for text in run["warnings"] if text not in told))


def _strand(protocol: Facts) -> str:
    kind, sense = protocol["strandedness"], protocol["sense_share"]
    if sense is None:
        return f"too few reads to tell; taken as {kind}"
    if kind == "unstranded":
        return f"unstranded ({sense:.0%} forward)"
    return f"stranded, {kind} ({percent(sense if kind == 'forward' else 1 - sense)} agree)"


def _fragments(protocol: Facts) -> str:
    source = {"options": ", as you gave", "default": ", assumed", "single reads": ", estimated"}
    size = f"{protocol['fragment_mean']:.0f} ± {protocol['fragment_sd']:.0f} bases"
    return size + source.get(protocol["fragment_lengths_from"], "")


def _evenness(ratio: float | None) -> str:
    if ratio is None:
        return "too few well-covered genes to judge"
    fold = max(ratio, 1 / ratio)
    if fold < _SLIGHT_END_BIAS:
        return "even along transcripts"
    return f"{fold:.1f} times as deep near the {3 if ratio > 1 else 5}' end"


def _unspliced(own: Figures) -> str:
    if not own.facts["unspliced_measured"]:
        return "not measured in this run"
    return f"{percent(own.share('unspliced'))} of the {own.unit}"


def _kinds_of_rna(own: Figures) -> str:
    shares = own.facts.get("composition", {})
    kinds = [kind for kind in ("ribosomal", "mitochondrial") if shares.get(kind) is not None]
    return ", ".join(f"{percent(shares[kind])} {kind}" for kind in kinds)
