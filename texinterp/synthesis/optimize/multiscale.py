"""Synthesis by matching: coarse to fine, patches take atoms and the image becomes their average.

Alternating the two is texture optimisation (Kwatra et al. 2005).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from texinterp.features.patches import patch_grid
from texinterp.features.pyramid import lay_on, pyramid
from texinterp.runtime.arrays import Floats, Indices
from texinterp.runtime.notes import Tally
from texinterp.runtime.portable import spawned
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.constraints import Constraints, Pyramid, is_wholly_guided, pull_of, shown
from texinterp.synthesis.optimize.assembly import looked_up, source_maps, voted
from texinterp.synthesis.optimize.matching import Matching
from texinterp.synthesis.optimize.sliced import BRIEF_SIZES, SlicedTransport
from texinterp.synthesis.target.measures import Recipes, combine, recipes_of
from texinterp.synthesis.target.qualities import LAYOUT_SCALES, QUALITIES
from texinterp.synthesis.target.target import Target

Progress = Callable[[float], None]  # Is told the share of the work that is done.
Points = dict[int, Indices]  # By scale, rows × columns × inputs in use: each patch's point in each one's cloud.
MapMaker = Callable[[int], Floats]  # Gives a map by its number, less the blend's colour. It may be called side by side.

COARSER_WEIGHT = 0.5  # Of the coarser scale, in the frequencies that both scales see.
FIRST_STEPS = 3  # Of sliced transport from random atoms, and of PatchMatch on an image that its atoms did not make.
ROUNDS_SHARE = 0.8  # Of the time, if every scale is searched.
FIXED_ROUNDS = 2  # Where a scale's image is fixed, and only its matchings are wanted.
TINY_PIXELS = 48**2  # Such a scale lays the image out even if it is the finest, and rounds cost nothing there.
ROUND_SIZES = (4, 1)  # The patch sizes whose contrast each round restores.


class Matches(NamedTuple):
    """What a search has found: by scale and by measure, the measure's anchors and the atom of each patch."""

    atoms: dict[int, list[tuple[Indices, Indices]]]

    def points(self, target: Target) -> Points:
        """For a target that may have other weights. An atom's partners in the plans are those of its own point."""
        found = {}
        for scale, held in self.atoms.items():
            inputs = np.concatenate([each.recipes.inputs for each in target.level(scale).measures]).tolist()
            if target.canvas.is_joint:
                own = {int(anchors[0]): np.maximum(chosen, 0) for anchors, chosen in held}
                found[scale] = np.dstack([own[each] for each in inputs])
            else:
                ((anchors, chosen),), plan = held, target.pyramids.clouds[scale].pairs.plan
                partners = (np.concatenate([plan(anchor, each).columns for anchor in anchors]) for each in inputs)
                found[scale] = np.dstack([each[chosen] for each in partners])
        return found


def _searched(
    target: Target, constraints: Constraints, random: np.random.Generator, progress: Progress, finest: int
) -> "_Stage":
    target.prepare()
    scales, quality = range(finest, target.scales)[::-1], QUALITIES[target.options.quality]
    # A layout, a frame or a mask leaves no choice between attempts.
    is_open = target.weights.ndim == 1 and all(each.source is not None or each.only_steers for each in constraints)

    is_steered = any(each.only_steers and each.source is None for each in constraints)
    rounds = quality.brief_rounds if is_steered or finest > target.canvas.first_searched else quality.rounds

    def through(scales: range, stage: _Stage | None, sliced: SlicedTransport, is_told: bool = True) -> _Stage:
        for scale in scales:
            stage = _Stage(target, constraints, scale, stage, sliced)
            stage.refine(rounds, lambda done: progress(done) if is_told else None)
        assert stage
        return stage

    tries = [SlicedTransport(target, constraints, each) for each in spawned(random, quality.attempts if is_open else 1)]
    layouts = in_parallel(lambda each: through(scales[:LAYOUT_SCALES], None, each, each is tries[-1]), tries)
    stage = min(layouts, key=_Stage.mismatch) if len(layouts) > 1 else layouts[0]
    return through(scales[LAYOUT_SCALES:], stage, stage.sliced)


def matched(target: Target, constraints: Constraints, random: np.random.Generator) -> Matches:
    return _searched(target, constraints, random, lambda done: None, target.canvas.first_searched).matches()


def coarse_layout(target: Target, random: np.random.Generator) -> Pyramid:
    """What a free search gives, at all scales but the finest one that is searched."""
    finest = min(target.canvas.first_searched + 1, target.scales - 1)
    images = pyramid(
        _searched(target, [], random, lambda done: None, finest).image, target.scales - finest, target.wrap
    )
    return lambda scale, group: images[scale - finest][..., group]


def _assembled(
    target: Target, constraints: Constraints, points: Points, sliced: SlicedTransport
) -> tuple[Floats, tuple[Recipes, Indices]]:
    """The image of the finest scale that is searched, from given patches, as a last round makes it. Also its atoms."""
    image, weights = None, None if target.canvas.is_joint else target.mean_weights
    is_absolute = any(each.is_absolute for each in constraints)
    for scale in sorted(points, reverse=True):
        atoms = recipes_of(target.level(scale).measures, points[scale], weights, target.options.p)
        coarser, image = image, voted(target, constraints, scale, *atoms)
        pull = pull_of(target, constraints, scale, coarser)
        if coarser is not None:
            lay_on(image, coarser, target.wrap, 1 if is_absolute and not pull else COARSER_WEIGHT)
        image = sliced.step(pull.apply(image) if pull else image, scale, ROUND_SIZES)
    assert image is not None
    return image, atoms


