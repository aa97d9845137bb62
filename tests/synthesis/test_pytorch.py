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
    values = [loss(tensor(image)).item() for _ in range(150)]
    assert values[0] < 0.9 * exact < values[-1]
    assert max(values) <= exact * (1 + 1e-5)
    assert loss.eval()(tensor(image)) == loss(tensor(image)[0])
    assert Mixer([source], scales=1).loss()(tensor(source)).item() == pytest.approx(0, abs=1e-6)
    with pytest.raises(SettingError, match="3 × H × W"):
        loss(torch.zeros(16, 16, 3))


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
