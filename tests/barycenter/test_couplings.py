"""A barycenter's plans, and the options that work on them: splitting, merging, partial matching and gradients."""

import pickle
import subprocess
import sys
from functools import partial

import numpy as np
import ot
import pytest
import torch
from benchmarks.barycenters import true_fixed_point
from scipy import optimize
from support import pot_cost, pot_objective, random_measure, report

from texinterp import Mixer
from texinterp.barycenter import (
    Barycenter,
    Measure,
    Plans,
    exact,
    multimarginal,
    objective,
    pairwise,
    reference,
    refine,
)
from texinterp.errors import SettingError
from texinterp.transport import sparse

WEIGHTS = [0.5, 0.2, 0.3]
STEPS = 1e-6 * np.eye(3)
WAYS = {
    "pairwise": pairwise,
    "reference": reference,
    "exact": exact,
    "steps": partial(pairwise, steps=2),
    "approximate": partial(pairwise, steps=2, solver="approximate"),
    "split": partial(reference, split=True),
    "few": partial(pairwise, points=4),
    "split and few": partial(pairwise, points=6, split=True),
}


def clouds(seed, counts=(5, 7, 6)):
    random = np.random.default_rng(seed)
    return [random_measure(random, each, 2) for each in counts]


def cost_of(found, measures, weights, p):
    distances = (np.linalg.norm(found.points[:, None] - each.points, axis=2) for each in measures)
    return np.dot(
        weights, [(plan.toarray() * each**p).sum() for plan, each in zip(found.plans, distances, strict=True)]
    )


@pytest.mark.parametrize("p", [1, 2, 3])
@pytest.mark.parametrize("way", [*WAYS.values(), multimarginal], ids=[*WAYS, "multimarginal"])
def test_plans_couple_the_barycenter_with_each_measure_as_it_was_given_and_cost_its_upper_bound(way, p):
    measures, weights = clouds(0, (5, 7, 6, 4)), [*WEIGHTS, 0]
    measures[1] = Measure(measures[1].points, measures[1].masses * (np.arange(7) != 2))
    found = pickle.loads(pickle.dumps(way(measures, weights, p)))
    for plan, measure in zip(found.plans, measures, strict=True):
        np.testing.assert_allclose(plan.sum(axis=1), found.masses, atol=1e-9)
        np.testing.assert_allclose(plan.sum(axis=0), measure.masses, atol=1e-9)
    assert cost_of(found, measures, weights, p) == pytest.approx(found.upper, rel=1e-6)
    optimum = exact(measures, weights, p).upper
    assert found.lower <= optimum * (1 + 1e-6) and pot_objective(found, measures, weights, p) <= found.upper * (
        1 + 1e-6
    )


@pytest.mark.parametrize("weights", [(1, 3), (0, 1)])
def test_so_do_those_of_two_measures(weights):
    found = exact(measures := clouds(1, (4, 6)), weights)
    assert cost_of(found, measures, np.divide(weights, sum(weights)), 2) == pytest.approx(found.upper)
    np.testing.assert_allclose(found.plans[0].sum(axis=0), measures[0].masses)


def test_a_barycenter_that_was_put_together_by_hand_says_how_to_get_plans():
    found = Barycenter(points=np.ones((1, 2)), masses=np.ones(1), bound=1, bound_method="", upper=1, lower=1)
    with pytest.raises(SettingError, match=r"plans: .*refine"):
        _ = found.plans
    assert refine(found, clouds(0), steps=0).plans[0].shape == (1, 5)


@pytest.mark.parametrize("seed", range(3))
def test_splitting_is_at_least_as_good_as_pots_true_fixed_point(seed):
    measures = clouds(seed, (30, 40, 25, 35))
    found, theirs = pairwise(measures, split=True), true_fixed_point(measures, pairwise(measures).measure)
    assert found.upper <= pot_objective(theirs, measures, None, 2) < pairwise(measures, steps=10).upper
    assert 1 <= found.bound < pairwise(measures).bound and all(np.diff(found.history) < 0)


def test_one_point_lies_at_the_mean_and_more_cost_less():
    measures = clouds(2, (30, 40, 25))
    found = [pairwise(measures, WEIGHTS, points=each) for each in (1, 5, 25)]
    np.testing.assert_allclose(found[0].points[0], np.dot(WEIGHTS, [each.masses @ each.points for each in measures]))
    assert all(len(each.points) <= most for each, most in zip(found, (1, 5, 25), strict=True))
    assert found[0].upper > found[1].upper > found[2].upper


