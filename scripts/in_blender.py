"""Run by make_pictures.py in a Blender with a window and the extension. It saves three pictures."""

import os
import traceback
from collections.abc import Iterator
from functools import partial
from typing import Any

import bpy
import numpy as np
from PIL import ImageGrab

window = bpy.context.window


def made(action: str, *inputs: Any, mask: Any = None) -> Any:
    """The material that an action makes of some of `examples/`, by their names, or of the file's materials."""
    settings = bpy.context.scene.texinterp
    settings.inputs.clear()
    for each in inputs:
        entry = settings.inputs.add()
        entry.path, entry.material = (
            (os.path.abspath(f"examples/{each}"), None) if isinstance(each, str) else ("", each)
        )
    settings.action, settings.mask = action, mask
    getattr(bpy.ops.texinterp, action)()
    return bpy.context.object.active_material


def path_mask() -> Any:
    """Black along a winding path, and white beside it."""
    up, across = np.indices((1024, 1024)) / 1024
    beside = (np.abs(across - 0.5 - 0.13 * np.sin(2 * np.pi * up)) - 0.13) / 0.25 + 0.12
    image = bpy.data.images.new("Path", 1024, 1024)
    image.pixels.foreach_set(np.dstack([beside.clip(0.12, 1)] * 3 + [np.ones_like(up)]).astype("f").ravel())
    return image


def render(name: str) -> None:
    bpy.context.scene.render.filepath = os.path.abspath(name)
    bpy.ops.render.render(write_still=True)


def steps() -> Iterator[None]:
    scene, area = bpy.context.scene, max(window.screen.areas, key=lambda each: each.width * each.height)
    with bpy.context.temp_override(window=window, area=area):
        bpy.ops.object.delete()
        bpy.ops.mesh.primitive_grid_add(size=4, x_subdivisions=500, y_subdivisions=500)
        bpy.ops.object.shade_smooth()
        cobbles, grass = (made("make_tileable", name) for name in ("cobbles", "grass"))
        cobbles.name, grass.name = "Cobbles", "Grass"
        for each in cobbles, grass:
            each.node_tree.nodes["Mapping"].inputs["Scale"].default_value = 2, 2, 2
        made("cover", cobbles, grass, mask=path_mask())
        area.ui_type = "ShaderNodeTree"
        area.spaces.active.show_region_ui = True
        bpy.ops.screen.screen_full_area()
    yield
    area = window.screen.areas[0]
    regions = {each.type: each for each in area.regions}
    regions["UI"].active_panel_category = "texinterp"
    with bpy.context.temp_override(window=window, area=area, region=regions["WINDOW"]):
        bpy.ops.node.view_all()
        bpy.ops.view2d.zoom_in(zoomfacx=0.1, zoomfacy=0.1)
    window.cursor_warp(10, 30)
    area.tag_redraw()
    yield
    screen = ImageGrab.grab()  # Blender's own screenshot is black on a virtual display.
    top = screen.height - area.y - area.height
    screen.crop((area.x, top, area.x + area.width, top + area.height)).save("panel.png")
    scene.camera.location, scene.camera.rotation_euler = (0, -2.55, 2.6), (np.radians(42), 0, 0)
    scene.camera.data.lens, sun = 42, bpy.data.objects["Light"]
    sun.data.type, sun.rotation_euler = "SUN", (0.6, -0.85, 0)
    sun.data.energy, scene.view_settings.view_transform = 4.5, "Standard"
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = 0.3, 0.36, 0.45, 1
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 16, False
    scene.render.resolution_x, scene.render.resolution_y = 900, 480
    render("render.png")
    bpy.data.objects.remove(bpy.data.objects["Grid"])
    with bpy.context.temp_override(window=window, area=area):
        bpy.ops.import_scene.gltf(filepath="path/gltf/blend.glb")
    for each in bpy.data.objects:
        each.scale *= 4 if each.type == "MESH" else 1
    render("engine.png")


def go_on(remaining: Iterator[None]) -> float:
    """Blender draws its window between the steps."""
    try:
        next(remaining)
    except StopIteration:
        os._exit(0)
    except Exception:
        traceback.print_exc()
        os._exit(1)
    return 2


bpy.context.preferences.view.show_splash = False
bpy.app.timers.register(partial(go_on, steps()), first_interval=1)
