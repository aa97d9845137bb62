import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from support import pot_objective, random_measure, sweeping

from texinterp import LimitError, SettingError
from texinterp.barycenter import (
    Approximate,
    Exact,
    Measure,
    Plans,
    Sinkhorn,
    geometric_median,
    multimarginal,
    objective,
    pairwise,
    reference,
    refine,
)

SLACK = 1 + 1e-7
seeds = st.integers(0, 10**6)


def problem(seed):
    random = np.random.default_rng(seed)
    count, dimension = random.integers(2, 5), random.integers(1, 4)
    weights = random.random(count) * (random.random(count) > 0.2)
    weights[random.integers(count)] += 0.1
    return [random_measure(random, random.integers(1, 6), dimension) for _ in range(count)], weights


@pytest.mark.parametrize("solver", [Exact(), Approximate(sweeps=0), Approximate(), Sinkhorn(epsilon=0.3)])
@pytest.mark.parametrize(("p", "plan_p"), [(2, 2), (1, 1), (1, 2)])
@sweeping(25)
@given(seeds, st.integers(0, 1))
def test_every_bound_is_true(solver, p, plan_p, seed, steps):
    measures, weights = problem(seed)
    optimum = pot_objective(multimarginal(measures, weights, p), measures, weights, p)
    options = {"solver": solver, "plan_p": plan_p, "steps": steps}
    for found in pairwise(measures, weights, p, **options), reference(measures, weights, p, reference=0, **options):
        value = pot_objective(found, measures, weights, p)
        assert found.lower <= optimum * SLACK + 1e-12
        assert optimum <= value * SLACK + 1e-12
        assert value <= found.upper * SLACK + 1e-12
        assert np.isinf(found.bound) or value <= found.bound * optimum * SLACK + 1e-12


@given(seeds, st.sampled_from([1, 2]))
def test_exact_plans_give_the_papers_bounds_and_sparsity(seed, p):
    measures, weights = problem(seed)
    sizes, heaviest = [len(each) for each in measures], weights.argmax()
    by_pairs, by_reference = pairwise(measures, weights, p), reference(measures, weights, p)
    assert by_pairs.bound <= 2 * (1 + 1e-6)
    worst = weights.sum() / weights[heaviest]
    if p == 2:
        assert by_reference.bound == pytest.approx(worst, rel=1e-5)
    else:  # The reference's own term is zero, and Bound B makes use of that.
        assert 1 <= by_reference.bound <= max(worst - 1, 1) * (1 + 1e-5)
    assert (by_reference.reference, len(by_reference.points)) == (heaviest, sizes[heaviest])
    assert len(by_pairs.points) <= sum(sizes)
    assert len(multimarginal(measures, weights, p).points) <= sum(sizes) - len(sizes) + 1
    assert objective(by_pairs, measures, weights, p) == pytest.approx(pot_objective(by_pairs, measures, weights, p))


def test_the_linear_program_finds_the_quantile_barycenter_on_a_line():
    points = np.random.default_rng(0).standard_normal((3, 5))
    found = multimarginal([Measure(each) for each in points], [0.2, 0.3, 0.5])
    np.testing.assert_allclose(np.sort(found.points[:, 0]), [0.2, 0.3, 0.5] @ np.sort(points))


@pytest.mark.parametrize("n", [3, 4, 7])
def test_the_sharpness_examples(n):
    measures = [Measure([0.0]), *[Measure([-1.0, 1.0])] * (n - 1)]

    def ratio(found, p):
        return objective(found, measures, p=p) / multimarginal(measures, p=p).upper

    assert ratio(reference(measures, reference=0), 2) == pytest.approx(n)
    assert np.mean([ratio(reference(measures, reference=r), 2) for r in range(n)]) == pytest.approx(2 - 1 / n)
    assert ratio(reference(measures, p=1, reference=0), 1) == pytest.approx(n - 1)
    assert (n - 1) / n * (1 + (n - 1) / n) <= ratio(pairwise(measures), 2) <= 2
    assert ratio(pairwise(measures, p=1), 1) == pytest.approx(2 * (1 - 1 / n))


@pytest.mark.parametrize("solver", ["exact", "approximate", "sinkhorn"])
@pytest.mark.parametrize("p", [1, 2])
def test_degenerate_problems(solver, p):
    one, other = Measure([[0, 0], [0, 0], [1, 2], [9, 9]], [1, 1, 2, 0]), Measure([[5, 5], [7, 1]])
    for algorithm in pairwise, reference:
        for measures, weights in ([one], None), ([one, one, one], None), ([other, one], [0, 1]):
            found = algorithm(measures, weights, p, solver=solver)
            assert objective(found, [one], p=p) == pytest.approx(0, abs=1e-12)
            assert found.bound == 1


