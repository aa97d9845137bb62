"""Godot 4's files: a material, a tile set, and import settings. Paths are relative, so a folder may lie anywhere."""

from collections.abc import Mapping

from texinterp.exports.atlas import Atlas, terrain_colour
from texinterp.exports.surface import Surface

# For each slot: the texture's property, and those that switch it on. Godot has none for a specular map.
SLOTS = {
    "color": ("albedo_texture", []),
    "orm": ("orm_texture", ["metallic = 1.0", "ao_enabled = true"]),
    "normal": ("normal_texture", ["normal_enabled = true"]),
    "height": ("heightmap_texture", ["heightmap_enabled = true", "heightmap_scale = 2.0"]),
    "emission": ("emission_texture", ["emission_enabled = true"]),
}
CANVAS_SLOTS = {"color": "diffuse_texture", "normal": "normal_texture"}  # What a tile set uses, under lights in 2D.
CORNERS = ("top_left", "top_right", "bottom_left", "bottom_right")
ALPHA, ALPHA_SCISSOR, TWO_SIDED, MATCH_CORNERS, NEAREST = 1, 2, 2, 1, 1  # Godot's numbers.

# Terrain3D puts all its textures in one array, so they need one format: BPTC, as its own have, with or without alpha.
# Alpha holds data. Godot would drop it from what it takes for a normal map, and repaint the pixels where it is low.
TERRAIN_IMPORT = """\
[remap]

importer="texture"
type="CompressedTexture2D"

[params]

compress/mode=2
compress/high_quality=true
compress/normal_map=2
mipmaps/generate=true
process/fix_alpha_border=false
detect_3d/compress_to=0
"""


def _start(type: str, textures: Mapping[str, str], kind: str = "Texture2D") -> list[str]:
    declared = [f'[ext_resource type="{kind}" path="{file}" id="{slot}"]' for slot, file in textures.items()]
    return [f'[gd_resource type="{type}" format=3]', "", *declared, ""]


def _quoted(text: str) -> str:
    printable = "".join(each if each.isprintable() else "\ufffd" for each in text)
    return '"' + printable.replace("\\", "\\\\").replace('"', '\\"') + '"'


def material_tres(surface: Surface, files: Mapping[str, str]) -> str:
    """It always has an ORM texture, as Godot takes a missing one for white, which is pure metal."""
    textures = {slot: file for slot, file in files.items() if slot in SLOTS}
    lines = [*_start("ORMMaterial3D", textures), "[resource]", f"resource_name = {_quoted(surface.name)}"]
    if "opacity" in surface.maps:
        lines += [f"transparency = {ALPHA_SCISSOR if surface.is_cut_out else ALPHA}", f"cull_mode = {TWO_SIDED}"]
    for slot in textures:
        lines += [*SLOTS[slot][1], f'{SLOTS[slot][0]} = ExtResource("{slot}")']
    return "\n".join([*lines, ""])


def shader_tres(name: str, arrays: Mapping[str, str]) -> str:
    """A material for the shader of this name, with the image of each of its arrays."""
    lines = _start("ShaderMaterial", arrays, "CompressedTexture2DArray")
    lines += [
        f'[ext_resource type="Shader" path="{name}.gdshader" id="shader"]',
        "",
        "[resource]",
        'shader = ExtResource("shader")',
    ]
    return "\n".join([*lines, *(f'shader_parameter/{array} = ExtResource("{array}")' for array in arrays), ""])


def _tiles(atlas: Atlas) -> list[str]:
    """Godot gives a tile's centre a terrain too, and the brush looks for its own there.

    So a tile has one alternative for each terrain among its corners, and any terrain can be painted on any other.
    """
    lines = []
    for row, column, corners in atlas.places:
        for alternative, centre in enumerate(sorted(set(corners))):
            tile = f"{column}:{row}/{alternative}"
            lines += [f"{tile} = {alternative}", f"{tile}/terrain_set = 0", f"{tile}/terrain = {centre}"]
            bits = zip(CORNERS, corners, strict=True)
            lines += [f"{tile}/terrains_peering_bit/{corner}_corner = {terrain}" for corner, terrain in bits]
    return lines


def tileset_tres(atlas: Atlas, files: Mapping[str, str], is_pixel_art: bool) -> str:
    """`files` are the atlas's, for some of the `CANVAS_SLOTS`."""
    size, margin = "Vector2i({}, {})".format(*atlas.size), atlas.margin
    lines = [*_start("TileSet", files), '[sub_resource type="CanvasTexture" id="maps"]']
    lines += [f'{CANVAS_SLOTS[slot]} = ExtResource("{slot}")' for slot in files]
    if is_pixel_art:
        lines.append(f"texture_filter = {NEAREST}")
    lines += ["", '[sub_resource type="TileSetAtlasSource" id="atlas"]', 'texture = SubResource("maps")']
    lines += [f"margins = Vector2i({margin}, {margin})", f"separation = Vector2i({2 * margin}, {2 * margin})"]
    lines += [f"texture_region_size = {size}", *_tiles(atlas)]
    lines += ["", "[resource]", f"tile_size = {size}", f"terrain_set_0/mode = {MATCH_CORNERS}"]
    for index, name in enumerate(atlas.terrains):
        lines.append(f"terrain_set_0/terrain_{index}/name = {_quoted(name)}")
        lines.append("terrain_set_0/terrain_{}/color = Color({}, {}, {}, 1)".format(index, *terrain_colour(index)))
    return "\n".join([*lines, 'sources/0 = SubResource("atlas")', ""])
