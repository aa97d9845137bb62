"""An input with all that is known of it, and the inputs of one mixer together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texinterp.analysis.correspondence import Appearance, Change, change_between
from texinterp.analysis.outlines import SIDE as OUTLINE_SIDE
from texinterp.analysis.outlines import Outlines, outlines_of
from texinterp.analysis.regularity import Regularity, regularity_of
from texinterp.barycenter.algorithms import choose_reference
from texinterp.errors import LimitError, ReadError
from texinterp.exemplars.palette import palette_of
from texinterp.exemplars.preprocessing import Preprocessing, analysed_image, for_each_input, reduced_for_analysis
from texinterp.features.cutouts import Coverage, coverage_of, metal_coverage
from texinterp.images.channels import Channels
from texinterp.images.coding import Coding
from texinterp.images.resampling import resize, with_shorter_side
from texinterp.images.samples import Pixels, some_rows, to_floats
from texinterp.images.texture import Texture
from texinterp.options import Options
from texinterp.quilting.index import ExemplarIndex, index_of
from texinterp.quilting.stitching import Quilt
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.devices import find_device
from texinterp.runtime.memo import Kept, Last, Recent, lazy
from texinterp.runtime.notes import Stage
from texinterp.stones.cells import Stones
from texinterp.stones.nets import Net, net_of
from texinterp.stones.structure import Structure, structure_of
from texinterp.stones.walls import Wall
from texinterp.transport.measure import normalised

MAX_POWER = 64
MOTIF = 3  # Stones. A repeat with more is a design, where a chequer has two.
SKETCHES = 8
RECENT = 12  # Common frames that are kept: all that lie between two inputs.


class Exemplar:
    """One input. Each analysis is made when it is first asked for, and does not depend on a result's size."""

    def __init__(self, texture: Texture, channels: Channels, convention: str | None = None) -> None:
        self._changes: dict[object, Change | None] = {}
        self.texture: Texture = texture
        self.name, self._channels, self._convention = texture.name, channels, convention
        self._index, self.quilt = Last[tuple[ExemplarIndex, Pixels]](), Last[Quilt]()  # The last that were made.
        self.sketches = Recent[Quilt](SKETCHES)  # Quilts for a `sketch`, which are small and are asked for again.
        self.warped = Recent[Exemplar](RECENT)  # It, in common frames.

    @lazy
    def _reduced(self) -> Texture:
        return reduced_for_analysis(self.texture, self._channels)

    def _image(self, side: int) -> tuple[Pixels, Pixels]:
        return self._channels.stacked(self._reduced, with_shorter_side(self.texture.shape, side))

    @lazy
    def _analysed(self) -> Pixels:
        """Derived maps hold nothing new, and a guess must not count as evidence."""
        return analysed_image(replace(self._reduced, maps=self._reduced.given), self._channels)

    @lazy
    def regularity(self) -> Regularity:
        return regularity_of(self._analysed)

    def learn_from(self, other: "Exemplar") -> None:
        """Keep what has been found in the same input, before maps were derived for it."""
        names = "regularity", "structure"
        vars(self).update({name: value for name, value in vars(other).items() if name in names})

    def warped_to(self, texture: Texture, linear: Doubles) -> "Exemplar":
        """What is known of it, for a warped texture. `linear` takes a step in that to one in its own pixels."""
        other, found = Exemplar(texture, self._channels), self.regularity
        shape = with_shorter_side(texture.shape, min(*texture.shape, *found.shape))
        linear = np.divide(found.shape, self.texture.shape)[:, None] * linear * np.divide(texture.shape, shape)
        # A warp softens a cut-out's edges, and the result's should be as hard.
        vars(other).update(
            structure=None, regularity=found.seen_through(linear, shape), coverage=self.coverage, metal=self.metal
        )
        return other

    @lazy
    def appearance(self) -> Appearance:
        return Appearance(self._analysed, self.regularity)

    @lazy
    def structure(self) -> Structure | None:
        return structure_of(self.texture.given, self._convention, self.regularity.wrap, self._reduced.given)

    @property
    def stones(self) -> Stones | None:
        """Those that are sure enough to be used unasked. Things that lie scattered on a ground are no paving."""
        stones = self.structure.stones if self.structure and self.structure.is_sure else None
        return stones if stones and stones.faces.mean() > 0.4 else None

    @lazy
    def wall(self) -> Wall | None:
        """If its stones lie in courses. That they do is evidence too, so a doubtful cut will do."""
        if not (self.structure and (courses := self.structure.courses)):
            return None
        maps, order = self._reduced.given, self.regularity
        is_design = order.is_design or (order.has_exact_lattice and self.structure.stones.count > MOTIF * order.cells)
        motif = np.ones(2) if order.rectangle is None else order.rectangle / order.shape
        colour = to_floats(maps.get("color", next(iter(maps.values()))))
        return Wall(self.structure, courses, colour, motif if is_design else None)

    @property
    def is_built(self) -> bool:
        """Whether it has joints or a pattern, which would show through another's."""
        return bool(self.stones or self.wall or self.regularity.is_near_regular)

    @lazy
    def is_drawing(self) -> bool:
        """Whether it is only a picture in a few flat colours."""
        maps = self.texture.given
        palette = "color" in maps and not self.texture.has_relief and palette_of(some_rows([maps["color"]]))
        return bool(palette and palette.is_drawing)

    def net(self, maps: Mapping[str, Pixels]) -> Net | None:
        """For its maps at any size."""
        return net_of(self.structure.stones, maps) if self.structure else None

    @lazy
    def outlines(self) -> Outlines | None:
        image = self._image(min(*self.texture.shape, OUTLINE_SIDE))[0]
        return outlines_of(image, self.regularity.wrap, self.regularity.is_near_regular)

    def change_to(self, other: "Exemplar", factor: float, is_forced: bool) -> Change | None:
        """See `change_between`."""
        if (key := (other.appearance, factor, is_forced)) not in self._changes:
            self._changes[key] = change_between(self.appearance, *key)
        return self._changes[key]

    def index(self, side: int) -> tuple[ExemplarIndex, Pixels]:
        """Of its maps with this shorter side, and the gains that they have there."""

        def make() -> tuple[ExemplarIndex, Pixels]:
            image, gains = self._image(side)
            faces = None
            if not self.regularity.is_near_regular and self.structure and self.structure.is_sure:
                faces = resize(1 - self.structure.joints[..., None], (len(image), image.shape[1]), True)[..., 0]
            return index_of(image, self.regularity, faces=faces), gains

        return self._index.get(side, make)

    @lazy
    def coverage(self) -> Coverage:
        return coverage_of(self.texture.maps.get("alpha"))

    @lazy
    def metal(self) -> Coverage:
        return metal_coverage(self.texture.maps.get("metallic"))

    @lazy
    def colours(self) -> Pixels:
        """Every colour that it has, with its alpha, one a row."""
        maps = self._channels.maps(self.texture, self.texture.shape)[: self._channels.coloured]
        return np.unique(
            np.dstack([to_floats(each) for each in maps]).reshape(-1, sum(each.shape[2] for each in maps)), axis=0
        )


