"""What a host program needs: materials from memory, cancelling, and typed notes and progress."""

import pickle
import threading

import numpy as np
import pytest
from PIL import Image
from support import texture, wall, write_material

from texinterp import CancelledError, Mixer, Note, SettingError, Stage, TexinterpError
from texinterp.barycenter.pairs import Pairs
from texinterp.images import read

TASKS = {
    "blend": {},
    "grid": {"steps": 2, "size": 32},
    "paint": {"mask": "radial"},
    "morph": {"frames": 2, "size": 32},
    "cover": {},
    "fill": {"hole": np.pad(np.ones((8, 8), bool), 12)},
    "tileset": {"size": 16},
}


def test_materials_from_memory_give_the_pixels_of_their_files(tmp_path):
    folders = [tmp_path / "one", tmp_path / "two"]
    for seed, folder in enumerate(folders):
        write_material(folder, seed)
    given = [
        {path.stem: path for path in folders[0].iterdir()},
        {path.stem: read(path) for path in folders[1].iterdir()},
    ]
    given[0]["color"] = Image.fromarray(np.rint(read(given[0]["color"]) * 255).astype(np.uint8))
    given[1] = {role: np.rint(each * (65535 if role == "height" else 255)) for role, each in given[1].items()}
    given[1] = {role: each.astype(np.uint16 if role == "height" else np.uint8) for role, each in given[1].items()}
    expected = Mixer(materials=folders).blend().maps
    for materials in given, [folders[0], given[1]]:
        np.testing.assert_equal(Mixer(materials=materials).blend().maps, expected)


@pytest.mark.parametrize(
    ("maps", "words"),
    [({}, "has no maps"), ({"shine": texture(0)}, "shine"), ({"color": 3}, "material 0"), (texture(0), "dict of maps")],
)
def test_a_bad_material_is_refused_in_one_line(maps, words):
    with pytest.raises(TexinterpError, match=words) as refusal:
        Mixer(materials=[maps])
    assert "\n" not in str(refusal.value)


def test_the_callers_arrays_stay_as_they_are():
    maps = {"color": texture(0), "normal": texture(1), "height": texture(2, channels=1)}
    before = {role: each.copy() for role, each in maps.items()}
    Mixer(materials=[maps], rotate=20, light="even").blend()
    np.testing.assert_equal(maps, before)


@pytest.mark.sweep(3)
@pytest.mark.parametrize(
    ("task", "stages"),
    [(task, {Stage.PREPARING}) for task in ("blend", "grid", "morph", "tileset")]  # A cover prepares no plans.
    + [(task, set(Stage) - {Stage.PREPARING}) for task in ("blend", "grid", "morph", "cover", "tileset")],
)
def test_a_cancelled_call_ends_and_the_mixer_works_on(task, stages):
    cancel, inputs, stages = threading.Event(), [texture(0), texture(1)], set(stages)
    mixer = Mixer(inputs, cancel=cancel, progress=lambda stage, done: stage in stages and cancel.set())
    with pytest.raises(CancelledError):
        list(mixer.plan(task, **TASKS[task]))
    cancel.clear()
    stages.clear()
    np.testing.assert_array_equal(mixer.blend().image, Mixer(inputs).blend().image)


def test_cancelling_holds_for_one_mixer_and_from_its_start():
    (cancel := threading.Event()).set()
    with pytest.raises(CancelledError):
        Mixer([texture(0)], cancel=cancel)
    assert Mixer([texture(0)]).blend().image.shape == (32, 32, 3)
    with pytest.raises(SettingError, match="cancel"):
        Mixer([texture(0)], cancel=True)


@pytest.mark.parametrize("task", TASKS)
def test_progress_names_a_stage_and_reaches_the_end(task):
    told = []
    list(Mixer([texture(0), texture(1)], progress=lambda *each: told.append(each)).plan(task, **TASKS[task]))
    assert all(isinstance(stage, Stage) and 0 <= done <= 1 for stage, done in told)
    assert told[-1][1] == 1 and told[-1][0] is not Stage.PREPARING


def test_notes_are_strings_that_know_their_parts():
    notes = Mixer([wall(), texture(1, (128, 128))]).plan("blend", size=64).notes
    assert {(note.subject, note.key, note.level) for note in notes} >= {
        ("input 0", "input_size", "info"),
        ("input 0", "structure", "info"),
        ("input 1", "structure", "detail"),
    }
    for note, copy in zip(notes, pickle.loads(pickle.dumps(notes)), strict=True):
        assert isinstance(copy, Note) and copy == f"{note.subject}: {note.text}" and vars(copy) == vars(note)


@pytest.mark.parametrize("geometry", ["fixed", "morph"])
def test_with_many_inputs_most_of_the_progress_is_for_their_plans(monkeypatch, geometry):
    solved, told, solve = [], [], Pairs._solve
    monkeypatch.setattr(Pairs, "_solve", lambda pairs, pair: solved.append(pair) or solve(pairs, pair))

    def progress(stage, done):
        told.extend([(len(solved), done)] * (stage is Stage.PREPARING))

    inputs = [texture(seed, (48, 48), blur=1 + seed % 2) for seed in range(20)]
    Mixer(inputs, geometry=geometry, quality="draft", threads=1, progress=progress).blend()
    counts, shares = np.transpose(told)
    assert len(solved) >= 190 and (np.diff(shares) >= 0).all() and shares[-1] == 1
    assert shares[counts == 0].max() < 0.3
