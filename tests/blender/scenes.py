"""Materials and renders for the checks that run inside Blender."""

import os

import addon_utils
import bpy
import numpy as np

MODULE = "bl_ext.user_default.texinterp"
FOLDER = os.getcwd()
SIDE = 64  # Of the images, and of the renders.


def fresh_scene():
    """A plane that fills the camera's view, under a low sun and a dim sky. Returns the panel's settings."""
    bpy.ops.wm.read_homefile(use_empty=True)
    if not addon_utils.check(MODULE)[1]:
        bpy.ops.preferences.addon_enable(module=MODULE)
    scene = bpy.context.scene
    bpy.ops.object.camera_add(location=(0, 0, 2))
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 2
    scene.world = bpy.data.worlds.new("sky")
    scene.world.color = 0.1, 0.1, 0.1
    bpy.ops.object.light_add(type="SUN", rotation=(-1, 0.4, 0))
    bpy.context.object.data.energy = 4
    bpy.ops.mesh.primitive_plane_add()
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 16, False
    scene.render.resolution_x = scene.render.resolution_y = SIDE
    scene.render.image_settings.file_format = "OPEN_EXR"
    return scene.texinterp


def pixels_of(image):
    return np.array(image.pixels[:], np.float32).reshape(image.size[1], image.size[0], -1)


def render():
    bpy.context.scene.render.filepath = bpy.app.tempdir + "render.exr"
    bpy.ops.render.render(write_still=True)
    image = bpy.data.images.load(bpy.context.scene.render.filepath)
    pixels = pixels_of(image)[..., :3]
    bpy.data.images.remove(image)
    return pixels


def loaded(path, is_data=False):
    image = bpy.data.images.load(f"{FOLDER}/{path}")
    image.colorspace_settings.is_data = is_data
    return image


def painted(name, values, **options):
    """An image that is only in memory. The first row of `values` is its bottom."""
    image = bpy.data.images.new(name, values.shape[1], len(values), **options)
    values = values if values.ndim == 3 else np.dstack([values] * 3)
    image.pixels[:] = np.dstack([values, np.ones(values.shape[:2])])[..., :4].ravel()
    return image


def feed(tree, node, inputs):
    for name, source in inputs.items():
        if isinstance(source, bpy.types.NodeSocket):
            tree.links.new(source, node.inputs[name])
        else:
            node.inputs[name].default_value = source


class Material:
    """A new one, on the active object."""

    def __init__(self, name):
        self.data = bpy.context.object.active_material = bpy.data.materials.new(name)
        if self.data.node_tree is None:
            self.data.use_nodes = True
        self.tree = self.data.node_tree

    def add(self, kind, inputs=None, **settings):
        node = self.tree.nodes.new(f"ShaderNode{kind}")
        for name, value in settings.items():
            setattr(node, name, value)
        feed(self.tree, node, inputs or {})
        return node

    def __call__(self, kind, inputs=None, **settings):
        """The first output in use of a new node."""
        return next(each for each in self.add(kind, inputs, **settings).outputs if each.enabled)

    def image(self, path, is_data=False, vector=None):
        return self("TexImage", vector and {"Vector": vector}, image=loaded(path, is_data))

    def shade(self, inputs):
        feed(self.tree, self.tree.nodes["Principled BSDF"], inputs)
        return self.data

    def end(self, inputs):
        feed(self.tree, self.tree.nodes["Material Output"], inputs)
        return self.data


def downloaded(name):
    """A folder of maps, wired in the usual way."""
    new = Material(name)
    new.end({"Displacement": new("Displacement", {"Height": new.image(f"{name}/height.png", True), "Scale": 0.2})})
    return new.shade(
        {
            "Base Color": new.image(f"{name}/color.png"),
            "Roughness": new.image(f"{name}/roughness.png", True),
            "Normal": new("NormalMap", {"Color": new.image(f"{name}/normal.png", True)}),
        }
    )


def choose(*inputs):
    """Materials or paths. Returns the panel's settings."""
    settings = bpy.context.scene.texinterp
    settings.inputs.clear()
    for each in inputs:
        setattr(settings.inputs.add(), "path" if isinstance(each, str) else "material", each)
    return settings


def images_in(material):
    return {node.label: node.image for node in material.node_tree.nodes if node.type == "TEX_IMAGE"}
