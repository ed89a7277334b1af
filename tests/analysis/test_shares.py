"""The test of shares, against the binomial likelihood ratio."""

import numpy as np
from scipy import stats

from isoweave.analysis import edger


def test_a_hundred_even_rows_count_as_ten_degrees_of_freedom():
    part = np.random.default_rng(1).binomial(400, 0.3, (100, 6)).astype(float)
    part[0] = 100, 110, 120, 180, 190, 200
    design = np.column_stack([np.ones(6), np.arange(6) // 3])
    found = edger.fit_shares(part, 400 - part, design).p_values(np.array([[0, 1.0]]))[0]

    groups = [[330, 1200 - 330], [570, 1200 - 570]]
    ratio = stats.chi2_contingency(groups, correction=False, lambda_="log-likelihood").statistic
    # With the other rows' variance of about 1 taken as sure, it would be below 1e-20.
    assert stats.f.sf(ratio, 1, 10 + 4.1) < found < stats.f.sf(ratio / 1.6, 1, 10 + 3.9)
