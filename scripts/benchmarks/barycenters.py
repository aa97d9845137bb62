"""The barycenter library beside plain POT."""

import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np

from benchmarks.harness import Data, Lines, head, process, quickest, row
from benchmarks.quality import FOUR, inputs_at
from texinterp.barycenter import Approximate, Barycenter, Measure, pairwise, reference
from texinterp.features.clouds import build_scale
from texinterp.images.folders import expand
from texinterp.images.samples import brightness
from texinterp.tasks.clouds import examples
from texinterp.tasks.clouds.files import may_be_measure, read_measure

LARGE, SMALL, FEW = 60_000, 4000, 1000
FROM_FILE = "import sys, numpy; from texinterp.barycenter import *; pairwise(map(Measure, numpy.load(sys.argv[1])))"


def _plain_plan(source: Measure, target: Measure) -> float:
    import ot

    costs = ot.dist(source.points.astype(float), target.points.astype(float))
    return float(np.vdot(ot.emd(source.masses, target.masses, costs, numItermax=10**9), costs))


def _ellipses(measures: list[Measure]) -> Lines:
    ours = quickest(lambda: pairwise(measures), 9)
    plain = quickest(lambda: [_plain_plan(*pair) for pair in combinations(measures, 2)], 9)
    yield row(
        "Pairwise on the ellipses", f"{ours:.3f} s, {ours / plain:.2f} of a plain loop over `ot.emd` ({plain:.3f} s)"
    )


def _beside_bsp(data: Data) -> Lines:
    """Between all the grey patches of two pictures."""
    import ot

    greys = [brightness(each.astype(np.float32)) for each in inputs_at(data.pick(FOUR)[:2], 256)]
    source, target = build_scale(greys, 4, 16).measures()
    start, plan = time.perf_counter(), Approximate()(source, target, 2).plan
    seconds, cost = time.perf_counter() - start, plan.cost(source.points, target.points, 2)
    yield row(f"The approximate plan between {len(source):,} grey patches", f"{seconds:.2f} s, cost {cost:.5f}")
    for count in 8, 64:
        start = time.perf_counter()
        partners = ot.bsp.compute_bspot_bijection(source.points.astype(float), target.points.astype(float), count)[1]
        took, other = time.perf_counter() - start, np.square(source.points - target.points[partners]).sum(axis=1).mean()
        yield row(
            f"`ot.bsp.compute_bspot_bijection` of the same, {count} plans merged",
            f"{took:.1f} s, {took / seconds:.1f} times as long; cost {other:.5f}, {other / cost - 1:+.1%}",
        )


def _beside_descent(name: str, measures: list[Measure]) -> Lines:
    """POT's barycenter has as many points as the largest measure. Each objective is found by exact plans."""
    import ot

    def descended() -> Measure:
        points, masses = [each.points.astype(float) for each in measures], [each.masses for each in measures]
        return Measure(ot.solve_bary_sample(points, max(map(len, measures)), masses).X)

    def ours(algorithm: Callable[[list[Measure]], Barycenter]) -> Measure:
        return Measure((found := algorithm(measures)).points, found.masses)

    ways: dict[str, Callable[[], Measure]] = {
        "Pairwise": partial(ours, pairwise),
        "Reference": partial(ours, reference),
        "`ot.solve_bary_sample`": descended,
    }
    for way, solve in ways.items():
        start, found = time.perf_counter(), solve()
        seconds, objective = time.perf_counter() - start, np.mean([_plain_plan(found, each) for each in measures])
        yield row(f"{way} on {name}", f"{seconds:.2f} s, objective {objective:.6g}, {len(found):,} points")


def true_fixed_point(measures: list[Measure], start: Measure) -> Measure:
    """Three of POT's steps that split mass, at equal weights."""
    import ot

    points, masses, count = [each.points for each in measures], [each.masses for each in measures], len(measures)
    found = ot.lp.free_support_barycenter_generic_costs(
        points, masses, start.points, ot.dist, lambda parts: sum(parts) / count, start.masses, 3, "true_fixed_point", 0
    )
    return Measure(*found)


def _on_histograms(data: Data) -> Lines:
    """Of four pictures' colours, with 16 levels in each channel."""
    import ot

    levels = (np.rint(15 * each.reshape(-1, 3)) / 15 for each in inputs_at(data.pick(FOUR), 256))
    measures = [Measure(*np.unique(each.astype(float), axis=0, return_counts=True)) for each in levels]
    ways: dict[str, Callable[[], Measure]] = {
        "Pairwise on four colour histograms, `steps=10`": lambda: pairwise(measures, steps=10).measure,
        "The same, `split=True`": lambda: pairwise(measures, split=True).measure,
        "Three of POT's `true_fixed_point`, from the pairwise one": lambda: true_fixed_point(
            measures, pairwise(measures).measure
        ),
        "Pairwise with `split=True, points=100`": lambda: pairwise(measures, split=True, points=100).measure,
        "`ot.solve_bary_sample` with 100 points": lambda: Measure(
            ot.solve_bary_sample([each.points for each in measures], 100, [each.masses for each in measures]).X
        ),
    }
    for name, solve in ways.items():
        seconds, found = quickest(solve, 3), solve()
        objective = np.mean([_plain_plan(found, each) for each in measures])
        yield row(name, f"{seconds:.2f} s, objective {objective:.6g}, {len(found):,} points")
    first, second = measures[:2]
    part, costs = pairwise([first, second], mass=0.9), ot.dist(first.points, second.points)
    theirs = ot.partial.partial_wasserstein2(first.masses, second.masses, costs, 0.9) / 4
    yield row(
        "Two of them, `mass=0.9`", f"from {part.lower:.6g} to {part.upper:.6g}; POT's partial plan gives {theirs:.6g}"
    )


def barycenters(data: Data) -> Lines:
    yield head("Barycenters", "Measured")
    files = expand(data.ellipses, may_be_measure) if data.ellipses else []
    yield from _ellipses([read_measure(file)[0] for file in files] or examples.ellipses(0))
    yield from _on_histograms(data)
    keys = build_scale([each.astype(np.float32) for each in inputs_at(data.pick(FOUR), 256)], 4, 16).descriptors
    clouds = np.ascontiguousarray(keys[:, np.random.default_rng(0).permutation(keys.shape[1])[:LARGE]])
    np.save(file := data.scratch / "clouds.npy", clouds)
    seconds = quickest(lambda: pairwise(map(Measure, clouds)), 2)
    whole = process([sys.executable, "-c", FROM_FILE, file])
    yield row(f"Pairwise on four clouds of {clouds.shape[1]:,} patches in R^16", f"{seconds:.1f} s, {whole.memory}")
    source, target = (Measure(cloud[:SMALL]) for cloud in clouds[:2])
    start, optimum = time.perf_counter(), _plain_plan(source, target)
    yield row(f"One `ot.emd` of {SMALL:,} of those patches", f"{time.perf_counter() - start:.1f} s")
    start, plan = time.perf_counter(), Approximate()(source, target, 2).plan
    excess = plan.cost(source.points, target.points, 2) / optimum - 1
    yield row(
        "The approximate plan between the same", f"{time.perf_counter() - start:.2f} s, {excess:.1%} over the optimum"
    )
    yield from _beside_descent(f"four clouds of {FEW:,} patches", [Measure(cloud[:FEW]) for cloud in clouds])
    yield from _beside_bsp(data)
