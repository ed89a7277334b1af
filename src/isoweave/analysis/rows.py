"""The rows of a comparison's tables: their names, and the transcripts that each sums."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from isoweave.analysis.answers import Columns
from isoweave.analysis.events import Event
from isoweave.analysis.experiment import Experiment
from isoweave.analysis.quantities import Quantities, sets_of
from isoweave.arrays import Array
from isoweave.results.junctions import Junctions
from isoweave.transcripts import Annotation, Interval


@dataclass(frozen=True)
class Rows:
    quantities: Quantities
    names: Columns  # the first columns of the table
    details: Columns  # those that follow the test's


def rows_of(experiment: Experiment, events: Sequence[Event]) -> dict[str, Rows]:
    abundances, exons, gene = experiment.abundances, experiment.exons, experiment.gene
    size = len(abundances.ids)
    ids, gene_ids, gene_names = map(
        _text, (abundances.ids, abundances.gene_ids, abundances.gene_names)
    )
    firsts = np.unique(gene, return_index=True)[1]
    genes = sets_of(gene[:, None].tolist(), len(firsts)).T.tocsr()
    singly, library = sets_of([[i] for i in range(size)], size), sets_of([range(size)], size)
    every = np.arange(size if experiment.has_transcripts else 0)
    shared = np.flatnonzero(np.bincount(gene)[gene] > 1)

    def named(own_ids: Array, rows: Array) -> Columns:
        return {"id": own_ids, "gene_id": gene_ids[rows], "gene_name": gene_names[rows]}

    row = exons.rows.tolist() if exons else []
    including = [[row[i] for i in event.including] for event in events]
    excluding = [[row[i] for i in event.excluding] for event in events]
    either = sets_of([own + other for own, other in zip(including, excluding, strict=True)], size)
    of_event = np.array([own[0] for own in including], np.int64)
    contigs = _contigs(exons.annotation, events) if exons else []
    kinds = [event.kind for event in events]
    event_ids = map(_id, gene_ids[of_event], kinds, contigs, (own.introns for own in events))
    return {
        "genes": Rows(
            Quantities(genes, library, np.zeros_like(firsts), gene[firsts]),
            {"id": gene_ids[firsts], "gene_name": gene_names[firsts]},
            {},
        ),
        "transcripts": Rows(
            Quantities(singly[every], library, np.zeros_like(every), gene[every]),
            named(ids[every], every),
            {},
        ),
        "usage": Rows(
            Quantities(singly[shared], genes, gene[shared], gene[shared]),
            named(ids[shared], shared),
            {},
        ),
        "events": Rows(
            Quantities(sets_of(including, size), either, np.arange(len(events)), gene[of_event]),
            named(_text(event_ids), of_event),
            {
                "type": _text(kinds),
                "position": _text(map(_position, contigs, (event.place for event in events))),
                "including": _text(",".join(ids[own]) for own in including),
                "excluding": _text(",".join(ids[own]) for own in excluding),
            },
        ),
    }


def junction_rows(junctions: Junctions) -> tuple[Columns, Columns]:
    """The names and details of junctions that no transcript holds, as events."""
    introns, kind = junctions.introns, "new_junction"
    contigs = [introns.contig_names[contig] for contig in introns.contig]
    places = list(zip(introns.start.tolist(), introns.end.tolist(), strict=True))
    positions = _text(map(_position, contigs, places))
    genes = junctions.gene_id
    names = {
        "id": _text(f"{g}:{kind}:{own}" for g, own in zip(genes, positions, strict=True)),
        "gene_id": genes,
        "gene_name": junctions.gene_name,
    }
    none = _text([""] * len(places))
    return names, {"type": none + kind, "position": positions, "including": none, "excluding": none}


def _contigs(annotation: Annotation, events: Sequence[Event]) -> list[str]:
    return [annotation.contig_names[annotation.contig[event.including[0]]] for event in events]


def _text(values: Any) -> Array:
    return np.array(list(values), object)


def _id(gene_id: str, kind: str, contig: str, introns: Sequence[Interval]) -> str:
    return ":".join([gene_id, kind, contig, *map(_span, introns)])


def _position(contig: str, place: Interval) -> str:
    return f"{contig}:{_span(place)}"


def _span(interval: Interval) -> str:
    return f"{interval[0] + 1}-{interval[1]}"
