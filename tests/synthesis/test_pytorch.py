import re

import numpy as np
import pytest
import torch
from support import ROOT, fine_contrast, pot_cost, seam, texture

from texinterp import Mixer, SettingError
from texinterp.barycenter import Measure
from texinterp.features import pyramid
from texinterp.synthesis.optimize.loss import halve, patches_of

A, B = texture(0, (48, 48)), texture(2, (48, 48))


def tensor(image):
    return torch.tensor(image).permute(2, 0, 1)[None]


@pytest.mark.parametrize("wrap", [(True, False), (False, True)])
def test_its_pyramid_is_that_of_the_features(wrap):
    image = texture(0, (13, 18))
    torch.testing.assert_close(halve(tensor(image), wrap), tensor(pyramid.halve(image, wrap)))


def test_the_loss_rises_to_the_transport_cost_from_below():
    source, image = texture(0, (16, 16)), texture(1, (16, 16))
    loss = Mixer([source], scales=1).loss()
    exact = pot_cost(*(Measure(patches_of(tensor(each), 4, (False, False))) for each in (source, image)), 2)
    values = [loss(tensor(image)).item() for _ in range(50)]
    assert 0.6 * exact < values[0] < values[-1] and values[-1] > 0.95 * exact
    assert Mixer([source], scales=1).distance(image) == pytest.approx(exact, rel=1e-5)
    assert max(values) <= exact * (1 + 1e-5)
    assert loss.eval()(tensor(image)) == loss(tensor(image)[0])
    assert Mixer([source], scales=1).loss()(tensor(source)).item() == pytest.approx(0, abs=1e-6)
    with pytest.raises(SettingError, match="3 × H × W"):
        loss(torch.zeros(16, 16, 3))


@pytest.mark.parametrize("options", [{}, {"barycenter": "joint"}, {"barycenter": "reference"}])
def test_a_flat_image_is_far_from_a_blend_by_the_loss_and_by_the_distance(options):
    mixer = Mixer([A, B], input_size=24, **options)
    blend = mixer.blend([1, 2], size=24).image
    flat = np.ones_like(blend) * blend.mean(axis=(0, 1))
    losses = [mixer.loss([1, 2], size=24, tile="xy")(tensor(each)).item() for each in (flat, blend)]
    distances = [mixer.distance(each, [1, 2], tile="xy") for each in (flat, blend)]
    assert losses[0] == pytest.approx(distances[0], rel=0.01) and losses[1] < distances[1] < distances[0]


def test_a_tiny_generator_learns_the_contrast_of_its_target():
    target = texture(0, (32, 32), 1, blur=1.5)  # Smooth, as few patches of noise lie far apart, which shrinks any fit.
    loss, random = Mixer([target], scales=1).loss(), torch.Generator().manual_seed(0)
    taps = (0.001 * torch.randn(1, 1, 7, 7, generator=random)).requires_grad_()
    optimiser = torch.optim.Adam([taps], 0.001)
    for _ in range(150):
        image = torch.nn.functional.conv2d(torch.randn(1, 1, 28, 28, generator=random), taps) + float(target.mean())
        optimiser.zero_grad()
        loss(image).backward()
        optimiser.step()
    assert taps.norm().item() == pytest.approx(target.std(), rel=0.15)


def test_the_measures_of_grey_inputs_are_their_patches():
    inputs = [texture(0, (24, 24), 1), texture(1, (28, 32), 1)]
    measures = Mixer(inputs, input_size="native").measures()
    for image, (finest, coarser) in zip(inputs, measures, strict=True):
        np.testing.assert_allclose(finest.points, patches_of(tensor(image), 4, (False, False)), atol=1e-6)
        assert coarser.points.shape == ((len(image) // 2 - 3) * (image.shape[1] // 2 - 3), 16)


def test_the_example_in_the_docs(here):
    page = (ROOT / "docs" / "python.md").read_text()
    code = next(block for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if ".loss(" in block)
    exec(code, names := {})
    wanted = (texture(0) + texture(1)).mean(axis=(0, 1)) / 2
    np.testing.assert_allclose(names["image"].detach().mean(dim=(1, 2)), wanted, atol=0.03)
    assert 0.06 < names["image"].std(dim=(1, 2)).mean() < 0.12


@pytest.mark.sweep(1)
@pytest.mark.parametrize("options", [{}, {"barycenter": "joint"}, {"barycenter": "reference", "samples": 200}])
def test_gradient_synthesis_is_sharp_seamless_and_the_same_on_any_threads(options):
    threads = torch.get_num_threads()
    one, two = (
        Mixer([A, B], synthesis="gradient", steps=2, threads=count, **options).blend().image for count in (1, 2)
    )
    np.testing.assert_array_equal(one, two)
    assert fine_contrast(one) == pytest.approx((fine_contrast(A) + fine_contrast(B)) / 2, rel=0.12)
    assert max(seam(one, 0), seam(one, 1)) < 1.4
    assert torch.get_num_threads() == threads


def test_the_callers_default_type_and_inference_mode_change_nothing():
    def outcomes():
        loss = Mixer([A], scales=2).loss()
        return loss, Mixer([A], synthesis="gradient", steps=1).blend(size=24).image

    def trained(loss):
        image = tensor(B).requires_grad_()
        (loss(image) + loss(image.double())).backward()
        return image.grad

    loss, image = outcomes()
    gradient = trained(loss)
    with torch.inference_mode():
        loss, other = outcomes()
    np.testing.assert_array_equal(other, image)
    torch.testing.assert_close(trained(loss), gradient)
    torch.set_default_dtype(torch.float64)
    try:
        loss, other = outcomes()
        torch.testing.assert_close(trained(loss), gradient)
    finally:
        torch.set_default_dtype(torch.float32)
    np.testing.assert_array_equal(other, image)


def test_descent_alone_makes_the_texture():
    image = Mixer([B], synthesis="gradient", polish=False, steps=4).blend().image
    assert fine_contrast(image) == pytest.approx(fine_contrast(B), rel=0.3)


def test_it_paints_and_morphs():
    mixer = Mixer([A, B], synthesis="gradient", steps=1)
    left, right = np.split(mixer.paint("horizontal", size="96x48").image, 2, axis=1)
    first, last = (each.image for each in mixer.morph(2, size=48))
    assert fine_contrast(left) > 1.3 * fine_contrast(right)
    assert fine_contrast(first) > 2 * fine_contrast(last)


@pytest.mark.skipif(torch.cuda.is_available(), reason="there is a CUDA device")
def test_a_missing_device_is_refused(refused):
    assert "no cuda device" in refused("a.png", "synthesis=gradient", "device=cuda")
