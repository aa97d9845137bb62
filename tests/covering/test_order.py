"""The order map: what it ranks, how it is steered, and how layers of pieces arrive."""

import numpy as np
import pytest
from scipy import ndimage
from support import ROOT, discs, texture, wall

from texinterp import Mixer
from texinterp.images import read, write

COBBLES, SNOW, MOSS, GRAVEL = (ROOT / "examples" / name for name in ("cobbles", "snow", "moss", "gravel"))
GREY = 0.3 + texture(0, (128, 128), 1).repeat(3, 2) / 3
RUST = np.float32([0.35, 0.05, -0.1]) + texture(3, (128, 128)) / 3


@pytest.fixture(scope="module")
def paving():
    return Mixer([COBBLES, MOSS], derive="id")


def shares_by_piece(labels, mask):
    return ndimage.mean(mask[..., 0] > 0.5, labels, np.unique(labels[labels > 0]))


def test_the_written_order_gives_the_cover_at_any_share_and_can_be_given_back(run):
    run("a.png", "b.png", "task=cover", "out=o")
    order = read("o/cover_order.png")
    assert len(np.unique(order)) > 256
    for share in 0.2, 0.7:
        mask = Mixer(["a.png", "b.png"]).cover([1 - share, share]).mask
        assert np.mean((mask > 0.5) == (order < share)) > 0.998
    run("c.png", "d.png", "task=cover", "weights=[4,1]", "seed=9", "cover.order=o/cover_order.png", "out=p")
    assert np.mean((read("p/cover_mask.png") > 0.5) == (order < 0.2)) > 0.99


def test_each_further_layer_has_an_order_and_a_folder_with_orders_is_a_material(run):
    run(GRAVEL, MOSS, SNOW, "task=cover", "size=32", "out=o")
    assert np.abs(read("o/cover_order.png") - read("o/cover_order_2.png")).mean() > 0.1
    np.testing.assert_array_equal(list(Mixer(["o"]).blend().maps), ["color", "normal", "height", "roughness"])


def test_a_given_order_is_ranked_so_that_the_share_holds(here):
    write("ramp.png", np.linspace(0, 1, 128)[None, :, None].repeat(128, 0) ** 3 / 2, depth=16)
    mask = Mixer([GREY, RUST]).cover([3, 1], order="ramp.png", softness=0).mask
    assert mask[:, :30].all() and not mask[:, 34:].any()


def test_patches_set_the_size_of_the_drifts():
    mixer = Mixer([GREY, RUST])
    masks = [mixer.cover(size=256, patches=patches).mask for patches in (0, 0.06, 0.5)]
    even, small, large = (mask.reshape(8, 32, 8, 32).mean(axis=(1, 3)).std() for mask in masks)
    assert 1.3 * even < small < large / 1.5


def test_snow_thins_out_and_moss_hardly_does_unless_it_is_told_to():
    def thin(layer, **more):
        mask = Mixer([GRAVEL, layer]).cover(size=128, **more).mask
        return np.mean((mask > 0.2) & (mask < 0.8))

    assert thin(SNOW) > 1.5 * thin(MOSS) and thin(SNOW) > 2 * thin(SNOW, dusting=0)
    assert thin(MOSS, dusting=1) > 2 * thin(MOSS)


def test_a_thick_layer_shades_the_ground_at_its_foot_and_nowhere_else():
    mixer = Mixer([ROOT / "examples/blocks", MOSS])
    bare, result = mixer.cover([1, 0]).image, mixer.cover([3, 1])
    distances = ndimage.distance_transform_edt(np.pad(result.mask[..., 0] == 0, 20, "wrap"))[20:-20, 20:-20]
    foot = (distances > 0) & (distances < 2)
    assert result.image[foot].mean() < 0.98 * bare[foot].mean()
    np.testing.assert_array_equal(result.image[distances > 14], bare[distances > 14])


def test_a_layer_spreads_from_where_the_ground_has_it():
    is_rusty = texture(7, (128, 128), 1, blur=5)
    ground = np.where(is_rusty > np.quantile(is_rusty, 0.88), RUST, GREY)
    mixer = Mixer([ground, np.roll(RUST, 40, 0)])
    bare = mixer.cover([1, 0]).image
    is_near = ndimage.distance_transform_edt(bare[..., 0] - bare[..., 2] < 0.2) <= 3
    assert is_near.mean() < 0.35 and is_near[mixer.cover([4, 1]).mask[..., 0] > 0.5].mean() > 0.8


def test_a_cut_outs_leaves_arrive_whole_and_on_top():
    is_leaf = discs(7, 128, gap=4).mean(axis=2, keepdims=True) > 0.45
    mixer = Mixer([np.dstack([RUST, is_leaf]).astype(np.float32), wall()])
    bare, some, everything = (mixer.paint(np.full((128, 128), grey), tile="xy").image for grey in (1.0, 0.5, 0.0))
    leaves = ndimage.label(everything[..., 0] - everything[..., 2] > 0.25)[0]
    shares = shares_by_piece(leaves, some[..., :1] - some[..., 2:3] + 0.25)
    assert np.mean((shares < 0.02) | (shares > 0.98)) > 0.95 and shares.mean() == pytest.approx(0.5, abs=0.15)
    assert all((image[..., 3:] == 1).all() for image in (bare, some, everything))


def test_a_layers_stones_arrive_whole():
    mixer = Mixer([MOSS, COBBLES], derive="id")
    ids = np.rint(255 * mixer.cover([0, 1], size=256).maps["id"][..., 0])
    stones = ndimage.label(ndimage.binary_erosion(ids > 0, iterations=2))[0]
    shares = shares_by_piece(stones, mixer.cover([3, 2], size=256, mask="horizontal", tile="xy").mask)
    assert np.mean((shares < 0.02) | (shares > 0.98)) > 0.95 and 0.25 < shares.mean() < 0.6


@pytest.mark.parametrize("thickness", [0.3, -0.3])
def test_whole_stones_are_replaced_with_a_step_and_the_ground_lies_as_ever(paving, thickness):
    bare = paving.cover([1, 0], size=256)
    stones = ndimage.label(ndimage.binary_erosion(bare.maps["id"][..., 0] > 0, iterations=2))[0]
    level, stepped = (paving.cover([2, 1], size=256, on="stones", thickness=step) for step in (0, thickness))
    shares, is_covered = shares_by_piece(stones, stepped.mask), stepped.mask > 0.99
    assert np.mean((shares < 0.02) | (shares > 0.98)) > 0.95
    rise = stepped.maps["height"] - level.maps["height"]
    assert rise[is_covered].mean() - rise[stepped.mask < 0.01].mean() == pytest.approx(thickness, abs=0.08)
    np.testing.assert_array_equal(paving.cover([1, 0], size=256, on="stones").image, bare.image)


def test_in_a_gradient_of_three_the_grounds_last_stones_end_raggedly():
    across = np.linspace(0, 2, 384)[None, :].repeat(128, 0)
    masks = [(1 - np.abs(across - number)).clip(0)[..., None] for number in range(3)]
    mask = Mixer([COBBLES, MOSS, SNOW]).cover(mask=masks).mask[..., 0]
    ends = [np.flatnonzero((band < 0.5).any(axis=0)).max() for band in np.split(mask, 8)]
    assert max(ends) < 200 and np.ptp(ends) > 15
