"""Projects: work is kept, and opens again."""

import base64
import io
import json
import shutil
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from browsing import studio
from client import Client
from PIL import Image
from support import FIXTURES, contents, relief, report, texture

from texinterp import TexinterpError
from texinterp.cli.arguments import parse_arguments
from texinterp.images import read, write
from texinterp.studio.document import Document, Tools
from texinterp.studio.edits import edited
from texinterp.studio.history import History
from texinterp.studio.listing import entry_for, known_projects, set_listed, unlisted_projects
from texinterp.studio.opening import first_project, saved_as
from texinterp.studio.project import picture_of
from texinterp.studio.recipe import layer_for, reading_options
from texinterp.studio.storing import read_project
from texinterp.studio.strokes import ERASER, Stroke
from texinterp.tasks.settings import Settings
from texinterp.tasks.stored import StoredRun

pytestmark = pytest.mark.usefixtures("here")
STROKE = {"kind": "paint", "radius": 0.1, "softness": 0.5, "opacity": 0.75, "points": [[0.2, 0.3], [0.7, 0.4]]}
KEPT = "items", "seed", "size", "mode", "on", "geometry", "strokes", "tools", "project"


@contextmanager
def opened(run=None, **settings):
    found = first_project(Settings(task="studio", **settings), run)
    try:
        yield found
    finally:
        found.project.close()


def work_in(state):
    items = [item | dict.fromkeys(("notes", "warnings", "seen", "joints")) for item in state["items"]]
    return {key: state[key] for key in KEPT} | {"items": items}


def in_format_3(old, saved):
    return old | {
        "format_version": 3,
        "texinterp_version": saved["texinterp_version"],
        "patches": 0.2,
        "dusting": "auto",
        "inputs": [item | {"title": None} for item in old["inputs"]],
        "tools": old["tools"] | {"ramp": False},
    }


@pytest.fixture
def stored():
    return shutil.copytree(FIXTURES / "project_1", Path("stored"))


def test_a_killed_studio_has_lost_nothing_and_a_second_one_is_refused(refused):
    write("own.png", texture(0, (300, 300)))
    write("other.png", texture(1, (400, 400)))
    with studio() as running:
        client = Client(running)
        assert len(client.state()["items"]) == 4 and client.state()["size"] == [256, 256]
        client.drop({"own.png": "own.png"})
        client.drop({"other.png": "other.png"})
        own, other = (each["number"] for each in client.state()["items"])
        assert client.state()["size"] == [300, 300]
        client.edit(
            STROKE | {"item": other},
            {"kind": "mode", "value": "cover"},
            {"kind": "rotate", "item": own, "value": 90},
            {"kind": "tools", "value": {"brush": other, "engines": ["godot"]}},
        )
        with pytest.raises(TexinterpError, match="is open in another studio"), opened():
            pass
        before = client.state()
        running.process.kill()
    Path("own.png").unlink()
    with studio() as running:
        after = Client(running).state(lambda state: (state["frame"] or {}).get("maps"))
    assert work_in(after) == work_in(before) and not after["missing"]
    assert "has files but no project.json" in refused("task=studio", "studio.project=.")


def test_a_project_of_format_1_opens_whole_and_is_saved_with_all_that_it_had(stored):
    before = json.loads((stored / "project.json").read_bytes())
    with opened(project="stored/project.json") as (_, history, tools, notes):
        document = history.now
    wall, moss, demo = document.items
    assert not notes and [each.asset.name for each in document.items] == ["wall.png", "moss.png", "grass.png"]
    assert (document.seed, document.size, document.mode, document.on) == (7, (128, 64), "cover", "high")
    assert (document.geometry, document.normal, document.maps) == ("fixed", "dx", ("x.png:color",))
    assert (wall.weight, wall.scale, wall.rotate, wall.even, wall.corners[0]) == (0.5, 0.5, -30, True, (0.1, 0))
    assert len(moss.ignored) == 1 and moss.paint_mask.exists() and moss.ignore_mask.exists() and demo.asset.is_bundled
    assert document.strokes == (
        Stroke(5, 0.1, 0.5, ((0.2, 0.3), (0.7, 0.4)), 0.75),
        Stroke(ERASER, 0.05, 0, ((0.5, 0.5),)),
    )
    assert tools == Tools(5, 0.2, 0.25, 0.5, False, ("unity",), "tiff")
    after = json.loads((stored / "project.json").read_bytes())
    before["tools"]["engines"] = [before["tools"].pop("engine")]
    added = {"derive": ["auto"], "thickness": 0, "pattern": None, "layout": None}
    assert after == in_format_3(before | added, after)


def test_a_project_of_format_2_opens_whole_and_is_saved_with_all_that_it_had(stored):
    shutil.copyfile(FIXTURES / "project_2.json", stored / "project.json")
    before = json.loads((stored / "project.json").read_bytes())
    with opened(project="stored") as (_, history, tools, notes):
        document = history.now
    assert not notes and tools.engines == ("gltf", "unity") and document.derive == ("height", "normal", "id")
    assert (document.on, document.thickness, document.pattern, document.layout) == ("stones", 0.25, 4, 4)
    after = json.loads((stored / "project.json").read_bytes())
    assert after == in_format_3(before, after)


