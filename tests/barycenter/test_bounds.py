"""Every bound against optima that are known in exact arithmetic, on problems that strain floating point."""

from dataclasses import replace
from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support import pot_cost, pot_objective, random_measure, sweeping

from texinterp.barycenter import (
    Approximate,
    Exact,
    Measure,
    Sinkhorn,
    exact,
    multimarginal,
    objective,
    pairwise,
    reference,
    refine,
)
from texinterp.barycenter.result import ratio
from texinterp.transport.ascent import tight_bound
from texinterp.transport.augmenting import augmenting_paths
from texinterp.transport.certificate import LowerBound, certified, cost_matrix
from texinterp.transport.lower_bounds import MAX_DIMENSIONS, lower_bound

SOLVERS = [Exact(), Approximate(), Sinkhorn(max_iterations=30)]
SUMS = 1 + 1e-13  # The rounding of a sum of positive terms.
seeds = st.integers(0, 10**6)


def strained_line(seed):
    """Measures on a line in space, as exact (places, masses), with the same as `Measure`s, and weights."""
    random = np.random.default_rng(seed)
    scale, offset = 10.0 ** random.integers(-12, 13), random.choice([0, 0, 1e4, 1e9])
    shared_far, lone_far, light, repeated, equal = random.random(5) < 0.4
    far, size = 10.0 ** random.integers(4, 11), int(random.integers(1, 6))
    lines = []
    for _ in range(random.integers(2, 4)):
        places = list(random.choice(random.random(2), size) if repeated else random.random(size))
        counts = [1] * size if equal else random.integers(1, 1000, size).tolist()
        masses = [Fraction(count, sum(counts)) for count in counts]
        if light:
            places += [random.random(), -far * random.uniform(1, 2) if lone_far else random.random()]
            slight = [Fraction(1, 10 ** int(power)) for power in random.integers(9, 16, 2)]
            masses = [mass * (1 - sum(slight)) for mass in masses] + slight
        if shared_far:
            places, masses = [*places, far], [*masses, Fraction(1, size)]
        lines.append(((np.array(places) + offset) * scale, [mass / sum(masses) for mass in masses]))
    across = random.standard_normal(random.integers(0, 3)) * scale * (1 + offset)
    measures = [Measure([[place, *across] for place in places], list(map(float, masses))) for places, masses in lines]
    return lines, measures, random.integers(1, 5, len(lines))


def quantile_tuples(lines):
    """The optimal coupling on a line: (mass, one place of each measure), in fractions."""
    stacks = [sorted([Fraction(place), mass] for place, mass in zip(*line, strict=True)) for line in lines]
    while all(stacks):
        mass = min(stack[-1][1] for stack in stacks)
        yield mass, [stack[-1][0] for stack in stacks]
        for stack in stacks:
            stack[-1][1] -= mass
            if stack[-1][1] == 0:
                stack.pop()


def line_cost(one, other, p):
    return float(sum(mass * abs(x - y) ** p for mass, (x, y) in quantile_tuples([one, other])))


def line_optimum(lines, weights, p):
    shares = [Fraction(int(weight), int(weights.sum())) for weight in weights]

    def by_bisection(places):
        low, high = min(places), max(places)
        for _ in range(70):
            middle = (low + high) / 2
            steps = np.array([float(place - middle) for place in places])
            low, high = (middle, high) if weights @ (np.sign(steps) * np.abs(steps) ** (p - 1)) > 0 else (low, middle)
        return low

    def least(places):
        centres = places if p == 1 else [np.dot(shares, places)] if p == 2 else [by_bisection(places)]
        return min(np.dot(shares, [abs(place - centre) ** p for place in places]) for centre in centres)

    return float(sum(mass * least(places) for mass, places in quantile_tuples(lines)))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("p", [1, 2, 3, 8])
