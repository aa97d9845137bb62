"""An exemplar's quilt for a target, at every scale: the image of the guide that preserves its structure."""

import weakref
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy import fft

from texinterp.analysis.edges import standardised
from texinterp.arrangement.keeping import Keeping
from texinterp.features.filters import blurred
from texinterp.features.pyramid import halved_shape, pyramid, stacked
from texinterp.features.rows import NO_WRAP
from texinterp.features.source_map import IDENTITY
from texinterp.images.relief import turned_normals
from texinterp.images.resampling import resize
from texinterp.quilting.quilt import quilted, varied
from texinterp.quilting.stitching import Quilt
from texinterp.runtime.arrays import Floats
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.constraints import Pyramid, stored
from texinterp.synthesis.target.canvas import Shape
from texinterp.synthesis.target.target import Target

MOST_SHARPENING = 0.12
MEETING = 0.5  # The correlation of two quilts' joints. A running bond's with a stacked bond's is about this.


def _finest_contrast(image: Floats) -> float:
    """On a few strips of rows."""
    strips = [image[top : top + 16] for top in range(0, len(image), 16 * (1 + len(image) // 256))]
    return float(np.sqrt(np.mean([np.square(each - blurred(each, (3, 3), NO_WRAP)).mean() for each in strips])))


class _Laid(NamedTuple):
    """A quilt's pixels. There are none if its joints were to meet another's, and do not."""

    image: Pyramid | None


class Quilting:
    """For one of a target's exemplars that has a structure. With a `shape` of its own, the quilt tiles."""

    def __init__(self, target: Target, source: int, keeping: Keeping, shape: Shape | None = None) -> None:
        self.shape, self.wrap = shape or target.shape, (True, True) if shape else target.wrap
        self.target, self.source, self.keeping = target, source, keeping
        self.exemplar = target.canvas.exemplars.items[source]

    def pyramid(self, is_shuffled: bool = True) -> Pyramid:
        """By the target's seed, or with the exemplar in its own order."""
        image = self._kept(is_shuffled, None, lambda: self._at_all_scales(self.quilt(is_shuffled)))
        assert image
        return image

    def _kept(self, is_shuffled: bool, other: int | None, make: Callable[[], Pyramid | None]) -> Pyramid | None:
        """All tiles of a grid share them."""
        target = self.target
        key = self.source, other, self.key(is_shuffled), self.shape, target.scales, self.keeping.scale
        return target.pyramids.kept.of(_Laid, len(target.mean_weights)).get(key, lambda: _Laid(make())).image

    def variant(self, number: int, roll: tuple[int, int], frame: int) -> Pyramid:
        """The shuffled one, moved so far down and across, and with another inside within a frame of so many pixels."""
        shape, random = np.array(self.target.shape), np.random.default_rng([*np.ravel(self.target.seed), number])
        return self._at_all_scales(varied(self.quilt(), -np.array(roll) / shape, frame / shape, random), roll)

    def in_step_with(self, other: "Quilting") -> Pyramid | None:
        """The shuffled one, moved so that its joints lie on another's. None if too few of them would."""
        return self._kept(True, other.source, lambda: self._moved_onto(other))

    def _moved_onto(self, other: "Quilting") -> Pyramid | None:
        scale, shape = max(self.keeping.scale, other.keeping.scale), self.target.shape
        one, two = (fft.rfft2(each._joints(scale)) for each in (other, self))
        sums = fft.irfft2(one * two.conj(), sides := halved_shape(shape, scale)) / np.prod(sides)
        down, across = np.unravel_index(sums.argmax(), sums.shape)
        return (
            self._at_all_scales(self.quilt(), (int(down) << scale, int(across) << scale))
            if sums.max() > MEETING
            else None
        )

    def _joints(self, scale: int) -> Floats:
        """Standardised."""
        index, side = self.exemplar.index(self.keeping.side)[0], min(self.target.shape_at(scale))
        own = halved_shape(self.target.canvas.input_shapes[self.source], scale)
        joints = resize(index.features[..., : index.edges].max(axis=2, keepdims=True), own, smooth=True)
        image = self.quilt().pixels(joints, own, self.target.shape_at(scale), None, is_hard=True)
        return standardised(blurred(image, (side / 128,) * 2, self.wrap))[..., 0]

    def key(self, is_shuffled: bool = True) -> object:
        """The same for two quilts of an exemplar that are the same."""
        return (
            self.keeping.side,
            self.keeping.fit.extent.tolist(),
            self.keeping.fit.linear.tolist(),
            self.wrap,
            is_shuffled,
            is_shuffled and self.target.seed,
        )

    def quilt(self, is_shuffled: bool = True) -> Quilt:
        """It depends on no weights and no other exemplar."""
        arguments = self.keeping.fit, self.wrap, np.random.default_rng(self.target.seed), is_shuffled
        return (self.exemplar.sketches if self.target.canvas.sketch else self.exemplar.quilt).get(
            self.key(is_shuffled), lambda: quilted(self.exemplar.index(self.keeping.side)[0], *arguments)
        )

    def _at_all_scales(self, quilt: Quilt, roll: tuple[int, int] = (0, 0)) -> Pyramid:
        # It holds no reference to the target, whose weights may be large, or to the pyramids, which hold it.
        pyramids, shape, wrap = weakref.proxy(self.target.pyramids), self.shape, self.wrap
        channels, source, kept = self.target.canvas.exemplars.channels, self.source, self.keeping.scale
        own, convention = self.target.canvas.input_shapes[source], self.target.canvas.exemplars.convention
        gains = None if pyramids.is_drawing(source) else pyramids.gains / self.exemplar.index(self.keeping.side)[1]
        linear, is_hard = self.keeping.fit.linear, channels.is_hard

        def stitched(scale: int, number: int) -> Floats:
            exemplar, group = pyramids.map(scale, source, number), pyramids.groups[number]
            image = quilt.pixels(exemplar, own, shape, gains, group=group, is_hard=is_hard, scale=scale, coarsest=kept)
            if linear is not IDENTITY and gains is not None and scale == 0:  # Reading between pixels has softened it.
                lost = np.clip(_finest_contrast(exemplar) / (_finest_contrast(image) + 1e-12) - 1, 0, MOST_SHARPENING)
                image += np.float32(lost) * (image - blurred(image, (3, 3), wrap))
            if linear is not IDENTITY and channels.roles[number] == "normal":
                gain, colour = pyramids.gains[group], pyramids.colours[source, group].astype(np.float32)
                image = turned_normals((image + colour) / gain, linear, convention) * gain - colour
            return np.roll(image, (roll[0] >> scale, roll[1] >> scale), (0, 1)) if any(roll) else image

        maps = stacked([stitched(kept, number) for number in range(len(pyramids.groups))])
        coarse = stored(pyramid(maps, self.target.scales - kept, wrap))
        return lambda scale, group: (
            coarse(scale - kept, group) if scale >= kept else stitched(scale, pyramids.groups.index(group))
        )


def in_step(quiltings: Sequence[Quilting]) -> dict[int, Pyramid]:
    """By input: the first one's quilt, and the others' with their joints on its own. Empty, unless all meet."""
    first, *others = quiltings
    images = in_parallel(lambda each: each.in_step_with(first) if each in others else each.pyramid(), quiltings)
    return {each.source: image for each, image in zip(quiltings, images, strict=True) if image} if all(images) else {}
