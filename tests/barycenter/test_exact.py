import numpy as np
import pytest
from support import pot_cost, pot_objective, random_measure

from texinterp import LimitError
from texinterp.barycenter import Measure, Plans, exact, multimarginal, pairwise


@pytest.mark.parametrize("p", [1, 1.5, 2, 3])
@pytest.mark.parametrize("weights", [[1, 1], [1, 3], [5, 1]])
def test_two_measures_reach_the_linear_programs_optimum(p, weights):
    random = np.random.default_rng(0)
    measures = [random_measure(random, count, 3) for count in (9, 13)]
    found, best = exact(measures, weights, p), multimarginal(measures, weights, p).upper
    assert pot_objective(found, measures, weights, p) == pytest.approx(best, rel=1e-8)
    assert found.lower <= best * (1 + 1e-12) and found.upper == pytest.approx(best, rel=1e-8)
    assert 1 <= found.bound < 1 + 1e-8 and len(found.masses) <= 9 + 13 - 1


def test_two_measures_beyond_the_linear_programs_limit_lie_on_their_geodesic():
    random = np.random.default_rng(1)
    first, second, unused = (random_measure(random, count, 2) for count in (500, 420, 50))
    found, whole = exact([first, unused, second], [1, 0, 2]), pot_cost(first, second, 2)
    assert [pot_cost(found, each, 2) / whole for each in (first, second)] == pytest.approx([4 / 9, 1 / 9])
    assert found.upper < pairwise([first, second], [1, 2]).upper
    with pytest.raises(LimitError, match="200,000"):
        exact([first, unused, second])


def test_it_is_exact_whatever_the_other_plans_are():
    random = np.random.default_rng(2)
    measures = [random_measure(random, count, 2) for count in (30, 20, 4)]
    plans = Plans(measures, solver="sinkhorn", plan_p=1)
    for weights in [1, 1, 0], [1, 2, 3]:
        assert plans.exact(weights).upper == pytest.approx(multimarginal(measures, weights).upper, rel=1e-8)


def test_one_measure_or_two_equal_ones_are_their_own_barycenter():
    measure = Measure([[0.0, 1], [2, 3]], [1, 3])
    for found in exact([measure]), exact([measure, measure]), exact([Measure([[9.0, 9]]), measure], [0, 1]):
        assert (found.points.tolist(), found.masses.tolist(), found.bound) == ([[0, 1], [2, 3]], [0.25, 0.75], 1)


def test_one_large_measure_among_small_ones_has_the_quantile_barycenter():
    random = np.random.default_rng(3)
    lines = [np.sort(random.standard_normal(count)) for count in (2, 3, 2400)]
    found = exact([Measure(each) for each in lines])
    assert found.upper == pytest.approx(np.var([each.repeat(2400 // len(each)) for each in lines], axis=0).mean())
    assert found.bound < 1 + 1e-8 and len(found.masses) <= 2403
