"""A hole in the first input, filled from the rest of it or from a blend."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texinterp.analysis.distances import signed_distances
from texinterp.arrangement.layout import Layout
from texinterp.arrangement.leading import quilt_guides
from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.exemplars.preprocessing import wrap_of
from texinterp.exemplars.regions import load_region
from texinterp.features.rows import NO_WRAP, Region
from texinterp.images.samples import Pixels, scaled, white
from texinterp.images.texture import Texture
from texinterp.operations.holes import Box, near_edges, neighbourhoods, steps_from_edge
from texinterp.operations.request import checked_scene, notes_on, parse_tile
from texinterp.output.batch import Batch, Piece
from texinterp.output.result import Result, result_of
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.checks import MAX_SEED, check_whole
from texinterp.runtime.notes import Note, Stage
from texinterp.synthesis.constraints import Pyramid, exemplar_guide, fixed_pixels
from texinterp.synthesis.optimize.multiscale import Progress
from texinterp.synthesis.postprocess.finishing import meeting, with_agreeing_height
from texinterp.synthesis.synthesize import synthesize
from texinterp.synthesis.target.canvas import Shape
from texinterp.synthesis.target.pyramids import Pyramids
from texinterp.synthesis.target.target import Target

ALPHA = "alpha"
BAND = 0.4  # Of the way from a hole's edge to its middle: there the first input has given way to the blend,
MOST_BAND = 48  # or after so many pixels.
LEAST_BAND = 8


@dataclass(frozen=True, eq=False)
class Fill:
    hole: Any
    weights: ArrayLike | None = None
    _: KW_ONLY
    seed: int = 0
    tile: str | None = None

    def plan(self, exemplars: Exemplars) -> Batch:
        """Each hole's neighbourhood is an exemplar of its own, in which the hole is already inpainted."""
        check_whole("seed", self.seed, 0, MAX_SEED)
        weights, stated = exemplars.weights(self.weights), None if self.tile is None else parse_tile(self.tile)
        (raw, preprocessing), windows = exemplars.first, list[tuple[Layout, Box, Box]]()
        picture, hole = preprocessing.viewed(*_hole_in(raw, self.hole))
        picture = _with_derived(picture, exemplars.textures[0])
        if hole is None or not hole.any():
            raise SettingError(
                "hole: lies outside what straighten or rotate leave of the picture; paint it inside that."
            )
        if min(picture.shape) < 2 * exemplars.options.patch_size:
            raise SettingError(f"hole: {picture.name} is too small to learn from; give a larger picture.")
        near_edge = near_edges(hole)
        wraps = stated or (wrap_of(picture) if any(near_edge) else NO_WRAP)
        wrap = wraps[0] and near_edge[0], wraps[1] and near_edge[1]
        if any(steps := [wraps * steps_from_edge(hole, axis) for axis, wraps in enumerate(wrap)]):
            picture, hole = _rearranged(picture, roll := partial(np.roll, shift=steps, axis=(0, 1))), roll(hole)
        for area, boxes in neighbourhoods(hole, wrap).items():
            own = preprocessing.usable(_cropped(picture, area), "hole", self.seed, area.spans(picture.shape, wrap))
            near = _beside(own, exemplars, picture.shape)
            for box in boxes:
                # The first exemplar lies as it is, so no turn or stretch is to be told of.
                scene = checked_scene(near, box.shape, NO_WRAP, self.seed, is_painted=True, may_morph=False)
                canvas = replace(scene.layout.canvas, wrap=box.spans(picture.shape, wrap))
                windows.append((replace(scene.layout, canvas=canvas, heaps=()), box, box.inside(area)))
        whole = replace(exemplars, textures=[picture, *exemplars.textures[1:]])
        shapes = tuple(each.shape for each in whole.textures)
        first = windows[0][0]
        canvas = replace(first.canvas, exemplars=whole, shape=picture.shape, wrap=wrap, input_shapes=shapes)
        notes = notes_on(first.canvas) + scene.notes
        notes.append(Note("hole", f"covers {hole.mean():.1%} of {picture.name}.", key="hole"))
        if axes := " and ".join(name for name, wraps in zip(("down", "across"), wrap, strict=True) if wraps):
            text = f"{picture.name} wraps {axes}, and so does its filling; tile=none lets it end at the edges."
            notes.append(Note("tile", text, key="tile"))

        def render(index: int, progress: Progress) -> Result:
            own = [scaled(each, 1, 0) for each in whole.channels.maps(picture, picture.shape)]
            maps = whole.channels.by_role(own, keeps_lengths=True)
            for number, (window, box, within) in enumerate(windows, 1):
                for role, image in _filled(window, within, hole[box.place], weights).items():
                    np.copyto(maps[role][box.place], image, where=hole[box.place][..., None])
                if all(later.canvas.exemplars is not window.canvas.exemplars for later, _, _ in windows[number:]):
                    window.canvas.exemplars.kept.of(Pyramids).clear()
                progress(number / len(windows))
            if any(steps):
                maps = {role: np.roll(image, np.negative(steps), (0, 1)) for role, image in maps.items()}
            return result_of(canvas, maps, weights, self.seed)

        pieces = [Piece("fill", tuple(weights.tolist()), self.seed)]
        return Batch(replace(first, canvas=canvas), pieces, notes, Stage.FILLING, lambda _: render)


