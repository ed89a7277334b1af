"""What a defect does to a gene whose every codon is known, on either strand."""

import numpy as np
import pytest
from records import reverse_complement, write_genome

from isoweave.analysis.outliers.defects import Defect
from isoweave.analysis.outliers.effects import Gene, effect_of
from isoweave.formats.genome import Genome
from isoweave.transcripts import Orf, Transcript

SIZE = 3000
EXONS = (0, 60), (200, 330), (600, 690), (1000, 1100), (1500, 1700), (2000, 2300)
# ATG at 210. The exons add 120, 90, 100 and 200 coding bases, so the last one starts in frame.
# Its stop is at 2090. A stop waits in the frame shifted by a lost fourth exon, and in intron 2.
PLANTED = {210: "ATG", 2090: "TAA", 1530: "TGA", 420: "TAG"}
FIRST, SECOND, THIRD, FOURTH = (60, 200), (330, 600), (690, 1000), (1100, 1500)
CASES = [
    (((330, 1000),), (SECOND, THIRD), -90, "frame kept"),
    (((690, 1500),), (THIRD, FOURTH), -100, "frame shifted, early stop, likely decay"),
    ((), (SECOND,), 270, "frame kept, early stop, likely decay"),
    (((330, 480), (510, 600)), (SECOND,), 30, "frame kept"),
    (((60, 100), (131, 200)), (FIRST,), 31, "outside the ORF"),
    (((60, 600),), (FIRST, SECOND), -130, "start lost"),
    (((330, 750),), (SECOND,), None, ""),
]


def turned(intervals, strand):
    return tuple(intervals if strand > 0 else sorted((SIZE - b, SIZE - a) for a, b in intervals))


@pytest.mark.parametrize("strand", [1, -1])
@pytest.mark.parametrize(("gained", "lost", "bases", "words"), CASES)
def test_the_effect_of_a_defect_in_no_transcript(tmp_path, strand, gained, lost, bases, words):
    text = ["C"] * SIZE
    for at, codon in PLANTED.items():
        text[at : at + 3] = codon
    text = "".join(text) if strand > 0 else reverse_complement("".join(text))
    genome = Genome(write_genome(tmp_path / "genome.fa", {"c": text}))
    usual = Transcript("c", strand, turned(EXONS, strand), "usual")
    defect = Defect("", (0, 0), turned(gained, strand), turned(lost, strand))
    effect = effect_of(defect, Gene("", [usual], genome), np.ones(1), np.ones(1))
    assert (effect.carrier, effect.bases, effect.words) == (None, bases, words)


def test_without_a_genome_only_the_carrier_shows_a_stop():
    skipping = EXONS[:3] + EXONS[4:]
    isoforms = [
        Transcript("c", 1, EXONS[1:], "minor"),
        Transcript("c", 1, EXONS, "usual", orf=Orf(210, 2093)),
        Transcript("c", 1, skipping, "carrier", orf=Orf(210, 1533)),
    ]
    defect, others = Defect("", (0, 0), *CASES[1][:2]), np.array([1, 5, 0])
    effect = effect_of(defect, Gene("", isoforms), np.ones(3), others)
    assert (effect.carrier.id, effect.usual.id, effect.words) == ("carrier", "usual", CASES[1][3])
    assert (
        effect_of(defect, Gene("", isoforms[:2]), np.ones(2), others[:2]).words == "frame shifted"
    )
    alone = effect_of(defect, Gene("", isoforms[:1]), np.ones(1), others[:1])
    assert alone.words == "frame shifted if coding"
