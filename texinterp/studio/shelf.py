"""A project's files: uploads, and the inputs that are found in them."""

import asyncio
import itertools
import os
import re
import shutil
import uuid
from collections.abc import AsyncIterable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from texinterp.errors import LimitError, OutputError, SettingError, TexinterpError
from texinterp.exemplars.loading import AT_ONCE, load_inputs
from texinterp.images.names import readings
from texinterp.images.reading import Member
from texinterp.images.resampling import resize, within_longer_side
from texinterp.images.writing import encode
from texinterp.materials.files import path_of
from texinterp.materials.finding import materials_or_none
from texinterp.materials.grouping import previews_among
from texinterp.materials.listing import has_document, images_under, is_archive
from texinterp.materials.stated import Stated
from texinterp.options import Options
from texinterp.runtime.files import absolute, write_atomically
from texinterp.runtime.threads import in_parallel, using_threads
from texinterp.studio.document import MAX_ITEMS, Asset, Document, Item
from texinterp.studio.strokes import mask_at
from texinterp.studio.wording import for_the_page

MAX_FILES, MAX_BYTES = 500, 2 << 30  # Of one drop.
MAX_HELD = 8 << 30  # Of all drops.
MAX_PARTS, MAX_NAME = 6, 200
PICTURE_SIDE = 768
UNUSED = "is left out, as it seems to be a preview or a spare map; drop it alone to use it as a picture."
NOT_IN_NAMES = re.compile(r'[\x00-\x1f\\:*?"<>|]' if os.name == "nt" else r"[\x00-\x1f]")


def _files_in(folder: Path) -> list[Path]:
    return [each for each in folder.rglob("*") if each.is_file()]


def _bytes_in(folder: Path) -> int:
    return sum(each.stat().st_size for each in _files_in(folder))


def _check_count(count: int, name: str) -> None:
    if count > MAX_ITEMS:
        raise LimitError(f"{name}: holds {count} inputs, and the studio's limit is {MAX_ITEMS}; give fewer.")


def _rules_for(entry: Path, document: Document) -> tuple[str, ...]:
    """Those of the key `maps` that name one of its files."""
    if (stated := Stated(document.maps)).rules:
        materials_or_none(entry, stated)
    return tuple(stated.used())


def _strays(folder: Path, is_gltf: bool, document: Document) -> tuple[list[Path], list[str]]:
    """The files in it that are no part of a material, and the names of its previews and of maps that are of no use."""
    try:
        found = materials_or_none(folder, Stated(document.maps))
    except TexinterpError:
        return [], []  # Reading it says what is wrong.
    files = sorted(folder.iterdir())
    if found is None:
        return files, []
    used = {path_of(part.file) for group in found.groups.values() for part in group.parts}
    images = set(map(path_of, found.others))
    others = [Path(each.name) for each in files if each in images or not (is_gltf or each in used)]
    unused = previews_among(others) | {each for each in others if readings(each)[0].kind}
    return [folder / each for each in others if each not in unused], sorted(map(str, unused))


