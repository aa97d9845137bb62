"""Run by test_extension.py with Blender's Python, in a clean profile and a folder of inputs.

The arguments are "install" and a zip, or the names of checks. Cycles is the judge of what a material looks like.
"""

import importlib
import os
import subprocess
import sys
import time
from itertools import product
from pathlib import Path
from unittest.mock import patch

import bpy
import numpy as np
from scenes import (
    FOLDER,
    MODULE,
    SIDE,
    Material,
    choose,
    downloaded,
    feed,
    fresh_scene,
    images_in,
    loaded,
    painted,
    pixels_of,
    render,
)

ROWS, COLUMNS = np.indices((SIDE, SIDE))
SPOT = (np.hypot(ROWS - 12, COLUMNS - 12) < 5).astype(float)  # Near the bottom left.


def run(action):
    """The new material."""
    before = set(bpy.data.materials)
    assert getattr(bpy.ops.texinterp, action)("EXEC_DEFAULT", True) == {"FINISHED"}
    assert set(bpy.data.materials) - before == {bpy.context.object.active_material}
    return bpy.context.object.active_material


def refusal(action):
    counts = len(bpy.data.materials), len(bpy.data.images)
    try:
        getattr(bpy.ops.texinterp, action)()
    except RuntimeError as error:
        assert counts == (len(bpy.data.materials), len(bpy.data.images)) and str(error).strip().count("\n") == 0
        return str(error)
    raise AssertionError(f"{action} was not refused")


def assert_alike(found, wanted):
    """As bright, and as bumpy."""
    np.testing.assert_allclose(found.mean(axis=(0, 1)), wanted.mean(axis=(0, 1)), rtol=0.06)
    for axis in 0, 1:
        np.testing.assert_allclose(np.diff(found, axis=axis).std(), np.diff(wanted, axis=axis).std(), rtol=0.2)


def assert_kept_by_a_fill(material):
    """Outside the hole, the result must be drawn exactly as its input is."""
    wanted, choose(material).hole = render(), painted("hole", SPOT)
    run("fill")
    errors = np.abs(render() - wanted).max(axis=2)
    assert np.quantile(errors, 0.9) < 0.02 * wanted.mean(), (material.name, np.quantile(errors, 0.9), wanted.mean())
    return errors


