"""The fit part by part against the fit of the whole, and the bootstraps' coarser classes."""

from types import SimpleNamespace

import numpy as np
import pytest

from isoweave.arrays import offsets_of
from isoweave.quant.fit import bootstraps, parts
from isoweave.quant.fit.objective import fit_sample
from isoweave.quant.fit.solver import Components
from isoweave.quant.match.classes import ReadClasses
from isoweave.quant.settings import Settings
from isoweave.reads.spill import RowStore, Spill

GENE = np.arange(60) // 3


def sample_of(seed, classes=2000):
    """Genes of three isoforms; a few classes join two genes, and the last gene has none."""
    random = np.random.default_rng(seed)
    rows = [
        3 * gene + np.flatnonzero(random.random(3) < 0.7)
        for gene in random.integers(19, size=classes)
    ]
    rows = [row for row in rows if len(row)] + [np.array([2, 31]), np.array([12, 55])]
    targets, reads = np.concatenate(rows).astype(np.int32), random.integers(1, 9, len(rows))
    weights = random.uniform(0.3, 1, len(targets)).astype(np.float32)
    classes = ReadClasses(
        offsets_of(np.array([*map(len, rows)])), targets, weights, reads, reads * 1.0
    )
    return SimpleNamespace(
        classes=classes, effective_lengths=random.uniform(500, 900, 60), coverage=None, capture=None
    )


def fit_of(sample):
    settings = Settings(threads=2, tolerance=1e-7)
    genes = SimpleNamespace(targets=SimpleNamespace(gene=GENE), settings=settings)
    return fit_sample(genes, sample, np.zeros(len(GENE)))


@pytest.mark.parametrize("seed", range(3))
def test_parts_give_the_counts_of_the_whole(seed):
    sample = sample_of(seed, 45_000)
    assert len(list(parts.map_parts(lambda part: part, sample, GENE, 1))) > 1
    whole = Components(sample.classes, sample.effective_lengths).estimate(tolerance=1e-7)
    assert fit_of(sample).counts.tolist() == whole.counts.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_coarse_classes_have_the_same_maximum(seed):
    sample = sample_of(seed)
    fit, lengths = fit_of(sample), sample.effective_lengths
    whole = parts.Part(np.arange(60), np.arange(20), GENE, sample.classes, lengths, None)
    coarse = bootstraps.coarse_classes(whole, fit)
    assert len(coarse.reads) < len(sample.classes.reads) / 4
    again = Components(coarse, lengths).estimate(tolerance=1e-7).counts
    assert again == pytest.approx(fit.counts, abs=0.01)


def test_quantiles_in_several_passes():
    counts = np.random.default_rng(0).poisson(np.arange(50) % 5, (20, 50)).astype(float)
    store = RowStore(np.dtype(float), Spill(budget=1000))
    for row in counts:
        store.add(row)
    expected = np.quantile(counts, (0.1, 0.9), axis=0)
    assert bootstraps.quantiles(store, (0.1, 0.9), at_once=100).tolist() == expected.tolist()
