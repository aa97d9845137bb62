"""An input that is read stone by stone."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from texinterp.arrangement.quilts import Quilting, first_kept
from texinterp.features.pyramid import pyramid
from texinterp.runtime.arrays import Floats, Indices
from texinterp.runtime.memo import lazy
from texinterp.stones.coursing import Rectangles
from texinterp.stones.laying import Laid
from texinterp.stones.warping import Warp
from texinterp.synthesis.constraints import ALL
from texinterp.synthesis.target.canvas import Canvas


class Warped:
    """It holds no reference to the canvas or the pyramids, which may hold it."""

    def __init__(
        self, canvas: Canvas, source: int, warp: Callable[[int], Warp], quilting: Quilting | None = None
    ) -> None:
        """The `warp` is by scale. It reads the input itself, or else its quilt."""
        self.source, self.warp, self._pyramids = source, cache(warp), weakref.proxy(canvas.pyramids)
        self._roles, self._shape = canvas.exemplars.channels.roles, canvas.input_shapes[source]
        self._quilt = quilting and (quilting.quilt(), quilting.pyramid(), quilting.shape)
        self._kept = first_kept(canvas, source)
        self._coarse = pyramid(self._warped(self._kept, ALL), canvas.scales - self._kept, canvas.wrap)

    def image(self, scale: int, group: slice) -> Floats:
        """See `Pyramid`."""
        return self._coarse[scale - self._kept][..., group] if scale >= self._kept else self._warped(scale, group)

    def _warped(self, scale: int, group: slice) -> Floats:
        """One map, or all at once, which is quicker than one by one."""
        pyramids, warp = self._pyramids, self.warp(scale)
        source = self._quilt[1] if self._quilt else partial(pyramids.channels, self.source)
        image = warp.places.sample(source(scale, group))
        if "normal" in self._roles and group in (ALL, normal := pyramids.groups[self._roles.index("normal")]):
            tilts, signs = (image[..., normal] if group == ALL else image)[..., :2], np.array([-1, 1], np.float32)
            flat = (pyramids.gains[normal] / 2 - pyramids.colours[self.source, normal])[:2].astype(np.float32)
            slopes = np.ascontiguousarray((tilts - flat)[..., ::-1] * signs)
            tilts[:] = (warp.turned(slopes) * signs)[..., ::-1] + flat
        return image

    def read(self, image: Floats, scale: int) -> Floats:
        """Any image that has the shape of the exemplar's scale, with no new values."""
        if self._quilt:
            image = self._quilt[0].pixels(image, self._shape, self._quilt[2], None, is_hard=True, scale=scale)
        return self.warp(scale).places.rounded().sample(image)


@dataclass(frozen=True, eq=False)
class Laying:
    """The stones at some weights."""

    stones: Laid | Rectangles
    names: Indices  # For each stone, a number that it keeps as the weights move,
    family: object  # while this stays the same.
    scale: float  # They were laid at about this one.
    _read: Callable[[], list[Warped]]

    @lazy
    def inputs(self) -> list[Warped]:
        """Those that have any weight."""
        return self._read()
