"""Naming files, and writing them so that each is either whole or absent."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from texinterp.errors import OutputError

PARTIAL_SUFFIX = ".texinterp-partial"


def absolute(path: Path) -> str:
    """The same from any working folder. A link to a file keeps its own name, which may say what map it is."""
    return str(path.resolve() if path.is_dir() else path.parent.resolve() / path.name)


def write_atomically(path: Path, content: bytes | str) -> None:
    """Write beside `path`, flush to the disk, then rename."""
    partial = path.with_name(f".{uuid.uuid4().hex[:12]}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OutputError(
            f"{path}: cannot be written ({error.strerror}); make room there or choose another folder."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()
