"""The graph builder, on genes whose graph is evident."""

from dataclasses import replace

import numpy as np
import pytest
from loci import builder_of, chains_of, locus_of

from isoweave.graph.candidates import ranked_paths
from isoweave.graph.profiles import UNIT, Profile
from isoweave.graph.settings import GraphSettings
from isoweave.reads.fragments import FragmentStore
from isoweave.reads.spill import Spill
from isoweave.transcripts import Transcript

A, B, C, D = (1000, 1400), (2000, 2150), (3000, 3200), (4000, 4600)


def introns(*exons):
    return Transcript("1", 1, exons).introns


def all_chains(locus):
    return chains_of(locus, ranked_paths(locus))


def shifted(exons, by):
    return [(start + by, end + by) for start, end in exons]


def test_segments_are_cut_at_every_splice_site():
    longer_b = (2000, 2250)
    locus = locus_of([([A, B, D], 2000), ([A, longer_b, C, D], 2000)])
    assert locus.starts.tolist()[1:] == [2000, 2150, 3000, 4000]
    assert locus.ends.tolist()[:-1] == [1400, 2150, 2250, 3200]
    assert list(locus.edge_number) == [(0, 1), (1, 2), (1, 4), (2, 3), (3, 4)]
    assert locus.is_junction.tolist() == [True, False, True, True, True]
    assert all_chains(locus) == {introns(A, B, D), introns(A, longer_b, C, D)}


def test_pairs_have_their_true_length_on_their_own_isoform():
    locus = locus_of([([A, B, C, D], 1500)], mean=400, sd=40)
    (spans,) = locus.spans(list(ranked_paths(locus)))
    rows = locus.fragments
    assert len(rows) == 1500
    assert (spans[rows["read_class"]] - rows["outer"] == rows["known_length"]).all()


def test_a_class_fits_exactly_the_paths_that_hold_both_mates():
    locus = locus_of([([A, B, C, D], 800), ([A, C, D], 800), ([A, B, D], 800)])
    paths = list(ranked_paths(locus))

    def holds(path, part):
        return any(path[i : i + len(part)] == part for i in range(len(path)))

    expected = [[holds(p, a) and holds(p, b) for a, b in locus.class_paths] for p in paths]
    assert ((locus.spans(paths) > 0) == expected).all()


def test_counts_by_sample_add_up():
    locus = locus_of([([A, B, D], [600, 0]), ([A, D], [200, 900])])
    assert locus.class_counts.sum(axis=1).tolist() == [800, 900]
    assert locus.segment_counts.sum(axis=1) == pytest.approx([1600, 1800])
    assert locus.coverage @ locus.lengths == pytest.approx([1600 * 75, 1800 * 75])
    assert locus.coverage.sum(axis=0) == pytest.approx(locus.depth)
    assert locus.edge_counts.sum(axis=0) == pytest.approx(locus.edges["count"])
    assert locus.edge_counts[1, locus.edge_number[0, 1]] == 0


def test_a_stray_junction_is_dropped_unless_it_is_annotated():
    isoforms = [([A, B, D], 5000), ([A, D], 25)]
    assert all_chains(locus_of(isoforms)) == {introns(A, B, D)}
    assert all_chains(locus_of(isoforms, known=[[A, D]])) == {introns(A, B, D), introns(A, D)}


def test_unspliced_rna_is_background_but_a_retained_intron_is_not():
    retained = (2000, 3200)
    locus = locus_of([([A, B, C, D], 3000), ([A, retained, D], 3000), ([(1000, 4600)], 400)])
    assert all_chains(locus) == {introns(A, B, C, D), introns(A, retained, D)}
    assert locus.background == pytest.approx(400 * 150 / 3600, rel=0.25)


def test_a_start_and_an_end_within_exons_show_as_steps():
    locus = locus_of([([(200, 1400), B, (4000, 6000)], 1000), ([A, B, D], 4000)])
    assert locus.starts[locus.sources] == pytest.approx([200, 1000], abs=15)
    assert locus.ends[locus.sinks] == pytest.approx([4600, 6000], abs=15)


def test_given_ends_need_no_step():
    isoforms = [([A, B, D], 300), ([(1200, 1400), B, (4000, 4300)], 20)]
    assert locus_of(isoforms).sources.sum() == 1
    locus = locus_of(isoforms, given_ends=True)
    assert locus.starts[locus.given_sources].tolist() == [1000, 1200]
    assert locus.ends[locus.given_sinks].tolist() == [4300, 4600]


def test_annotated_transcripts_are_paths_even_without_reads():
    known = [[A, B, C, D], [(500, 700), B]]
    locus = locus_of([([A, D], 500)], known=known)
    assert sorted(list(locus.exons(entry.path)) for entry in locus.known) == sorted(known)
    assert {entry.path for entry in locus.known} <= set(ranked_paths(locus))


@pytest.mark.parametrize("stranded", [True, False])
def test_overlapping_genes_part_by_strand(stranded):
    other = [(4400, 5200), (6000, 6300)]
    loci = list(builder_of([([A, B, D], 1500, 1), (other, 1500, -1)], stranded=stranded))
    assert [(locus.strand, all_chains(locus)) for locus in loci] == [
        (1, {introns(A, B, D)}),
        (-1, {introns(*other)}),
    ]
    assert sum(locus.fragments["weight"].sum() for locus in loci) == pytest.approx(3000, rel=0.02)


def test_without_tags_the_strand_comes_from_the_annotation_or_stays_unknown():
    isoforms, library = [([A, B, C, D], 1000, -1)], {"stranded": False, "tags": False}
    assert locus_of(isoforms, **library).strand == 0
    locus = locus_of(isoforms, known=[Transcript("1", -1, (A, B), "t", "g")], **library)
    assert locus.strand == -1 and introns(A, B, C, D) in all_chains(locus)


