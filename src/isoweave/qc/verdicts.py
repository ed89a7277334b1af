"""All findings on the samples of a run, or of several runs that are taken together."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence

from isoweave.arrays import Array
from isoweave.qc.among import DETECTED, findings_among
from isoweave.qc.figures import Facts, Figures
from isoweave.qc.findings import CHECK, PROBLEM, Finding, findings

log = logging.getLogger(__name__)

_FEW_READS = 1000


def judged(samples: Sequence[Facts], gene_counts: Array) -> list[Facts]:
    """The samples, as run.json has them, with their `findings` made anew.

    `gene_counts` has a column for each; it has no rows if they are not of the same genes.
    """
    everyone = list(map(Figures, samples))
    technologies = [own.technology for own in everyone]
    among = findings_among([sample["name"] for sample in samples], gene_counts, technologies)
    kinds = Counter(own.strandedness for own in everyone if own.strandedness)
    usual_kind = next((kind for kind, n in kinds.items() if 2 * n > kinds.total()), None)
    result = []
    for own, beside, counts in zip(everyone, among, gene_counts.T, strict=True):
        found = [*findings(own), *_too_few_reads(own), *_other_kit(own, usual_kind)]
        told = {finding.rule for finding in found}
        found += [finding for finding in beside if finding.rule not in told]
        found.sort(key=lambda finding: -finding.level)
        genes = {"genes_with_reads": int((counts >= DETECTED).sum())} if len(counts) else {}
        result.append({**own.facts, **genes, "findings": [finding.record() for finding in found]})
    return result


def warnings_of(samples: Sequence[Facts]) -> list[str]:
    """The samples' findings as lines for the terminal.

    A trial on a few reads is no cause for one: the terminal has given their number.
    """
    return [
        Finding.from_record(record).warning(sample["name"])
        for sample in samples
        for record in sample.get("findings", ())
        if record["rule"] != "few_reads"
    ]


def warn_of_new(before: Sequence[Facts], now: Sequence[Facts]) -> None:
    """Prints the findings that the samples did not have in their own runs."""
    told = set(warnings_of(before))
    for text in warnings_of(now):
        if text not in told:
            log.warning(text)


def judged_together(record: Facts, gene_counts: Array) -> Facts:
    """The content of run.json for joined runs, whose samples have not yet met."""
    before, now = record["samples"], judged(record["samples"], gene_counts)
    warn_of_new(before, now)
    outdated = set(warnings_of(before))
    others = [text for text in record["warnings"] if text not in outdated]
    return record | {"samples": now, "warnings": others + warnings_of(now)}


def _too_few_reads(own: Figures) -> Iterator[Finding]:
    if (counted := own.fates["counted"]) < _FEW_READS and (own.aligned or not own.has_alignments):
        yield Finding(
            CHECK if counted else PROBLEM,
            f"Only {counted} {own.unit} were counted." if counted else "Nothing was counted.",
            "That is too few for steady estimates. Check that the file is complete.",
            "few_reads",
        )


def _other_kit(own: Figures, usual: str | None) -> Iterator[Finding]:
    if usual and own.strandedness not in (None, usual):
        what = f"It is {own.strandedness}, while most samples are {usual}."
        advice = "Check for a mix-up, or allow for the kit as a batch effect."
        yield Finding(CHECK, what, advice, "other_kit")
