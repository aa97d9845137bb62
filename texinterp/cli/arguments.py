"""From the shell's arguments to Hydra's: files, a stored config, and overrides."""

import difflib
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from texinterp.cli.paths import home_expanded, parse_path_value, split_items
from texinterp.cli.text import as_override
from texinterp.errors import SettingError
from texinterp.runtime.shipped import shipped
from texinterp.tasks.settings import DEFAULTS, PATH_KEYS, RUN_KEYS, USED_KEYS, flattened, is_used
from texinterp.tasks.stored import CONFIG, RECORD_KEYS, checksum, read_config

GROUPS = ("task", "barycenter", "synthesis", "experiment")
SWEEP_FLAGS = ("-m", "--multirun")
SEARCH_FLAGS = ("--config-dir", "-cd", "--config-path", "-cp")
FLAGS_WITH_VALUE = (*SEARCH_FLAGS, "--config-name", "-cn", "--cfg", "-c", "--package", "-p", "--info", "-i")
SWITCHES = (*SWEEP_FLAGS, "--run", "-r", "--resolve", "--hydra-help")


@dataclass
class Arguments:
    """A command line, ready for Hydra."""

    flags: list[str] = field(default_factory=list)
    overrides: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def is_sweep(self) -> bool:
        return any(flag in SWEEP_FLAGS for flag in self.flags) or self.overrides.get("hydra.mode") == "MULTIRUN"

    def for_hydra(self) -> list[str]:
        return [*(f"{key}={value}" for key, value in self.overrides.items()), *self.flags]


def check_key(key: str, where: str = "") -> None:
    """Refuse a key that the schema lacks, and name the nearest."""
    known = [*DEFAULTS, *GROUPS]
    if key not in known:
        near = difflib.get_close_matches(key, known, 1) or [each for each in known if each.endswith(f".{key}")]
        remedy = f"did you mean {near[0]}?" if near else "--help lists the keys."
        raise SettingError(f"{where}{key}: there is no such key; {remedy}")


def _check_group(group: str, value: str) -> None:
    options = sorted(path.stem for path in (shipped("configs") / group).glob("*.yaml"))
    for option in [] if "(" in value else value.split(","):  # Hydra expands calls such as glob(*).
        if option.strip("'\"") not in options:
            raise SettingError(f"{group}: {option!r} is not possible; choose from {', '.join(options)}.")


def _add_override(arguments: Arguments, key: str, value: str) -> None:
    if key.lstrip("+").startswith(("hydra.", "hydra/")):
        arguments.overrides[key] = value
        return
    check_key(key := key.lstrip("+"))
    if key in arguments.overrides:
        raise SettingError(f"{key}: is given twice; give it once.")
    if not value:
        raise SettingError(f"{key}: has no value after the =; give one, or leave the key out.")
    if key in GROUPS and not any(flag.startswith(SEARCH_FLAGS) for flag in arguments.flags):
        _check_group(key, value)
    if key in PATH_KEYS:
        is_swept = arguments.is_sweep and key != "out" and not os.path.lexists(value)
        value = ",".join(
            as_override(parse_path_value(key, each)) for each in (split_items(value) if is_swept else [value])
        )
    elif "," in value and not (arguments.is_sweep or value.startswith("[")):
        raise SettingError(f"{key}: {value} has commas; write a list as [{value}], or add -m for a sweep.")
    arguments.overrides[key] = value


def _beside(folder: Path, value: Any) -> Any:
    """A stored path, which if relative is relative to its config."""
    if isinstance(value, list):
        return [_beside(folder, each) for each in value]
    is_path = isinstance(value, str) and (os.path.lexists(folder / value) or any(mark in value for mark in "*?./"))
    return str(folder / home_expanded(value)) if is_path else value


def _add_stored(arguments: Arguments, path: Path) -> None:
    """A config's keys, under those of the command line."""
    config, given = read_config(path), set(arguments.overrides)
    stored = {
        key.removesuffix(".name"): value
        for key, value in flattened({k: v for k, v in config.items() if k not in RECORD_KEYS})
    }
    task = arguments.overrides.get("task", "")
    for key, value in stored.items():
        check_key(key, f"{path}: ")
        if key in given or (key in ("inputs", "materials") and given & {"inputs", "materials"}):
            continue
        if (
            task in USED_KEYS
            and task != stored.get("task")
            and ((not is_used(key, task) and key not in GROUPS) or (key, task) == ("barycenter", "paint"))
        ):
            continue  # The stored keys of another task.
        if key in GROUPS:
            _check_group(key, str(value))
        arguments.overrides[key] = (
            value
            if key in GROUPS
            else as_override(_beside(path.absolute().parent, value) if key in PATH_KEYS else value)
        )
    is_same_run = path.name == CONFIG and "checksums" in config and given <= set(RUN_KEYS)
    if is_same_run and "out" not in arguments.overrides:
        arguments.overrides["out"] = as_override(str(path.parent))
    for name, digest in config["checksums"].items() if isinstance(config.get("checksums"), dict) else []:
        if os.path.isfile(file := path.parent / str(name)) and os.access(file, os.R_OK) and checksum(file) != digest:
            arguments.notes.append(f"{file}: has changed since {path} was written, so the result will differ.")


def parse_arguments(words: list[str]) -> Arguments:
    """A word that names something on the disk is a path, whatever characters it has."""
    arguments, rest, waiting = Arguments(), [], iter(words)
    for word in waiting:
        if word in SWITCHES or (word.partition("=")[0] in FLAGS_WITH_VALUE and "=" in word):
            arguments.flags.append(word)
        elif word in FLAGS_WITH_VALUE:
            arguments.flags += filter(None, [word, next(waiting, "")])
        elif word.startswith("-") and not os.path.lexists(word):
            raise SettingError(f"{word}: there is no such flag; settings are written key=value, and --help lists them.")
        else:
            rest.append(word)
    paths = []
    for word in rest:
        key, is_override, value = word.partition("=")
        exists = os.path.isfile(word) or (
            os.path.isdir(word) and key not in DEFAULTS
        )  # Sweeps make folders like seed=1.
        if is_override and not exists and ("/" not in key or "hydra/" in key):
            _add_override(arguments, key, value)
        else:
            paths.append(home_expanded(word))
    configs = [path for path in paths if path.lower().endswith((".yaml", ".yml"))]
    if files := [path for path in paths if path not in configs]:
        if "inputs" in arguments.overrides:
            raise SettingError(f"inputs: is given, and so is the bare argument {files[0]}; use one or the other.")
        arguments.overrides["inputs"] = as_override(files)
    if len(configs) > 1:
        raise SettingError(f"{configs[1]}: is a second config; give one.")
    for config in configs:
        _add_stored(arguments, Path(config))
    return arguments
