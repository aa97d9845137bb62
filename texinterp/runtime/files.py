"""Naming files, and writing them so that each is either whole or absent."""

import errno
import os
import time
import uuid
from contextlib import suppress
from pathlib import Path

from texinterp.errors import OutputError

PARTIAL_SUFFIX = ".texinterp-partial"
HELD_OPEN = (5, 32, 33)  # Windows' errors for a file that another program has open: denied, not shared, and locked.
WAITS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8)  # Seconds. A virus scanner or a sync client soon lets go of it.


def absolute(path: Path) -> str:
    """The same from any working folder. A link to a file keeps its own name, which may say what map it is."""
    return str(path.resolve() if path.is_dir() else path.parent.resolve() / path.name)


def _is_held_open(error: OSError) -> bool:
    return getattr(error, "winerror", None) in HELD_OPEN


def _replace(source: Path, target: Path) -> None:
    for wait in WAITS:
        try:
            source.replace(target)
            return
        except OSError as error:
            if not _is_held_open(error):
                raise
        time.sleep(wait)
    source.replace(target)


def _remedy(error: OSError) -> str:
    if _is_held_open(error):
        return "close any program that has it open, or choose another folder"
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return "choose a folder that you may write in"
    return "make room there or choose another folder"


def move(source: Path, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _replace(source, target)
    except OSError as error:
        raise OutputError(f"{source}: cannot be moved to {target} ({error.strerror}); {_remedy(error)}.") from error


def write_atomically(path: Path, content: bytes | str) -> None:
    """Write beside `path`, flush to the disk, then rename."""
    partial = path.with_name(f".{uuid.uuid4().hex[:12]}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        _replace(partial, path)
    except OSError as error:
        raise OutputError(f"{path}: cannot be written ({error.strerror}); {_remedy(error)}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()
