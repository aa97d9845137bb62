"""The order of the studio's pictures, and their sizes."""

import queue
import threading
from dataclasses import replace
from pathlib import Path

import pytest
from support import wall

from texinterp import TexinterpError
from texinterp.images import write
from texinterp.runtime.threads import check_cancelled
from texinterp.studio.document import Asset, Document, Item
from texinterp.studio.edits import edited
from texinterp.studio.frames import Frames, sharp_size
from texinterp.studio.previews import Previews
from texinterp.studio.shelf import Shelf


def document_of(*sides, **more):
    return Document(tuple(Item(Asset(at, Path("a.png"), (side, side))) for at, side in enumerate(sides)), **more)


@pytest.mark.parametrize(
    ("sides", "view", "size"),
    [((1024,), 840, 896), ((1024, 256), 2000, 1024), ((200,), 840, 256), ((8192,), 9000, 2048)],
)
def test_the_sharp_picture_has_the_views_pixels_as_far_as_the_inputs_have_them(sides, view, size):
    assert sharp_size(document_of(*sides), view) == (size, size)


def test_a_layout_that_is_kept_gives_the_result_its_proportions():
    document = Document((Item(Asset(7, Path("a.png"), (333, 500))),), layout=7)
    assert (document.size, sharp_size(document, 300)) == ((500, 333), (500, 333))
    assert replace(document, chosen_size=(999, 666)).size == (1000, 666)
    assert edited(document, {"kind": "rotate", "item": 7, "value": -90}).size == (333, 500)


def test_an_edit_ends_the_picture_under_way_and_a_document_just_seen_is_not_drawn_again(monkeypatch):
    drawn, shown, is_stuck = [], queue.Queue(), threading.Event()

    def draw(frames, document, purpose, size):
        drawn.extend([document.seed] if purpose == "sharp" else [])
        if waits := document.seed == 1 or purpose != "sharp":
            is_stuck.set()
        while waits:
            check_cancelled()
            threading.Event().wait(0.001)
        return {"maps": {}, "thumbnail": "", "size": size, "sharp": True}

    monkeypatch.setattr(Frames, "_drawn", draw)
    previews, first = Previews(1, shown.put, lambda *each: None, lambda: None), document_of(512)
    for revision, seed in enumerate([0, 1, 2, 0]):
        is_stuck.clear()
        previews.want(replace(first, seed=seed), revision)
        assert is_stuck.wait(60)
        if seed != 1:
            assert shown.get(timeout=60)["revision"] == revision
    assert previews.close(60) and drawn == [0, 1, 2]


def test_the_size_comes_from_the_straightened_picture_and_from_the_patterns_input():
    strip = ((0, 0.3), (1, 0.3), (1, 0.7), (0, 0.7))
    width, height = Document((Item(Asset(7, Path("a.png"), (600, 600)), corners=strip),), layout=7).size
    assert width / height == pytest.approx(2.5, abs=0.02)
    assert document_of(1024, 300).size == (300, 300) and document_of(1024, 300, pattern=0).size == (1024, 1024)
    with pytest.raises(TexinterpError, match="size"):
        edited(document_of(512), {"kind": "size", "value": [20000, 20000]})


def test_a_layout_leaves_the_pattern_as_it_was_chosen():
    document = document_of(64, 64, pattern=0, mode="cover")
    for value in 1, None:
        document = edited(document, {"kind": "layout", "value": value})
        assert document.pattern == 0 and replace(document, mode="blend").pattern_index == (None if value else 0)


@pytest.mark.sweep(1)
@pytest.mark.parametrize("mode", ["blend", "cover"])
def test_what_is_kept_from_earlier_pictures_changes_no_later_one(here, mode):
    write("wall.png", wall())
    shelf, frames = Shelf(here / "files", 1), Frames(1, threading.Event())
    document = Document(mode=mode).with_added(shelf.read(["wall.png", "a.png"], Document(), ()))
    later = document.with_added(shelf.read(["b.png"], document, ()))
    turned = edited(later, {"kind": "rotate", "item": later.numbers[0], "value": 90})
    steps = [
        document,
        replace(document, seed=1),
        later,
        turned,
        edited(turned, {"kind": "weights", "value": [1, 0.5, 0.2]}),
    ]
    made = [frames.made(each, "strip", (64, 64))["maps"] for each in steps]
    for at in 2, 4:
        assert made[at] == Frames(1, threading.Event()).made(steps[at], "strip", (64, 64))["maps"] != made[at - 1]