def test_a_project_of_format_3_opens_whole_and_is_saved_as_it_was(stored):
    shutil.copyfile(FIXTURES / "project_3.json", stored / "project.json")
    before = json.loads((stored / "project.json").read_bytes())
    with opened(project="stored") as (_, history, tools, notes):
        document = history.now
    assert not notes and tools.ramp and document.items[0].name == "Old wall"
    assert (document.mode, document.thickness, document.patches, document.dusting) == ("auto", -0.25, 0.6, 0.75)
    after = json.loads((stored / "project.json").read_bytes())
    assert after == before | {"texinterp_version": after["texinterp_version"]}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"strokes": [', "", "is damaged"),
        ('"inputs"', '"things"', "it lacks 'inputs'"),
        ('"seed": 7', '"seed": "x"', "is damaged .seed"),
        ('"number": 5', '"number": 6', "belongs to no input"),
        ('"files/0/wall.png"', "3", "is damaged"),
        ('"layout": null', '"layout": 9', "is no input's"),
        ('"format_version": 3', '"format_version": 4', "upgrade texinterp"),
    ],
)
def test_a_damaged_project_is_named_and_left_as_it_is(stored, refused, old, new, words):
    with opened(project="stored"):
        pass
    text = (stored / "project.json").read_text()
    assert old in text
    (stored / "project.json").write_text(text.replace(old, new))
    before = contents(stored)
    assert "project.json: " in refused("task=studio", "studio.project=stored")
    with pytest.raises(TexinterpError, match=words), opened(project="stored"):
        pass
    with opened() as instead:  # As the last project, it does not keep the studio from starting.
        assert instead.history.now.is_demo and "a new project is open" in instead.notes[0]
    assert contents(stored) == before


def test_a_missing_input_is_named_and_is_whole_again_when_it_is_back(stored):
    whole = read_project(stored)[0]
    (stored / "files/1/moss.png").rename("away.png")
    with opened(project="stored") as (project, history, tools, notes):
        assert "moss.png" in notes[0] and history.now.usable.numbers == [4, 2]
        assert [each.item for each in history.now.usable.strokes] == [ERASER]
        project.save(edited(history.now, {"kind": "weights", "value": [0.1, 0.2]}), tools)
    Path("away.png").rename(stored / "files/1/moss.png")
    with opened(project="stored") as (_, history, _, notes):
        assert not notes and history.now.usable.strokes == whole.strokes
        assert [each.weight for each in history.now.items] == [0.1, 0.25, 0.2]


def test_a_copy_stands_alone_and_takes_its_history_along(stored):
    with opened(project="stored") as (project, history, tools, _):
        history = history.then(edited(history.now, {"kind": "remove", "item": 5}))
        with pytest.raises(TexinterpError, match="is taken"):
            saved_as("recent.json", project, history, tools, None)
        copy = saved_as("Mossy wall", project, history, tools, None)
    shutil.rmtree(stored)
    copy.project.save(copy.history.undone().now, tools)
    copy.project.close()
    with opened() as last:
        assert (last.project.folder.name, last.history.now.numbers, last.notes) == ("Mossy wall", [4, 5, 2], [])


def test_a_removed_inputs_file_is_deleted_only_when_the_project_is_closed(stored):
    with opened(project="stored") as (project, history, tools, _):
        project.save(edited(history.now, {"kind": "remove", "item": 4}), tools)
        assert (stored / "files/0/wall.png").exists()
    assert not (stored / "files/0").exists() and (stored / "files/1/moss.png").exists()


def test_the_same_command_opens_its_project_again_and_adds_what_is_new():
    for inputs, names in (["a.png"], ["a.png"]), (["a.png", "b.png"], ["a.png", "b.png"]), (None, ["a.png", "b.png"]):
        with opened(project="mine", inputs=inputs) as found:
            assert [each.asset.name for each in found.history.now.items] == names


def test_demos_stay_once_they_have_been_worked_on():
    with opened() as (project, history, _, _):
        demos, own = history.now, project.shelf.read(["a.png"], history.now, ())
    painted = edited(demos, STROKE | {"item": demos.numbers[0]})
    weighed = replace(edited(demos, {"kind": "weights", "value": [1, 0, 0.5, 0]}), seed=3, pattern=demos.numbers[1])
    assert [len(each.with_added(own).items) for each in (demos, weighed, painted)] == [1, 1, 5]
    assert weighed.with_added(own).pattern is None


