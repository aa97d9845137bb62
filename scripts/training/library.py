"""A folder of materials that tile. Its `index.tsv` has each one's folder as `id`, and says whether it has `stones`."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

SIDE = 512
SET_ASIDE = 5  # Every fifth material with stones, and without, is never learnt from.


class Entry(NamedTuple):
    folder: Path
    stones: str  # It is "yes", "no" or "unsure".
    is_set_aside: bool


def entries_of(library: Path) -> list[Entry]:
    with (library / "index.tsv").open(encoding="utf-8", newline="") as file:
        rows = sorted(csv.DictReader(file, delimiter="\t"), key=lambda row: (row["stones"], row["kind"], row["id"]))
    return [Entry(library / row["id"], row["stones"], at % SET_ASIDE == SET_ASIDE - 1) for at, row in enumerate(rows)]


def _read(folder: Path, role: str, mode: str) -> np.ndarray | None:
    if not (file := next(folder.glob(f"*{role}.*"), None)):
        return None
    with Image.open(file) as image:
        values = np.asarray(image.convert(mode).resize((SIDE, SIDE), Image.Resampling.LANCZOS), np.float32)
    return np.moveaxis(np.atleast_3d(values / (255 if values.max() < 512 else 65_535)), 2, 0)


def _integrated(normal: np.ndarray) -> np.ndarray:
    """In the convention in which more of the slopes belong to a surface. It has the usual height map's deviation."""
    down, across = np.fft.fftfreq(SIDE)[:, None], np.fft.fftfreq(SIDE)
    (red, green), squares = np.fft.fft2(normal[:2]), down**2 + across**2 + 1e-4
    waves = max(
        (across * red + sign * down * green for sign in (-1, 1)), key=lambda each: (abs(each) ** 2 / squares).sum()
    )
    height = np.fft.ifft2(1j * waves / squares).real[None]
    return (0.12 * height / (height.std() + 1e-6)).astype(np.float32)


def maps_of(folder: Path) -> np.ndarray:
    """Five planes: the colour, the height, and the height that the normals give. Either stands in for the other."""
    colour, height, normal = (_read(folder, *each) for each in (("color", "RGB"), ("height", "F"), ("normal", "RGB")))
    heights = [each for each in (height, None if normal is None else _integrated(normal)) if each is not None]
    if colour is None or not heights:
        raise SystemExit(f"{folder}: needs a color map, and a height or a normal map; add them, or leave it out.")
    return np.concatenate([colour, heights[0], heights[-1]])
