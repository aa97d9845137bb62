"""The barycenter library beside plain POT."""

import sys
import time
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks.harness import Data, Lines, head, process, quickest, row
from benchmarks.quality import FOUR, inputs_at
from texinterp.barycenter import Approximate, Measure, pairwise
from texinterp.features.clouds import build_scale
from texinterp.images.folders import expand
from texinterp.tasks.clouds import examples
from texinterp.tasks.clouds.files import may_be_measure, read_measure

LARGE, SMALL = 60_000, 4000
FROM_FILE = "import sys, numpy; from texinterp.barycenter import *; pairwise(map(Measure, numpy.load(sys.argv[1])))"


def _plain_plan(source: Measure, target: Measure) -> float:
    import ot

    costs = ot.dist(source.points.astype(float), target.points.astype(float))
    return float(np.vdot(ot.emd(source.masses, target.masses, costs, numItermax=10**9), costs))


def _ellipses(folder: Path | None) -> Lines:
    measures = [read_measure(file)[0] for file in expand(folder, may_be_measure)] if folder else examples.ellipses(0)
    ours = quickest(lambda: pairwise(measures), 9)
    plain = quickest(lambda: [_plain_plan(*pair) for pair in combinations(measures, 2)], 9)
    yield row(
        "Pairwise on the ellipses", f"{ours:.3f} s, {ours / plain:.2f} of a plain loop over `ot.emd` ({plain:.3f} s)"
    )


def barycenters(data: Data) -> Lines:
    yield head("Barycenters", "Measured")
    yield from _ellipses(data.ellipses)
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
