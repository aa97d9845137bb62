"""Writing files so that each is either whole or absent."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from texinterp.errors import OutputError

PARTIAL_SUFFIX = ".texinterp-partial"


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
