"""Colour management: from a file's inks, profile or primaries to sRGB, and between that and linear light."""

from collections.abc import Callable

import numpy as np

from texinterp.images.formats.decoded import CIE_XYZ, LOSSY_SLACK, PRIMARIES, Decoded, Primaries
from texinterp.images.samples import Pixels, Samples, at_depth_of, split_alpha, to_floats
from texinterp.runtime.threads import by_rows

SPACES = {1: ("gray", b"GRAY"), 3: ("rgb", b"RGB "), 4: ("cmyk", b"CMYK")}
SPACE_AT = slice(16, 20)  # In a profile's header.
SAME_AS_SRGB = 1.5 / 255  # The many sRGB profiles differ by less; converting would only add rounding.
SAME_PRIMARIES = 1e-3
# From XYZ to the responses of Bradford's sharpened cones, in which one white is scaled to another.
BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


def _on_colours(curve: Callable[[Pixels], Pixels], samples: Samples) -> Pixels:
    def on_rows(rows: Samples) -> Pixels:
        colour = split_alpha(image := to_floats(rows))[0]
        colour[:] = curve(colour)
        return image

    return by_rows(on_rows, samples)


def linear_light(samples: Samples) -> Pixels:
    """From sRGB's values, also beyond 0 to 1. Alpha stays."""
    return _on_colours(lambda x: np.where(x > 0.04045, ((np.abs(x) + 0.055) / 1.055) ** 2.4, x / 12.92), samples)


def srgb_values(samples: Samples) -> Pixels:
    """From linear light."""
    return _on_colours(lambda x: np.where(x > 0.0031308, 1.055 * np.abs(x) ** (1 / 2.4) - 0.055, 12.92 * x), samples)


def _to_xyz(primaries: Primaries) -> np.ndarray:
    x, y = np.reshape(primaries, (4, 2)).T
    columns = np.array([x, y, 1 - x - y])
    if not (np.isfinite(columns).all() and y[3] > 0):
        raise ValueError("white has no luminance")
    return columns[:, :3] * np.linalg.solve(columns[:, :3], columns[:, 3] / y[3])


def _are_same(first: Primaries, second: Primaries) -> bool:
    return np.allclose(first, second, 0, SAME_PRIMARIES)


def _from_primaries(colours: Samples, primaries: Primaries, is_linear: bool) -> Samples:
    """White stays white. Colours that sRGB cannot show are clipped, and light above 1 stays."""
    theirs, ours = _to_xyz(primaries), _to_xyz(PRIMARIES[1])
    if not _are_same(primaries, CIE_XYZ):  # Those values are measurements, and their "white" is no light's.
        gains = (BRADFORD @ ours.sum(axis=1)) / (BRADFORD @ theirs.sum(axis=1))
        theirs = np.linalg.solve(BRADFORD, gains[:, None] * BRADFORD @ theirs)
    matrix = np.linalg.solve(ours, theirs).T.astype(np.float32)
    light = to_floats(colours) if is_linear else linear_light(colours)
    light = np.clip(light @ matrix, 0, 1 if light.max() <= 1 + LOSSY_SLACK else None)
    return at_depth_of(colours, light if is_linear else srgb_values(light))


def _transform(colours: Samples, profile: bytes) -> Samples:
    import imagecodecs

    count = colours.shape[2]
    # littlecms takes float inks as percentages.
    colours = np.ascontiguousarray(100 * colours if count == 4 and colours.dtype.kind == "f" else colours)
    converted = imagecodecs.cms_transform(
        colours[..., 0] if count == 1 else colours,
        profile,
        imagecodecs.cms_profile("srgb"),
        colorspace=SPACES[count][0],
        outcolorspace="rgb",
        outdtype=colours.dtype,
    )
    return converted[..., 1:2] if count == 1 else converted


def _is_srgb(profile: bytes, count: int) -> bool:
    steps = np.indices((6,) * count).reshape(count, 6, -1).T.astype(np.uint16) * (65535 // 5)
    return bool(np.abs(to_floats(_transform(steps, profile)) - to_floats(steps)).max() < SAME_AS_SRGB)


def to_srgb(decoded: Decoded, use_profile: bool) -> Samples:
    """Grey or RGB samples, with any alpha as it was. A profile for another colour model is passed over."""
    samples, profile = decoded.samples, decoded.profile if use_profile else None
    count, primaries = 4 if decoded.inks else 1 if samples.shape[2] < 3 else 3, decoded.primaries or PRIMARIES[1]
    if profile and profile[SPACE_AT] == SPACES[count][1] and (decoded.inks or not _is_srgb(profile, count)):
        colours = _transform(samples[..., :count], profile)
    elif use_profile and not profile and count == 3 and not _are_same(primaries, PRIMARIES[1]):
        colours = _from_primaries(samples[..., :count], primaries, decoded.is_linear)
    elif decoded.inks:
        paper = 1 - to_floats(samples)
        colours = paper[..., :3] * paper[..., 3:4]
        colours = at_depth_of(samples, colours)
    else:
        return samples
    return np.concatenate([colours, samples[..., count:]], axis=2)
