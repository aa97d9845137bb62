import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from support import fine_contrast, seam, texture

from texinterp import LimitError, Mixer, ReadError, SettingError

ALGORITHMS = ["pairwise", "reference", "joint"]
A, B = texture(0, (96, 96)), texture(2, (96, 96))


@pytest.mark.parametrize("barycenter", ALGORITHMS)
def test_a_blend_has_the_mixed_colour_and_contrast_and_is_no_copy(barycenter):
    image = Mixer([A, B], barycenter=barycenter).blend([1, 3]).image
    np.testing.assert_allclose(image.mean(axis=(0, 1)), (A + 3 * B).mean(axis=(0, 1)) / 4, atol=1 / 255)
    assert fine_contrast(image) == pytest.approx((fine_contrast(A) + 3 * fine_contrast(B)) / 4, rel=0.15)
    spectra = [np.fft.rfft2(each[..., 0] - each[..., 0].mean()) for each in (image, B)]
    assert np.fft.irfft2(spectra[0] * spectra[1].conj()).max() / (96**2 * image[..., 0].std() * B[..., 0].std()) < 0.8


@pytest.mark.parametrize(("tile", "wraps"), [("xy", [1, 1]), ("x", [0, 1]), ("y", [1, 0]), ("none", [0, 0])])
def test_it_wraps_on_the_axes_asked_for(tile, wraps):
    image = Mixer([B]).blend(size="77x91", tile=tile).image
    assert [seam(image, axis) < 1.4 for axis in (0, 1)] == wraps


@given(
    st.lists(st.tuples(st.integers(4, 40), st.integers(4, 40), st.integers(1, 4)), min_size=1, max_size=4),
    st.tuples(st.integers(1, 70), st.integers(1, 70)),
    st.sampled_from(["xy", "x", "y", "none"]),
    st.sampled_from(ALGORITHMS),
    st.sampled_from([1, 2]),
    st.data(),
)
def test_any_sizes_channels_and_weights_give_a_picture(shapes, size, tile, barycenter, p, data):
    inputs = [texture(seed, shape[:2], shape[2]) for seed, shape in enumerate(shapes)]
    weights = data.draw(
        st.lists(st.sampled_from([0, 1e-9, 1, 7]), min_size=len(inputs), max_size=len(inputs)).filter(any)
    )
    result = Mixer(inputs, barycenter=barycenter, p=p).blend(weights, size=size, tile=tile)
    counts = [shape[2] for shape in shapes]
    assert result.image.shape == (
        size[1],
        size[0],
        (3 if max(counts) > 2 else 1) + any(count % 2 == 0 for count in counts),
    )
    assert result.image.dtype == np.float32
    assert 0 <= result.image.min() <= result.image.max() <= 1
    assert all(bound is None or bound >= 1 for bound in result.bounds)


def test_flat_colours_blend_to_a_flat_colour():
    image = Mixer([np.full((20, 20, 3), colour, np.uint8) for colour in ([255, 0, 0], [0, 0, 255])]).blend([1, 3]).image
    np.testing.assert_allclose(image, np.broadcast_to([0.25, 0, 0.75], image.shape), atol=1e-6)


