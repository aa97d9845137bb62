# SPDX-License-Identifier: GPL-3.0-or-later
"""The operators that edit the list of inputs."""

import os
from typing import Any

import bpy
from bpy.props import IntProperty, StringProperty


def _add(context: bpy.types.Context, **values: Any) -> set[str]:
    settings = context.scene.texinterp
    entry = settings.inputs.add()
    for name, value in values.items():
        setattr(entry, name, value)
    settings.index = len(settings.inputs) - 1
    return {"FINISHED"}


class TEXINTERP_OT_add_material(bpy.types.Operator):
    """Add the active material to the inputs. You can choose another one below the list"""

    bl_idname, bl_label, bl_options = "texinterp.add_material", "Add Material", {"UNDO", "INTERNAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        material = getattr(context.object, "active_material", None)
        is_listed = any(each.material == material for each in context.scene.texinterp.inputs)
        return _add(context, material=None if is_listed else material)


class TEXINTERP_OT_add_path(bpy.types.Operator):
    """Add a zip of maps, a glTF file or a picture to the inputs. To add a folder, open it and choose no file"""

    bl_idname, bl_label, bl_options = "texinterp.add_path", "Add Folder or File", {"UNDO", "INTERNAL"}
    filepath: StringProperty(subtype="FILE_PATH", options={"SKIP_SAVE"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        return _add(context, path=self.filepath.rstrip(os.sep))


class _OnHighlighted:
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return context.scene.texinterp.index < len(context.scene.texinterp.inputs)


class TEXINTERP_OT_remove_input(_OnHighlighted, bpy.types.Operator):
    """Take the highlighted input off the list"""

    bl_idname, bl_label = "texinterp.remove_input", "Remove Input"

    def execute(self, context: bpy.types.Context) -> set[str]:
        settings = context.scene.texinterp
        settings.inputs.remove(settings.index)
        settings.index = min(settings.index, len(settings.inputs) - 1)
        return {"FINISHED"}


class TEXINTERP_OT_move_input(_OnHighlighted, bpy.types.Operator):
    """Move the highlighted input up or down the list. The first is the ground of a cover"""

    bl_idname, bl_label = "texinterp.move_input", "Move Input"
    step: IntProperty()

    def execute(self, context: bpy.types.Context) -> set[str]:
        settings = context.scene.texinterp
        before, settings.index = settings.index, min(settings.index + self.step, len(settings.inputs) - 1)
        settings.inputs.move(before, settings.index)
        return {"FINISHED"}


CLASSES = TEXINTERP_OT_add_material, TEXINTERP_OT_add_path, TEXINTERP_OT_remove_input, TEXINTERP_OT_move_input
