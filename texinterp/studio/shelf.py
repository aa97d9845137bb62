"""Uploads, and the inputs that are found in them."""

import itertools
import os
import re
import shutil
from collections.abc import AsyncIterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from texinterp.errors import LimitError, OutputError, SettingError, TexinterpError
from texinterp.exemplars.loading import load_inputs
from texinterp.images.reading import Member
from texinterp.images.resampling import resize, within_longer_side
from texinterp.images.writing import encode
from texinterp.materials.finding import materials_or_none
from texinterp.materials.listing import has_document, images_under, is_archive
from texinterp.materials.stated import Stated
from texinterp.options import Options
from texinterp.runtime.files import absolute, write_atomically
from texinterp.studio.document import MAX_ITEMS, Asset

MAX_FILES, MAX_BYTES = 500, 2 << 30  # Of one drop.
MAX_HELD = 8 << 30  # Of all drops.
MAX_PARTS, MAX_NAME = 6, 200
PICTURE_SIDE = 768
NOT_IN_NAMES = re.compile(r'[\x00-\x1f\\:*?"<>|]' if os.name == "nt" else r"[\x00-\x1f]")


def _files_in(folder: Path) -> list[Path]:
    return [each for each in folder.rglob("*") if each.is_file()]


def _bytes_in(folder: Path) -> int:
    return sum(each.stat().st_size for each in _files_in(folder))


def _check_count(count: int, name: str) -> None:
    if count > MAX_ITEMS:
        raise LimitError(f"{name}: holds {count} inputs, and the studio's limit is {MAX_ITEMS}; give fewer.")


class Shelf:
    """A temporary folder, with one inside it for each drop."""

    def __init__(self, folder: Path, options: dict[str, Any]) -> None:
        self._folder, self._options, self._numbers = folder.resolve(), options, itertools.count()
        self._open: dict[int, Path] = {}

    def plain(self, text: str) -> str:
        """Without the temporary folder's name."""
        return re.sub(re.escape(str(self._folder)) + r"[\\/]\d+[\\/]?", "", text)

    def new_drop(self) -> int:
        number = next(self._numbers)
        self._open[number] = self._folder / str(number)
        self._open[number].mkdir()
        return number

    async def receive(self, number: int, name: str, size: int, chunks: AsyncIterable[bytes]) -> None:
        """One file of so many bytes, by its name within what was dropped. A refusal ends the drop."""
        drop, parts = self._drop(number), [NOT_IN_NAMES.sub("_", each) for each in name.split("/")]
        try:
            if len(parts) > MAX_PARTS or any(not each.strip(". ") or len(each.encode()) > MAX_NAME for each in parts):
                raise SettingError(f"{name!r:.80}: is no plain name, or is too long or deep; rename or move the file.")
            if len(_files_in(drop)) >= MAX_FILES or _bytes_in(drop) + size > MAX_BYTES:
                raise LimitError(f"{name}: passes a drop's limit of {MAX_FILES} files or 2 GB; drop less at once.")
            if _bytes_in(self._folder) + size > MAX_HELD:
                raise LimitError(f"{name}: passes the limit of 8 GB in all; remove some inputs.")
            try:
                (path := drop.joinpath(*parts)).parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as file:
                    async for chunk in chunks:
                        file.write(chunk)
            except OSError as error:
                raise OutputError(f"{name}: cannot be stored ({error.strerror}); rename it, or make room.") from None
        except BaseException:
            self.discard(self._open.pop(number, drop))
            raise

    def unpack(self, number: int) -> tuple[list[Asset], list[str]]:
        """What a finished drop holds, and a line on each thing in it that cannot be used."""
        drop, assets, messages = self._drop(number), [], []
        del self._open[number]
        for entry in self._entries(drop)[: MAX_ITEMS + 1]:
            try:
                assets += self.read([entry])
            except TexinterpError as error:
                messages.append(self.plain(str(error)))
        if all(each.drop != drop for each in assets):
            self.discard(drop)
        return assets, messages

    def discard(self, drop: Path) -> None:
        shutil.rmtree(drop, ignore_errors=True)

    def read(self, entries: Sequence[Any]) -> list[Asset]:
        """Each texture gets an entry of its own, so that it can be removed alone."""
        entries = [each for entry in entries for each in self._opened(entry)]
        inputs = load_inputs(Options(entries, **self._options))
        _check_count(len(inputs.textures), str(entries[0]))
        assets = []
        for texture in inputs.textures:
            role, shape = next(iter(texture.maps)), within_longer_side(texture.shape, PICTURE_SIDE)
            picture = inputs.coding.shown(role, resize(texture.maps[role], shape)).clip(0, 1)
            entry, roles = Path(absolute(Path(texture.name))), list(texture.maps)
            drop = next((each for each in entry.parents if each.parent == self._folder), None)
            assets.append(Asset(next(self._numbers), entry, drop, texture.shape, roles, encode(picture, "png", 8)))
        return assets

    def _drop(self, number: int) -> Path:
        if number not in self._open:
            raise SettingError("upload: is unknown or over; drop the files again.")
        return self._open[number]

    def _entries(self, drop: Path) -> list[Path]:
        """Loose files that are the maps of a material count as one folder."""
        entries = sorted(each for each in drop.iterdir() if not each.name.startswith("."))
        is_gltf = has_document(drop)  # It needs its buffer and its folder of textures beside it.
        loose = [each for each in entries if (each.is_file() or is_gltf) and not is_archive(each)]
        loose += [each for each in entries if each.suffix.lower() == ".gltf"]
        letters = zip(*(each.stem for each in loose), strict=False)
        shared = "".join(each[0] for each in itertools.takewhile(lambda each: len(set(each)) == 1, letters))
        folder = drop / (shared.strip("_-. ") or "material")
        if len(loose) < 2 or folder.exists():
            return entries
        folder.mkdir()
        moved = [each.rename(folder / each.name) for each in loose]
        try:
            is_material = materials_or_none(folder, Stated(None)) is not None
        except TexinterpError:
            is_material = True  # Reading it says what is wrong.
        return [each for each in entries if each not in loose] + ([folder] if is_material else moved)

    def _opened(self, entry: Any) -> Iterator[Any]:
        """The pictures in a zip have no paths, and so are taken out."""
        path = Path(entry)
        members = images_under(path) if is_archive(path) and not materials_or_none(path, Stated(None)) else []
        _check_count(len(members), str(path))
        if not members:
            yield entry
        for member in members:
            assert isinstance(member, Member)
            file = self._open.pop(self.new_drop()) / NOT_IN_NAMES.sub("_", member.path.name)
            write_atomically(file, member.content())
            yield file
