"""Each sample in plain words: what it is like, and what `qc` found amiss."""

from dataclasses import dataclass, replace

from isoweave.qc.figures import LONG_KINDS, Facts, Figures, amount, percent
from isoweave.qc.findings import CHECK, GOOD, Finding
from isoweave.report.data import Sample, Study
from isoweave.results.comparison import Comparison

_SLIGHT_END_BIAS = 1.3
_SHOWN_WARNINGS = 5  # of the runs, in the banner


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
        short = [each for each in own.protocols if each.get("kind") not in LONG_KINDS]
        genes = own.facts.get("genes_with_reads")
        traits = {
            "Strand": "; ".join(dict.fromkeys(map(_strand, own.protocols))),
            "Fragments": "; ".join(dict.fromkeys(map(_fragments, short))),
            "Long reads": "; ".join(map(_long_reads, own.long_libraries)),
            "Whole reads": "; ".join(map(_whole_reads, own.long_libraries)),
            "Coverage": "3' tags" if own.has_tags else short and _evenness(own.end_ratio),
            "Genes": genes and f"{genes:,} with reads",
            "Unspliced": _unspliced(own),
            "RNA": _kinds_of_rna(own),
        }
        return {name: text for name, text in traits.items() if text}


class Verdicts:
    """Those on all samples, with the warnings of the runs and of a comparison."""

    def __init__(self, study: Study, comparison: Comparison | None) -> None:
        compared = comparison.findings if comparison else []
        self.samples = [_verdict(sample, compared) for sample in study.samples]
        self.left_out: dict[str, str] = {}  # and why
        if comparison:
            absent = (own.name for own in study.samples if own.name not in comparison.conditions)
            self.left_out = dict.fromkeys(absent, "excluded, or not in the sample sheet")
            self.left_out |= dict.fromkeys(comparison.left_out, "a failed library")
        names = {own.name for own in study.samples}
        self.of_comparison = list(map(_with_names, compared))
        # The others stand with their samples.
        self.general = [_with_names(x) for x in compared if names.isdisjoint(x["samples"])]
        told = {x.warning(own.figures.facts["name"]) for own in self.samples for x in own.findings}
        texts = [text for run in study.runs for text in run["warnings"] if text not in told]
        own = comparison.facts.get("warnings", []) if comparison else []
        own = [text for text in own if not any(x["what"] in text for x in compared)]
        self.warnings = list(dict.fromkeys(own + texts))
        self.shown_warnings = len(own) + _SHOWN_WARNINGS

    @property
    def _judged(self) -> list[Verdict]:
        return [own for own in self.samples if own.name not in self.left_out]

    @property
    def level(self) -> int:
        levels = [own.level for own in self._judged] + [x.level for x in self.general]
        return max(CHECK if self.warnings else GOOD, *levels, GOOD)

    @property
    def headline(self) -> str:
        if not (judged := self._judged):
            good = self.level == GOOD
            return "The comparison " + ("gave no warning." if good else "needs a closer look.")
        total, flagged = len(judged), sum(own.level > GOOD for own in judged)
        samples = "compared samples" if self.left_out else "samples"
        everyone = {1: "The sample", 2: f"Both {samples}"}.get(total, f"All {total} {samples}")
        if flagged:
            who = everyone if flagged == total else f"{flagged} of {total} {samples}"
            return f"{who} {'needs' if flagged == 1 else 'need'} a closer look."
        caveat = ", but there is a warning" if self.warnings or self.general else ""
        return f"{everyone} {'looks' if total == 1 else 'look'} good{caveat}."

    @property
    def by_rule(self) -> list[tuple[Finding, list[int]]]:
        """Each kind of finding once, the gravest first, with the samples that have it.

        The finding is that of the first of those samples.
        """
        everything = [(x, i) for i, own in enumerate(self.samples) for x in own.findings]
        kinds: dict[str, tuple[Finding, list[int]]] = {}
        for finding, i in sorted(everything, key=lambda pair: -pair[0].level):
            samples = kinds.setdefault(finding.advice, (finding, []))[1]
            if i not in samples[-1:]:
                samples.append(i)
        return list(kinds.values())


def _with_names(record: Facts) -> Finding:
    finding, names = Finding.from_record(record), ", ".join(record["samples"])
    return replace(finding, what=f"{names}: {finding.what}") if names else finding


def _verdict(sample: Sample, of_comparison: list[Facts]) -> Verdict:
    own = sample.facts["findings"]
    rules = {record["rule"] for record in own}
    added = [x for x in of_comparison if sample.name in x["samples"] and x["rule"] not in rules]
    found = sorted(map(Finding.from_record, own + added), key=lambda finding: -finding.level)
    return Verdict(sample.name, Figures(sample.facts), found)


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


def _long_reads(library: Facts) -> str:
    low, median, high = library["read_length_quantiles"]
    kind = LONG_KINDS[library["protocol"]["kind"]]
    return f"{kind}, median {median:,.0f} bases (80% from {low:,.0f} to {high:,.0f})"


def _whole_reads(library: Facts) -> str:
    if (share := library["whole_share"]) is None:
        return "too few reads to tell"
    return f"{percent(share)} reach both ends of their transcript"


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
