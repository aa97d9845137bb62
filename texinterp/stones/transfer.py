"""Where a surface is read from, so that it faces the stones of a net. Its grain is never stretched."""

from typing import NamedTuple

import numpy as np

from texinterp.features.filters import gaussian_blurred
from texinterp.features.rows import Wrap
from texinterp.features.source_map import SourceMap
from texinterp.runtime.arrays import Floats, Indices
from texinterp.stones.labels import moments_of
from texinterp.stones.laying import Laid, Shape
from texinterp.stones.nets import Net, local_means
from texinterp.stones.paving import MOST_ORIGINALS, PLUMP_CELL
from texinterp.stones.shapes import Radii, of_matrices
from texinterp.stones.warping import Originals, warp_of

CUTTING, CHOOSING, SCATTERING = 1, 2, 3  # The kinds of random draw.
CHANCE = 0.25  # Originals whose sizes differ by less, as logarithms, are about as likely.
ROUNDS = 12
SHADING = 0.08  # Of a stone's width: wider changes of tone are warped with it, and finer ones are grain.
RIM = 0.12  # Of a stone's width: grain from further inside suits any place further inside.
PIECES = (1, 1 / 2, 1 / 4, 1 / 8)  # Of a stone's width: the sides of the pieces of grain that are tried.


