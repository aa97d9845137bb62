"""One input: a picture, or the aligned maps of a material."""

import os
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from texinterp.errors import ReadError
from texinterp.images.formats.decoded import Decoded
from texinterp.images.names import is_data_map
from texinterp.images.reading import Member, decode
from texinterp.images.samples import Samples, depth_of, split_alpha, to_floats
from texinterp.runtime.notes import Note

COLOURS = ("color", "emission")  # The maps that hold light, and not measurements.
MOST_VALUE = 1e7  # Beyond this, float32 has no digits left for a texture.


@dataclass(frozen=True, eq=False)
class Texture:
    """Maps of one shape, by role. A picture has "color" and perhaps "alpha"."""

    name: str
    maps: dict[str, Samples]
    files: list[Path] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)  # What a user should know about how it was read.
    _: KW_ONLY
    is_material: bool = False
    is_data: bool = False  # A picture that may well hold measurements, such as heights.
    convention: str | None = None  # In which its normals came.
    has_opacity_map: bool = False  # Its alpha came in a file of its own.
    linear: frozenset[str] = frozenset()  # The colours that are in linear light.
    is_lossy: bool = False
    derived: frozenset[str] = frozenset()  # The maps that were made from its others.
    unusable: NDArray[np.bool_] | None = None  # Rows × columns: where nothing is to be learnt from it.
    uncropped: tuple[int, int] | None = None  # Its shape before it lost its corners by turning.

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns, _ = next(iter(self.maps.values())).shape
        return rows, columns

    @property
    def given(self) -> dict[str, Samples]:
        """The maps that it came with."""
        return {role: each for role, each in self.maps.items() if role not in self.derived}

    @property
    def has_relief(self) -> bool:
        """That is more than a guess."""
        return bool({"height", "normal"} & self.given.keys())

    @property
    def extent(self) -> tuple[int, int]:
        """The shape that its scale is reckoned from."""
        return self.uncropped or self.shape


def without_voids(decoded: Decoded, name: str) -> Samples:
    """Its samples, with the median of the others where it has no data."""
    samples = decoded.samples
    if decoded.voids is not None:
        if decoded.voids.all():
            raise ReadError(f"{name}: has its no-data value everywhere; give a part that has data.")
        usual = np.median(samples[~decoded.voids], axis=0).astype(samples.dtype)
        samples = np.where(decoded.voids[..., None], usual, samples)
    if samples.dtype.kind == "f" and (most := max(samples.max(), -samples.min())) > MOST_VALUE:
        raise ReadError(f"{name}: has values as large as {most:.3g}; scale them down, or tag them as no data.")
    return samples


def narrowed(colour: Samples) -> Samples:
    """One channel, if it is grey."""
    is_grey = colour.shape[2] == 3 and all((colour[..., 0] == colour[..., other]).all() for other in (1, 2))
    return colour[..., :1] if is_grey else colour


def colour_maps(samples: Samples, name: str, alpha_mode: str) -> dict[str, Samples]:
    """Colour, and alpha as a map of its own."""
    colour, alpha = split_alpha(samples)
    if alpha is not None and alpha_mode == "transparency" and not alpha.any():
        raise ReadError(f"{name}: is transparent everywhere; set alpha=ignore to use its hidden colours.")
    is_opaque = alpha is None or alpha_mode == "ignore" or to_floats(alpha.min(keepdims=True)) >= 1
    return {"color": narrowed(colour)} | ({} if is_opaque or alpha is None else {"alpha": alpha})


def load_picture(source: Any, name: str, alpha_mode: str) -> Texture:
    """A file, a PIL image, an array or a tensor. The `name` is for one that has no path."""
    path = (
        source.path if isinstance(source, Member) else Path(source) if isinstance(source, str | os.PathLike) else None
    )
    name = str(path or name)
    decoded = decode(source, name, is_packed=alpha_mode != "transparency")
    samples, notes = without_voids(decoded, name), [Note(name, f"{note}.") for note in decoded.notes]
    is_unknown = depth_of(samples) == 32 and not decoded.is_linear  # Floats in an array or a TIFF may be anything.
    return Texture(
        name,
        colour_maps(samples, name, alpha_mode),
        [source.home] if isinstance(source, Member) else [path] if path else [],
        notes,
        is_data=bool(path and is_data_map(path)) or is_unknown or (samples.shape[2] == 1 and depth_of(samples) > 8),
        linear=frozenset(["color"] if decoded.is_linear else []),
        is_lossy=decoded.is_lossy,
        unusable=decoded.voids,
    )
