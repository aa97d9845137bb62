"""Loaded inputs, and the steps from weights to a result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texinterp.barycenter.algorithms import choose_reference
from texinterp.errors import LimitError, ReadError, SettingError
from texinterp.features.pyramid import pyramid
from texinterp.features.rows import Wrap
from texinterp.images.channels import Channels
from texinterp.images.resampling import nearest, resize
from texinterp.images.samples import Pixels, brightness
from texinterp.mixing.canvas import Canvas, Shape, make_canvas, scales_within
from texinterp.mixing.loading import Inputs, Layout, load_inputs, load_layout
from texinterp.mixing.needs import LED, needs_of
from texinterp.mixing.qualities import QUALITIES
from texinterp.mixing.result import Result
from texinterp.mixing.sketching import STEADY_SHARE, Outlines
from texinterp.mixing.structure import free_note, keep, kept_note, survey_all
from texinterp.mixing.units import Maps, Units
from texinterp.options import Options
from texinterp.runtime.checks import MAX_SEED, check_whole
from texinterp.runtime.devices import find_device
from texinterp.runtime.memory import available_memory, require_memory
from texinterp.runtime.notes import Note
from texinterp.runtime.threads import in_parallel, using_threads
from texinterp.synthesis.aim.goals import Bound
from texinterp.synthesis.aim.sources import Preparation, Sources
from texinterp.synthesis.aim.target import Target
from texinterp.synthesis.engine import Progress, Synthesis
from texinterp.synthesis.scaffolding import Kept, Quilts, kept_scaffolds, layout_scaffold, own_scaffold, steady_scaffold
from texinterp.synthesis.structure.scaffold import ALL, Picture, Scaffold, stored
from texinterp.synthesis.structure.survey import Survey
from texinterp.transport.measure import Doubles, normalised

MAX_POWER = 64


@dataclass(frozen=True, eq=False)
class Prepared:
    """The inputs at one working size."""

    shapes: tuple[Shape, ...]
    sources: Sources
    quilts: Quilts
    units: Units


def _by_gradient(steps: int, polish: bool, device: str, *arguments: Any) -> list[Pixels]:
    """PyTorch is loaded only once all checks have passed."""
    from texinterp.synthesis.pytorch.gradient import GradientSynthesis

    return GradientSynthesis(steps=steps, polish=polish, device=device)(*arguments)


class Renderer:
    """Its first methods check a request and do no long work. The others do the work."""

    def __init__(self, options: Options, inputs: Inputs | None = None) -> None:
        with using_threads(options.threads):
            self.inputs = inputs = inputs or load_inputs(options)
        self.textures, self.coding, self.is_material = inputs.textures, inputs.coding, inputs.is_material
        self.convention = inputs.convention if options.normal == "auto" else options.normal.upper()  # The results'.
        if isinstance(options.input_size, list | tuple) and len(options.input_size) != len(self.textures):
            raise SettingError(
                f"input_size: has {len(options.input_size)} values for {len(self.textures)} inputs; "
                "give one value, or one for each."
            )
        if options.p > MAX_POWER:
            raise LimitError(
                f"barycenter.p: {options.p:g} would overflow the patches' costs; give at most {MAX_POWER}."
            )
        self.options = replace(options, inputs=None)  # The caller's arrays are not kept.
        self.report = options.progress or (lambda stage, done: None)
        for texture in self.textures:
            if min(texture.shape) < options.patch_size:
                raise ReadError(
                    f"{texture.name}: {texture.shape[1]}×{texture.shape[0]} pixels is smaller than a patch of "
                    f"{options.patch_size}×{options.patch_size}; give a larger image."
                )
        self.channels = Channels(self.textures, options.grey, options.palette == "keep")
        if options.reference not in ("heaviest", "random"):
            choose_reference(options.reference, self.weights(None), 0)
        self.synthesis: Synthesis = QUALITIES[options.quality].matching
        if options.synthesis == "gradient":
            device, steps = find_device(options.device), options.steps or QUALITIES[options.quality].gradient_steps
            self.synthesis = partial(_by_gradient, steps, options.polish, device)
        self._prepared: Prepared | None = None
        self.outlines = Outlines(self.channels)

    def varied(self, **changes: Any) -> "Renderer":
        """With other options, none of which bears on how the inputs are read."""
        other = Renderer(replace(self.options, **changes), self.inputs)
        other.surveys, other.outlines = self.surveys, self.outlines
        return other

    @cached_property
    def surveys(self) -> list[Survey]:
        with using_threads(self.options.threads):
            return survey_all(self.textures, self.channels)

    def weights(self, weights: ArrayLike | None) -> Doubles:
        return normalised(weights, len(self.textures), "weights", "input")

    def canvas(
        self,
        shape: Shape,
        wrap: Wrap,
        seed: int,
        layout: Layout | None,
        painted: bool = False,
        for_loss: bool = False,
        held: int = 0,
        structure: str | None = None,
    ) -> Canvas:
        """The geometry of a request that fits the limits and the memory.

        `held` is how many whole images it keeps beside the one in progress, and `structure` stands in for `auto`.
        """
        check_whole("seed", seed, 0, MAX_SEED)
        if painted and self.options.barycenter not in (None, "joint"):
            raise SettingError(
                f"barycenter: {self.options.barycenter} has one set of weights for a whole image; "
                "leave it out, as this task uses joint."
            )
        if self.options.bounds == "tight" and (painted or self.options.barycenter == "joint"):
            raise SettingError("bounds: tight has no effect, as the joint barycenter proves none; leave it out.")
        search_all = for_loss or self.options.synthesis == "gradient"
        choice = "free" if search_all else self.options.structure
        choice = structure if structure and choice == "auto" else choice
        if self.options.sketch is not None:
            if layout is not None:
                raise SettingError("layout: and sketch both say where things lie; leave one out.")
            if for_loss:
                raise SettingError("sketch: has no effect on a loss; leave it out.")
            choice = "all" if choice == "auto" else choice
        named = layout.source if layout and isinstance(layout.source, int) else None

        def kept(index: int, own: Shape, output: Shape, scale: int) -> Kept | None:
            is_free = choice == "free" or (layout is not None and not (index == named and self.surveys[index].is_built))
            return None if is_free else keep(self.surveys[index], choice, own, output, wrap, scale)

        canvas = make_canvas(self.textures, self.options, self.channels.count, shape, wrap, kept, search_all)
        canvas = replace(canvas, is_joint=painted or self.options.barycenter == "joint")
        prepared, each = needs_of(canvas, self.options, self.channels, painted, held + LED * (layout is not None))
        subject = f"size: {shape[1]}x{shape[0]} from {len(self.textures)} inputs"
        require_memory(each + (0 if self._is_prepared(canvas) else prepared), subject, "lower size or input_size")
        return canvas

    def layout(self, source: Any) -> Layout | None:
        return load_layout(source, self.textures)

    def notes(self, canvas: Canvas) -> list[Note]:
        """What was found in the inputs, and what is done to them."""
        notes = [note for texture in self.textures for note in texture.notes] + self.channels.notes()
        notes += [Note("normal", f"the result's map is {self.convention}.")] * bool(self.convention)
        for texture, (rows, columns) in zip(self.textures, canvas.plain_shapes, strict=True):
            if (rows, columns) != texture.shape:
                verb = "shrunk" if rows < texture.shape[0] else "enlarged"
                change = f"{verb} from {texture.shape[1]}×{texture.shape[0]} to {columns}×{rows}"
                notes.append(Note(texture.name, f"{change}; input_size=native keeps its size."))
        decided = zip(self.textures, canvas.kept, canvas.plain_shapes, strict=True)
        return notes + [kept_note(texture.name, kept, own) for texture, kept, own in decided if kept]

    def free_notes(self, canvas: Canvas, layout: Layout | None) -> list[Note]:
        """Why the other inputs are not kept, where that was left to us."""
        if self.options.structure == "free" or self.options.synthesis == "gradient":
            return []
        if layout is not None:
            return [Note("structure", "follows the layout.", "detail")]
        return [free_note(each.name) for each, kept in zip(self.textures, canvas.kept, strict=True) if not kept]

    def results_at_once(self, canvas: Canvas, layout: Layout | None) -> int:
        """How many results the memory allows side by side, once the inputs are prepared."""
        each = needs_of(canvas, self.options, self.channels, canvas.is_joint, LED * (layout is not None)).each
        return 1 if self.options.synthesis == "gradient" else max(1, int(available_memory() / (2 * each)))

    def prepare(self, canvas: Canvas, requests: Sequence[tuple[Doubles, int]]) -> Prepared:
        """Do all that results of these weights and seeds share, on all threads. What is done is kept."""
        if self._prepared is None or not self._is_prepared(canvas):
            self._prepared = None  # Free the other size first.
            self._prepared = self._begun(canvas)
        pairs = {pair for weights, seed in requests for pair in self._pairs(weights, seed)}
        self._prepared.sources.prepare(canvas.scales, pairs, lambda done: self.report("Preparing the inputs", done))
        return self._prepared

    def release(self) -> None:
        """Free what was prepared."""
        self._prepared = None

    def _is_prepared(self, canvas: Canvas) -> bool:
        held = self._prepared and (self._prepared.shapes, self._prepared.sources.settings.first_searched)
        return held == (canvas.input_shapes, canvas.first_searched)

    def _begun(self, canvas: Canvas) -> Prepared:
        options, shapes = self.options, canvas.input_shapes
        inputs = in_parallel(lambda job: self.channels.maps(*job), zip(self.textures, shapes, strict=True))
        units = Units(self.channels, inputs)
        settings = Preparation(
            patch_size=options.patch_size,
            dimensions=options.dimensions,
            samples=options.samples,
            p=options.p,
            bounds=options.bounds,
            sweeps=QUALITIES[options.quality].plan_sweeps,
            groups=self.channels.groups,
            first_searched=canvas.first_searched,
            keeps_palette=options.palette == "keep",
        )
        shunned = {
            index: nearest(each.unusable, shape)[..., None].astype(np.float32)
            for index, (each, shape) in enumerate(zip(self.textures, shapes, strict=True))
            if each.unusable is not None
        }
        sources = Sources(inputs, units.gains, scales_within(shapes, options.patch_size), settings, shunned)
        return Prepared(shapes, sources, Quilts(sources), units)

    def _reference(self, weights: Doubles, seed: int) -> int | None:
        return (
            choose_reference(self.options.reference, weights, seed) if self.options.barycenter == "reference" else None
        )

    def _pairs(self, weights: Doubles, seed: int) -> list[tuple[int, int]]:
        """The plans that a barycenter needs."""
        used = np.flatnonzero(weights).tolist()
        if (reference := self._reference(weights, seed)) is not None:
            return [(min(reference, index), max(reference, index)) for index in used if index != reference]
        return [] if self.options.barycenter == "joint" else list(combinations(used, 2))

    def target(self, canvas: Canvas, weights: Doubles | Pixels, seed: int, free: Pixels | None = None) -> Target:
        """The target of one weight an input, or of a field of them."""
        flat = weights.astype(np.float64) if weights.ndim == 1 else None
        return Target(
            self.prepare(canvas, [] if flat is None else [(flat, seed)]).sources,
            weights,
            canvas.working_shape,
            canvas.wrap,
            scales=canvas.scales,
            joint=canvas.is_joint,
            reference=None if flat is None else self._reference(flat, seed),
            free=free,
        )

    def scaffolds(
        self, canvas: Canvas, target: Target, seed: int, layout: Layout | None, is_frame: bool = False
    ) -> list[Scaffold]:
        """What decides where things lie: the layout, or else the kept inputs."""
        quilts = self.prepare(canvas, []).quilts
        if canvas.sketch:
            return self._steady(canvas, target, seed)
        if layout is None:
            return kept_scaffolds(
                target, canvas.kept, lambda index, kept: quilts.picture(index, kept, target, seed), is_frame
            )
        if not isinstance(source := layout.source, int):
            return [layout_scaffold(brightness(resize(source, target.shape)), False, target.wrap, target)]
        own, kept = self.surveys[source].wrap, canvas.kept[source]
        if kept:
            picture, seams = quilts.picture(source, kept, target, None), (False, False)
            image = picture(kept.scale, ALL)
        else:
            image = target.sources.image(0, source)
            picture = stored(pyramid(image, target.scales, target.wrap))
            seams = target.wrap[0] and not own[0], target.wrap[1] and not own[1]
        followed = [layout_scaffold(resize(image, target.shape), True, seams, target)]
        if (kept or image.shape[:2] == target.shape) and self.options.structure != "free":
            followed.append(own_scaffold(target, source, picture, seams))
        return followed

    def _steady(self, canvas: Canvas, target: Target, seed: int) -> list[Scaffold]:
        prepared = self.prepare(canvas, [])

        def picture(index: int) -> Picture:
            kept = canvas.kept[index]
            assert kept
            outline = self.outlines.of(index, kept, canvas.wrap, seed)
            return prepared.quilts.sketched(index, kept, target, outline, prepared.units.gains)

        used = np.flatnonzero(target.mean_weights).tolist()
        pictures = dict(zip(used, in_parallel(picture, used), strict=True))
        held = kept_scaffolds(target, canvas.kept, lambda index, kept: pictures[index], False)
        return [*held, steady_scaffold(target, pictures, held, int(STEADY_SHARE * min(canvas.sketch or ())))]

    def render(
        self, canvas: Canvas, weights: Doubles | Pixels, seed: int, layout: Layout | None, progress: Progress
    ) -> Result:
        """One result."""
        target = self.target(canvas, weights, seed)
        maps = self.maps(canvas, target, self.scaffolds(canvas, target, seed, layout), seed, progress)
        return self.result(maps, canvas, target, seed)

    def maps(
        self,
        canvas: Canvas,
        target: Target,
        scaffolds: Sequence[Scaffold],
        seed: int | Sequence[int],
        progress: Progress = lambda done: None,
    ) -> Maps:
        images = self.synthesis(target, scaffolds, np.random.default_rng(seed), progress)
        return self.units(canvas).maps(images, target, canvas.shape)

    def units(self, canvas: Canvas) -> Units:
        return self.prepare(canvas, []).units

    def result(self, maps: Maps, canvas: Canvas, target: Target, seed: int) -> Result:
        """The maps are used up."""
        maps = self.units(canvas).agreeing(maps, weights := target.mean_weights, canvas.wrap)
        return self.result_of(self.channels.by_role(maps), weights, seed, target.bounds())

    def result_of(self, maps: dict[str, Pixels], weights: Doubles, seed: int, bounds: Sequence[Bound]) -> Result:
        if self.convention != self.inputs.convention:
            maps["normal"][..., 1] = 1 - maps["normal"][..., 1]
        return Result(
            maps=maps,
            weights=tuple(weights.tolist()),
            seed=seed,
            bounds=tuple(bound.value for bound in bounds),
            bound_methods=tuple(bound.method for bound in bounds),
            _depths=self.channels.depths,
            _normal_convention=(self.convention or "GL") if self.is_material else None,
            _coding=self.coding,
        )
