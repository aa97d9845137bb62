"""The network of `texinterp/stones/network.py` in PyTorch, and its weights in the form that is shipped."""

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from texinterp.stones.network import RESIDUALS, inputs_of

WIDTHS = (24, 48, 64, 96, 128)
INPUTS, OUTPUTS = 6, 3  # For each pixel.


def _layer(before: int, after: int) -> nn.Sequential:
    return nn.Sequential(nn.Conv2d(before, after, 3, padding=1, bias=False), nn.BatchNorm2d(after), nn.ReLU(True))


class Model(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            nn.Sequential(_layer(before, width), *(_layer(width, width) for _ in range(count)))
            for (before, width), count in zip(pairwise([4 * INPUTS, *WIDTHS]), RESIDUALS, strict=True)
        )
        self.summary, self.context = nn.Linear(WIDTHS[-1], WIDTHS[-1]), nn.Linear(WIDTHS[-1], WIDTHS[-1])
        self.narrow = nn.ModuleList(nn.Conv2d(wide, width, 1) for width, wide in pairwise(WIDTHS))
        self.up = nn.ModuleList(_layer(width, width) for width in WIDTHS[:-1])
        self.pixels, self.whole = nn.Conv2d(WIDTHS[0], 4 * OUTPUTS, 3, padding=1), nn.Linear(WIDTHS[-1], 2)

    def forward(self, colour: Tensor, height: Tensor) -> tuple[Tensor, Tensor]:
        """A `Sight`'s planes, and its two numbers. Chances are logits, and the width is a logarithm."""
        image = functional.pixel_unshuffle(torch.cat(inputs_of(colour, height), 1), 2)
        image, skips = image.contiguous(memory_format=torch.channels_last), []
        with torch.autocast("cuda", torch.bfloat16, image.is_cuda):
            for scale, layers in enumerate(self.down):
                first, *others = layers.children()
                image = first(functional.avg_pool2d(image, 2) if scale else image)
                for layer in others:
                    image = image + layer(image)
                skips.append(image)
            summary = self.summary(image.mean((2, 3))).relu()
            image = image + self.context(summary)[..., None, None]
            for scale in reversed(range(len(self.up))):
                image = self.up[scale](skips[scale] + functional.interpolate(self.narrow[scale](image), scale_factor=2))
            return functional.pixel_shuffle(self.pixels(image), 2).float(), self.whole(summary).float()

    def matrices(self) -> dict[str, np.ndarray]:
        """One for each layer, with its normalisation worked in. Rows run by place and then by channel."""
        found, parts = {}, dict(self.named_modules())
        for name, part in parts.items():
            if not isinstance(part, nn.Conv2d | nn.Linear):
                continue
            if part.bias is None:
                name = name.removesuffix(".0")
                part = nn.utils.fuse_conv_bn_eval(part, parts[f"{name}.1"])
            weight = part.weight.permute(2, 3, 1, 0) if isinstance(part, nn.Conv2d) else part.weight.T
            found[name] = torch.vstack([weight.flatten(0, -2), part.bias]).detach().cpu().numpy()
        return found
