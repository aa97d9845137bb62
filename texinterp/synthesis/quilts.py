"""An exemplar's quilt for a target, at every scale: the image of the guide that preserves its structure."""

import weakref

import numpy as np

from texinterp.exemplars.palette import palette_of
from texinterp.features.pyramid import halved_shape, lay_on, pyramid
from texinterp.features.source_map import SourceMap, parents
from texinterp.images.resampling import resize
from texinterp.images.samples import mean_colour, some_rows
from texinterp.quilting.offsets import ExemplarIndex, Quilt
from texinterp.quilting.quilt import IRREGULAR, NEAR_REGULAR, in_order, shuffled, varied
from texinterp.runtime.lanes import Floats
from texinterp.synthesis.constraints import Pyramid, stored
from texinterp.synthesis.target.target import Target


class Quilting:
    """For one of a target's exemplars that has a structure."""

    def __init__(self, target: Target, source: int) -> None:
        structure = target.canvas.structures[source]
        assert structure
        self.target, self.source, self.structure, self.found = target, source, structure, structure.regularity
        self.shape = target.shape_at(structure.scale)
        self.manner = NEAR_REGULAR if self.found.is_near_regular else IRREGULAR

    def pyramid(self, is_shuffled: bool = True) -> Pyramid:
        """By the target's seed, or with the exemplar in its own order."""
        return self._made(is_shuffled)[1]

    def variant(self, number: int, roll: tuple[int, int], frame: int) -> Pyramid:
        """The shuffled one, moved so far down and across, and with another inside within a frame of so many pixels."""
        scale, random = self.structure.scale, np.random.default_rng([*np.ravel(self.target.seed), number])
        first = self._made(True)[0].rolled([each >> scale for each in roll])
        return self._at_all_scales(varied(self._index(), first, (frame >> scale) + 1, self.manner, random))

    def _index(self) -> ExemplarIndex:
        pyramids, scale, found = self.target.pyramids, self.structure.scale, self.found
        arguments = found.wrap, pyramids.is_drawing(self.source), found.is_diagonal
        return pyramids.indices[self.source].get(
            scale, lambda: ExemplarIndex(pyramids.image(scale, self.source), *arguments)
        )

    def _made(self, is_shuffled: bool) -> tuple[Quilt, Pyramid]:
        target, structure = self.target, self.structure

        def make() -> tuple[Quilt, Pyramid]:
            if structure.sketched:
                quilt = self._from_sketch(*structure.sketched)
            elif is_shuffled:
                quilt = self._shuffled(self._index(), self.shape)
            else:
                quilt = in_order(self._index(), self.shape, target.wrap, structure.periods)
            return quilt, self._at_all_scales(quilt)

        key = structure, target.shape, target.wrap, target.scales, is_shuffled, is_shuffled and target.seed
        return target.pyramids.quilts[self.source].get(key, make)

    def _shuffled(self, index: ExemplarIndex, shape: tuple[int, int]) -> Quilt:
        random = np.random.default_rng(self.target.seed)
        return shuffled(index, shape, self.target.wrap, self.structure.periods, self.manner, random)

    def _from_sketch(self, own: tuple[int, int], drawn: tuple[int, int]) -> Quilt:
        """It is quilted at the sketch's shapes alone, so that it depends on no weights, size or other exemplar."""
        target, found, exemplars = self.target, self.found, self.target.canvas.exemplars

        def draw() -> Quilt:
            image, gains = exemplars.channels.stacked(exemplars.textures[self.source], own)
            palette = palette_of(some_rows([image]))
            image -= mean_colour(image).astype(np.float32)
            is_drawing = exemplars.channels.is_hard or (palette is not None and palette.is_drawing)
            quilt = self._shuffled(ExemplarIndex(image, found.wrap, is_drawing, found.is_diagonal), drawn)
            return quilt._replace(pixels=(quilt.pixels - image[quilt.rows, quilt.columns]) / gains)

        sketch = exemplars.items[self.source].sketch.get(
            (own, drawn, target.wrap, self.structure.periods, target.seed), draw
        )
        factors = self.shape[0] / drawn[0], self.shape[1] / drawn[1]
        down, across = map(parents, self.shape, factors)
        places = SourceMap(*sketch[1:], found.wrap).enlarged(down, across, factors).rounded()
        changes = resize(sketch.pixels * target.pyramids.gains, self.shape, smooth=True)
        return Quilt(places.sample(target.pyramids.image(self.structure.scale, self.source)) + changes, *places[:2])

    def _at_all_scales(self, quilt: Quilt) -> Pyramid:
        # It holds no reference to the target, whose weights may be large, or to the pyramids, which hold it.
        pyramids, shape, wrap = weakref.proxy(self.target.pyramids), self.target.shape, self.target.wrap
        own, source, one = self.structure.scale, self.source, np.ones((1, 1, 1), np.float32)
        coarse = stored(pyramid(quilt.pixels, self.target.scales - own, wrap))
        places = SourceMap(quilt.rows, quilt.columns, self.found.wrap)

        def at(scale: int, group: slice) -> Floats:
            if scale >= own:
                return coarse(scale - own, group)
            exemplar = pyramids.map(scale, source, pyramids.groups.index(group))
            image = np.zeros((*halved_shape(shape, scale), exemplar.shape[2]), np.float32)
            places.add_blocks(exemplar, own - scale, one[0], one, wrap, image)
            if not pyramids.is_drawing(source):  # The quilt's tones were levelled along its seams.
                lay_on(image, at(scale + 1, group), wrap)
            return image

        return at
