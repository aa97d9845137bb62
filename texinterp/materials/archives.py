"""The images and glTF files inside a zip, read where they are. Nothing is unpacked to the disk."""

import re
import zipfile
import zlib
from functools import partial
from pathlib import Path

from texinterp.errors import LimitError, ReadError
from texinterp.images.formats.registry import IMAGE_SUFFIXES
from texinterp.images.reading import Member
from texinterp.runtime.memory import GIGABYTE, require_memory

GLTF_SUFFIXES = (".glb", ".gltf")
WANTED = (*IMAGE_SUFFIXES, *GLTF_SUFFIXES, ".bin")
MAX_ENTRIES = 10_000
MAX_UNPACKED = 8 * GIGABYTE
ENCRYPTED, HEADER_BYTES = 0x1, 30
METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # Python sets no bound on what the others unpack to.
FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


def _damaged(path: Path, error: Exception | str) -> ReadError:
    return ReadError(f"{path}: this zip is damaged or cut short ({str(error)[:100]}); download it again.")


def _content(path: Path, entry: zipfile.ZipInfo) -> bytes:
    require_memory(entry.file_size, f"{path}: {entry.filename}", "shrink it")
    try:
        with zipfile.ZipFile(path) as archive, archive.open(entry) as file:
            return file.read(entry.file_size + 1)
    except FAULTS as error:
        raise _damaged(path, error) from None


def zip_members(path: Path) -> list[Member]:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
    except FAULTS as error:
        raise _damaged(path, error) from None
    if min((entry.header_offset for entry in entries), default=0) >= HEADER_BYTES:
        raise _damaged(path, "the only list of files is that of a zip inside it")
    unpacked = sum(entry.file_size for entry in entries)
    if len(entries) > MAX_ENTRIES or unpacked > MAX_UNPACKED:
        raise LimitError(
            f"{path}: has {len(entries):,} entries that unpack to {unpacked / GIGABYTE:.1f} GB, and the limits are "
            f"{MAX_ENTRIES:,} and {MAX_UNPACKED / GIGABYTE:.0f} GB; unpack the material yourself, and give its folder."
        )
    members = []
    for entry in entries:
        parts = [part for part in re.split(r"[/\\:]", entry.filename) if part not in ("", ".", "..")]
        is_hidden = any(part.startswith((".", "__MACOSX")) for part in parts)
        if is_hidden or entry.is_dir() or not entry.filename.lower().endswith(WANTED):
            continue
        if entry.flag_bits & ENCRYPTED or entry.compress_type not in METHODS:
            if not entry.filename.lower().endswith(IMAGE_SUFFIXES):
                continue
            cause = "is encrypted" if entry.flag_bits & ENCRYPTED else "is packed by another method than Deflate"
            raise ReadError(f"{path}: {cause}; unpack it yourself, and give its folder.")
        members.append(Member(path.joinpath(*parts), path, entry.file_size, partial(_content, path, entry)))
    return members
