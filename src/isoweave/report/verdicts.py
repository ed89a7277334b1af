"""Each sample in plain words: what it is like, what is amiss, and what to do about it.

docs/report.md lists the limits.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from isoweave.protocol.inference import STRANDED_SHARE
from isoweave.report.comparison import Comparison
from isoweave.report.data import Facts, Sample
from isoweave.report.figures import Figures

GOOD, CHECK, PROBLEM = range(3)
LEVELS = ("Good", "Check", "Problem")
_END_BIAS = 1.7
_SLIGHT_END_BIAS = 1.3
_UNSTRANDED_SHARE = 0.65
_GENES_TO_TELL_AN_OUTLIER = 50


@dataclass(frozen=True)
class Finding:
    level: int
    what: str
    advice: str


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
            "Coverage": _evenness(own.end_ratio),
            "Unspliced": _unspliced(own),
        }


def percent(share: float) -> str:
    if 0 < share < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < share < 0.0995 or 0.99 < share < 0.9995 else f"{share:.0%}"


def amount(count: float) -> str:
    return f"{count / 1e6:.1f} million" if count >= 1e6 else f"{count:,.0f}"


def judge(samples: Sequence[Sample], comparison: Comparison | None) -> list[Verdict]:
    everyone = [Figures(sample.facts) for sample in samples]
    verdicts = []
    for sample, own, odd in zip(samples, everyone, _oddities(everyone, comparison), strict=True):
        findings = [*_of_fates(own), *_of_protocol(own), *_of_library(own), *odd]
        if own.has_alignments and not own.aligned:
            advice = "Check that this is the aligner's output, and any --region that you gave."
            findings = [Finding(PROBLEM, "The file has no usable alignment.", advice)]
        findings = sorted(dict.fromkeys(findings), key=lambda finding: -finding.level)
        verdicts.append(Verdict(sample.name, own, findings))
    return verdicts


def _strand(protocol: Facts) -> str:
    kind, sense = protocol["strandedness"], protocol["sense_share"]
    if sense is None:
        return f"too few reads to tell; taken as {kind}"
    if kind == "unstranded":
        return f"unstranded ({sense:.0%} forward)"
    return f"stranded, {kind} ({percent(sense if kind == 'forward' else 1 - sense)} agree)"


def _fragments(protocol: Facts) -> str:
    source = {"options": ", as you gave", "default": ", assumed"}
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


def _of_fates(own: Figures) -> Iterator[Finding]:
    if (share := own.share("no_transcript")) >= 0.25:
        yield Finding(
            PROBLEM if share >= 0.5 else CHECK,
            f"{percent(share)} of the {own.unit} fit no transcript.",
            "Check that the annotation is of the genome release that you aligned to. If genes are "
            "missing from it, weave.py finds them. Ribosomal RNA or DNA in the library and thin "
            "coverage in an assembly also do this.",
        )
    if (share := own.share("wrong_strand")) >= 0.15:
        yield Finding(
            PROBLEM if share >= 0.3 else CHECK,
            f"{percent(share)} of the {own.unit} are on the wrong strand and were not counted.",
            "If you set --strandedness, run again without it. Otherwise suspect DNA in the RNA.",
        )
    if (share := own.share("unspliced")) >= 0.3:
        yield Finding(
            CHECK,
            f"{percent(share)} of the {own.unit} come from unspliced RNA.",
            "That is usual for total or nuclear RNA; in a poly(A) library it points to DNA or "
            "poor selection. They are not counted, but treat retained introns with care.",
        )
    if (share := own.share("other")) >= 0.2:
        yield Finding(
            PROBLEM if share >= 0.5 else CHECK,
            f"{percent(share)} of the {own.unit} were set aside.",
            "Check any fragment length or mask that you gave, and that the two FASTQ files were "
            "in the same order. The baseline methods also drop reads that fit several isoforms.",
        )


def _of_protocol(own: Figures) -> Iterator[Finding]:
    for protocol in own.protocols:
        sense = protocol["sense_share"]
        if protocol["strandedness"] == "unstranded" and sense is not None:
            if (most := max(sense, 1 - sense)) >= STRANDED_SHARE:
                what = "The library is stranded, but was treated as unstranded."
                yield Finding(CHECK, what, "Run again without --strandedness.")
            elif most >= _UNSTRANDED_SHARE and own.fates["counted"] >= 1000:
                yield Finding(
                    CHECK,
                    f"The library is only partly stranded ({most:.0%} one way).",
                    "It was treated as unstranded. With a stranded kit, suspect DNA in the RNA.",
                )
        if protocol["fragment_lengths_from"] == "default":
            yield Finding(
                CHECK,
                "Fragment lengths could not be measured without read pairs.",
                "Give --fragment-mean and --fragment-sd from the library's size profile, less "
                "the adapters. It matters most for the TPM of short transcripts.",
            )


def _of_library(own: Figures) -> Iterator[Finding]:
    if (counted := own.fates["counted"]) < 1000:
        yield Finding(
            CHECK if counted else PROBLEM,
            f"Only {counted} {own.unit} were counted." if counted else "Nothing was counted.",
            "That is too few for steady estimates. Check that the file is complete.",
        )
    if (ratio := own.end_ratio) and max(ratio, 1 / ratio) >= _END_BIAS:
        cause = "degraded RNA; check its RIN" if ratio > 1 else "a kit that captures 5' ends"
        yield Finding(
            CHECK,
            f"Coverage is {_evenness(ratio)} of transcripts.",
            f"This suggests {cause}. Isoforms that differ at the other end are less certain.",
        )
    if (share := own.unaligned_share) >= 0.3:
        yield Finding(
            PROBLEM if share >= 0.6 else CHECK,
            f"{percent(share)} of the reads in the file did not align.",
            "Check the species, trim adapters, and look for contamination.",
        )
    if (share := own.multi_mapped_share) >= 0.3:
        yield Finding(
            CHECK,
            f"{percent(share)} of the {own.unit} align in several places.",
            "They are shared out by abundance. So many often mean leftover ribosomal RNA.",
        )
    if (share := own.duplicate_share) >= 0.6:
        yield Finding(
            CHECK,
            f"{percent(share)} of the reads are marked as duplicates.",
            "They are counted. The library may have been made from too little RNA.",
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
