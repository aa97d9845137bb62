"""Refusals and exports, against a studio that the test starts."""

import json
import os
import shutil
import signal
import socket
from pathlib import Path
from urllib.parse import quote

import numpy as np
import psutil
import pytest
from browsing import studio
from client import Client
from support import report, texture, write_material

from texinterp import Mixer, TexinterpError
from texinterp.exemplars.preprocessing import UNEVEN
from texinterp.images import read, write
from texinterp.studio.document import Document
from texinterp.studio.shelf import Shelf
from texinterp.studio.strokes import ERASER, Layer, Stroke, coverage
from texinterp.studio.values import whole
from texinterp.studio.wording import for_the_page


@pytest.fixture
def client(here):
    for seed, name in enumerate("abcd"):  # A preview from a tiny input would take hundreds of windows to quilt.
        write(f"{name}.png", texture(seed, (256, 256)))
    with studio("a.png", "b.png", "out=exports") as running:
        yield Client(running)
    assert running.process.returncode == 0


def test_strangers_are_refused_and_bad_requests_get_a_line(client, here):
    (listener,) = (each for each in psutil.Process(client.process.pid).net_connections() if each.status == "LISTEN")
    assert listener.laddr.ip == "127.0.0.1" and client.ask("GET", "")[0] == 200
    for path in "/", "/news/0/0", "/wrong/", client.address.path[:-2] + "/", "/%C3%A9/":
        assert client.ask("GET", path)[0] == 403
    for headers in {"Host": "example.org"}, {"Origin": "http://example.org"}, {"Origin": "null"}:
        assert client.ask("POST", "edits", {"kind": "seed", "value": 5}, headers)[0] == 403
    assert client.ask("GET", "..%2Froutes.py")[0] == 404

    crossed = [[0, 0], [1, 1], [1, 0], [0, 1]]
    edits = {
        "Weights: ": [{"kind": "seed", "value": 5}, {"kind": "weights", "value": [1, float("nan")]}],
        "Seed: ": {"kind": "seed", "value": -1},
        "Size: ": {"kind": "size", "value": [16, 4096]},
        "Straighten: ": {"kind": "corners", "item": 0, "value": crossed},
        "Input: ": {"kind": "remove", "item": 99},
        "Radius: ": {"kind": "paint", "item": 0, "points": [[0, 0]], "radius": "wide"},
        "Edit: ": [[]],
        "Request: ": b"{",
        "Rotate: ": {"kind": "rotate", "item": 0, "value": 400},
        "Opacity: ": {"kind": "tools", "value": {"opacity": "half"}},
        "Pattern: ": {"kind": "pattern", "value": "first"},
        "Missing maps: ": {"kind": "derive", "value": ["gloss"]},
        "Even light: ": [{"kind": "palette", "value": "keep"}, {"kind": "even", "item": 0, "value": True}],
    }
    for start, edit in edits.items():
        status, answer = client.ask("POST", "edits", edit)
        assert status == 400 and answer["error"].startswith(start) and "\n" not in answer["error"]
    for request in {"action": "save", "name": "../up"}, {"action": "save", "name": ""}, {"action": "open", "name": "/"}:
        assert client.ask("POST", "projects", request)[1]["error"].startswith(("Name: ", "Project: "))
    for name in "../out.png", "/out.png", "a/../../out.png", "", "x" * 300:
        number = client.ask("POST", "drops")[1]["drop"]
        assert "no plain name" in client.ask("PUT", f"drops/{number}?name={quote(name)}", b"x")[1]["error"]
    number = client.ask("POST", "drops")[1]["drop"]
    assert "2 GB" in client.ask("PUT", f"drops/{number}?name=a", None, {"Content-Length": str(3 << 30)})[1]["error"]
    assert "limit of 8" in client.drop({f"p{letter}.png": "c.png" for letter in "abcdefg"})["error"]
    (project,) = here.glob("outputs/projects/*/project.json")
    assert not [each for each in project.parent.glob("files/**/*") if each.is_file()]

    client.ask(
        "POST",
        "edits",
        {"kind": "ignore", "item": 0, "radius": 0.4, "points": [[0, 0], [1, 0], [1, 0.5], [0, 0.5], [0, 1], [1, 1]]},
    )
    assert "leaves too little" in client.state(lambda state: "error" in (state["frame"] or {}))["frame"]["error"]
    client.ask("POST", "edits", {"kind": "unignore", "item": 0})
    assert client.state(lambda state: "error" not in state["frame"])["seed"] == 0


