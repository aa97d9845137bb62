"""The multiscale semi-dual transport loss of Houdard et al. (2021), against a target's measures.

For patches xᵢ of mass aᵢ, atoms yⱼ of mass bⱼ and any potentials ψ,

    Σᵢ aᵢ minⱼ (|xᵢ − yⱼ|² − ψⱼ) + Σⱼ bⱼ ψⱼ  ≤  W₂²,

with equality at the best ψ. So ψ ascends while the image descends.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from texinterp.errors import SettingError
from texinterp.features.pyramid import INNER_TAP, OUTER_TAP
from texinterp.features.rows import Wrap
from texinterp.runtime.arrays import Floats
from texinterp.synthesis.target.measures import TargetMeasure
from texinterp.synthesis.target.target import Target

# Patches compared at once: on a CPU their costs fit in the cache, and a GPU is slow to start each of many small steps.
CHUNK, GPU_CHUNK = 128, 8192
BLOCK = 128
# The ascent's step is this share of the mean cost, for an atom that is used twice as much as is due.
SYNTHESIS_RATE = 0.3  # The image changes much between steps, and the potentials must keep up.
TRAINING_RATE = 0.03  # Longer steps would hover well below the true cost.
ROOT_STEPS = 40  # Of Newton and Schulz's iteration, which is enough for eigenvalues that span twelve powers of ten.
RIDGE = 1e-4  # Of the mean variance, so that the Gaussians' map exists.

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
    images = _extended(images, 1, 2, wrap)
    for axis in 2, 3:
        first, second, third, fourth = images.unfold(axis, 4, 2).unbind(-1)
        images = float(OUTER_TAP) * (first + fourth) + float(INNER_TAP) * (second + third)
    return images


def patches_of(images: Tensor, size: int, wrap: Wrap) -> Tensor:
    """One row for each patch of each image; its values run by channel, then row, then column."""
    rows, columns = (side + (size - 1) * wraps for side, wraps in zip(images.shape[2:], wrap, strict=True))
    extended = _extended(images, 0, size - 1, wrap)[..., :rows, :columns]
    return functional.unfold(extended, size).transpose(1, 2).flatten(0, 1)


class Assignment(NamedTuple):
    chosen: Tensor  # The atom of each patch.
    prices: Tensor  # Of the atoms. Each patch has the greatest product with its own, about their means, less half this.


class SemiDual(nn.Module):
    """The semi-dual between patches and one measure, times that measure's share.

    Each assignment starts from the potentials that would be best between two Gaussians. Ascent alone would need
    thousands of steps to get there from a flat image. The kept potentials are what it adds to those, for patches that
    vary as much as the atoms do.
    """

    atoms: Tensor
    masses: Tensor
    potentials: Tensor
    share: Tensor
    roots: Tensor  # Of the atoms' covariance, and of its inverse.

    def __init__(self, atoms: Floats, masses: Floats, share: Floats) -> None:
        super().__init__()
        self.register_buffer("atoms", torch.tensor(atoms))
        self.register_buffer("masses", torch.tensor(masses))
        self.register_buffer("potentials", torch.zeros_like(self.masses))
        self.register_buffer("share", torch.tensor(share.ravel()))
        centred = self.atoms - self.masses @ self.atoms
        self.register_buffer(
            "roots", torch.stack(_roots(_regularised((centred.T * self.masses) @ centred))).float(), False
        )

    @torch.no_grad()
    def assign(self, patches: Tensor, ascents: int, rate: float, mapper: Mapper = map) -> Assignment:
        """With so many steps on the potentials, whose gradient is each atom's mass less the mass that it gets."""
        shares = self.share.expand(len(patches)) / self.share.expand(len(patches)).sum()
        atoms, deviations = self.atoms - self.masses @ self.atoms, patches - shares @ patches
        root, inverse = _precise(self.roots)
        between = _roots(_regularised(root @ _regularised((deviations.T * shares) @ deviations) @ root, 1e-12))[0]
        matrix = (inverse @ between @ inverse).to(atoms.dtype).to(atoms.device)
        quadratic = ((atoms @ matrix) * atoms).sum(1)
        spread = (self.masses @ quadratic / (self.masses @ atoms.square().sum(1) + 1e-20)).clamp(min=1e-6)
        scaled, start = deviations / spread, quadratic / spread
        chosen = _cheapest(scaled, atoms, prices := start - self.potentials, mapper)
        for number in range(ascents):
            got = torch.zeros_like(self.masses).index_add_(0, chosen, shares)
            shortfall = (self.masses - got) / self.masses.clamp(min=1 / len(chosen))
            cost = shares @ (scaled - atoms[chosen]).square().sum(1)
            self.potentials += (rate * cost * shortfall.clamp(min=-3)).nan_to_num(0, 0, 0)
            if number < ascents - 1:  # The last step is for the next call.
                chosen = _cheapest(scaled, atoms, prices := start - self.potentials, mapper)
        return Assignment(chosen, spread * prices)

    def cost(self, patches: Tensor, chosen: Tensor) -> Tensor:
        """Of moving each patch to its atom."""
        return (self.share * (patches - self.atoms[chosen]).square().sum(1)).mean()

    def forward(self, patches: Tensor, ascents: int) -> Tensor:
        """For one share all over. Means and variances count exactly, so only the partners' covariance is bounded."""
        chosen, prices = self.assign(patches, ascents, TRAINING_RATE)
        middle, mean = self.masses @ self.atoms, patches.mean(0)
        atoms, deviations = self.atoms - middle, patches - mean
        variances = deviations.square().sum(1).mean() + self.masses @ atoms.square().sum(1)
        products = 2 * (deviations * atoms[chosen]).sum(1).mean() - prices[chosen].mean() + self.masses @ prices
        return self.share.mean() * ((mean - middle).square().sum() + variances - products)


