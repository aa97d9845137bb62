"""The exemplars at one working size, prepared once for any number of results.

From here to the result, pixels are in working units: each map's values times its gain, which is its weight in matching.
"""

import weakref
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from texinterp.barycenter.pairs import Pairs
from texinterp.barycenter.problem import solve_in_parallel
from texinterp.exemplars.exemplar import Exemplars
from texinterp.exemplars.grain import Grain, grain_of
from texinterp.exemplars.palette import palette_of
from texinterp.features.clouds import LARGE_CLOUD, NONE, build_scale
from texinterp.features.pyramid import pyramid, stacked
from texinterp.features.rows import NO_WRAP
from texinterp.images.relief import agreement
from texinterp.images.resampling import nearest
from texinterp.images.samples import channel_variances, extremes_of, mean_colour, scaled, some_rows
from texinterp.options import Options
from texinterp.runtime.lanes import Floats, Indices
from texinterp.runtime.memo import Last
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.target.qualities import QUALITIES
from texinterp.synthesis.target.slices import SlicedTarget, patch_samples
from texinterp.transport.approximate import pair_clouds
from texinterp.transport.exact import Exact
from texinterp.transport.measure import Measure
from texinterp.transport.plan import Plan
from texinterp.transport.solver import Solution

Maps = list[Floats]  # One image for each of the channels' roles, in working units.

LARGE_CLOUD_SAVING = 3  # Large clouds get this fraction of the sweeps: at fine scales more do not show.
CLOUDS_SHARE = 0.45  # Of the time to prepare; the rest is plans.


