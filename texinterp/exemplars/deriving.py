"""The key `derive`: the maps of relief that an input or a result lacks, from those that it has.

No file says how tall its heights are. So a derived map's strength lies between what is usual for such a source, and
that of the other inputs' maps of its kind.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.exemplars.guessing import guessed_height
from texinterp.exemplars.preprocessing import for_each_input, wrap_of
from texinterp.exemplars.relief import RISE, SWELL, bumps_of, hollows_of
from texinterp.features.filters import gaussian_blurred
from texinterp.features.rows import Wrap
from texinterp.images.channels import NEUTRAL
from texinterp.images.coding import Coding
from texinterp.images.relief import LEVEL, height_of, rise_of, slopes_of, tilted
from texinterp.images.samples import Pixels, Samples, depth_of, some_rows, to_floats, to_integers
from texinterp.images.texture import Texture
from texinterp.options import RELIEF
from texinterp.runtime.memory import require_memory
from texinterp.runtime.notes import Note, briefly
from texinterp.runtime.threads import by_rows, in_parallel
from texinterp.stones.structure import HEIGHT_DEVIATION

MOST_CHANGE = 3  # A map is made at most so many times stronger or weaker to suit the others. Polish stays polish.
USUAL_DEVIATION, MOST_DEVIATION = 0.18, 0.215  # Of a height, unasked and at any `relief`. More would cut its peaks off.
BYTES_A_PIXEL = 60
SOURCES = {"height": "its height", "normal": "its normals", "color": "its colour, which is a guess"}


class Strengths(NamedTuple):
    """The defaults are the medians of scanned walls, pavings and rocks."""

    tilt: float = 0.13  # The deviation of a unit normal's X and Y.
    deviation: float = HEIGHT_DEVIATION  # Of a height from 0 to 1.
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


def _integrated(normal: Samples, wrap: Wrap) -> Pixels:
    """A height, in units of which the usual height map spans 1. Small errors add up to wide swells, so those go."""
    heights = height_of(to_floats(normal), wrap)
    return bumps_of(heights, 2 * SWELL, wrap, 0) / np.float32(RISE * min(normal.shape[:2]))


def _without_terraces(height: Pixels, depth: int, wrap: Wrap) -> Pixels:
    return gaussian_blurred(height, 0.6, wrap) if depth == 8 else height


def _surface(texture: Texture, coding: Coding, source: str, wrap: Wrap) -> Pixels:
    """Its height from the map of this role."""
    samples = texture.maps[source]
    if source == "normal":
        return _integrated(samples, wrap)
    if source == "color" and not (texture.is_data and samples.shape[2] == 1):
        return guessed_height(samples, wrap)
    return _without_terraces(coding.shown(source, to_floats(samples)), depth_of(samples), wrap)


def _height(surface: Pixels, others: Strengths, relief: float, coding: Coding) -> Samples:
    own = float(surface.std(dtype=np.float64)) + 1e-9
    deviation = min(relief * min(own * float(_factor(own, others.deviation)), USUAL_DEVIATION), MOST_DEVIATION)
    room = 2.3 * deviation  # All but a hundredth of it lies within this.
    surface = (surface - np.float32(surface.mean(dtype=np.float64))) * np.float32(deviation / own)
    height = np.clip(surface + np.float32(np.clip(others.level, room, 1 - room)), 0, 1)
    if "height" in coding.ranges:
        return np.interp(height, (0, 1), coding.ranges["height"]).astype(np.float32)
    return to_integers(height, 16)


def _normal(surface: Pixels, others: Strengths, relief: float, wrap: Wrap) -> Samples:
    slopes = slopes_of(surface, wrap) * np.float32(RISE * min(surface.shape[:2]))
    own = 2 * tilted(LEVEL, some_rows([slopes]))[..., :2].std()
    return to_integers(tilted(LEVEL, slopes * np.float32(relief * _factor(own, others.tilt))), 16)


def _occlusion(surface: Pixels, rise: float, others: Strengths, relief: float, wrap: Wrap) -> Samples:
    hollows = hollows_of(surface * np.float32(rise), wrap)
    factor = np.float32(relief) * _factor(float(hollows.mean(dtype=np.float64)), others.shade)
    return to_integers(by_rows(lambda rows: 1 / (1 + factor * rows), hollows), 16)


def _completed(texture: Texture, coding: Coding, wanted: Collection[str], others: Strengths, relief: float) -> Texture:
    maps = dict[str, Samples]()
    roles = [role for role in RELIEF if role in wanted and role not in texture.maps]
    if not roles or not (source := next((each for each in SOURCES if each in texture.maps), None)):
        return texture
    subject = f"derive: making {', '.join(roles)} for {texture.name}"
    require_memory(BYTES_A_PIXEL * np.prod(texture.shape, dtype=float), subject, "shrink it, or set derive=none")
    wrap = wrap_of(texture)
    surface = _surface(texture, coding, source, wrap)
    if "height" in roles:
        maps["height"] = _height(surface, others, relief, coding)
    if "normal" in roles:
        maps["normal"] = _normal(surface, others, relief, wrap)
    if "ao" in roles:
        known = rise_of(surface, texture.maps["normal"]) if "normal" in texture.maps else None
        maps["ao"] = _occlusion(surface, known or RISE * min(texture.shape), others, relief, wrap)
    words = f"{', '.join(roles)} derived from {SOURCES[source]}"
    note = briefly(Note(texture.name, f"has its {words}; derive=none leaves that flat.", key="derive"), words)
    derived, notes = texture.derived | set(roles), [*texture.notes, note]
    return replace(texture, maps=texture.maps | maps, notes=notes, derived=derived, is_material=True)


def with_roughness(textures: Sequence[Texture], given: float | list[float]) -> list[Texture]:
    """The key `roughness`: unless all have the neutral one, each input without such a map gets a flat one."""
    values = for_each_input("roughness", given, len(textures))
    if set(values) == set(NEUTRAL["roughness"]):
        return list(textures)
    if all("roughness" in each.maps for each in textures):
        raise SettingError("roughness: has no effect, as every input has a roughness map; leave it out.")

    def completed(texture: Texture, value: float) -> Texture:
        if "roughness" in texture.maps:
            return texture
        flat = np.broadcast_to(to_integers(np.full((1, 1, 1), value, np.float32), 16), (*texture.shape, 1))
        derived = texture.derived | {"roughness"}
        return replace(texture, maps=texture.maps | {"roughness": flat}, derived=derived, is_material=True)

    return list(map(completed, textures, values))


def reliefs_of(exemplars: Exemplars) -> Sequence[float]:
    return for_each_input("relief", exemplars.options.relief, len(exemplars))


def lacking_relief(exemplars: Exemplars) -> list[str]:
    """The height if there are only normals, or the other way round. It is derived wherever it is needed."""
    lacking = [role for role in ("height", "normal") if role not in exemplars.channels.roles]
    return lacking if len(lacking) == 1 and "none" not in exemplars.options.derived else []


def with_derived(exemplars: Exemplars, more: Collection[str] = ()) -> Exemplars:
    """With the maps that `derive` asks for, those that any input has, and `more`."""
    words, reliefs = exemplars.options.derived, reliefs_of(exemplars)
    wanted = set() if "none" in words else {*words, *exemplars.channels.roles, *more}
    if not any(role in wanted and role not in each.maps for each in exemplars.textures for role in RELIEF):
        return exemplars
    others = _strengths(exemplars.textures, exemplars.coding)

    def completed(source: int) -> Texture:
        return _completed(exemplars.textures[source], exemplars.coding, wanted, others, reliefs[source])

    return replace(exemplars, textures=in_parallel(completed, range(len(exemplars)), most=2))


def check_relief(exemplars: Exemplars) -> None:
    is_used = lacking_relief(exemplars) or any(each.derived.intersection(RELIEF) for each in exemplars.textures)
    if set(reliefs_of(exemplars)) != {1} and not is_used:
        raise SettingError("relief: has no effect, as no map is derived; add derive=height,normal, or leave it out.")


class Completion(NamedTuple):
    """It derives the `lacking_relief` of a finished result, which so stays the same picture."""

    wrap: Wrap
    relief: float
    depth: int  # Of the height, if that is there.

    def of(self, maps: Mapping[str, Pixels], coding: Coding) -> dict[str, Pixels]:
        if "height" not in maps:
            surface = _integrated(maps["normal"], self.wrap)
            return {"height": to_floats(_height(surface, Strengths(), self.relief, coding))}
        surface = _without_terraces(coding.shown("height", maps["height"]), self.depth, self.wrap)
        return {"normal": to_floats(_normal(surface, Strengths(), self.relief, self.wrap))}


def completion_of(exemplars: Exemplars, weights: ArrayLike, wrap: Wrap) -> Completion | None:
    if not lacking_relief(exemplars):
        return None
    return Completion(wrap, float(np.dot(weights, reliefs_of(exemplars))), exemplars.channels.depths.get("height", 16))
