import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texinterp.runtime.portable import spawned, weighted_quantiles


def test_spawned_generators_are_numpys():
    ours, theirs = np.random.default_rng(5), np.random.default_rng(5)
    for count in 2, 3:
        assert [each.random() for each in spawned(ours, count)] == [each.random() for each in theirs.spawn(count)]


@given(st.integers(1, 30), st.integers(0, 99))
def test_weighted_quantiles_are_numpys(count, seed):
    random = np.random.default_rng(seed)
    values, weights, levels = random.integers(9, size=count), random.integers(3, size=count), [0.01, 0.25, 0.5, 1]
    weights[0] = 1
    wanted = np.quantile(values, levels, weights=weights, method="inverted_cdf")
    np.testing.assert_array_equal(weighted_quantiles(values, levels, weights), wanted)
