"""Weights that vary over an image, from a mask."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from texinterp.errors import SettingError
from texinterp.features.filters import gaussian_blurred, smooth_fill
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.images.reading import samples_of
from texinterp.images.resampling import resize
from texinterp.images.samples import Pixels, Samples, split_alpha, to_floats
from texinterp.operations.id_masks import flat_colours, hex_of, planes_by_colour
from texinterp.runtime.checks import as_list
from texinterp.runtime.notes import Note
from texinterp.synthesis.target.canvas import Shape

NAMED_MASKS: dict[str, Wrap] = {  # With the axes on which each wraps.
    "horizontal": (True, False),
    "vertical": (False, True),
    "radial": (True, True),
    "corners": (False, False),
}
MAX_FEATHER = 4096
PURE_MARGIN = 0.04  # Of a named mask's length, at each end: there each input is itself.
GREY_SPREAD = 0.02  # Channels that differ less are a grey image that was saved in colour.
ROUNDING = 3 / 255  # Of a sum of weights in 8 bits.
FLAT_ROUNDING = 0.05  # The same for flat colours that were compressed.
SEAM_SLACK = 0.02  # A mask wraps if its step across the edge is hardly more than the steps beside it.


@dataclass(frozen=True, eq=False)
class Mask:
    """One of the named masks, or a plane of weights for each input."""

    name: str | None
    planes: Pixels | None
    inputs: int
    feather: float  # The pixels over which its edges are blurred.
    notes: Sequence[Note] = ()

    @property
    def shape(self) -> Shape | None:
        return None if self.planes is None else (self.planes.shape[0], self.planes.shape[1])

    @property
    def wrap(self) -> Wrap:
        if self.planes is None:
            return NAMED_MASKS[str(self.name)]
        return _wraps(self.planes), _wraps(self.planes.swapaxes(0, 1))

    def field(self, shape: Shape, wrap: Wrap) -> Pixels:
        """Rows × columns × inputs weights that sum to 1."""
        if self.planes is None:
            field = _named(str(self.name), shape, self.inputs)
        else:
            field = resize(self.planes, shape, smooth=True)
        if self.feather:
            field = gaussian_blurred(field, self.feather / 3, wrap)
        return np.ascontiguousarray(field / field.sum(axis=2, keepdims=True), np.float32)


def _wraps(planes: Pixels) -> bool:
    """Whether the last row leads on to the first."""
    count = len(planes)
    across, *beside = (np.abs(planes[row % count] - planes[(row - 1) % count]).max(axis=1).mean() for row in (0, 1, -1))
    return bool(across <= 2 * max(beside) * (count > 2) + SEAM_SLACK)


def _named(name: str, shape: Shape, inputs: int) -> Pixels:
    down, across = np.meshgrid(*((np.arange(side, dtype=np.float32) + 0.5) / side for side in shape), indexing="ij")

    def ramp(position: Pixels, count: int) -> Pixels:
        along = np.clip((position - PURE_MARGIN) / (1 - 2 * PURE_MARGIN), 0, 1) * (count - 1)
        return np.maximum(1 - np.abs(along[..., None] - np.arange(count, dtype=np.float32)), 0)

    if name == "corners":
        return (ramp(down, 2)[..., None] * ramp(across, 2)[..., None, :]).reshape(*shape, 4)
    return ramp(
        {"horizontal": across, "vertical": down, "radial": 2 * np.hypot(down - 0.5, across - 0.5)}[name], inputs
    )


def _as_grey(samples: Samples) -> Pixels | None:
    """One plane, with transparent parts as black, or None if the image has colour."""
    colour, alpha = split_alpha(to_floats(samples))
    if (colour.max(axis=2) - colour.min(axis=2)).max() > GREY_SPREAD:
        return None
    grey = colour.mean(axis=2, keepdims=True)
    # Strokes of one flat colour on a clear layer, even black ones, mean their alpha.
    return grey if alpha is None else alpha if not (grey * alpha).any() else grey * alpha


def _splat_weights(images: list[Samples], names: list[str], inputs: int) -> Pixels:
    """Each channel is one input's weight. An alpha that is opaque everywhere is none: its input gets what is left."""
    if any(each.shape[:2] != images[0].shape[:2] for each in images):
        raise SettingError(f"mask: {', '.join(names)} differ in size; give splat maps of one size.")
    has_enough = sum(each.shape[2] for each in images) >= inputs
    planes, unstated = list[Pixels](), list[int]()
    for colour, alpha in (split_alpha(to_floats(each)) for each in images):
        planes += np.dsplit(colour, 3)
        if alpha is not None and alpha.min() < 1:
            planes.append(alpha)
        elif alpha is not None or not has_enough:
            unstated.append(len(planes))
            planes.append(np.zeros_like(colour[..., :1]))
    field = np.concatenate(planes, axis=2)
    if rest := [index for index in unstated if index < inputs]:
        left = 1 - field.sum(axis=2)
        field[..., rest[0]] = np.where(left > ROUNDING, left, 0)
    if field[..., inputs:].max(initial=0) > ROUNDING:
        raise SettingError(
            f"mask: {names[-1]} gives weight to more than the {inputs} inputs; add inputs, or clear its last channels."
        )
    return field[..., :inputs]


