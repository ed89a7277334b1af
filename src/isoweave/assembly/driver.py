"""Runs an assembler on every locus, in worker processes, and gathers the transcripts.

Workers are forked, so they share the reads and the assembler without copying. Each loads the
territories that it is dealt, and only transcripts travel. Results do not depend on the number
of workers.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from isoweave.assembly.finishing import Finisher, Tally
from isoweave.assembly.naming import genes_of, in_contig_order
from isoweave.assembly.result import Assembler, Assembly, Isoform
from isoweave.assembly.territories import Territory, TerritoryBundles, territories_of
from isoweave.errors import IsoweaveError
from isoweave.graph.build import GraphBuilder
from isoweave.graph.bundles import Bundle
from isoweave.graph.candidates import ranked_paths
from isoweave.graph.locus import Locus
from isoweave.graph.scaffolds import loci_of
from isoweave.memory import return_excess, return_freed
from isoweave.reads.spill import SetAside, Spill
from isoweave.timeline import stage
from isoweave.transcripts import Annotation, Transcript
from isoweave.workers import forked_map

Result = TypeVar("Result")

_PARTS_EACH = 4  # a territory too large for each worker to get so many is dealt out by bundles


@dataclass(frozen=True)
class Assembled:
    transcripts: Annotation  # in genome order
    summary: dict[str, Any]  # for run.json


@stage("Assembly")
def assemble(
    builder: GraphBuilder,
    assembler: Assembler,
    threads: int = 1,
    *,
    keep_annotation: bool = False,
    describe: Callable[[list[Transcript]], Annotation] = Annotation.from_transcripts,
    territories: Sequence[Territory] | None = None,
) -> Assembled:
    """Each stretch of the genome is named and described while the workers assemble the next.

    With `keep_annotation`, annotated transcripts that the assembler left out are added.
    """
    annotation = builder.guides.annotation
    territories = territories or territories_of(builder.reads, annotation, threads)
    finisher = Finisher(annotation, builder.reads.contigs, keep_annotation)
    borders, parts = finisher.borders(territories), []
    for tally, end in _map_parts(builder, partial(_tally, assembler), threads, territories):
        finisher.add(tally)
        if end in borders and finisher.has_enough:
            parts.append(describe(finisher.take(end)))
            return_freed()
    parts.append(describe(finisher.take()))
    return Assembled(in_contig_order(Annotation.join(parts)), finisher.summary())


@stage("Assembly")
def tally_loci(
    builder: GraphBuilder, assembler: Assembler, threads: int, territories: Sequence[Territory]
) -> Tally:
    total = Tally()
    for tally, _ in _map_parts(builder, partial(_tally, assembler), threads, territories):
        total.extend(tally)
    return total


def map_loci(
    builder: GraphBuilder, function: Callable[[Locus], Result], threads: int
) -> Iterator[Result]:
    """The function's result for each locus, in an order that does not depend on `threads`."""
    territories = territories_of(builder.reads, builder.guides.annotation, threads)
    parts = _map_parts(builder, lambda loci: list(map(function, loci)), threads, territories)
    return (result for results, _ in parts for result in results)


def _tally(assembler: Assembler, loci: Iterable[Locus]) -> Tally:
    tally = Tally()
    for locus in loci:
        try:
            assembly = assembler(locus)
        except (IsoweaveError, MemoryError, OSError):  # not the locus's fault
            raise
        except Exception as error:
            tally.failed.append(_place(locus) | {"error": f"{type(error).__name__}: {error}"})
            assembly = Assembly([Isoform(next(ranked_paths(locus)))])
        tally.loci += 1
        if assembly.notes:
            tally.notes.update(set(assembly.notes))
        if budgets := [*locus.budgets, *assembly.budgets]:
            tally.over_budget.append(_place(locus) | {"budgets": budgets})
        if assembly.isoforms:
            tally.genes += genes_of(locus, assembly.isoforms)
    return tally


def _place(locus: Locus) -> dict[str, Any]:
    return {"locus": locus.name, "strand": ".+-"[locus.strand]}


def _map_parts(
    builder: GraphBuilder,
    function: Callable[[Iterable[Locus]], Result],
    threads: int,
    territories: Sequence[Territory],
) -> Iterator[tuple[Result, int]]:
    """In genome order. The result for a whole territory comes with its end, and others with -1."""
    bundles_of = TerritoryBundles(builder)
    spill = Spill()
    large = sum(territory.weight for territory in territories) / (_PARTS_EACH * threads)
    dealt = {own for own in territories if threads > 1 and own.weight > large}
    return_freed()
    if dealt:
        spill.for_workers()

    def of_part(part: Territory | SetAside[list[Bundle]]) -> tuple[Result, int]:
        groups = bundles_of(part) if isinstance(part, Territory) else [part.brought_back(spill)]
        result = function(locus for group in groups for locus in loci_of(builder, group))
        return_excess()
        return result, part.end if isinstance(part, Territory) else -1

    def parts() -> Iterator[Territory | SetAside[list[Bundle]]]:
        for own in territories:
            if own in dealt:
                for part in map(partial(SetAside, spill=spill), bundles_of(own)):
                    return_excess()
                    yield part
            else:
                yield own

    return forked_map(of_part, parts(), threads)
