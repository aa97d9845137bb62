"""Sizes at which the fine scales are read from the places of a coarser one."""

import math
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from support import fine_contrast, relief, report, seam, texture, write_material

from texinterp import Mixer
from texinterp.images import write
from texinterp.images.relief import agreement
from texinterp.images.resampling import averaged
from texinterp.images.samples import to_floats, to_integers
from texinterp.operations import request
from texinterp.synthesis.target import pyramids


def layered(seed, side):
    """Large shapes, and grain that an enlargement of them would lack."""
    return (texture(seed, (side, side), blur=7) + texture(seed + 3, (side, side), blur=0.5)) / 2


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("options", [{}, {"p": 1}, {"barycenter": "joint"}])
def test_a_large_blend_has_its_inputs_grain_and_no_blocks(seed, options):
    inputs = [layered(0, 768), layered(1, 768)]
    image = Mixer(inputs, **options).blend([3, 2], size=(771, 768), seed=seed).image
    assert fine_contrast(image) == pytest.approx(np.mean([fine_contrast(each) for each in inputs]), rel=0.1)
    assert max(seam(image, 0), seam(image, 1)) < 1.15
    by_phase = np.abs(np.diff(image, axis=0, append=image[:1])).reshape(-1, 4, 771 * 3).mean(axis=(0, 2))
    assert by_phase.max() < 1.15 * by_phase.min()


def test_large_materials_agree_and_are_the_same_on_any_threads(tmp_path):
    for seed in 0, 1:
        write_material(tmp_path / str(seed), seed, 400)
    one, many = (Mixer(materials=[tmp_path / "0", tmp_path / "1"], threads=count).blend() for count in (1, 3))
    for role, image in one.maps.items():
        np.testing.assert_array_equal(image, many.maps[role])
    np.testing.assert_array_equal(one.preview(), many.preview())
    own = agreement(dict(zip(("height", "normal"), relief(0, 400), strict=True)))
    assert (np.sign(own) * agreement(one.maps) > 0.9).all()


def test_a_wall_beyond_the_quilts_size_keeps_its_joints_and_grain():
    wall = layered(0, 1152)
    wall[np.arange(1152) % 144 < 6], wall[:, np.arange(1152) % 192 < 6] = 0.05, 0.05
    image = Mixer([wall]).blend(size="input").image
    assert (image.mean(axis=(1, 2)) < 0.15).sum() == pytest.approx(48, abs=8)
    assert fine_contrast(image) == pytest.approx(fine_contrast(wall), rel=0.1)


def test_a_scale_without_a_plan_claims_no_bound(run):
    for seed, name in enumerate(["a.png", "b.png"]):
        write(name, texture(seed, (200, 200)))
    mixer = Mixer(["a.png", "b.png"], geometry="fixed")  # In a common frame they are alike, and the bounds are large.
    finest, *others = mixer.blend().bounds
    assert finest == math.inf
    assert all(1 <= bound < 10 for bound in (*others, *mixer.varied(quality="best").blend().bounds))
    run("a.png", "b.png", "task=blend", "geometry=fixed", "out=o")
    found = report("o")
    assert found["outputs"][0]["bounds"] == [each["bound"] for each in found["scales"]] == [None, *others]
    assert "no plan" in found["scales"][0]["method"]


def test_the_default_cap_names_the_way_round_it():
    mixer = Mixer([texture(0, (1100, 1200), 1), texture(1, (1300, 1300), 1)])
    capped, full = mixer.plan("blend"), mixer.plan("blend", size="input")
    assert (capped.size, full.size) == ((1117, 1024), (1200, 1100))
    assert ["size=input" in " ".join(each.notes) for each in (capped, full)] == [True, False]


def test_the_estimate_covers_the_arrays_of_a_run(monkeypatch):
    mixer, asked = Mixer([layered(0, 1024), layered(1, 1024)], threads=2), []
    Mixer([layered(0, 256), layered(1, 256)]).blend()  # Compiling takes memory too.
    monkeypatch.setattr(request, "require_memory", lambda needed, *words: asked.append(needed))
    tracemalloc.start()
    try:
        mixer.blend()
        assert tracemalloc.get_traced_memory()[1] < asked[0]
    finally:
        tracemalloc.stop()


def test_a_texture_run_imports_neither_pot_nor_pytorch(here):
    script = "import sys, texinterp.cli.main as cli; cli.main(); assert not {'ot', 'torch'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script, "a.png", "b.png", "task=blend"], check=True)


@pytest.mark.parametrize(("shape", "side"), [((48, 72), 4), ((45, 63), 3), ((47, 48), 1), ((19, 400), 1)])
def test_an_input_is_averaged_over_the_largest_squares_that_fit(shape, side):
    samples = np.random.default_rng(0).integers(256, size=(*shape, 3), dtype=np.uint8)
    means = samples.reshape(shape[0] // side, side, shape[1] // side, side, 3).mean(axis=(1, 3)) / 255
    np.testing.assert_allclose(to_floats(averaged(samples, 10)), means, atol=1e-6)


def test_a_halving_that_is_kept_in_16_bits_stays_what_it_was(monkeypatch):
    def halved():
        material = {"color": to_integers(texture(0), 8), "height": to_integers(texture(1, channels=1) / 9, 16)}
        return Mixer(materials=[material]).plan("blend").canvas.prepare().image(1, 0)

    plain = halved()
    monkeypatch.setattr(pyramids, "PACKED_PIXELS", 0)
    assert 0 < np.abs(halved() - plain).max() < 2e-4
