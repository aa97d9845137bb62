"""One material lying on another: each alone where it shows, and a blend along the borders."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texinterp.arrangement.choice import check_stones
from texinterp.arrangement.layout import Layout
from texinterp.arrangement.mixing import alone
from texinterp.errors import SettingError
from texinterp.exemplars.deriving import completion_of, lacking_relief
from texinterp.exemplars.exemplar import Exemplars
from texinterp.features.filters import Membrane, gaussian_blurred
from texinterp.features.rows import Wrap
from texinterp.images.samples import Pixels, channel_variances, some_rows
from texinterp.operations.layers import WAYS, Layering, layering_of, owners_by_stone, owners_of
from texinterp.operations.masks import Mask, load_mask
from texinterp.operations.request import TILES, NewTexture, check_roomy
from texinterp.operations.thickness import check_thickness, raised
from texinterp.output.batch import Batch, Piece
from texinterp.output.result import Result, result_of
from texinterp.runtime.notes import Stage
from texinterp.runtime.threads import by_rows, in_parallel
from texinterp.synthesis.constraints import Constraint, exemplar_guide, fixed_pixels, weights_of
from texinterp.synthesis.optimize.multiscale import Progress
from texinterp.synthesis.postprocess.finishing import with_agreeing_height
from texinterp.synthesis.synthesize import synthesize
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.pyramids import Maps
from texinterp.synthesis.target.target import Target

LAYERS_SHARE = 0.3  # Of the time, for the exemplars alone.
KEPT_PIXELS = 1024**2  # The layers of a sketched cover are kept up to this size.
LEVELLING = (1 / 16, 1 / 64)  # Of the shorter side: over these radii a layer's height comes to meet the ground.
# In standard deviations of a map, beyond the layers' own values. A border is no fair sample of either exemplar, and
# sliced transport would put there the joints and highlights that it lacks.
LEEWAY = 0.5


@dataclass(frozen=True, eq=False)
class Cover(NewTexture):
    weights: ArrayLike | None = None
    _: KW_ONLY
    on: str = "low"
    softness: float | None = None
    thickness: float = 0
    mask: Any = None
    feather: float = 0
    tile: str | None = None

    def plan(self, exemplars: Exemplars) -> Batch:
        if len(exemplars) < 2:
            raise SettingError("inputs: a cover needs two or more, and there is one; add what is to lie on it.")
        if self.feather and self.mask is None:
            raise SettingError("feather: blurs a mask, and none is given; use cover.softness for the border.")
        check_thickness(self.thickness, exemplars)
        shares = exemplars.weights(self.weights).astype(np.float32)[None, None]
        mask = None if self.mask is None else load_mask(self.mask, len(exemplars), self.feather)
        shape, wrap = (mask.shape, mask.wrap) if mask else (None, TILES["xy"])
        layout, notes = self.laid_out(
            exemplars, shape, wrap, is_painted=True, structure="keep", may_morph=False, beside=len(exemplars) + 4
        )
        check_roomy(canvas := layout.canvas, "task=cover")
        layering = layering_of(canvas, self.on, self.softness, (*WAYS, "stones"))
        if ground := self.on == "stones":
            check_stones(canvas, 0, "cover.on=stones")

        def render(index: int, progress: Progress) -> Result:
            local = _local_shares(canvas, shares, mask)
            return _covered(layout, ground, layering, local, float(self.thickness), progress)

        pieces, added = [Piece("cover", (), self.seed)], lacking_relief(exemplars) if self.thickness else []
        notes += [*layering.notes, *(mask.notes if mask else ())]
        return Batch(layout, pieces, notes, Stage.COVERING, lambda _: render, _added=added)


def _local_shares(canvas: Canvas, shares: Pixels, mask: Mask | None) -> Pixels:
    if mask is None:
        return shares
    painted = mask.field(canvas.shape, canvas.wrap)
    if np.ptp(shares):  # Where only inputs without weight are painted, the ground shows.
        painted = painted * shares
        painted[..., 0] += ~painted.any(axis=2)
        painted /= painted.sum(axis=2, keepdims=True)
    return painted


class _Layers(NamedTuple):
    pure: dict[int, Maps]
    owners: Callable[[Pixels], np.ndarray]  # For any shares.
    ids: dict[int, Pixels]  # Of the inputs that have stones, if they are asked for.


def _layers(layout: Layout, by_stone: bool, layering: Layering, used: list[int]) -> _Layers:
    canvas, seed, exemplars = layout.canvas, layout.seed, layout.canvas.exemplars
    mixed = dict(zip(used, in_parallel(partial(alone, layout), used), strict=True))
    ids = {at: mixed[at].ids() for at in used if exemplars.has_ids and exemplars.items[at].structure}
    pure = {at: canvas.pyramids.in_working_units(list(mixed[at].maps.values())) for at in used}
    if by_stone and (net := mixed[0].net()):
        return _Layers(pure, partial(owners_by_stone, net, seed=seed), ids)
    priorities = layering.priorities(exemplars.channels.roles, pure, canvas.wrap, seed)
    return _Layers(pure, partial(owners_of, priorities, shape=canvas.shape), ids)


def _covered(
    layout: Layout,
    ground: bool,
    layering: Layering,
    shares: Pixels,
    thickness: float,
    progress: Progress,
) -> Result:
    canvas, seed = layout.canvas, layout.seed
    used = sorted({0, *np.flatnonzero(shares.any(axis=0).any(axis=0)).tolist()})
    # They hold for any weights, and a sketch is made to try many.
    is_kept = canvas.sketch is not None and np.prod(canvas.shape) <= KEPT_PIXELS
    key = used, seed, layering.is_low, ground, canvas.shape, canvas.wrap, canvas.sketch
    make = partial(_layers, layout, ground, layering, used)
    pure, owners_for, ids = canvas.prepare().kept.of(_Layers).get(key, make) if is_kept else make()
    progress(LAYERS_SHARE)
    owners = owners_for(shares)
    del owners_for
    maps, weights = laid(
        canvas, layering, pure, owners, seed, lambda done: progress(np.interp(done, (0, 1), (LAYERS_SHARE, 1)))
    )
    del pure
    areas = np.bincount(owners.ravel(), minlength=shares.shape[2]) / owners.size
    found = canvas.exemplars.channels.by_role(canvas.pyramids.in_own_units(with_agreeing_height(canvas, maps, areas)))
    if thickness:
        if completion := completion_of(canvas.exemplars, areas, canvas.wrap):
            found |= completion.of(found, canvas.exemplars.coding)
        found |= raised(found, 1 - weights[..., :1], thickness, canvas)
    if canvas.exemplars.has_ids:
        found["id"] = np.zeros((*canvas.shape, 1), np.float32)
        for source, own in ids.items():
            np.copyto(found["id"], own, where=(owners == source)[..., None])
    return result_of(canvas, found, areas, seed, mask=1 - weights[..., :1])


def cross_faded(pure: Mapping[int, Maps], weights: Pixels) -> Maps:
    """The inputs' images by each pixel's weights."""

    def mixed(weights: Pixels, *images: Pixels) -> Pixels:
        return np.sum([weights[..., index, None] * image for index, image in zip(pure, images, strict=True)], axis=0)

    return [by_rows(mixed, weights, *images) for images in zip(*pure.values(), strict=True)]


def _hold_near(image: Pixels, layers: Sequence[Pixels]) -> None:
    leeway = np.float32(LEEWAY * np.sqrt(max(channel_variances(some_rows([each])).mean() for each in layers)))

    def clipped(image: Pixels, *layers: Pixels) -> Pixels:
        return np.clip(image, np.min(layers, axis=0) - leeway, np.max(layers, axis=0) + leeway)

    by_rows(clipped, image, *layers, out=image)


def _levelled(height: Pixels, layers: Mapping[int, Pixels], owners: np.ndarray, weights: Pixels, wrap: Wrap) -> Pixels:
    """Each layer is raised or sunk until it meets what is below it at their border, within the layers' range."""
    (_, below), *later = sorted(layers.items())
    for index, own in later:
        is_own = (owners == index)[..., None]
        border = 1 - np.abs(2 * gaussian_blurred(is_own.astype(np.float32), 0.7, wrap) - 1)
        offset = Membrane(border, wrap, [max(each * min(owners.shape), 2) for each in LEVELLING], [2]).near(below - own)
        height, below = height + weights[..., index, None] * offset, np.where(is_own, own + offset, below)
    return np.clip(height, min(each.min() for each in layers.values()), max(each.max() for each in layers.values()))


