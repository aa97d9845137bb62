"""A flat surface in a photograph, seen head-on."""

from typing import Any

import numpy as np
from PIL import Image

from texinterp.errors import SettingError
from texinterp.images.relief import turned_normals
from texinterp.images.samples import Samples, at_depth_of, to_floats
from texinterp.runtime.arrays import Doubles

LEAST_SINE = 0.02  # Of the angle at a corner: about a degree from straight.
LEAST_SIDE = 8
USUAL_FOCUS = 0.7  # Of the picture's diagonal: a phone's main camera.
FOCUS_RANGE = (0.3, 4.0)
LEAST_CONVERGENCE = 0.03  # Sides that are nearer to parallel say nothing of the lens.
MOST_SAMPLES = 4  # Along each side of a pixel,
MOST_FINE_PIXELS = 1 << 27  # and in all.


def _checked(corners: Any, shape: tuple[int, int], name: str) -> Doubles:
    try:
        points = np.array(corners, np.float64).reshape(4, 2)
    except (TypeError, ValueError):
        raise SettingError(f"straighten: {corners!r:.60} is not four corners; give x0,y0,x1,y1,x2,y2,x3,y3.") from None
    if not ((points >= 0) & (points <= shape[::-1])).all():
        raise SettingError(f"straighten: a corner lies outside {name}; give x up to {shape[1]} and y up to {shape[0]}.")
    sides = np.roll(points, -1, axis=0) - points
    lengths, onward = np.linalg.norm(sides, axis=1), np.roll(sides, -1, axis=0)
    sines = (sides[:, 0] * onward[:, 1] - sides[:, 1] * onward[:, 0]) / (lengths * np.roll(lengths, -1) + 1e-9)
    if lengths.min() < LEAST_SIDE or sines.min() < LEAST_SINE:
        fault = "lie in a line or too close" if np.abs(sines).min() < LEAST_SINE or sines.min() > 0 else "cross"
        fault = "run anticlockwise" if sines.max() < -LEAST_SINE else fault
        raise SettingError(f"straighten: the corners in {name} {fault}; give them clockwise from the top left.")
    return points


def _homography(points: Doubles) -> Doubles:
    """From the unit square."""
    first, right, last, below = np.column_stack([points, np.ones(4)])
    depths = np.linalg.solve(np.column_stack([right, below, -last]), first)
    return np.column_stack([depths[0] * right - first, depths[1] * below - first, first])


def _aspect(points: Doubles, shape: tuple[int, int]) -> float:
    """Width over height. Two vanishing points give the lens, and so the truth (Zhang and He, 2007).

    With fewer, this is midway between what a usual lens gives and the ratio of the sides as they are seen.
    """
    across, down, _ = _homography((points - np.array(shape[::-1]) / 2) / np.hypot(*shape)).T
    top, right, bottom, left = np.linalg.norm(np.roll(points, -1, axis=0) - points, axis=1)

    def with_focus(focus: float) -> float:
        return float(np.linalg.norm(across * [1, 1, focus]) / np.linalg.norm(down * [1, 1, focus]))

    if min(abs(across[2]), abs(down[2])) > LEAST_CONVERGENCE:
        squared = -(across[:2] @ down[:2]) / (across[2] * down[2])
        if FOCUS_RANGE[0] ** 2 < squared < FOCUS_RANGE[1] ** 2:
            return with_focus(np.sqrt(squared))
    return float(np.sqrt(with_focus(USUAL_FOCUS) * (top + bottom) / (left + right)))


class View:
    """The head-on view of four corners, with about as many pixels as they enclose."""

    def __init__(self, corners: Any, shape: tuple[int, int], name: str) -> None:
        points = _checked(corners, shape, name)
        (x0, y0), (x1, y1) = points[2] - points[0], points[3] - points[1]
        area, aspect = abs(x0 * y1 - x1 * y0) / 2, _aspect(points, shape)
        self.shape = max(1, round(np.sqrt(area / aspect))), max(1, round(np.sqrt(area * aspect)))
        self._matrix = _homography(points) / [self.shape[1], self.shape[0], 1]
        across = points[1] + points[2] - points[0] - points[3]
        self._turn = np.arctan2(across[1], across[0])
        # The most pixels of the photograph that one of ours spans: at a corner.
        depths = self._matrix[2] @ [[0, self.shape[1], self.shape[1], 0], [0, 0, self.shape[0], self.shape[0]], [1] * 4]
        slopes = (self._matrix[:2, :2] - points[..., None] * self._matrix[2, :2]) / depths[:, None, None]
        most = min(MOST_SAMPLES, max(1, int(np.sqrt(MOST_FINE_PIXELS / area))))
        self._samples = int(np.clip(np.ceil(np.linalg.norm(slopes, 2, axis=(1, 2)).max() - 0.05), 1, most))

    def _warped(self, image: Image.Image, samples: int, method: Image.Resampling) -> Image.Image:
        size, numbers = (samples * self.shape[1], samples * self.shape[0]), self._matrix / [samples, samples, 1]
        return image.transform(size, Image.Transform.PERSPECTIVE, numbers.ravel()[:8].tolist(), method)

    def of(self, samples: Samples, is_hard: bool = False) -> Samples:
        """Sampled finely and then shrunk, so that nothing aliases. A hard view has only the picture's own values."""
        out = np.empty((*self.shape, samples.shape[2]), np.float32)
        for channel in range(samples.shape[2]):
            image = Image.fromarray(plane := to_floats(samples[..., channel]))
            if is_hard:
                image = self._warped(image, 1, Image.Resampling.NEAREST)
            else:
                image = self._warped(image, self._samples, Image.Resampling.BICUBIC)
                image = image.resize(self.shape[::-1], Image.Resampling.LANCZOS)
            out[..., channel] = np.clip(np.asarray(image), plane.min(), plane.max())
        return at_depth_of(samples, out)

    def of_normals(self, normal: Samples, is_hard: bool) -> Samples:
        """Their X and Y turn with the picture."""
        cosine, sine = np.cos(self._turn), np.sin(self._turn)
        turn = np.array([[cosine, sine], [-sine, cosine]])
        return at_depth_of(normal, turned_normals(to_floats(self.of(normal, is_hard)), turn))
