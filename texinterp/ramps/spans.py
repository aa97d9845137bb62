"""Spans: the order in which one key takes over from another, and how it does so."""

from typing import Any

import numpy as np

from texinterp.arrangement.key_weights import LEAST_SHARE
from texinterp.covering.order import Layer
from texinterp.exports.shaders import LOGITS, Span
from texinterp.features.bilinear import sampled
from texinterp.features.filters import gaussian_blurred, smooth_fill
from texinterp.features.rows import TORUS
from texinterp.features.source_map import resized_round
from texinterp.images.colour import linear_light
from texinterp.images.resampling import resize
from texinterp.images.samples import Pixels, brightness, mean_colour, split_alpha
from texinterp.ramps.motion import Motion
from texinterp.runtime.threads import by_rows

Ends = tuple[float, float]

CRISP = 0.06  # The least softness of an edge that shows no steps of pixels.
KEPT_DETAIL = 0.965  # Of the finest contrast, halfway between two keys.
STILL = np.zeros((1, 1, 2), np.float32)


def _spread(order: Pixels) -> tuple[float, float]:
    """See `Span`. It is fitted to the order's mip levels."""
    image, whole, lost = order - order.mean(), order.var() + 1e-9, []
    while min(image.shape[:2]) >= 4:
        image = smooth = resize(image, (len(image) // 2, image.shape[1] // 2))
        for axis in 0, 1:  # Reading between texels loses some more.
            smooth = (np.float32(4) * smooth + np.roll(smooth, 1, axis) + np.roll(smooth, -1, axis)) / np.float32(6)
        lost.append(np.clip(1 - np.mean(image * smooth) / whole, 1e-3, 1 - 1e-3))
    shares = np.array([*lost, 1 - 1e-3, 1 - 1e-4])
    widths = np.log(2.0 ** np.arange(1, len(shares) + 1) - 1)
    power, offset = np.polyfit(widths, np.log(shares / (1 - shares)), 1, w=np.sqrt(shares * (1 - shares)))
    return max(float(np.exp(-offset / max(power, 0.3))), 0.01), max(float(power), 0.3)


def span_of(ends: Ends, order: Pixels, steps: Pixels, softness: float, **more: Any) -> Span:
    def coded(steps: Pixels, logits: Pixels) -> np.ndarray:
        motion = np.broadcast_to(steps[..., ::-1] / np.float32(reach or 1), (*logits.shape[:2], 2))
        return np.rint(128 + 127 * np.dstack([motion, logits / np.float32(LOGITS)])).astype(np.uint8)

    order, reach = order.clip(1e-4, 1 - 1e-4), float(np.ceil(1e5 * np.abs(steps).max()) / 1e5)
    logits = np.log(order / (1 - order)).clip(-LOGITS, LOGITS)
    return Span(np.ascontiguousarray(by_rows(coded, steps, logits)), ends, reach, softness, _spread(logits), **more)


def cover_span(ends: Ends, layer: Layer, is_second: bool, is_hard: bool) -> Span:
    """The layer `is_second`, or else first."""
    order = smooth_fill(layer.order, (layer.order < 1).astype(np.float32), TORUS)  # There is none between leaves.
    softness, shade = (0, 0.0) if is_hard else (max(layer.dusting, CRISP), layer.shade)
    return span_of(
        ends, order if is_second else 1 - order, STILL, softness, shades=(shade, 0) if is_second else (0, shade)
    )


def in_clumps(noise: Pixels, start: float, end: float) -> Motion:
    """Between these weights, the clumps change in the order in which a blend's go from one key weight to the next."""
    turn = LEAST_SHARE + (1 - 2 * LEAST_SHARE) * (noise if start >= 0.5 else 1 - noise)
    order = ((np.floor(4 * start + 1e-6) + turn) / 4 - start) / (end - start)
    return Motion(STILL, np.where((order > 0) & (order < 1), order, noise).astype(np.float32)[..., None])


def _softness(first: Pixels, second: Pixels, steps: Pixels) -> float:
    """Keys whose detail agrees may fade into each other. Others would cancel, and need a sharper edge."""
    sides, details = np.array(first.shape[:2], float), []
    places = np.moveaxis(np.mgrid[: sides[0] : 3, : sides[1] : 3], 0, 2) + 0.5
    for image, side in (first, -0.5), (second, 0.5):
        grey, moved = brightness(image), places + np.rint(side * sides * steps[::3, ::3])
        details.append(sampled(grey - gaussian_blurred(grey, 1, TORUS), moved, sides, TORUS))
    apart = np.mean(np.square(details[0] - details[1])) / (np.mean(np.square(details)) + 1e-12)
    # Where a share a of one key shows, a(1 − a) times that is lost. This is the softness at which that has this mean.
    overlap = min((1 - KEPT_DETAIL**2) / (apart + 1e-9), 0.2)
    return max(float(np.sqrt(1 / np.cos(2 * np.pi * overlap) - 1)), CRISP)


def blend_span(ends: Ends, first: Pixels, second: Pixels, motion: Motion, is_hard: bool) -> Span:
    """For the two keys' colours in sRGB."""
    shape, colours = (len(first), first.shape[1]), [split_alpha(image)[0] for image in (first, second)]
    steps = resized_round(motion.steps, shape, TORUS) if motion.steps.any() else STILL
    order = resized_round(motion.order, shape, TORUS)
    if is_hard:
        return span_of(ends, order, STILL, 0)
    old, new = (np.resize(mean_colour(linear_light(image[::4, ::4])), 3).clip(0) + 1e-3 for image in colours)
    return span_of(ends, order, steps, _softness(colours[0], colours[1], steps), tone=(new / old).tolist())
