"""From a file's channels to the maps that they hold."""

from collections.abc import Iterator

import numpy as np

from texinterp.images.colour import linear_light
from texinterp.images.names import Kind
from texinterp.images.samples import Samples, split_alpha, to_floats, to_integers, white

# The maps that the vocabulary's words give, where those are not the words themselves.
ROLES = {
    "gloss": ("roughness",),
    "depth": ("height",),
    "opacity": ("alpha",),
    "glow": ("emission",),
    "reflectance": ("specular",),
    "normal_x": ("normal",),
    "normal_y": (),
    "lab_smoothness": ("roughness",),
    "lab_reflectance": ("metallic", "specular"),
    "lab_glow": ("emission",),
    "-": (),
}
FULL_SPECULAR = 0.08  # The share of light that a specular level of 1 reflects.
FIRST_METAL = 230  # From here on, labPBR's green names a metal. Below, it is a reflectance.
USUAL_LEVEL = (0.45, 0.55)

Plane = tuple[str, Samples, str]  # A word of the vocabulary, its samples, and where in the file they are.


def roles_of(word: str) -> tuple[str, ...]:
    return ROLES.get(word, (word,))


def _channels(kind: Kind, samples: Samples, is_grey: bool) -> Iterator[Plane]:
    """Each word of its kind that the file has channels for."""
    (colour, alpha), holds = split_alpha(samples), kind.holds
    if is_grey and kind.if_grey and (alpha is None or alpha.min() >= white(alpha)):
        yield kind.if_grey, colour[..., :1], ""
    elif holds == ("opacity",) and alpha is not None:
        yield "opacity", alpha, " (A)"
    elif len(holds) == 1:
        yield holds[0], colour if kind.starts_wide else colour[..., :1], ""
    else:
        for word, letters in zip(holds, ("RGB", "A") if kind.starts_wide else "RGBA", strict=False):
            at = "RGB".find(letters) if colour.shape[2] > 1 else 0
            plane = alpha if letters == "A" else colour if letters == "RGB" else colour[..., at : at + 1]
            if plane is not None and word != "-":
                yield word, plane, f" ({letters})"


def unnamed_channels(kind: Kind, samples: Samples, is_grey: bool) -> dict[str, Samples]:
    """By their letters, the channels for which its kind names no map."""
    (colour, alpha), holds = split_alpha(samples), kind.holds
    words = [holds[0]] * 3 + list(holds[1:]) if kind.starts_wide or len(holds) == 1 else list(holds)
    planes = {} if is_grey else dict(zip("RGB", np.dsplit(colour, colour.shape[2]), strict=False))
    if alpha is not None and holds not in (("color",), ("opacity",)):
        planes["A"] = alpha
    named = dict(zip("RGBA", words, strict=False))
    return {letter: plane for letter, plane in planes.items() if named.get(letter, "-") == "-"}


def _from_labpbr(word: str, plane: Samples, where: str) -> Iterator[Plane]:
    """By the LabPBR Material Standard of shaderLABS, whose codes are 8-bit numbers."""
    codes, where = to_integers(to_floats(plane), 8), f"{where[:-1]}, labPBR)"
    if word == "lab_smoothness":
        yield "roughness", white(plane) - plane, where  # The standard's square of this is the linear roughness.
    elif word == "lab_glow":  # 255 is what a file without alpha has, and so means none.
        yield "glow", to_integers(np.where(codes < 255, codes / np.float32(254), np.float32(0)), 8), where
    else:
        is_metal = codes >= FIRST_METAL
        yield "metallic", 255 * is_metal.astype(np.uint8), where
        level = np.where(is_metal | (codes == 0), np.float32(0.5), to_floats(codes) / np.float32(FULL_SPECULAR))
        if level.min() < USUAL_LEVEL[0] or level.max() > USUAL_LEVEL[1]:
            yield "specular", to_integers(level, 8), where


def planes_of(kind: Kind, samples: Samples, is_grey: bool) -> Iterator[Plane]:
    """With each word's values as its map has them. Only "glow" still has to be multiplied by the colour."""
    channels = {word: (plane, where) for word, plane, where in _channels(kind, samples, is_grey)}
    for word, (plane, where) in channels.items():
        if word.startswith("lab_"):
            yield from _from_labpbr(word, plane, where)
        elif word in ("gloss", "depth"):
            yield ROLES[word][0], white(plane) - plane, f" (inverted from {word}){where}"
        elif word == "reflectance":
            yield "specular", to_integers(linear_light(plane) / np.float32(FULL_SPECULAR), 16), where
        elif word == "normal_x" and "normal_y" in channels:
            down, there = channels["normal_y"]
            yield "normal", np.dstack([plane, down, np.zeros_like(plane)]), f"{where[:-1]}{there[2:]}"
        elif not word.startswith("normal_"):
            yield word, plane, where