class Clouds:
    """The exemplars' patches at one scale that is searched, and the plans between them so far.

    It is also the solver of those plans: exact if the clouds are sampled, and else on the graphs in hand.
    """

    def __init__(self, images: Sequence[Floats], options: Options, unusable: Mapping[int, Floats] = NONE) -> None:
        self.scale = build_scale(images, options.patch_size, options.dimensions, options.samples, unusable)
        self._is_exact, self._sweeps = options.samples is not None, QUALITIES[options.quality].plan_sweeps
        self.pairs = Pairs(self.scale.measures(), options.p, options.p, weakref.proxy(self), options.bounds)
        self._partners: dict[object, tuple[Indices, Indices]] = {}

    def memory(self, sources: int, targets: int) -> float:
        return Exact().memory(sources, targets) if self._is_exact else 2 * self.scale.descriptors[0].nbytes

    def __call__(self, source: Measure, target: Measure, p: float) -> Solution:
        if self._is_exact:
            return Exact()(source, target, p)
        here, there = (self.scale.cloud(self.pairs.measures.index(measure)) for measure in (source, target))
        sweeps = self._sweeps if len(source) <= LARGE_CLOUD else -(-self._sweeps // LARGE_CLOUD_SAVING)
        return Solution(Plan.from_partners(pair_clouds(here, there, p, sweeps), source.masses))

    def partners(self, anchors: tuple[int, ...], used: tuple[int, ...]) -> tuple[Indices, Indices]:
        """For the atoms of these anchors: their partners' origins in the used inputs, and their siblings."""
        if (found := self._partners.get((anchors, used))) is None:
            count = self.scale.descriptors.shape[1]
            origins = np.empty((len(anchors), count, len(used)), np.int32)
            siblings = np.empty((len(anchors), count, len(anchors)), np.int32)
            for row, anchor in enumerate(anchors):
                for part, index in enumerate(used):
                    origins[row, :, part] = self.scale.origins[index].take(self.pairs.plan(anchor, index).columns)
                for part, index in enumerate(anchors):
                    siblings[row, :, part] = self.pairs.plan(anchor, index).columns + part * count
            found = origins.reshape(-1, len(used)), siblings.reshape(-1, len(anchors))
            self._partners = {(anchors, used): found}  # The last alone: the next blend often has the same inputs.
        return found


class Pyramids:
    """Each exemplar's maps at each scale, less a colour that is added back to the result.

    For p = 2 that is its own mean: plans do not change under shifts, and the barycenter's mean is the mean of the
    means. Other centres do depend on shifts, so then all share one colour.

    The finest scale, which is three quarters of all, stays in the depth that it came in.
    """

    def __init__(
        self, exemplars: Exemplars, shapes: Sequence[tuple[int, int]], scales: int, first_searched: int
    ) -> None:
        channels, self.options, self.first_searched = exemplars.channels, exemplars.options, first_searched
        self._samples = inputs = in_parallel(
            lambda job: channels.maps(*job), zip(exemplars.textures, shapes, strict=True)
        )
        self.groups, self.gains = [slice(*group) for group in channels.groups], channels.gains(inputs)
        self._unusable = {
            source: pyramid(nearest(each.unusable, shape)[..., None], scales, NO_WRAP)
            for source, (each, shape) in enumerate(zip(exemplars.textures, shapes, strict=True))
            if each.unusable is not None
        }
        self.means = self.gains * np.array(in_parallel(lambda maps: np.hstack(list(map(mean_colour, maps))), inputs))
        self.colours = self.means if self.options.p == 2 else np.tile(self.means.mean(axis=0), (len(inputs), 1))
        self.offsets = self.means - self.colours  # The mean that each pyramid still has.
        self.lows, self.highs = (
            self.gains * np.array([np.hstack(list(map(extremes_of, maps))) for maps in inputs])
        ).swapaxes(0, 1)
        samples = [self.gains * some_rows(maps) for maps in inputs]
        self.variances = np.array(list(map(channel_variances, samples)))
        self.palettes = in_parallel(palette_of, samples)
        self.agreements = np.array([agreement(dict(zip(channels.roles, maps, strict=True))) for maps in inputs])

        def analysed(source: int, number: int) -> tuple[Grain, list[Floats]]:
            image = self.map(0, source, number)
            return grain_of(image), pyramid(image, scales, NO_WRAP)[1:]

        found = [
            in_parallel(partial(analysed, number=number), range(len(inputs))) for number in range(len(self.groups))
        ]
        self.grains = [[grain for grain, _ in each] for each in found]  # Maps × inputs.
        self._halvings = [[halvings for _, halvings in each] for each in found]
        self.clouds: dict[int, Clouds] = {}  # Of the scales that are searched.
        self.slices: list[list[SlicedTarget]] = []  # Scales × maps.
        self.quilts = [Last[Any]() for _ in inputs]  # The pixels of each one's last, which all tiles of a grid share.

    def is_drawing(self, source: int) -> bool:
        """Whether its colours are few and exact, or are to stay so."""
        return self.options.palette == "keep" or ((palette := self.palettes[source]) is not None and palette.is_drawing)

    def map(self, index: int, source: int, number: int) -> Floats:
        """One map of an input at one scale. It must not be changed."""
        if index:
            return self._halvings[number][source][index - 1]
        group = self.groups[number]
        return scaled(self._samples[source][number], self.gains[group], -self.colours[source, group])

    def image(self, index: int, source: int) -> Floats:
        """All its maps as one."""
        return stacked([self.map(index, source, number) for number in range(len(self.groups))])

    def prepare(self, scales: int, pairs: Collection[tuple[int, int]], progress: Callable[[float], None]) -> None:
        """Build so many scales, and solve these pairs at each, as far as that is not yet done."""
        inputs, maps = range(len(self.means)), len(self.groups)
        if missing := range(len(self.slices), scales):
            progress(0.0)
            for index in (index for index in missing if index >= self.first_searched):
                unusable = {source: planes[index] for source, planes in self._unusable.items()}
                self.clouds[index] = Clouds([self.image(index, each) for each in inputs], self.options, unusable)
            made = in_parallel(
                lambda job: SlicedTarget([patch_samples(self.map(job[0], each, job[1])) for each in inputs]),
                product(missing, range(maps)),
            )
            self.slices += [made[start : start + maps] for start in range(0, len(made), maps)]
            progress(CLOUDS_SHARE if pairs else 1.0)
        levels = [self.clouds[index] for index in range(self.first_searched, scales)]
        jobs = [(level, pair) for level in levels for pair in sorted(pairs) if not level.pairs.has(*pair)]
        sizes, done = [level.scale.descriptors.shape[1] for level, _ in jobs], []

        def solve(job: tuple[Clouds, tuple[int, int]]) -> None:
            job[0].pairs.solve([job[1]])
            done.append(job[0].scale.descriptors.shape[1])
            progress(CLOUDS_SHARE + (1 - CLOUDS_SHARE) * sum(done) / sum(sizes))

        if jobs:
            solve_in_parallel(solve, jobs, levels[0].pairs.solver, levels[0].pairs.measures)
