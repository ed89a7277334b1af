"""All scores of one result, as plain data and as a table."""

import logging
from collections.abc import Iterable, Iterator
from typing import Any

from isoweave.errors import InputError
from isoweave.evaluation.abundance import Estimates, score_abundance, score_by_expression
from isoweave.evaluation.structure import LEVELS, MOST_ISOFORMS, Reference
from isoweave.formats.contigs import examples, match_contigs
from isoweave.simulation.truth import Truth
from isoweave.transcripts import Annotation, Transcript

log = logging.getLogger(__name__)

Row = tuple[str, str, str, float]  # section, group, measure, value


def assembly_rows(
    truth: Annotation, predicted: Annotation, given: Iterable[Transcript] = ()
) -> Iterator[Row]:
    if max(match_contigs(predicted.contig_names, truth.contig_names), default=0) < 0:
        raise InputError(
            predicted.source,
            f"its contigs ({examples(predicted.contig_names)}) are not those of the truth "
            f"({examples(truth.contig_names)})",
            "give a truth on the same genome",
        )
    reference, models = Reference(truth, given), list(predicted)
    for level in LEVELS:
        yield from _rows("structure", level, reference.score(models, level).as_dict())
    for count, score in reference.by_isoforms(models).items():
        group = f"{count}+" if count == MOST_ISOFORMS else str(count)
        yield from _rows("isoforms_per_gene", group, score.as_dict())


def abundance_rows(truth: Truth, estimates: Estimates, source: str) -> Iterator[Row]:
    known = set(truth.ids)
    unknown = [name for name in estimates.ids if name not in known]
    if len(unknown) == len(estimates.ids):
        raise InputError(
            source,
            f"none of its transcripts ({examples(unknown)}) is a true one ({examples(truth.ids)})",
            "quantify the simulation's annotation.gtf or partial.gtf",
        )
    if unknown:
        log.warning(
            "%s: %d transcript(s) are not in the truth and are left out (%s)",
            *(source, len(unknown), examples(unknown)),
        )
    yield from _rows("abundance", "all", score_abundance(truth, estimates))
    for label, scores in score_by_expression(truth, estimates).items():
        yield from _rows("true_frequency", label, scores)


def tables(rows: Iterable[Row]) -> str:
    """For reading: a block for each section, with a line for each group."""
    sections: dict[str, dict[str, dict[str, float]]] = {}
    for section, group, measure, value in rows:
        sections.setdefault(section, {}).setdefault(group, {})[measure] = value
    blocks = []
    for section, groups in sections.items():
        lines = [[section, *next(iter(groups.values()))]]
        lines += [[group, *map(number, scores.values())] for group, scores in groups.items()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        blocks.append("\n".join("  ".join(map(str.rjust, line, widths)) for line in lines))
    return "\n\n".join(blocks)


def number(value: float, digits: int = 4) -> str:
    return str(value) if isinstance(value, int) else f"{value:.{digits}g}"


def _rows(section: str, group: str, scores: dict[str, Any]) -> Iterator[Row]:
    return ((section, group, measure, value) for measure, value in scores.items())
