"""Checks that all barycenter functions share."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from texinterp.errors import LimitError, SettingError
from texinterp.runtime.checks import check_power
from texinterp.runtime.memory import available_memory
from texinterp.runtime.threads import Item, Outcome, in_parallel, thread_count
from texinterp.transport.measure import Measure, without_empty_points
from texinterp.transport.solver import Solver

SMALL_PLAN_BYTES = 1e7
MOST_DIGITS = 250  # Of the largest cost, or of its inverse. The rest of the range is for sums and small masses.


def as_measures(measures: Iterable[Measure]) -> list[Measure]:
    return [each if isinstance(each, Measure) else Measure(each) for each in measures]


def checked_measures(measures: Iterable[Measure]) -> list[Measure]:
    """The measures in one dimension and precision, without points of zero mass."""
    checked = list(map(without_empty_points, as_measures(measures)))
    if not checked:
        raise SettingError("measures: none given; give at least one.")
    dimensions = [measure.points.shape[1] for measure in checked]
    for index, dimension in enumerate(dimensions):
        if dimension != dimensions[0]:
            raise SettingError(
                f"measures: number {index} has dimension {dimension} and number 0 has {dimensions[0]}; "
                "give all the same dimension."
            )
    if len({measure.points.dtype for measure in checked}) > 1:
        return [Measure(measure.points.astype(np.float64), measure.masses) for measure in checked]
    return checked


def checked_power(key: str, p: float, measures: Sequence[Measure]) -> float:
    """Refuse an exponent for which these points' costs leave float64. Solvers get 1 and 2 as integers."""
    check_power(key, p)
    if p in (1, 2):
        return int(p)
    corners = [edge(each.points, axis=0).astype(np.float64) for each in measures for edge in (np.min, np.max)]
    extent = math.hypot(*np.ptp(corners, axis=0))
    if extent and not -MOST_DIGITS < max(p, 2) * math.log10(extent) < MOST_DIGITS - p * math.log10(2):
        raise LimitError(
            f"{key}: {p:g} takes distances of {extent:.3g} out of the range of float64; "
            "scale the points to an extent near 1, or lower it."
        )
    return float(p)


def solve_in_parallel(
    work: Callable[[Item], Outcome], items: Sequence[Item], solver: Solver, measures: Sequence[Measure]
) -> list[Outcome]:
    """Do `work`, a plan between two of `measures` each, on as many threads as the memory allows."""
    sizes = sorted(map(len, measures))[-2:]
    each = solver.memory(sizes[0], sizes[-1])
    fitting = thread_count() if each < SMALL_PLAN_BYTES else int(available_memory() // each)
    return in_parallel(work, items, most=fitting)
