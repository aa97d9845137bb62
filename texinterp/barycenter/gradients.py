"""A barycenter's points and cost as tensors, whose gradients are those while each plan keeps its pairs."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from texinterp.barycenter.couplings import Couplings, Transport
from texinterp.transport.measure import tensor_of

SOFTENING = 1e-4  # Of an atom's mean distance to its targets. A median that is nearer to one of them lies on it.


class _Entries(NamedTuple):
    """Of all plans together."""

    rows: Tensor
    targets: Tensor
    pulls: Tensor  # Each one's mass, times its measure's weight.


def _entries(transport: Transport, couplings: Couplings, clouds: list[Tensor], weights: Tensor) -> _Entries:
    parts = []
    for index in couplings.blocks:
        entries = *transport.entries(couplings, index), couplings.sloped(index, transport.weights).slopes
        rows, columns, masses, slopes = (torch.tensor(each, device=weights.device) for each in entries)
        masses = _with_gradient(masses, transport.mass * slopes @ weights)
        parts.append((rows, clouds[index][columns], weights[index] * masses))
    return _Entries(*map(torch.cat, zip(*parts, strict=True)))


def _with_gradient(value: Tensor, source: Tensor) -> Tensor:
    return value + (source - source.detach())


def _centres(atoms: Tensor, entries: _Entries, p: float) -> Tensor:
    """The atoms, as the points at which the pulls of their targets cancel. That is the implicit function theorem."""

    def summed(values: Tensor) -> Tensor:
        return values.new_zeros((len(atoms), *values.shape[1:])).index_add(0, entries.rows, values)

    pulls = entries.pulls / summed(entries.pulls)[entries.rows]
    if p == 2:
        return _with_gradient(atoms, summed(pulls[:, None] * entries.targets))
    steps = entries.targets - atoms[entries.rows]
    widths = summed(pulls * steps.norm(dim=1)).detach()
    widths = torch.where(widths > 0, widths, 1)[:, None]
    steps = steps / widths[entries.rows]
    squares = steps.square().sum(1) + SOFTENING**2
    stiffness = pulls * squares ** (p / 2 - 1)
    unit = torch.eye(atoms.shape[1], dtype=atoms.dtype, device=atoms.device)
    bends = unit + (p - 2) * steps[:, :, None] * steps[:, None] / squares[:, None, None]
    hessians = summed(stiffness[:, None, None] * bends).detach()
    return _with_gradient(atoms, widths * torch.linalg.solve(hessians, summed(stiffness[:, None] * steps)))


def tensors_of(transport: Transport, upper: float, given_weights: Any) -> dict[str, Any]:
    """The `points` and `upper` of a barycenter. They are worked out in float64, and returned as the measures' are."""
    given = [each for measure in transport.measures if (each := tensor_of(measure)) is not None]
    device = given[0].device if given else torch.device("cpu")

    def tensor(values: Any) -> Tensor:
        if isinstance(values, list | tuple):
            return torch.stack([tensor(each).reshape(()) for each in values])
        return (values if isinstance(values, Tensor) else torch.tensor(np.array(values))).to(device, torch.float64)

    clouds = [
        tensor(each.points if (own := tensor_of(each)) is None else own).reshape(each.points.shape)
        for each in transport.measures
    ]
    weights = tensor(transport.weights if given_weights is None else given_weights).reshape(-1)
    weights = weights / weights.sum()
    points = tensor(transport.atoms.points)
    if transport.origins:
        points = _centres(points, _entries(transport, transport.origins, clouds, weights), transport.p)
    rows, targets, pulls = _entries(transport, transport.plans, clouds, weights)
    cost = pulls @ torch.linalg.vector_norm(points[rows] - targets, dim=1) ** transport.p
    own = torch.from_numpy(np.zeros(0, transport.atoms.points.dtype)).dtype
    dtype = reduce(torch.promote_types, [each.dtype for each in given if each.is_floating_point()] or [own])
    return {"points": points.to(dtype), "upper": _with_gradient(tensor(upper), cost).to(dtype)}
