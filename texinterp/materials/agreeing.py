"""Bringing several inputs to one colour space, and one convention of normals."""

from collections.abc import Sequence
from dataclasses import replace

from texinterp.errors import SettingError
from texinterp.images.coding import Coding
from texinterp.images.colour import srgb_values
from texinterp.images.formats.decoded import LOSSY_SLACK
from texinterp.images.texture import COLOURS, Texture
from texinterp.materials.normals import flipped
from texinterp.runtime.notes import Note


def _ranges(textures: Sequence[Texture], role: str) -> dict[str, tuple[float, float]]:
    floats = [each.maps[role] for each in textures if role in each.maps and each.maps[role].dtype.kind == "f"]
    low = min((float(each.min()) for each in floats), default=0)
    high = max((float(each.max()) for each in floats), default=1)
    is_height = all(each.shape[2] == 1 for each in floats)
    return {role: (low, high)} if is_height and (low < -LOSSY_SLACK or high > 1 + LOSSY_SLACK) else {}


def in_one_space(textures: list[Texture], choice: str, alpha_mode: str) -> tuple[list[Texture], Coding]:
    """Linear light stays so if all colours are in it. Beside others it becomes sRGB."""
    held = [frozenset(each.maps).intersection(COLOURS) for each in textures]
    if choice != "auto" and not any(held):
        raise SettingError("colour_space: has no effect, as no input has a colour map; leave it out.")
    linear = {"auto": [each.linear for each in textures], "linear": held}.get(choice, [frozenset()] * len(held))
    is_data = choice == "auto" and all(each.is_data for each in textures)
    space = "data" if is_data else "linear" if linear == held else "srgb"
    agreed = []
    for texture, roles in zip(textures, linear, strict=True):
        converted = {role: srgb_values(texture.maps[role]) for role in roles if space == "srgb"}
        notes = [Note(texture.name, "its colour is taken as linear light; colour_space=srgb says otherwise.")]
        notes *= bool(roles) and choice == "auto" and not is_data
        agreed.append(replace(texture, maps=texture.maps | converted, notes=texture.notes + notes))
    ranges = _ranges(textures, "color" if is_data else "height")
    is_lossy = any(each.is_lossy for each in textures)
    return agreed, Coding(space=space, is_alpha_data=alpha_mode == "data", is_lossy=is_lossy, ranges=ranges)


def with_gl_normals(texture: Texture) -> Texture:
    """All normals are GL from here to the result: their green points up."""
    if texture.convention != "DX":
        return texture
    return replace(texture, maps=texture.maps | {"normal": flipped(texture.maps["normal"])})
