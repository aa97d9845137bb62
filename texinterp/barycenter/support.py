"""Changing a barycenter's support: splitting its atoms along their plans, and merging them into fewer."""

import heapq
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texinterp.barycenter.barycentric_map import WeightedPlan
from texinterp.barycenter.slopes import shared_out, summed
from texinterp.runtime.arrays import Doubles, Indices
from texinterp.runtime.compiler import kernel
from texinterp.transport.certificate import cost_chunks
from texinterp.transport.measure import Measure, Points
from texinterp.transport.plan import Entries, Integers, Plan

POWER_STEPS = 4
CRUMB = 1e-13  # Of an entry's mass. What is left of it by rounding makes no atom.
LLOYD_STEPS, LLOYD_PAIRS = 8, 1e9  # At most so many steps, and so many distances in all of them.


def _orders(plans: Sequence[WeightedPlan]) -> list[Integers]:
    """Each plan's entries by atom, and then along the direction in which that atom's targets spread most.

    To glue them in this order puts near targets together, and so the new atoms far apart, which gains most.
    """
    rows, masses, deviations = [each.plan.rows() for each in plans], [], []
    for (weight, plan, target), own in zip(plans, rows, strict=True):
        masses.append(plan.masses[:, None] / np.bincount(own, plan.masses)[own, None])
        points = target[plan.columns].astype(np.float64)
        deviations.append(weight * (points - np.add.reduceat(masses[-1] * points, plan.starts[:-1])[own]))
    directions = np.tile(
        np.random.default_rng(0).normal(size=deviations[0].shape[1]), (len(plans[0].plan.starts) - 1, 1)
    )
    for _ in range(POWER_STEPS):
        along = [np.einsum("ed,ed->e", each, directions[own]) for each, own in zip(deviations, rows, strict=True)]
        parts = zip(plans, masses, deviations, along, strict=True)
        directions = np.sum(
            [np.add.reduceat(m * d * a[:, None], each.plan.starts[:-1]) for each, m, d, a in parts], axis=0
        )
        directions /= np.abs(directions).max(axis=1, keepdims=True) + 1e-300
    return [np.lexsort(keys) for keys in zip(along, rows, strict=True)]


@kernel
def _glue(starts: Indices, masses: Doubles, tuples: Indices, flows: Doubles) -> int:
    """The north-west corner rule within each atom. Each tuple has one entry of every plan.

    `starts` is plans × atoms + 1. No entry gets less than its mass.
    """
    count, plans = 0, len(starts)
    entries, left = np.zeros(plans, np.int64), np.zeros(plans)
    for atom in range(starts.shape[1] - 1):
        for plan in range(plans):
            entries[plan], left[plan] = starts[plan, atom], masses[starts[plan, atom]]
        while True:
            least, most = np.inf, 0.0
            for plan in range(plans):
                tuples[count, plan], most = entries[plan], max(most, left[plan])
                least = min(least, left[plan]) if entries[plan] + 1 < starts[plan, atom + 1] else least
            flows[count] = most if least == np.inf else least
            count += flows[count] > 0
            if least == np.inf:
                break
            for plan in range(plans):
                left[plan] -= least
                if entries[plan] + 1 < starts[plan, atom + 1] and left[plan] <= CRUMB * masses[entries[plan]]:
                    entries[plan] += 1
                    left[plan] = masses[entries[plan]]
    return count


