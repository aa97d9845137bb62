"""Run by test_in_engines.py with Blender's Python: renders each `.glb` from above with Cycles, into an EXR beside it.

Arguments: "sky" for an even white sky or "sun" for a low sun at the image's top, and the files.
"""

import sys

import bpy

light, *files = sys.argv[1:]
for file in files:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=file)
    scene = bpy.context.scene
    bpy.ops.object.camera_add(location=(0, 0, 2))
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 1
    scene.world = bpy.data.worlds.new("sky")
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = [float(light == "sky")] * 3 + [1]
    if light == "sun":
        bpy.ops.object.light_add(type="SUN", rotation=(-1, 0, 0))
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 32, False
    scene.render.resolution_x = scene.render.resolution_y = 64
    scene.render.image_settings.file_format, scene.render.filepath = "OPEN_EXR", f"{file}.exr"
    bpy.ops.render.render(write_still=True)
