"""Which genetic code each transcript has. The first of these that there is:

1. the one that the user gives for its contig
2. the one that the annotation states for its gene, or for all genes of its contig that state one
3. the one that the user gives for the genome
4. that of most of the genome, which is the standard code unless the annotation states another

The third and fourth are presumed. A mitochondrion is never presumed to have the nuclear code, and
the fourth is also dropped where the annotated frames contradict it. The code is then unknown.
"""

import logging
import re
from collections import Counter, defaultdict

import numpy as np

from isoweave.analysis.annotated_frames import annotated_stops
from isoweave.arrays import Array
from isoweave.errors import IsoweaveError
from isoweave.formats.contigs import examples, is_mitochondrion
from isoweave.formats.genetic_codes import (
    STANDARD,
    UNKNOWN,
    GivenCodes,
    code_number,
    genetic_code,
)
from isoweave.formats.genome import Genome
from isoweave.transcripts import Annotation

log = logging.getLogger(__name__)

_GENES_TESTED = 30  # of each contig
_LEAST_STOPS = 3  # fewer may be the selenocysteines of a contig's only gene


def check_given(given: GivenCodes, genome: Genome) -> None:
    if lacking := [name for name in given if name and genome.find(name) < 0]:
        raise IsoweaveError(
            f"--genetic-code names {lacking[0]}, which {genome.path} lacks; check its spelling"
        )


def genetic_codes(
    transcripts: Annotation, known: Annotation | None, genome: Genome, given: GivenCodes
) -> Array:
    """The number of each transcript's code, or UNKNOWN."""
    check_given(given, genome)
    known = known or Annotation.from_transcripts([])
    of_gene = {gene: code_number(text) for gene, text in known.genetic_codes.items()}
    if "" in given:
        of_gene = {gene: number for gene, number in of_gene.items() if number != UNKNOWN}
    contig = _in_genome(transcripts, genome)
    numbers = np.append(_of_contigs(known, of_gene, genome, given.get("")), UNKNOWN)[contig]
    if of_gene:
        genes = zip(transcripts.gene_ids, numbers.tolist(), strict=True)
        numbers = np.array([of_gene.get(gene, presumed) for gene, presumed in genes], int)
    for name in filter(None, given):
        numbers[contig == genome.find(name)] = given[name]
    if unknown := np.unique(contig[(numbers == UNKNOWN) & (contig >= 0)]).tolist():
        names = [genome.names[i] for i in unknown]
        log.log(
            logging.INFO if all(_is_mitochondrion(genome, i) for i in unknown) else logging.WARNING,
            f"the genetic code of {examples(names)} is not known, so there are no proteins from "
            f"there; give NCBI's number for it with --genetic-code {names[0]}=N",
        )
    return numbers


def _in_genome(transcripts: Annotation, genome: Genome) -> Array:
    return np.array(list(map(genome.find, transcripts.contig_names)), int)[transcripts.contig]


def _is_mitochondrion(genome: Genome, contig: int) -> bool:
    described = re.search(r"(?i)\bmitochondri(on|al (genome|dna))", genome.headers[contig])
    return bool(described) or is_mitochondrion(genome.names[contig])


def _of_contigs(
    known: Annotation, of_gene: dict[str, int], genome: Genome, given: int | None
) -> Array:
    """For each contig of the genome, the code of the genes that state none."""
    contig = _in_genome(known, genome)
    stated = defaultdict(set)
    for i, gene in zip(contig.tolist(), known.gene_ids, strict=True):
        if i >= 0 and gene in of_gene:
            stated[i].add(of_gene[gene])
    settled = {i: own.pop() if len(own) == 1 else UNKNOWN for i, own in stated.items()}
    organelle = np.array([_is_mitochondrion(genome, i) for i in range(len(genome.names))])
    if given is None:
        settled = (
            _tested(known, contig, genome)
            | dict.fromkeys(np.flatnonzero(organelle), UNKNOWN)
            | settled
        )
        numbers = np.full(len(organelle), _of_most(settled, organelle, genome))
    elif genetic_code(given).is_mitochondrial and organelle.any():
        return _of_contigs(known, of_gene, genome, None) * ~organelle + given * organelle
    else:
        numbers = np.where(organelle, UNKNOWN, given)
    numbers[list(settled)] = list(settled.values())
    return numbers


def _of_most(settled: dict[int, int], organelle: Array, genome: Genome) -> int:
    bases: Counter[int] = Counter()
    for contig, number in settled.items():
        if not (organelle[contig] or (number and genetic_code(number).is_mitochondrial)):
            bases[number] += genome.lengths[contig]
    return max(sorted(bases), key=bases.__getitem__, default=STANDARD)


def _tested(known: Annotation, contig: Array, genome: Genome) -> dict[int, int]:
    """STANDARD for each contig with annotated frames, or UNKNOWN if most run through its stops."""
    if known.orfs is None:
        return {}
    rows = np.flatnonzero((known.orfs[:, 1] > 0) & (contig >= 0))
    rows = rows[np.unique(known.gene[rows], return_index=True)[1]]
    rows = rows[np.argsort(contig[rows], kind="stable")]
    rows = rows[np.arange(len(rows)) - contig[rows].searchsorted(contig[rows]) < _GENES_TESTED]
    stops = annotated_stops(known, rows, genome, genetic_code(STANDARD))
    inner = stops.transcript[stops.is_inner]
    genes, broken, passed = (
        np.bincount(contig[own], minlength=len(genome.names))
        for own in (rows, np.unique(inner), inner)
    )
    contradicted = (2 * broken > genes) & (passed >= _LEAST_STOPS)
    contradicted[[i for i in map(genome.find, known.with_selenocysteine) if i >= 0]] = False
    return {i: UNKNOWN if contradicted[i] else STANDARD for i in np.flatnonzero(genes).tolist()}
