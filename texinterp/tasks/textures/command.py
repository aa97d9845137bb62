"""The command that makes one result again, larger."""

import re
from typing import Any

from texinterp.runtime.shell import command_line
from texinterp.tasks.settings import RUN_KEYS, Settings, is_used

PLAIN = re.compile(r"[\w.+-]+")


def _text(value: Any) -> str:
    """A value as the command line takes it."""
    if isinstance(value, list):
        items = (
            '"' + each.replace("\\", "\\\\").replace('"', '\\"') + '"' if isinstance(each, str) else _text(each)
            for each in value
        )
        return f"[{','.join(items)}]"
    return "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _value(value: Any) -> str:
    """A list of plain words and numbers needs no brackets, and so no quotes in any shell."""
    is_plain = isinstance(value, list) and len(value) > 1 and all(PLAIN.fullmatch(_text(each)) for each in value)
    return ",".join(map(_text, value)) if is_plain else _text(value)


def command_for(settings: Settings, weights: list[float], seed: int, size: str, single: str | None) -> str:
    """A tile or a frame becomes the task that makes a `single` one. Without any, the whole row is made again."""
    task = single if single and settings.task in ("grid", "morph") else settings.task
    keys = {key: value for key, value in settings.changed().items() if is_used(key, task) and key not in RUN_KEYS}
    files = keys.pop("inputs", [])
    keys |= {"task": task, "seed": seed} | ({"size": size} if is_used("size", task) else {})
    if task == "blend" or task != settings.task:
        keys["weights"] = [float(f"{weight:.6g}") for weight in weights]
    return command_line([*files, *(f"{key.removesuffix('.name')}={_value(value)}" for key, value in keys.items())])
