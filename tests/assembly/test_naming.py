"""An id keeps its meaning from one run to the next."""

from isoweave.assembly.naming import Namer
from isoweave.transcripts import Annotation, Transcript

A, B, C, D = (1000, 1400), (2000, 2120), (3000, 3200), (5000, 5500)


def ids(*forms, strand=1, annotation=None):
    found = Namer(annotation)([[Transcript("chr2", strand, exons) for exons in forms]])
    return {model.exons: model.id for model in found}


def test_an_id_depends_on_the_introns_alone():
    # The digest is that of `printf 1400,2000,2120,5000 | sha256sum`.
    assert ids((A, B, D)) == {(A, B, D): "IW_chr2_1401_54797e4b"}
    moved = (900, 1400), B, (5000, 5300)
    later = ids(((200, 300), A, B, D), (A, C, D), moved, strand=0)
    assert later[moved] == ids((A, B, D))[A, B, D] and len(set(later.values())) == 3


def test_single_exons_are_told_apart_by_their_ends_and_strand():
    names = [*ids((A,), ((1000, 1500),)).values(), *ids((A,), strand=-1).values()]
    assert len(set(names)) == 3


def test_the_longest_of_one_chain_has_its_id_and_a_known_id_is_never_given_again():
    short, long = (A, D), (A, (5000, 6000))
    own = ids(long)[long]
    assert ids(short, long) == {long: own, short: f"{own}_2"}
    known = Annotation.from_transcripts([Transcript("chr2", 1, (B, C), own, "g")])
    assert ids(long, annotation=known) == {long: f"{own}_2"}
