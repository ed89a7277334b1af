"""What one sample shows stays shown, whatever samples are added."""

import numpy as np
import pytest
from loci import builder_of, locus_of

from isoweave.assembly.weave.assembler import GRAPH
from isoweave.graph.batch import Batch
from isoweave.graph.profiles import UNIT
from isoweave.graph.shown import COMMON, SINGULAR, best_support

A, B, C, D = (1000, 1400), (2000, 2150), (3000, 3200), (4000, 4600)
MAIN, SKIP, RETAINED, PRECURSOR = [A, B, C, D], [A, C, D], [A, (B[0], C[1]), D], [(A[0], D[1])]


def levels(isoforms):
    """Of the skip of B, and of the link from B into its intron."""
    locus = locus_of(isoforms, settings=GRAPH)
    found = {
        (locus.ends[edge["left"]], locus.starts[edge["right"]]): edge["shown"]
        for edge in locus.edges
    }
    return found.get((A[1], C[0]), 0), found.get((B[1], B[1]), 0)


def test_the_kernel_splits_depth_and_junctions_by_sample():
    builder = builder_of([(MAIN, [60, 5, 30]), (SKIP, [0, 40, 10])])
    (bundle,) = builder.bundles()
    batch = Batch.of(bundle.rows, bundle.library, bundle.level, builder.reads.chains, np.empty(0))
    places = np.arange(900, 4700, 37)
    crossing, areas = batch.kernel.by_sample(batch.library, 1, 3, places)
    for sample in 1, 2:
        own = batch.weighted(batch.units * (batch.library == sample))
        assert (crossing[sample - 1] == own.junction_sums(own.units)).all()
        assert (areas[sample - 1] == own.depth().integral(places)).all()
        assert areas[sample - 1, -1] == UNIT * 150 * len(own.rows)


@pytest.mark.parametrize(("controls", "level"), [(0, COMMON), (12, SINGULAR)])
def test_a_tenth_of_one_sample_is_shown_however_small_in_the_pool(controls, level):
    rare = [100] + [0] * controls
    isoforms = [(MAIN, [800] + [1000] * controls), (SKIP, rare), (RETAINED, [150, *rare[1:]])]
    assert levels(isoforms) == (level, level)


def test_what_all_samples_have_is_not_singular():
    isoforms = [(MAIN, [800] * 3), (SKIP, [100] * 3), (RETAINED, [150] * 3)]
    assert levels(isoforms) == (COMMON, COMMON)


@pytest.mark.parametrize("carrier", [0, 60_000])
def test_the_first_and_the_last_of_more_samples_than_are_tested_at_once(carrier):
    builder = builder_of([(MAIN, [800, 3000]), (SKIP, [100, 0])])
    (bundle,) = builder.bundles()
    batch = Batch.of(bundle.rows, bundle.library, bundle.level, builder.reads.chains, np.empty(0))
    near = best_support(batch, batch.depth(), batch.library)
    apart = np.array([carrier, 60_000 - carrier], batch.library.dtype)[batch.library]
    far = best_support(batch, batch.depth(), apart)
    assert (far.spliced == near.spliced).all() and SINGULAR in far.spliced["shown"]


def test_stray_splicing_and_a_library_of_unspliced_rna_show_nothing():
    isoforms = [(MAIN, [2000] * 3), (SKIP, [10] * 3), (PRECURSOR, [900, 30, 30])]
    assert levels(isoforms) == (0, 0)