def _filled(layout: Layout, within: Box, hole: Region, weights: Doubles) -> dict[str, Pixels]:
    """A near-regular exemplar's inpainting is its guide. Another's is fixed in the middle, and made anew round that."""
    canvas, seed = layout.canvas, layout.seed
    depths = (signed_distances(hole, canvas.wrap, round(MOST_BAND / BAND), 1) + np.float32(0.5)) * hole
    exemplars, pyramids = canvas.exemplars, canvas.prepare()
    first, band = np.eye(len(weights))[0], min(BAND * depths.max(), MOST_BAND)
    share = np.minimum(depths / band, 1)[..., None]
    field = (first + share**2 * (3 - 2 * share) * (weights - first)).astype(np.float32)
    keeps_middle = (
        weights[0] == 1 and 0 not in layout.quilted and exemplars.options.structure != "free" and band > LEAST_BAND
    )
    target = Target(canvas, field, seed, hole & (depths < (band if keeps_middle else np.inf)))
    maps = zip(exemplars.channels.maps(exemplars.textures[0], canvas.input_shapes[0]), pyramids.groups, strict=True)
    own = [scaled(each[within.place], pyramids.gains[group], 0) for each, group in maps]

    def image_of(source: int) -> Pyramid:
        """The first exemplar is never quilted."""
        return layout.quilting(source).pyramid() if source else exemplar_guide(target, 0, own)

    new = synthesize(target, [fixed_pixels(target, own), *quilt_guides(layout, target, image_of)])
    new = meeting(canvas, with_agreeing_height(canvas, new, target.mean_weights), own, hole)
    return exemplars.channels.by_role(pyramids.in_own_units(new))


def _with_derived(picture: Texture, completed: Texture) -> Texture:
    """With the maps that were derived for it as an input."""
    maps = picture.maps | {role: each for role, each in completed.maps.items() if role in completed.derived}
    notes = picture.notes + [each for each in completed.notes if each.key == "derive"]
    return replace(picture, maps=maps, notes=notes, derived=completed.derived, is_material=completed.is_material)


def _rearranged(texture: Texture, change: Callable[[Any], Any]) -> Texture:
    maps, unusable = {role: change(each) for role, each in texture.maps.items()}, texture.unusable
    return replace(texture, maps=maps, unusable=None if unusable is None else change(unusable), uncropped=None)


def _cropped(texture: Texture, box: Box) -> Texture:
    return _rearranged(texture, lambda image: image[box.place])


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


def _beside(area: Texture, exemplars: Exemplars, picture: Shape) -> Exemplars:
    """A neighbourhood in the picture, with the further inputs cut to about its size."""
    (first, *given), textures, sizes = exemplars.input_sizes, [area], list[int | str](["native"])
    if first not in ("auto", "native", min(picture)) and (
        not given or isinstance(exemplars.options.input_size, list | tuple)
    ):
        raise SettingError("input_size: the picture to fill keeps its size; give a size only for further inputs.")
    for texture, size in zip(exemplars.textures[1:], given, strict=True):
        own = min(texture.extent)
        factor = (own if size == "native" else min(own, *picture) if size == "auto" else int(size)) / own
        wanted = round(max(area.shape) / factor)
        middle = Box(*[each // 2 for each in texture.shape] * 2).grown((wanted, wanted), texture.shape)
        textures.append(_cropped(texture, middle))
        sizes.append(max(exemplars.options.patch_size, round(min(middle.shape) * factor)))
    return replace(exemplars, textures=textures, options=replace(exemplars.options, input_size=sizes, progress=None))
