"""What one sample shows is in a transcript, however many samples lack it."""

from functools import partial

import pytest
from loci import builder_of

from isoweave.assembly.driver import assemble
from isoweave.assembly.weave.assembler import GRAPH, STRINGENCY, Settings, weave
from isoweave.transcripts import Transcript

A, B, C, D = (1000, 1400), (2000, 2150), (3000, 3200), (4000, 4600)
MAIN = A, B, C, D
DEFECTS = {
    "skip": (A, C, D),
    "cryptic exon": (A, B, (2500, 2590), C, D),
    "retained intron": (A, (B[0], C[1]), D),
}


def chains(defect, controls, known, least=STRINGENCY["medium"]):
    isoforms = [(MAIN, [700] * (1 + controls)), (defect, [90] + [0] * controls)]
    builder = builder_of(isoforms, settings=GRAPH, known=known)
    result = assemble(builder, partial(weave, settings=Settings(least)))
    assert not result.summary["failed"]
    return {transcript.introns for transcript in result.transcripts}


@pytest.mark.parametrize("kind", DEFECTS)
@pytest.mark.parametrize(("controls", "known"), [(0, [MAIN]), (15, [MAIN]), (15, [])])
def test_a_defect_of_one_sample_is_assembled(kind, controls, known):
    expected = {Transcript("1", 1, exons).introns for exons in (MAIN, DEFECTS[kind])}
    assert chains(DEFECTS[kind], controls, known) == expected


def test_above_the_default_the_confidence_alone_decides():
    assert chains(DEFECTS["skip"], 3, [MAIN], 0.9999) == {Transcript("1", 1, MAIN).introns}
