"""Each sample in plain words: what it is like, what is amiss, and what to do about it.

The rules for a sample by itself are those of `qc.findings`. The report adds how samples compare.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from isoweave.qc.figures import Facts, Figures, percent
from isoweave.qc.findings import CHECK, GOOD, PROBLEM, Finding, findings
from isoweave.report.comparison import Comparison
from isoweave.report.data import Sample

_SLIGHT_END_BIAS = 1.3
_FEW_READS = 1000
_GENES_TO_TELL_AN_OUTLIER = 50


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
        }


def amount(count: float) -> str:
    return f"{count / 1e6:.1f} million" if count >= 1e6 else f"{count:,.0f}"


def judge(samples: Sequence[Sample], comparison: Comparison | None) -> list[Verdict]:
    everyone = [Figures(sample.facts) for sample in samples]
    verdicts = []
    for sample, own, odd in zip(samples, everyone, _oddities(everyone, comparison), strict=True):
        found = [*findings(own), *_too_few(own), *odd]
        verdicts.append(Verdict(sample.name, own, sorted(found, key=lambda x: -x.level)))
    return verdicts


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


def _too_few(own: Figures) -> Iterator[Finding]:
    if (counted := own.fates["counted"]) < _FEW_READS and (own.aligned or not own.has_alignments):
        yield Finding(
            CHECK if counted else PROBLEM,
            f"Only {counted} {own.unit} were counted." if counted else "Nothing was counted.",
            "That is too few for steady estimates. Check that the file is complete.",
            "few_reads",
        )


def _oddities(
    everyone: Sequence[Figures], comparison: Comparison | None
) -> Iterator[list[Finding]]:
    """For each sample, how it differs from the rest."""
    usual_reads = median(own.fates["counted"] for own in everyone)
    kinds = Counter(own.strandedness for own in everyone if own.strandedness)
    usual_kind = next((kind for kind, n in kinds.items() if 2 * n > kinds.total()), None)
    closest = np.full(len(everyone), np.nan)
    if comparison and comparison.genes >= _GENES_TO_TELL_AN_OUTLIER:
        closest = comparison.closest()
    compared = closest[np.isfinite(closest)]
    usual = float(np.median(compared)) if len(compared) >= 4 else np.nan
    for own, likeness in zip(everyone, closest.tolist(), strict=True):
        found = []
        if len(everyone) >= 3 and own.fates["counted"] < usual_reads / 5:
            what = f"It has far fewer counted reads than the typical {amount(usual_reads)}."
            found.append(Finding(CHECK, what, "Weak genes will seem absent. Sequence it deeper."))
        if usual_kind and own.strandedness not in (None, usual_kind):
            what = f"It is {own.strandedness}, while most samples are {usual_kind}."
            advice = "Check for a mix-up, or allow for the kit as a batch effect."
            found.append(Finding(CHECK, what, advice))
        if likeness < 0.9 and 1 - likeness > 3 * (1 - usual):
            what = (
                f"It resembles no other sample: its best correlation is {likeness:.2f}, where "
                f"{usual:.2f} is typical here."
            )
            advice = "Unless it is the only one of its kind, check its label and its RNA."
            found.append(Finding(CHECK, what, advice))
        yield found
