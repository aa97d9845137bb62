"""A stored config as overrides, under those of the command line."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from texinterp.cli.keys import GROUPS, check_group, check_key
from texinterp.cli.paths import home_expanded
from texinterp.cli.text import as_override
from texinterp.runtime.definitions import PAINTED, TASKS
from texinterp.tasks.settings import KEYS, PATH_KEYS, RUN_KEYS, flattened
from texinterp.tasks.stored import CONFIG, RECORD_KEYS, StoredRun, checksum

SOURCE_KEYS = {"inputs", "materials"}


def _beside(folder: Path, value: Any) -> Any:
    """A stored path, which if relative is relative to its config."""
    if isinstance(value, list):
        return [_beside(folder, each) for each in value]
    is_path = isinstance(value, str) and (os.path.lexists(folder / value) or any(mark in value for mark in "*?./"))
    return str(folder / home_expanded(value)) if is_path else value


def _is_replaced(key: str, given: dict[str, str], stored_task: Any) -> bool:
    """Whether the command line sets this key, names other inputs, or names a task that has no use for it."""
    if key in given or (key in SOURCE_KEYS and SOURCE_KEYS & set(given)):
        return True
    if (task := given.get("task", stored_task)) == stored_task or task not in TASKS:
        return False
    defined = KEYS.get(key) or KEYS.get(f"{key}.name")
    return (key == "barycenter" and task in PAINTED) or defined is None or task not in defined.tasks


def _settings_in(path: Path, config: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Its keys, a group's by the group's own name, with paths that hold from any working folder."""
    for name, value in flattened({key: value for key, value in config.items() if key not in RECORD_KEYS}):
        check_key(key := name.removesuffix(".name"), f"{path}: ")
        yield key, _beside(path.absolute().parent, value) if key in PATH_KEYS else value


def stored_overrides(path: Path, config: dict[str, Any], given: dict[str, str]) -> dict[str, str]:
    """With nothing changed and no `out`, a run's own config resumes it."""
    overrides = {}
    for key, value in _settings_in(path, config):
        if _is_replaced(key, given, config.get("task")):
            continue
        if key in GROUPS:
            check_group(key, str(value))
            overrides[key] = str(value)
        else:
            overrides[key] = as_override(value)
    if path.name == CONFIG and "checksums" in config and set(given) <= set(RUN_KEYS) - {"out"}:
        overrides["out"] = as_override(str(path.parent))
    return overrides


def stored_run(path: Path, config: dict[str, Any]) -> StoredRun:
    keyed = ((key if key in KEYS else f"{key}.name", value) for key, value in _settings_in(path, config))
    return StoredRun(path, {key: value for key, value in keyed if key in KEYS})


def changed_inputs(path: Path, config: dict[str, Any]) -> list[str]:
    """A note on each input whose content is no longer what the run read."""
    stored = config["checksums"] if isinstance(config.get("checksums"), dict) else {}
    files = {path.parent / str(name): digest for name, digest in stored.items()}
    return [
        f"{file}: has changed since {path} was written, so the result will differ."
        for file, digest in files.items()
        if os.path.isfile(file) and os.access(file, os.R_OK) and checksum(file) != digest
    ]