@sweeping(150)
@given(seeds)
def test_plans_and_certificates_enclose_the_optimum(solver, p, seed):
    lines, (source, target, *_), _ = strained_line(seed)
    solution, optimum = solver(source, target, p), line_cost(*lines[:2], p)
    plan = solution.plan
    np.testing.assert_allclose(np.bincount(plan.rows(), plan.masses), source.masses, rtol=2e-9)
    np.testing.assert_allclose(np.bincount(plan.columns, plan.masses), target.masses, rtol=2e-9)
    cost = plan.cost(source.points, target.points, p)
    assert cost >= optimum * (1 - 1e-9)
    tight = [tight_bound(source, target, p)] if isinstance(solver, Exact) and seed % 3 == 0 else []
    for bound in filter(None, [solution.dual, lower_bound(source, target, p), *tight]):
        assert 0 <= bound.value <= optimum
    if isinstance(solver, Exact):
        assert solution.optimal
        assert cost == pytest.approx(optimum, rel=2e-9, abs=0)
        assert objective(source, [target], p=p) == cost


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("p", "plan_p"), [(2, 2), (1, 1), (1, 2)])
@sweeping(60)
@given(seeds, st.integers(0, 1))
@example(556, 1)  # Atoms that are lighter than the rounding of their neighbours.
def test_barycenters_enclose_the_optimum(solver, p, plan_p, seed, steps):
    lines, measures, weights = strained_line(seed)
    optimum, options = line_optimum(lines, weights, p), {"solver": solver, "plan_p": plan_p, "steps": steps}
    for found in pairwise(measures, weights, p, **options), reference(measures, weights, p, **options):
        value = objective(found, measures, weights, p)
        plan = Exact()(found.measure, measures[0], p).plan
        np.testing.assert_allclose(np.bincount(plan.rows(), plan.masses), found.masses, rtol=2e-9)
        assert found.lower <= optimum
        assert optimum * (1 - 2e-9) <= value <= found.upper * (1 + 2e-9)
        assert np.isinf(found.bound) or value <= found.bound * optimum * (1 + 2e-9)


@pytest.mark.parametrize("p", [1, 2])
@sweeping(150)
@given(seeds)
def test_the_linear_program_finds_the_optimum(p, seed):
    lines, measures, weights = strained_line(seed)
    found, optimum = multimarginal(measures, weights, p), line_optimum(lines, weights, p)
    assert optimum * (1 - 2e-9) <= found.lower <= optimum
    assert optimum * (1 - 2e-9) <= found.upper <= optimum * (1 + 1e-6)  # Far from the origin, its points are rounded.
    assert objective(found, measures, weights, p) <= found.upper * (1 + 2e-9)


@pytest.mark.parametrize("p", [1.1, 1.5, 3, 8])
@sweeping(40)
@given(seeds)
def test_every_power_encloses_the_optimum(p, seed):
    lines, measures, weights = strained_line(seed)
    optimum, solver = line_optimum(lines, weights, p), SOLVERS[seed % 3]
    best = multimarginal(measures, weights, p)
    assert optimum * (1 - 1e-8) <= best.lower <= optimum * SUMS
    assert optimum * (1 - 1e-8) <= best.upper <= optimum * (1 + 1e-5)
    for found in pairwise(measures, weights, p, solver=solver), reference(measures, weights, p, steps=1), best:
        value = objective(found, measures, weights, p)
        assert found.lower <= optimum * SUMS
        assert optimum * (1 - 1e-8) <= value <= found.upper * (1 + 1e-8)
        assert np.isinf(found.bound) or value <= found.bound * optimum * (1 + 1e-8)


