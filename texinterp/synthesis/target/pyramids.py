"""The exemplars at one working size, prepared once for any number of results.

From here to the result, pixels are in working units: each map's values times its gain, which is its weight in matching.
"""

import threading
import weakref
from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import product

import numpy as np

from texinterp.barycenter.pairs import Pairs
from texinterp.barycenter.problem import solve_in_parallel
from texinterp.exemplars.exemplar import Exemplars
from texinterp.exemplars.grain import Grain, grain_of
from texinterp.exemplars.palette import palette_of
from texinterp.features.clouds import Scale, build_scale
from texinterp.features.pyramid import pyramid, stacked
from texinterp.features.rows import NO_WRAP
from texinterp.images.relief import agreement
from texinterp.images.resampling import nearest
from texinterp.images.samples import (
    Samples,
    channel_variances,
    extremes_of,
    mean_colour,
    scaled,
    some_rows,
    to_integers,
)
from texinterp.options import Options
from texinterp.runtime.arrays import Floats, Indices
from texinterp.runtime.memo import Kept
from texinterp.runtime.notes import Tally
from texinterp.runtime.threads import holding, in_parallel
from texinterp.synthesis.target.qualities import QUALITIES
from texinterp.synthesis.target.slices import SlicedTarget, patch_samples
from texinterp.transport.approximate import pair_clouds
from texinterp.transport.exact import Exact
from texinterp.transport.measure import Measure
from texinterp.transport.plan import Plan
from texinterp.transport.solver import Solution

Maps = list[Floats]  # One image for each of the channels' roles, in working units.

PACKED_PIXELS = 2048**2  # Of a larger input in whole numbers, the first halving is kept in 16 bits.
LARGE_CLOUD_SAVING = 3  # Large clouds get this fraction of the sweeps: at fine scales more do not show.
# For the progress bar, in units of what a plan takes for one point: a plan's overhead, a point of a cloud, and slices.
PLAN_WORK, CLOUD_WORK, SLICES_WORK = 1500, 0.9, 5000


