"""Generated measures like those of the paper's experiments."""

import numpy as np
from skimage import draw

from texinterp.tasks.clouds.files import image_as_mass
from texinterp.transport.measure import Measure

COUNT = 10


def ellipses(seed: int) -> list[Measure]:
    """Ten pairs of nested ellipses on 60 × 60 pixels."""
    random, measures = np.random.default_rng(seed), []
    for _ in range(COUNT):
        image, radii = np.zeros((60, 60)), random.integers(13, 23, size=2)
        centre = random.integers(radii.max() + 1, 59 - radii.max(), size=2)
        inner = centre + random.integers(-3, 4, size=2), random.integers(4, 9, size=2)
        for middle, sides in (centre, radii), inner:
            image[draw.ellipse_perimeter(*middle, *sides, orientation=random.uniform(0, np.pi), shape=image.shape)] = 1
        measures.append(Measure(*image_as_mass(image)))
    return measures


def shapes(seed: int) -> list[Measure]:
    """A checkerboard, a ring, a heart and a star on 50 × 50 pixels. They have no chance in them."""
    rows, columns = np.indices((50, 50))
    y, x = (24.5 - rows) / 25, (columns - 24.5) / 25
    radius, angle = np.hypot(x, y), np.arctan2(x, y)
    images = [
        ((rows - 5) // 10 + (columns - 5) // 10) % 2 * (np.maximum(abs(x), abs(y)) < 0.8),
        (radius > 0.6) & (radius < 0.88),
        np.hypot(x, 1.2 * y + 0.25 - 0.7 * np.sqrt(abs(x))) < 0.75,
        radius * np.cos(np.radians(72) - abs((angle + np.pi / 5) % (2 * np.pi / 5) - np.pi / 5)) < 0.3,
    ]
    return [Measure(*image_as_mass(image.astype(float))) for image in images]


def discs(seed: int) -> list[Measure]:
    """Ten clouds of 50 points, uniform in the unit disc, each moved to have mean zero."""
    random = np.random.default_rng(seed)
    points = np.sqrt(random.random((COUNT, 50))) * np.exp(2j * np.pi * random.random((COUNT, 50)))
    return [Measure(np.column_stack([each.real, each.imag])) for each in points - points.mean(axis=1, keepdims=True)]


EXAMPLES = {"ellipses": ellipses, "shapes": shapes, "discs": discs}
