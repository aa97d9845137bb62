"""The JSON of a glTF 2.0 file, and the bytes of its images, wherever those are kept."""

import base64
import json
import os
import re
import struct
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from texinterp.errors import ReadError
from texinterp.images.reading import Member
from texinterp.materials.files import on_disk, path_of, size_of
from texinterp.runtime.memory import require_memory

JSON_AT, CHUNK_HEADER = 20, 8  # In a binary file.
IMAGE_EXTENSIONS = ("EXT_texture_webp", "EXT_texture_avif", "MSFT_texture_dds")


class Image(NamedTuple):
    file: Member
    stored_in: Path | Member


def _part(file: Path | Member, start: int, length: int) -> bytes:
    if isinstance(file, Member):
        return file.content()[start : start + length]
    try:
        with file.open("rb") as opened:
            opened.seek(start)
            return opened.read(length)
    except OSError as error:
        raise ReadError(f"{file}: cannot be opened ({error.strerror}); give a readable file.") from None


class GltfDocument:
    """A `.glb` or a `.gltf`. If it lies in a zip, `beside` has that zip's files, and no others are read."""

    def __init__(self, file: Path | Member, beside: Mapping[Path, Member]) -> None:
        self.file, self.path, self._beside = file, path_of(file), beside
        start, length = 0, size_of(file)
        if (header := _part(file, 0, JSON_AT)).startswith(b"glTF"):
            start, length = JSON_AT, min(length, struct.unpack("<12xI4x", header)[0])
        require_memory(8 * length, f"{self.path}: this file", "export fewer objects")
        self.json: dict[str, Any] = json.loads(_part(file, start, length), parse_constant=int)  # So NaN is a fault.
        self._binary_at = start + length + CHUNK_HEADER

    def image(self, slot: Mapping[str, Any]) -> Image | None:
        """That of a material's slot, unless the exporter left it empty. Its bytes are read when they are asked for."""
        texture = self.json["textures"][slot["index"]]
        forms = [texture, *(texture.get("extensions", {}).get(name, {}) for name in IMAGE_EXTENSIONS)]
        if not (indices := [form["source"] for form in forms if "source" in form]):
            if not texture.get("extensions", {}).keys() - set(IMAGE_EXTENSIONS):
                return None
            raise ReadError(f"{self.path}: has textures of a kind that is not read, such as KTX2; export them as PNG.")
        image, start = self.json["images"][indices[0]], 0
        if "uri" in image:
            length = size_of(store := self._linked(image["uri"]))
        else:
            view = self.json["bufferViews"][image["bufferView"]]
            uri = self.json["buffers"][view["buffer"]].get("uri")
            store, offset = (self._linked(uri), 0) if uri else (self.file, self._binary_at)
            start, length = offset + int(view.get("byteOffset", 0)), int(view["byteLength"])
            if not offset <= start <= start + length <= size_of(store):
                raise ValueError("an image lies outside its buffer")
        path = path_of(store) if "uri" in image else self.path
        return Image(Member(path, on_disk(store)[0], length, partial(_part, store, start, length)), store)

    def _linked(self, uri: str) -> Path | Member:
        if uri.startswith("data:"):
            content = base64.b64decode(uri.partition(",")[2])
            return Member(self.path, on_disk(self.file)[0], len(content), lambda: content)
        name = unquote(uri).replace("\\", "/")
        if re.match(r"/|[A-Za-z][A-Za-z0-9+.-]*:", name):
            raise ReadError(
                f"{self.path}: links to {name:.80}, and only relative paths are followed; export it as one .glb."
            )
        path = Path(os.path.normpath(self.path.parent / name))
        found = self._beside.get(path) if isinstance(self.file, Member) else path if os.path.isfile(path) else None
        if found is None:
            raise ReadError(f"{self.path}: needs {name:.80}, which is not there; keep the two together.")
        return found
