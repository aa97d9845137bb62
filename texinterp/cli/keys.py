"""Checks of keys and config groups, with better messages than Hydra's."""

import difflib

from texinterp.errors import SettingError
from texinterp.runtime.shipped import shipped
from texinterp.tasks.settings import DEFAULTS

GROUPS = ("task", "barycenter", "synthesis", "experiment")


def check_key(key: str, where: str = "") -> None:
    """Refuse a key that the schema lacks, and name the nearest."""
    known = [*DEFAULTS, *GROUPS]
    if key not in known:
        near = difflib.get_close_matches(key, known, 1) or [each for each in known if each.endswith(f".{key}")]
        remedy = f"did you mean {near[0]}?" if near else "--help lists the keys."
        raise SettingError(f"{where}{key}: there is no such key; {remedy}")


def check_group(group: str, value: str) -> None:
    options = sorted(path.stem for path in (shipped("configs") / group).glob("*.yaml"))
    if "(" in value:  # Hydra expands calls such as glob(*).
        return
    for option in value.split(","):
        if option.strip("'\"") not in options:
            raise SettingError(f"{group}: {option!r} is not possible; choose from {', '.join(options)}.")
