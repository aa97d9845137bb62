# SPDX-License-Identifier: GPL-3.0-or-later
"""The panel in the shader editor's sidebar. It shows only the settings that the chosen action uses."""

from typing import Any

import bpy

from . import actions
from .request import BLENDING, COVERING, MASKS, has_pattern, is_weighted, may_morph


class TEXINTERP_UL_inputs(bpy.types.UIList):
    def draw_item(self, context: Any, layout: Any, settings: Any, entry: Any, icon: int, owner: Any, name: str) -> None:
        is_file, has_weight = entry.path and not entry.material, is_weighted(settings, settings.action)
        row = layout.split(factor=0.68) if has_weight else layout
        row.label(
            text=entry.label or "Choose a material", icon="FILE_FOLDER" if is_file else "MATERIAL", translate=False
        )
        if has_weight:
            row.prop(entry, "weight", text="", slider=True)


def _draw_inputs(layout: Any, settings: Any) -> None:
    row = layout.row()
    row.template_list("TEXINTERP_UL_inputs", "", settings, "inputs", settings, "index", rows=5)
    buttons = row.column(align=True)
    buttons.operator("texinterp.add_material", text="", icon="ADD")
    buttons.operator("texinterp.add_path", text="", icon="FILE_FOLDER")
    buttons.operator("texinterp.remove_input", text="", icon="REMOVE")
    buttons.separator()
    buttons.operator("texinterp.move_input", text="", icon="TRIA_UP").step = -1
    buttons.operator("texinterp.move_input", text="", icon="TRIA_DOWN").step = 1
    if settings.index < len(settings.inputs):
        entry = settings.inputs[settings.index]
        row = layout.row(align=True)
        row.prop(entry, "path" if entry.path and not entry.material else "material", text="")
        row.operator("texinterp.look", text="", icon="VIEWZOOM")
        for sentence in filter(None, entry.seen.split(".")):
            layout.label(text=f"{sentence.strip()}.")
        if entry.joints:
            layout.template_icon(entry.joints.preview_ensure().icon_id, scale=8)


def _draw_options(layout: Any, settings: Any) -> None:
    action, layout.use_property_split, layout.use_property_decorate = settings.action, True, False
    if image := MASKS.get(action):
        layout.template_ID(settings, image, new="image.new", open="image.open", text=image.title())
    shown = {
        "transition": action in BLENDING,
        **dict.fromkeys(("on", "patches", "has_dusting"), action in COVERING),
        "dusting": action in COVERING and settings.has_dusting,
        "thickness": action == "cover",
        "pattern": has_pattern(settings, action),
        "layout": action in BLENDING + COVERING,
        "geometry": may_morph(settings, action),
        "derive": action != "make_material",
        "size": action != "fill",
        "pixels": action != "fill" and settings.size == "custom",
        "quality": True,
        "seed": True,
        "even_light": True,
        "maps": any(each.path for each in settings.inputs),
    }
    for name in filter(shown.get, shown):
        layout.prop(settings, name)


class TEXINTERP_PT_panel(bpy.types.Panel):
    bl_space_type, bl_region_type, bl_category, bl_label = "NODE_EDITOR", "UI", "texinterp", "texinterp"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return context.space_data.tree_type == "ShaderNodeTree"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings, job = self.layout, context.scene.texinterp, actions.running
        layout.grid_flow(row_major=True, columns=2, align=True).prop(settings, "action", expand=True)
        _draw_inputs(layout, settings)
        _draw_options(layout.column(), settings)
        row = layout.row(align=True)
        row.scale_y = 1.5
        if job is None:
            row.operator(f"texinterp.{settings.action}", icon="PLAY")
            return
        row.progress(factor=job.done, text=job.status, translate=False)
        row.operator("texinterp.cancel", text="", icon="X")
        if job.is_compiling:
            for line in actions.COMPILING:
                layout.label(text=line)


CLASSES = TEXINTERP_UL_inputs, TEXINTERP_PT_panel
