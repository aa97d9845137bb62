"""What the artist has made so far. It lives in the server, so that every tab shows the same."""

from dataclasses import dataclass
from pathlib import Path

from texinterp.studio.strokes import Stroke
from texinterp.synthesis.target.canvas import Shape

MAX_ITEMS = 8
SKETCH_SIDE, LONGEST_SKETCH = 256, 512


@dataclass(frozen=True, eq=False)
class Asset:
    """A picture or material that has been read once."""

    number: int
    entry: Path  # As `inputs` takes it.
    drop: Path | None  # The folder of the upload that it came in.
    shape: Shape
    roles: list[str]
    picture: bytes  # A small PNG.

    @property
    def name(self) -> str:
        return self.entry.name


@dataclass(frozen=True)
class Item:
    """An input."""

    asset: Asset
    weight: float = 1
    scale: float = 1  # Its shorter side, over the result's.
    even: bool = False
    corners: tuple[tuple[float, float], ...] | None = None  # Across and down, from 0 to 1.
    ignored: tuple[Stroke, ...] = ()


@dataclass(frozen=True)
class Document:
    items: tuple[Item, ...]
    seed: int
    size: tuple[int, int]  # Of the export: width and height.
    mode: str = "blend"
    on: str = "low"
    geometry: str = "auto"
    detail: int = 1  # The sharp preview is so many times the sketch's size.
    strokes: tuple[Stroke, ...] = ()

    @property
    def numbers(self) -> list[int]:
        return [each.asset.number for each in self.items]

    @property
    def weights(self) -> list[float]:
        """Equal, if all are zero."""
        total = sum(each.weight for each in self.items)
        return [each.weight / total if total else 1 / len(self.items) for each in self.items]

    @property
    def sketch(self) -> tuple[int, int]:
        """Width and height."""
        factor = min(SKETCH_SIDE / min(self.size), LONGEST_SKETCH / max(self.size))
        return round(factor * self.size[0]), round(factor * self.size[1])

    @property
    def is_painted(self) -> bool:
        return bool(self.strokes) and len(self.items) > 1

    @property
    def task(self) -> str:
        return "cover" if self.mode == "cover" and len(self.items) > 1 else "paint" if self.is_painted else "blend"
