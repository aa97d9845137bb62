"""What the artist has made so far. It lives in the server, so that every tab shows the same."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from texinterp.covering.settings import Covering
from texinterp.errors import LimitError
from texinterp.images.perspective import View
from texinterp.images.resampling import with_shorter_side
from texinterp.runtime.shipped import bundled_textures, shipped
from texinterp.studio.strokes import ERASER, Stroke
from texinterp.synthesis.target.canvas import Shape

MAX_ITEMS = 8
SKETCH_SIDE, LONGEST_SKETCH = 256, 512
MOST_FOLLOWED = 4096  # The export's size follows the inputs' up to this side.
SCALES = (0.125, 4)


@dataclass(frozen=True, eq=False)
class Asset:
    """A picture or material that has been read once, or that could not be."""

    number: int
    entry: Path  # As `inputs` takes it.
    shape: Shape
    roles: tuple[str, ...] = ()
    picture: bytes = b""  # A small PNG.
    maps: tuple[str, ...] = ()  # The rules of the key `maps` that name its files.
    problem: str | None = None  # Why it cannot be read.

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def is_bundled(self) -> bool:
        return self.entry.parent == shipped("assets").resolve()


@dataclass(frozen=True)
class Item:
    """An input."""

    asset: Asset
    weight: float = 1
    scale: float = 1  # Its shorter side, over the result's.
    rotate: float = 0
    even: bool = False
    corners: tuple[tuple[float, float], ...] | None = None  # Across and down, from 0 to 1.
    ignored: tuple[Stroke, ...] = ()
    # Grey images from a run that was reopened, which lie under the strokes.
    ignore_mask: Path | None = None
    paint_mask: Path | None = None
    title: str | None = None  # In place of its file's name.

    @property
    def name(self) -> str:
        return self.title or self.asset.name

    @property
    def shape(self) -> Shape:
        """Once it is straightened."""
        asset = self.asset
        return (
            View(np.multiply(self.corners, asset.shape[::-1]), asset.shape, asset.name).shape
            if self.corners
            else asset.shape
        )


@dataclass(frozen=True)
class Tools:
    """The brush and the export's settings. They are saved with a document, and are no part of its history."""

    brush: int | None = None  # An input's number, or `ERASER`.
    radius: float = 0.08
    softness: float = 0.5
    opacity: float = 1
    same: bool = True  # Whether an export has the preview's layout.
    engines: tuple[str, ...] = ()
    format: str = "png"
    ramp: bool = False  # Whether an export is a ramp of all inputs, and not the picture.


