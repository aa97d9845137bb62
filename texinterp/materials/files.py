"""The kinds of file that a material's maps come in."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from texinterp.images.formats.decoded import Decoded
from texinterp.images.reading import Member


class Declared(NamedTuple):
    """A map that a document defines, from its textures and factors. It passes for a file inside that document."""

    path: Path
    material: str
    word: str  # Of the vocabulary: what it holds.
    sources: tuple["Path | Member", ...]  # The document, and the other files that it is made from.
    decoded: Callable[[str], Decoded]  # Is given the value of the key `alpha`.


File = Path | Member | Declared


def path_of(file: File) -> Path:
    return file if isinstance(file, Path) else file.path


def size_of(file: File) -> int:
    """In bytes, where it has any of its own."""
    return file.stat().st_size if isinstance(file, Path) else file.size if isinstance(file, Member) else 0


def on_disk(file: File) -> list[Path]:
    """The files that are opened to read it."""
    if isinstance(file, Declared):
        return [path for source in file.sources for path in on_disk(source)]
    return [file.home if isinstance(file, Member) else file]