def test_a_gene_across_windows_is_one_locus_however_little_is_held_at_once():
    genes = [shifted([A, B, (90_000, 90_500)], at) for at in (0, 200_000, 480_000, 1_000_000)]
    builder = builder_of([(gene, 300) for gene in genes], settings=GraphSettings(max_fragments=700))
    assert len(list(builder.bundles())) > 1
    assert [all_chains(locus) for locus in builder] == [{introns(*gene)} for gene in genes]


def test_too_deep_a_locus_is_sampled_and_keeps_its_weight():
    locus = locus_of([([A, B, D], 20_000)], settings=GraphSettings(max_density=4))
    assert locus.budgets == ("depth",)
    assert len(locus.fragments) < 5000
    assert locus.fragments["weight"].sum() == pytest.approx(20_000, rel=0.05)


def test_too_many_junctions_leave_the_strongest():
    isoforms = [([A, B, D], 2000), ([A, C, D], 400), ([A, D], 200)]
    locus = locus_of(isoforms, settings=GraphSettings(max_junctions=2))
    assert locus.budgets == ("junctions",)
    assert all_chains(locus) == {introns(A, B, D)}


def test_the_order_of_the_reads_does_not_matter():
    builder = builder_of([([A, B, D], 700), ([A, C, D], 500)])
    (library,) = builder.reads.libraries
    store = FragmentStore(Spill())
    store.add(np.random.default_rng(1).permutation(next(library.fragments.chunks())))
    reads = replace(builder.reads, libraries=[replace(library, fragments=store)])
    (first,), (second,) = builder, replace(builder, reads=reads)
    assert (first.fragments == second.fragments).all()
    assert first.class_paths == second.class_paths


def with_rows(builder, change):
    """The builder, after `change` has edited the rows of its one library."""
    (library,) = builder.reads.libraries
    rows = np.concatenate([library.fragments.window(*own) for own in library.fragments.windows()])
    change(rows)
    store = FragmentStore(Spill())
    store.add(rows)
    reads = replace(builder.reads, libraries=[replace(library, fragments=store)])
    return replace(builder, reads=reads)


def test_a_chimeric_pair_does_not_tie_distant_genes_together():
    def join_genes(rows):
        rows[0]["right_start"], rows[0]["end"], rows[0]["right_chain"] = 901_000, 901_075, 0

    genes = [([A, B, D], 60), (shifted([A, C, D], 900_000), 60)]
    builder = with_rows(builder_of(genes, settings=GraphSettings(max_fragments=50)), join_genes)
    assert [bundle.cuts for bundle in builder.bundles()] == [(), ()]
    assert [all_chains(locus) for locus in builder] == [{introns(*exons)} for exons, _ in genes]


@pytest.mark.parametrize("trusted", [1, 4])
def test_a_read_is_held_only_to_junctions_that_it_crosses_far_enough(trusted):
    settings = GraphSettings(trusted_anchor=trusted)
    locus = locus_of([([A, D], 3000)], settings=settings, paired=False)
    rows = locus.fragments
    spliced = np.array([len(locus.exons(left)) == 2 for left, _ in locus.class_paths])
    rows = rows[spliced[rows["read_class"]]]
    assert min((A[1] - rows["start"]).min(), (rows["end"] - D[0]).min()) == trusted
    assert len(locus.fragments) == 3000 and (locus.fragments["outer"] >= 0).all()


@pytest.mark.parametrize("span", [1, 4000, 5000, 2**25, 2**31 - 1])
def test_a_profile_sums_its_points_in_any_order(span):
    rng = np.random.default_rng(span)
    positions, units = rng.integers(-span, span, 500), rng.integers(-50, 50, 500)
    expected = [units[positions <= at].sum() / UNIT for at in positions]
    assert Profile.of_points(positions, units).at(positions).tolist() == expected


def test_strays_do_not_hold_a_deep_chromosome_in_one_bundle_and_no_gene_is_cut():
    genes = [shifted([A, B, D], 150_000 * i) for i in range(12)]
    builder = builder_of([(gene, 100) for gene in genes], settings=GraphSettings(max_density=999))
    (library,) = builder.reads.libraries
    rows = np.concatenate(list(library.fragments.chunks()))
    strays = rows[rows["left_chain"] == 0]
    strays = strays[np.unique(strays["start"] // 150_000, return_index=True)[1]][:-1]
    strays["right_start"], strays["right_chain"] = strays["start"] + 152_000, 0
    strays["end"] = strays["right_start"] + 75
    store = FragmentStore(Spill())
    store.add(np.concatenate([rows.repeat(300), strays]))
    builder.reads.libraries[0] = replace(library, fragments=store)
    found = list(builder.bundles())
    assert len(found) > 1 and not any(bundle.cuts for bundle in found)
    of_genes = [np.bincount(own.rows["start"] // 150_000, minlength=12) for own in found]
    assert (np.max(of_genes, axis=0) >= 30_000).all()


def test_a_weak_gene_is_not_cut_for_a_deep_one_in_its_intron():
    host = [(1000, 1300), (150_000, 150_300), (300_000, 300_300)]
    builder = builder_of(
        [(host, 40), ([(9000, 13_000)], 100)], settings=GraphSettings(max_density=999)
    )
    (library,) = builder.reads.libraries
    rows = np.concatenate(list(library.fragments.chunks()))
    store = FragmentStore(Spill())
    store.add(rows.repeat(np.where((rows["start"] >= 9000) & (rows["end"] <= 13_000), 1500, 1)))
    builder.reads.libraries[0] = replace(library, fragments=store)
    assert [len(bundle.rows) for bundle in builder.bundles()] == [150_040]
