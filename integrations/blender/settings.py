# SPDX-License-Identifier: GPL-3.0-or-later
"""What the panel sets. It is kept with the scene, as `scene.texinterp`."""

from functools import cache
from pathlib import Path
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    IntVectorProperty,
    PointerProperty,
    StringProperty,
)

# Each is also the name of an operator.
ACTIONS = {
    "blend": ("Blend", "Make a new material that lies between the inputs"),
    "cover": ("Cover", "Lay each later input on the first one, such as moss in the joints of a wall"),
    "ramp": ("Ramp", "Make a material that leads through the inputs, by a weight that you paint onto the vertices"),
    "make_tileable": ("Make Tileable", "Make a copy of the highlighted input that repeats without a seam"),
    "fill": ("Fill", "Make a copy of the highlighted input in which a hole is filled from the rest of it"),
    "make_material": (
        "Make Material",
        "Make a tiling copy of the highlighted input, such as a photograph, with the height and normals that it lacks",
    ),
}
STORED = "blend", "cover", "make_tileable", "fill", "make_material", "ramp"  # A file holds an action's place in this.
SIZES = [
    ("auto", "Automatic", "A size that suits the inputs and the mask. For a plain blend or cover it is at most 1024"),
    ("input", "As the Input", "The full size of the smallest input"),
    *((str(side), str(side), f"{side} by {side} pixels") for side in (256, 512, 1024, 2048, 4096)),
    ("custom", "Custom", "A width and a height of your own"),
]
QUALITIES = [
    ("draft", "Draft", "The quickest, for trying things out"),
    ("standard", "Standard", "Good enough for most uses"),
    ("best", "Best", "Takes longer, for a slightly closer likeness"),
]
TRANSITIONS = [
    ("auto", "Automatic", "Like substances blend, and unlike ones cover each other, as moss covers a wall"),
    ("blend", "Blend", "Every place has a surface between those of the inputs"),
]
GEOMETRIES = [
    ("auto", "Automatic", "Morph the shapes of inputs whose elements correspond, such as two walls"),
    ("morph", "Morph", "The sizes, directions and outlines of the inputs' elements lie in between too"),
    ("fixed", "Fixed", "Each input's elements keep their size and direction"),
]
PLACES = [
    ("low", "Hollows", "The cover fills joints and hollows"),
    ("high", "Tops", "The cover sits on the tops"),
    ("stones", "Whole Stones", "The cover takes the place of whole stones of the first input"),
]
DERIVED = [
    ("auto", "Match the Others", "An input gets the height, normals and occlusion that another input has"),
    ("all", "Make for All", "Every input gets a height, normals and occlusion. From a colour alone they are a guess"),
    ("none", "Leave Flat", "No map is made"),
]
FOLLOWED = {"pattern": "By the Weights", "layout": "New"}  # Each may be one input's, and else is this.
# Blender 4.5 added this flag, and warns of a relative path without it.
PATH_OPTIONS = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def _forget(entry: Any, context: Any) -> None:
    entry.seen, entry.joints = "", None


class TexinterpInput(bpy.types.PropertyGroup):
    """A material of this file, or else a path."""

    material: PointerProperty(
        name="Material", description="A material of this file", type=bpy.types.Material, update=_forget
    )
    path: StringProperty(
        name="Path", description="A folder or a zip of maps, a glTF file, or one picture", subtype="FILE_PATH",
        options=PATH_OPTIONS, update=_forget,
    )  # fmt: skip
    weight: FloatProperty(
        name="Weight", description="Its share of the result. The weights need not add up to 1", default=1, min=0,
        soft_max=1,
    )  # fmt: skip
    seen: StringProperty(options={"HIDDEN"})
    joints: PointerProperty(type=bpy.types.Image, options={"HIDDEN"})
    is_pattern: BoolProperty(options={"HIDDEN"})
    is_layout: BoolProperty(options={"HIDDEN"})

    @property
    def label(self) -> str:
        return self.material.name if self.material else Path(self.path.removeprefix("//")).name


def followed(settings: Any, name: str) -> int | None:
    """The index of the input that gives the "pattern" or the "layout"."""
    return next((index for index, each in enumerate(settings.inputs) if getattr(each, f"is_{name}")), None)


@cache  # Blender does not keep the strings of such a menu alive.
def _menu(name: str, labels: tuple[str, ...]) -> list[tuple[str, str, str]]:
    return [("none", FOLLOWED[name], ""), *((str(index), each or "Empty", "") for index, each in enumerate(labels))]


def _input_menu(name: str, description: str) -> Any:
    """The choice is kept with the input, so that it holds when the list is changed."""

    def choose(settings: Any, row: int) -> None:
        # A pattern takes the layout along, if there is one. A layout leaves the pattern alone, which may be hidden.
        for own in {name, *(["layout"] if row and followed(settings, "layout") is not None else [])}:
            for index, entry in enumerate(settings.inputs, 1):
                setattr(entry, f"is_{own}", index == row)

    return EnumProperty(
        name=name.title(),
        description=description,
        items=lambda settings, context: _menu(name, tuple(each.label for each in settings.inputs)),
        get=lambda settings: 0 if (index := followed(settings, name)) is None else index + 1,
        set=choose,
    )


class TexinterpSettings(bpy.types.PropertyGroup):
    action: EnumProperty(name="Action", items=[(name, *words, STORED.index(name)) for name, words in ACTIONS.items()])
    inputs: CollectionProperty(type=TexinterpInput)
    index: IntProperty(name="Input", min=0)
    mask: PointerProperty(
        name="Mask", type=bpy.types.Image,
        description="Where each input goes: black for the first of two and white for the second, "
        "or red, green and blue for three",
    )  # fmt: skip
    hole: PointerProperty(name="Hole", description="An image that is white in the part to fill", type=bpy.types.Image)
    size: EnumProperty(name="Size", description="The size of the new images", items=SIZES)
    pixels: IntVectorProperty(name="Pixels", description="Width and height", size=2, default=(1024, 1024), min=16)
    seed: IntProperty(name="Seed", description="Another seed gives another texture of the same look", min=0)
    quality: EnumProperty(name="Quality", items=QUALITIES, default="standard")
    transition: EnumProperty(name="Transition", items=TRANSITIONS)
    geometry: EnumProperty(name="Geometry", items=GEOMETRIES)
    even_light: BoolProperty(
        name="Even Light", description="Take broad light and shade, as in a photograph, out of the inputs"
    )
    on: EnumProperty(name="Lies In", items=PLACES)
    patches: FloatProperty(
        name="Patches", description="The size of the cover's drifts", default=0.2, min=0, max=1, subtype="FACTOR"
    )
    has_dusting: BoolProperty(name="Own Dusting", description="Without this, the cover's substance sets its dusting")
    dusting: FloatProperty(
        name="Dusting", description="How far the cover thins out at its edge", default=0.5, min=0, max=1,
        subtype="FACTOR",
    )  # fmt: skip
    thickness: FloatProperty(
        name="Thickness", min=-0.9, soft_min=-0.5, soft_max=0.5, max=0.9,
        description="How far the cover stands above the ground, or lies below it, as a share of the height map's range",
    )  # fmt: skip
    pattern: _input_menu("pattern", "Whose stones the result has. The weights then decide only their surface")
    layout: _input_menu("layout", "Keep everything where this input has it, so that the result registers with it")
    derive: EnumProperty(name="Missing Maps", items=DERIVED)
    maps: StringProperty(
        name="Maps", description="What files hold where their names do not say, such as a.png:color,b.png:normal_dx"
    )


CLASSES = TexinterpInput, TexinterpSettings
