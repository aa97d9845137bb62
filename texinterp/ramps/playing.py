"""A ramp at any weights. This is the twin of `exports/templates/ramp.glsl`, as seen from near by."""

from collections.abc import Mapping, Sequence

import numpy as np

from texinterp.exports.shaders import FOOT, LOGITS, ROUNDS, SLIP, Span
from texinterp.features.bilinear import sampled
from texinterp.features.rows import TORUS
from texinterp.images.colour import linear_light, srgb_values
from texinterp.images.relief import unit_normals
from texinterp.images.samples import Pixels, split_alpha
from texinterp.runtime.threads import by_rows, in_parallel

Maps = Mapping[str, Pixels]


def _edge(order: Pixels, share: Pixels, softness: float) -> Pixels:
    threshold = np.log(share / (1 - share)) * np.float32(np.sqrt(1 + softness**2))
    return np.float32(0.5) + np.tanh((threshold - order) / np.float32(2 * np.hypot(softness, 1e-3))) / 2


def _between(
    span: Span, guide: Pixels, keys: Sequence[Maps], places: np.ndarray, weights: Pixels, space: str
) -> Pixels:
    """All maps side by side, for one row of pixels."""
    sides, (start, end) = np.array(guide.shape[:2], float), span.ends
    share = np.clip((weights - np.float32(start)) / np.float32(end - start), 1e-5, 1 - 1e-5)
    read, scale = sampled(guide, places, sides, TORUS), span.reach * sides
    for _ in range(ROUNDS if span.reach else 0):
        read = sampled(guide, places + (0.5 - share) * scale * read[..., 1::-1], sides, TORUS)
    moves = (part * scale * read[..., 1::-1] for part in (-share, 1 - share))
    moved = [places + np.floor(move) + np.clip((move % 1 - 0.5) / SLIP + 0.5, 0, 1) for move in moves]
    order, maps = np.float32(LOGITS) * read[..., 2:], []
    amount, foot = _edge(order, share, span.softness), _edge(order, share, FOOT)
    for role in keys[0]:
        first, second = (sampled(key[role], place, sides, TORUS) for key, place in zip(keys, moved, strict=True))
        is_light = space != "linear" and role in ("color", "emission")  # An engine takes plain data for sRGB too.
        if is_light:
            first, second = linear_light(first), linear_light(second)
        if role == "color":
            tone = np.array(span.tone[: split_alpha(first)[0].shape[2]], np.float32) - 1
            tint = (1 + share * tone) / (1 + amount * tone)
            first[..., : len(tone)] *= tint * (1 - np.float32(span.shades[0]) * foot)
            second[..., : len(tone)] *= tint * (1 - np.float32(span.shades[1]) * (1 - foot))
        image = first + amount * (second - first)
        if is_light:
            image = srgb_values(image.clip(0, 1) if space == "srgb" else image)
        maps.append(unit_normals(image) if role == "normal" else image)
    return np.dstack(maps)


def played(keys: Sequence[Maps], spans: Sequence[Span], weights: Pixels, space: str) -> dict[str, Pixels]:
    """For a weight at each pixel. Where there are more of those than a key has, the keys repeat. See `Coding`."""
    numbers = np.searchsorted([span.ends[0] for span in spans[1:]], weights)
    used = np.flatnonzero(np.bincount(numbers.ravel())).tolist()
    guides = dict(
        zip(used, in_parallel(lambda at: (spans[at].guide - np.float32(128)) / np.float32(127), used), strict=True)
    )
    counts = np.cumsum([image.shape[2] for image in keys[0].values()])

    def strip(weights: Pixels, numbers: np.ndarray, down: np.ndarray, across: np.ndarray) -> Pixels:
        places, made = np.dstack(np.broadcast_arrays(down, across)), np.empty((*weights.shape, counts[-1]), np.float32)
        for number in np.unique(numbers).tolist():
            is_here, pair = numbers == number, keys[number : number + 2]
            made[is_here] = _between(
                spans[number], guides[number], pair, places[is_here][None], weights[is_here][None, :, None], space
            )
        return made

    whole = by_rows(strip, weights, numbers, *np.ix_(*(np.arange(side) + 0.5 for side in weights.shape)))
    return dict(zip(keys[0], map(np.ascontiguousarray, np.split(whole, counts[:-1], axis=2)), strict=True))
