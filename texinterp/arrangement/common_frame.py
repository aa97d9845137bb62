"""The common frame of inputs whose elements correspond: each is warped into it before the barycenter is taken."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from texinterp.analysis.correspondence import Change
from texinterp.analysis.edges import angles_of, unit_vectors
from texinterp.analysis.lattices import reduced
from texinterp.analysis.outlines import outline_moves
from texinterp.arrangement.arrangement import Arrangement
from texinterp.arrangement.keeping import Hold, keepings_for
from texinterp.arrangement.key_weights import LEAST_WEIGHT, STEPS, Part, in_steps
from texinterp.arrangement.painting import painted_in_parts
from texinterp.exemplars.exemplar import RECENT, Exemplar, Exemplars
from texinterp.exemplars.warping import warped
from texinterp.features.source_map import IDENTITY
from texinterp.images.resampling import with_shorter_side
from texinterp.images.texture import Texture
from texinterp.quilting.fitting import best_fit
from texinterp.quilting.index import INDEX_SIDE
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.optimize.multiscale import Progress
from texinterp.synthesis.target.canvas import Canvas, Shape, make_canvas, times_shape
from texinterp.synthesis.target.pyramids import Maps

Group = dict[int, Change]  # By input, the change from the first one's elements. Lengths are in the sketch's pixels.

# An enlarged input is cut to so many times its sides or the result's, and to so many pixels more.
MOST_GROWTH = (1.6, 512)
KEPT_PIXELS = 512**2  # The frames of smaller results and inputs are kept, with their plans.
SHARPNESS = 0.25  # Of two inputs that weigh the same, the one that is shrunk leads: by its area to this power.
# Outlines that would move by fewer pixels are left, unless a stretch has made the ground so much wider one way.
LEAST_MOVE, UNEVEN = 0.25, 1.2
UNLIKE_GROUND = 0.05  # Shares of ground that differ by more can be seen to.
STEPS_AMONG_OTHERS = 4  # Other inputs hide a slight error of size, and each frame needs new plans for them too.
WHOLE = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class CommonFrames(Arrangement):
    """The frame changes in steps. Within one, only the weights of the warped inputs change, and nothing moves."""

    groups: Sequence[Group]
    holds: Sequence[Hold]  # Of each input, while it is in a common frame.

    def more_ground(self, group: Group, source: int) -> float:
        """By how much an input's gaps take more of the area than those of its group's first, if that can be seen."""
        first, own = (self.canvas.exemplars.items[each].outlines for each in (next(iter(group)), source))
        more = own.ground - first.ground if first and own and not group[source].is_same else 0
        return more * (abs(more) > UNLIKE_GROUND)

    def has_patterns(self, group: Group) -> bool:
        return any(self.canvas.exemplars.items[each].regularity.is_near_regular for each in group)

    @property
    def widest(self) -> float:
        """The largest change between two inputs, in e-folds of size and in radians."""
        pairs = (pair for group in self.groups for pair in combinations(group.values(), 2))
        return float(max(abs(a.turn - b.turn) + np.linalg.norm(a.stretch - b.stretch, 2) for a, b in pairs))

    def step_of(self, weights: Doubles, is_smooth: bool = False) -> list[dict[int, float]]:
        """For each group, the shares of the inputs that are warped. Near an input by itself there are none.

        If it `is_smooth`, only patterns change in steps, as they must.
        """
        found = []
        for group in self.groups:
            own = weights[list(group)]
            shares = own / own.sum() if own.sum() >= LEAST_WEIGHT else 0 * own
            steps = STEPS if self.has_patterns(group) or len(group) == len(weights) else STEPS_AMONG_OTHERS
            shares = shares if is_smooth and not self.has_patterns(group) else in_steps(shares, steps)
            used = {source: float(share) for source, share in zip(group, shares, strict=True) if share > 0}
            found.append(used if len(used) > 1 else {})
        return found

    def at(self, weights: Doubles) -> Arrangement:
        return self.in_frame(self.step_of(weights), weights)

    def prepare(self, weights: Sequence[Doubles], told: Exemplars | None = None) -> None:
        """Each frame prepares its own inputs, when its turn comes."""
        if plain := [each for each in weights if not any(self.step_of(each))]:
            super().prepare(plain, told)

    def painting(self, weights: Floats, progress: Progress) -> tuple[Canvas, Maps]:
        changes = ((group, source, change) for group in self.groups for source, change in group.items())
        are_alike = all(change.is_none and not self.more_ground(group, source) for group, source, change in changes)
        if are_alike and not any(map(self.has_patterns, self.groups)):
            return super().painting(weights, progress)
        is_wall = any(map(self.has_patterns, self.groups))
        return painted_in_parts(self.canvas, self._part, weights, self.widest, is_wall, progress)

    def _part(self, shape: Shape, weights: Doubles, used: Collection[int]) -> Arrangement:
        """For a part of a painting, at the same scale. All inputs that are `used` anywhere are warped."""
        canvas = self.canvas
        canvas = canvas if shape == canvas.shape else _remade(canvas, canvas.exemplars, shape, canvas.plain_shapes)
        shares = [{each: weights[each] + WHOLE for each in group if each in used} for group in self.groups]
        return replace(self, canvas=canvas).in_frame([each if len(each) > 1 else {} for each in shares], weights)

    def in_frame(self, shares: Sequence[Mapping[int, float]], weights: Doubles) -> Arrangement:
        """With each group's inputs warped to their mean by these shares. The weights only choose the leaders."""
        canvas, linears, moves, alike = self.canvas, dict[int, Doubles](), dict[int, float](), list[Part]()
        for group, own in zip(self.groups, shares, strict=True):
            if own:
                changes, parts = {each: group[each] for each in own}, np.array(list(own.values())) / sum(own.values())
                found = self._linears(changes, Change.mean(list(changes.values()), parts))
                is_one_surface = all(each.is_same for each in list(group.values())[1:])
                linears, moves = linears | found, moves | ({} if is_one_surface else self._moves(found, parts))
                order = np.argsort([np.abs(each - IDENTITY).sum() for each in found.values()], kind="stable")
                alike.append(Part(np.array(list(own))[order].tolist(), parts[order]))
        if linears:
            key = canvas.shape, canvas.wrap, canvas.plain_shapes, canvas.is_joint, _key(linears), _key(moves)
            is_kept = max(map(np.prod, [canvas.shape, *canvas.input_shapes])) <= KEPT_PIXELS
            make = partial(self._warped_canvas, linears, moves)
            canvas = canvas.exemplars.kept.of(Canvas, RECENT).get(key, make) if is_kept else make()
        holds = [
            self.holds[source] if source in linears else each.hold if each else Hold.NEVER
            for source, each in enumerate(self.keepings)
        ]
        areas = np.array([np.linalg.det(linears.get(each, IDENTITY)) for each in range(len(weights))])
        priorities = weights * areas**SHARPNESS
        keepings = keepings_for(canvas, holds)
        return Arrangement(canvas, keepings, self.seed, None, self.stonework, alike, priorities, self.handover)

    def _linears(self, changes: dict[int, Change], mean: Change) -> dict[int, Doubles]:
        """They take a step in the result to one in each input. The coarsest lattice is made to wrap, and all follow."""
        linears = {index: each.matrix @ np.linalg.inv(mean.matrix) for index, each in changes.items()}
        canvas, lattices = self.canvas, []
        for index, linear in linears.items():
            found = canvas.exemplars.items[index].regularity
            if found.has_exact_lattice:
                to_result = np.linalg.inv(linear) * np.divide(canvas.plain_shapes[index], found.shape)
                angle = float(angles_of(to_result @ unit_vectors(found.angles[0])))
                lattices.append(
                    replace(found, vectors=reduced(np.asarray(found.vectors) @ to_result.T), angles=(angle,))
                )
        if len(lattices) == len(linears):
            coarsest = max(lattices, key=lambda each: round(np.log(abs(np.linalg.det(np.asarray(each.vectors)))), 1))
            fit = best_fit(coarsest, np.array(canvas.sketch or canvas.working_shape, float), canvas.wrap).linear
            linears = {index: each @ fit for index, each in linears.items()}
        return linears

    def _moves(self, linears: dict[int, Doubles], shares: Doubles) -> dict[int, float]:
        outlines = {index: each for index in linears if (each := self.canvas.exemplars.items[index].outlines)}
        if len(outlines) < max(2, len(linears)):
            return {}
        sizes = [
            self.canvas.plain_shapes[index][0] / len(each.distances) / np.sqrt(np.linalg.det(linears[index]))
            for index, each in outlines.items()
        ]
        moves = outline_moves(list(outlines.values()), sizes, shares)
        is_worth = max(map(abs, moves)) > LEAST_MOVE or max(map(np.linalg.cond, linears.values())) > UNEVEN
        return dict(zip(outlines, moves, strict=True)) if is_worth else {}

    def _warped_canvas(self, linears: dict[int, Doubles], moves: dict[int, float]) -> Canvas:
        canvas, exemplars = self.canvas, self.canvas.exemplars
        parts = in_parallel(
            lambda at: self._warped(at, linears.get(at, IDENTITY), moves.get(at, 0)), range(len(exemplars))
        )
        textures, items, shapes = zip(*parts, strict=True)
        framed = exemplars.of(textures)
        framed.items = list(items)
        return _remade(canvas, framed, canvas.shape, shapes)

    def _warped(self, index: int, linear: Doubles, move: float) -> tuple[Texture, Exemplar, Shape]:
        """An input's pixels at the working size, its exemplar, and its shape in the sketch's pixels.

        The exemplar is quilted with its outlines unmoved and at a size of its own, so its quilt is the
        same for all results in this frame.
        """
        canvas, exemplars, least = self.canvas, self.canvas.exemplars, self.canvas.exemplars.options.patch_size
        item, own, output = exemplars.items[index], canvas.plain_shapes[index], canvas.sketch or canvas.working_shape
        if (is_unchanged := np.allclose(linear, IDENTITY, atol=WHOLE)) and not move:
            return exemplars.textures[index], item, own
        sides = own / np.linalg.norm(linear, axis=1)
        if np.abs(linear[[0, 1], [1, 0]]).max() > WHOLE and not all(item.regularity.wrap):
            sides *= (own / (np.abs(linear) @ sides)).min()
        # It keeps as many scales as are asked for.
        fewest = min(2 * least, *own) if exemplars.options.scales in (None, "auto") else np.array(own)
        most = np.minimum(MOST_GROWTH[0] * np.maximum(own, output), np.maximum(own, output) + MOST_GROWTH[1])
        shape = times_shape(np.maximum(np.minimum(sides, most), fewest), (1, 1), least)
        # Where that is nearly the whole input it is made to be exactly so, and a tile stays one.
        linear = linear * np.where(np.abs(sides - shape) < 1, sides / shape, 1)

        def scaled(size: Shape) -> Doubles:
            return np.divide(item.texture.shape, own)[:, None] * linear * np.divide(shape, size)

        def made(size: Shape, displacements: Floats | None = None) -> Texture:
            wrap, is_hard = item.regularity.wrap, exemplars.channels.is_hard
            return warped(item.texture, scaled(size), size, wrap, displacements, is_hard, exemplars.convention)

        def quilted() -> Exemplar:
            return item.warped_to(made(size := with_shorter_side(shape, side)), scaled(size))

        side = min(round(min(shape) * (max(1, min(item.texture.shape) / min(own)) if canvas.sketch else 1)), INDEX_SIDE)
        exemplar = item if is_unchanged else item.warped.get((_key({index: linear}), own, shape, side), quilted)
        working = times_shape(shape, np.divide(canvas.working_shape, output), least)
        if move and item.outlines:
            return made(working, item.outlines.displacements(move, linear)), exemplar, shape
        return exemplar.texture if exemplar.texture.shape == working else made(working), exemplar, shape


def _remade(canvas: Canvas, exemplars: Exemplars, shape: Shape, plain: Sequence[Shape]) -> Canvas:
    is_gradient = exemplars.options.synthesis == "gradient"
    return make_canvas(exemplars, shape, canvas.wrap, canvas.sketch, canvas.is_joint, is_gradient, plain)


def _key(values: Mapping[int, Doubles | float]) -> object:
    return {index: (np.round(each, 7) + 0).tolist() for index, each in values.items()}
