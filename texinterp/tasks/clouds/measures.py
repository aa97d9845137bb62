"""task=measures: barycenters of point clouds, at one set of weights or a grid of them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from texinterp.barycenter import Barycenter, Exact, Measure, Plans, Sinkhorn, objective, refine
from texinterp.barycenter.algorithms import choose_reference
from texinterp.barycenter.fixed_point import check_steps
from texinterp.barycenter.multimarginal import checked_tuples
from texinterp.barycenter.plots import Panel
from texinterp.errors import SettingError
from texinterp.operations.grid_cells import Cell, grid_cells, weights_label
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.memory import require_memory
from texinterp.tasks.clouds.files import write_measure
from texinterp.tasks.clouds.inputs import Inputs, load_inputs
from texinterp.tasks.job import Job, Reporter
from texinterp.tasks.settings import Settings

JOINT_STEPS = 10
EXACT_OBJECTIVE_PAIRS = 3e7  # Cost entries of all the run's exact objectives: some ten seconds.


def _check(settings: Settings) -> None:
    """The paper's experiments use these keys without their partners."""
    check_steps(settings.further_steps)
    needs = {
        "barycenter.epsilon": ("barycenter.solver=sinkhorn", settings.solver == "sinkhorn"),
        "barycenter.accuracy": ("a barycenter.p other than 2", settings.p != 2),
    }
    for key, (partner, is_there) in needs.items():
        if key in settings.changed() and not is_there:
            raise SettingError(f"{key}: has no effect here; add {partner}, or leave it out.")


def _check_exact(inputs: Inputs, cells: list[Cell]) -> None:
    """Refuse the keys that tune an approximation, and a problem that is too large at any of the weights."""
    settings = inputs.settings
    names = "solver", "plan_p", "accuracy", "steps", "split", "points", "mass"
    for key in *(f"barycenter.{name}" for name in names), "bounds":
        if settings.changed().get(key, "exact") != "exact":
            raise SettingError(f"{key}: has no effect with barycenter=exact; leave one out.")
    sizes = np.array([np.count_nonzero(each.masses) for each in inputs.measures])
    for used in {tuple(sizes[cell.weights > 0].tolist()) for cell in cells}:
        if len(used) > 2:
            checked_tuples(used, "barycenter=exact")
        elif len(used) == 2:
            subject = f"inputs: an exact plan between {used[0]:,} and {used[1]:,} points"
            require_memory(Exact().memory(*used), subject, "use barycenter=pairwise")


def _is_partial(settings: Settings) -> bool:
    return settings.mass not in (None, 1)


def _support(inputs: Inputs) -> int:
    """About the most points that a barycenter has."""
    return (max if inputs.settings.barycenter == "reference" else sum)(list(map(len, inputs.measures)))


def _algorithm(inputs: Inputs) -> Callable[[Doubles], Barycenter]:
    """From weights to a barycenter, on plans that are solved once."""
    chosen, measures, seed = inputs.settings, inputs.measures, inputs.settings.seed
    _check(chosen)
    choose_reference(chosen.reference, inputs.weights, seed)
    if chosen.solver == "exact" and len(measures) > 1:
        inputs.require_exact_plans(sorted(map(len, measures))[-2], "use barycenter.solver=approximate")
    solver = Sinkhorn(epsilon=chosen.epsilon) if chosen.solver == "sinkhorn" else chosen.solver
    options: dict[str, Any] = {"solver": solver, "plan_p": chosen.plan_p, "accuracy": chosen.accuracy}
    options |= {"bounds": chosen.bounds, "split": chosen.split, "points": chosen.points, "mass": chosen.mass}
    plans = Plans(measures, chosen.p, steps=chosen.further_steps, **options)
    if _is_partial(chosen):
        inputs.require_exact_plans(2 * _support(inputs), "leave barycenter.mass out, or give fewer points")

    def solve(weights: Doubles) -> Barycenter:
        if chosen.barycenter == "exact":
            return plans.exact(weights)
        if chosen.barycenter == "joint":  # The fixed point alone, from the inputs laid over each other.
            masses = [weight * measure.masses for weight, measure in zip(weights, measures, strict=True)]
            start = Measure(np.concatenate([measure.points for measure in measures]), np.concatenate(masses))
            return refine(start, measures, weights, chosen.p, steps=chosen.further_steps or JOINT_STEPS, **options)
        if chosen.barycenter == "reference":
            return plans.reference(weights, reference=chosen.reference, seed=seed)
        return plans.pairwise(weights)

    return solve


def _cells(inputs: Inputs) -> list[Cell]:
    settings = inputs.settings
    if settings.grid_steps is None:
        return [Cell(0, 0, 0, inputs.weights)]
    if settings.weights is not None or len(inputs.measures) == 1:
        raise SettingError(
            "grid.steps: a grid has its own weights, for two or more inputs; leave out weights or grid.steps."
        )
    return grid_cells(len(inputs.measures), settings.grid_steps)


def plan(settings: Settings, reporter: Reporter) -> Job:
    inputs = load_inputs(settings, "ellipses" if settings.grid_steps is None else "shapes")
    cells, solve, measures = _cells(inputs), _algorithm(inputs), inputs.measures
    if settings.barycenter == "exact":
        _check_exact(inputs, cells)
    support = settings.points or _support(inputs)
    is_quick = len(cells) * support * sum(map(len, measures)) <= EXACT_OBJECTIVE_PAIRS
    if is_exact := settings.objective == "exact" or (settings.objective == "auto" and is_quick):
        inputs.require_exact_plans(support, "use measures.objective=plans")
    is_grid = settings.grid_steps is not None
    stems, plot = (
        ([f"barycenters/{cell.name}" for cell in cells], "grid.png") if is_grid else (["barycenter"], "barycenter.png")
    )

    def work(folder: Path) -> dict[str, Any]:
        outputs, panels = [], []
        for number, (cell, stem) in enumerate(zip(cells, stems, strict=True)):
            reporter.progress("Solving barycenters", number / len(cells))
            found = solve(cell.weights)
            is_known = _is_partial(settings) or not is_exact  # Partial plans are exact already.
            value = found.upper if is_known else objective(found, measures, cell.weights, settings.p)
            write_measure(folder / stem, found.measure)
            summary = f"objective {'=' if is_exact else '≤'} {value:.6g}, at most {found.bound:.5g} × the optimum"
            panels.append(
                Panel(cell.row, cell.x, weights_label(cell.weights.tolist()) if is_grid else summary, found.measure)
            )
            if not is_grid:
                reporter.note(f"{len(found.masses):,} points; {summary}.")
            proved = {
                key: getattr(found, key) for key in ("bound", "bound_method", "lower", "upper", "history", "reference")
            }
            outputs.append(
                {
                    "file": f"{stem}.csv",
                    "weights": cell.weights.tolist(),
                    "objective": value,
                    "objective_is_exact": is_exact,
                    **proved,
                }
            )
        inputs.plot(folder / plot, panels)
        return {"outputs": outputs}

    return inputs.job([plot, *(f"{stem}.{suffix}" for stem in stems for suffix in ("csv", "npz"))], work)
