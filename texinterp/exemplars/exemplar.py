"""An input with all that is known of it, and the inputs of one mixer together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texinterp.analysis.correspondence import Appearance, Change, change_between
from texinterp.analysis.edges import principal_colours
from texinterp.analysis.regularity import Regularity, regularity_of
from texinterp.analysis.wrapping import find_wrap
from texinterp.barycenter.algorithms import choose_reference
from texinterp.errors import LimitError, ReadError
from texinterp.exemplars.palette import palette_of
from texinterp.exemplars.preprocessing import Preprocessing, analysed_image, for_each_input, reduced_for_analysis
from texinterp.features.cutouts import Coverage, coverage_of, metal_coverage
from texinterp.features.rows import TORUS, Wrap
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
from texinterp.runtime.threads import thread_count, together
from texinterp.stones.labels import Stones
from texinterp.stones.nets import Net, net_of
from texinterp.stones.structure import LEAST_SIDE, Structure, structure_of
from texinterp.stones.walls import Wall
from texinterp.transport.measure import normalised

MAX_POWER = 64
MOTIF = 3  # Stones. A repeat with more is a design, where a chequer has two.
QUILTS = 8  # That are kept, as the studio goes back to earlier seeds.
RECENT = 12  # Common frames that are kept: more than lie between two inputs.


class Exemplar:
    """One input. Each analysis is made when it is first asked for, and does not depend on a result's size."""

    def __init__(self, texture: Texture, channels: Channels, relatives: Sequence["Exemplar"] = ()) -> None:
        """If it was made out of other inputs, it keeps the exact colours and hard edges of those `relatives`."""
        self.texture: Texture = texture
        self.name, self._channels, self._relatives = texture.name, channels, relatives
        self._changes: dict[object, Change | None] = {}
        self._index, self._structure = Last[tuple[ExemplarIndex, Pixels]](), Last[Structure | None]()
        self.quilts, self.views = Recent[Quilt](QUILTS), Recent[Framed](RECENT)

    @lazy
    def reduced(self) -> Texture:
        return reduced_for_analysis(self.texture, self._channels)

    @lazy
    def _analysed(self) -> Pixels:
        """Derived maps hold nothing new, and a guess must not count as evidence."""
        given = replace(self.reduced, maps=self.reduced.given)
        return analysed_image(given, Channels([given], self._channels.counts.get("color") == 1, self._channels.is_hard))

    @lazy
    def regularity(self) -> Regularity:
        def has_stones() -> bool:  # A sprite is too small to tell, and is drawn to be shuffled.
            return min(self.texture.shape) < LEAST_SIDE or bool((seen := self._seen(TORUS)) and seen.is_sure)

        return regularity_of(self._analysed, has_stones)

    @lazy
    def appearance(self) -> Appearance:
        stone = self.structure.stones.width / len(self.structure.joints) if self.structure else None
        if self.wall and not self.wall.courses.axis:
            stone = float(self.wall.size[0])
        return Appearance(self._analysed, self.regularity, stone)

    @lazy
    def structure(self) -> Structure | None:
        if thread_count() > 1 and "regularity" not in vars(self):  # Its edges mostly tell how it wraps.
            edges = find_wrap(principal_colours(self._analysed)[..., 0])
            together(lambda: self.regularity, lambda: self._seen(edges) if all(edges) else None)
        return self._seen(self.regularity.wrap)

    def _seen(self, wrap: Wrap) -> Structure | None:
        return self._structure.get(wrap, lambda: structure_of(self.texture.given, wrap, self.reduced.given))

    @lazy
    def stones(self) -> Stones | None:
        """Those that may be used unasked. Courses are evidence too, and things scattered on a ground are no paving."""
        if not (seen := self.structure):
            return None
        return seen.stones if seen.courses or (seen.is_sure and seen.stones.faces.mean() > 0.4) else None

    @lazy
    def wall(self) -> Wall | None:
        """If its stones lie in courses."""
        if not (self.structure and (courses := self.structure.courses)):
            return None
        maps, order = self.reduced.given, self.regularity
        is_design = order.is_design or 0 < MOTIF * order.cells < self.structure.stones.count
        motif = np.ones(2) if order.rectangle is None else order.rectangle / order.shape
        colour = to_floats(maps.get("color", next(iter(maps.values()))))
        return Wall(self.structure, courses, colour, motif if is_design else None)

    @property
    def is_built(self) -> bool:
        """Whether it has joints or a pattern, which would show through another's."""
        return bool(self.stones or self.regularity.is_near_regular)

    @lazy
    def is_drawing(self) -> bool:
        """Whether it is only a picture in a few flat colours."""
        maps = self.texture.given
        palette = "color" in maps and not self.texture.has_relief and palette_of(some_rows([maps["color"]]))
        return bool(palette and palette.is_drawing)

    def net(self, maps: Mapping[str, Pixels]) -> Net | None:
        """For its maps at any size."""
        return net_of(self.structure.stones, maps) if self.structure else None

    def change_to(self, other: "Exemplar", factor: float, is_forced: bool) -> Change | None:
        """See `change_between`."""
        if (key := (other.appearance, factor, is_forced)) not in self._changes:
            self._changes[key] = change_between(self.appearance, *key)
        return self._changes[key]

    def index(self, side: int) -> tuple[ExemplarIndex, Pixels]:
        """Of its maps with this shorter side, and the gains that they have there."""

        def make() -> tuple[ExemplarIndex, Pixels]:
            image, gains = self._channels.stacked(self.reduced, with_shorter_side(self.texture.shape, side))
            faces = None
            if not self.regularity.is_near_regular and self.structure and self.structure.is_sure:
                faces = resize(1 - self.structure.joints[..., None], (len(image), image.shape[1]), True)[..., 0]
            return index_of(image, self.regularity, None, faces, self._channels.is_given), gains

        return self._index.get(side, make)

    @lazy
    def coverage(self) -> Coverage:
        return self._relatives[0].coverage if self._relatives else coverage_of(self.texture.maps.get("alpha"))

    @lazy
    def metal(self) -> Coverage:
        return self._relatives[0].metal if self._relatives else metal_coverage(self.texture.maps.get("metallic"))

    @lazy
    def colours(self) -> Pixels:
        """Every colour that it has, with its alpha, one a row."""
        if self._relatives:
            return np.vstack([relative.colours for relative in self._relatives])
        maps = self._channels.maps(self.texture, self.texture.shape)[: self._channels.coloured]
        return np.unique(
            np.dstack([to_floats(each) for each in maps]).reshape(-1, sum(each.shape[2] for each in maps)), axis=0
        )


