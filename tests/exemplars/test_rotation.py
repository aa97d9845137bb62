"""The key `rotate`."""

import numpy as np
import pytest
from scipy import ndimage
from support import fine_contrast, relief, report, texture, wall

from texinterp import Mixer
from texinterp.exemplars.loading import load_inputs
from texinterp.images import read, write
from texinterp.images.relief import agreement
from texinterp.images.samples import to_floats
from texinterp.options import Options


def turned(degrees, **options):
    (only,) = load_inputs(Options(rotate=degrees, **options)).textures
    return {role: to_floats(each) for role, each in only.maps.items()}


def slant(image):
    """The degrees counter-clockwise from level, up to 180, at which an image's lines run."""
    down, across = (ndimage.gaussian_filter(image.mean(axis=2), 1, order)[3:-3, 3:-3] for order in ((1, 0), (0, 1)))
    return (np.degrees(np.angle(((across - 1j * down) ** 2).sum())) / 2 + 90) % 180


def material(convention="gl"):
    height, normal = relief(1, 96)
    normal = np.abs([0, convention == "dx", 0] - normal)
    return {"color": texture(0, (96, 96)), "height": height, f"normal_{convention}": normal}


@pytest.mark.parametrize("quarters", [-1, 0, 1, 2, 5])
def test_quarter_turns_keep_every_pixel(quarters):
    image = texture(0, (31, 48))
    np.testing.assert_array_equal(turned(90 * quarters, inputs=[image])["color"], np.rot90(image, quarters))


@pytest.mark.parametrize("degrees", [30, 100, -45])
def test_lines_turn_counter_clockwise_and_stay_sharp(degrees):
    stripes = 0.8 * texture(0, (96, 1)) + 0.2 * texture(3, (96, 96))
    result = Mixer([stripes], rotate=degrees).blend().image
    assert result.shape == stripes.shape and slant(result) == pytest.approx(degrees % 180, abs=4)
    assert fine_contrast(turned(degrees, inputs=[stripes])["color"]) == pytest.approx(fine_contrast(stripes), rel=0.06)


@pytest.mark.parametrize("convention", ["gl", "dx"])
@pytest.mark.parametrize("degrees", [30, 90, 180, 235])
def test_turned_normals_agree_with_the_height_as_before(degrees, convention):
    before, after = (agreement(turned(each, materials=[material(convention)])) for each in (0, degrees))
    assert np.abs(before).min() > 0.95
    np.testing.assert_allclose(after, before, atol=0.02)


def test_so_do_those_of_a_blend():
    plain, rotated = (Mixer(materials=[material()] * 2, rotate=each).blend().maps for each in (0, [70, -130]))
    np.testing.assert_allclose(agreement(rotated), agreement(plain), atol=0.03)


@pytest.mark.parametrize("shape", [(64, 64), (40, 200), (200, 40)])
@pytest.mark.parametrize("degrees", [10, 45, 80])
def test_a_picture_that_does_not_tile_loses_its_corners_and_gains_no_made_up_pixels(shape, degrees):
    rows, columns = np.indices(shape)
    ramps = np.dstack([rows, columns, rows]).astype(np.float32) / 256
    bends = np.diff(view := turned(degrees, inputs=[ramps])["color"], 2, axis=0)
    assert np.abs(bends).max() < 0.6 / 256 and view[..., 0].size > 0.45 * min(shape) ** 2
    assert any(note.key == "rotate" for note in Mixer([ramps], rotate=degrees).notes())


def test_pixel_art_keeps_its_colours():
    art = np.round(wall(side=64) * 4).clip(0, 4) / 4
    assert np.isin(Mixer([art], rotate=30, palette="keep").blend().image, art).all()


def test_the_command_takes_an_angle_for_each_input(run, refused):
    write("turned.png", np.rot90(read("b.png")))
    run("a.png", "b.png", "task=blend", "rotate=0,90", "out=one")
    run("a.png", "turned.png", "task=blend", "out=two")
    np.testing.assert_array_equal(*(read(f"{each}/{report(each)['outputs'][0]['file']}") for each in ("one", "two")))
    assert "3 values for 2 inputs" in refused("a.png", "b.png", "rotate=1,2,3")
    for value in "left", "nan", "true":
        assert "rotate" in refused("a.png", f"rotate={value}")
