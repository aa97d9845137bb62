"""Run by test_extension.py in a Blender with a window, whose event loop the actions then share with the user."""

import os
import sys
import time
import traceback

import bpy
import numpy as np

sys.path.append(os.getcwd())
from scenes import MODULE, SIDE, choose, downloaded, painted, pixels_of

actions = sys.modules[f"{MODULE}.actions"]
window = bpy.context.window


def press(key, **modifiers):
    for value in "PRESS", "RELEASE":
        window.event_simulate(key, value, x=window.width // 3, y=window.height // 2, **modifiers)
        yield


def start(action):
    with bpy.context.temp_override(window=window):
        assert getattr(bpy.ops.texinterp, action)("INVOKE_DEFAULT", True) == {"RUNNING_MODAL"}
    return actions.running


def names():
    return sorted(each.name for each in bpy.data.materials)


def story():
    area = max(window.screen.areas, key=lambda each: each.width)
    area.ui_type, area.spaces.active.show_region_ui = "ShaderNodeTree", True
    settings = choose(downloaded("rock"), downloaded("moss"))
    settings.mask = painted("mask", np.tri(SIDE))
    yield
    next(each for each in area.regions if each.type == "UI").active_panel_category = "texinterp"
    with bpy.context.temp_override(window=window):
        bpy.ops.ed.undo_push(message="Set up")
    before, job = names(), start("cover")
    while not job.is_compiling:
        yield
    yield from press("ESC")
    assert actions.running is None and job._child.returncode and names() == before

    with bpy.context.temp_override(window=window):
        bpy.ops.object.mode_set("EXEC_DEFAULT", True, mode="TEXTURE_PAINT")
    job, stages, times = start("cover"), set(), [time.monotonic()]
    while actions.running:
        stages.add(job.status.partition(":")[0])
        times.append(time.monotonic())
        yield
    assert len(times) > 20 and "Covering" in stages
    assert (
        names() == sorted([*before, "rock + moss"]) and bpy.data.objects["Cube"].active_material.name == "rock + moss"
    )
    for action in "blend", "ramp", "make_tileable", "make_material", "fill":  # Each draws its own panel.
        settings.action = action
        area.tag_redraw()
        yield
    yield from press("Z", ctrl=True)
    assert names() == before and bpy.data.objects["Cube"].active_material.name == "moss"
    np.testing.assert_array_equal(pixels_of(bpy.data.images["mask"])[..., 0], np.tri(SIDE))

    choose(os.path.abspath("bricks"))
    start("look")
    while actions.running:
        yield
    area.tag_redraw()
    yield
    assert bpy.context.scene.texinterp.inputs[0].joints

    choose(downloaded("rock"))
    job = start("blend")
    while job.status.startswith("Reading the images"):
        yield
    bpy.ops.wm.read_homefile()
    assert actions.running is None and job._child.returncode


def go_on(steps=story()):  # noqa: B008 - The timer calls it with no argument.
    try:
        next(steps)
        return 0.1
    except StopIteration:
        print("passed the story", flush=True)
    except Exception:
        traceback.print_exc()
    os._exit(0)


bpy.context.preferences.view.show_splash = False
bpy.app.timers.register(go_on, first_interval=1, persistent=True)