@dataclass(frozen=True)
class Document:
    items: tuple[Item, ...] = ()
    seed: int = 0
    chosen_size: tuple[int, int] | None = None
    mode: str = "auto"
    on: str = "low"
    geometry: str = "auto"
    strokes: tuple[Stroke, ...] = ()
    # As the keys of these names.
    alpha: str = "transparency"
    colour_space: str = "auto"
    maps: tuple[str, ...] = ()
    normal: str = "auto"
    palette: str = "free"
    derive: tuple[str, ...] = ("auto",)
    thickness: float = 0
    patches: float = Covering.patches
    dusting: float | str = Covering.dusting
    pattern: int | None = None  # These two are inputs' numbers.
    layout: int | None = None

    @property
    def usable(self) -> "Document":
        """Without the inputs that cannot be read. They stay in the project, as their files may come back."""
        return self.without([each.asset.number for each in self.items if each.asset.problem])

    def without(self, numbers: list[int]) -> "Document":
        items = tuple(each for each in self.items if each.asset.number not in numbers)
        strokes = tuple(each for each in self.strokes if each.item not in numbers)
        pattern, layout = (None if each in numbers else each for each in (self.pattern, self.layout))
        return replace(self, items=items, strokes=strokes, pattern=pattern, layout=layout)

    def with_added(self, assets: list[Asset]) -> "Document":
        """Each gets an equal share, and a small one is not enlarged. They replace the demos, if those are untouched."""
        kept = self.without(self.numbers) if self.is_demo else self
        if (count := len(kept.items) + len(assets)) > MAX_ITEMS:
            raise LimitError(
                f"inputs: these would pass the studio's limit of {MAX_ITEMS}, so none was added; "
                f"there is room for {MAX_ITEMS - len(kept.items)} more."
            )
        shares = zip(kept.items, kept.weights, strict=True)
        old = (replace(each, weight=share * len(kept.items) / count) for each, share in shares)
        new = (Item(each, 1 / count, max(SCALES[0], min(1, min(each.shape) / SKETCH_SIDE))) for each in assets)
        return replace(kept, items=(*old, *new))

    @property
    def is_demo(self) -> bool:
        """Whether it has the bundled textures as they were at the start, but for their weights."""
        assets = [each.asset for each in self.items if each.asset.is_bundled]
        is_whole = len(assets) == len(bundled_textures()) and not self.strokes
        unweighted = tuple(replace(each, weight=1 / len(self.items)) for each in self.items)
        return is_whole and unweighted == Document().with_added(assets).items

    def index(self, number: int | None) -> int | None:
        return None if number is None else self.numbers.index(number)

    @property
    def pattern_index(self) -> int | None:
        """A cover's pattern is its ground's, a layout brings its own, and one input alone has no other."""
        is_used = self.mode != "cover" and len(self.items) > 1 and self.layout in (None, self.pattern)
        return self.index(self.pattern) if is_used else None

    @property
    def unweighted(self) -> "Document":
        """What its pictures at all weights share."""
        items = tuple(replace(item, weight=1, paint_mask=None, title=None) for item in self.items)
        return replace(self, items=items, strokes=())

    @property
    def numbers(self) -> list[int]:
        return [each.asset.number for each in self.items]

    @property
    def weights(self) -> list[float]:
        """Equal, if all are zero."""
        total = sum(each.weight for each in self.items)
        return [each.weight / total if total else 1 / len(self.items) for each in self.items]

    @property
    def size(self) -> tuple[int, int]:
        """Of the export: width and height. Until one is chosen, it is a square of the smallest input's side,
        or of the pattern's.

        If it keeps an input's layout, it has that one's proportions, and by default its size.
        """
        if own := self._layout_size:
            return with_shorter_side(own, min(self.chosen_size or (*own, MOST_FOLLOWED)))
        sizing = self.items if (at := self.pattern_index) is None else [self.items[at]]
        side = max(SKETCH_SIDE, min([MOST_FOLLOWED, *(min(item.shape) for item in sizing)]) if sizing else 0)
        return self.chosen_size or (side, side)

    @property
    def sketch(self) -> tuple[int, int]:
        """Width and height."""
        factor = min(SKETCH_SIDE / min(self.size), LONGEST_SKETCH / max(self.size))
        return round(factor * self.size[0]), round(factor * self.size[1])

    def preview_size(self, factor: float) -> tuple[int, int]:
        """So many sketches. To lie as it does in its file, a layout's input must have just this shape when resized."""
        size = round(factor * self.sketch[0]), round(factor * self.sketch[1])
        return with_shorter_side(own, min(size)) if (own := self._layout_size) else size

    @property
    def _layout_size(self) -> tuple[int, int] | None:
        if (at := self.index(self.layout)) is None:
            return None
        shape, is_on_its_side = self.items[at].shape, abs(self.items[at].rotate) == 90
        return shape if is_on_its_side else shape[::-1]

    @property
    def roles(self) -> set[str]:
        """The maps of its result, as far as it has them from its inputs or is asked for them."""
        return {role for each in self.items for role in each.asset.roles} | set(self.derive) - {"auto", "none"}

    @property
    def has_paint(self) -> bool:
        return any(each.item != ERASER for each in self.strokes) or any(each.paint_mask for each in self.items)

    @property
    def is_painted(self) -> bool:
        return self.has_paint and len(self.items) > 1

    @property
    def task(self) -> str:
        """Unless unlike inputs turn out to cover each other."""
        return "cover" if self.mode == "cover" and len(self.items) > 1 else "paint" if self.is_painted else "blend"
