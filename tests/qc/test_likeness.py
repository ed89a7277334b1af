import numpy as np
import pytest

from isoweave.qc.likeness import likeness


@pytest.mark.parametrize(("genes", "samples"), [(80, 5), (12, 40)])
def test_correlation_and_components_agree_with_numpy(genes, samples):
    counts = np.random.default_rng(1).lognormal(14, 1.5, (genes, samples))
    found = likeness(np.vstack((counts, np.zeros((9, samples)))))
    levels = np.log2(1e6 * counts / counts.sum(axis=0) + 1).T
    np.testing.assert_allclose(found.correlation, np.corrcoef(levels), atol=1e-4)
    left, sizes, _ = np.linalg.svd(levels - levels.mean(axis=0), full_matrices=False)
    np.testing.assert_allclose(abs(found.components), abs(left * sizes)[:, :2], atol=2e-3)
    np.testing.assert_allclose(found.explained, sizes[:2] ** 2 / (sizes**2).sum(), atol=1e-3)


def test_shallow_replicates_are_not_parted_by_their_few_stray_reads():
    random = np.random.default_rng(2)
    counts = random.poisson(np.append(random.lognormal(6, 1, 10), np.full(10, 0.7)), (4, 20)).T
    assert likeness(counts).correlation.min() > 0.98
    assert likeness(counts * 10_000).correlation.min() < 0.9


def test_samples_without_reads_or_differences_are_not_compared():
    counts = np.array([[50.0, 500, 5000], [50, 500, 5000], [0, 0, 0]]).T
    assert np.isnan(likeness(counts).closest()).tolist() == [False, False, True]
    assert likeness(counts[:, [0, 1, 1]]).components is None
    assert likeness(counts[:, :1]) is None
