"""The key `derive`: the maps of relief that an input lacks, from those that it has.

No file says how tall its heights are. So a derived map's strength lies between what is usual for such a source, and
that of the other inputs' maps of its kind.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from texinterp.exemplars.exemplar import Exemplar, Exemplars
from texinterp.exemplars.guessing import guessed_height
from texinterp.exemplars.preprocessing import wrap_of
from texinterp.exemplars.relief import RISE, SWELL, bumps_of, hollows_of
from texinterp.features.filters import gaussian_blurred
from texinterp.features.rows import Wrap
from texinterp.images.coding import Coding
from texinterp.images.relief import LEVEL, height_of, rise_of, slopes_of, tilted
from texinterp.images.samples import Pixels, Samples, depth_of, some_rows, to_floats, to_integers
from texinterp.images.texture import Texture
from texinterp.options import RELIEF
from texinterp.runtime.memory import require_memory
from texinterp.runtime.notes import Note, briefly
from texinterp.runtime.threads import by_rows, in_parallel

MOST_CHANGE = 3  # A map is made at most so many times stronger or weaker to suit the others. Polish stays polish.
MOST_DEVIATION = 0.18  # Of a height, or its peaks would be cut off.
BYTES_A_PIXEL = 60
SOURCES = {"height": "its height", "normal": "its normals", "color": "its colour, which is a guess"}


class Strengths(NamedTuple):
    """The defaults are the medians of scanned walls, pavings and rocks."""

    tilt: float = 0.13  # The deviation of a unit normal's X and Y.
    deviation: float = 0.12  # Of a height from 0 to 1.
    level: float = 0.5  # Its mean.
    shade: float = 0.07  # The mean share of the light that is occluded.


def _strengths(textures: Sequence[Texture], coding: Coding) -> Strengths:
    """Of the maps that are there. Beside a polished one, a wall is still to have some relief."""
    normals, heights, occlusions = (
        [coding.shown(role, some_rows([each.maps[role]])) for each in textures if role in each.maps]
        for role in ("normal", "height", "ao")
    )
    usual = Strengths()

    def mean(values: Sequence[float], default: float) -> float:
        return max(float(np.mean(values)), default / 2) if values else default

    return Strengths(
        mean([2 * each[..., :2].std() for each in normals], usual.tilt),
        mean([each.std() for each in heights], usual.deviation),
        float(np.mean([each.mean() for each in heights] or [usual.level])),
        mean([1 - each.mean() for each in occlusions], usual.shade),
    )


def _factor(own: float, others: float) -> np.float32:
    """It takes a strength to the geometric mean of the two."""
    return np.float32(np.clip(np.sqrt(others / (own + 1e-9)), 1 / MOST_CHANGE, MOST_CHANGE))


def _surface(exemplar: Exemplar, exemplars: Exemplars, source: str, wrap: Wrap) -> Pixels:
    """Its height from the map of this role, in units of which the usual height map spans 1."""
    texture = exemplar.texture
    samples = texture.maps[source]
    if source == "normal":  # Small errors add up to wide swells.
        heights = height_of(to_floats(samples), -1 if exemplars.convention == "DX" else 1, wrap)
        return bumps_of(heights, 2 * SWELL, wrap, 0) / np.float32(RISE * min(texture.shape))
    if source == "color" and not (texture.is_data and samples.shape[2] == 1):
        return guessed_height(exemplar)
    height = exemplars.coding.shown(source, to_floats(samples))
    return gaussian_blurred(height, 0.6, wrap) if depth_of(samples) == 8 else height  # Its steps would be terraces.


def _height(surface: Pixels, others: Strengths, coding: Coding) -> Samples:
    own = float(surface.std(dtype=np.float64))
    factor = min(float(_factor(own, others.deviation)), MOST_DEVIATION / (own + 1e-9))
    room = 2.3 * own * factor  # All but a hundredth of it lies within this.
    surface = (surface - np.float32(surface.mean(dtype=np.float64))) * np.float32(factor)
    height = np.clip(surface + np.float32(np.clip(others.level, room, 1 - room)), 0, 1)
    if "height" in coding.ranges:
        return np.interp(height, (0, 1), coding.ranges["height"]).astype(np.float32)
    return to_integers(height, 16)


def _normal(surface: Pixels, others: Strengths, green: int, wrap: Wrap) -> Samples:
    slopes = slopes_of(surface, wrap) * np.float32(RISE * min(surface.shape[:2]))
    own = 2 * tilted(LEVEL, some_rows([slopes]), green)[..., :2].std()
    return to_integers(tilted(LEVEL, slopes * _factor(own, others.tilt), green), 16)


def _occlusion(surface: Pixels, rise: float, others: Strengths, wrap: Wrap) -> Samples:
    hollows = hollows_of(surface * np.float32(rise), wrap)
    factor = _factor(float(hollows.mean(dtype=np.float64)), others.shade)
    return to_integers(by_rows(lambda rows: 1 / (1 + factor * rows), hollows), 16)


def _completed(exemplar: Exemplar, exemplars: Exemplars, wanted: Collection[str], others: Strengths) -> Texture:
    texture, maps = exemplar.texture, dict[str, Samples]()
    roles = [role for role in RELIEF if role in wanted and role not in texture.maps]
    if not roles or not (source := next((each for each in SOURCES if each in texture.maps), None)):
        return texture
    subject = f"derive: making {', '.join(roles)} for {texture.name}"
    require_memory(BYTES_A_PIXEL * np.prod(texture.shape, dtype=float), subject, "shrink it, or set derive=none")
    wrap = wrap_of(texture)
    surface, convention = _surface(exemplar, exemplars, source, wrap), exemplars.convention or "GL"
    if "height" in roles:
        maps["height"] = _height(surface, others, exemplars.coding)
    if "normal" in roles:
        maps["normal"] = _normal(surface, others, -1 if convention == "DX" else 1, wrap)
    if "ao" in roles:
        known = rise_of(surface, texture.maps["normal"]) if "normal" in texture.maps else None
        maps["ao"] = _occlusion(surface, known or RISE * min(texture.shape), others, wrap)
    words = f"{', '.join(roles)} derived from {SOURCES[source]}"
    note = briefly(Note(texture.name, f"has its {words}; derive=none leaves that flat.", key="derive"), words)
    return replace(
        texture, maps=texture.maps | maps, notes=[*texture.notes, note], derived=frozenset(roles), is_material=True,
        convention=convention if "normal" in roles else texture.convention,
    )  # fmt: skip


def with_derived(exemplars: Exemplars) -> Exemplars:
    """With the maps that `derive` asks for. By default, those are the ones that any input has."""
    words = set(exemplars.options.derived)
    wanted = words | set(exemplars.channels.roles if "auto" in words or words == {"id"} else ())
    if not any(role in wanted and role not in each.maps for each in exemplars.textures for role in RELIEF):
        return exemplars
    others = _strengths(exemplars.textures, exemplars.coding)
    textures = in_parallel(lambda each: _completed(each, exemplars, wanted, others), exemplars.items, most=2)
    convention = next((each.convention for each in textures if each.convention), None)
    completed = replace(exemplars, textures=textures, convention=convention)
    for new, old in zip(completed.items, exemplars.items, strict=True):
        new.learn_from(old)
    return completed
