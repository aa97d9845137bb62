"""Taking a folder for a run, without losing anything that is in it."""

import itertools
import json
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from texinterp.errors import OutputError, ReadError
from texinterp.exports.targets import TARGETS
from texinterp.runtime.files import PARTIAL_SUFFIX, move
from texinterp.tasks.job import Job
from texinterp.tasks.locks import lock_folder
from texinterp.tasks.settings import DEFAULTS, flattened
from texinterp.tasks.stored import CONFIG, REPORT, read_config, write_config

OUTPUTS = Path("outputs")
NEW, OLD = ".texinterp-new", ".texinterp-old"  # Inside a folder, while its results are replaced.
TILE = "t[0-9][0-9][0-9][0-9]_[0-9]*.*"
PIECES = ["tiles/r*_c*.*", f"tiles/{TILE}", "frames/[0-9][0-9][0-9][0-9]*.*", "barycenters/r*_c*.*"]
PIECES += ["shown/*.png", "shown/*/*.png"]
PIECES += [f"{target}/*{name}" for target in TARGETS for name in ("r[0-9]*_c[0-9]*.*", TILE)]


def new_dated_folder(parent: Path = OUTPUTS) -> Path:
    """Creating a folder is atomic, so runs that start in the same second get different ones."""
    stamp = time.strftime("%Y-%m-%d_%H-%M-%S")
    names = (parent / (stamp if number == 1 else f"{stamp}_{number}") for number in itertools.count(1))
    with _as_output_error(parent):
        parent.mkdir(parents=True, exist_ok=True)
        while True:
            with suppress(FileExistsError):
                (folder := next(names)).mkdir()
                return folder


@contextmanager
def _as_output_error(folder: Path) -> Iterator[None]:
    try:
        yield
    except OutputError:
        raise
    except OSError as error:
        raise OutputError(f"out: {folder} cannot be written ({error.strerror}); choose another folder.") from error


def _stored(folder: Path) -> dict[str, Any] | None:
    try:
        return read_config(folder / CONFIG)
    except ReadError:
        return None


def _difference(stored: dict[str, Any] | None, config: dict[str, Any]) -> str | None:
    """Why a folder's results are not this run's, if they are not."""
    if stored is None or "checksums" not in stored:
        return "other files of the same names"
    old, new = (DEFAULTS | dict(flattened({**each, "checksums": None})) for each in (stored, config))
    if keys := [key for key in new if old.get(key) != new[key]]:
        return f"results of other settings ({', '.join(keys[:3])})"
    if changed := [path for path, digest in config["checksums"].items() if stored["checksums"].get(path) != digest]:
        return f"results from before {changed[0]} changed"
    return None


def _earlier_files(folder: Path) -> list[Path]:
    """What an earlier run wrote: the files in its report, and the pieces of an unfinished one."""
    found = (
        [path for pattern in PIECES for path in folder.glob(pattern)] if "checksums" in (_stored(folder) or {}) else []
    )
    with suppress(OSError, ValueError, KeyError, TypeError):
        found += [folder / name for name in json.loads((folder / REPORT).read_bytes())["files"]]
    return [path for path in found if path.parent.resolve().is_relative_to(folder.resolve())]


def _is_broken_off(folder: Path, config: dict[str, Any]) -> bool:
    """Whether a folder holds this very run, unfinished."""
    return not (folder / REPORT).exists() and _difference(_stored(folder), config) is None


def _unfinished_twin(config: dict[str, Any], stack: ExitStack) -> Path | None:
    """A dated folder in which the same run was broken off."""
    for folder in sorted((path.parent for path in OUTPUTS.glob(f"*/{CONFIG}")), reverse=True):
        if _is_broken_off(folder, config) and lock_folder(folder, None, stack):
            return folder
    return None


def _present(folder: Path, job: Job) -> list[Path]:
    """The files that are in the way of this run's."""
    return [path for name in (REPORT, *job.files, CONFIG) if os.path.lexists(path := folder / name)]


def _check(folder: Path, job: Job, config: dict[str, Any]) -> None:
    sources, present = {path.resolve() for path in job.sources}, _present(folder, job)
    for path in present:
        if path.resolve() in sources:
            raise OutputError(f"out: the run would write over its input {path}; choose another folder.")
        if path.is_dir() and not path.is_symlink():
            raise OutputError(f"out: {path} is a folder, where the run would write a file; move it, or choose another.")
    if job.settings.overwrite:
        return
    stored = _stored(folder)
    if stored and all((folder / name).exists() for name in (REPORT, *job.files)):
        stored["texinterp_version"] = config["texinterp_version"]  # Nothing is added, so no two versions' pixels mix.
    if present and (difference := _difference(stored, config)):
        raise OutputError(f"out: {folder} holds {difference}; choose another folder, or set overwrite=true.")


def _swap(folder: Path, job: Job) -> None:
    """The old files go aside and the new ones in. If one cannot be moved, all go back."""
    sources = {path.resolve() for path in job.sources}
    old = [path for path in dict.fromkeys([*_present(folder, job), *_earlier_files(folder)]) if os.path.lexists(path)]
    moves = [(path, folder / OLD / str(at)) for at, path in enumerate(old) if path.resolve() not in sources]
    moves += [(folder / NEW / name, folder / name) for name in dict.fromkeys([CONFIG, *job.files, REPORT])]
    with ExitStack() as undoing:
        for source, target in moves:
            move(source, target)
            undoing.callback(move, target, source)
        undoing.pop_all()


@contextmanager
def _replacing(folder: Path, job: Job, config: dict[str, Any]) -> Iterator[Path]:
    """A hidden folder, whose results replace those in this one once they are whole. A stopped run goes on in it."""
    if _difference(_stored(folder / NEW), config):
        shutil.rmtree(folder / NEW, ignore_errors=True)
    try:
        yield folder / NEW
        _swap(folder, job)
        shutil.rmtree(folder / OLD, ignore_errors=True)
    except OutputError:
        shutil.rmtree(folder / NEW, ignore_errors=True)  # The disk may be full.
        with suppress(OSError):
            (folder / OLD).rmdir()
        raise
    shutil.rmtree(folder / NEW, ignore_errors=True)


class Claim(NamedTuple):
    folder: Path  # Where the results will be.
    working: Path  # Where they are to be written. All results in it are this run's.


@contextmanager
def claimed_folder(job: Job, config: dict[str, Any]) -> Iterator[Claim]:
    """The run's folder, locked and with its config."""
    out, shared = job.settings.out, job.settings.shards > 1
    with ExitStack() as stack:
        folder = Path(out) if out else _unfinished_twin(config, stack)
        is_locked = folder is not None and not out
        working = folder = folder or new_dated_folder()
        with _as_output_error(folder):
            folder.mkdir(parents=True, exist_ok=True)
            if not os.access(folder, os.W_OK):
                raise OutputError(f"out: {folder} is read-only; choose another folder.")
            if not (is_locked or lock_folder(folder, job.settings.shard if shared else None, stack)):
                raise OutputError(f"out: another run is writing to {folder}; wait for it, or choose another folder.")
            _check(folder, job, config)
            if job.settings.overwrite and _present(folder, job) and not _is_broken_off(folder, config):
                working = stack.enter_context(_replacing(folder, job, config))
            if not shared:
                for parent in {folder, *((folder / name).parent for name in job.files)}:
                    for partial in parent.glob(f".*{PARTIAL_SUFFIX}"):
                        partial.unlink()
        if not (working / CONFIG).exists():
            write_config(working, config)
        yield Claim(folder, working)
