"""A layout: what decides where each input's things lie, in a result of one size and seed and at any weights."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from texinterp.analysis.correspondence import Change
from texinterp.arrangement.coursework import Coursework
from texinterp.arrangement.key_weights import Part
from texinterp.arrangement.quilts import Quilting
from texinterp.arrangement.stonework import Stonework
from texinterp.exemplars.loading import GuideImage
from texinterp.runtime.arrays import Doubles
from texinterp.stones.nets import Net
from texinterp.synthesis.target.canvas import Canvas

Group = Mapping[int, Change]  # Inputs whose elements correspond, each with the change from the first one's.


class Pattern(NamedTuple):
    """The inputs whose stones a result has, whatever its weights."""

    sources: list[int]
    shares: Doubles
    layout: "Layout"  # Of those alone.


@dataclass(frozen=True, eq=False)
class Layout:
    """An input that it names nowhere is laid out by the search."""

    canvas: Canvas
    seed: int
    _: KW_ONLY
    quilted: Sequence[int] = ()  # Their quilts hold at any weight. Two would show through each other, so one leads.
    heaps: Sequence[int] = ()  # Theirs hold where they have most of the weight. Elsewhere their objects may melt.
    masonry: Stonework | Coursework | None = None
    groups: Sequence[Group] = ()  # Each is first brought to one size and direction: its common frame.
    pattern: Pattern | None = None  # All inputs are first laid onto it.
    followed: GuideImage | None = None  # The key `layout`.
    is_animated: bool = False  # Nothing may jump as the weights move.
    # These are set once the inputs are in their common frame, or on their pattern.
    framed: Sequence[Part] = ()  # The groups, with the shares of that frame.
    priorities: Doubles | None = None  # In choosing the quilt that leads, they stand in for the weights.
    net: Net | None = None  # The joints that all inputs then have.

    @property
    def key(self) -> object:
        """The same for two layouts of the same inputs, if they lay them in the same way."""
        canvas, followed = self.canvas, self.followed
        sizes = canvas.shape, canvas.wrap, canvas.sketch, canvas.plain_shapes, canvas.is_joint
        ways = list(self.quilted), list(self.heaps), self.masonry and list(self.masonry.stones), self.is_animated
        return sizes, ways, self.seed, followed.source if followed and not followed.is_image else followed

    def quilting(self, source: int) -> Quilting:
        return Quilting(self.canvas, source, self.seed, is_shuffled=self.followed is None)
