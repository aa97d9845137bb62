"""The multiscale semi-dual transport loss of Houdard et al. (2021), against a target's measures.

For patches xᵢ of mass aᵢ, atoms yⱼ of mass bⱼ and any potentials ψ,

    Σᵢ aᵢ minⱼ (|xᵢ − yⱼ|² − ψⱼ) + Σⱼ bⱼ ψⱼ  ≤  W₂²,

with equality at the best ψ. So ψ ascends while the image descends.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from texinterp.errors import SettingError
from texinterp.features.pyramid import INNER_TAP, OUTER_TAP
from texinterp.features.rows import Wrap
from texinterp.runtime.arrays import Floats
from texinterp.synthesis.target.measures import TargetMeasure
from texinterp.synthesis.target.target import Target
from texinterp.transport.gaussian import gaussian_map

CHUNK = 128  # Patches compared at once: their costs fit in the cache.
BLOCK = 128
# The ascent's step is this share of the mean cost, for an atom that is used twice as much as is due.
SYNTHESIS_RATE = 0.3  # The image changes much between steps, and the potentials must keep up.
TRAINING_RATE = 0.03  # Longer steps would hover well below the true cost.
RIDGE = 1e-4  # Of the mean variance, so that the Gaussians' map exists.

Term = TypeVar("Term", bound="SemiDual")
Mapper = Callable[[Callable[[int], None], Iterable[int]], Iterable[None]]


def _extended(images: Tensor, before: int, after: int, wrap: Wrap) -> Tensor:
    """With margins: the wrapped pixels, or the nearest."""
    for axis, wraps in zip((2, 3), wrap, strict=True):
        count = images.shape[axis]
        picks = torch.arange(-before, count + after, device=images.device)
        images = images.index_select(axis, picks % count if wraps else picks.clamp(0, count - 1))
    return images


def halve(images: Tensor, wrap: Wrap) -> Tensor:
    """`features.pyramid.halve`, with a gradient."""
    taps = images.new_tensor([OUTER_TAP, INNER_TAP, INNER_TAP, OUTER_TAP])
    weights = torch.outer(taps, taps).expand(images.shape[1], 1, 4, 4)
    return functional.conv2d(_extended(images, 1, 2, wrap), weights, stride=2, groups=images.shape[1])


def patches_of(images: Tensor, size: int, wrap: Wrap) -> Tensor:
    """One row for each patch of each image; its values run by channel, then row, then column."""
    rows, columns = (side + (size - 1) * wraps for side, wraps in zip(images.shape[2:], wrap, strict=True))
    extended = _extended(images, 0, size - 1, wrap)[..., :rows, :columns]
    return functional.unfold(extended, size).transpose(1, 2).flatten(0, 1)


class SemiDual(nn.Module):
    """The semi-dual between patches and one measure, times that measure's share."""

    atoms: Tensor
    masses: Tensor
    potentials: Tensor
    share: Tensor

    def __init__(self, atoms: Floats, masses: Floats, share: Floats) -> None:
        super().__init__()
        self.register_buffer("atoms", torch.tensor(atoms))
        self.register_buffer("masses", torch.tensor(masses))
        self.register_buffer("potentials", torch.zeros_like(self.masses))
        self.register_buffer("share", torch.tensor(share.ravel()))

    @torch.no_grad()
    def assign(self, patches: Tensor, mapper: Mapper = map, start: Tensor | float = 0) -> Tensor:
        """The cheapest atom of each patch. Only a chunk of the cost matrix exists at a time.

        The `start` is added to the potentials.
        """
        filling = -len(self.atoms) % BLOCK
        atoms = functional.pad(self.atoms, (0, 0, 0, filling)).T.contiguous()
        offsets = functional.pad(self.atoms.square().sum(1) - start - self.potentials, (0, filling), value=torch.inf)

        rows = patches.detach().contiguous()
        # Filled in place: small results kept between the large chunks would fragment the heap by gigabytes.
        chosen = torch.empty(len(rows), dtype=torch.long, device=rows.device)

        def choose(start: int) -> None:
            costs = torch.addmm(offsets, rows[start : start + CHUNK], atoms, alpha=-2).unflatten(1, (-1, BLOCK))
            blocks = costs.amin(2).argmin(1)  # A minimum is vectorised, and its place is not.
            within = costs[torch.arange(len(costs), device=rows.device), blocks].argmin(1)
            chosen[start : start + CHUNK] = blocks * BLOCK + within

        list(mapper(choose, range(0, len(rows), CHUNK)))
        return chosen

    @torch.no_grad()
    def ascend(self, patches: Tensor, chosen: Tensor, rate: float) -> None:
        """One step on the potentials, whose gradient is each atom's mass less the mass that it gets."""
        share = self.share.expand(len(chosen)) / self.share.expand(len(chosen)).sum()
        got = torch.zeros_like(self.masses).index_add_(0, chosen, share)
        cost = share @ (patches - self.atoms[chosen]).square().sum(1)
        shortfall = (self.masses - got) / self.masses.clamp(min=1 / len(chosen))
        self.potentials += rate * cost * shortfall.clamp(min=-3)

    def forward(self, patches: Tensor, chosen: Tensor) -> Tensor:
        costs = (patches - self.atoms[chosen]).square().sum(1) - self.potentials[chosen]
        return (self.share * costs).mean() + self.share.mean() * (self.masses @ self.potentials)


