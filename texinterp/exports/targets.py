"""The textures of each target, and how its maps are packed in them."""

import re
from collections.abc import Collection
from typing import NamedTuple

# Other forms in which maps are stored.
CODED = {"gloss": ("roughness",), "normal_with_ao": ("normal", "ao")}
CODED |= {"specular_srgb": ("specular",), "reflectance": ("specular",)}
IN_SRGB = {"color", "emission", "specular_srgb", "reflectance"}


class Sheet(NamedTuple):
    """One texture. `holds` has its maps in the order of its channels."""

    suffix: str
    holds: tuple[str, ...]
    is_needed: bool = False  # It is written even if the material has none of its maps.
    passengers: tuple[str, ...] = ()  # Maps for whose sake alone it is not written.


class Engine(NamedTuple):
    sheets: dict[str, Sheet]  # By their slots in the document.
    convention: str = "GL"
    prefix: str = ""
    document: str | None = None  # Its extension.
    states_colour_space: bool = False  # Of each texture, so that no reader has to guess it.
    has_import_files: bool = False  # Godot's settings, beside each texture.
    is_terrain: bool = False  # See `terrain.py`.

    def is_shallow(self, sheet: Sheet) -> bool:
        """Whether a texture must have 8 bits. Unreal takes a deeper one for linear light, also from a glTF file."""
        return not self.states_colour_space and bool(IN_SRGB.intersection(sheet.holds))


def _plain(**suffixes: str) -> dict[str, Sheet]:
    return {role: Sheet(suffix, (role,)) for role, suffix in suffixes.items()}


COLOUR, ORM = ("color", "opacity"), ("ao", "roughness", "metallic")
TARGETS = {
    "gltf": Engine(
        {"color": Sheet("baseColor", COLOUR), "orm": Sheet("orm", ORM)}
        | _plain(normal="normal", height="height", emission="emissive", id="id")
        | {"specular": Sheet("specular", ("specular_srgb",))},
        document="glb",
    ),
    "unreal": Engine(
        {"color": Sheet("BC", COLOUR, True), "normal": Sheet("N", ("normal",), True), "orm": Sheet("ORM", ORM, True)}
        | _plain(height="H", emission="E", specular="S", id="ID"),
        convention="DX",
        prefix="T_",
    ),
    "unity": Engine(
        {
            "color": Sheet("BaseMap", COLOUR, True),
            "normal": Sheet("Normal", ("normal",), True),
            "mask": Sheet("MaskMap", ("metallic", "ao", "height", "gloss"), True),
            "specular": Sheet("SpecGlossMap", ("reflectance", "gloss"), passengers=("roughness",)),
        }
        | _plain(height="Height", emission="Emission", id="ID")
    ),
    "godot": Engine(
        {"color": Sheet("albedo", COLOUR, True), "orm": Sheet("orm", ORM, True)}
        | _plain(normal="normal_gl", height="height", emission="emission", specular="specular", id="id"),
        document="tres",
    ),
    "three": Engine(
        {"color": Sheet("basecolor", COLOUR, True), "orm": Sheet("orm", ORM, True)}
        | _plain(normal="normal_gl", height="height", emission="emission", specular="specular", id="id"),
        document="js",
    ),
    "terrain3d": Engine(
        {
            "color": Sheet("albedo_height", ("color", "height"), True),
            "normal": Sheet("normal_roughness", ("normal_with_ao", "roughness"), True),
        }
        | _plain(id="id"),
        has_import_files=True,
        is_terrain=True,
    ),
    "materialx": Engine(
        _plain(color="basecolor", normal="normal_gl", opacity="opacity", height="height", roughness="roughness")
        | _plain(metallic="metallic", ao="ao", emission="emission", specular="specular", id="id"),
        document="mtlx",
        states_colour_space=True,
    ),
}


def roles_in(sheet: Sheet) -> set[str]:
    return {role for word in sheet.holds for role in CODED.get(word, (word,))}


def plain_name(name: str) -> str:
    """One that every engine takes as a file's and a node's, and that no format can mistake for markup."""
    plain = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    return plain if plain[:1].isalpha() else f"material_{plain}".strip("_")


def sheet_files(target: str, name: str, roles: Collection[str]) -> dict[str, str]:
    """The texture of each slot that a material of these maps fills."""
    sheets, prefix = TARGETS[target].sheets, TARGETS[target].prefix
    return {
        slot: f"{prefix}{plain_name(name)}_{sheet.suffix}.png"
        for slot, sheet in sheets.items()
        if sheet.is_needed or (roles_in(sheet) - set(sheet.passengers)) & set(roles)
    }


def export_files(target: str, name: str, roles: Collection[str]) -> list[str]:
    """All that an export writes. The document comes last."""
    known, textures = TARGETS[target], sheet_files(target, name, roles)
    # Those settings compress a texture, which would mix up the stones' values.
    imports = [f"{each}.import" for slot, each in textures.items() if known.has_import_files and slot != "id"]
    documents = [f"{plain_name(name)}.{known.document}"] if known.document else []
    if known.document == "js":  # A page shows what the module makes.
        documents.insert(0, f"{plain_name(name)}.html")
    return documents if known.document == "glb" else [*textures.values(), *imports, *documents]
