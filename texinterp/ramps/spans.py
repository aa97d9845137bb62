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
FRAY = 0.2  # Of a span: two grains that lie differently take so long to hand over, so that no straight line shows.
PAST_HALFWAY = 0.512  # The least order above a half that a guide can hold. A blend's ties also go to the first input.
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


def span_of(ends: Ends, order: Pixels, steps: Pixels, softness: float, is_flat: bool = False, **more: Any) -> Span:
    """An order that `is_flat` has no variance to lose from afar."""

    def coded(steps: Pixels, logits: Pixels) -> np.ndarray:
        motion = np.broadcast_to(steps[..., ::-1] / np.float32(reach or 1), (*logits.shape[:2], 2))
        return np.rint(128 + 127 * np.dstack([motion, logits / np.float32(LOGITS)])).astype(np.uint8)

    order, reach = order.clip(1e-4, 1 - 1e-4), float(np.ceil(1e5 * np.abs(steps).max()) / 1e5)
    logits = np.log(order / (1 - order)).clip(-LOGITS, LOGITS)
    spread = (1e6, 1) if is_flat else _spread(logits)
    return Span(np.ascontiguousarray(by_rows(coded, steps, logits)), ends, reach, softness, spread, **more)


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


def _apart(first: Pixels, second: Pixels, steps: Pixels) -> float:
    """The mean square of the difference of two keys' finest detail, over that of the detail: 2 if it is unrelated."""
    sides, details = np.array(first.shape[:2], float), []
    places = np.moveaxis(np.mgrid[: sides[0] : 3, : sides[1] : 3], 0, 2) + 0.5
    for image, side in (first, -0.5), (second, 0.5):
        grey, moved = brightness(split_alpha(image)[0]), places + np.rint(side * sides * steps[::3, ::3])
        details.append(sampled(grey - gaussian_blurred(grey, 1, TORUS), moved, sides, TORUS))
    return float(np.mean(np.square(details[0] - details[1])) / (np.mean(np.square(details)) + 1e-12))


def are_unrelated(first: Pixels, second: Pixels) -> bool:
    return _apart(first, second, STILL) > 1


def _tone(first: Pixels, second: Pixels) -> list[float]:
    if min(first.min(), second.min()) < 0:  # Signed data has no ratio.
        return [1, 1, 1]
    colours = (mean_colour(linear_light(split_alpha(image[::4, ::4])[0])) for image in (first, second))
    old, new = (np.resize(colour, 3).clip(0) + 1e-3 for colour in colours)
    return list((new / old).tolist())


def blend_span(ends: Ends, first: Pixels, second: Pixels, motion: Motion, is_hard: bool) -> Span:
    """For the two keys' colours in sRGB. They may fade where their detail agrees, and would else cancel."""
    shape = len(first), first.shape[1]
    steps = resized_round(motion.steps, shape, TORUS) if motion.steps.any() else STILL
    order = resized_round(motion.order, shape, TORUS)
    if is_hard:
        return span_of(ends, order, STILL, 0)
    # Where a share a of one key shows, a(1 − a) times their difference is lost. At this softness that has this mean.
    overlap = min((1 - KEPT_DETAIL**2) / (_apart(first, second, steps) + 1e-9), 0.2)
    softness = max(float(np.sqrt(1 / np.cos(2 * np.pi * overlap) - 1)), CRISP)
    return span_of(ends, order, steps, softness, tone=_tone(first, second))


def switch_span(ends: Ends, first: Pixels, second: Pixels, noise: Pixels | None, is_hard: bool) -> Span:
    """For keys whose things lie differently, so that clumps of both would break them. Noise frays the border."""
    order = np.full((len(first), first.shape[1], 1), PAST_HALFWAY, np.float32)
    if noise is not None:
        order += FRAY * (resized_round(noise[..., None], (len(first), first.shape[1]), TORUS) - 0.5)
    if is_hard:
        return span_of(ends, order, STILL, 0, is_flat=True)
    return span_of(ends, order, STILL, 0 if noise is None else FRAY * CRISP, is_flat=True, tone=_tone(first, second))