def by_matching(
    target: Target, constraints: Constraints, random: np.random.Generator, progress: Progress, points: Points | None
) -> MapMaker:
    steering, constraints = constraints, shown(constraints)
    if is_wholly_guided(target, constraints):
        return lambda number: looked_up(target, constraints, {}, 0, number)
    target.prepare()
    quality, first, groups = QUALITIES[target.options.quality], target.canvas.first_searched, target.pyramids.groups
    searching = ROUNDS_SHARE / (1 + first) * (points is None)
    if points is None:
        stage = _searched(target, steering, random, lambda done: progress(searching * done), first)
        coarse, atoms, sliced = stage.image, stage.atoms(), stage.sliced
        points = stage.matches().points(target) if len(steering) > len(constraints) else None
    if points is not None:
        coarse, atoms = _assembled(target, constraints, points, sliced := SlicedTransport(target, constraints, random))
    places = source_maps(target, *atoms) if first else {}
    # The eye judges the colour's distribution. The other maps need only their contrast, which linear steps give at
    # once, and in a large picture so do fewer passes.
    fewer = 1 if sliced.is_linear else max(quality.passes - max(first - 1, 0), 1)
    passes = [quality.passes] + [fewer] * (len(groups) - 1)
    tally = Tally(sum(passes), lambda done: progress(searching + (1 - searching) * done))

    def fine(number: int) -> Floats:
        image = coarse[..., groups[number]].copy()
        for scale in reversed(range(first)):
            coarser, image = image, looked_up(target, constraints, places, scale, number)
            lay_on(image, coarser, target.wrap)
            pull = pull_of(target, constraints, scale, coarser, groups[number])
            del coarser
            image = sliced.step_map(pull.apply(image) if pull else image, number, scale, BRIEF_SIZES)
        for done in range(1, passes[number] + 1):
            image = sliced.over_scales(image, number, quality.sample, is_last=done == passes[number])
            tally.add(1)
        return image

    return fine


class _Stage:
    """The image at one scale, with its matchings."""

    def __init__(
        self, target: Target, constraints: Constraints, scale: int, parent: "_Stage | None", sliced: SlicedTransport
    ) -> None:
        self.target, self.constraints, self.scale = target, constraints, scale
        self.sliced, self.random, self.parent = sliced, sliced.random, parent
        grid = patch_grid(target.shape_at(scale), target.options.patch_size, target.wrap)
        earlier = {tuple(coarse.measure.anchors): coarse for coarse in parent.matchings} if parent else {}
        self.matchings: list[Matching] = [
            before.doubled(measure, grid)
            if (before := earlier.get(tuple(measure.anchors)))
            else Matching.at_random(measure, grid, target.wrap, self.random)
            for measure in target.level(scale).measures
        ]
        self.pull = pull_of(target, constraints, scale, parent.image if parent else None)
        # Below the scales that an absolute guide has, only detail is added.
        is_absolute = any(guide.is_absolute for guide in constraints)
        self.beneath = parent.image if parent and is_absolute and not self.pull else None
        image = voted(target, constraints, scale, *self.atoms())
        if parent is None:
            for _ in range(FIRST_STEPS):
                image = sliced.step(image, scale)
        else:
            lay_on(image, parent.image, target.wrap, COARSER_WEIGHT)
        self.image: Floats = sliced.step(self.pull.start(image) if self.pull else image, scale, ROUND_SIZES)

    def refine(self, by_scale: tuple[int, ...], progress: Progress) -> None:
        first = self.target.canvas.first_searched
        coarseness, is_fixed = self.scale - first, bool(self.pull and self.pull.is_all)
        last = len(by_scale) - 1
        rounds = by_scale[last if self.image[..., 0].size <= TINY_PIXELS else min(coarseness + min(first, 2), last)]
        rounds = min(rounds, FIXED_ROUNDS) if is_fixed else rounds
        for number in range(rounds):
            for matching in self.matchings:
                for _ in range(FIRST_STEPS if number == 0 and (self.pull or not self.parent) else 1):
                    matching.iterate(self.image, self.random)
            if not is_fixed:
                self._update()
            progress(3.0**-coarseness * (1 + 2 * (number + 1) / rounds) / 3)

    def _update(self) -> None:
        """Vote, and restore the contrast."""
        image = voted(self.target, self.constraints, self.scale, *self.atoms())
        if self.beneath is not None:
            lay_on(image, self.beneath, self.target.wrap)
        self.image = self.sliced.step(self.pull.apply(image) if self.pull else image, self.scale, ROUND_SIZES)

    def mismatch(self) -> float:
        """How far the image is from the target's statistics, at this scale and the next coarser."""
        target, pyramids = self.target, self.target.pyramids
        images = pyramid(self.image, min(2, target.scales - self.scale), target.wrap)
        return sum(
            slices.mismatch(np.ascontiguousarray(image[..., group]), target.level(scale).zones.weights[0])
            for scale, image in enumerate(images, self.scale)
            for slices, group in zip(pyramids.slices[scale], pyramids.groups, strict=True)
            if pyramids.is_given[group.start]
        )

    def matches(self) -> Matches:
        """Of this scale and all coarser ones."""
        own = [(each.measure.anchors, each.chosen) for each in self.matchings]
        return Matches((self.parent.matches().atoms if self.parent else {}) | {self.scale: own})

    def atoms(self) -> tuple[Recipes, Indices]:
        """What the patches hold, as parts of the exemplars."""
        chosen = [matching.chosen for matching in self.matchings]
        return combine(self.target.level(self.scale).measures, chosen, self.target.options.p)