@pytest.mark.parametrize("p", [1, 2])
def test_an_optimum_that_rests_on_the_masses_last_digits_is_still_bounded(p):
    halves, slight = [Fraction(1, 2)] * 2, Fraction(1, 10**14)
    lines = [([0.0, 1e7], halves), ([0.0, 1e7], [halves[0] + slight, halves[1] - slight])]
    measures = [Measure(places, list(map(float, masses))) for places, masses in lines]
    optimum = line_optimum(lines, np.array([1, 1]), p)
    by_pairs, best = pairwise(measures, p=p), multimarginal(measures, p=p)
    assert max(by_pairs.lower, best.lower) <= optimum
    assert by_pairs.upper >= best.upper * (1 - 1e-9)
    assert best.upper == pytest.approx(optimum, rel=0.02, abs=0)


@pytest.mark.parametrize("far", [1e6, 1e7, 1e12])
@pytest.mark.parametrize("p", [1, 2])
def test_a_shared_far_point_changes_nothing_but_the_masses(far, p):
    clouds = np.random.default_rng(0).random((2, 50, 2))
    optimum = pot_cost(*map(Measure, clouds), p) * 50 / 51 / 2**p
    assert p == 1 or optimum == pytest.approx(0.0066216, abs=1e-7)
    measures = [Measure(np.vstack([cloud, [far, 0]])) for cloud in clouds]
    for found in pairwise(measures, p=p), reference(measures, p=p), multimarginal(measures, p=p):
        assert found.upper == pytest.approx(optimum, rel=1e-9)
        assert objective(found, measures, p=p) == pytest.approx(optimum, rel=1e-9)
        assert found.lower <= optimum
    assert pairwise(measures, p=p).bound == pytest.approx(1, rel=1e-8)


@given(seeds)
def test_the_linear_program_is_no_worse_than_any_three_way_matching_beside_a_far_point(seed):
    clouds = np.random.default_rng(seed).random((3, 4, 2))
    matchings = product(*[list(map(list, permutations(range(4))))] * 2)
    best = min(np.var([clouds[0], clouds[1, one], clouds[2, other]], axis=0).sum() for one, other in matchings)
    found = multimarginal([np.vstack([cloud, [1e9, 0]]) for cloud in clouds])
    assert found.upper == pytest.approx(multimarginal(clouds).upper * 4 / 5, rel=1e-9)
    assert found.upper <= best / 5 * (1 + 1e-9)
    assert found.bound == pytest.approx(1, abs=1e-9)


@given(seeds, st.sampled_from([1, 2]), st.sampled_from([1, 3]))
def test_augmenting_paths_agree_with_pot_and_are_sparse(seed, p, dimension):
    random = np.random.default_rng(seed)
    source, target = (random_measure(random, random.integers(1, 60), dimension) for _ in range(2))
    costs = cost_matrix(source.points, target.points, p)
    (rows, columns, flows), potential = augmenting_paths(costs, source.masses, target.masses)
    assert len(flows) < len(source) + len(target)
    assert flows @ costs[rows, columns] == pytest.approx(pot_cost(source, target, p), rel=1e-10)
    assert certified(source, target, p, potential).value == pytest.approx(pot_cost(source, target, p), rel=1e-10)
    assert certified(source, target, p, random.standard_normal(len(source))).value <= pot_cost(source, target, p) * SUMS


@pytest.mark.parametrize("dimension", [16, 40, MAX_DIMENSIONS + 1])
@pytest.mark.parametrize("scale", [2.0**-80, 1, 2.0**70])
def test_a_shifted_float32_cloud_is_enclosed_at_any_scale(dimension, scale):
    points = np.random.default_rng(0).integers(0, 1000, (20, dimension))
    measures = [Measure(((points + shift) * scale).astype(np.float32)) for shift in (10**6, 10**6 + 2)]
    found = pairwise(measures)
    for lower in found.lower, lower_bound(*measures, 2).value / 4:
        assert 0.99 * dimension <= lower / scale**2 <= dimension <= found.upper / scale**2 * SUMS


def test_steps_from_a_barycenter_at_other_weights_report_their_own_objective():
    measures = [Measure([0]), Measure([4])]
    found = refine(pairwise(measures, [9, 1]), measures)
    assert found.history == pytest.approx((6.56, 4))
    assert (found.lower, found.upper, found.bound) == pytest.approx((4, 4, 1))


