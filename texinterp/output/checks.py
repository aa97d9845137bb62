"""Whether results will fit a format or an engine, known from the inputs before any work."""

import numpy as np

from texinterp.exemplars.deriving import lacking_relief
from texinterp.exemplars.exemplar import Exemplars
from texinterp.exports.targets import TARGETS, roles_in
from texinterp.exports.terrain import UPRIGHT, mean_normal
from texinterp.images.writing import check_writable, nearest_depth
from texinterp.output.result import check_exportable
from texinterp.runtime.checks import check_choice
from texinterp.runtime.notes import Note
from texinterp.synthesis.target.canvas import Shape

URP = "in URP, put the MaskMap into both the Metallic Map and the Occlusion Map, and set Smoothness to 1."


def format_notes(exemplars: Exemplars, shape: Shape, format: str, depth: int | None) -> list[Note]:
    channels, coding, notes = exemplars.channels, exemplars.coding, []
    for role, deepest in channels.depths.items():
        bits = nearest_depth(format, deepest) if depth is None else depth
        for texture in channels.textures:
            if (samples := texture.maps.get("alpha" if role == "opacity" else role)) is not None:
                count = samples.shape[2] + (role == "color" and "alpha" in texture.maps and not texture.has_opacity_map)
                check_writable(format, bits, (*shape, count), coding.extremes(samples), texture.name)
        if bits < deepest and depth is None:
            notes.append(
                Note(role, f"is written with {bits} bits, as {format} cannot hold {deepest}; format=tiff can.")
            )
    if format == "exr" and coding.space == "srgb" and "color" in channels.depths:
        notes.append(
            Note("color", "is written as linear light, as EXR is; colour_space=linear keeps the inputs' values.")
        )
    return notes


def exported_roles(exemplars: Exemplars) -> set[str]:
    """A colour's alpha is opacity, unless it is said to be data."""
    is_opacity = "alpha" in exemplars.channels.roles and not exemplars.coding.is_alpha_data
    return {*exemplars.channels.depths, *(["opacity"] if is_opacity else []), *lacking_relief(exemplars)}


def _terrain_notes(exemplars: Exemplars, target: str, are_tiles: bool) -> list[Note]:
    if are_tiles:
        return [Note(target, "its tiles' normals and heights are left as they are, so that they join.")]
    normals = [each.maps["normal"] for each in exemplars.textures if "normal" in each.maps]
    texts = []
    if "height" in exported_roles(exemplars):
        texts.append("its heights are centred on 0.5, and stretched from 0 to 1.")
    if (upright := min((mean_normal(each)[2] for each in normals), default=1)) < UPRIGHT:
        texts.append(f"its normals are levelled, as an input's lean by {np.degrees(np.arccos(upright)):.0f}°.")
    return [Note(target, text) for text in texts]


def source_notes(exemplars: Exemplars, target: str) -> list[Note]:
    """On what any export does to these inputs' maps."""
    channels, coding = exemplars.channels, exemplars.coding
    for texture in channels.textures:
        for role in texture.maps.keys() - coding.ranges.keys():
            check_exportable(coding.extremes(texture.maps[role]), f"the {role} of {texture.name}")
    notes = [
        Note(target, f"{role} from {low:.6g} to {high:.6g} becomes 0 to 1 in these files.")
        for role, (low, high) in coding.ranges.items()
    ]
    for role in lacking_relief(exemplars):
        text = f"the export's {role} map is derived from its {'normals' if role == 'height' else 'height'}."
        notes.append(Note("derive", text, key="derive"))
    if "normal" not in exported_roles(exemplars) and not channels.is_hard:
        text = "the export has no normals, so it will look flat; derive=height,normal,ao makes the maps that it lacks."
        notes.append(Note("derive", text, "warning", "derive"))
    return notes


def export_notes(exemplars: Exemplars, target: str, depth: int | None, are_tiles: bool) -> list[Note]:
    check_choice("export", target, TARGETS)
    channels, coding, notes = exemplars.channels, exemplars.coding, source_notes(exemplars, target)
    known, roles = TARGETS[target], exported_roles(exemplars)
    carried = {role for sheet in known.sheets.values() for role in roles_in(sheet)}
    has_data_alpha = coding.is_alpha_data and "alpha" in channels.roles and "opacity" not in roles
    if lost := sorted(roles - carried) + (["the data in alpha"] if has_data_alpha else []):
        notes.append(Note(target, f"has no place for {', '.join(lost)}, so its files leave that out."))
    shallow = {role for sheet in known.sheets.values() if known.is_shallow(sheet) for role in roles_in(sheet)}
    if cut := [role for role, bits in channels.depths.items() if role in shallow and (depth or bits) > 8]:
        notes.append(Note(target, f"gets {', '.join(cut)} at 8 bits, as engines take deeper colour for linear light."))
    if known.is_terrain:
        notes += _terrain_notes(exemplars, target, are_tiles)
    if target == "unity":
        notes.append(Note(target, URP))
    if "normal" in roles:
        notes.append(Note(target, f"its normal map is {known.convention}.", "detail"))
    return notes
