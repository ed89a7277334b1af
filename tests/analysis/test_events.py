from itertools import pairwise

import numpy as np
import pytest

from isoweave.analysis.events import find_events
from isoweave.transcripts import Annotation, Transcript

PLAIN = ((100, 200), (300, 400), (500, 600))


def events_of(*isoforms, strand=1):
    models = [Transcript("1", strand, exons, f"t{i}", "g") for i, exons in enumerate(isoforms)]
    found = find_events(Annotation.from_transcripts(models))
    return [(event.kind, event.place, event.including, event.excluding) for event in found]


@pytest.mark.parametrize(
    ("other", "on_plus", "on_minus", "place", "including"),
    [
        (((100, 200), (500, 600)), "skipped_exon", "skipped_exon", (300, 400), 0),
        (((100, 400), (500, 600)), "retained_intron", "retained_intron", (200, 300), 1),
        (((100, 230), *PLAIN[1:]), "alternative_donor", "alternative_acceptor", (200, 230), 1),
        ((*PLAIN[:2], (520, 600)), "alternative_acceptor", "alternative_donor", (500, 520), 0),
        (((10, 50), *PLAIN[1:]), "alternative_first_exon", "alternative_last_exon", (10, 50), 1),
        (
            (*PLAIN[:2], (700, 800)),
            "alternative_last_exon",
            "alternative_first_exon",
            (700, 800),
            1,
        ),
    ],
)
def test_each_kind_on_each_strand(other, on_plus, on_minus, place, including):
    forms = (place, [including], [1 - including])
    assert events_of(PLAIN, other) == [(on_plus, *forms)]
    assert events_of(PLAIN, other, strand=-1) == [(on_minus, *forms)]
    assert events_of(PLAIN, other, strand=0) == [(on_plus, *forms)] * (on_plus == on_minus)


@pytest.mark.parametrize(("strand", "including"), [(1, 0), (-1, 1)])
def test_of_mutually_exclusive_exons_the_first_in_the_rna_is_included(strand, including):
    isoforms = PLAIN, (PLAIN[0], (420, 460), PLAIN[2])
    forms = isoforms[including][1], [including], [1 - including]
    assert events_of(*isoforms, strand=strand) == [("mutually_exclusive_exons", *forms)]


def test_other_ends_of_the_same_exons_are_no_event():
    assert events_of(PLAIN, ((150, 200), (300, 400), (500, 900)), ((250, 400), (500, 600))) == []


def test_a_form_has_all_its_isoforms_and_a_bystander_is_in_neither():
    longer, skipping, short = (*PLAIN, (700, 800)), (PLAIN[0], PLAIN[2]), PLAIN[:1]
    assert events_of(PLAIN, longer, skipping, short) == [("skipped_exon", (300, 400), [0, 1], [2])]


def test_genes_are_kept_apart():
    models = [Transcript("1", 1, PLAIN, "a", "a"), Transcript("1", 1, PLAIN[::2], "b", "b")]
    assert not list(find_events(Annotation.from_transcripts(models)))


def test_random_genes_against_their_bases():
    random, kinds = np.random.default_rng(1), set()
    for _ in range(1000):
        cuts = [np.sort(random.choice(10, 2 * random.integers(1, 4), False)) for _ in range(5)]
        isoforms = [tuple(map(tuple, own.reshape(-1, 2).tolist())) for own in cuts]
        bases = [{base for exon in exons for base in range(*exon)} for exons in isoforms]
        events = events_of(*isoforms)
        for kind, place, including, excluding in events:
            kinds.add(kind)
            assert including and all(set(range(*place)) <= bases[i] for i in including)
            assert excluding and not any(set(range(*place)) & bases[i] for i in excluding)
        introns = {(left[1], right[0]) for exons in isoforms for left, right in pairwise(exons)}
        retained = {(a, b) for a, b in introns if any(set(range(a - 1, b + 1)) <= s for s in bases)}
        assert retained == {place for kind, place, *_ in events if kind == "retained_intron"}
    assert len(kinds) == 7
