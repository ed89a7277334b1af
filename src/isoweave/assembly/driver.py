"""Runs an assembler on every locus, in worker processes, and gathers the transcripts.

Workers are forked, so they share the reads and the assembler without copying. Each loads the
territories that it is dealt, and only transcripts travel. Results do not depend on the number
of workers.
"""

import logging
import pickle
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from isoweave.assembly.naming import genes_of, named, respelled
from isoweave.assembly.result import Assembler, Assembly, Isoform
from isoweave.assembly.territories import Territory, TerritoryBundles, territories_of
from isoweave.errors import IsoweaveError
from isoweave.formats.contigs import Contigs
from isoweave.graph.build import GraphBuilder
from isoweave.graph.bundles import Bundle
from isoweave.graph.candidates import ranked_paths
from isoweave.graph.locus import Locus
from isoweave.graph.scaffolds import loci_of
from isoweave.memory import return_freed
from isoweave.reads.spill import SetAside, Spill
from isoweave.timeline import stage
from isoweave.transcripts import Annotation, Transcript
from isoweave.workers import forked_map

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_PARTS_EACH = 4  # a territory too large for each worker to get so many is dealt out by bundles


@dataclass
class Tally:
    genes: list[list[Transcript]] = field(default_factory=list)
    loci: int = 0
    notes: Counter[str] = field(default_factory=Counter)
    over_budget: list[dict[str, Any]] = field(default_factory=list)
    failed: list[dict[str, Any]] = field(default_factory=list)

    def extend(self, other: "Tally") -> None:
        self.genes += other.genes
        self.loci += other.loci
        self.notes.update(other.notes)
        self.over_budget += other.over_budget
        self.failed += other.failed


@dataclass(frozen=True)
class Assembled:
    transcripts: list[Transcript]  # in genome order, with ids
    summary: dict[str, Any]  # for run.json


def assemble(
    builder: GraphBuilder, assembler: Assembler, threads: int = 1, *, keep_annotation: bool = False
) -> Assembled:
    """With `keep_annotation`, annotated transcripts that the assembler left out are added."""
    tally = tally_loci(builder, assembler, threads)
    return finished([tally], builder.guides.annotation, builder.reads.contigs, keep_annotation)


@stage("Assembly")
def tally_loci(
    builder: GraphBuilder,
    assembler: Assembler,
    threads: int,
    territories: Sequence[Territory] | None = None,
) -> Tally:
    """The genes, still without ids."""

    def packed(locus: Locus) -> bytes:
        """Bytes take less memory than objects, while the workers need it."""
        return pickle.dumps(_assemble_locus(assembler, locus))

    total, found = Tally(), deque(map_loci(builder, packed, threads, territories))
    while found:
        total.extend(pickle.loads(found.popleft()))
    return total


@stage("Names and ORFs")
def finished(
    tallies: Iterable[Tally], annotation: Annotation | None, contigs: Contigs, keep_annotation: bool
) -> Assembled:
    total = Tally()
    for tally in tallies:
        total.extend(tally)
    if total.failed:
        first = total.failed[0]
        log.warning(
            f"the assembler failed on {len(total.failed)} of {total.loci} loci, which got their "
            f"best-supported path instead; the first is {first['locus']} ({first['error']})"
        )
    if keep_annotation and annotation is not None:
        present = {model.id for gene in total.genes for model in gene}
        total.genes += [[t] for t in respelled(annotation, contigs) if t.id not in present]
    transcripts = named(total.genes, annotation)
    summary = {
        "loci": total.loci,
        "transcripts": len(transcripts),
        "genes": len({model.gene_id for model in transcripts}),
        "notes": dict(sorted(total.notes.items())),
        "over_budget": total.over_budget,
        "failed": total.failed,
    }
    return Assembled(transcripts, summary)


def _assemble_locus(assembler: Assembler, locus: Locus) -> Tally:
    tally = Tally(loci=1)
    place = {"locus": locus.name, "strand": ".+-"[locus.strand]}
    try:
        assembly = assembler(locus)
    except (IsoweaveError, MemoryError, OSError):  # not the locus's fault
        raise
    except Exception as error:
        tally.failed.append({**place, "error": f"{type(error).__name__}: {error}"})
        assembly = Assembly([Isoform(next(ranked_paths(locus)))])
    tally.notes.update(set(assembly.notes))
    if budgets := [*locus.budgets, *assembly.budgets]:
        tally.over_budget.append({**place, "budgets": budgets})
    if assembly.isoforms:
        tally.genes += genes_of(locus, assembly.isoforms)
    return tally


def map_loci(
    builder: GraphBuilder,
    function: Callable[[Locus], Result],
    threads: int,
    territories: Sequence[Territory] | None = None,
) -> Iterator[Result]:
    """The function's result for each locus, in an order that does not depend on `threads`."""
    if territories is None:
        territories = territories_of(builder.reads, builder.guides.annotation, threads)
    bundles_of = TerritoryBundles(builder)

    spill = Spill()
    large = sum(territory.weight for territory in territories) / (_PARTS_EACH * threads)
    dealt = {own for own in territories if threads > 1 and own.weight > large}
    return_freed()
    if dealt:
        spill.for_workers()

    def of_part(part: Territory | SetAside[list[Bundle]]) -> list[Result]:
        groups = bundles_of(part) if isinstance(part, Territory) else [part.brought_back(spill)]
        results = [function(locus) for group in groups for locus in loci_of(builder, group)]
        return_freed()
        return results

    def parts() -> Iterator[Territory | SetAside[list[Bundle]]]:
        for own in territories:
            if own in dealt:
                for part in map(partial(SetAside, spill=spill), bundles_of(own)):
                    return_freed()
                    yield part
            else:
                yield own

    for results in forked_map(of_part, parts(), threads):
        yield from results
