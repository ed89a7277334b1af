"""What a run says against its own counts, for the drawings: flagged genes, and groups of isoforms
that the reads cannot tell apart."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from isoweave.arrays import Array
from isoweave.qc import selfcheck
from isoweave.quant import groups
from isoweave.quant.isoem import Quantification
from isoweave.report.data import Facts, Sample
from isoweave.transcripts import Annotation

# Stored with each sample, whose arrays number them.
REASONS = {"flags": list(selfcheck.REASONS), "groups": list(groups.REASONS)}
_GROUPS_OF_A_GENE = 4


def caution_arrays(
    result: Quantification, check: selfcheck.SelfCheck, sample: int
) -> dict[str, Array]:
    """Rows of (gene, reason), and of (transcript, group, reason)."""
    number = {gene: i for i, gene in enumerate(result.annotation.genes)}
    flags = [
        (number[gene], REASONS["flags"].index(reason))
        for gene, *_, reason in check.flagged(sample)
        if gene in number
    ]
    own = result.samples[sample].groups
    return {
        "flags": np.array(flags, np.int32).reshape(-1, 2),
        "groups": np.column_stack((own.transcript, own.group, own.reason)).astype(np.int32),
    }


def cautions_of(samples: Sequence[Sample], annotation: Annotation, genes: Array) -> Facts:
    """For each of these genes that has any: its flags and its commonest groups, with the number
    of samples that have each."""
    flags: Counter[tuple[int, str]] = Counter()
    alike: Counter[tuple[tuple[int, ...], str]] = Counter()
    for sample in samples:
        if reasons := sample.facts.get("reasons"):
            rows = sample.array("flags")
            rows = rows[np.isin(rows[:, 0], genes)].tolist()
            flags.update((gene, reasons["flags"][reason]) for gene, reason in rows)
            alike.update(_groups_in(sample, np.isin(annotation.gene, genes)))
    found: Facts = defaultdict(lambda: {"flags": [], "groups": []})
    for (gene, reason), count in flags.most_common():
        meaning = selfcheck.REASONS.get(reason, "")
        found[str(gene)]["flags"].append({"reason": reason, "meaning": meaning, "samples": count})
    for (members, reason), count in alike.most_common():
        ids = [annotation.ids[i] for i in members]
        for gene in np.unique(annotation.gene[list(members)]).tolist():
            if len(own := found[str(gene)]["groups"]) < _GROUPS_OF_A_GENE:
                own.append({"reason": reason, "ids": ids, "samples": count})
    return found


def _groups_in(sample: Sample, is_wanted: Array) -> list[tuple[tuple[int, ...], str]]:
    rows = sample.array("groups")
    rows = rows[np.isin(rows[:, 1], rows[is_wanted[rows[:, 0]], 1])]
    members, reasons = defaultdict(list), defaultdict(set)
    for transcript, group, reason in rows.tolist():
        members[group].append(transcript)
        reasons[group].add(sample.facts["reasons"]["groups"][reason])
    return [(tuple(sorted(own)), ", ".join(sorted(reasons[i]))) for i, own in members.items()]