def each_action():
    rock, moss = downloaded("rock"), downloaded("moss")
    looks = {moss: render()}
    bpy.context.object.active_material = rock
    looks[rock] = render()
    before = [pixels_of(each) for each in bpy.data.images if each.source == "FILE"]
    errors = assert_kept_by_a_fill(rock)
    assert errors[SPOT > 0].mean() > 10 * errors[SPOT[::-1] > 0].mean()
    for action in "blend", "make_tileable":
        choose(moss)
        run(action)
        assert_alike(render(), looks[moss])
    settings = choose(rock, moss)
    settings.inputs[1].weight, settings.transition = 3, "blend"
    run("blend")
    wanted = (looks[rock] + 3 * looks[moss]).mean(axis=(0, 1)) / 4
    np.testing.assert_allclose(render().mean(axis=(0, 1)), wanted, rtol=0.15)
    settings.inputs[1].weight, settings.mask = 1, painted("mask", (ROWS >= SIDE // 2).astype(float))
    for action in "cover", "blend":
        run(action)
        for part, material in (render()[8:24], rock), (render()[40:56], moss):
            np.testing.assert_allclose(part.mean(axis=(0, 1)), looks[material].mean(axis=(0, 1)), rtol=0.15)
    after = [pixels_of(each) for each in bpy.data.images if each.source == "FILE" and not each.packed_file]
    np.testing.assert_array_equal(after, before)


def undoing_and_reopening():
    downloaded("moss")
    choose(f"{FOLDER}/rock.zip").size = "256"
    bpy.ops.ed.undo_push(message="Before")
    name = run("blend").name
    bpy.ops.ed.undo()
    assert [each.name for each in bpy.data.materials] == ["moss"] and len(bpy.data.images) == 4
    assert [slot.name for slot in bpy.context.object.material_slots] == ["moss"]
    bpy.ops.ed.redo()
    wanted = render()
    bpy.ops.wm.save_as_mainfile(filepath=f"{FOLDER}/scene.blend")
    bpy.ops.wm.open_mainfile(filepath=f"{FOLDER}/scene.blend")
    images = images_in(bpy.data.materials[name])
    assert {role: each.colorspace_settings.name for role, each in images.items()} == {
        "color": "sRGB", "normal": "Non-Color", "height": "Non-Color", "roughness": "Non-Color"
    }  # fmt: skip
    assert all(each.packed_file and tuple(each.size) == (256, 256) for each in images.values())
    assert "moss" in bpy.data.materials
    np.testing.assert_allclose(render(), wanted, atol=1e-3)
    choose("//rock")  # Relative to the file, and drawn like the same maps wired by hand.
    run("blend")
    assert_alike(wanted, render())
    found, downloaded("rock").displacement_method = render(), "DISPLACEMENT"
    assert_alike(found, render())


def other_wirings():
    new = Material("packed, glossy and flipped")
    parts = new.add("SeparateColor", {0: new.image("rock/normal.png", True)}).outputs
    normal = new("CombineColor", {0: parts[0], 1: new("Invert", {"Color": parts[1]}), 2: parts[2]})
    gloss = new.image("moss/roughness.png")  # Left in sRGB.
    new.shade({"Base Color": new.image("rock/color.png"), "Roughness": new("Invert", {"Color": gloss})})
    new.shade({"Normal": new("NormalMap", {"Color": normal, "Strength": 0.6}), "Metallic": 1, "Coat Weight": 0.5})
    bpy.ops.file.pack_all()
    assert_kept_by_a_fill(new.data)

    new = Material("painted, bumped and shining")
    colours = pixels_of(loaded("moss/color.png"))
    colour = new("TexImage", image=painted("floats", colours, float_buffer=True))
    bump = new("Bump", {"Height": new.image("rock/height.png", True), "Strength": 0.7, "Distance": 0.3}, invert=True)
    new.shade({"Base Color": colour, "Emission Color": colour, "Emission Strength": 3, "Normal": bump})
    assert_kept_by_a_fill(new.data)

    new = Material("only a placed height")
    vector = new("Mapping", {0: new.add("TexCoord").outputs["UV"], "Scale": (0.5, 0.5, 1), "Location": (0.4, 0.4, 0)})
    height = new("Math", {0: new.image("rock/height.png", True, vector), 1: 3}, operation="MULTIPLY")
    new.end({"Displacement": new("Displacement", {"Height": height, "Midlevel": 0, "Scale": 0.1})})
    assert_kept_by_a_fill(new.shade({"Base Color": (0.6, 0.2, 0.1, 1), "Roughness": 0.9}))

    new = Material("a drawing")
    squares = painted("squares", 0.2 + 0.6 * ((ROWS // 8 + COLUMNS // 8) % 2))
    choose(new.shade({"Base Color": new("TexImage", image=squares)}))
    wanted = render()
    run("blend")
    assert_alike(render(), wanted)

    new = Material("cut out")
    colours[..., 3] = COLUMNS % 16 < 12
    texture = new.add("TexImage", image=painted("leaves", colours, alpha=True), interpolation="Closest")
    assert_kept_by_a_fill(new.shade({"Base Color": texture.outputs["Color"], "Alpha": texture.outputs["Alpha"]}))


def stones_and_derived_maps():
    def plane(material, role):
        return pixels_of(images_in(material)[role])[..., 0]

    def likeness(material):
        return np.corrcoef(plane(material, "color").ravel(), bricks.ravel())[0, 1]

    bricks, moss = pixels_of(loaded("wall.png"))[..., 0], downloaded("moss")
    choose(f"{FOLDER}/wall.png").size = "auto"
    wall = run("make_material")
    assert {"color", "normal", "height", "ao"} == set(images_in(wall)) and likeness(wall) > 0.9
    assert plane(wall, "height")[bricks < 0.5].mean() > plane(wall, "height")[bricks > 0.7].mean() + 0.1

    wall.node_tree.nodes["Mapping"].inputs["Scale"].default_value = 3, 3, 3
    settings = choose(moss, wall)
    settings.size, settings.inputs[1].weight, settings.pattern, settings.layout = "auto", 0, "0", "1"
    assert settings.pattern == "0"
    settings.pattern, settings.transition = "1", "blend"
    bpy.ops.texinterp.move_input(step=1)
    assert (settings.pattern, settings.layout, settings.inputs[0].material) == ("0", "0", wall)
    faced = run("blend")
    assert np.corrcoef(plane(faced, "height").ravel(), plane(wall, "height").ravel())[0, 1] > 0.8
    assert faced.node_tree.nodes["Mapping"].inputs["Scale"].default_value[0] == 3
    assert "Vector Math" not in faced.node_tree.nodes
    settings.layout, settings.pattern = "none", "1"
    assert "no stones were found in moss" in refusal("blend")

    settings.inputs[0].weight, settings.layout, settings.on = 1, "0", "stones"
    level = plane(run("cover"), "height")
    settings.thickness = 0.3
    step = plane(run("cover"), "height") - level
    assert np.quantile(step, 0.8) - np.quantile(step, 0.2) > 0.2
    settings.thickness = -0.3
    assert np.corrcoef((plane(run("cover"), "height") - level).ravel(), step.ravel())[0, 1] < -0.7
    settings = choose(f"{FOLDER}/wall.png", f"{FOLDER}/one")
    assert "Thickness: no input has a height" in refusal("cover") and settings.layout == "none"


def substances_and_joints():
    settings = choose(f"{FOLDER}/bricks", f"{FOLDER}/mossy")
    settings.size = "256"
    assert bpy.ops.texinterp.look() == {"FINISHED"} and "stones in courses" in settings.inputs[0].seen
    assert 0.05 < np.mean(pixels_of(settings.inputs[0].joints)[..., 0] > 0.9) < 0.4
    settings.inputs[0].path = f"{FOLDER}/bricks"
    assert not settings.inputs[0].seen
    automatic, settings.transition = pixels_of(images_in(run("blend"))["color"]), "blend"
    blended, covered = (pixels_of(images_in(run(action))["color"]) for action in ("blend", "cover"))
    assert np.abs(automatic - covered).mean() < np.abs(automatic - blended).mean() / 3 and settings.inputs[1].seen
    settings.patches, settings.has_dusting, settings.dusting = 1, True, 1
    assert np.abs(pixels_of(images_in(run("cover"))["color"]) - covered).mean() > 0.01


# `Ramp.at` for a weight that rises to the right, over two tiles each way. It needs the worker's own NumPy.
RAMPS = """
import sys, numpy as np, texinterp
from texinterp.images.colour import linear_light
maps = texinterp.Mixer(["bricks", sys.argv[1]]).ramp(size=256).at(np.tile(np.arange(0.5, 512) / 512, (512, 1))).maps
np.savez(sys.argv[1], **maps | {"color": linear_light(maps["color"])})
"""


def ramp(second):
    paths = os.pathsep.join([os.path.join(sys.modules[MODULE].__path__[0], "lib"), *sys.path])
    variables = importlib.import_module(f"{MODULE}.job")._environment() | {"PYTHONPATH": paths}
    subprocess.run([sys.executable, "-c", RAMPS, second], env=variables, check=True)
    scene = bpy.context.scene
    scene.cycles.filter_width, scene.cycles.samples = 0.01, 1
    scene.render.resolution_x = scene.render.resolution_y = 512
    choose(f"{FOLDER}/bricks", f"{FOLDER}/{second}").size = "256"
    tree, mesh = run("ramp").node_tree, bpy.context.object.data
    assert mesh.color_attributes.active_color.name == "Weight"
    for vertex, colour in zip(mesh.vertices, mesh.color_attributes["Weight"].data, strict=True):
        colour.color = [vertex.co.x > 0] * 3 + [1]
    tree.nodes["Mapping"].inputs["Scale"].default_value = 2, 2, 2
    group, wanted = tree.nodes["Group"], np.load(f"{FOLDER}/{second}.npz")
    assert {link.to_socket.name for link in group.outputs["color"].links} == {"Base Color"}
    textures = [node for node in group.node_tree.nodes if node.type == "TEX_IMAGE"]
    for is_exact, role in (False, "color"), *product([True], wanted):
        for node in textures if is_exact else ():
            node.interpolation = "Linear"
        feed(tree, tree.nodes["Material Output"], {"Surface": group.outputs[role]})
        found, truth = render()[::-1], wanted[role] * np.ones(3)
        assert np.corrcoef(found[..., 0].ravel(), truth[..., 0].ravel())[0, 1] > 0.93, (second, role)
        assert np.abs(found - truth).mean() < (0.005 if is_exact else 0.02), (second, role)


def a_ramp_of_stones():
    ramp("cobbles")


def a_ramp_that_covers():
    ramp("mossy")


def _grouped(new, colour):
    group = bpy.data.node_groups.new("darker", "ShaderNodeTree")
    group.interface.new_socket("Colour", socket_type="NodeSocketColor")
    group.interface.new_socket("Gamma", socket_type="NodeSocketFloat")
    group.interface.new_socket("Result", in_out="OUTPUT", socket_type="NodeSocketColor")
    start, gamma, end = map(group.nodes.new, ("NodeGroupInput", "ShaderNodeGamma", "NodeGroupOutput"))
    feed(group, gamma, {0: start.outputs[0], 1: start.outputs[1]})
    feed(group, end, {0: gamma.outputs[0]})
    reroute = new.tree.nodes.new("NodeReroute")
    feed(new.tree, reroute, {0: new("Invert", {"Color": colour}, mute=True)})
    return new("Group", {0: reroute.outputs[0], 1: 1.7}, node_tree=group)


REACH = 10  # Results are compared from minus to plus this.


def _curves(new, value):
    for kind, extend, end in product(("RGBCurve", "FloatCurve"), ("HORIZONTAL", "EXTRAPOLATED"), (0.8, 1.5)):
        node = new.add(kind, {0: 0.9, 1: value})
        node.mapping.extend, node.mapping.use_clip = extend, False
        for number, curve in enumerate(node.mapping.curves):
            curve.points[-1].location = end, 1
            curve.points.new(0.4, 0.2 + 0.1 * number)
        node.mapping.update()
        yield f"{kind} {extend} to {end}", node.outputs[0]


def _textures(new):
    """Files with an alpha, as downloads have them, in each way that Blender can read them."""
    files = [("8.png", "STRAIGHT"), ("16.png", "STRAIGHT"), ("32.exr", "PREMUL")]
    files += product(("8.png", "16.png", "32.exr"), ("CHANNEL_PACKED", "NONE"))
    for (file, mode), is_data in product(files, (False, True)):
        image, name = loaded(f"alpha/{file}", is_data), f"{file}, {mode}, data is {is_data}"
        image.alpha_mode = mode
        alone, used, idle = (new.add("TexImage", image=image, interpolation="Closest").outputs for _ in range(3))
        new("Math", {0: idle["Alpha"]})
        yield f"{name}: alpha unlinked", alone["Color"]
        yield f"{name}: alpha leads nowhere", idle["Color"]
        yield f"{name}: alpha used", new("VectorMath", {0: used["Color"], 1: used["Alpha"]})


def _cases(new, nodes):
    """Nodes on values from −2 to 3. Half of those are whole, so that zeros, ties and even powers come up."""
    random = np.random.default_rng(0)

    def values():
        image = random.uniform(-2, 3, (SIDE, SIDE, 3))
        image = np.where(random.random(image.shape) < 0.5, image.round(), image)
        return new("TexImage", image=painted("values", image, float_buffer=True, is_data=True), interpolation="Closest")

    first, second, third = values(), values(), values()
    a, b, c, d, e, f = (each for image in (first, second) for each in new.add("SeparateColor", {0: image}).outputs)
    ramp = new.add("ValToRGB", {0: a})
    ramp.color_ramp.elements.new(0.3).color = 0.9, 0.1, 0.4, 0.5
    for name in nodes.MATH:
        yield name, new("Math", {0: a, 1: b, 2: c}, operation=name)
        if name in bpy.types.ShaderNodeVectorMath.bl_rna.properties["operation"].enum_items:
            yield f"vector {name}", new("VectorMath", {0: first, 1: second}, operation=name)
    for name in nodes.BLENDS:
        inputs = {0: new("Math", {0: a, 1: f}), 6: first, 7: second}
        yield f"mix {name}", new("Mix", inputs, data_type="RGBA", blend_type=name, clamp_factor=False)
        yield f"old mix {name}", new("MixRGB", {0: a, 1: third, 2: second}, blend_type=name)
    for is_on in False, True:
        clamps = {"clamp_factor": is_on, "clamp_result": True}
        yield f"clamped mix {is_on}", new("Mix", {0: a, 6: third, 7: second}, data_type="RGBA", **clamps)
        yield f"mix of numbers {is_on}", new("Mix", {0: a, 2: b, 3: c}, **clamps)
        yield (
            f"mix of vectors {is_on}",
            new("Mix", {1: first, 4: second, 5: third}, data_type="VECTOR", factor_mode="NON_UNIFORM", **clamps),
        )
        yield f"range {is_on}", new("MapRange", dict(enumerate((a, b, c, d, e))), clamp=is_on)
        inputs = dict(enumerate((first, second, third, a, f), 6))
        yield f"range of vectors {is_on}", new("MapRange", inputs, data_type="FLOAT_VECTOR", clamp=is_on)
        yield f"clamp {is_on}", new("Clamp", {0: a, 1: b, 2: c}, clamp_type="RANGE" if is_on else "MINMAX")
    yield "clamped sum", new("Math", {0: first, 1: new("VectorMath", {0: second})}, use_clamp=True)
    yield "hue", new("HueSaturation", dict(enumerate((a, b, c, d, third))))
    yield "contrast", new("BrightContrast", {0: third, 1: a, 2: b})
    yield "gamma", new("Gamma", {0: third, 1: a})
    yield "invert", new("Invert", {0: a, 1: third})
    yield "colour", new("CombineColor", {0: new("RGBToBW", {0: first}), 1: d, 2: e})
    yield "xyz", new("CombineXYZ", {0: new.add("SeparateXYZ", {0: first}).outputs[2], 1: new("Value"), 2: new("RGB")})
    yield "group", _grouped(new, first)
    yield from (("ramp", ramp.outputs[0]), ("its alpha", ramp.outputs[1]))
    yield from _curves(new, first)
    yield from _textures(new)


def each_node():
    """The worker's formulas against Cycles, which draws the same nodes as an emission."""
    with patch.object(
        sys, "path", [*sys.path, os.path.join(sys.modules[MODULE].__path__[0], "lib")]
    ):  # As the worker has.
        tracing, pixels, graph, nodes = (
            importlib.import_module(f"{MODULE}.{name}")
            for name in ("tracing", "pixels", "worker.graph", "worker.nodes")
        )
    new, wrong = Material("nodes"), {}
    bpy.context.scene.cycles.filter_width, bpy.context.scene.cycles.samples = 0.01, 1
    new.shade({"Base Color": (0, 0, 0, 1), "Specular IOR Level": 0, "Emission Strength": 1})
    for name, socket in _cases(new, nodes):
        held = new("VectorMath", {0: socket, 1: (REACH,) * 3}, operation="MINIMUM")
        held = new("VectorMath", {0: held, 1: (-REACH,) * 3}, operation="MAXIMUM")
        light = new("VectorMath", {0: held, 1: (REACH,) * 3})  # Light is never negative.
        material, images = tracing.traced(new.shade({"Emission Color": light}))
        saved = {
            str(each.session_uid): pixels.save_pixels(str(each.session_uid), each.name, Path(FOLDER)) for each in images
        }
        ours = graph.Graph(material, graph.Images({"images": saved, "folder": FOLDER, "to_srgb": np.eye(3)}))
        found, wanted = ours.value(material["inputs"]["Emission Color"])[::-1], render()
        is_right = np.isclose(found - REACH, wanted - REACH, rtol=0.02, atol=0.01)
        wrong |= {name: (is_right.mean(), ours.warnings)} if is_right.mean() < 0.995 or ours.warnings else {}
    assert not wrong, wrong


def bad_input():
    assert "the list is empty" in refusal("blend")
    choose(Material("bare").data)
    assert "bare: no image feeds" in refusal("blend")
    lost = Material("lost")
    choose(lost.shade({"Base Color": lost.image("rock/color.png")}))
    lost.tree.nodes["Image Texture"].image.filepath = "/nowhere/color.png"
    assert "lost: the image color.png is missing" in refusal("make_tileable")
    settings = choose(rock := downloaded("rock"))
    assert "Hole: none is chosen" in refusal("fill")
    assert "a cover needs two" in refusal("cover")
    settings.hole = painted("hole", np.ones((8, SIDE)))
    assert f"and rock is {SIDE}×{SIDE}" in refusal("fill")
    choose(rock, f"{FOLDER}/absent.zip")
    assert "absent.zip: " in refusal("blend")
    choose(rock, f"{FOLDER}/one", f"{FOLDER}/library")
    assert "library: holds several materials" in refusal("blend")
    choose(f"{FOLDER}/pictures.zip")
    assert "pictures.zip: holds several pictures; unpack it" in refusal("blend")
    bpy.context.view_layer.objects.active = bpy.context.scene.camera
    assert "click the mesh" in refusal("blend")


def a_crash_and_a_cancel():
    job, request = (importlib.import_module(f"{MODULE}.{name}") for name in ("job", "request"))
    settings = choose(downloaded("rock"))
    settings.size = "4096"
    for is_crash in True, False:
        work = job.Job(request.request_of(settings, "blend"))
        while not work.status.startswith(("Preparing", "Blending")):
            assert work.advance() is None
            time.sleep(0.01)
        if is_crash:
            work._child.kill()
            work._child.wait()
            with np.testing.assert_raises_regex(Exception, "stopped from outside"):
                work.advance()
        work.close()
        assert work._child.returncode and not work._folder.exists()


def nothing_else_is_touched():
    profile = Path(os.environ["BLENDER_USER_RESOURCES"])
    assert Path(sys.modules[f"{MODULE}.lib.texinterp"].__file__).is_relative_to(profile)
    assert not Path(np.__file__).is_relative_to(profile) and "numba" not in sys.modules
    own = [each for each in (profile / "extensions/user_default/texinterp").rglob("*") if each.is_file()]
    assert {each.suffix for each in own} <= {"", ".py", ".toml", ".whl", ".html", ".css", ".npz", ".glsl"}
    assert any((profile / "extensions/.user").rglob("*.nbc"))
    bpy.ops.preferences.addon_disable(module=MODULE)
    assert not hasattr(bpy.types.Scene, "texinterp")


if sys.argv[1] == "install":
    bpy.ops.extensions.package_install_files(filepath=sys.argv[2], repo="user_default", enable_on_install=True)
    assert hasattr(bpy.types.Scene, "texinterp")
    assert "texinterp" not in sys.modules and not any("user_default" in each for each in sys.path)
    bpy.ops.wm.save_userpref()
else:
    for name in sys.argv[1:]:
        fresh_scene()
        globals()[name]()
        print("passed", name, flush=True)
os._exit(0)  # Some versions of the module crash or hang as Python ends.
