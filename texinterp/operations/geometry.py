"""The common frame of inputs whose elements correspond: each is warped into it before the barycenter is taken."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from texinterp.analysis.edges import angles_of, unit_vectors
from texinterp.analysis.elements import Change
from texinterp.analysis.lattices import reduced
from texinterp.analysis.outlines import outline_moves
from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplar, Exemplars
from texinterp.exemplars.preprocessing import for_each_input
from texinterp.exemplars.warping import warped
from texinterp.images.resampling import with_shorter_side
from texinterp.images.texture import Texture
from texinterp.operations.memory import FRAMED, needs_of
from texinterp.quilting.fitting import best_fit
from texinterp.quilting.index import INDEX_SIDE
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.memory import require_memory
from texinterp.runtime.notes import Note, briefly
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.target.canvas import Canvas, Shape, make_canvas, times_shape

MOST_GROWTH = (
    1.6,
    512,
)  # An enlarged input is cut to so many times its sides or the result's, and so many pixels more.
KEPT_PIXELS = 512**2  # The frames of smaller results and inputs are kept, with their plans.
UNLIKE_GROUND = 0.05  # Shares of ground that differ by more are worth a note.
SHARPNESS = 0.25  # Of two inputs that weigh the same, the one that is shrunk leads: by its area to this power.
# Outlines that would move by fewer pixels are left, unless a stretch has made the ground so much wider one way.
LEAST_MOVE, UNEVEN = 0.25, 1.2
WHOLE = 1e-6
TOO_SMALL = "keeps its own shapes, as it or the result is too small to measure them; give at least 48 pixels a side."
BETWEEN = "The result's elements lie in between; geometry=fixed keeps each input's own shapes."


@dataclass(frozen=True, eq=False)
class Geometry:
    """Each group holds, by input, the change from its first input's elements. Lengths are in the sketch's pixels."""

    canvas: Canvas
    groups: Sequence[dict[int, Change]] = ()

    def notes(self) -> list[Note]:
        items, notes = self.canvas.exemplars.items, []
        for (first, _), *others in (group.items() for group in self.groups):
            for index, change in others:
                grounds = [each.ground for at in (first, index) if not change.is_same and (each := items[at].outlines)]
                if words := _in_words(change, grounds[1] - grounds[0] if len(grounds) == 2 else 0):
                    text = f"compared with those of {items[first].name}, its elements {words}. {BETWEEN}"
                    notes.append(
                        briefly(Note(items[index].name, text, key="geometry"), f"its elements {words}, so they morph")
                    )
        if self.canvas.exemplars.options.geometry == "morph" and len(items) > 1:
            left = (each for at, each in enumerate(items) if not any(at in group for group in self.groups))
            notes += [Note(each.name, TOO_SMALL, "warning", "geometry") for each in left]
        return notes

    @property
    def widest(self) -> float:
        """The largest change between two inputs, in e-folds of size and in radians."""
        pairs = (pair for group in self.groups for pair in combinations(group.values(), 2))
        return float(
            max((abs(a.turn - b.turn) + np.linalg.norm(a.stretch - b.stretch, 2) for a, b in pairs), default=0)
        )

    def cropped(self, shape: Shape) -> "Geometry":
        """For a part of the result, at the same scale."""
        if shape == (canvas := self.canvas).shape:
            return self
        return replace(self, canvas=_remade(canvas, canvas.exemplars, shape, canvas.plain_shapes))

    def is_framed(self, weights: Doubles) -> bool:
        """Whether a blend has a canvas of its own."""
        return any(np.count_nonzero(weights[list(group)]) > 1 for group in self.groups)

    def shares(self, weights: Doubles) -> list[float]:
        """Each input's share of its group's weight. Blends with the same shares have the same frame."""
        parts = (weights[list(group)] for group in self.groups)
        return [round(float(each / (part.sum() or 1)), 7) for part in parts for each in part]

    def at(self, weights: Doubles, frame_weights: Doubles | None = None) -> Canvas:
        """The canvas for a blend. Its sizes and directions may be those of other weights, but not its outlines."""
        canvas, linears, moves = self.canvas, dict[int, Doubles](), dict[int, float]()
        frame_weights = weights if frame_weights is None else frame_weights
        for group in self.groups:
            used = {index: change for index, change in group.items() if weights[index] > 0}
            if len(used) > 1 or (used and frame_weights is not weights):
                linears |= self._linears(used, _mean(group, frame_weights))
                if not all(each.is_same for each in list(group.values())[1:]):
                    moves |= self._moves({index: linears[index] for index in used}, weights)
        if not linears:
            return canvas
        key = canvas.shape, canvas.wrap, canvas.plain_shapes, canvas.is_joint, _key(linears), _key(moves)
        is_kept = max(map(np.prod, [canvas.shape, *canvas.input_shapes])) <= KEPT_PIXELS
        make, identity = partial(self._framed, linears, moves), np.eye(2)
        claims = weights * [np.linalg.det(linears.get(each, identity)) ** SHARPNESS for each in range(len(weights))]
        kin = tuple(sorted(linears, key=lambda each: np.abs(linears[each] - identity).sum()))
        return replace(canvas.exemplars.framed.get(key, make) if is_kept else make(), kin=kin, claims=claims)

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

    def _moves(self, linears: dict[int, Doubles], weights: Doubles) -> dict[int, float]:
        outlines = {index: each for index in linears if (each := self.canvas.exemplars.items[index].outlines)}
        if len(outlines) < max(2, len(linears)):
            return {}
        sizes = [
            self.canvas.plain_shapes[index][0] / len(each.distances) / np.sqrt(np.linalg.det(linears[index]))
            for index, each in outlines.items()
        ]
        shares = weights[list(outlines)]
        moves = outline_moves(list(outlines.values()), sizes, shares / shares.sum())
        is_worth = max(map(abs, moves)) > LEAST_MOVE or max(map(np.linalg.cond, linears.values())) > UNEVEN
        return dict(zip(outlines, moves, strict=True)) if is_worth else {}

    def _framed(self, linears: dict[int, Doubles], moves: dict[int, float]) -> Canvas:
        canvas, exemplars = self.canvas, self.canvas.exemplars
        parts = in_parallel(
            lambda at: self._warped(at, linears.get(at, np.eye(2)), moves.get(at, 0)), range(len(exemplars))
        )
        textures, items, shapes = zip(*parts, strict=True)
        framed = replace(exemplars, textures=textures, options=replace(exemplars.options, progress=None))
        framed.items, framed.channels = list(items), exemplars.channels
        heaps = [each for each in linears if exemplars.items[each].elements.has_things]
        return _remade(canvas, framed, canvas.shape, shapes, heaps)

    def _warped(self, index: int, linear: Doubles, move: float) -> tuple[Texture, Exemplar, Shape]:
        """An input's pixels at the working size, its exemplar, and its shape in the sketch's pixels.

        The exemplar is analysed and quilted with its outlines unmoved and at a size of its own, so its quilt is the
        same for all results in this frame.
        """
        canvas, exemplars, least = self.canvas, self.canvas.exemplars, self.canvas.exemplars.options.patch_size
        item, own, output = exemplars.items[index], canvas.plain_shapes[index], canvas.sketch or canvas.working_shape
        if (is_unchanged := np.allclose(linear, np.eye(2), atol=WHOLE)) and not move:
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

        def made(size: Shape, displacements: Floats | None = None) -> Texture:
            scaled = np.divide(item.texture.shape, own)[:, None] * linear * np.divide(shape, size)
            wrap, is_hard = item.regularity.wrap, exemplars.channels.is_hard
            return warped(item.texture, scaled, size, wrap, displacements, is_hard, exemplars.convention)

        def analysed() -> Exemplar:
            return Exemplar(made(with_shorter_side(shape, side)), exemplars.channels, item)

        side = min(round(min(shape) * (max(1, min(item.texture.shape) / min(own)) if canvas.sketch else 1)), INDEX_SIDE)
        exemplar = item if is_unchanged else item.warped.get((_key({index: linear}), own, shape, side), analysed)
        working = times_shape(shape, np.divide(canvas.working_shape, output), least)
        if move and item.outlines:
            return made(working, item.outlines.displacements(move, linear)), exemplar, shape
        return exemplar.texture if exemplar.texture.shape == working else made(working), exemplar, shape


def _remade(
    canvas: Canvas, exemplars: Exemplars, shape: Shape, plain: Sequence[Shape], heaps: Sequence[int] = ()
) -> Canvas:
    is_gradient = exemplars.options.synthesis == "gradient"
    choice = "free" if is_gradient else exemplars.options.structure
    made = make_canvas(
        exemplars, shape, canvas.wrap, choice, None, canvas.sketch, canvas.is_joint, is_gradient, plain, heaps
    )
    return replace(made, memory=canvas.memory)


def _key(values: Mapping[int, Doubles | float]) -> object:
    return {index: (np.round(each, 7) + 0).tolist() for index, each in values.items()}


def _mean(group: dict[int, Change], weights: Doubles) -> Change:
    shares = weights[list(group)] + 1e-12
    turns, stretches, _ = zip(*group.values(), strict=True)
    return Change(float(np.average(turns, weights=shares)), np.average(stretches, axis=0, weights=shares))


def _in_words(change: Change, more_ground: float) -> str:
    (least, most), parts = (f"{each:.2g}" for each in np.exp(np.linalg.eigvalsh(change.stretch))), []
    if (least, most) != ("1", "1"):
        parts.append(f"are {least} times as large" + f" one way and {most} times the other" * (least != most))
    if degrees := round(np.degrees(abs(change.turn))):
        parts.append(f"are turned by {degrees}°")
    if abs(more_ground) > UNLIKE_GROUND:
        parts.append(f"have {'wider' if more_ground > 0 else 'narrower'} gaps between them")
    return ", and ".join(parts)


def _is_wanted(canvas: Canvas) -> bool:
    """By default not where the user has said how things are to lie."""
    options, count = canvas.exemplars.options, len(canvas.exemplars)
    if options.geometry == "morph" and canvas.layout:
        raise SettingError("geometry: morph would move the shapes that layout holds in place; leave one out.")
    turns = {each % 360 for each in for_each_input("rotate", options.rotate, count)}
    is_set = (
        bool(canvas.layout) or options.palette == "keep" or len(turns) > 1 or len(set(canvas.exemplars.input_sizes)) > 1
    )
    is_roomy = count > 1 and canvas.shape == canvas.working_shape
    return is_roomy and (options.geometry == "morph" or (options.geometry == "auto" and not is_set))


def geometry_of(canvas: Canvas) -> Geometry:
    """Each input joins the first group whose first input it corresponds to."""
    if not _is_wanted(canvas):
        return Geometry(canvas)
    items, groups = canvas.exemplars.items, list[dict[int, Change]]()
    elements = in_parallel(lambda each: each.elements, items)
    pixels = [shape[0] / each.found.shape[0] for shape, each in zip(canvas.plain_shapes, elements, strict=True)]
    is_forced = canvas.exemplars.options.geometry == "morph"
    for index, own in enumerate(items):
        for group in groups:
            first = next(iter(group))
            if change := items[first].change_to(own, pixels[index] / pixels[first], is_forced):
                group[index] = change
                break
        else:
            groups.append({index: Change.of(1)})
    if groups := [each for each in groups if len(each) > 1]:  # Each result in progress then has inputs of its own.
        canvas = replace(canvas, memory=canvas.memory + FRAMED * needs_of(canvas, False, 0).prepared)
        require_memory(
            canvas.memory, "geometry: morphing these inputs", "lower size or input_size, or set geometry=fixed"
        )
    return Geometry(canvas, groups)
