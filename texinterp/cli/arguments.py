"""From the shell's arguments to Hydra's: files, a stored config, and overrides."""

import os
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

from texinterp.cli.keys import GROUPS, check_group, check_key
from texinterp.cli.paths import home_expanded, parse_path_value, split_items
from texinterp.cli.replay import SOURCE_KEYS, changed_inputs, stored_overrides, stored_run
from texinterp.cli.text import as_override
from texinterp.errors import SettingError
from texinterp.tasks.settings import DEFAULTS, KEYS, TEXT_KEYS
from texinterp.tasks.stored import StoredRun, read_config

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
    stored: StoredRun | None = None  # The run whose inputs these are, for the studio to reopen.

    @property
    def is_sweep(self) -> bool:
        return any(flag in SWEEP_FLAGS for flag in self.flags) or self.overrides.get("hydra.mode") == "MULTIRUN"

    @property
    def is_plain(self) -> bool:
        """Whether it asks no more of Hydra than one config. Values with ${…} may ask for Hydra's own."""
        return not self.flags and not any("hydra" in key or "${" in value for key, value in self.overrides.items())

    def for_hydra(self) -> list[str]:
        return [*(f"{key}={value}" for key, value in self.overrides.items()), *self.flags]


def _is_bare_list(key: str, value: str) -> bool:
    """Whether it is several values without brackets round them, which zsh would take for a pattern of files."""
    return (
        key in KEYS
        and KEYS[key].is_list
        and not os.path.lexists(value)
        and len(split_items(value)) > 1
        and not _is_bracketed(value)
    )


def _is_bracketed(value: str) -> bool:
    """Whether its first bracket closes at its end, or never."""
    depths = list(accumulate((each == "[") - (each == "]") for each in value))
    return value.startswith("[") and 0 not in depths[:-1]


def _add_override(arguments: Arguments, key: str, value: str) -> None:
    if key.lstrip("+") in ("hydra.run.dir", "hydra.job.chdir"):
        raise SettingError(f"{key}: does not place texinterp's results; use out=FOLDER.")
    if key.lstrip("+").startswith(("hydra.", "hydra/")):
        arguments.overrides[key] = value
        return
    check_key(key := key.lstrip("+"))
    if key in arguments.overrides:
        raise SettingError(f"{key}: is given twice; give it once.")
    if not value:
        raise SettingError(f"{key}: has no value after the =; give one, or leave the key out.")
    if key in GROUPS and not any(flag.startswith(SEARCH_FLAGS) for flag in arguments.flags):
        check_group(key, value)
    if not arguments.is_sweep and _is_bare_list(key, value):
        value = f"[{value}]"
    if key in TEXT_KEYS:
        is_swept = arguments.is_sweep and key != "out" and not os.path.lexists(value)
        value = ",".join(
            as_override(parse_path_value(key, each)) for each in (split_items(value) if is_swept else [value])
        )
    elif "," in value and not (arguments.is_sweep or value.startswith("[")):
        raise SettingError(f"{key}: {value} has commas, and the key takes one value; give one, or add -m for a sweep.")
    arguments.overrides[key] = value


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
        # Sweeps make folders with names like seed=1, and those must not hide the key.
        exists = os.path.isfile(word) or (os.path.isdir(word) and key not in DEFAULTS)
        if is_override and not exists and ("/" not in key or "hydra/" in key):
            _add_override(arguments, key, value)
        else:
            paths.append(home_expanded(word))
    configs = [name for name in paths if name.lower().endswith((".yaml", ".yml"))]
    if files := [name for name in paths if name not in configs]:
        if "inputs" in arguments.overrides:
            raise SettingError(f"inputs: is given, and so is the bare argument {files[0]}; use one or the other.")
        arguments.overrides["inputs"] = as_override(files)
    if len(configs) > 1:
        raise SettingError(f"{configs[1]}: is a second config; give one.")
    for path in map(Path, configs):
        config = read_config(path)
        is_whole = not SOURCE_KEYS & set(arguments.overrides) and config.get("task") != "studio"
        arguments.overrides |= stored_overrides(path, config, arguments.overrides)
        arguments.stored = stored_run(path, config) if is_whole and SOURCE_KEYS & set(config) else None
        arguments.notes += changed_inputs(path, config)
    return arguments