def test_an_export_of_plain_pictures_works_and_a_failed_one_keeps_what_it_made(client):
    client.ask("POST", "export", {"engines": ["unity"]})
    done = client.state(lambda state: state["export"] and state["export"]["state"] != "running")["export"]
    assert done["state"] == "done" and len(list(Path(done["folder"], "unity").iterdir())) == 3

    client.ask("POST", "export", {"engines": ["unity"]})
    folder = Path(client.state(lambda state: state["export"]["folder"] != done["folder"])["export"]["folder"])
    (folder / "unity").write_text("in the way of the folder")
    failed = client.state(lambda state: state["export"]["state"] != "running")["export"]
    assert "cannot be written" in failed["error"] and str(folder) in failed["error"] and (folder / "blend.png").exists()


def test_a_dropped_normal_map_gets_a_warning_and_a_dropped_gltf_keeps_its_textures(client):
    write_material("rock", 0, 256)
    pbr = {"baseColorTexture": {"index": 0}, "roughnessFactor": 0.9, "metallicFactor": 0}
    scene = {"materials": [{"pbrMetallicRoughness": pbr}], "textures": [{"source": 0}], "images": [{"uri": "t/0.png"}]}
    Path("scene.gltf").write_text(json.dumps(scene))
    assert client.drop({"scene.gltf": "scene.gltf", "t/0.png": "a.png"})["messages"] == []
    client.drop({"IMG_1.png": "rock/normal.png"})
    items = client.state(lambda state: len(state["items"]) == 4 and state["items"][3]["warnings"])["items"]
    assert items[2]["roles"] == ["color", "roughness"] and "looks like a normal map" in items[3]["warnings"][0]


def test_no_dropped_file_is_left_out_in_silence(here):
    write_material("rock", 0, 32)
    shelf, maps = Shelf(here / "files", 1), {f"rock_{each.name}": each for each in Path("rock").iterdir()}

    def dropped(files):
        number = shelf.new_drop()
        for name, path in files.items():
            shutil.copyfile(path, here / "files" / str(number) / name)
        assets, messages = shelf.unpack(number, Document())
        return [each.name for each in assets], [shelf.plain(each).partition(":")[0] for each in messages]

    Path("text").write_text("no picture")
    more = {"moss.png": "a.png", "rock_preview.png": "b.png", "photo.heic": "text"}
    assert dropped(maps | more) == (["rock", "moss.png"], ["rock_preview.png", "photo.heic"])
    broken = {f"bad{letter}.png": "text" for letter in "wxyz"}
    pictures = {f"{name}.png": "a.png" for name in ("fir", "oak", "elm", "ash", "yew", "box", "fig")}
    assert dropped(broken | pictures) == (sorted(pictures), list(broken))


def test_the_librarys_remedies_name_the_pages_controls():
    wanted = {
        "Thickness": lambda: Mixer([texture(0), texture(1)]).plan("cover", thickness=0.1),
        "On whole stones": lambda: Mixer([texture(0), texture(1)]).plan("cover", on="stones"),
        "Map of the stones": lambda: Mixer([texture(0)], derive="id").plan("blend"),
        "Seed": lambda: whole("seed", None),
    }
    assert "Even light, on its card, takes" in for_the_page(UNEVEN)
    for subject, refused in wanted.items():
        with pytest.raises(TexinterpError) as caught:
            refused()
        line = for_the_page(str(caught.value))
        assert line.startswith(f"{subject}: ") and "=" not in line and "None" not in line


