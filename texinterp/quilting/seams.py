"""The seam finder: joining a new window to a quilt along the path of least error (Efros and Freeman 2001)."""

from typing import NamedTuple

import numpy as np
from PIL import Image

from texinterp.features.filters import Membrane, blurred
from texinterp.features.rows import NO_WRAP
from texinterp.quilting.offsets import ExemplarIndex, Quilt, Region, Whole
from texinterp.runtime.compiler import kernel
from texinterp.runtime.lanes import Floats, Indices

SEAM_SIDE = 96  # The samples along a window's side that its seam is found on.
EDGE_WEIGHT = 20.0  # A joint that only one side has is far worse to cut through than a change of tone.
TONE_WEIGHT = 0.15  # Of the mean change of tone, in a seam's cost.
DETOUR = 0.1  # Of the mean cost, for each step: among equal paths, the short one.
LEVELLING = (0.074, 0.025)  # Of a window's side: the radii over which a step in tone is spread. More flattens bricks.


class Bounds(NamedTuple):
    """In a hole: where the new window may be taken, where it must, and where both it and the old one are real."""

    may: Region
    must: Region
    known: Region


class Seam(NamedTuple):
    """Its planes have a sample every `step` pixels."""

    step: int
    inside: Floats  # 1 where the new window is taken.
    cost: float  # About 1 where a joint stops short, and 0 where the two are the same.
    apart: Floats  # The old pixels less the new.
    trust: Floats  # On the seam: how far a step in tone would show. At an edge it does not, and is no guide.


@kernel
def _cheapest_path(costs: Floats) -> Indices:
    """The column in each row of the cheapest way from the first row to the last, by steps down and sideways."""
    rows, columns = costs.shape
    totals, before, path = np.zeros(columns, np.float32), np.empty((rows, columns), np.int32), np.empty(rows, np.int32)
    for y in range(rows):
        for x in range(columns):
            totals[x], before[y, x] = totals[x] + costs[y, x], x
        for step in (1, -1):
            for x in range(1 if step > 0 else columns - 2, columns if step > 0 else -1, step):
                if totals[x - step] + costs[y, x] < totals[x]:
                    totals[x], before[y, x] = totals[x - step] + costs[y, x], before[y, x - step]
    end = 0
    for x in range(columns):
        end = x if totals[x] < totals[end] else end
    for y in range(rows - 1, -1, -1):
        path[y], end = end, before[y, end]
    return path


def _from_each_side(plane: Floats) -> list[Floats]:
    """Views whose columns count inwards from the top, bottom, left and right."""
    return [plane.T, plane[::-1].T, plane, plane[:, ::-1]]


def step_for(size: Whole | float, side: int = SEAM_SIDE) -> int:
    """Between the samples of a window of this size, so that about `side` of them lie along it."""
    return 1 + int(np.prod(size) ** (1 / np.size(size))) // side


def sampled(size: tuple[int, ...] | Whole, step: int) -> tuple[slice, slice]:
    """The middle of each square of this side."""
    first = min((step - 1) // 2, min(size) - 1)
    return np.s_[first::step, first::step]


def find_seam(
    index: ExemplarIndex, old: Quilt, new: Quilt, margins: Whole | list[int], step: int, bounds: Bounds | None = None
) -> Seam:
    """From `sampled` windows. It runs within margins of so many pixels at the top, bottom, left and right."""
    before, after = (np.moveaxis(index.features(each.rows, each.columns), 2, 0) for each in (old, new))
    shared = np.maximum(np.minimum(before[0], after[0]), np.minimum(before[1], after[1]))
    joints = 1 + np.maximum(shared, 0)  # A seam along an edge that both sides have costs less.
    level, upright, tone = (((before[each] - after[each]) / index.strengths[each]) ** 2 for each in range(3))
    apart = old.pixels - new.pixels
    colour = np.einsum("yxc,yxc->yx", apart, apart) / (np.float32(index.variance) * joints**2)
    costs = blurred(colour + EDGE_WEIGHT * (level + upright) / joints**2, (3, 3), NO_WRAP)
    costs += DETOUR * costs.mean() + np.float32(1e-9)
    inside = np.ones(costs.shape, np.float32)
    for pixels, band, taken in zip(margins, _from_each_side(costs), _from_each_side(inside), strict=True):
        if margin := min(pixels // step, band.shape[1]):
            path = 1 + _cheapest_path(np.ascontiguousarray(band[:, 1:margin])) if margin > 2 else np.zeros(1)
            taken[:, :margin] *= np.arange(margin) > path[:, None]
    inside = np.clip(inside, bounds.must, bounds.may) if bounds else inside
    on_seam = (np.abs(blurred(inside, (3, 3), NO_WRAP) - 0.5) < 0.45) & (bounds.known if bounds else True)
    # One joint that stops short is enough to spoil a wall, so the worst place counts.
    worst = blurred(np.maximum(np.maximum(level, upright), tone) / joints, (3, 3), NO_WRAP)[on_seam].max(initial=0)
    cost = float(np.sqrt(worst + TONE_WEIGHT * colour[on_seam].sum() / max(1, on_seam.sum())))
    edges = np.maximum(np.maximum(before[:2], after[:2]).max(axis=0), 0)
    return Seam(step, inside, cost, apart, on_seam / (1 + 2 * edges) ** 2)


def _enlarged(plane: Floats, shape: tuple[int, ...], step: int) -> Floats:
    """Bilinear, from samples `step` apart."""
    if step == 1:
        return plane
    box = (0, 0, min(shape[1] / step, plane.shape[1]), min(shape[0] / step, plane.shape[0]))
    image = Image.fromarray(np.ascontiguousarray(plane))
    return np.asarray(image.resize((shape[1], shape[0]), Image.Resampling.BILINEAR, box))


def joined(
    index: ExemplarIndex, old: Quilt, new: Quilt, seam: Seam, bounds: Bounds | None = None
) -> tuple[Quilt, Floats]:
    """The two as one, and each pixel's share of the new. That is changed smoothly, so that no step in tone is left."""
    share, pixels = _enlarged(seam.inside, old.rows.shape, seam.step), new.pixels
    if not index.is_drawing:  # A drawing's colours are few and exact, and stay so.
        radii = [max(1.2, each * min(seam.trust.shape)) for each in LEVELLING]
        change = np.moveaxis(Membrane(seam.trust[..., None], NO_WRAP, radii, ()).near(seam.apart), 2, 0)
        pixels = pixels + np.dstack([_enlarged(each, share.shape, seam.step) for each in change])
        share = share if seam.step > 1 else (share + blurred(share, (3, 3), NO_WRAP)) / 2
    if bounds:
        share = np.clip(share, bounds.must, bounds.may)
    if bounds and not index.is_drawing:  # There is no room to fade, so the new window bends to meet the old.
        membrane = Membrane((bounds.known & ~bounds.may)[..., None].astype(np.float32), NO_WRAP)
        pixels = pixels + membrane.through(old.pixels - pixels)
    is_new = share > 0.5
    pixels = old.pixels + (is_new if index.is_drawing else share)[..., None] * (pixels - old.pixels)
    return Quilt(pixels, np.where(is_new, new.rows, old.rows), np.where(is_new, new.columns, old.columns)), share
