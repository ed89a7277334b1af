import numpy as np
import pytest

from isoweave.analysis.switches import Switch, find_switches, protein_change
from isoweave.transcripts import Orf, Transcript


def test_a_gene_has_one_switch_and_the_surest_comes_first():
    gene, change, fdr = np.array(
        [
            (0, 0.3, 0.01),
            (1, 0.09, 1e-9),  # too small
            (0, -0.2, np.nan),
            (1, -0.09, 1e-9),
            (0, -0.1, 0.001),
            (2, 0.5, 0.05),  # too unsure
            (2, -0.5, 0.2),
            (3, 0.05, 0.5),
            (3, -0.15, 1e-4),
            (3, 0.1, 0.3),
            (3, np.nan, np.nan),
        ]
    ).T
    found = find_switches(gene.astype(int), change, fdr, 0.05)
    assert found == [Switch(8, 9, 1e-4), Switch(2, 0, 0.01)]
    assert find_switches(gene.astype(int), change, fdr, 1e-20) == []


A, B, C = (0, 100), (200, 230), (400, 600)
USUAL = [A, B, C], 10, 493  # 90, 30 and 90 bases, and the stop


@pytest.mark.parametrize("strand", [1, -1])
@pytest.mark.parametrize(
    ("other", "words"),
    [
        (([A, B, (400, 900)], 10, 493), "The same protein of 70 amino acids; only untranslated"),
        (([A, C], 10, 493), "From 70 to 60 amino acids, 60 in common, with the same ends."),
        (([B, C], 203, 493), "From 70 to 39 amino acids, 39 in common, with another N-terminus."),
        (([A, (200, 300)], 10, 263), "to 50 amino acids, 40 in common, with another C-terminus."),
        (([A, (201, 230), C], 10, 434), "30 in common, with another C-terminus, and a shift of"),
        (([C], 401, 494), "From 70 to 30 amino acids, with none in common."),
        (([A, C], 0, 0), "From a protein of 70 amino acids to no ORF."),
    ],
)
def test_the_change_of_the_protein_in_words(strand, other, words):
    def model(exons, start, end):
        if strand < 0:
            exons = [(1000 - right, 1000 - left) for left, right in exons[::-1]]
            start, end = 1000 - end, 1000 - start
        return Transcript("c", strand, tuple(exons), orf=Orf(start, end) if start < end else None)

    assert words in protein_change(model(*USUAL), model(*other), (False, False))
    assert "The falling isoform is a likely target" in protein_change(
        model(*USUAL), model(*other), (True, False)
    )