@pytest.mark.parametrize("square", [1, 8])
def test_a_checkerboard_stays_two_toned(square):
    image = Mixer([(np.indices((64, 64)) // square).sum(axis=0) % 2.0]).blend().image
    assert (np.abs(image - 0.5) > 0.4).mean() > 0.9
    assert image.mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("inputs", "size"),
    [
        ([texture(0, (23, 17))], None),
        ([texture(0, (40, 2000)), A], None),
        ([A, A], 64),
        ([texture(seed) for seed in range(12)], None),
        ([A, B], "33x517"),
    ],
)
def test_odd_inputs_keep_their_colour_and_spread(inputs, size):
    image = Mixer(inputs).blend(size=size).image
    np.testing.assert_allclose(
        image.mean(axis=(0, 1)), np.mean([each.mean(axis=(0, 1)) for each in inputs], axis=0), atol=0.01
    )
    assert 0.05 < image.std(axis=(0, 1)).mean() < 0.12


@pytest.mark.sweep(1)
@pytest.mark.parametrize("barycenter", ALGORITHMS)
def test_the_median_leaves_an_outlier_out(barycenter):
    inputs = [texture(seed, (48, 48), blur=1) / 4 + 0.1 for seed in range(4)] + [texture(4, (48, 48)) / 2 + 0.5]
    by_mean, by_median = (Mixer(inputs, barycenter=barycenter, p=p).blend().image.mean() for p in (2, 1))
    assert by_mean > np.mean(inputs[:4]) + 0.09
    assert by_median == pytest.approx(np.mean(inputs[:4]), abs=0.03)


def test_a_layout_is_followed_and_made_to_tile():
    photo = texture(2, (160, 160))[:96, :96]
    image = Mixer([photo]).blend(layout=0).image
    assert np.corrcoef(image[16:-16, 16:-16].ravel(), photo[16:-16, 16:-16].ravel())[0, 1] > 0.8
    assert max(seam(image, 0), seam(image, 1)) < 1.4 < seam(photo, 0)
    sketch = texture(7, (96, 96), 1, blur=5)
    followed = Mixer([texture(8, (96, 96), 1, blur=3)]).blend(layout=sketch, tile="none").image
    assert np.corrcoef(followed.ravel(), sketch.ravel())[0, 1] > 0.5


def test_hidden_colour_does_not_leak():
    alpha = (texture(1, (48, 48), 1, blur=3) > texture(1, (48, 48), 1, blur=3).mean()).astype(np.float32)
    green, magenta = (np.dstack([np.where(alpha, A[:48, :48], hidden), alpha]) for hidden in ([0, 1, 0], [1, 0, 1]))
    image = Mixer([green]).blend(size=40).image
    np.testing.assert_array_equal(image, Mixer([magenta]).blend(size=40).image)
    assert image[..., 3].mean() == pytest.approx(alpha.mean(), abs=0.03)
    assert Mixer([green], alpha="data").blend().image[..., 1].mean() > image[..., 1].mean() + 0.1
    assert Mixer([green], alpha="ignore").blend().image.shape[2] == 3


def test_all_kinds_of_input_give_the_same_result(here):
    import torch

    pixels = np.rint(texture(0) * 255).astype(np.uint8)
    kinds = (
        "a.png",
        here / "a.png",
        pixels,
        pixels / 255,
        Image.fromarray(pixels),
        torch.tensor(pixels).permute(2, 0, 1),
    )
    first, *others = (Mixer([each]).blend().image for each in kinds)
    np.testing.assert_array_equal(others, [first] * len(others))


def test_options_for_features_and_sizes_have_their_effect():
    assert Mixer([A], grey=True).blend(size=32).image.shape == (32, 32, 1)
    assert len(Mixer([A], scales=2, patch_size=6, dimensions=24).blend().bounds) == 2
    assert "shrunk from 96×96 to 48×48" in Mixer([A]).notes(48)[0]
    assert Mixer([A]).notes(200) == Mixer([A], input_size="native").notes(48) == []
    contrasts = [fine_contrast(Mixer([B], input_size=side).blend(size=48).image) for side in ("native", "auto")]
    assert contrasts[0] < 0.6 * contrasts[1]


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: Mixer([]), SettingError, "inputs"),
        (lambda: Mixer([np.zeros((3, 9))]), ReadError, "smaller than a patch"),
        (lambda: Mixer([np.full((9, 9), np.nan)]), ReadError, "NaN"),
        (lambda: Mixer([np.zeros((9, 9), int)]), ReadError, "uint8"),
        (lambda: Mixer([np.zeros((9, 9, 4))]), ReadError, "alpha=ignore"),
        (lambda: Mixer([A] * 65), LimitError, "64"),
        (lambda: Mixer([A], device="cuda"), SettingError, "device"),
        (lambda: Mixer([A]).blend(size=60_000), LimitError, "size"),
        (lambda: Mixer([A]).blend(seed=-1), SettingError, "seed"),
        (lambda: Mixer([A], scales=9).blend(), SettingError, "at most 5"),
    ],
)
def test_the_library_raises_its_own_errors(call, error, words):
    with pytest.raises(error, match=words):
        call()
