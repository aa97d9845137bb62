"""A layout that holds across weights and sizes."""

import numpy as np
import pytest
from support import courses, fine_contrast, likeness, seam, texture, wall

from texinterp import Mixer, SettingError

SEEDS = range(3)
GROUNDS = [0.8 * texture(seed, (192, 192), blur=6) + 0.2 * texture(seed + 3, (192, 192), blur=0.7) for seed in range(2)]


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_layout_stays_as_the_weights_move_and_not_as_the_seed_does(seed):
    mixer = Mixer(GROUNDS, sketch=96)
    first, near = (mixer.blend([1 - share, share], size=96, seed=seed).image for share in (0.45, 0.55))
    assert likeness(first, near) > 0.8
    assert likeness(first, mixer.varied(quality="draft").blend([0.55, 0.45], size=96, seed=seed).image) > 0.8
    assert likeness(first, mixer.blend([0.55, 0.45], size=96, seed=seed + 1).image) < 0.4


@pytest.mark.sweep(3)
@pytest.mark.parametrize(("task", "arguments"), [("blend", {}), ("cover", {}), ("paint", {"mask": "radial"})])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_larger_result_has_the_same_layout_and_is_sharp(seed, task, arguments):
    mixer = Mixer(GROUNDS, sketch="96x48", input_size=64)
    small, large = (getattr(mixer, task)(size=size, seed=seed, **arguments).image for size in ("96x48", "288x144"))
    assert likeness(small, large) > 0.75
    assert fine_contrast(large) / fine_contrast(GROUNDS[0]) > 0.85 and seam(large, 1) < 1.6


@pytest.mark.parametrize("size", [64, 128, 256])
def test_a_wall_is_scaled_whole(size):
    assert set(courses(Mixer([wall()], sketch=64).blend(size=size).image)) == {size // 8}


def test_what_a_sketch_cannot_do_is_refused():
    mixer = Mixer(GROUNDS, sketch=48)
    for call in (lambda: mixer.blend(size="96x48"), lambda: mixer.blend(layout=0), mixer.tileset, mixer.loss):
        with pytest.raises(SettingError, match="sketch"):
            call()
    with pytest.raises(SettingError, match="'light' is not possible"):
        mixer.varied(light="even")


def test_light_is_evened_for_each_input_alone():
    shaded = GROUNDS[0] * np.linspace(0.4, 1, 192, dtype=np.float32)[:, None]
    kept, evened = (Mixer([shaded] * 2, light=["keep", "even"]).blend(each, size=64).image for each in np.eye(2))
    assert evened.std() < 0.8 * kept.std()
