"""Where each input shows when it lies on those before it.

A layer takes the places of the highest priority, as in Fournier and Sauvage's Mix-Max (2024).
Priorities do not depend on the weights, so with more weight a layer only grows.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from texinterp.errors import SettingError
from texinterp.features.filters import gaussian_blurred
from texinterp.features.noise import drift
from texinterp.features.rows import Region, Wrap
from texinterp.images.samples import Pixels
from texinterp.operations.elevation import ReliefSource, elevation, relief_source
from texinterp.runtime.checks import check_choice
from texinterp.runtime.notes import Note
from texinterp.runtime.threads import by_rows
from texinterp.stones.labels import sums_by
from texinterp.stones.nets import Net
from texinterp.synthesis.target.canvas import Canvas, Shape
from texinterp.synthesis.target.pyramids import Maps

WAYS = ("low", "high")  # In which one relief lies on another.
OWN_WEIGHT = 0.35  # Of a layer's relief, against the ground's.
DRIFT_WEIGHT = 0.5  # Of smooth noise, without which every joint would be filled alike.
CLUSTERING = 0.2  # Of smooth noise, against each stone's own chance.
LOOSENING = 10  # The kinds of a net's random draws that are the layers' start here.
SOFTNESS = 1 / 256  # Of the shorter side, by default,
LEAST_SOFTNESS, MOST_SOFTNESS = 2, 256
BELL_CUT = 0.07  # A blurred edge's tails below this are cut, so that the border ends.


@dataclass(frozen=True)
class Layering:
    """How the inputs are laid on each other."""

    reliefs: Sequence[ReliefSource]
    notes: list[Note]
    is_low: bool
    softness: float

    @property
    def free_scales(self) -> int:
        """Those at which a border is a pixel wide."""
        return max(1, int(self.softness).bit_length())

    def priorities(self, roles: Sequence[str], pure: Mapping[int, Maps], wrap: Wrap, seed: int) -> dict[int, Pixels]:
        """A plane for each input but the ground."""
        reliefs = {
            index: elevation(dict(zip(roles, maps, strict=True)), self.reliefs[index], wrap)
            for index, maps in sorted(pure.items())
        }
        ground = reliefs.pop(0) * np.float32(-1 if self.is_low else 1)
        return {
            index: ground + np.float32(OWN_WEIGHT) * own + np.float32(DRIFT_WEIGHT) * drift(own.shape, [seed, index])
            for index, own in reliefs.items()
        }

    def weights(self, owners: np.ndarray, inputs: int, wrap: Wrap) -> Pixels:
        """Rows × columns × inputs: 1 where an input shows, and going over to the next across the border."""
        hard = np.eye(inputs, dtype=np.float32)[owners]
        if not self.softness:
            return hard

        def sharpened(soft: Pixels, hard: Pixels) -> Pixels:
            """Each pixel keeps at least half of its owner, or thin blades would vanish."""
            soft = np.maximum(soft - np.float32(BELL_CUT), 0) * (1 - hard)
            others = np.einsum("yxi->yx", soft)[..., None] / np.float32(1 - 2 * BELL_CUT)
            share = np.minimum(others, np.float32(0.499))
            return soft * (share / np.maximum(others, 1e-9) / np.float32(1 - 2 * BELL_CUT)) + hard * (1 - share)

        return by_rows(sharpened, gaussian_blurred(hard, self.softness / 2.5, wrap), hard)


def layering_of(canvas: Canvas, on: str, softness: float | None, ways: Sequence[str] = WAYS) -> Layering:
    """From the keys `cover.on` and `cover.softness`."""
    check_choice("cover.on", on, ways)
    if softness is None:
        softness = 0 if canvas.exemplars.channels.is_hard else max(LEAST_SOFTNESS, SOFTNESS * min(canvas.shape))
    if isinstance(softness, bool) or not isinstance(softness, Real) or not 0 <= softness <= MOST_SOFTNESS:
        raise SettingError(f"cover.softness: {softness!r} is not possible; give 0 to {MOST_SOFTNESS} pixels.")
    items = canvas.exemplars.items
    reliefs = [relief_source(each) for each in items]
    notes = [relief.note(each.name) for relief, each in zip(reliefs, items, strict=True) if on != "stones"]
    return Layering(reliefs, notes, on == "low", float(softness) * (softness >= 0.5))


def ranks_of(priority: Pixels, among: Region | None = None) -> Pixels:
    """For each pixel, about the share of the others that have a higher priority."""
    sample = (priority if among is None else priority[among]).ravel()
    shares = np.linspace(0, 1, 65)
    marks = np.quantile(sample[:: 1 + 2 * (len(sample) // 100_000)], shares)
    return by_rows(lambda rows: np.asarray(np.interp(rows, marks, 0.999 - 0.998 * shares), np.float32), priority)


def local_share(shares: Pixels, index: int) -> Pixels:
    """An input's share of what the later ones leave."""
    return shares[..., index] / np.maximum(np.einsum("yxi->yx", shares[..., : index + 1]), np.float32(1e-20))


def owners_of(priorities: Mapping[int, Pixels], shares: Pixels, shape: Shape) -> np.ndarray:
    """The input that shows at each pixel. Each gets its mean share of the area, and about its share at each place."""
    owners, is_open = np.zeros(shape, np.uint8), np.ones(shape, bool)
    for index in sorted(priorities, reverse=True):
        claim, left = priorities[index], np.count_nonzero(is_open)
        count = min(left, round(shares[..., index].mean(dtype=np.float64) * owners.size))
        if count and shares.shape[:2] != (1, 1):
            share = local_share(shares, index)
            claim = share - ranks_of(claim, is_open) + (share >= 1) - (share <= 0)
        if count:
            taken = is_open & (claim >= np.partition(claim[is_open], left - count)[left - count])
            owners[taken], is_open = index, is_open & ~taken
    return owners


def owners_by_stone(net: Net, shares: Pixels, seed: int) -> np.ndarray:
    """The same, if each stone's cell goes to one input whole. Neighbours tend to go together, as loose stones do."""
    areas, owners = sums_by(net.labels, None, net.stones.count), np.zeros(net.stones.count, np.uint8)
    own = net.means(shares).astype(np.float32)[None]
    for index in range(1, shares.shape[2]):  # Each lies on those before it, and ranks the stones in its own way.
        noise = net.means(drift(net.labels.shape, [seed, index])[..., None])[:, 0]
        order = np.argsort(net.draws(seed, LOOSENING + index)[:, 0] + CLUSTERING * noise, kind="stable")
        ranks = np.empty(len(order))
        ranks[order] = (np.cumsum(areas[order]) - areas[order] / 2) / areas.sum()
        owners[local_share(own, index)[0] > ranks] = index
    return owners[net.labels]
