"""A hole in the first input, filled from the rest of it or from a blend."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texinterp.errors import SettingError
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.images.samples import Pixels, scaled, white
from texinterp.images.texture import Texture
from texinterp.mixing.batch import Batch, Keep, Piece
from texinterp.mixing.canvas import Canvas, Shape, parse_tile
from texinterp.mixing.holes import Box, is_near_edge, neighbourhoods, steps_from_edge
from texinterp.mixing.regions import Region, load_region
from texinterp.mixing.renderer import Renderer
from texinterp.mixing.repainting import as_picture, meeting, repainted
from texinterp.mixing.structure import wrap_round_holes
from texinterp.runtime.checks import MAX_SEED, check_whole
from texinterp.runtime.notes import Note
from texinterp.runtime.threads import using_threads
from texinterp.synthesis.aim.goals import NO_BOUND, Bound
from texinterp.synthesis.aim.target import Target
from texinterp.synthesis.scaffolding import Kept, kept_scaffolds
from texinterp.synthesis.structure.scaffold import Picture, Scaffold
from texinterp.transport.measure import Doubles

ALPHA = "alpha"
BAND = 0.4  # Of the way from a hole's edge to its middle: there the first input has given way to the blend,
MOST_BAND = 48  # or after so many pixels.
LEAST_BAND = 8


class _Window(NamedTuple):
    renderer: Renderer  # Of its neighbourhood.
    canvas: Canvas
    box: Box
    within: Box  # The same in the neighbourhood.


def _depths(hole: Region, wrap: Wrap) -> Doubles:
    """How far each pixel lies inside the hole."""
    from scipy.ndimage import distance_transform_edt

    down, across = (wraps * min(side, MOST_BAND * 4) for wraps, side in zip(wrap, hole.shape, strict=True))
    depths = distance_transform_edt(np.pad(hole, ((down, down), (across, across)), "wrap"))
    return depths[down : down + hole.shape[0], across : across + hole.shape[1], None]


def _filled(window: _Window, hole: Region, weights: Doubles, seed: int) -> dict[str, Pixels]:
    """A built input's patchwork is the scaffold. Another's is kept in the middle, and joined to the edge anew."""
    (renderer, canvas, _, within), depths = window, _depths(hole, window.canvas.wrap)
    kept, options = [each if each and each.is_firm else None for each in canvas.kept], renderer.options
    first, band = np.eye(len(weights))[0], min(BAND * depths.max(), MOST_BAND)
    share = np.minimum(depths / band, 1)
    field = first + share**2 * (3 - 2 * share) * (weights - first)
    keeps_middle = weights[0] == 1 and not kept[0] and options.structure != "free" and band > LEAST_BAND
    free = (depths > 0) & (depths < (band if keeps_middle else np.inf))
    channels = renderer.channels
    own = [scaled(each[within.place], 1, 0) for each in channels.maps(renderer.textures[0], canvas.input_shapes[0])]
    quilts = renderer.prepare(canvas, []).quilts

    def scaffolds(target: Target) -> list[Scaffold]:
        def picture_of(index: int, kept: Kept) -> Picture:
            """The first input's joints already run on through the hole."""
            return quilts.picture(index, kept, target, seed) if index else as_picture(renderer, canvas, own, 0)

        return kept_scaffolds(target, kept, picture_of, False)

    maps = repainted(renderer, canvas, own, free[..., 0], field.astype(np.float32), seed, scaffolds)
    maps = renderer.units(canvas).agreeing(maps, field.mean(axis=(0, 1)), canvas.wrap)
    return channels.by_role(meeting(renderer, maps, own, hole, canvas.wrap))


@dataclass(frozen=True, eq=False)
class Filling(Batch):
    _picture: Texture
    _hole: Region
    _windows: Sequence[_Window]
    _steps: tuple[int, int]  # By which the picture and its hole are rolled, to take the hole away from wrapping edges.

    @property
    def notes(self) -> list[Note]:
        first = self._windows[0]
        notes = first.renderer.notes(first.canvas) + first.renderer.free_notes(first.canvas, None)
        notes.append(Note("hole", f"covers {self._hole.mean():.1%} of {self._picture.name}."))
        axes = " and ".join(name for name, wraps in zip(("down", "across"), self._canvas.wrap, strict=True) if wraps)
        text = f"{self._picture.name} wraps {axes}, and so does its filling; tile=none lets it end at the edges."
        return notes + [Note("tile", text)] * bool(axes)

    def make(self, keep: Keep, only: Iterable[int] | None = None) -> None:
        if only is not None and not list(only):
            return
        renderer, (piece,) = self._renderer, self.pieces
        with using_threads(renderer.options.threads):
            own = [scaled(each, 1, 0) for each in renderer.channels.maps(self._picture, self._picture.shape)]
            maps = renderer.channels.by_role(own, keeps_lengths=True)
            for number, window in enumerate(self._windows, 1):
                hole = self._hole[window.box.place]
                for role, image in _filled(window, hole, np.array(piece.weights), piece.seed).items():
                    np.copyto(maps[role][window.box.place], image, where=hole[..., None])
                if number == len(self._windows) or self._windows[number].renderer is not window.renderer:
                    window.renderer.release()
                renderer.report(self._stage, number / len(self._windows))
            for role, image in maps.items() if any(self._steps) else []:
                maps[role] = np.roll(image, np.negative(self._steps), (0, 1))
            keep(0, renderer.result_of(maps, np.array(piece.weights), piece.seed, self.bounds([0])[0]))

    def bounds(self, indices: Sequence[int]) -> list[list[Bound]]:
        return [[NO_BOUND] * self._windows[0].canvas.scales for _ in indices]