@pytest.mark.parametrize("far", [30, 1e8])
@pytest.mark.parametrize("way", [pairwise, reference, partial(pairwise, split=True, points=50)])
def test_outliers_are_left_out(way, far):
    points = np.random.default_rng(0).normal(size=(3, 60, 2))
    points[0, :3] += far
    found = way(measures := list(map(Measure, points)), mass=0.9)
    assert np.abs(found.points).max() < 4 and found.masses.sum() == pytest.approx(0.9) and found.bound < 3
    for plan, measure in zip(found.plans, measures, strict=True):
        np.testing.assert_allclose(plan.sum(axis=1), found.masses, atol=1e-12)
        assert (plan.sum(axis=0) <= measure.masses + 1e-12).all()
    assert cost_of(found, measures, np.full(3, 1 / 3), 2) == pytest.approx(found.upper)


def test_the_partial_barycenter_of_two_has_pots_partial_cost():
    first, second = clouds(3, (20, 30))
    wanted = ot.partial.partial_wasserstein2(first.masses, second.masses, ot.dist(first.points, second.points), 0.7) / 4
    found = pairwise([first, second], mass=0.7, split=True)
    assert found.lower == pytest.approx(wanted, rel=1e-8) and found.upper == pytest.approx(wanted, rel=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_partial_bounds_hold_against_a_linear_program(seed):
    measures, tuples = clouds(seed), np.indices((5, 7, 6)).reshape(3, -1)
    points = np.array([each.points[own] for each, own in zip(measures, tuples, strict=True)])
    costs = WEIGHTS @ np.square(points - np.tensordot(WEIGHTS, points, 1)).sum(axis=2)
    sums = np.vstack([np.eye(len(each))[:, own] for each, own in zip(measures, tuples, strict=True)])
    limits = np.concatenate([each.masses for each in measures])
    optimum = optimize.linprog(costs, sums, limits, np.ones((1, len(costs))), [0.6]).fun
    for found in pairwise(measures, WEIGHTS, mass=0.6), refine(measures[0], measures, WEIGHTS, mass=0.6):
        assert 0 < found.lower <= optimum * (1 + 1e-7) <= found.upper * (1 + 2e-7)


@pytest.mark.parametrize(
    "options",
    [{"mass": 0}, {"mass": 1.2}, {"mass": 0.9, "solver": "sinkhorn"}, {"points": 0}, {"points": 2.5}, {"split": "no"}],
)
def test_values_that_cannot_be_used_are_refused(options):
    with pytest.raises(SettingError, match=f"{next(iter(options))}: "):
        pairwise(clouds(0), **options)


@pytest.mark.parametrize(
    ("way", "p"),
    [(pairwise, 2), (pairwise, 3), (pairwise, 1.5), (reference, 2), (partial(reference, steps=1), 2), (exact, 2)],
)
def test_gradients_agree_with_finite_differences(way, p):
    measures, accuracy = clouds(4, (3, 4, 3)), {} if p == 2 else {"accuracy": 1e-12}

    def outcome(weights, *points):
        own = [Measure(each, measure.masses) for each, measure in zip(points, measures, strict=True)]
        found = way(own, weights, p, differentiable=True, **accuracy)
        return found.upper, found.points

    given = [
        torch.tensor(each, dtype=torch.float64, requires_grad=True)
        for each in (WEIGHTS, *(each.points for each in measures))
    ]
    assert torch.autograd.gradcheck(outcome, given, eps=1e-4, atol=1e-4 if p == 2 else 0.02, rtol=0.01)


@pytest.mark.parametrize("way", [pairwise, reference])
@pytest.mark.parametrize("is_uniform", [False, True])
@pytest.mark.parametrize(
    "options",
    [{"steps": 2}, {"points": 4}, {"mass": 0.83}, {"split": True}, {"split": True, "points": 5, "mass": 0.71}],
    ids=str,
)
def test_gradients_to_the_weights_follow_the_masses_through_every_step(way, is_uniform, options):
    compared = 0
    for seed in range(3):
        random = np.random.default_rng(seed)
        measures, weights = [random_measure(random, 5, 2, is_uniform) for _ in range(3)], random.uniform(0.5, 1, 3)
        tensor = torch.tensor(weights, requires_grad=True)
        found = way(measures, tensor, differentiable=True, **options)
        near = [way(measures, weights + step, **options) for step in (*STEPS, *-STEPS)]
        for value in lambda each: each.upper, lambda each: each.points.max():
            ahead, behind = (np.reshape(list(map(value, near)), (2, 3)) - value(found).item()) / STEPS.max()
            is_smooth = np.abs(ahead + behind) < 1e-4  # Points that coincide may swap their partners, which is a jump.
            gradient = torch.autograd.grad(value(found), tensor, retain_graph=True)[0].numpy()
            np.testing.assert_allclose(gradient[is_smooth], ahead[is_smooth], atol=1e-4)
            compared += is_smooth.sum()
    assert compared >= 12


def test_a_start_that_takes_no_step_is_a_constant():
    points = torch.tensor([[4.0]], requires_grad=True)
    refine(Measure([1]), [Measure([0]), Measure(points)], steps=0, differentiable=True).upper.backward()
    assert points.grad.item() == pytest.approx(3)


def test_the_objective_of_a_partial_barycenter_is_that_of_its_share():
    found = pairwise(measures := clouds(6), WEIGHTS, mass=0.7)
    assert objective(found, measures, WEIGHTS) == pytest.approx(found.upper)
    assert objective(found.measure, measures, WEIGHTS, mass=0.7) == pytest.approx(found.upper)
    assert objective(found, measures, WEIGHTS, mass=1) == pytest.approx(
        pot_objective(found.measure, measures, WEIGHTS, 2)
    )


@pytest.mark.parametrize("mass", [1e-4, 1e-8, 1e-14])
def test_a_tiny_share_matches_the_nearest_two_points(mass):
    first, second = clouds(3, (20, 30))
    found, wanted = pairwise([first, second], mass=mass), mass * ot.dist(first.points, second.points).min() / 4
    assert (found.lower / wanted, found.upper / wanted) == pytest.approx((1, 1), rel=1e-6)


@pytest.mark.parametrize("options", [{"points": 4}, {"mass": 0.8}, {"split": True}, {"steps": 1}], ids=str)
def test_plans_take_the_options_of_the_steps(options):
    plans = Plans(measures := clouds(0), **options)
    assert np.array_equal(plans.pairwise(WEIGHTS).points, pairwise(measures, WEIGHTS, **options).points)
    assert plans.reference(WEIGHTS).history == reference(measures, WEIGHTS, **options).history != ()
    with pytest.raises(SettingError, match="do not apply to exact"):
        plans.exact()


@pytest.mark.parametrize(
    "way",
    [pairwise, exact, multimarginal, Plans, partial(objective, [[0, 0]]), partial(refine, [[0, 0]]), Mixer],
    ids=["pairwise", "exact", "multimarginal", "Plans", "objective", "refine", "Mixer"],
)
def test_an_option_that_does_not_apply_is_refused_in_words(way):
    with pytest.raises(SettingError, match="seed: does not apply here; leave it out, or choose from "):
        way(clouds(0), seed=1)


def test_a_median_follows_the_point_that_it_lies_on():
    points = [torch.tensor([[each]], requires_grad=True) for each in (0.0, 1.0, 5.0)]
    share = torch.tensor(1 / 3, requires_grad=True)
    found = reference(points, [share, share, 1 - 2 * share], p=1, differentiable=True)
    assert torch.cat(torch.autograd.grad(found.points.sum(), points)).ravel().tolist() == pytest.approx(
        [0, 1, 0], abs=1e-3
    )
    assert found.points.dtype == torch.float32 and isinstance(reference(points).points, np.ndarray)


def test_the_package_does_not_load_pytorch():
    code = "import sys, texinterp, texinterp.barycenter; sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_command_takes_the_keys_and_says_once_that_totals_differ(run, here):
    for number, measure in enumerate(clouds(5, (20, 30, 25))):
        np.savez(f"{number}.npz", points=measure.points, masses=(1 + number) * measure.masses)
    keys = "barycenter.split=true", "barycenter.points=9", "barycenter.mass=0.8"
    said = run("0.npz", "1.npz", "2.npz", "task=measures", *keys, "out=o").err
    wanted = pairwise(clouds(5, (20, 30, 25)), split=True, points=9, mass=0.8)
    assert said.count("total masses differ, from 1 to 3") == 1 and len(np.load("o/barycenter.npz")["points"]) <= 9
    assert report("o")["outputs"][0]["objective"] == pytest.approx(wanted.upper)


@pytest.mark.parametrize("spread", [0, 0.3, 1])
def test_column_generation_comes_within_its_gap_of_pots_cost(spread, monkeypatch):
    monkeypatch.setattr(sparse, "FEW_PAIRS", 0)
    random = np.random.default_rng(0)
    source, target = Measure(spread * random.normal(size=(200, 12))), random_measure(random, 333, 12)
    assert 1 - 1e-6 < sparse.squared_distance(source, target) / pot_cost(source, target, 2) < 1 + sparse.GAP
    assert sparse.squared_distance(target, target) < 1e-6