class Shelf:
    """A folder, with a numbered one inside it for each drop. A `document` says how its files are to be read."""

    def __init__(self, folder: Path, threads: int | None) -> None:
        self._folder, self._threads = folder.resolve(), threads
        self._drops = itertools.count(1 + max((int(each.name) for each in self._stored()), default=-1))
        self._numbers = itertools.count()
        self._open: dict[int, Path] = {}

    def _stored(self) -> list[Path]:
        return [each for each in self._folder.glob("*") if re.fullmatch("[0-9]+", each.name)]

    def plain(self, text: str) -> str:
        """Without the folder's name, and in the page's words."""
        return for_the_page(re.sub(re.escape(str(self._folder)) + r"[\\/]\d+[\\/]?", "", text))

    @property
    def is_receiving(self) -> bool:
        return bool(self._open)

    def new_folder(self) -> Path:
        return self._open.pop(self.new_drop())

    def new_drop(self) -> int:
        number = next(self._drops)
        try:
            (self._folder / str(number)).mkdir(parents=True)
        except OSError as error:
            raise OutputError(f"{self._folder}: cannot be written ({error.strerror}); make room.") from None
        self._open[number] = self._folder / str(number)
        return number

    def keep_only(self, document: Document) -> None:
        """Delete the drops that it does not need."""
        paths = (path for each in document.items for path in (each.asset.entry, each.ignore_mask, each.paint_mask))
        needed = {parent for each in paths if each for parent in (*each.parents, *each.resolve().parents)}
        for drop in set(self._stored()) - needed:
            self.discard(drop)

    async def receive(self, number: int, name: str, size: int, chunks: AsyncIterable[bytes]) -> None:
        """One file of so many bytes, by its name within what was dropped. A refusal ends the drop."""
        drop, parts = self._drop(number), [NOT_IN_NAMES.sub("_", each) for each in name.split("/")]
        try:
            if len(parts) > MAX_PARTS or any(not each.strip(". ") or len(each.encode()) > MAX_NAME for each in parts):
                raise SettingError(f"{name!r:.80}: is no plain name, or is too long or deep; rename or move the file.")
            if len(_files_in(drop)) >= MAX_FILES or _bytes_in(drop) + size > MAX_BYTES:
                raise LimitError(f"{name}: passes a drop's limit of {MAX_FILES} files or 2 GB; drop less at once.")
            if _bytes_in(self._folder) + size > MAX_HELD:
                raise LimitError(f"{name}: passes the limit of 8 GB in all; start a new project.")
            try:
                (path := drop.joinpath(*parts)).parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as file:
                    async for chunk in chunks:
                        file.write(chunk)
                    file.flush()
                    await asyncio.to_thread(os.fsync, file.fileno())
            except OSError as error:
                raise OutputError(f"{name}: cannot be stored ({error.strerror}); rename it, or make room.") from None
        except BaseException:
            self.discard(self._open.pop(number, drop))
            raise

    def unpack(self, number: int, document: Document) -> tuple[list[Asset], list[str]]:
        """What a finished drop holds, and a line on each thing in it that cannot be used."""
        drop, assets, messages = self._drop(number), [], []
        del self._open[number]
        entries, unused = self._entries(drop, document)
        messages += [f"{each}: {UNUSED}" for each in unused]
        for entry in entries:
            try:
                assets += self.read([entry], document, _rules_for(entry, document))
            except TexinterpError as error:
                messages.append(str(error))
            if len(assets) > MAX_ITEMS:  # Then none is taken, and the rest need not be read.
                break
        if all(drop not in each.entry.parents for each in assets):
            self.discard(drop)
        return assets, messages

    def discard(self, drop: Path) -> None:
        shutil.rmtree(drop, ignore_errors=True)

    def forget(self, assets: Iterable[Asset]) -> None:
        """Delete the drops that these came in."""
        for drop in set(self._stored()) & {parent for each in assets for parent in each.entry.parents}:
            self.discard(drop)

    def read(self, entries: Sequence[Any], document: Document, rules: Any) -> list[Asset]:
        """Each texture gets an entry of its own, so that it can be removed alone. All `rules` must name a file."""
        entries = [each for entry in entries for each in self._opened(entry, document)]
        with using_threads(self._threads):
            inputs = load_inputs(
                Options(entries, alpha=document.alpha, colour_space=document.colour_space, maps=rules, derive="none")
            )
        _check_count(len(inputs.textures), str(entries[0]))
        assets = []
        for texture in inputs.textures:
            role, shape = next(iter(texture.maps)), within_longer_side(texture.shape, PICTURE_SIDE)
            picture = encode(inputs.coding.shown(role, resize(texture.maps[role], shape)).clip(0, 1), "png", 8)
            entry, roles = Path(absolute(Path(texture.name))), tuple(texture.maps)
            assets.append(Asset(next(self._numbers), entry, texture.shape, roles, picture, _rules_for(entry, document)))
        return assets

    def number_after(self, documents: Iterable[Document]) -> None:
        """Give later inputs numbers that none of these has."""
        self._numbers = itertools.count(1 + max((each for own in documents for each in own.numbers), default=-1))

    def loaded(self, document: Document) -> Document:
        """A stored one, with its inputs read. One that cannot be is kept, and says why."""
        self.number_after([document])

        def load(item: Item) -> Item:
            entry = item.asset.entry
            try:
                asset, *others = self.read([entry], document, _rules_for(entry, document))
                for mask in filter(None, (item.ignore_mask, item.paint_mask)):
                    mask_at(mask, (1, 1))
                if others:
                    raise SettingError(f"{entry}: now holds several inputs; remove it here, and add it again.")
            except TexinterpError as error:
                return replace(item, asset=replace(item.asset, problem=str(error)))
            return replace(item, asset=replace(asset, number=item.asset.number))

        with using_threads(self._threads):
            return replace(document, items=tuple(in_parallel(load, document.items, most=AT_ONCE)))

    def _drop(self, number: int) -> Path:
        if number not in self._open:
            raise SettingError("upload: is unknown or over; drop the files again.")
        return self._open[number]

    def _entries(self, drop: Path, document: Document) -> tuple[list[Path], list[str]]:
        """Loose files that are the maps of a material count as one folder. Also the names of those that are unused."""
        entries = sorted(each for each in drop.iterdir() if not each.name.startswith("."))
        is_gltf = has_document(drop)  # It needs its buffer and its folder of textures beside it.
        loose = [each for each in entries if (each.is_file() or is_gltf) and not is_archive(each)]
        loose += [each for each in entries if each.suffix.lower() == ".gltf"]
        if len(loose) < 2:
            return entries, []
        (gathered := drop / uuid.uuid4().hex).mkdir()
        for each in dict.fromkeys(loose):
            each.rename(gathered / each.name)
        strays, unused = _strays(gathered, is_gltf, document)
        entries = [each for each in entries if each not in loose] + [each.rename(drop / each.name) for each in strays]
        if not (stems := [each.stem for each in gathered.iterdir() if each.name not in unused]):
            gathered.rmdir()
            return entries, unused
        name = os.path.commonprefix(stems).strip("_-. ") or "material"  # noqa: RUF071 - These are no paths.
        while (drop / name).exists():
            name += "_"
        return [gathered.rename(drop / name), *entries], unused

    def _opened(self, entry: Any, document: Document) -> Iterator[Any]:
        """The pictures in a zip have no paths, and so are taken out."""
        path = Path(entry)
        is_plain_zip = is_archive(path) and not materials_or_none(path, Stated(document.maps))
        members = images_under(path) if is_plain_zip else []
        _check_count(len(members), str(path))
        if not members:
            yield entry
        for member in members:
            assert isinstance(member, Member)
            file = self.new_folder() / NOT_IN_NAMES.sub("_", member.path.name)
            write_atomically(file, member.content())
            yield file