def laid(
    canvas: Canvas, layering: Layering, pure: Mapping[int, Maps], owners: np.ndarray, seed: int | Sequence[int],
    progress: Progress = lambda done: None,
) -> tuple[Maps, Pixels]:  # fmt: skip
    """From each exemplar's image and the one that shows at each pixel: the maps, and each pixel's weights."""
    channels, weights = canvas.exemplars.channels, layering.weights(owners, len(canvas.exemplars), canvas.wrap)
    maps, border = cross_faded(pure, weights), np.einsum("yxi,yxi->yx", weights, weights) < 1
    if border.any():
        target = Target(canvas, weights, seed, border)
        # On its side of a border each exemplar keeps its own pixels, and the other's patches are matched to them.
        guides = [
            Constraint(exemplar_guide(target, source, own), weights_of(target, (owners == source)[..., None]), source)
            for source, own in pure.items()
        ]
        maps = synthesize(target, [fixed_pixels(target, maps, layering.free_scales), *guides], progress)
        for image, *layers in zip(maps, *pure.values(), strict=True) if not channels.is_hard else ():
            _hold_near(image, layers)
    if "height" in channels.roles:
        at = channels.roles.index("height")
        maps[at] = _levelled(maps[at], {index: each[at] for index, each in pure.items()}, owners, weights, canvas.wrap)
    return maps, weights