def _rearranged(texture: Texture, change: Callable[[Any], Any]) -> Texture:
    unusable = None if texture.unusable is None else change(texture.unusable)
    return replace(texture, maps={role: change(each) for role, each in texture.maps.items()}, unusable=unusable)


def _cropped(texture: Texture, box: Box) -> Texture:
    return _rearranged(texture, lambda image: image[box.place])


def _window(near: Renderer, box: Box, area: Box, wrap: Wrap, seed: int) -> _Window:
    canvas = plain = near.canvas(box.shape, NO_WRAP, seed, None, painted=True)
    if any(wrap):  # The other inputs may be stretched so that they wrap, but the picture stays as it is.
        canvas = near.canvas(box.shape, wrap, seed, None, painted=True)
        shapes, kept = plain.input_shapes[:1] + canvas.input_shapes[1:], plain.kept[:1] + canvas.kept[1:]
        canvas = replace(canvas, input_shapes=shapes, kept=kept, scales=min(canvas.scales, plain.scales))
    return _Window(near, canvas, box, box.inside(area))


def _hole_in(texture: Texture, hole: Any) -> tuple[Texture, Region]:
    """An input whose alpha is the hole loses it."""
    if hole is None:
        raise SettingError("hole: task=fill needs one; give a mask that is white there, or alpha.")
    if not (isinstance(hole, str) and hole == ALPHA):
        if not (region := load_region(hole, texture, "hole")).any():
            raise SettingError("hole: the mask is white nowhere; paint the part to fill in white.")
        return texture, region
    if "alpha" not in texture.maps:
        raise SettingError(f"hole: {texture.name} is opaque everywhere, or alpha=ignore is set; give a mask.")
    alpha = texture.maps["alpha"]
    maps = {role: each for role, each in texture.maps.items() if role != "alpha"}
    return replace(texture, maps=maps, has_opacity_map=False), alpha[..., 0] < white(alpha)


def _others(renderer: Renderer, picture: Shape, area: Shape) -> tuple[list[Texture], list[int | str]]:
    """The other inputs, cut to about the neighbourhood's size, and the size to bring each to."""
    given, textures, sizes = renderer.options.input_size, [], list[int | str]()
    listed = given if isinstance(given, list | tuple) else ["auto", *[given] * (len(renderer.textures) - 1)]
    if listed[0] not in ("auto", "native", min(picture)) or (
        len(listed) == 1 and given not in ("auto", "native", listed)
    ):
        raise SettingError("input_size: the picture to fill keeps its size; give a size only for further inputs.")
    for texture, size in zip(renderer.textures[1:], listed[1:], strict=True):
        side = (
            min(texture.shape) if size == "native" else min(*texture.shape, *picture) if size == "auto" else int(size)
        )
        wanted = round(max(area) * min(texture.shape) / side)
        middle = Box(*[each // 2 for each in texture.shape] * 2).grown((wanted, wanted), texture.shape)
        textures.append(_cropped(texture, middle))
        sizes.append(max(renderer.options.patch_size, round(min(middle.shape) * side / min(texture.shape))))
    return textures, sizes


def plan_fill(
    renderer: Renderer, hole: Any = None, weights: ArrayLike | None = None, seed: int = 0, tile: str | None = None
) -> Filling:
    assert renderer.inputs.first is not None
    options, (raw, treatment), shares = renderer.options, renderer.inputs.first, renderer.weights(weights)
    check_whole("seed", seed, 0, MAX_SEED)
    stated = None if tile is None else parse_tile(tile)
    with using_threads(options.threads):
        raw, region = _hole_in(raw, hole)
        picture, region, windows = treatment.viewed(raw, region), treatment.region(region), []
        if not region.any():
            raise SettingError("hole: lies outside the corners of straighten; paint it inside them.")
        if min(picture.shape) < 2 * options.patch_size:
            raise SettingError(f"hole: {picture.name} is too small to learn from; give a larger picture.")
        near_edge = is_near_edge(region, 0), is_near_edge(region, 1)
        wraps = stated or (wrap_round_holes(picture, region) if any(near_edge) else NO_WRAP)
        wrap = wraps[0] and near_edge[0], wraps[1] and near_edge[1]
        steps = wrap[0] * steps_from_edge(region, 0), wrap[1] * steps_from_edge(region, 1)
        if any(steps):
            roll = partial(np.roll, shift=steps, axis=(0, 1))
            picture, region = _rearranged(picture, roll), roll(region)
        for area, boxes in neighbourhoods(region, wrap).items():
            others, sizes = _others(renderer, picture.shape, area.shape)
            textures = [
                treatment.usable(_cropped(picture, area), "hole", seed, area.spans(picture.shape, wrap)),
                *others,
            ]
            near = Renderer(
                replace(options, input_size=["native", *sizes], progress=None),
                renderer.inputs._replace(textures=textures),
            )
            windows += [_window(near, box, area, box.spans(picture.shape, wrap), seed) for box in boxes]
    whole = Renderer(options, renderer.inputs._replace(textures=[picture, *renderer.textures[1:]]))
    shapes = tuple(each.shape for each in whole.textures)
    canvas = replace(windows[0].canvas, shape=picture.shape, wrap=wrap, input_shapes=shapes)
    pieces = [Piece("fill", tuple(shares.tolist()), seed)]
    return Filling(whole, canvas, None, pieces, "Filling", picture, region, windows, steps)
