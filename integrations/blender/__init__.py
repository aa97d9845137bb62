# SPDX-License-Identifier: GPL-3.0-or-later
"""texinterp's extension for Blender.

The modules here run inside Blender, and import only the light parts of the library. Those in `worker` run in a child
process, and never import `bpy`.
"""

import bpy

from . import actions, inputs, panel, settings

_register, _unregister = bpy.utils.register_classes_factory(
    (*settings.CLASSES, *inputs.CLASSES, *actions.CLASSES, *panel.CLASSES)
)


def register() -> None:
    _register()
    bpy.types.Scene.texinterp = bpy.props.PointerProperty(type=settings.TexinterpSettings)


def unregister() -> None:
    actions.stop_running()
    del bpy.types.Scene.texinterp
    _unregister()
