"""A material with a weight."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texinterp.errors import SettingError
from texinterp.exports.players import DOCUMENTS
from texinterp.exports.shaders import Span
from texinterp.exports.surface import Surface
from texinterp.exports.writing import export_player
from texinterp.images.reading import PathLike
from texinterp.images.resampling import resize
from texinterp.images.samples import Pixels
from texinterp.images.writing import encode, format_named
from texinterp.output.result import Result
from texinterp.page.page import PAGE
from texinterp.page.ramp import write_ramp_page
from texinterp.ramps.playing import played
from texinterp.runtime.checks import refusing_unknown
from texinterp.runtime.files import write_atomically
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.target.measures import NO_BOUND

STRIP, DOCUMENT = "ramp.png", "ramp.json"
STRIP_TILES, STRIP_SIDE = 4, 512  # The strip is so many tiles long, and at most so many pixels high.


def check_player(target: Any) -> None:
    if not (isinstance(target, str) and target in DOCUMENTS):
        raise SettingError(f"export: {target!r:.40} cannot play a ramp; give one of {', '.join(DOCUMENTS)}.")


def guide_names(keys: int) -> list[str]:
    return [f"guides/{number:02}.png" for number in range(keys - 1)]


@dataclass(frozen=True, eq=False)
class Ramp:
    """A material with a weight, which leads from the first input at 0 to the last at 1. `Mixer.ramp` returns it.

    Attributes:
        keys: Its key pictures, each a `Result`.
        weights: The weight of each key, from 0 to 1.

    Examples:
        >>> ramp = texinterp.Mixer(["examples/cobbles", "examples/moss"]).ramp(size=64)
        >>> ramp
        <Ramp 64×64 of color, normal, height, roughness: 2 keys>
    """

    keys: tuple[Result, ...]
    weights: tuple[float, ...]
    _spans: Sequence[Span]
    _names: Sequence[str]  # The inputs'.

    def __repr__(self) -> str:
        (height, width, _), roles = self.keys[0].image.shape, ", ".join(self.keys[0].maps)
        return f"<Ramp {width}×{height} of {roles}: {len(self.keys)} keys>"

    def _repr_png_(self) -> bytes:
        """For notebooks, and for `save`."""
        rows, columns, _ = self.keys[0].image.shape
        length = STRIP_TILES * columns
        result = self.at(np.broadcast_to(np.linspace(-0.05, 1.05, length).clip(0, 1), (rows, length)))
        step = -(-rows // STRIP_SIDE)
        result = replace(
            result,
            maps={role: resize(image, (-(-rows // step), -(-length // step))) for role, image in result.maps.items()},
        )
        return encode(result.preview() if result._normal_convention else result.shown()["color"].clip(0, 1), "png", 8)

    def at(self, weight: ArrayLike) -> Result:
        """Make the picture that the exported shader draws from near by.

        Args:
            weight: A number from 0 to 1, or an array of rows × columns with one for each pixel. The result then has
                that array's size, and the ramp repeats across it.

        Returns:
            The texture. No error bound is proved for it.

        Raises:
            SettingError: The weight is not of that form.

        Examples:
            >>> import numpy as np
            >>> ramp = texinterp.Mixer(["examples/cobbles", "examples/moss"]).ramp(size=64)
            >>> ramp.at(0.25).weights, ramp.at(np.tile(np.linspace(0, 1, 256), (64, 1))).image.shape
            ((0.75, 0.25), (64, 256, 3))
        """
        first, field = self.keys[0], _field_of(weight)
        shares = np.transpose([key.weights for key in self.keys])
        means = tuple(float(np.interp(field, self.weights, share).mean()) for share in shares)
        field = field if field.ndim else np.broadcast_to(field, first.image.shape[:2])
        maps = played([key.maps for key in self.keys], self._spans, field, first._coding.space)
        bounds, methods = zip(*[NO_BOUND] * len(first.bounds), strict=True)
        return replace(first, maps=maps, weights=means, bounds=bounds, bound_methods=methods)

    @refusing_unknown
    def save(self, folder: PathLike, *, format: str = "png", depth: int | None = None) -> list[Path]:
        """Write the keys, the guides between them, a picture of the whole ramp, and a page that plays it.

        Args:
            folder: The folder for the files. It is made if it is not there, and files of the same names are replaced.
            format: The keys' file format: png, jpg, webp, tiff, tga or exr.
            depth: The bits in each channel of the keys, as for `Result.save`.

        Returns:
            The files that were written. The last is the page, `index.html`, which works offline.

        Raises:
            SettingError: The format is unknown, or cannot hold the keys.
            OutputError: A file cannot be written.

        Examples:
            >>> ramp = texinterp.Mixer(["examples/cobbles", "examples/moss"]).ramp(size=64)
            >>> ramp.save("mossy")[-1].name
            'index.html'
        """
        folder, format, guides = Path(folder), format_named(format), guide_names(len(self.keys))
        saved = in_parallel(
            lambda at: self.keys[at].save(folder / f"keys/{at:02}.{format}", depth=depth), range(len(self.keys))
        )
        in_parallel(
            lambda at: write_atomically(folder / guides[at], encode(self._spans[at].guide, "png", 8)),
            range(len(guides)),
        )
        write_atomically(
            folder / DOCUMENT, json.dumps({"spans": [span.constants for span in self._spans]}, indent=1) + "\n"
        )
        write_atomically(folder / STRIP, self._repr_png_())
        write_ramp_page(folder, self._names, in_parallel(for_a_screen, self.keys), self._spans)
        return [
            *(file for files in saved for file in files),
            *(folder / name for name in (*guides, DOCUMENT, STRIP, PAGE)),
        ]

    @refusing_unknown
    def export(self, target: str, folder: PathLike, *, name: str = "ramp", depth: int | None = None) -> list[Path]:
        """Write the textures and the shader with which an engine plays the ramp, and the steps to put it into a scene.

        Args:
            target: "three", "godot", "unity" or "unreal".
            folder: The folder for the files. It is made if it is not there.
            name: The material's name. The files' names start with its letters and digits.
            depth: The bits in each channel of the maps other than colour and emission: 8, which is the default, or 16.

        Returns:
            The files that were written. The last is the module, the material or the shader.

        Raises:
            SettingError: The target cannot play a ramp, or a colour lies beyond 0 to 1.
            OutputError: A file cannot be written.

        Examples:
            >>> ramp = texinterp.Mixer(["examples/cobbles", "examples/moss"]).ramp(size=64)
            >>> ramp.export("godot", "export", name="mossy")[-1].name
            'mossy.tres'
        """
        check_player(target)
        surfaces = in_parallel(lambda key: key._surface(name, depth or 8), self.keys)
        return export_player(surfaces, self._spans, target, Path(folder))


def for_a_screen(key: Result) -> Surface:
    """Light beyond white is cut off."""
    maps = {role: image.clip(0, 1) if role in ("color", "emission") else image for role, image in key.maps.items()}
    return replace(key, maps=maps)._surface("ramp", 8)


def _field_of(weight: ArrayLike) -> Pixels:
    remedy = "give a number from 0 to 1, or an array of such numbers with rows and columns."
    try:
        field = np.asarray(weight, np.float32)
    except (TypeError, ValueError):
        raise SettingError(f"weight: {weight!r:.40} is no number; {remedy}") from None
    field = field[..., 0] if field.ndim == 3 and field.shape[2] == 1 else field
    if field.ndim not in (0, 2) or not field.size:
        raise SettingError(f"weight: has the shape {field.shape}; {remedy}")
    if not (field.min() >= 0 and field.max() <= 1):
        raise SettingError(f"weight: has values from {field.min():.4g} to {field.max():.4g}; {remedy}")
    return field
