"""A finished texture."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texinterp.errors import SettingError
from texinterp.exemplars.deriving import Completion, completion_of
from texinterp.exports.surface import Surface, with_opacity
from texinterp.exports.targets import TARGETS, plain_name
from texinterp.exports.terrain import fit_for_terrain
from texinterp.exports.writing import export
from texinterp.images.channels import derived_depth
from texinterp.images.coding import Coding
from texinterp.images.lighting import lit
from texinterp.images.reading import PathLike
from texinterp.images.resampling import resize
from texinterp.images.samples import Pixels
from texinterp.images.writing import check_writable, encode, format_named, is_out_of_range, nearest_depth
from texinterp.materials.normals import flipped
from texinterp.runtime.checks import check_choice, refusing_unknown
from texinterp.runtime.files import write_atomically
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.measures import NO_BOUND, Bound

PREVIEW = "preview"
MASK = "mask"
NOTEBOOK_SIDE = 1024  # A larger picture is shown shrunk.


def _cover_roles(layers: int) -> list[str]:
    return [MASK, "order", *(f"order_{number}" for number in range(2, layers + 1))] if layers else []


def file_names(path: Path, roles: list[str], is_material: bool, layers: int = 0) -> dict[str, Path]:
    """The file of each map: `mix.png` for a picture; `mix_color.png`, … and `mix_preview.png` for a material.

    A cover of so many `layers` has its mask and their orders too.
    """
    mask = {role: path.with_name(f"{path.stem}_{role}.png") for role in _cover_roles(layers)}
    if not is_material:
        return {"color": path} | mask
    maps = {role: path.with_name(f"{path.stem}_{role}{path.suffix}") for role in roles}
    return maps | mask | {PREVIEW: path.with_name(f"{path.stem}_{PREVIEW}.png")}


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """A finished texture, as the methods of `Mixer` return it. In a notebook it shows as its picture.

    Attributes:
        maps: The image of each map by its role, such as "color" or "normal". Plain pictures give "color" alone. Colours
            are in sRGB, or in linear light if all the inputs' are.
        weights: The inputs' weights, which add up to 1. For a painting or a cover they are the means over the image.
        seed: The seed that it was made with.
        bounds: One number for each scale, finest first. The barycenter of that scale's patches costs at most so many
            times the optimum. It is None where the joint barycenter was used, which proves nothing, and infinite at a
            fine scale that has no transport plan. It does not measure the picture.
        bound_methods: For each scale, how its bound was obtained or why there is none.
        mask: For a cover, an image of one channel that is 1 where the ground is covered. Otherwise it is None.
        orders: For a cover, an image of one channel for each layer, which shows where that is below its share.
        corners: For a tile of a set, the indices of the inputs at its top left, top right, bottom left and bottom
            right. Otherwise it is None.

    Examples:
        >>> result = texinterp.Mixer(["examples/gravel"]).blend(size=64)
        >>> list(result.maps), result.maps["height"].shape
        (['color', 'normal', 'height', 'roughness'], (64, 64, 1))
    """

    maps: dict[str, Pixels]
    weights: tuple[float, ...]
    seed: int
    bounds: tuple[float | None, ...]
    bound_methods: tuple[str, ...]
    mask: Pixels | None = None
    orders: tuple[Pixels, ...] = ()
    corners: tuple[int, ...] | None = None
    _substances: Sequence[list[int]] = ()  # From the ground upwards, if its inputs cover each other.
    _depths: dict[str, int]
    _normal_convention: str | None  # None for pictures.
    _coding: Coding = field(default_factory=Coding)
    _is_pixel_art: bool = False
    _margin: int = 0  # Of a tile, in its atlas.
    _completion: Completion | None = None  # For an export, if it lacks one of height and normals.

    @property
    def image(self) -> Pixels:
        """The colour map, or the first map if there is none, as float32 rows × columns × channels from 0 to 1."""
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
        """Draw the material from straight above, under one light, to judge its relief.

        Returns:
            An sRGB image of the result's size.

        Examples:
            >>> result = texinterp.Mixer(["examples/gravel"]).blend(size=64)
            >>> texinterp.images.write("lit.png", result.preview())
        """
        return lit(self.shown(), self._normal_convention or "GL")

    def shown(self) -> dict[str, Pixels]:
        """Convert the maps for a screen. This matters only for inputs in linear light, or with heights beyond 0 to 1.

        Returns:
            The image of each map by its role, with colours in sRGB and heights from 0 to 1.

        Examples:
            >>> result = texinterp.Mixer(["examples/gravel"]).blend(size=64)
            >>> colour = result.shown()["color"]
        """
        return {role: self._coding.shown(role, image) for role, image in self.maps.items()}

    @refusing_unknown
    def save(self, path: PathLike, *, depth: int | None = None) -> list[Path]:
        """Write the result to image files, and replace any of the same names.

        A picture becomes one file. A material becomes one for each map, such as `mix_normal.png`, and a lit
        `mix_preview.png`. A cover adds `mix_mask.png` and `mix_order.png`.

        Args:
            path: The file's name, whose extension chooses the format: png, jpg, webp, tiff, tga or exr.
            depth: The bits in each channel: 8, 16, or 32 for floats. By default each map is as deep as its deepest
                input, as far as the format allows.

        Returns:
            The files that were written.

        Raises:
            SettingError: The format is unknown, or cannot hold this depth, the alpha, or values beyond 0 to 1.
            OutputError: A file cannot be written.

        Examples:
            >>> result = texinterp.Mixer(["examples/gravel"]).blend(size=64)
            >>> [file.name for file in result.save("mix.png")][:2]
            ['mix_color.png', 'mix_normal.png']
        """
        format, coding = format_named(Path(path).suffix), self._coding
        files = file_names(Path(path), list(self.maps), self._normal_convention is not None, len(self.orders))
        greys = dict(zip(_cover_roles(len(self.orders)), [self.mask, *self.orders], strict=False))
        depths = {role: nearest_depth(format, self._depths[role]) if depth is None else depth for role in self.maps}
        for role, image in self.maps.items():
            check_writable(format, depths[role], image.shape, coding.extremes(image), str(files[role]))

        def write(role: str) -> None:
            if role == PREVIEW:
                content = encode(lit(self.shown(), self._normal_convention or "GL", 8), "png", 8)
            elif (grey := greys.get(role)) is not None:
                content = encode(grey, "png", 8 if role == MASK else 16)
            else:
                image = coding.stored(role, self.maps[role], format, depths[role])
                content = encode(image, format, depths[role], coding.is_alpha_data)
            write_atomically(files[role], content)

        in_parallel(write, sorted(files, key=lambda role: role != PREVIEW))  # The slowest first.
        return list(files.values())

    @refusing_unknown
    def export(self, target: str, folder: PathLike, *, name: str = "material", depth: int | None = None) -> list[Path]:
        """Write the result as an engine wants it, with its maps packed and its normals in that engine's convention.

        If it has only one of height and normals, the other is derived for the export, unless `derive` is "none".

        Args:
            target: "gltf", "unreal", "unity", "godot", "three", "terrain3d" or "materialx".
            folder: The folder for the files. It is made if it is not there.
            name: The material's name. The files' names start with its letters and digits.
            depth: The bits in each channel of the PNG textures, 8 or 16. By default each map keeps its own. Colour and
                emission have 8 for every target but MaterialX, because engines take deeper colour for linear light.

        Returns:
            The files that were written.

        Raises:
            SettingError: The target is unknown, or a colour lies beyond 0 to 1.
            OutputError: A file cannot be written.

        Examples:
            >>> result = texinterp.Mixer(["examples/gravel"]).blend(size=64)
            >>> [file.name for file in result.export("gltf", "export", name="path")]
            ['path.glb']
        """
        check_choice("export", target, TARGETS)
        surface = self._surface(name, depth)
        if TARGETS[target].is_terrain and not self.corners:  # Tiles would no longer join.
            surface = replace(surface, maps=fit_for_terrain(surface.maps))
        return export(surface, target, Path(folder))

    def _surface(self, name: str, depth: int | None) -> Surface:
        maps, depths = self.shown(), {role: depth or each for role, each in self._depths.items()}
        for role, image in maps.items():
            check_exportable(self._coding.extremes(image), role)
        if self._completion:
            convention = self._normal_convention
            maps |= _converted(self._completion.of(_converted(self.maps, convention), self._coding), convention)
            depths = {role: depth or derived_depth(role) for role in maps} | depths
        return Surface(
            name=plain_name(name), maps=with_opacity(maps, self._coding.is_alpha_data), is_pixel_art=self._is_pixel_art,
            depths={"opacity": depths.get("color", 8)} | depths, convention=self._normal_convention or "GL",
        )  # fmt: skip


def _converted(maps: dict[str, Pixels], convention: str | None) -> dict[str, Pixels]:
    """From GL to this convention of normals, or back."""
    return maps | {"normal": flipped(maps["normal"])} if convention == "DX" and "normal" in maps else maps


def result_of(
    canvas: Canvas, maps: dict[str, Pixels], weights: ArrayLike, seed: int, bounds: Sequence[Bound] = (), **more: Any
) -> Result:
    """Without `bounds`, none is proved."""
    exemplars, (values, methods) = canvas.exemplars, zip(*bounds or [NO_BOUND] * canvas.scales, strict=True)
    maps = _converted(maps, exemplars.result_convention)
    return Result(
        maps=maps, weights=tuple(np.asarray(weights).tolist()), seed=seed, bounds=values, bound_methods=methods,
        _depths={role: derived_depth(role) for role in maps} | exemplars.channels.depths, _coding=exemplars.coding,
        _completion=None if {"height", "normal"} <= maps.keys() else completion_of(exemplars, weights, canvas.wrap),
        _normal_convention=(exemplars.result_convention or "GL") if exemplars.is_material else None,
        _is_pixel_art=exemplars.channels.is_hard, **more,
    )  # fmt: skip


def check_exportable(extremes: tuple[float, float], subject: str) -> None:
    if is_out_of_range(extremes):
        raise SettingError(
            f"export: {subject} has values from {extremes[0]:.4g} to {extremes[1]:.4g}, and an engine's textures hold "
            "0 to 1; scale them down, or leave export out."
        )