def _is_same(one: Texture, other: Texture) -> bool:
    return (one.name, list(one.maps)) == (other.name, list(other.maps)) and all(
        np.array_equal(each, other.maps[role]) for role, each in one.maps.items()
    )


@dataclass(eq=False)
class Exemplars:
    """Inputs in one colour space and one convention of normals, with the options that hold for all their results."""

    textures: Sequence[Texture]
    options: Options
    coding: Coding
    convention: str | None  # Of their normal maps.
    entries: list[Path]  # The paths that give them again: pictures, and folders and archives of materials.
    first: tuple[Texture, Preprocessing]  # That input as it was read, for filling a hole in it.
    kept: Kept = field(default_factory=Kept, init=False)  # Their pyramids, and their common frames.

    def __post_init__(self) -> None:
        options = self.options
        self.input_sizes = for_each_input("input_size", options.input_size, len(self.textures))
        if options.p > MAX_POWER:
            raise LimitError(
                f"barycenter.p: {options.p:g} would overflow the patches' costs; give at most {MAX_POWER}."
            )
        for each in (each for each in self.textures if min(each.shape) < options.patch_size):
            size, patch = (
                f"{each.shape[1]}×{each.shape[0]} pixels",
                f"a patch of {options.patch_size}×{options.patch_size}",
            )
            if keys := " and ".join(str(note.key) for note in each.notes if note.key in ("straighten", "rotate")):
                raise ReadError(
                    f"{each.name}: after {keys} only {size} are left of it, which is smaller than {patch}; "
                    f"give a larger image, or leave {keys} out."
                )
            raise ReadError(f"{each.name}: {size} is smaller than {patch}; give a larger image.")
        choose_reference(options.reference, self.weights(None), 0)
        self.device = find_device(options.device) if options.synthesis == "gradient" else "cpu"
        self.channels = Channels(self.textures, options.grey, options.palette == "keep")
        self.items = [Exemplar(each, self.channels, self.convention) for each in self.textures]
        self.has_ids = "id" in options.derived
        self.channels.depths.update({"id": 8} if self.has_ids else {})
        self.is_material = self.has_ids or any(each.is_material for each in self.textures)
        self.result_convention = self.convention and (
            self.convention if options.normal == "auto" else options.normal.upper()
        )

    def __len__(self) -> int:
        return len(self.items)

    def varied(self, **changes: Any) -> "Exemplars":
        """With other options, none of which bears on how the inputs are read or analysed."""
        other = replace(self, options=replace(self.options, **changes))
        other.items = self.items
        return other

    def of(self, textures: Sequence[Texture]) -> "Exemplars":
        """Other textures in the same channels, whose sizes are to be given. They report no progress."""
        options = replace(self.options, progress=None, input_size="auto")
        options = options if len(textures) == len(self) else replace(options, barycenter=None, reference="heaviest")
        other = replace(self, textures=textures, options=options)
        other.channels, other.items = (
            self.channels,
            [Exemplar(each, self.channels, self.convention) for each in textures],
        )
        return other

    def take_over(self, other: "Exemplars") -> None:
        """Keep the analyses and quilts of those inputs that the others have too. The others are used up."""
        layouts = ((each.channels.counts, each.channels.is_hard, each.convention) for each in (self, other))
        known = list(other.items) if next(layouts) == next(layouts) else []
        for at, own in enumerate(self.textures):
            if same := next((each for each in known if _is_same(each.texture, own)), None):
                known.remove(same)
                same.texture, same._channels, self.items[at] = own, self.channels, same

    def weights(self, weights: ArrayLike | None) -> Doubles:
        return normalised(weights, len(self.textures), "weights", "input")

    def report(self, stage: Stage, done: float) -> None:
        if self.options.progress:
            self.options.progress(stage, done)