class Framed(Exemplar):
    """An input at another size and direction. `linear` takes a step in this texture to one in the input's."""

    def __init__(self, texture: Texture, channels: Channels, whole: Exemplar, linear: Doubles) -> None:
        super().__init__(texture, channels, [whole])
        order = whole.regularity
        shape = with_shorter_side(texture.shape, min(*texture.shape, *order.shape))
        linear = np.divide(order.shape, whole.texture.shape)[:, None] * linear * np.divide(texture.shape, shape)
        self._order = order.seen_through(linear, shape)

    @lazy
    def regularity(self) -> Regularity:
        return self._order

    @lazy
    def structure(self) -> Structure | None:
        return None


def _is_same(one: Texture, other: Texture) -> bool:
    return (one.name, list(one.maps)) == (other.name, list(other.maps)) and all(
        np.array_equal(each, other.maps[role]) for role, each in one.maps.items()
    )


def _check_size(texture: Texture, patch_size: int) -> None:
    if min(texture.shape) >= patch_size:
        return
    size, patch = f"{texture.shape[1]}×{texture.shape[0]} pixels", f"a patch of {patch_size}×{patch_size}"
    if keys := " and ".join(str(note.key) for note in texture.notes if note.key in ("straighten", "rotate")):
        raise ReadError(
            f"{texture.name}: after {keys} only {size} are left of it, which is smaller than {patch}; "
            f"give a larger image, or leave {keys} out."
        )
    raise ReadError(f"{texture.name}: {size} is smaller than {patch}; give a larger image.")


@dataclass(eq=False)
class Exemplars:
    """Inputs in one colour space, with the options that hold for all their results."""

    textures: Sequence[Texture]
    options: Options
    coding: Coding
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
        for texture in self.textures:
            _check_size(texture, options.patch_size)
        choose_reference(options.reference, self.weights(None), 0)
        self.device = find_device(options.device) if options.synthesis == "gradient" else "cpu"
        self.channels = Channels(self.textures, options.grey, options.palette == "keep")
        self.items = [Exemplar(each, self.channels) for each in self.textures]
        self.has_ids = "id" in options.derived
        self.channels.depths.update({"id": 8} if self.has_ids else {})
        self.is_material = self.has_ids or any(each.is_material for each in self.textures)

    @property
    def result_convention(self) -> str | None:
        """Of a result's normals, if it has any."""
        if "normal" not in self.channels.roles:
            return None
        first = next((texture.convention for texture in self.textures if texture.convention), "GL")
        return first if self.options.normal == "auto" else self.options.normal.upper()

    def __len__(self) -> int:
        return len(self.items)

    def varied(self, **changes: Any) -> "Exemplars":
        """With other options, none of which bears on how the inputs are read or analysed."""
        other = replace(self, options=replace(self.options, **changes))
        other.items = self.items
        return other

    def of(self, items: Sequence[Exemplar], **changes: Any) -> "Exemplars":
        """Other exemplars in the same channels, whose sizes are to be given. They report no progress."""
        options = replace(self.options, progress=None, input_size="auto", **changes)
        other = replace(self, textures=[item.texture for item in items], options=options)
        other.channels, other.items = self.channels, list(items)
        return other

    def only(self, sources: Sequence[int]) -> "Exemplars":
        turns = for_each_input("rotate", self.options.rotate, len(self))
        changes = {"rotate": [turns[source] for source in sources], "barycenter": None, "reference": "heaviest"}
        return self.of([self.items[source] for source in sources], **changes)

    def take_over(self, other: "Exemplars") -> None:
        """Keep the analyses and quilts of those inputs that the others have too. The others are used up."""
        layouts = (
            (each.channels.counts, each.channels.is_hard, each.channels.is_given.tolist()) for each in (self, other)
        )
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
