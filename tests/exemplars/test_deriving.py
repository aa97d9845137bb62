"""Maps that an input lacks are made from its others."""

import numpy as np
import pytest
from benchmarks import pavings
from benchmarks.relief import band_correlation
from scipy import ndimage
from support import relief, texture

from texinterp import Mixer
from texinterp.errors import SettingError
from texinterp.images import read, write
from texinterp.images.relief import agreement

SIDE = 128
HEIGHT, NORMAL = (each.astype(np.float32) for each in relief(1, SIDE))
COLOUR = texture(0, (SIDE, SIDE))
OTHER = dict(zip(("height", "normal"), relief(0, SIDE), strict=True)) | {"color": texture(2, (SIDE, SIDE))}
OTHER["ao"] = (0.4 + OTHER["height"]).clip(0, 1)
ALL = ["height", "normal", "ao"]


def correlation(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def first_of(inputs, **options):
    return Mixer(inputs, **options).blend(np.eye(len(inputs))[0], layout=0).maps


@pytest.mark.parametrize(("convention", "green"), [("gl", 1), ("dx", -1)])
def test_normals_come_from_the_height_in_the_others_convention_and_about_as_steep(convention, green):
    other = OTHER | {"normal": 0.5 + (OTHER["normal"] - 0.5) * (1, green, 1)}
    other[f"normal_{convention}"] = other.pop("normal")
    found = first_of([{"color": COLOUR, "height": HEIGHT}, other])
    assert correlation(found["normal"][..., 0], NORMAL[..., 0]) > 0.95
    assert green * correlation(found["normal"][..., 1], NORMAL[..., 1]) > 0.95
    assert 1 / 3 < found["normal"][..., :2].std() / OTHER["normal"][..., :2].std() < 3
    assert correlation(found["ao"], HEIGHT) > 0.5 and 0.8 < found["ao"].mean() < 1


@pytest.mark.parametrize("low", [0, -300])
def test_the_height_comes_from_the_normals_in_the_others_units(low):
    other = OTHER | {"height": (low + (1 - 2 * low) * OTHER["height"]).astype(np.float32)}
    found = first_of([{"color": COLOUR, "normal": NORMAL}, other])["height"]
    assert correlation(found, HEIGHT) > 0.9 and 1 / 3 < found.std() / other["height"].std() < 3
    assert abs(found.mean() - other["height"].mean()) < other["height"].std()


@pytest.mark.parametrize("has_light_joints", [False, True])
def test_in_a_picture_stones_stand_above_their_joints(has_light_joints):
    random = np.random.default_rng(0)
    image = pavings.drawn(pavings.rubble(30, 192, random), 4, (0.7, 0.6, 0.5), random)
    truth = ndimage.gaussian_filter((image.mean(axis=2) > 0.35).astype(float), 1.5, mode="wrap")
    found = first_of([1 - image if has_light_joints else image], derive=ALL)
    assert set(found) == {"color", *ALL} and band_correlation(found["height"][..., 0], truth) > 0.8
    assert correlation(found["normal"][..., 0], -np.gradient(truth, axis=1)) > 0.7


def test_only_what_is_asked_for_is_made_and_roughness_never():
    assert set(first_of([COLOUR], derive="normal", normal="dx")) == {"color", "normal"}
    assert set(first_of([COLOUR])) == {"color"}
    found = first_of([COLOUR, OTHER | {"roughness": OTHER["ao"]}])
    assert np.ptp(found["roughness"]) < 1e-4 < np.ptp(found["height"]) / 100


def test_a_result_that_is_flat_for_want_of_it_gets_one_warning(run, tmp_path):
    mixer = Mixer([COLOUR, COLOUR, OTHER], derive="none")
    assert [each.key for each in mixer.notes() if each.level == "warning"] == ["derive"]
    assert np.ptp(mixer.blend([1, 0, 0]).maps["height"]) < 1e-4
    write(photo := tmp_path / "photo.png", COLOUR)
    words = photo, "task=blend", "export=unreal,godot"
    assert run(*words, f"out={tmp_path / 'flat'}").err.count("Warning: derive: ") == 1
    assert "Warning" not in run(*words, "derive=height,normal,ao", f"out={tmp_path / 'whole'}").err
    assert read(tmp_path / "whole" / "unreal" / "T_blend_N.png")[..., 0].std() > 0.02


def test_a_filled_picture_gets_its_maps_too():
    hole = np.pad(np.ones((16, 16)), 56)
    found = Mixer([COLOUR], derive=ALL).fill(hole).maps
    np.testing.assert_array_equal(found["color"][hole == 0], COLOUR[hole == 0])
    assert correlation(found["height"], found["color"].mean(axis=2)) > 0.4


@pytest.mark.parametrize("derive", ["roughness", [], ["none", "ao"], None, 3])
def test_other_words_are_refused(derive):
    with pytest.raises(SettingError, match="derive: "):
        Mixer([COLOUR], derive=derive)


def test_a_thick_cover_has_a_step_in_every_map_of_relief():
    mixer = Mixer([{"color": COLOUR, "height": HEIGHT, "normal": NORMAL}, OTHER], quality="draft")
    flat, thick = (mixer.cover(thickness=each) for each in (0, 0.1))
    step, tilts, shade = (thick.maps[role] - flat.maps[role] for role in ALL)
    np.testing.assert_array_equal(thick.image, flat.image)
    assert (
        np.median(step[thick.mask == 1]) == pytest.approx(0.1, abs=0.005) and np.median(step[thick.mask == 0]) < 0.005
    )
    down, across = np.gradient(step[..., 0])
    assert correlation(tilts[..., 0], -across) > 0.9 and correlation(tilts[..., 1], down) > 0.9
    assert shade[thick.mask < 0.5].mean() < min(-0.01, 3 * shade[thick.mask > 0.5].mean())


def test_a_thickness_that_nothing_could_show_is_refused():
    with pytest.raises(SettingError, match=r"cover.thickness: no input has a height.*derive="):
        Mixer([COLOUR, COLOUR]).cover(thickness=0.1)
    with pytest.raises(SettingError, match=r"cover.thickness: -1 is not possible"):
        Mixer([COLOUR, OTHER]).cover(thickness=-1)


def test_naming_one_map_leaves_the_automatic_ones_on():
    assert np.ptp(first_of([COLOUR, OTHER], derive="ao")["height"]) > 0.1


@pytest.mark.parametrize(("given", "lacking"), [("normal", "Height"), ("height", "Normal")])
def test_an_export_derives_the_other_map_of_the_pair(given, lacking, run):
    write("m/color.png", COLOUR)
    write(f"m/{given}.png", {"normal": NORMAL, "height": HEIGHT}[given], depth=16)
    said = run("m", "task=blend", "layout=0", "export=unity", "out=o").err
    assert "is derived from its" in " ".join(said.split()) and "Warning" not in said
    truth = {"Normal": NORMAL, "Height": HEIGHT}[lacking]
    assert correlation(read(f"o/unity/blend_{lacking}.png")[..., 0], truth[..., 0]) > 0.9
    assert correlation(read("o/unity/blend_MaskMap.png")[..., 2], HEIGHT) > 0.9
    assert len(Mixer(["m"], derive="none").blend(size=32).export("materialx", "flat")) == 3


def test_a_tile_set_has_both_so_that_they_join():
    assert set(Mixer([{"color": COLOUR, "normal": NORMAL}]).tileset(1, size=32)[0].maps) == {
        "color",
        "normal",
        "height",
    }


@pytest.mark.parametrize("given", ["normal", "height"])
def test_a_thickness_shows_in_both_maps_and_leaves_the_picture(given, tmp_path):
    inputs = [
        {"color": COLOUR, given: {"normal": NORMAL, "height": HEIGHT}[given]},
        {"color": OTHER["color"], given: OTHER[given]},
    ]
    batch = (mixer := Mixer(inputs, quality="draft")).plan("cover", thickness=0.3)
    (thick,) = batch
    np.testing.assert_array_equal(thick.image, mixer.cover().image)
    assert thick.save(tmp_path / "x.png") == list(batch.file_names(tmp_path / "x.png").values())
    assert np.abs(agreement(thick.maps)).min() > 0.8
    assert thick.maps["height"][thick.mask == 1].mean() - thick.maps["height"][thick.mask == 0].mean() > 0.15


def test_a_ground_that_is_flattened_to_make_room_has_flatter_normals():
    mixer = Mixer([{"color": COLOUR, "height": HEIGHT, "normal": NORMAL}, OTHER], quality="draft")
    flat, thick = (mixer.cover([9, 1], thickness=each) for each in (0, 0.8))
    is_bare = ndimage.minimum_filter(flat.mask[..., 0] == 0, 7, mode="wrap")
    height, tilt = (thick.maps[role][is_bare, 0].std() / flat.maps[role][is_bare, 0].std() for role in ALL[:2])
    assert height < 0.7 and tilt == pytest.approx(height, rel=0.15)


def test_roughness_is_for_the_inputs_that_have_none():
    rough = OTHER | {"roughness": np.full((SIDE, SIDE), 0.1)}
    for options, wanted in ({"roughness": 0.9}, 0.9), ({"roughness": [0.2, 0.7]}, 0.2):
        assert first_of([COLOUR, rough], **options)["roughness"] == pytest.approx(wanted, abs=0.005)
    assert first_of([rough, COLOUR], roughness=0.9)["roughness"] == pytest.approx(0.1, abs=0.005)
    assert Mixer([COLOUR], roughness=0.9).fill(np.pad(np.ones((16, 16)), 56)).maps["roughness"] == pytest.approx(
        0.9, abs=0.005
    )


def test_relief_scales_what_is_derived():
    weak, usual = (first_of([COLOUR], derive=ALL, relief=each) for each in (0.5, 1))
    assert [weak[role][..., 0].std() / usual[role][..., 0].std() for role in ALL] == pytest.approx([0.5] * 3, abs=0.08)


@pytest.mark.parametrize(
    "options", [{"relief": 2}, {"relief": -1}, {"roughness": 0.2}, {"roughness": 3}, {"roughness": [0.1, 0.2]}]
)
def test_strengths_that_cannot_apply_are_refused(options):
    with pytest.raises(SettingError, match=f"{next(iter(options))}: "):
        Mixer([OTHER | {"roughness": HEIGHT}], **options)