def cut_places(net: Net, own: Shape, wrap: Wrap, seed: int) -> tuple[SourceMap, Floats]:
    """In a surface without stones: each stone is cut from a place of its own, and mirrored where it would run out.

    The second result is −1 where an axis is mirrored, and else 1.
    """
    draws, places, signs = net.draws(seed, CUTTING, 2), [], []
    for axis, (count, side) in enumerate(zip(net.labels.shape, own, strict=True)):
        centres = np.rint(net.shapes.centres[:, axis] * net.factors[axis]).astype(np.int32)
        steps = np.expand_dims(np.arange(count, dtype=np.int32), 1 - axis) - centres[net.labels]
        steps = (steps + count // 2) % count - count // 2 if net.wrap[axis] else steps
        reaches = np.minimum(2.2 * np.linalg.norm(net.shapes.stretches[:, axis], axis=1) * net.factors[axis], side / 4)
        starts = draws[:, axis] * side if wrap[axis] else reaches + draws[:, axis] * (side - 2 * reaches)
        place = (steps + starts.astype(np.int32)[net.labels]) % (side if wrap[axis] else 2 * side)
        places.append(np.minimum(place, 2 * side - 1 - place))
        signs.append(np.where(place < side, np.float32(1), np.float32(-1)))
    return SourceMap(places[0], places[1], wrap), np.dstack(signs)


def _originals(net: Net, own: Net, seed: int) -> Indices:
    """For each stone, a whole one of about its size and stretch."""
    stones = own.stones
    are_sound = stones.are_whole & (moments_of(stones.labels, stones.wrap).fills > PLUMP_CELL)
    others = np.flatnonzero(are_sound if are_sound.any() else ~are_sound)
    others = others[:: 1 + len(others) // MOST_ORIGINALS]
    wanted, known = (
        of_matrices(np.log, each.shapes.stretches).reshape(-1, 4) + np.log(each.factors.mean()) * np.eye(2).ravel()
        for each in (net, own)
    )
    # The largest stones come from the largest, even if all of one wall's are larger than all of the other's.
    wanted += np.average(known, 0, own.shapes.areas) - np.average(wanted, 0, net.shapes.areas)
    costs = np.square(known[others]).sum(axis=1) - 2 * wanted @ known[others].T
    costs += 2 * CHANCE**2 * np.log(-np.log(net.draws(seed, CHOOSING, len(others)) + 1e-12))
    for _ in range(ROUNDS):  # An original that is much in demand gets dearer, so that its marks do not show everywhere.
        demand = np.bincount(costs.argmin(axis=1), minlength=len(others))
        costs += CHANCE**2 / 2 * np.log((demand + 0.5) / (demand.mean() + 0.5)).clip(-0.5)
    return others[costs.argmin(axis=1)].astype(np.int32)


def warp_onto(net: Net, own: Net, seed: int) -> SourceMap:
    """In a surface that has its `own` stones: face goes to face, and joint to joint."""
    originals, shapes, theirs, shape = _originals(net, own, seed), net.shapes, own.shapes, net.labels.shape
    centres, stretches = theirs.centres[originals] * own.factors, own.factors[:, None] * theirs.stretches[originals]
    radii = Radii(*(values[originals] for values in theirs.radii))
    given = Originals(centres, stretches, radii, np.zeros(len(originals)), np.ones(2), own.wrap)
    laid = Laid(net.stones.labels, shapes.centres, shapes.stretches, shapes.radii)
    return warp_of(laid, given, np.array(shape, float), (shape[0], shape[1])).places.rounded()


def _pieces(net: Net, side: float, random: np.random.Generator) -> tuple[Indices, Indices]:
    """For each pixel, the middle of its piece. The pieces are squares with ragged edges."""
    middles = []
    for axis, count in enumerate(net.labels.shape):
        noise = gaussian_blurred(random.standard_normal(net.labels.shape, np.float32), 1.5, net.wrap)
        places = np.expand_dims(np.arange(count, dtype=np.float32), 1 - axis) + noise * np.float32(min(side / 1.5, 10))
        step, start = count / max(1, round(count / side)), random.random()
        middles.append(((np.floor(places / step - start) + start + 0.5) * step).astype(np.int32))
    return middles[0], middles[1]


def grain_places(net: Net, own: Net, warp: SourceMap, seed: int) -> SourceMap:
    """Pieces that are only shifted, to where the warp takes their middles (StyleBlit: Sýkora and others, 2019).

    Each pixel takes the largest piece that reads it from as deep in a face, or in a joint, as it lies itself.
    """
    rim, joint = max(2, RIM * min(net.width, own.width)), max(1, own.shapes.joints[0] * own.factors.mean() / 2)
    wanted, known = (each.depths.clip(-joint, rim) for each in (net, own))
    tolerances, here = 0.8 + 0.35 * np.abs(wanted), np.indices(net.labels.shape, np.int32)
    found, is_open = np.array(starts := (warp.rows, warp.columns)), np.ones(net.labels.shape, bool)
    for number, share in enumerate(PIECES):
        middles = _pieces(net, max(3, share * net.width), np.random.default_rng([seed, SCATTERING, number]))
        at_middles = SourceMap(middles[0][is_open], middles[1][is_open], net.wrap)
        tried = np.array([at_middles.sample(starts[axis]) + (here[axis] - middles[axis])[is_open] for axis in (0, 1)])
        fits = np.abs(SourceMap(tried[0], tried[1], own.wrap).sample(known) - wanted[is_open]) < tolerances[is_open]
        fits &= at_middles.sample(net.labels) == net.labels[is_open]
        for place, side, wraps in zip(tried, known.shape, own.wrap, strict=True):
            fits &= wraps | ((place >= 0) & (place < side))
        taken = np.flatnonzero(is_open)[fits]
        found.reshape(2, -1)[:, taken], is_open.flat[taken] = tried[:, fits], False
    return SourceMap(found[0], found[1], own.wrap)


def _outwards(net: Net) -> np.ndarray:
    """The direction to the nearest joint's middle, as complex numbers: down plus i times across."""
    down, across = np.gradient(gaussian_blurred(net.depths, 1.5, net.wrap))
    return np.asarray(down + 1j * across, np.complex64)


class Transfer(NamedTuple):
    """A surface with stones of its `own`, on another net."""

    net: Net
    own: Net
    warp: SourceMap
    pieces: SourceMap

    def parts(self, image: Floats) -> tuple[Floats, Floats]:
        """A map's shading and its grain, which add up to it."""
        own, width = self.own, max(1.5, SHADING * self.own.width)
        face, joint = (local_means(image, each**2, width, own.wrap) for each in (own.faces, 1 - own.faces))
        grain = image - joint - own.faces * (face - joint)
        face, joint = self.warp.sample(face), self.warp.sample(joint)
        return joint + self.net.faces * (face - joint), self.pieces.sample(grain)

    def turned(self, slopes: Floats, places: SourceMap) -> Floats:
        """Slopes down and across that were read from these places. Those of a rim turn to face the new outline."""
        turns = _outwards(self.net) * places.sample(_outwards(self.own)).conj()
        turns += np.clip(self.net.depths / (RIM * self.net.width) - 1, 0, 4) + 0.1
        found = (slopes[..., 0] + 1j * slopes[..., 1]) * turns / (np.abs(turns) + 1e-9)
        return np.dstack([found.real, found.imag]).astype(np.float32)