def _precise(values: Tensor) -> Tensor:
    """Apple's GPUs have no doubles."""
    return (values.cpu() if values.device.type == "mps" else values).double()


def _roots(matrix: Tensor) -> tuple[Tensor, Tensor]:
    """The square root and its inverse, by products alone. To find eigenvectors, a GPU would wait for the host."""
    size, three = matrix.trace(), 3 * torch.eye(len(matrix), dtype=matrix.dtype, device=matrix.device)
    root, inverse = matrix / size, three / 3
    for _ in range(ROOT_STEPS):
        step = torch.addmm(three, inverse, root, beta=0.5, alpha=-0.5)
        root, inverse = root @ step, step @ inverse
    return root * size.sqrt(), inverse / size.sqrt()


def _regularised(covariance: Tensor, share: float = RIDGE) -> Tensor:
    """It may be singular."""
    covariance = _precise(covariance).nan_to_num(0, 0, 0)
    ridge = share * covariance.diagonal().mean() + 1e-30
    return covariance + ridge * torch.eye(len(covariance), dtype=covariance.dtype, device=covariance.device)


def _cheapest(patches: Tensor, atoms: Tensor, prices: Tensor, mapper: Mapper) -> Tensor:
    """For each patch, the atom whose price less twice their product is least. It works on a chunk at a time."""
    filling, rows = -len(atoms) % BLOCK, patches.contiguous()
    columns = functional.pad(atoms, (0, 0, 0, filling)).T.contiguous()
    offsets = functional.pad(prices, (0, filling), value=torch.inf)
    # Filled in place: small results kept between the large chunks would fragment the heap by gigabytes.
    chosen = torch.empty(len(rows), dtype=torch.long, device=rows.device)

    chunk = CHUNK if rows.device.type == "cpu" else GPU_CHUNK

    def choose(start: int) -> None:
        costs = torch.addmm(offsets, rows[start : start + chunk], columns, alpha=-2).unflatten(1, (-1, BLOCK))
        blocks = costs.amin(2).argmin(1)  # A minimum is vectorised, and its place is not.
        within = costs[torch.arange(len(costs), device=rows.device), blocks].argmin(1)
        chosen[start : start + chunk] = blocks * BLOCK + within

    list(mapper(choose, range(0, len(rows), chunk)))
    return chosen


def scale_terms(measures: list[TargetMeasure]) -> list[SemiDual]:
    """The terms of one scale: one for a barycenter, or one for each input."""
    return [SemiDual(*measure.patches(), measure.share) for measure in measures]


class TransportLoss(nn.Module):
    """The sum over a target's scales of the semi-dual; see `Mixer.loss`."""

    colour: Tensor

    @torch.inference_mode(False)  # Tensors made in that mode could never be used in training.
    def __init__(self, target: Target, ascents: int) -> None:
        super().__init__()
        self.size, self.wrap, self.ascents = target.options.patch_size, target.wrap, ascents
        self.scales = [scale_terms(target.level(index).measures) for index in range(target.scales)]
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
            total = total + sum(term(patches, self.ascents * self.training) for term in terms)
        return total