class TightDual(SemiDual):
    """For images that may be far from the measure, and that change from call to call.

    Each call starts from the potentials that would be best between two Gaussians, so the value is never below their
    cost. Ascent alone would need thousands of steps to get there from a flat image. The kept potentials are what ascent
    adds to those, for patches that vary as much as the atoms.
    """

    def _gaussian(self, atoms: Tensor, deviations: Tensor) -> Tensor:
        """The map from the atoms' Gaussian to that of the patches."""
        covariances = [(atoms.T * self.masses) @ atoms, deviations.T @ deviations / len(deviations)]
        own, theirs = (each.double().cpu().numpy() for each in covariances)
        if not np.isfinite(theirs).all():  # The value is then no number either.
            return torch.zeros_like(covariances[0])
        ridge = RIDGE * np.trace(own) * np.eye(len(own)) / len(own) + 1e-20 * np.eye(len(own))
        return atoms.new_tensor(gaussian_map(own + ridge, theirs + ridge * np.trace(theirs) / (np.trace(own) + 1e-20)))

    def value(self, patches: Tensor, ascents: int) -> Tensor:
        """Means and variances are compared exactly, so the potentials only bound the covariance of the partners."""
        middle, mean = self.masses @ self.atoms, patches.mean(0)
        atoms, deviations = self.atoms - middle, patches - mean
        variance = self.masses @ atoms.square().sum(1)
        with torch.no_grad():
            quadratic = ((atoms @ self._gaussian(atoms, deviations)) * atoms).sum(1)
            spread = (self.masses @ quadratic / (variance + 1e-20)).clamp(min=1e-6)
            scaled, start = deviations / spread, self.atoms.square().sum(1) - quadratic / spread
            chosen = self.assign(scaled, start=start)
            for _ in range(ascents):
                self.ascend(scaled + middle, chosen, TRAINING_RATE)
                chosen = self.assign(scaled, start=start)
            prices = quadratic - spread * self.potentials
        partners = 2 * (deviations * atoms[chosen]).sum(1).mean() - prices[chosen].mean() + self.masses @ prices
        return self.share.mean() * (
            (mean - middle).square().sum() + deviations.square().sum(1).mean() + variance - partners
        )


def scale_terms(measures: list[TargetMeasure], kind: type[Term]) -> list[Term]:
    """The terms of one scale: one for a barycenter, or one for each input."""
    return [kind(*measure.patches(), measure.share) for measure in measures]


class TransportLoss(nn.Module):
    """The sum over a target's scales of the semi-dual; see `Mixer.loss`."""

    colour: Tensor

    @torch.inference_mode(False)  # Tensors made in that mode could never be used in training.
    def __init__(self, target: Target, ascents: int) -> None:
        super().__init__()
        self.size, self.wrap, self.ascents = target.options.patch_size, target.wrap, ascents
        self.scales = [scale_terms(target.level(index).measures, TightDual) for index in range(target.scales)]
        self.terms = nn.ModuleList(term for terms in self.scales for term in terms)
        self.register_buffer("colour", torch.tensor(target.colour())[:, None, None])

    def forward(self, images: Tensor) -> Tensor:
        least = (self.size - 1) * 2 ** (len(self.scales) - 1) + 1
        if images.ndim not in (3, 4) or images.shape[-3] != len(self.colour) or min(images.shape[-2:]) < least:
            raise SettingError(
                f"images: the shape is {tuple(images.shape)}; give {len(self.colour)} × H × W, or a batch of "
                f"those, with sides of {least} or more."
            )
        images = images.to(self.colour.dtype).reshape(-1, *images.shape[-3:]) - self.colour
        total = images.new_zeros(())
        for index, terms in enumerate(self.scales):
            images = halve(images, self.wrap) if index else images
            patches = patches_of(images, self.size, self.wrap)
            total = total + sum(term.value(patches, self.ascents * self.training) for term in terms)
        return total