def test_every_kind_of_drop_is_copied_into_an_export_that_outlives_ctrl_c(client, run):
    write_material("library/Rock", 0, 256)
    write_material("library/Bark", 1, 256)
    shutil.make_archive("library", "zip", "library")
    Path("pictures").mkdir()
    write("pictures/c.png", texture(2, (256, 256)))
    shutil.make_archive("pictures", "zip", "pictures")
    maps = sorted(Path("library/Rock").iterdir())
    assert client.drop({name: name for name in ("library.zip", "pictures.zip")}) == {"messages": []}
    client.drop({f"slate_{each.name}": each for each in maps})
    client.drop({f"Moss/{each.name}": each for each in maps})
    items = {each["name"]: each["number"] for each in client.state()["items"]}
    assert list(items) == ["a.png", "b.png", "Bark", "Rock", "c.png", "slate", "Moss"]
    edits = [
        *({"kind": "remove", "item": items[name]} for name in ("a.png", "b.png", "Bark")),
        {"kind": "even", "item": items["Rock"], "value": True},
        {"kind": "corners", "item": items["Moss"], "value": [[0.1, 0], [1, 0], [1, 1], [0, 1]]},
        {"kind": "ignore", "item": items["slate"], "radius": 0.1, "points": [[0.5, 0.5]]},
        {"kind": "mode", "value": "cover"},
        {"kind": "size", "value": [128, 64]},
    ]
    assert client.ask("POST", "edits", edits)[0] == 200

    client.ask("POST", "export", {})
    assert "one is running" in client.ask("POST", "export", {})[1]["error"]
    client.ask("DELETE", "export")
    client.state(lambda state: state["export"]["state"] == "cancelled")
    assert not any(Path("exports").iterdir())

    client.ask("POST", "export", {"format": "tiff"})
    os.killpg(client.process.pid, signal.SIGINT)  # As a terminal does.
    client.process.wait()
    (folder,) = Path("exports").iterdir()
    assert len(report(folder)["inputs"]) == 4
    run(folder / "config.yaml", "out=again")
    assert np.array_equal(read("again/cover_normal.tiff"), read(folder / "cover_normal.tiff"))


def test_a_bad_start_is_refused(refused):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "studio.port: " in refused("task=studio", f"studio.port={taken.getsockname()[1]}")
    assert "missing.png: " in refused("missing.png", "task=studio")
    assert "has no effect" in refused("task=studio", "size=512")


def test_a_stroke_covers_what_is_within_its_radius_and_wraps():
    down, across = np.indices((100, 200)) + 0.5
    distance = np.hypot(down - 50, np.maximum(np.abs(across - 100) - 40, 0))
    stroke = Stroke(7, 0.1, 0, ((0.3, 0.5), (0.7, 0.5)))
    covered = coverage(stroke, (100, 200), False)
    assert covered[distance < 9].min() == 1 and not covered[distance > 11].any()
    moved = stroke._replace(points=((0.8, 0.5), (1.2, 0.5)))
    assert np.allclose(coverage(moved, (100, 200), True), np.roll(covered, 100, 1), atol=1e-4)
    layer = Layer([3, 7], (100, 200))
    layer.weights([moved, stroke._replace(item=3), stroke], [1, 3])
    assert np.allclose(layer.weights([stroke], [1, 3]), [(1 - covered) / 4, 1 - (1 - covered) / 4])
    faint, erased = stroke._replace(opacity=0.5), stroke._replace(item=ERASER, opacity=0.5)
    for strokes in [faint], [stroke, erased]:
        is_inside = covered == 1
        assert np.allclose(layer.weights(strokes, [1, 3])[0][is_inside], 1 / 8)


def test_a_save_that_fails_is_shown_and_the_next_edit_makes_up_for_it(client, here):
    (stored,) = here.glob("outputs/projects/*/project.json")
    stored.unlink()
    stored.mkdir()
    client.edit({"kind": "seed", "value": 5})
    assert client.state()["unsaved"].startswith("The work is not saved.")
    assert "not saved" in client.ask("POST", "projects", {"action": "new"})[1]["error"]
    stored.rmdir()
    client.edit({"kind": "mode", "value": "cover"})
    assert client.state()["unsaved"] is None and json.loads(stored.read_bytes())["seed"] == 5
