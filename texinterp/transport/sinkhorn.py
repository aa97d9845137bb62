"""Entropic plans by Sinkhorn's iteration in the log domain, rounded to exact marginals."""

from dataclasses import dataclass

import numpy as np

from texinterp.errors import SettingError
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.memory import require_memory
from texinterp.transport.certificate import certified, cost_chunks, cost_matrix
from texinterp.transport.measure import Measure
from texinterp.transport.plan import Plan, completed, joined
from texinterp.transport.solver import Solution, centred_pair

TRUSTED_SUM = 1e-120  # Terms flushed to zero are below FLUSH, and cannot matter to a sum above this.
FLUSH = -340.0  # Logarithms below this count as zero: products of two stay clear of slow denormals.
NEGLIGIBLE = 1e-7  # Of its point's mass: smaller entries are left out of the sparse plan.
CHECK_EVERY = 10
BYTES_A_PAIR = 48


def _exp(logarithms: Doubles) -> Doubles:
    return np.exp(np.maximum(logarithms, FLUSH)) * (logarithms > FLUSH)


class _Kernel:
    """exp(−cost / ε), applied to columns of logarithms."""

    def __init__(self, costs: Doubles, epsilon: float) -> None:
        self.logarithms = -costs / epsilon
        self.values = _exp(self.logarithms)

    def __call__(self, logarithms: Doubles) -> Doubles:
        peaks = logarithms.max(axis=0)
        sums = self.values @ _exp(logarithms - peaks)
        found = np.log(np.maximum(sums, TRUSTED_SUM)) + peaks
        rows, columns = np.nonzero(sums < TRUSTED_SUM)
        if len(rows):  # Too small for the matrix product: sum these with a shift of their own.
            terms = self.logarithms[rows] + logarithms.T[columns]
            peaks = terms.max(axis=1)
            found[rows, columns] = peaks + np.log(_exp(terms - peaks[:, None]).sum(axis=1))
        return found


class _Grid:
    """Points in the plane, as cells of the grid of their distinct coordinates."""

    def __init__(self, points: Doubles) -> None:
        (self.ys, rows), (self.xs, columns) = (np.unique(axis, return_inverse=True) for axis in points.T)
        self.cells = rows, columns
        self.has_duplicates = len(np.unique(rows * len(self.xs) + columns)) < len(points)


class _GridKernel:
    """The same kernel between two grids, applied one axis at a time: n^1.5 operations, not n²."""

    def __init__(self, source: _Grid, target: _Grid, epsilon: float) -> None:
        self.source, self.target = source, target
        self.down = _Kernel(np.subtract.outer(source.ys, target.ys) ** 2, epsilon)
        self.across = _Kernel(np.subtract.outer(source.xs, target.xs) ** 2, epsilon)

    def __call__(self, logarithms: Doubles) -> Doubles:
        image = np.full((len(self.target.ys), len(self.target.xs)), -np.inf)
        image[self.target.cells] = logarithms[:, 0]
        return self.across(self.down(image).T).T[self.source.cells][:, None]


def _kernels(here: Doubles, there: Doubles, p: float, epsilon: float) -> list[_Kernel] | list[_GridKernel]:
    """The kernel from target to source and its transpose: separable, where that is less work."""
    if p == 2 and here.shape[1] == 2:
        source, target = _Grid(here), _Grid(there)
        work = len(source.ys) * len(target.xs) * (len(target.ys) + len(source.xs))
        # A matrix product does several operations in the time that a matrix-vector product does one.
        if work < 4 * len(here) * len(there) and not (source.has_duplicates or target.has_duplicates):
            return [_GridKernel(source, target, epsilon), _GridKernel(target, source, epsilon)]
    subject = f"A Sinkhorn plan between {len(here):,} and {len(there):,} points"
    require_memory(BYTES_A_PAIR * len(here) * len(there), subject, "use the approximate solver, or fewer points")
    costs = cost_matrix(here, there, p)
    return [_Kernel(costs, epsilon), _Kernel(costs.T, epsilon)]


@dataclass(frozen=True, kw_only=True)
class Sinkhorn:
    """The solver of entropic plans. It is quick for points on pixel grids when p is 2, as its kernel then separates.

    Each plan is rounded to exact marginals, so bounds hold even if the iteration has not converged.

    Args:
        epsilon: The regularisation, in units of the cost. A smaller value gives sharper plans and takes longer. The
            paper's 0.002 suits points in the unit square.
        tolerance: The iteration stops when no point's mass is off by this share of the mean mass.
        max_iterations: It also stops after this many iterations.

    Raises:
        SettingError: An argument is not a positive number.

    Examples:
        >>> found = pairwise([Measure([0, 0.2]), Measure([0.4, 0.8])], solver=Sinkhorn(epsilon=0.01))
    """

    epsilon: float = 0.002
    tolerance: float = 1e-3
    max_iterations: int = 5000

    def __post_init__(self) -> None:
        for name in ("epsilon", "tolerance", "max_iterations"):
            if not 0 < getattr(self, name) < np.inf:
                raise SettingError(f"{name}: {getattr(self, name)} is not possible; give a positive number.")

    def memory(self, sources: int, targets: int) -> float:
        return BYTES_A_PAIR * sources * targets

    def __call__(self, source: Measure, target: Measure, p: float) -> Solution:
        here, there, tilt = centred_pair(source, target, p)
        to_source, to_target = _kernels(here, there, p, self.epsilon)
        log_supply, log_demand = np.log(source.masses)[:, None], np.log(target.masses)[:, None]
        source_scaling = np.zeros_like(log_supply)
        for iteration in range(self.max_iterations):
            target_scaling = log_demand - to_target(source_scaling)
            previous, source_scaling = source_scaling, log_supply - to_source(target_scaling)
            if iteration % CHECK_EVERY == CHECK_EVERY - 1:
                sent = np.exp(np.minimum(previous - source_scaling + log_supply, 1))[:, 0]
                if np.abs(sent - source.masses).max() * len(source) < self.tolerance:
                    break

        parts, held = [], 0
        potential, transform = self.epsilon * (target_scaling - log_demand)[:, 0], np.empty(len(source))
        for chunk, costs in cost_chunks(here, there, p):
            flows = _exp(np.minimum(source_scaling[chunk] + target_scaling.T - costs / self.epsilon, 0))
            rows, columns = np.nonzero(flows > NEGLIGIBLE * source.masses[chunk, None])
            parts.append((rows + chunk.start, columns, flows[rows, columns]))
            held += len(rows)
            expected = held * len(source) / (chunk.start + len(costs))
            require_memory(2 * BYTES_A_PAIR * expected, "This Sinkhorn plan", "lower epsilon, or use fewer points")
            transform[chunk] = (costs - potential).min(axis=1)
        plan = Plan.from_entries(completed(joined(parts), source.masses, target.masses), len(source), len(target))
        return Solution(plan, dual=certified(source, target, p, transform + tilt))
