"""Textures as measures of patches, and how far an image lies from their barycenter."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.features.pyramid import pyramid
from texinterp.features.rows import Wrap
from texinterp.images.samples import Pixels, to_floats
from texinterp.images.texture import load_picture
from texinterp.operations.request import NewTexture, Size, check_roomy
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.measures import TargetMeasure, sample
from texinterp.synthesis.target.target import Target
from texinterp.transport.measure import Measure
from texinterp.transport.sparse import squared_distance


def check_pictures(exemplars: Exemplars, purpose: str) -> None:
    if exemplars.is_material:
        raise SettingError(f"materials: {purpose} compares pictures; give their colour maps as inputs.")


def _canvas_of(exemplars: Exemplars, size: Size | None, tile: str) -> Canvas:
    """It has a cloud at every scale."""
    if exemplars.options.sketch is not None:
        raise SettingError("sketch: has no effect on patches, a distance or a loss; leave it out.")
    return NewTexture(size=size, tile=tile).scene(exemplars, may_morph=False, search_all=True).layout.canvas


def target_of(exemplars: Exemplars, weights: ArrayLike | None, size: Size | None, tile: str) -> Target:
    return Target(_canvas_of(exemplars, size, tile), exemplars.weights(weights), 0)


def patch_measures(exemplars: Exemplars, size: Size | None) -> list[list[Measure]]:
    """Each patch once, with its input's mean colour put back."""
    pyramids = (canvas := _canvas_of(exemplars, size, "none")).prepare()

    def measure(source: int, index: int) -> Measure:
        scale = pyramids.clouds[index].scale
        (rows, columns), width = scale.grids[source], min(exemplars.options.dimensions, len(scale.axes))
        colour = np.tile(pyramids.colours[source], scale.size**2).astype(np.float32) @ scale.axes
        return Measure((scale.descriptors[source, : rows * columns] + colour)[:, :width])

    return [[measure(source, index) for index in range(canvas.scales)] for source in range(len(exemplars))]


def _patches(image: Pixels, size: int, wrap: Wrap) -> Measure:
    """A `sample` of them, whose values run as in `TargetMeasure.patches`."""
    wide = np.pad(image, [*((0, (size - 1) * wraps) for wraps in wrap), (0, 0)], "wrap")
    windows = sliding_window_view(wide, (size, size), (0, 1))
    picks, _ = sample(np.full(count := len(windows) * windows.shape[1], 1 / count))
    return Measure(windows[np.divmod(picks, windows.shape[1])].reshape(len(picks), -1))


def distance_of(exemplars: Exemplars, image: Any, weights: ArrayLike | None, tile: str) -> float:
    """For the joint barycenter, which has no atoms, it is the weighted sum of the distances to the inputs."""
    picture, channels = load_picture(image, "image", exemplars.options.alpha), exemplars.channels
    if channels.counts["color"] < picture.maps["color"].shape[2] and not exemplars.options.grey:
        raise SettingError("image: has colour, and the inputs are grey; give a grey image, or set grey=True.")
    target = target_of(exemplars, weights, picture.shape[::-1], tile)
    check_roomy(target.canvas, "a distance")
    pixels = np.dstack([to_floats(each) for each in channels.maps(picture, picture.shape)]) * target.pyramids.gains
    images, size = pyramid(pixels - target.colour(), target.scales, target.wrap), exemplars.options.patch_size
    terms = [(each, measure) for scale, each in enumerate(images) for measure in target.level(scale).measures]

    def cost(term: tuple[Pixels, TargetMeasure]) -> float:
        image, measure = term
        return float(measure.share.mean()) * squared_distance(
            _patches(image, size, target.wrap), Measure(*measure.patches())
        )

    return float(sum(in_parallel(cost, terms)))
