"""Synthesis by gradient descent on the semi-dual loss, coarse to fine, in PyTorch."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import numpy as np
import torch
from torch import Tensor

from texinterp.features.pyramid import add_doubled
from texinterp.runtime.arrays import Floats
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.constraints import Constraints, pull_of
from texinterp.synthesis.optimize.loss import SYNTHESIS_RATE, Mapper, SemiDual, halve, patches_of, scale_terms
from texinterp.synthesis.optimize.multiscale import MapMaker, Progress
from texinterp.synthesis.optimize.sliced import SlicedTransport
from texinterp.synthesis.target.qualities import QUALITIES
from texinterp.synthesis.target.target import Target

MORE_STEPS = (1, 3, 8, 12)  # Times the finest scale's, at each scale: coarse steps are cheap, and lay out the image.
SCALE_WEIGHTS = (1.0, 0.5)  # Of a scale's own terms and the next coarser one's.
PLAIN_ASCENTS = 4  # For each step, if only the potentials keep the image from going flat.
DESCENTS = 3  # Steps on the image for each ascent on the potentials.


@contextmanager
def _serial_torch() -> Iterator[None]:
    """PyTorch's sums depend on its thread count. So it gets one thread, and ours take a chunk each."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def _in_threads(work: Callable[[int], None], chunks: Iterable[int]) -> list[None]:
    def serially(chunk: int) -> None:
        if torch.get_num_threads() > 1:  # The count is kept for each thread.
            torch.set_num_threads(1)
        work(chunk)

    return in_parallel(serially, chunks)


def by_gradient(target: Target, constraints: Constraints, random: np.random.Generator, progress: Progress) -> MapMaker:
    """With the key `polish`, sliced transport restores the contrast before each step and at the end."""
    options, quality, sliced = target.options, QUALITIES[target.options.quality], SlicedTransport(target, [], random)
    image: Floats | None = None
    scales: list[list[SemiDual]] = []
    with _serial_torch(), torch.inference_mode(False), torch.enable_grad():
        for scale in reversed(range(target.scales)):
            terms = scale_terms(target.level(scale).measures)
            scales = [[term.to(target.canvas.exemplars.device) for term in terms], *scales[:1]]
            pull = pull_of(target, constraints, scale, image)
            start = np.zeros((*target.shape_at(scale), len(target.pyramids.gains)), np.float32)
            if image is None:
                start += random.standard_normal(start.shape, np.float32) * float(scales[0][0].atoms.std())
            else:
                add_doubled(start, image, 1.0, target.wrap)
            image = pull.start(start) if pull else start
            steps = (options.steps or quality.gradient_steps) * MORE_STEPS[min(scale, len(MORE_STEPS) - 1)]
            for number in range(steps):
                image = _step(sliced.step(image, scale) if options.polish else image, scales, target)
                image = pull.apply(image) if pull else image
                progress(2.0**-scale * (1 + (number + 1) / steps) / 2)

    def final(number: int) -> Floats:
        assert image is not None
        part = image[..., target.pyramids.groups[number]].copy()
        for _ in range(QUALITIES["standard"].passes * options.polish):
            part = sliced.over_scales(part, number, QUALITIES["best"].sample)
        return part

    return final


def _step(image: Floats, scales: list[list[SemiDual]], target: Target) -> Floats:
    """Assign atoms, ascend on the potentials, and descend on the image."""
    size, wrap, device = target.options.patch_size, target.wrap, target.canvas.exemplars.device
    mapper: Mapper = _in_threads if device == "cpu" else map
    pixels = torch.tensor(image, device=device).permute(2, 0, 1)[None].contiguous().requires_grad_()

    def patches() -> list[Tensor]:
        return [patches_of(halve(pixels, wrap) if index else pixels, size, wrap) for index in range(len(scales))]

    before = [each.detach() for each in patches()]
    ascents = 1 if target.options.polish else PLAIN_ASCENTS
    terms = [
        (index, term, term.assign(before[index], ascents, SYNTHESIS_RATE, mapper).chosen)
        for index, each in enumerate(scales)
        for term in each
    ]
    # Each pixel lies in size² patches, so this is one over the loss's greatest curvature.
    rate = len(before[0]) / (2 * size**2 * sum(SCALE_WEIGHTS[: len(scales)]))
    for _ in range(DESCENTS):
        now = patches()
        loss = torch.stack(
            [SCALE_WEIGHTS[index] * term.cost(now[index], chosen) for index, term, chosen in terms]
        ).sum()
        pixels.data -= rate * torch.autograd.grad(loss, pixels)[0]
    return pixels.detach()[0].permute(1, 2, 0).contiguous().cpu().numpy()
