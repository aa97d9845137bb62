"""`config.yaml` and `report.json`: what a run leaves so that it can be repeated and understood."""

import hashlib
import json
import math
import platform
import re
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import yaml

import texinterp
from texinterp.errors import ReadError
from texinterp.runtime.files import absolute, write_atomically
from texinterp.runtime.shipped import vivid_textures
from texinterp.tasks.job import Job
from texinterp.tasks.settings import KEYS, RUN_KEYS, nested

CONFIG, REPORT = "config.yaml", "report.json"
FORMAT_VERSION = 2
RECORD_KEYS = ("format_version", "texinterp_version", "checksums")  # In a config beside the settings.
PACKAGES = ("numpy", "scipy", "numba", "POT", "torch", "pillow", "imagecodecs", "hydra-core")
VERSION = re.compile(r"^Version: *(\S+)", re.MULTILINE)


class StoredRun(NamedTuple):
    """A config that was named on the command line."""

    path: Path
    values: dict[str, Any]  # By key, with paths that hold from any working folder.

    @property
    def folder(self) -> Path:
        return self.path.parent.resolve()


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def config_of(job: Job) -> dict[str, Any]:
    """All that decides a job's results."""
    return {
        "format_version": FORMAT_VERSION,
        "texinterp_version": texinterp.__version__,
        **nested({key: value for key, value in job.settings.by_key().items() if key not in RUN_KEYS}),
        "checksums": {absolute(path): checksum(path) for path in job.sources},
    }


def write_config(folder: Path, config: dict[str, Any]) -> None:
    """Plain YAML: a name such as `${x}` is text, and no interpolation."""
    write_atomically(folder / CONFIG, yaml.safe_dump(config, sort_keys=False, allow_unicode=True, width=math.inf))


def read_config(path: Path) -> dict[str, Any]:
    """A stored config, or one written by hand with any of its keys."""
    try:
        config = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise ReadError(f"{path}: cannot be opened ({error.strerror}); give the config.yaml of a run.") from None
    except yaml.YAMLError as error:
        line = f" near line {mark.line + 1}" if (mark := getattr(error, "problem_mark", None)) else ""
        raise ReadError(f"{path}: is not valid YAML{line}; give the config.yaml of a run.") from None
    if not isinstance(config, dict):
        raise ReadError(f"{path}: holds no keys; give the config.yaml of a run.")
    if (version := config.get("format_version", FORMAT_VERSION)) == 1:
        config = _from_version_1(config)
    elif version != FORMAT_VERSION:
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise ReadError(
                f"{path}: has format version {version}, and this texinterp reads {FORMAT_VERSION}; upgrade texinterp."
            )
        raise ReadError(
            f"{path}: format_version is {version!r:.40}, which no texinterp writes; "
            f"make it the number {FORMAT_VERSION}, without quotes."
        )
    return _with_its_inputs(config)


def _from_version_1(config: dict[str, Any]) -> dict[str, Any]:
    """Inputs always blended then, unless a tile set said otherwise."""
    task, config = config.get("task", "grid"), config | {"format_version": FORMAT_VERSION}
    if isinstance(tileset := config.get("tileset"), dict) and task != "tileset":
        config["tileset"] = {key: value for key, value in tileset.items() if key != "transition"}
    return config | {"transition": "blend"} if task in KEYS["transition"].tasks else config


def _with_its_inputs(config: dict[str, Any]) -> dict[str, Any]:
    """A run without inputs took the textures that were the default then. Its checksums say which those were."""
    read = config["checksums"] if isinstance(config.get("checksums"), dict) else {}
    names = {PureWindowsPath(str(each)).name for each in read}  # That kind of path takes either slash.
    is_default = config.get("task") != "powers" and not (config.get("inputs") or config.get("materials"))
    if is_default and names >= {each.name for each in vivid_textures()}:
        return config | {"inputs": list(map(absolute, vivid_textures()))}
    return config


def _finite(value: Any) -> Any:
    """JSON has no infinity: a bound that is infinite becomes null."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _installed() -> dict[str, str]:
    """Only the head of each package's metadata is searched: parsing it all would be a twentieth of a small run."""
    from importlib import metadata

    return {
        name: found[1] if (found := VERSION.search(each.read_text("METADATA") or "")) else each.version
        for name in PACKAGES
        for each in metadata.distributions(name=name)
    }


def write_report(folder: Path, job: Job, findings: dict[str, Any], timings: dict[str, float]) -> None:
    """The last file of a run: a folder without it is unfinished."""
    report = {
        "format_version": FORMAT_VERSION,
        "task": job.settings.task,
        "versions": {"texinterp": texinterp.__version__, "python": platform.python_version(), **_installed()},
        "timings": {name: round(seconds, 3) for name, seconds in (timings | findings.pop("timings", {})).items()},
        "notes": job.notes,
        **findings,
        "files": job.files,
    }
    write_atomically(folder / REPORT, json.dumps(_finite(report), indent=1) + "\n")
