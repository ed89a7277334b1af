"""A design in words, for the terminal and for comparison.json."""

import logging

from isoweave.analysis.design import Design
from isoweave.analysis.experiment import Experiment
from isoweave.analysis.formula import distinct_terms, formula
from isoweave.arrays import Array
from isoweave.results.comparison import Comparison

log = logging.getLogger(__name__)

_LISTED_GROUPS = 30


def show(design: Design) -> None:
    log.info(f"{len(design.samples)} samples, with the design {formula(design.terms)}")
    for column, groups in _groups(design).items():
        sizes = [f"{level} ({len(samples)})" for level, samples in groups.items()]
        more = f", and {len(sizes) - _LISTED_GROUPS} more" if len(sizes) > _LISTED_GROUPS else ""
        log.info(f"  {column}: {', '.join(sizes[:_LISTED_GROUPS])}{more}")
    for column, numbers in design.numbers.items():
        log.info(f"  {column}: from {numbers.min():g} to {numbers.max():g}")
    for effect in (effect for effects in design.effects for effect in effects):
        for label, group in zip(effect.labels, effect.groups, strict=False):
            if group.sum() == 1 and not effect.is_interaction:
                log.warning(f"{label} has one sample, so its variation is taken from the others")


def _groups(design: Design) -> dict[str, dict[str, list[str]]]:
    terms = distinct_terms([*((own,) for own in design.variables), *design.terms])
    return {
        ":".join(own.column for own in term): design.groups(term)
        for term in terms
        if not any(own.numeric for own in term)
    }


def described(design: Design, number: int, experiment: Experiment, sizes: Array) -> Comparison:
    """All but the results of a question."""
    question, effects = design.questions[number], design.effects[number]
    term = question.term(design.terms)
    reference, test = effects[0].labels
    conditions = design.labels(term)
    if question.kind == "slope":
        conditions = [test if high else reference for high in effects[0].groups[-1]]
    reads = experiment.gene_counts.sum(0).round().astype(int).tolist()
    keys = "name", "condition", "bootstraps", "reads", "size_factor"
    rounded = [float(f"{size:.6g}") for size in sizes]
    columns = design.samples, conditions, experiment.abundances.bootstraps, reads, rounded
    return Comparison(
        formula(design.terms),
        ":".join(own.column for own in term),
        test if len(effects) == 1 else "the level that differs most",
        reference if len(effects) == 1 or len(term) == 1 else "as expected",
        dict(zip(design.samples, conditions, strict=True)),
        {},
        question.kind,
        question.title,
        [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)],
        _groups(design),
        {
            column: dict(zip(design.samples, numbers.tolist(), strict=True))
            for column, numbers in design.numbers.items()
        },
        normalisation="TMM" if experiment.control_genes is None else "control genes",
    )
