"""Random values for a batch of pictures, in shapes that broadcast against it, and the filters that go with them."""

import math

import torch
from torch import Tensor

from training.layouts import SIDE

DEVIATIONS = 0.7 * 1.6 ** torch.arange(10)  # Of the blurs of the noises that are kept, in pixels.
FIELDS = 96  # At each of those.


def blurred(images: Tensor, deviation: Tensor | float) -> Tensor:
    """Round the edges."""
    down, across = torch.fft.fftfreq(SIDE, device=images.device), torch.fft.rfftfreq(SIDE, device=images.device)
    bell = torch.exp(-2 * math.pi**2 * deviation**2 * (down[:, None] ** 2 + across**2))
    return torch.fft.irfft2(torch.fft.rfft2(images) * bell)


def means(images: Tensor) -> Tensor:
    return images.mean((2, 3), keepdim=True)


def standardised(images: Tensor) -> Tensor:
    images = images - means(images)
    return images / (means(images**2) + 1e-8).sqrt()


def noises(device: torch.device) -> Tensor:
    white = torch.randn(len(DEVIATIONS), FIELDS, SIDE, SIDE, device=device)
    return standardised(blurred(white, DEVIATIONS.to(device)[:, None, None, None]))


class Dice:
    """Each throw gives every picture its own value."""

    def __init__(self, count: int, fields: Tensor) -> None:
        self.count, self.device, self._fields = count, fields.device, fields

    def between(self, low: float, high: float, channels: int = 1) -> Tensor:
        return torch.empty(self.count, channels, 1, 1, device=self.device).uniform_(low, high)

    def factor(self, low: float, high: float, channels: int = 1) -> Tensor:
        """Evenly by its logarithm."""
        return self.between(math.log(low), math.log(high), channels).exp()

    def chance(self, share: float, channels: int = 1) -> Tensor:
        """1 or 0."""
        return torch.empty(self.count, channels, 1, 1, device=self.device).bernoulli_(share)

    def sometimes(self, share: float, low: float, high: float) -> Tensor:
        """Else 0."""
        return self.chance(share) * self.between(low, high)

    def among(self, count: int) -> Tensor:
        return torch.randint(count, (self.count,), device=self.device)

    def noise(self, deviation: Tensor) -> Tensor:
        """With a deviation of 1, and blurred by about so many pixels."""
        levels = ((deviation.flatten() / 0.7).log() / math.log(1.6)).round().clamp(0, len(DEVIATIONS) - 1)
        return self._fields[levels.long(), self.among(FIELDS)][:, None]
