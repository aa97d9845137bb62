"""The settings that hold for every result of a mixer."""

from dataclasses import dataclass
from typing import NamedTuple

from texinterp.barycenter.problem import check_power
from texinterp.errors import SettingError
from texinterp.images.texture import ALPHA_MODES
from texinterp.runtime.checks import check_choice, check_whole
from texinterp.runtime.threads import check_threads
from texinterp.synthesis.engine import MatchingSynthesis

BARYCENTERS = ("pairwise", "reference", "joint")
MAX_INPUTS = 64
MAX_SIDE = 65_535


class Quality(NamedTuple):
    """What a quality spends on each step."""

    plan_sweeps: int
    matching: MatchingSynthesis
    gradient_steps: int


QUALITIES = {
    "draft": Quality(4, MatchingSynthesis(rounds=(0, 1, 3, 6), held_from=2, polishes=1, sample=2048), 3),
    "standard": Quality(8, MatchingSynthesis(rounds=(2, 4, 8, 16), held_from=1, polishes=3, sample=4096), 8),
    "best": Quality(20, MatchingSynthesis(rounds=(3, 6, 6, 16), held_from=0, polishes=5, sample=8192, attempts=8), 24),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """See `Mixer` for the meaning of each."""

    barycenter: str | None
    p: int
    reference: int | str
    synthesis: str
    steps: int | None
    polish: bool
    device: str
    quality: str
    patch_size: int
    scales: int | None
    dimensions: int
    samples: int | None
    grey: bool
    input_size: int | str
    alpha: str
    threads: int | None

    def __post_init__(self) -> None:
        if self.barycenter is not None:
            check_choice("barycenter", self.barycenter, BARYCENTERS)
        check_power(self.p, "barycenter.p")
        check_choice("synthesis", self.synthesis, ("matching", "gradient"))
        check_choice("device", self.device, ("auto", "cpu", "cuda", "mps"))
        check_choice("quality", self.quality, QUALITIES)
        check_choice("alpha", self.alpha, ALPHA_MODES)
        check_whole("features.patch_size", self.patch_size, 2, 16)
        check_whole("features.dimensions", self.dimensions, 1, 256)
        check_threads(self.threads)
        if self.scales is not None:
            check_whole("features.scales", self.scales, 1, 16)
        if self.samples is not None:
            check_whole("features.samples", self.samples, 16, 20_000)
        if self.steps is not None:
            check_whole("synthesis.steps", self.steps, 1, 10_000)
        if self.input_size not in ("auto", "native"):
            if isinstance(self.input_size, str):
                raise SettingError(f"input_size: {self.input_size!r} is not possible; give auto, native or a number.")
            check_whole("input_size", self.input_size, self.patch_size, MAX_SIDE)
        self._check_relevance()

    def _check_relevance(self) -> None:
        if self.reference != "heaviest" and self.barycenter != "reference":
            raise SettingError("barycenter.reference: has no effect here; add barycenter=reference, or leave it out.")
        for_gradient = {
            "device": self.device not in ("auto", "cpu"),
            "synthesis.steps": self.steps is not None,
            "synthesis.polish": not self.polish,
            "features.samples": self.samples is not None,
        }
        for key, is_set in for_gradient.items():
            if is_set and self.synthesis != "gradient":
                raise SettingError(
                    f"{key}: has no effect on synthesis=matching; add synthesis=gradient, or leave it out."
                )
