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
from functools import cached_property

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


class CodeChoice:
    """Called with transcripts, it gives the number of each one's code, or UNKNOWN."""

    def __init__(self, known: Annotation | None, genome: Genome, given: GivenCodes) -> None:
        if lacking := [name for name in given if name and genome.find(name) < 0]:
            raise IsoweaveError(
                f"--genetic-code names {lacking[0]}, which {genome.path} lacks; check its spelling"
            )
        self._known, self._genome = known or Annotation.from_transcripts([]), genome
        self._given = given
        self._unknown: set[int] = set()

    def __call__(self, transcripts: Annotation) -> Array:
        contig, of_gene = _in_genome(transcripts, self._genome), self._of_gene
        numbers = self._of_contig[contig]
        if of_gene:
            genes = zip(transcripts.gene_ids, numbers.tolist(), strict=True)
            numbers = np.array([of_gene.get(gene, presumed) for gene, presumed in genes], int)
        for name in filter(None, self._given):
            numbers[contig == self._genome.find(name)] = self._given[name]
        self._unknown.update(contig[(numbers == UNKNOWN) & (contig >= 0)].tolist())
        return numbers

    def tell_of_unknown(self) -> None:
        """Once, for all transcripts so far."""
        if names := [self._genome.names[i] for i in sorted(self._unknown)]:
            expected = all(_is_mitochondrion(self._genome, i) for i in self._unknown)
            log.log(
                logging.INFO if expected else logging.WARNING,
                f"the genetic code of {examples(names)} is not known, so there are no proteins "
                f"from there; give NCBI's number for it with --genetic-code {names[0]}=N",
            )

    @cached_property
    def _of_gene(self) -> dict[str, int]:
        stated = {gene: code_number(text) for gene, text in self._known.genetic_codes.items()}
        return {gene: n for gene, n in stated.items() if n != UNKNOWN or "" not in self._given}

    @cached_property
    def _of_contig(self) -> Array:
        given = self._known, self._of_gene, self._genome, self._given.get("")
        return np.append(_of_contigs(*given), UNKNOWN)


def genetic_codes(
    transcripts: Annotation, known: Annotation | None, genome: Genome, given: GivenCodes
) -> Array:
    choice = CodeChoice(known, genome, given)
    numbers = choice(transcripts)
    choice.tell_of_unknown()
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