def _moved_in_place(found):
    found.points[:] += 3
    return found


OTHER_STARTS = {
    "weights": lambda measures: pairwise(measures, [30, 1, 1]),
    "p": lambda measures: pairwise(measures, p=1),
    "a higher p": lambda measures: exact(measures, p=4),
    "near measures": lambda measures: multimarginal([Measure(each.points / 9, each.masses) for each in measures]),
    "far measures": lambda measures: reference([Measure(each.points * 9, each.masses) for each in measures]),
    "masses": lambda measures: pairwise([Measure(each.points, each.masses**9) for each in measures]),
    "copied points": lambda measures: replace(found := pairwise(measures), points=found.points + 3),
    "copied bounds": lambda measures: replace(pairwise(measures), lower=1e3, upper=1e-3),
    "changed points": lambda measures: _moved_in_place(pairwise(measures)),
}


@pytest.mark.parametrize("other", OTHER_STARTS)
@pytest.mark.parametrize("steps", [0, 2])
def test_a_start_from_another_problem_lends_no_bounds(other, steps):
    measures = [random_measure(np.random.default_rng(seed), 5, 2) for seed in range(3)]
    found, optimum = refine(OTHER_STARTS[other](measures), measures, steps=steps), multimarginal(measures).upper
    assert found.upper == pytest.approx(pot_objective(found, measures, None, 2))
    assert 0 < found.lower <= optimum and found.bound == pytest.approx(found.upper / found.lower)


@pytest.mark.parametrize("algorithm", [pairwise, exact, multimarginal])
def test_a_start_from_the_same_problem_keeps_its_lower_bound(algorithm):
    measures = [random_measure(np.random.default_rng(seed), 5, 2) for seed in range(3)]
    measures = [Measure(each.points.astype(np.float32), each.masses) for each in measures]
    start = algorithm(measures, [1, 2, 4])
    again = refine(refine(start, measures, [1, 2, 4]), iter(measures), [2, 4, 8])
    assert refine(start.measure, measures, [1, 2, 4]).lower < again.lower == start.lower


def test_steps_tighten_the_quick_bound_of_their_start():
    clouds = np.random.default_rng(0).standard_normal((2, 80, 16))
    start = pairwise(clouds, solver="approximate")
    tight = refine(start, clouds, solver="approximate", bounds="tight")
    assert 2 * start.lower < tight.lower <= exact(clouds).upper


def test_bounds_that_contradict_each_other_prove_nothing():
    assert [ratio(*each) for each in ((1, 1 + 1e-12), (0, 0), (3, 2))] == [1, 1, 1.5]
    assert [ratio(*each) for each in ((1, 1.001), (0, 1), (1, 0))] == [np.inf] * 3

    class Boasting(Exact):
        def __call__(self, source, target, p):
            return replace(super().__call__(source, target, p), dual=LowerBound(1e3, "a boast"))

    found = pairwise([Measure([0, 1]), Measure([4, 7])], solver=Boasting())
    assert (found.lower, found.bound) == (0, np.inf)


@pytest.mark.parametrize("algorithm", [pairwise, reference])
@pytest.mark.parametrize("weights", [[1, 1], [3, 1], [1, 1, 1], [5, 2, 1]])
def test_the_bound_of_a_median_is_that_of_the_powers_beside_it(algorithm, weights):
    measures = [random_measure(np.random.default_rng(seed), 6, 2) for seed in range(len(weights))]
    bound = algorithm(measures, weights, p=1).bound
    assert bound == pytest.approx(algorithm(measures, weights, p=1.0001).bound, rel=0.002)
    assert (bound == pytest.approx(1)) == (
        weights == [1, 1] or (algorithm is reference and weights[0] >= sum(weights) / 2)
    )
