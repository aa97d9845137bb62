"""Edge features: a texture's straight joints at any angle, and the outlines of its objects."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from texinterp.analysis.autocorrelation import Autocorrelation
from texinterp.features.filters import blurred
from texinterp.features.rows import Wrap
from texinterp.images.resampling import resize, with_shorter_side
from texinterp.images.samples import mean_colour
from texinterp.runtime.arrays import Doubles, Floats

RUN = 1 / 20  # Of the shorter side: an edge counts as far as it keeps its direction and sign for this long.
END = 1.7  # At a joint's very end, a run has half of it. Times this, that is still nearly all.
STEEP = 0.96  # Steeper slopes than this share count no more, so that a faint joint outweighs a bright speck.
LEAST_LIMIT = 0.3
SAMPLED_SIDE = 128
SPRITE = 32  # A picture of at most this side is pixel art. That is drawn to tile, and each of its pixels counts.
ANGLES = np.radians(np.arange(0, 180, 0.5))
APART = 0.5  # The sine of the least angle between two directions of joints.
RIVAL = 0.3  # Of the first direction's straightness: what a second needs, unless it is at right angles, and a third.
SLIVER = 0.35  # Of their usual distance: two joints that a seam brings nearer than this look wrong.
RIM = 0.2  # The weight of an object's rim against the gap round it. A seam on the rim would leave that gap out.
CREVICE = (1 / 64, 1 / 9)  # Of the shorter side: the widths of the gap between two objects, and of what lies round it.


def unit_vectors(angles: Doubles | float) -> Doubles:
    """(Down, across), for angles that count counter-clockwise from level."""
    return np.stack([-np.sin(angles), np.cos(angles)], axis=-1)


def angles_of(vectors: Doubles) -> Doubles:
    return np.arctan2(-vectors[..., 0], vectors[..., 1])


def rotation(angle: float) -> Doubles:
    """Takes a step (down, across) in a pattern that is turned counter-clockwise to one in the pattern as it was."""
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def standardised(values: Floats) -> Floats:
    """Each channel has mean 0, and their variances sum to 1 unless they are flat."""
    # As whole rows: NumPy is several times slower along a short axis.
    values = values - np.broadcast_to(mean_colour(values).astype(np.float32), values.shape[1:]).copy()
    return values / np.float32(max(float(np.sqrt(np.square(values).sum() / (len(values) * values.shape[1]))), 1e-5))


def principal_colours(image: Floats) -> Floats:
    """The channels along their first two principal axes, standardised. The first is called the grey."""
    step = 1 + min(image.shape[:2]) // SAMPLED_SIDE
    sample = image[::step, ::step].reshape(-1, image.shape[2])
    axes = np.linalg.eigh(np.atleast_2d(np.cov(sample.T, bias=True)))[1][:, :-3:-1]
    return standardised(image @ (axes * np.where(axes.sum(axis=0) < 0, -1, 1)).astype(np.float32))


def limited(values: Floats, least: float = LEAST_LIMIT) -> Floats:
    limit = max(np.quantile(np.abs(values.ravel()[:: 1 + 2 * (values.size // 40_000)]), STEEP), least)
    return np.clip(values, -limit, limit)


def _shifted(plane: Floats, steps: np.ndarray, wrap: Wrap) -> list[Floats]:
    (rows, columns), margin = plane.shape, int(np.abs(steps).max())
    for axis in 0, 1:
        plane = np.pad(plane, [(margin * (each == axis),) * 2 for each in (0, 1)], "wrap" if wrap[axis] else "edge")
    return [plane[margin + down :, margin + across :][:rows, :columns] for down, across in steps.tolist()]


def differences_of(plane: Floats, wrap: Wrap) -> tuple[Floats, Floats]:
    below, above, right, left = _shifted(plane, np.array([(1, 0), (-1, 0), (0, 1), (0, -1)]), wrap)
    return below - above, right - left


def greatest_near(planes: Floats, radius: int, wrap: Wrap) -> Floats:
    """Of each channel, within a square."""
    steps = np.arange(-radius, radius + 1)[:, None]
    for direction in np.eye(2, dtype=int):
        planes = np.dstack(
            [reduce(np.maximum, _shifted(each, steps * direction, wrap)) for each in np.moveaxis(planes, 2, 0)]
        )
    return planes


def _slope(plane: Floats, direction: Doubles, wrap: Wrap) -> Floats:
    down, across = differences_of(plane, wrap)
    return np.float32(direction[0]) * down + np.float32(direction[1]) * across


def _mean_along(plane: Floats, run: float, direction: Doubles, wrap: Wrap) -> Floats:
    """The mean over a straight run of pixels."""
    radius = max(1, int(run / 2 * np.abs(direction).max()))
    steps = np.rint(np.arange(-radius, radius + 1)[:, None] * direction / np.abs(direction).max()).astype(int)
    if not steps[-1].all():
        return blurred(plane, tuple(2 * np.abs(steps[-1]) + 1), wrap)
    return reduce(np.add, _shifted(plane, steps, wrap)) / np.float32(len(steps))


def _known_along(plane: Floats, known: Floats | None, run: float, direction: Doubles, wrap: Wrap) -> Floats:
    if known is None:
        return _mean_along(plane, run, direction, wrap)
    shares = _mean_along(known, run, direction, wrap).clip(min=0.1)
    return _mean_along(plane * known, run, direction, wrap) / shares


def joint_directions(grey: Floats, wrap: Wrap) -> tuple[list[float], list[float]]:
    """The two or three angles at which edges run straight on furthest, and for each how far they do: from 0 to 1."""
    side, detail = min(grey.shape), limited(grey - blurred(grey, (5, 5), wrap, 2), LEAST_LIMIT / 3)
    distances = np.linspace(max(2, side / 32), max(4, side / 10), 12)[:, None, None]
    found = Autocorrelation(standardised(detail[..., None]), wrap, 0.15 + 4 / side)
    rays = found.at(distances * unit_vectors(ANGLES)).mean(axis=0)
    rays -= np.median(rays)
    left = np.where((rays >= np.roll(rays, 1)) & (rays >= np.roll(rays, -1)), rays, 0)
    picks = [int(rays.argmax())]
    for _ in range(2):
        left[np.abs(np.sin(ANGLES - ANGLES[picks[-1]])) < APART] = 0
        if left.max() > max(RIVAL * rays[picks[0]], 0):
            picks.append(int(left.argmax()))
    if len(picks) == 1:
        picks.append((picks[0] + len(ANGLES) // 2) % len(ANGLES))
    return ANGLES[picks].tolist(), rays[picks].tolist()


def joint_features(
    grey: Floats, wrap: Wrap, angles: Sequence[float], known: Floats | None = None, is_crisp: bool = False
) -> Floats:
    """Rows × columns × angles: the strength of the straight edges in each direction. Only `known` pixels count."""
    run, planes = max(3, RUN * min(grey.shape)), []
    for angle in angles:
        slope, direction = limited(_slope(grey, unit_vectors(angle + np.pi / 2), wrap)), unit_vectors(angle)
        strength = np.abs(_known_along(slope, known, run, direction, wrap))
        if is_crisp:
            strength = np.minimum(END * strength, np.abs(_known_along(slope, known, run / 4, direction, wrap)))
        if not is_crisp or min(grey.shape) > SPRITE:
            strength = blurred(strength, (3, 3), wrap)
        planes.append(strength ** np.float32(0.75))
    return np.dstack(planes)


def joint_sides(joints: Floats, wrap: Wrap, angles: Sequence[float]) -> Floats:
    """On which side a joint lies near by, for two directions. A seam between two that differ leaves a sliver."""
    small = resize(joints[..., :2], with_shorter_side(joints.shape[:2], min(*joints.shape[:2], SAMPLED_SIDE)), True)
    planes = []
    for plane, angle in zip(np.moveaxis(small, 2, 0), angles, strict=False):
        normal = unit_vectors(angle + np.pi / 2)
        crossings = np.abs(_slope((plane > 0.3).astype(np.float32), normal, wrap)).mean() / 4
        width = float(np.clip(SLIVER / max(crossings, 1e-6), 3, min(plane.shape) / 4))
        near = _slope(_mean_along(_mean_along(plane, width, normal, wrap), width, normal, wrap), normal, wrap)
        planes.append(near / max(np.quantile(np.abs(near), 0.98), 0.1 / width**2))
    return resize(np.dstack(planes), joints.shape[:2], True)


def outline_features(grey: Floats, wrap: Wrap) -> tuple[Floats, Floats]:
    """How far each pixel lies in a dark gap between objects or on a rim, and the slope up to the nearest object."""
    gap = blurred(grey, (max(3, CREVICE[0] * min(grey.shape)),) * 2, wrap)
    around = blurred(grey, (max(3, CREVICE[1] * min(grey.shape)),) * 2, wrap, 2)
    depth, rim = np.maximum(around - gap, 0), np.hypot(*(slopes := differences_of(gap, wrap)))
    return (depth / (depth.std() + 1e-6) + RIM * rim / (rim.std() + 1e-6))[..., None], standardised(np.dstack(slopes))
