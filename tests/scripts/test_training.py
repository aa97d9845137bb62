"""The training of the network that sees joints, and its PyTorch form as the twin of the one that is shipped."""

import numpy as np
import pytest
import torch
from support import texture
from train_joints import SHARES, Lessons, trained
from training.layouts import drawn_layout
from training.library import entries_of
from training.model import Model

from texinterp.stones.network import Sight


def test_the_shipped_form_computes_what_pytorch_does():
    torch.manual_seed(0)
    model, colour, height = Model(), texture(0, (64, 96)), texture(1, (64, 96))[..., :1]
    tensors = [torch.from_numpy(np.moveaxis(image, 2, 0)[None].copy()) for image in (colour, height)]
    with torch.no_grad():
        model(*tensors)  # It moves the statistics of the normalisations off their defaults.
        planes, (chance, width) = (values[0] for values in model.eval()(*tensors))
    sight = Sight(colour, height, (False, False), model.matrices())
    np.testing.assert_allclose(sight.planes(), torch.cat([planes[:2].sigmoid(), planes[2:]]), atol=1e-4)
    assert (sight.chance, sight.width) == pytest.approx((chance.sigmoid().item(), width.exp().item()), rel=1e-4)


class OneBatch(Lessons):
    """The same pictures at every step, so that a few steps show the loss falling."""

    def losses(self, model, teacher):
        torch.manual_seed(0)
        return super().losses(model, teacher)


def test_a_few_steps_lower_the_loss_and_go_on_from_a_checkpoint(tmp_path):
    surfaces = [[np.moveaxis(texture(seed, (512, 512), 5), 2, 0)] for seed in range(2)]
    lessons = OneBatch(*surfaces, [drawn_layout([0, 0])], torch.device("cpu"))
    arguments = lessons, tmp_path / "weights.npz", 3 * sum(SHARES), 0
    first, rest = next(trained(*arguments)), list(trained(*arguments))
    assert len(rest) == 2 and rest[-1]["built"] + rest[-1]["plain"] < 0.9 * (first["built"] + first["plain"])
    with np.load(tmp_path / "weights.npz") as stored:
        assert sorted(stored.files) == sorted(Model().eval().matrices())


def test_a_fifth_of_the_materials_is_set_aside(tmp_path):
    rows = [f"{said}{number}\tsoil\t{said}" for number in range(10) for said in ("yes", "no")]
    (tmp_path / "index.tsv").write_text("\n".join(["id\tkind\tstones", *rows]))
    assert [entry.folder.name for entry in entries_of(tmp_path) if entry.is_set_aside] == ["no4", "no9", "yes4", "yes9"]