def _by_colours(samples: Samples, name: str, inputs: int) -> tuple[Pixels | None, list[Note]]:
    """The planes of a mask of flat ID colours, or None if it holds weights."""
    image, alpha = split_alpha(to_floats(samples))
    if (inputs == 2 and _as_grey(samples) is not None) or (inputs == 4 and alpha is not None and alpha.min() < 1):
        return None, []
    image = image if alpha is None else image * alpha
    if (colours := flat_colours(image)) is None or len(colours) == 1:
        return None, []
    totals = colours.sum(axis=1)
    may_be_splat = inputs in (3, 4) and samples.shape[2] >= 3
    is_whole = (totals < 1 + FLAT_ROUNDING) & ((totals > 1 - FLAT_ROUNDING) | (inputs == 4))
    uses_each_channel = colours.max(axis=0).min() > FLAT_ROUNDING
    if may_be_splat and is_whole.all() and (uses_each_channel or len(colours) != inputs):
        return None, []
    if len(colours) != inputs:
        text = f"{name} has {len(colours)} flat colours, and there are {inputs} inputs"
        if not may_be_splat:
            raise SettingError(f"mask: {text}; give one input for each colour.")
        remedy = "if each colour stands for an input, give one for each"
        return None, [Note("mask", f"{text}, so its channels are read as weights; {remedy}.", "warning", "mask")]
    if inputs == 2 and totals[1] < FLAT_ROUNDING:  # Strokes on black lie on the first input, as in a grey mask.
        colours = colours[::-1]
    listed = ", ".join(f"{hex_of(colour)} is input {index}" for index, colour in enumerate(colours))
    return planes_by_colour(image, colours), [Note("mask", f"{name} has flat ID colours: {listed}.", key="mask")]


def _planes_of_one(samples: Samples, name: str, inputs: int) -> Pixels:
    if inputs == 2 and (grey := _as_grey(samples)) is not None:
        return np.concatenate([1 - grey, grey], axis=2)
    if inputs == 3 and samples.shape[2] == 4 and not (to_floats(samples[..., 3]) < 0.5).any():
        samples = samples[..., :3]
    if samples.shape[2] >= 3 and inputs in (samples.shape[2], 4):
        return _splat_weights([samples], [name], inputs)
    kind = {3: "an RGB splat map, for 3 or 4", 4: "an RGBA splat map, for 4"}.get(samples.shape[2], "grey, for 2")
    raise SettingError(
        f"mask: {name} is {kind} inputs, and there are {inputs}; "
        "give a fitting mask, a list of splat maps, or a list of one grey image for each input."
    )


def _planes_of_list(images: list[Samples], names: list[str], inputs: int) -> Pixels:
    if 3 * (len(images) - 1) < inputs <= 4 * len(images) and all(each.shape[2] >= 3 for each in images):
        return _splat_weights(images, names, inputs)
    if len(images) != inputs:
        raise SettingError(
            f"mask: {len(images)} images for {inputs} inputs; give a grey image for each, or a splat map for four."
        )
    planes = []
    for samples, name in zip(images, names, strict=True):
        if (grey := _as_grey(samples)) is None or samples.shape[:2] != images[0].shape[:2]:
            raise SettingError(
                f"mask: {name} is in colour or of another size than {names[0]}; give grey images of one size."
            )
        planes.append(grey)
    return np.concatenate(planes, axis=2)


def load_mask(source: Any, inputs: int, feather: float = 0) -> Mask:
    """Read a mask, and check that it fits so many inputs."""
    if not isinstance(feather, Real) or not 0 <= float(feather) <= MAX_FEATHER:
        raise SettingError(f"feather: {feather!r} is not possible; give a width of 0 to {MAX_FEATHER} pixels.")
    if inputs < 2:
        raise SettingError("inputs: painting needs two or more, and there is one; add an input, or use a blend.")
    if isinstance(source, str) and source in NAMED_MASKS:
        if source == "corners" and inputs != 4:
            raise SettingError(
                f"mask: corners is for 4 inputs, and there are {inputs}; choose horizontal, vertical or radial."
            )
        return Mask(source, None, inputs, feather)
    if isinstance(source, str | os.PathLike) and not os.path.exists(source):
        raise SettingError(f"mask: {source} is no file; give an image, or one of {', '.join(NAMED_MASKS)}.")
    sources = as_list(source)
    names = [
        str(each) if isinstance(each, str | os.PathLike) else f"image {index}" for index, each in enumerate(sources)
    ]
    is_splat = inputs >= 4 and len(sources) < inputs
    images = [samples_of(each, f"mask: {name}", True, is_splat) for each, name in zip(sources, names, strict=True)]
    if len(images) == 1:
        regions, notes = _by_colours(images[0], names[0], inputs)
        planes = _planes_of_one(images[0], names[0], inputs) if regions is None else regions
    else:
        planes, notes = _planes_of_list(images, names, inputs), []
    sums = planes.sum(axis=2, keepdims=True)
    if planes.min() < 0 or not sums.any():
        raise SettingError(
            f"mask: {names[0]} is outside 0..1 or gives no input any weight; paint weights from black to white."
        )
    # A pixel where every mask is black takes the weights of the pixels around it.
    shares = np.divide(planes, sums, out=np.zeros_like(planes), where=sums > 0)
    return Mask(None, smooth_fill(shares, (sums > 0).astype(np.float32), NO_WRAP), inputs, feather, notes)
