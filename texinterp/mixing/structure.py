"""Deciding which inputs keep their structure, and saying so."""

from collections.abc import Sequence

import numpy as np

from texinterp.features.pyramid import halved_shape
from texinterp.features.rows import Wrap
from texinterp.images.channels import Channels
from texinterp.images.resampling import fill_hidden, resize
from texinterp.images.samples import Pixels, to_floats
from texinterp.images.texture import Texture
from texinterp.mixing.canvas import Shape, with_shorter_side
from texinterp.mixing.regions import Region
from texinterp.runtime.notes import Note
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.scaffolding import Kept
from texinterp.synthesis.structure.courses import fit_course
from texinterp.synthesis.structure.survey import SURVEY_SIDE, Survey, survey

LONGEST = 4 * SURVEY_SIDE  # Of a strip, as it is surveyed.
LEAST_EDGE = 0.2  # Of an edge: so much outside of holes tells whether it wraps.
UNSEEN = 1.2  # A step across an edge that is less than this, over the usual one inside, is no seam.


def _surveyed_image(texture: Texture, channels: Channels) -> Pixels:
    """At one size, so that what is decided does not depend on the result's."""
    side = min(*texture.shape, SURVEY_SIDE, max(4, LONGEST * min(texture.shape) // max(texture.shape)))
    maps = channels.maps(texture, with_shorter_side(texture.shape, side))
    return np.dstack([to_floats(each) for each in maps]) * channels.gains([maps])


def survey_all(textures: Sequence[Texture], channels: Channels) -> list[Survey]:
    return in_parallel(lambda texture: survey(_surveyed_image(texture, channels), channels.is_hard), textures)


def wrap_round_holes(texture: Texture, holes: Region) -> Wrap:
    """The axes along which a picture wraps, whatever its holes show.

    They are smoothed over, across the edges too, and then the lines that end in them are also left out.
    An edge that lies nearly all in a hole can be judged only as it is.
    """
    image = _surveyed_image(texture, Channels([texture], False))
    rows, columns, _ = image.shape
    visible = (resize(255 * holes[..., None].astype(np.uint8), (rows, columns), True) == 0).astype(np.float32)
    padded = (np.pad(each, ((rows // 4,) * 2, (columns // 4,) * 2, (0, 0)), "wrap") for each in (image, visible))
    smoothed = np.ascontiguousarray(fill_hidden(*padded)[rows // 4 :, columns // 4 :][:rows, :columns])
    found = survey(smoothed).wrap

    def wraps(axis: int) -> bool:
        is_clear = visible[..., 0].take([0, -1], axis).all(axis=axis)
        if is_clear.mean() < LEAST_EDGE:
            return survey(image).wrap[axis]
        clear = smoothed.compress(is_clear, 1 - axis)
        steps = np.square(np.diff(clear, axis=axis, append=clear.take([0], axis))).mean(axis=(1 - axis, 2))
        return found[axis] or steps[-1] < UNSEEN**2 * np.median(steps) or survey(clear).wrap[axis]

    return bool(wraps(0)), bool(wraps(1))


def keep(found: Survey, choice: str, own: Shape, shape: Shape, wrap: Wrap, scale: int) -> Kept | None:
    """How an input of its `own` working shape is laid over an output, if it is.

    Beside the values of `structure`, the choice "all" is `auto` as if every input had objects.
    """
    if choice == "free" or (choice == "auto" and not (found.is_built or found.has_objects)):
        return None
    own, shape = halved_shape(own, scale), halved_shape(shape, scale)
    down, across = (fit_course(*each, found.is_built) for each in zip(found.sides, own, shape, wrap, strict=True))
    return Kept(
        found.is_built, found.is_built or choice == "keep", found.is_diagonal, found.wrap, (down, across), scale
    )


def free_note(name: str) -> Note:
    return Note(name, "structure is free, as it shows no joints, grid or striking objects.", "detail")


def kept_note(name: str, kept: Kept, own: Shape) -> Note:
    what = (
        "joints and pattern" if kept.is_built else "features" if kept.is_firm else "features while it has most weight"
    )
    rows, columns = own if kept.drawn else kept.stretched(own)
    stretch = (
        f", stretched from {own[1]}×{own[0]} to {columns}×{rows} so that they wrap" if (rows, columns) != own else ""
    )
    return Note(name, f"structure is set to keep its {what}{stretch}.")