def test_plans_are_solved_once():
    calls = []

    class Counting(Exact):
        def __call__(self, source, target, p):
            calls.append(p)
            return super().__call__(source, target, p)

    measures = [random_measure(np.random.default_rng(seed), 9, 2) for seed in range(4)]
    plans = Plans(measures, solver=Counting())
    plans.reference(reference=2)
    assert len(calls) == 3
    for weights in np.random.default_rng(0).random((5, 4)):
        np.testing.assert_array_equal(plans.pairwise(weights).points, pairwise(measures, weights).points)
    assert len(calls) == 6


def test_a_random_reference_is_drawn_by_the_weights():
    plans = Plans([Measure([0.0]), Measure([1.0]), Measure([2.0])])
    drawn = [plans.reference([1, 0, 3], reference="random", seed=seed).reference for seed in range(400)]
    np.testing.assert_allclose(np.bincount(drawn) / 400, [0.25, 0, 0.75], atol=0.05)


@pytest.mark.parametrize("p", [1, 2])
def test_further_steps_lower_the_objective(p):
    measures = [random_measure(np.random.default_rng(seed), 30, 2) for seed in range(5)]
    found = refine(measures[0], measures, p=p, steps=6)
    assert len(found.history) > 2
    assert (np.diff(found.history) < 0).all()
    assert found.history[0] == pytest.approx(pot_objective(measures[0], measures, None, p))
    assert found.history[-1] == pytest.approx(pot_objective(found, measures, None, p))


def test_float32_vectors_give_what_float64_does():
    clouds = np.random.default_rng(0).standard_normal((3, 50, 32)).astype(np.float32)
    single, double = (pairwise([Measure(each) for each in clouds.astype(kind)]) for kind in (np.float32, np.float64))
    np.testing.assert_allclose(single.points, double.points, atol=1e-5)
    assert single.bound == pytest.approx(double.bound, rel=1e-5)


def test_tensors_are_measures():
    import torch

    found = pairwise([Measure(torch.zeros(1, 2, requires_grad=True)), Measure(torch.ones(1, 2))], torch.tensor([1, 3]))
    np.testing.assert_allclose(found.points, 0.75)


@given(seeds, st.integers(2, 9), st.integers(1, 4))
def test_the_median_is_within_its_accuracy(seed, count, dimension):
    random = np.random.default_rng(seed)
    points, weights = random.integers(-2, 3, (count, dimension)).astype(float), random.random(count) + 0.01

    def cost(centre):
        return weights @ np.linalg.norm(points - centre, axis=1)

    searched = optimize.minimize(cost, points.mean(axis=0), method="Nelder-Mead", tol=1e-12).fun
    assert cost(geometric_median(points, weights)) <= min(searched, *map(cost, points)) * (1 + 1e-6) + 1e-12


def test_the_median_in_ties_and_on_data_points():
    np.testing.assert_allclose(geometric_median([[0, 0], [1, 1], [3, 3], [10, 10]]), [2, 2])
    # The first iterate, the mean, is the data point (0, 0), which is not the median.
    found = geometric_median([[0, 0], [-3, 0], [1, 0], [1, 0.1], [1, -0.1]], [0.1, 1, 1, 1, 1], accuracy=1e-10)
    assert found[0] > 0.9


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: Measure([[0, np.nan]]), SettingError, "NaN"),
        (lambda: Measure([[0], [1]], [1, -1]), SettingError, "negative"),
        (lambda: pairwise([Measure([[0, 1]]), Measure([[0]])]), SettingError, "dimension"),
        (lambda: pairwise([Measure([0])], p=0.5), SettingError, "p: 0.5"),
        (lambda: pairwise([Measure([0])], [1, 2]), SettingError, "weights"),
        (lambda: reference([Measure([0])], reference=1), SettingError, "reference"),
        (lambda: multimarginal([Measure(np.arange(100))] * 4), LimitError, "limit"),
        (lambda: pairwise([Measure(np.arange(10**6) + each) for each in (0, 1)], solver="exact"), LimitError, "memory"),
    ],
)
def test_bad_problems_are_refused(call, error, words):
    with pytest.raises(error, match=words):
        call()
