"""NCBI's genetic codes by their numbers, as Biopython has them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from isoweave.arrays import Array

STANDARD, UNKNOWN = 1, 0
ATTRIBUTE = "transl_table"
GivenCodes = Mapping[str, int]  # by contig, and under "" for the rest


@dataclass(frozen=True)
class GeneticCode:
    """The tables are by codon, at 3 bits for each of `genome.base_codes`."""

    letters: Array  # TGA is U where it is a stop; other stops and unknown bases are X
    is_stop: Array
    has_sure_stops: bool  # in some ciliates, every stop codon can also be an amino acid
    is_mitochondrial: bool


@cache
def genetic_code(number: int) -> GeneticCode:
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    table = unambiguous_dna_by_id[number]
    codons = list(map("".join, product("ACGTNNNN", repeat=3)))
    letters = {"TGA": "U", **table.forward_table}
    return GeneticCode(
        np.frombuffer("".join(letters.get(codon, "X") for codon in codons).encode(), np.uint8),
        np.array([codon in table.stop_codons for codon in codons]),
        not set(table.stop_codons) & set(table.forward_table),
        all("Mitochondrial" in name for name in table.names if name and name[:3] != "SGC"),
    )


@cache
def code_number(text: str) -> int:
    """UNKNOWN unless it is the number of a code."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    return {str(number): number for number in unambiguous_dna_by_id}.get(text.strip(), UNKNOWN)


def parse_codes(text: str | None) -> GivenCodes:
    """From `6`, `MT=2` or `1,MT=2`."""
    given = {}
    for part in text.split(",") if text else ():
        contig, _, number = part.strip().rpartition("=")
        if code_number(number) == UNKNOWN:
            raise ValueError(f"{number!r} is not the number of one of NCBI's genetic codes")
        if contig in given:
            raise ValueError(f"{text} has two codes for {contig or 'the genome'}")
        given[contig] = code_number(number)
    return given