def test_only_projects_that_hold_work_are_listed_and_one_comes_back_when_it_is_opened(stored):
    with opened() as demos:
        pass
    with opened(inputs=["a.png"]) as plain:
        assert not demos.project.folder.exists() or demos.project.folder == plain.project.folder
    with opened(inputs=["a.png", "b.png"]) as (project, history, tools, _):
        project.save(replace(history.now, seed=1), tools)
    listed = [entry_for(each) for each in known_projects()]
    assert [each and each["inputs"] for each in listed] == [["a.png", "b.png"], None]
    set_listed(project.folder, False)
    assert unlisted_projects() == [project.folder]
    assert known_projects() == [plain.project.folder] and (project.folder / "project.json").exists()
    with opened(project=str(project.folder)):
        assert known_projects()[0] == project.folder
    assert Image.open(io.BytesIO(picture_of(stored))).size == (32, 32)  # Of its first input, as it has none yet.


def test_a_run_opens_with_its_pattern_layout_and_engines():
    run = StoredRun(Path("o/config.yaml"), {"task": "blend", "pattern": 1, "layout": 1, "export": ["godot", "gltf"]})
    with opened(run, inputs=["a.png", "b.png"], derive="ao") as (_, history, tools, notes):
        document = history.now
    assert (document.pattern, document.layout, document.derive, notes) == (1, 1, ("ao",), [])
    assert tools.engines == ("gltf", "godot")
    assert edited(document, {"kind": "pattern", "value": 0}).layout == 0
    assert edited(document, {"kind": "remove", "item": 1}).layout is None
    with opened(run._replace(values={"task": "blend", "pattern": [1, 1]}), inputs=["a.png", "b.png"]) as other:
        assert "has no pattern=[1, 1]" in other.notes[0]


def test_a_gesture_is_one_step_and_a_new_edit_ends_redo():
    history = History(Document())
    for seed, gesture in (1, None), (2, None), (3, "drag"), (4, "drag"), (4, None):
        history = history.then(Document(seed=seed), gesture)
    assert [each.seed for each in history.documents] == [0, 1, 2, 4]
    assert history.undone().undone().redone().now.seed == 2 and history.redone() is history
    assert [each.seed for each in history.undone().then(Document(seed=9), "drag").documents] == [0, 1, 2, 9]


def test_an_export_of_the_earlier_studio_opens_with_its_mode_and_its_painting():
    folder = shutil.copytree(FIXTURES / "export_0.2.0", Path("old"))
    before, masks = contents(folder), [read(each, data=True)[..., 0] for each in sorted(folder.glob("inputs/paint_*"))]
    run = parse_arguments(["old/config.yaml", "task=studio"]).stored
    with opened(run, inputs=run.values["inputs"], seed=run.values["seed"]):
        assert contents(folder) == before
    shutil.rmtree(folder)
    with opened() as (_, history, tools, notes):
        document = history.now
    assert not notes and (document.mode, document.on, document.seed, document.size) == ("cover", "high", 3, (64, 64))
    assert document.weights == pytest.approx([0.75, 0.25], abs=1e-3) and tools.engines == ("gltf",)
    assert (document.items[0].even, document.items[1].scale) == (True, 0.5)
    assert reading_options(document)["ignore"][1].any()
    layer = layer_for(document, (64, 64))
    np.testing.assert_allclose(layer.weights(document.strokes, document.weights), masks, atol=1e-3)
    moved = layer.weights((), [1, 0])[1]  # The pad still sets what was not painted.
    assert moved.max() > 0.99 and np.median(moved) < 1e-3


def test_a_run_says_what_the_studio_lacks_of_it(run):
    run("a.png", "b.png", "task=paint", "mask=radial", "quality=draft", "rotate=270,0", "out=o")
    stored = parse_arguments(["o/config.yaml", "task=studio"]).stored
    with opened(stored, inputs=stored.values["inputs"]) as (_, history, _, notes):
        assert history.now.task == "paint" and history.now.items[0].rotate == -90
        assert len(notes) == 1 and "has no quality=draft," in notes[0]


def test_maps_normal_and_palette_hold_for_previews_drops_and_exports():
    colours = np.array([[0.2, 0.4, 0], [0.8, 0.6, 0.4]])
    write("stone/one.png", colours[(texture(0, (64, 64), 1)[..., 0] > 0.5) * 1])
    write("stone/two.png", relief(0)[1])
    with studio("maps=one.png:color,two.png:normal_gl", "normal=dx", "palette=keep") as running:
        client = Client(running)
        assert client.drop({f"stone/{name}": f"stone/{name}" for name in ("one.png", "two.png")})["messages"] == []
        state = client.state(lambda state: (state["frame"] or {}).get("revision") == state["revision"])
        folder = client.exported()
    shown = np.asarray(Image.open(io.BytesIO(base64.b64decode(state["frame"]["maps"]["color"])))) / 255
    assert (state["items"][0]["roles"], state["frame"]["normal"], report(folder)["normal"]) == (
        ["color", "normal"],
        "dx",
        "dx",
    )
    for image in shown, read(folder / "blend_color.png"):
        np.testing.assert_allclose(np.unique(image.reshape(-1, 3), axis=0), colours, atol=1e-6)