def split_atoms(plans: Sequence[WeightedPlan]) -> tuple[Measure, list[WeightedPlan]]:
    """One atom for each tuple of targets that the plans are glued into, as in Tanguy, Delon and Gozlan (2024).

    Each lies on its first target, and is yet to be moved.
    """
    orders, ends = _orders(plans), np.cumsum([0, *(len(each.plan.columns) for each in plans)], dtype=np.int32)
    starts = np.stack([each.plan.starts for each in plans]) + ends[:-1, None]
    columns = np.concatenate([each.plan.columns[order] for each, order in zip(plans, orders, strict=True)])
    masses = np.concatenate([each.plan.masses[order] for each, order in zip(plans, orders, strict=True)])
    entries, flows = np.empty((ends[-1], len(plans)), np.int32), np.empty(ends[-1])
    entries = entries[: _glue(starts, masses, entries, flows)]
    tuples, owners = np.unique(columns[entries], axis=0, return_inverse=True)
    atoms = Measure(plans[0].target[tuples[:, 0]], np.bincount(owners.ravel(), flows[: len(entries)]))
    rows, slopes = np.arange(len(atoms)), None
    known = [each.plan.slopes[order] for each, order in zip(plans, orders, strict=True) if each.plan.slopes is not None]
    if known:
        slopes = summed(owners.ravel(), shared_out(list(entries.T), np.vstack(known)))
    return atoms, [
        _along(each, (rows, partners, atoms.masses), len(rows), slopes)
        for each, partners in zip(plans, tuples.T, strict=True)
    ]


def _along(old: WeightedPlan, entries: Entries, atoms: int, slopes: Doubles | None) -> WeightedPlan:
    """A new plan to the same measure. Its entries come by rows."""
    return old._replace(plan=replace(Plan.from_entries(entries, atoms, len(old.target)), slopes=slopes))


def _halved(points: Points, masses: Doubles) -> tuple[float, np.ndarray]:
    """The best cut across their principal axis: the sum of squares that it saves, and the points on one side."""
    if len(points) < 2:
        return -1.0, np.zeros(1, bool)
    deviations = points - np.average(points, 0, masses)
    along = deviations @ np.linalg.eigh((deviations.T * masses) @ deviations)[1][:, -1]
    order = np.argsort(along, kind="stable")
    before, after = np.cumsum(masses[order])[:-1], np.cumsum(masses[order][::-1])[-2::-1]
    gains = np.cumsum((masses * along)[order])[:-1] ** 2 * (1 / before + 1 / after)
    return float(gains.max()), np.isin(np.arange(len(points)), order[: gains.argmax() + 1])


def _clusters(atoms: Measure, count: int) -> Integers:
    """Weighted k-means, from the clusters that cutting the widest one again and again gives."""
    points, masses, labels = atoms.points.astype(np.float64), atoms.masses, np.zeros(len(atoms), np.intp)

    def entry(label: int, members: Integers) -> tuple[float, int, Integers, np.ndarray]:
        gain, is_first = _halved(points[members], masses[members])
        return -gain, label, members, is_first

    heap = [entry(0, np.arange(len(atoms)))]
    for new in range(1, count):
        _, old, members, is_first = heapq.heappop(heap)
        labels[members[is_first]] = new
        heapq.heappush(heap, entry(new, members[is_first]))
        heapq.heappush(heap, entry(old, members[~is_first]))
    for _ in range(min(LLOYD_STEPS, int(LLOYD_PAIRS / len(atoms) / count))):
        centres = _means(points, masses, labels)
        nearest = np.concatenate([costs.argmin(axis=1) for _, costs in cost_chunks(points, centres, 2)])
        labels = np.unique(nearest, return_inverse=True)[1]
    return labels


def _means(points: Points, masses: Doubles, labels: Integers) -> Doubles:
    return (
        np.column_stack([np.bincount(labels, masses * each) for each in points.T])
        / np.bincount(labels, masses)[:, None]
    )


def merged(atoms: Measure, plans: Sequence[WeightedPlan], count: int) -> tuple[Measure, list[WeightedPlan]]:
    """At most so many atoms, each of which takes over the plans of some near ones."""
    labels = _clusters(atoms, count)
    fewer = Measure(
        _means(atoms.points, atoms.masses, labels).astype(atoms.points.dtype), np.bincount(labels, atoms.masses)
    )
    joined = []
    for each in plans:
        plan = each.plan
        pairs, owners = np.unique(labels[plan.rows()] * plan.targets + plan.columns, return_inverse=True)
        entries = *np.divmod(pairs, plan.targets), np.bincount(owners, plan.masses).astype(np.float64)
        joined.append(_along(each, entries, len(fewer), None if plan.slopes is None else summed(owners, plan.slopes)))
    return fewer, joined
