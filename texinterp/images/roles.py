"""Which map of a material a file is, by the names that ambientCG, Poly Haven and Substance give."""

import re
from pathlib import Path
from typing import NamedTuple

# Each spelling is the last word or words of a name, run together, once sizes and formats are dropped.
SPELLINGS = {
    "color": "color colour col basecolor basecolour albedo diffuse diff",
    "normal": "normal normals nor nrm norm",
    "roughness": "roughness rough",
    "metallic": "metallic metalness metal",
    "height": "height displacement disp",
    "ao": "ao ambientocclusion occlusion",
}
CONVENTIONS = {"gl": "GL", "opengl": "GL", "ogl": "GL", "dx": "DX", "directx": "DX"}
NOISE = re.compile(r"\d+k|\d+|\d+x\d+|\d+bits?|jpe?g|png|tiff?|exr|tga|map|srgb|linear|raw|var\d|hires")
PACKED = ("occlusionroughnessmetallic", "metallicroughness", "roughnessmetallic")
ALSO_SURFACES = ("metal", "rough")  # Outside a material's folder, these may well name a photograph.


class Role(NamedTuple):
    name: str
    spelling: str
    convention: str | None = None  # Of a normal map, if its name says.


def role_of(path: Path) -> Role | None:
    """The role that ends a file's name. Earlier words do not count: `metal_plate_diff_1k` is a colour map."""
    words = [word for word in re.split(r"[\W_]+", path.stem.lower()) if word and not NOISE.fullmatch(word)]
    if "".join(words).endswith(PACKED):
        return None
    split_case = re.split(r"[\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", path.stem).lower())
    for parts in words, [word for word in split_case if word and not NOISE.fullmatch(word)]:
        for ending in ("".join(parts[-count:]) for count in (3, 2, 1)):
            for name, spellings in SPELLINGS.items():
                suffixes = "|".join(CONVENTIONS) if name == "normal" else r"\d"
                if found := re.fullmatch(f"({spellings.replace(' ', '|')})(?:map)?({suffixes})?", ending):
                    return Role(name, found[1], CONVENTIONS.get(found[2]))
    return None


def is_data_map(path: Path) -> bool:
    """Whether the name says that the pixels are measurements and not colours."""
    role = role_of(path)
    return role is not None and role.name != "color" and role.spelling not in ALSO_SURFACES
