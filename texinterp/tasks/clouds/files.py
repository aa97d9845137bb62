"""Measures from files and to files."""

import io
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from texinterp.errors import ReadError, SettingError
from texinterp.images.folders import looks_like_image
from texinterp.images.formats.registry import IMAGE_SUFFIXES, identify
from texinterp.images.reading import read
from texinterp.images.samples import brightness, split_alpha
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.files import write_atomically
from texinterp.runtime.notes import Note
from texinterp.tasks.clouds.ply import read_ply
from texinterp.tasks.clouds.tables import read_table
from texinterp.transport.measure import Measure, Points

CLOUD_SUFFIXES = (".csv", ".tsv", ".npy", ".npz", ".ply")


class MeasureFile(NamedTuple):
    measure: Measure
    is_image: bool
    notes: list[Note]  # On what was left out.
    total: float  # Of its masses, before they were scaled. It is 1 if the file gives none.


def may_be_measure(path: Path) -> bool:
    return path.suffix.lower() in CLOUD_SUFFIXES or looks_like_image(path)


def image_as_mass(mass: Points) -> tuple[Doubles, Points]:
    """The pixels that have mass: x to the right, y down, and the longer side of length 1."""
    rows, columns = np.nonzero(mass)
    return np.column_stack([columns, rows]) / max(mass.shape), mass[rows, columns]


def _read_arrays(path: Path) -> tuple[Points, Points | None]:
    try:
        with path.open("rb") as file:
            stored = np.load(file, allow_pickle=False)
            arrays = {"points": stored} if isinstance(stored, np.ndarray) else dict(stored)
    except (ValueError, EOFError, zipfile.BadZipFile):
        raise ReadError(
            f"{path}: is damaged, or holds no plain arrays; save it again with numpy.save or savez."
        ) from None
    masses = next((arrays.pop(name) for name in ("masses", "mass", "weights") if name in arrays), None)
    if len(arrays) != 1:
        raise ReadError(f"{path}: holds the arrays {', '.join(arrays)}; give points, and perhaps masses.")
    return arrays.popitem()[1], masses


def read_measure(path: Path, invert: bool = False, last_column: str = "auto") -> MeasureFile:
    """By the file's content."""
    try:
        with path.open("rb") as file:
            start = file.read(6)
    except OSError as error:
        raise ReadError(f"{path}: cannot be opened ({error.strerror}); give a readable file.") from None
    points: Points
    masses: Points | None
    notes: list[str] = []
    is_ply = start.split()[:1] == [b"ply"] or path.suffix.lower() == ".ply"
    if is_image := not is_ply and (identify(path) is not None or path.suffix.lower() in IMAGE_SUFFIXES):
        colour, alpha = split_alpha(read(path, data=True))
        light = brightness(1 - colour if invert else colour) * (1 if alpha is None else alpha)
        points, masses = image_as_mass(light[..., 0])
        if not len(points):
            raise ReadError(f"{path}: has no mass; brightness is mass, or darkness with measures.invert=true.")
    elif is_ply:
        points, masses, notes = read_ply(path)
    elif start.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        points, masses = _read_arrays(path)
    else:
        points, masses, notes = read_table(path, last_column)
    try:
        measure = Measure(points, masses)
    except SettingError as error:
        raise ReadError(f"{path}: {error}") from None
    with np.errstate(over="ignore"):
        total = 1.0 if masses is None else float(np.sum(masses, dtype=np.float64))
    return MeasureFile(measure, is_image, [Note(path, note) for note in notes], total)


def write_measure(stem: Path, measure: Measure) -> None:
    """As `.csv` and `.npz`, both exact, and both fit to be inputs."""
    dimension = measure.points.shape[1]
    names = list("xyz"[:dimension]) if dimension <= 3 else [f"x{axis}" for axis in range(dimension)]
    table, arrays = io.StringIO(), io.BytesIO()
    np.savetxt(
        table,
        np.column_stack([measure.points, measure.masses]),
        "%.17g",
        ",",
        header=",".join([*names, "mass"]),
        comments="",
    )
    with zipfile.ZipFile(arrays, "w") as archive:  # numpy.savez may stamp the time, and no two runs would be the same.
        for name in "points", "masses":
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.save(member, getattr(measure, name))
    write_atomically(stem.with_suffix(".npz"), arrays.getvalue())
    write_atomically(stem.with_suffix(".csv"), table.getvalue())
