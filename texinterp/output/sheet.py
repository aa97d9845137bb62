"""A grid's tiles on one sheet, each under its label."""

from collections.abc import Callable, Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from texinterp.images.resampling import cover
from texinterp.images.samples import Pixels, Samples, split_alpha, to_integers

MAX_SHEET_SIDE = 8192  # Tiles are shrunk on a sheet that would be larger.
MIN_CELL_WIDTH = 112  # Room for a label above a narrow tile.
INK = (45, 45, 50)
CHECKER_SIDE = 8


def _opaque(image: Pixels) -> Samples:
    """8-bit RGB, with a checkerboard where the image is transparent."""
    colour, alpha = split_alpha(image)
    if alpha is not None:
        checker = 0.8 + 0.2 * ((np.indices(image.shape[:2]) // CHECKER_SIDE).sum(axis=0) % 2)
        colour = alpha * colour + (1 - alpha) * checker[..., None]
    return to_integers(np.broadcast_to(colour, (*image.shape[:2], 3)), 8)


def draw_sheet(
    places: Sequence[tuple[int, float]],
    labels: Sequence[str],
    shape: tuple[int, int],
    picture: Callable[[int], Samples],
) -> Samples:
    """`picture(i)` gives the image at place i, a row and an x, which is cropped to the tiles' proportions."""
    rows, columns = max(row for row, _ in places) + 1, round(max(x for _, x in places)) + 1
    factor = min(1, MAX_SHEET_SIDE / max(rows * shape[0], columns * shape[1]))
    height, width = (max(1, round(side * factor)) for side in shape)
    cell_width = max(width, MIN_CELL_WIDTH)
    longest = max(len(line) for label in labels for line in label.splitlines())
    font_size = max(7, min(cell_width // 16 + 2, round(2 * cell_width / longest)))
    gap, caption = max(4, cell_width // 32), round(1.25 * font_size) * len(labels[0].splitlines()) + font_size // 4
    sheet = Image.new("RGB", (gap + columns * (cell_width + gap), gap + rows * (caption + height + gap)), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(font_size)
    for index, ((row, x), label) in enumerate(zip(places, labels, strict=True)):
        left, top = gap + round(x * (cell_width + gap)), gap + row * (caption + height + gap)
        pen.text((left + cell_width // 2, top), label, INK, font, anchor="ma", align="center", spacing=font_size // 4)
        tile = Image.fromarray(_opaque(cover(picture(index), (height, width))))
        sheet.paste(tile, (left + (cell_width - width) // 2, top + caption))
    return np.asarray(sheet)