class Clouds:
    """The exemplars' patches at one scale that is searched, and the plans between them so far.

    It is also the solver of those plans: exact if the clouds are sampled, and else on the graphs in hand.
    """

    def __init__(self, scale: Scale, options: Options) -> None:
        self.scale = scale
        self._is_exact, self._quality = options.samples is not None, QUALITIES[options.quality]
        self.pairs = Pairs(self.scale.measures(), options.p, options.p, weakref.proxy(self), options.bounds)
        self._partners: dict[object, tuple[Indices, Indices]] = {}

    def memory(self, sources: int, targets: int) -> float:
        return Exact().memory(sources, targets) if self._is_exact else 2 * self.scale.descriptors[0].nbytes

    def __call__(self, source: Measure, target: Measure, p: float) -> Solution:
        if self._is_exact:
            return Exact()(source, target, p)
        here, there = (self.scale.cloud(self.pairs.measures.index(measure)) for measure in (source, target))
        sweeps = -(-self._quality.plan_sweeps // (LARGE_CLOUD_SAVING if len(source) > self._quality.large_cloud else 1))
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
        self.is_given = channels.is_given
        self.deviations = np.sqrt(self.variances[:, self.is_given].sum(axis=1)) + 1e-9
        self.palettes = in_parallel(palette_of, samples)
        self.agreements = np.array([agreement(dict(zip(channels.roles, maps, strict=True))) for maps in inputs])

        self._finest = dict[tuple[int, int], dict[int, Floats]]()

        def analysed(source: int, number: int) -> tuple[Grain, list[Samples]]:
            image, group = self.map(0, source, number), self.groups[number]
            self._finest[source, number] = patch_samples(image)  # Now, as it is at hand as floats.
            grain, (_, *halvings) = grain_of(image), pyramid(image, scales, NO_WRAP)
            if image[..., 0].size > PACKED_PIXELS and inputs[source][number].dtype.kind == "u":
                gain, first = self.gains[group], halvings[0]
                halvings[0] = to_integers(scaled(first, 1 / gain, self.colours[source, group] / gain, out=first), 16)
            return grain, halvings

        found = [
            in_parallel(partial(analysed, number=number), range(len(inputs))) for number in range(len(self.groups))
        ]
        self.grains = [[grain for grain, _ in each] for each in found]  # Maps × inputs.
        self._halvings = [[halvings for _, halvings in each] for each in found]
        self._lock, self._area = threading.Lock(), max(rows * columns for rows, columns in shapes)
        self.clouds: dict[int, Clouds] = {}  # Of the scales that are searched.
        self.slices: list[list[SlicedTarget]] = []  # Scales × maps.
        self.kept = Kept()  # What layouts have made of them: quilts' pixels, layouts and matches.

    def is_drawing(self, source: int) -> bool:
        """Whether its colours are few and exact, or are to stay so."""
        return self.options.palette == "keep" or ((palette := self.palettes[source]) is not None and palette.is_drawing)

    def map(self, index: int, source: int, number: int) -> Floats:
        """One map of an input at one scale. It must not be changed."""
        samples = self._halvings[number][source][index - 1] if index else self._samples[source][number]
        group, is_ready = self.groups[number], index and samples.dtype.kind == "f"
        return samples if is_ready else scaled(samples, self.gains[group], -self.colours[source, group])

    def image(self, index: int, source: int) -> Floats:
        """All its maps as one."""
        return stacked([self.map(index, source, number) for number in range(len(self.groups))])

    def channels(self, source: int, index: int, group: slice) -> Floats:
        """One map by its channels, or all of them."""
        return self.image(index, source) if group == slice(None) else self.map(index, source, self.groups.index(group))

    def in_working_units(self, maps: Maps) -> Maps:
        return [image * self.gains[group.start] for image, group in zip(maps, self.groups, strict=True)]

    def in_own_units(self, maps: Maps) -> Maps:
        """From working units to the inputs' own, in place."""
        for image, group in zip(maps, self.groups, strict=True):
            image /= self.gains[group.start]
        return maps

    def prepare(self, scales: int, pairs: Collection[tuple[int, int]], progress: Callable[[float], None]) -> None:
        """Build so many scales, and solve these pairs at each, as far as that is not yet done."""
        with holding(self._lock):
            self._prepare(scales, sorted(pairs), progress)

    def _prepare(self, scales: int, pairs: Sequence[tuple[int, int]], progress: Callable[[float], None]) -> None:
        inputs, maps, first = range(len(self.means)), len(self.groups), self.first_searched
        missing, points = range(len(self.slices), scales), [self._area / 4**index for index in range(scales)]
        jobs = [
            (index, pair)
            for index, pair in product(range(first, scales), pairs)
            if index in missing or not self.clouds[index].pairs.has(*pair)
        ]
        if not (missing or jobs):
            return
        clouds = {index: len(inputs) * CLOUD_WORK * points[index] for index in missing if index >= first}
        large = QUALITIES[self.options.quality].large_cloud
        plans = [PLAN_WORK + min(each, self.options.samples or each) * (1 if each <= large else 0.5) for each in points]
        slices = len(inputs) * SLICES_WORK
        tally = Tally(
            sum(clouds.values()) + len(missing) * maps * slices + sum(plans[each] for each, _ in jobs), progress
        )

        def cloud(index: int) -> None:
            unusable = {source: planes[index] for source, planes in self._unusable.items()}
            images, options = [self.image(index, source) for source in inputs], self.options
            scale = build_scale(
                images, options.patch_size, options.dimensions, options.samples, unusable, self.is_given, large
            )
            self.clouds[index] = Clouds(scale, options)
            tally.add(clouds[index])

        def sliced(job: tuple[int, int]) -> SlicedTarget:
            index, number = job
            samples = [
                patch_samples(self.map(index, at, number), True) if index else self._finest[at, number] for at in inputs
            ]
            made = SlicedTarget(samples, index >= first, index > 0)
            tally.add(slices)
            return made

        def solve(job: tuple[int, tuple[int, int]]) -> None:
            self.clouds[job[0]].pairs.solve([job[1]])
            tally.add(plans[job[0]])

        # Side by side, as one input's clouds alone would keep only one core busy.
        steps: list[Callable[[], SlicedTarget | None]] = [partial(cloud, each) for each in clouds]
        steps += [partial(sliced, each) for each in product(missing, range(maps))]
        made = [each for each in in_parallel(lambda step: step(), steps) if each]
        self._finest.clear()
        self.slices += [made[start : start + maps] for start in range(0, len(made), maps)]
        if jobs:
            solve_in_parallel(solve, jobs, self.clouds[first].pairs.solver, self.clouds[first].pairs.measures)
