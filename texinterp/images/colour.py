"""Colour management: from a file's inks or ICC profile to sRGB."""

import numpy as np

from texinterp.images.samples import Decoded, Samples, depth_of, to_floats, to_integers

SPACES = {1: ("gray", b"GRAY"), 3: ("rgb", b"RGB "), 4: ("cmyk", b"CMYK")}
SPACE_AT = slice(16, 20)  # In a profile's header.
SAME_AS_SRGB = 1.5 / 255  # The many sRGB profiles differ by less; converting would only add rounding.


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
    count = 4 if decoded.inks else 1 if samples.shape[2] < 3 else 3
    if profile and profile[SPACE_AT] == SPACES[count][1] and (decoded.inks or not _is_srgb(profile, count)):
        colours = _transform(samples[..., :count], profile)
    elif decoded.inks:
        paper = 1 - to_floats(samples)
        colours = paper[..., :3] * paper[..., 3:4]
        colours = colours if samples.dtype.kind == "f" else to_integers(colours, depth_of(samples))
    else:
        return samples
    return np.concatenate([colours, samples[..., count:]], axis=2)
