"""An exemplar's quilt on a canvas, at every scale: the image of the guide that preserves its structure."""

import weakref
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from texinterp.exemplars.exemplar import Exemplar
from texinterp.features.filters import blurred
from texinterp.features.pyramid import pyramid, stacked
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.features.source_map import IDENTITY
from texinterp.images.relief import turned_normals
from texinterp.quilting.fitting import Fit, best_fit
from texinterp.quilting.index import INDEX_SIDE
from texinterp.quilting.quilt import quilted, varied
from texinterp.quilting.stitching import Quilt
from texinterp.runtime.arrays import Floats
from texinterp.runtime.memo import lazy
from texinterp.synthesis.constraints import Pyramid, stored
from texinterp.synthesis.target.canvas import Canvas, Shape

KEPT_SIDE = 1024
MOST_SHARPENING = 0.12


def first_kept(canvas: Canvas, source: int) -> int:
    """An input's laid pixels are kept from this scale on. Finer ones are large, and are read when they are needed."""
    return min(canvas.first_searched, ((min(canvas.input_shapes[source]) - 1) // KEPT_SIDE).bit_length())


def _finest_contrast(image: Floats) -> float:
    """On a few strips of rows."""
    strips = [image[top : top + 16] for top in range(0, len(image), 16 * (1 + len(image) // 256))]
    return float(np.sqrt(np.mean([np.square(strip - blurred(strip, (3, 3), NO_WRAP)).mean() for strip in strips])))


class _Stitched(NamedTuple):
    image: Pyramid


@dataclass(frozen=True, eq=False)
class Quilting:
    """It depends on no weights and no other exemplar. With a sketch it is the same at any size of the result."""

    canvas: Canvas
    source: int
    seed: int
    _: KW_ONLY
    is_shuffled: bool = True  # Else the exemplar stays in its own order.
    tile: tuple[Shape, Fit] | None = None  # It is then of this shape in place of the canvas's, and wraps.

    @property
    def exemplar(self) -> Exemplar:
        return self.canvas.exemplars.items[self.source]

    @property
    def shape(self) -> Shape:
        return self.tile[0] if self.tile else self.canvas.working_shape

    @property
    def wrap(self) -> Wrap:
        return (True, True) if self.tile else self.canvas.wrap

    @property
    def _side(self) -> int:
        """The shorter one of the exemplar's index."""
        working = INDEX_SIDE if self.canvas.sketch else min(self.canvas.input_shapes[self.source])
        return min(*self.exemplar.texture.shape, INDEX_SIDE, working)

    @lazy
    def fit(self) -> Fit:
        canvas, order = self.canvas, self.exemplar.regularity
        extent = np.divide(canvas.plain_shape, canvas.plain_shapes[self.source]) * order.shape
        return self.tile[1] if self.tile else best_fit(order, extent, canvas.wrap, not self.is_shuffled)

    @property
    def key(self) -> object:
        """The same for two quilts of an exemplar that are the same."""
        seed = self.seed if self.is_shuffled else None
        return self._side, self.fit.extent.tolist(), self.fit.linear.tolist(), self.wrap, seed

    def quilt(self) -> Quilt:
        arguments = self.fit, self.wrap, np.random.default_rng(self.seed), self.is_shuffled
        return self.exemplar.quilts.get(self.key, lambda: quilted(self.exemplar.index(self._side)[0], *arguments))

    def pyramid(self) -> Pyramid:
        """All tiles of a grid share it."""
        kept, key = self.canvas.pyramids.kept, (self.source, self.key, self.shape, self.canvas.scales)
        return kept.of(_Stitched, len(self.canvas.exemplars)).get(key, lambda: _Stitched(self._of(self.quilt()))).image

    def variant(self, number: int, roll: tuple[int, int], frame: int) -> Pyramid:
        """Moved so far down and across, and with another inside within a frame of so many pixels."""
        shape, random = np.array(self.shape), np.random.default_rng([self.seed, number])
        return self._of(varied(self.quilt(), -np.array(roll) / shape, frame / shape, number, random), roll)

    def _of(self, quilt: Quilt, roll: tuple[int, int] = (0, 0)) -> Pyramid:
        # It holds no reference to the canvas or the pyramids, which hold it.
        pyramids, shape, wrap, source = weakref.proxy(self.canvas.pyramids), self.shape, self.wrap, self.source
        channels, input_shape = self.canvas.exemplars.channels, self.canvas.input_shapes[source]
        gains = None if pyramids.is_drawing(source) else pyramids.gains / self.exemplar.index(self._side)[1]
        linear, kept = self.fit.linear, first_kept(self.canvas, source)

        def stitched(scale: int, number: int) -> Floats:
            exemplar, group = pyramids.map(scale, source, number), pyramids.groups[number]
            image = quilt.pixels(
                exemplar, input_shape, shape, gains, group=group, is_hard=channels.is_hard, scale=scale, coarsest=kept
            )
            if linear is not IDENTITY and gains is not None and scale == 0:  # Reading between pixels has softened it.
                lost = np.clip(_finest_contrast(exemplar) / (_finest_contrast(image) + 1e-12) - 1, 0, MOST_SHARPENING)
                image += np.float32(lost) * (image - blurred(image, (3, 3), wrap))
            if linear is not IDENTITY and channels.roles[number] == "normal":
                gain, colour = pyramids.gains[group], pyramids.colours[source, group].astype(np.float32)
                image = turned_normals((image + colour) / gain, linear) * gain - colour
            return np.roll(image, (roll[0] >> scale, roll[1] >> scale), (0, 1)) if any(roll) else image

        maps = stacked([stitched(kept, number) for number in range(len(pyramids.groups))])
        coarse = stored(pyramid(maps, self.canvas.scales - kept, wrap))
        return lambda scale, group: (
            coarse(scale - kept, group) if scale >= kept else stitched(scale, pyramids.groups.index(group))
        )
