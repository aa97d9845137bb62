"""A finished texture."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texinterp.errors import SettingError
from texinterp.exports.surface import Surface
from texinterp.exports.targets import TARGETS, plain_name
from texinterp.exports.writing import export
from texinterp.images.coding import Coding
from texinterp.images.lighting import lit
from texinterp.images.reading import PathLike
from texinterp.images.resampling import resize
from texinterp.images.samples import Pixels, split_alpha
from texinterp.images.writing import check_writable, encode, format_named, is_out_of_range, nearest_depth
from texinterp.runtime.checks import check_choice
from texinterp.runtime.files import write_atomically
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.measures import NO_BOUND, Bound
from texinterp.synthesis.target.pyramids import Maps

PREVIEW = "preview"
MASK = "mask"
NOTEBOOK_SIDE = 1024  # A larger picture is shown shrunk.


def file_names(path: Path, roles: list[str], is_material: bool, has_mask: bool = False) -> dict[str, Path]:
    """The file of each map: `mix.png` for a picture; `mix_color.png`, … and `mix_preview.png` for a material."""
    mask = {MASK: path.with_name(f"{path.stem}_{MASK}.png")} if has_mask else {}
    if not is_material:
        return {"color": path} | mask
    maps = {role: path.with_name(f"{path.stem}_{role}{path.suffix}") for role in roles}
    return maps | mask | {PREVIEW: path.with_name(f"{path.stem}_{PREVIEW}.png")}


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """What a `Mixer` returns.

    Attributes:
        maps: The image of each map by its role, such as "color" or "normal". Pictures give "color" alone.
            Colours are in sRGB, or in linear light if all inputs' are.
        weights: Of the inputs, summing to 1. For a painting or a cover, their means over the image.
        seed: That it was made with.
        bounds: For each scale, finest first: the barycenter's objective is at most so many times the
            optimum. None where nothing is proved, and infinity at a fine scale that has no plan.
        bound_methods: How each bound was obtained.
        mask: Of a cover: one channel that is 1 where the ground is covered.
        corners: Of a tile in a set: the inputs' indices at top left, top right, bottom left and bottom right.
    """

    maps: dict[str, Pixels]
    weights: tuple[float, ...]
    seed: int
    bounds: tuple[float | None, ...]
    bound_methods: tuple[str, ...]
    mask: Pixels | None = None
    corners: tuple[int, ...] | None = None
    _depths: dict[str, int]
    _normal_convention: str | None  # None for pictures.
    _coding: Coding = field(default_factory=Coding)
    _margin: int = 0  # Of a tile, in its atlas.

    @property
    def image(self) -> Pixels:
        """The colour map, or else the first: float32, rows × columns × channels, 0 to 1."""
        return next(iter(self.maps.values()))

    def __repr__(self) -> str:
        (height, width, _), weights = self.image.shape, ", ".join(f"{each:.3g}" for each in self.weights)
        return f"<Result {width}×{height} of {', '.join(self.maps)}: weights [{weights}], seed {self.seed}>"

    def _repr_png_(self) -> bytes:
        """For notebooks: the picture, or a material under a light."""
        image = self.preview() if self._normal_convention else next(iter(self.shown().values()))
        step = -(-max(image.shape[:2]) // NOTEBOOK_SIDE)
        return encode(resize(image, (-(-image.shape[0] // step), -(-image.shape[1] // step))).clip(0, 1), "png", 8)

    def preview(self) -> Pixels:
        """The maps under a light."""
        return lit(self.shown(), self._normal_convention or "GL")

    def shown(self) -> dict[str, Pixels]:
        """The maps for a screen: colours in sRGB, and heights from 0 to 1."""
        return {role: self._coding.shown(role, image) for role, image in self.maps.items()}

    def save(self, path: PathLike, *, depth: int | None = None) -> list[Path]:
        """Write the result in the format of the path's extension, and return the files.

        A material goes to one file a map, such as `mix_normal.png`, and a lit `mix_preview.png`.
        A cover adds `mix_mask.png`.
        By default each map is as deep as its deepest input, as far as the format allows.
        """
        format, coding = format_named(Path(path).suffix), self._coding
        files = file_names(Path(path), list(self.maps), self._normal_convention is not None, self.mask is not None)
        depths = {role: nearest_depth(format, self._depths[role]) if depth is None else depth for role in self.maps}
        for role, image in self.maps.items():
            check_writable(format, depths[role], image.shape, coding.extremes(image), str(files[role]))

        def write(role: str) -> None:
            if role == PREVIEW:
                content = encode(lit(self.shown(), self._normal_convention or "GL", 8), "png", 8)
            elif role == MASK and self.mask is not None:
                content = encode(self.mask, "png", 8)
            else:
                image = coding.stored(role, self.maps[role], format, depths[role])
                content = encode(image, format, depths[role], coding.is_alpha_data)
            write_atomically(files[role], content)

        in_parallel(write, sorted(files, key=lambda role: role != PREVIEW))  # The slowest first.
        return list(files.values())

    def export(self, target: str, folder: PathLike, *, name: str = "material", depth: int | None = None) -> list[Path]:
        """Write what an engine takes into a folder, and return the files.

        `target` is "gltf", "unreal", "unity", "godot", "terrain3d" or "materialx". The files' names
        start with the letters and digits of `name`. Textures are PNG, of 8 or 16 bits.
        Colour and emission have 8 for all but MaterialX, as engines take deeper ones for linear light.
        """
        check_choice("export", target, TARGETS)
        maps, depths = self.shown(), {role: depth or each for role, each in self._depths.items()}
        for role, image in maps.items():
            check_exportable(self._coding.extremes(image), role)
        if "color" in maps:
            maps["color"], alpha = split_alpha(maps["color"])
            if alpha is not None and not self._coding.is_alpha_data:
                maps, depths = {"opacity": alpha} | maps, {"opacity": depths["color"]} | depths
        surface = Surface(name=plain_name(name), maps=maps, depths=depths, convention=self._normal_convention or "GL")
        return export(surface, target, Path(folder))


def by_role(canvas: Canvas, maps: Maps) -> dict[str, Pixels]:
    """From working units to the inputs' own. The maps are used up."""
    pyramids = canvas.prepare()
    for image, group in zip(maps, pyramids.groups, strict=True):
        image /= pyramids.gains[group.start]
    return canvas.exemplars.channels.by_role(maps)


def result_of(
    canvas: Canvas, maps: dict[str, Pixels], weights: ArrayLike, seed: int, bounds: Sequence[Bound] = (), **more: Any
) -> Result:
    """Without `bounds`, none is proved."""
    exemplars, (values, methods) = canvas.exemplars, zip(*bounds or [NO_BOUND] * canvas.scales, strict=True)
    if exemplars.result_convention != exemplars.convention:
        maps["normal"][..., 1] = 1 - maps["normal"][..., 1]
    return Result(
        maps=maps, weights=tuple(np.asarray(weights).tolist()), seed=seed, bounds=values, bound_methods=methods,
        _depths=exemplars.channels.depths, _coding=exemplars.coding,
        _normal_convention=(exemplars.result_convention or "GL") if exemplars.is_material else None, **more,
    )  # fmt: skip


def check_exportable(extremes: tuple[float, float], subject: str) -> None:
    if is_out_of_range(extremes):
        raise SettingError(
            f"export: {subject} has values from {extremes[0]:.4g} to {extremes[1]:.4g}, and an engine's textures hold "
            "0 to 1; scale them down, or leave export out."
        )
