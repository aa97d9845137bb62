"""Generated inputs, and plain versions of what the product computes quickly."""

import json
import os
from pathlib import Path

import numpy as np
from hypothesis import settings
from scipy import ndimage
from scipy.spatial import KDTree

from texinterp.barycenter import Measure
from texinterp.images import write
from texinterp.images.resampling import resize

ROOT = Path(__file__).resolve().parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
EXAMPLES = ROOT / "examples"


def sweeping(count):
    """A property is tried on so many examples with --slow, and else on a fifth of them."""
    return settings(max_examples=count if os.environ.get("SLOW_TESTS") else count // 5)


def texture(seed, shape=(32, 32), channels=3, blur=None):
    """Smooth coloured noise, exact in 8 bits."""
    random = np.random.default_rng(seed)
    blur = blur or 0.7 + seed % 3 * 0.6
    noise = ndimage.gaussian_filter(random.standard_normal((*shape, channels)), (blur, blur, 0), mode="wrap")
    image = random.uniform(0.35, 0.65, channels) + 0.1 * (noise - noise.mean(axis=(0, 1))) / (noise.std() or 1)
    return (np.rint(np.clip(image, 0, 1) * 255) / 255).astype(np.float32)


def wall(course=16, brick=32, side=128, mortar=0.9):
    """A running bond that tiles. Every brick has its own tone."""
    rows, columns = np.indices((side, side))
    along = (columns + rows // course % 2 * brick // 2) % side
    tones = np.random.default_rng(0).uniform(0.2, 0.45, (side, side))[rows // course, along // brick]
    joints = (rows % course < 2) | (along % brick < 2)
    grey = ndimage.gaussian_filter(np.where(joints, mortar, tones), 0.5, mode="wrap")
    return (grey[..., None] + (texture(0, (side, side)) - 0.5) / 5).astype(np.float32)


def courses(image):
    """The heights of the rows between joints that run right across, round the wrap."""
    grey = image.mean(axis=2)
    is_joint = (grey > (np.median(grey) + np.quantile(grey, 0.97)) / 2).mean(axis=1) > 0.9
    starts = np.flatnonzero(is_joint & ~np.roll(is_joint, 1))
    return np.diff(starts, append=starts[:1] + len(image))


def relief(seed, side=64):
    """A height map and its GL normal map."""
    height = texture(seed, (side, side), 1, blur=2 + seed)[..., 0].astype(np.float64)
    height = ndimage.gaussian_filter(height, 0.7, mode="wrap")
    down, across = ((np.roll(height, -1, axis) - np.roll(height, 1, axis)) * 6 for axis in (0, 1))
    normal = np.dstack([-across, down, np.ones_like(down)])
    return height[..., None], normal / np.linalg.norm(normal, axis=2, keepdims=True) / 2 + 0.5


def write_material(folder, seed, side=64):
    height, normal = relief(seed, side)
    write(Path(folder, "color.png"), texture(seed, (side, side)))
    write(Path(folder, "height.png"), height, depth=16)
    write(Path(folder, "normal.png"), normal)
    write(Path(folder, "roughness.png"), texture(seed + 5, (side, side), 1))


def random_measure(random, count, dimension, uniform=False):
    points = random.standard_normal((count, dimension)) * random.uniform(0.3, 2) + random.standard_normal(dimension)
    return Measure(points, None if uniform else random.uniform(0.1, 1, count))


def pot_cost(source, target, p):
    import ot

    costs = np.linalg.norm(source.points[:, None].astype(float) - target.points, axis=2) ** p
    return ot.emd2(source.masses, target.masses, costs, numItermax=10**8)


def pot_objective(found, measures, weights, p):
    return np.average([pot_cost(found, measure, p) for measure in measures], weights=weights)


def seam(image, axis):
    """The step across the edge, over the mean step inside."""
    steps = np.sqrt(((np.roll(image, -1, axis) - image) ** 2).mean(axis=(1 - axis, 2)))
    return steps[-1] / steps[:-1].mean()


def worst_seam(image):
    """The step across either edge, over the largest inside. A course's joint that lies on the edge is no seam."""
    steps = (np.sqrt(((np.roll(image, -1, axis) - image) ** 2).mean(axis=(1 - axis, 2))) for axis in (0, 1))
    return max(each[-1] / each[:-1].max() for each in steps)


def fine_contrast(image):
    return (image - ndimage.gaussian_filter(image, (1, 1, 0)))[2:-2, 2:-2].std()


def likeness(first, second):
    """The correlation of two images' layouts, whatever their sizes."""
    small = (resize(each, (32, 32)).mean(axis=2).ravel() for each in (first, second))
    return np.corrcoef(*small)[0, 1]


def report(folder):
    return json.loads(Path(folder, "report.json").read_text())


def contents(folder):
    """Every file of a run but the report, which has timings."""
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != "report.json")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def discs(radius, side, seed=0, gap=2):
    """Light ones that lie close together on a dark ground, and tile."""
    random, centres = np.random.default_rng(seed), np.empty((0, 2))
    for point in random.random((int(4 * (side / radius) ** 2), 2)) * side:
        if (np.hypot(*((centres - point + side / 2) % side - side / 2).T) > 2 * radius + gap).all():
            centres = np.vstack([centres, point])
    distances = KDTree(centres, boxsize=side).query(np.moveaxis(np.indices((side, side)), 0, 2))[0]
    return (0.1 + 0.6 * np.clip(radius - distances, 0, 1)[..., None] + texture(seed, (side, side)) / 8).astype(
        np.float32
    )
