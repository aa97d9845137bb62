"""How an option is defined: once, as a dataclass field with its key, help and check.

The library's arguments, Hydra's schema, `--help` and `docs/keys.md` all come from these.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from texinterp.errors import SettingError
from texinterp.runtime.checks import check_choice, check_whole

Value = TypeVar("Value")
Check = Callable[[str, Any], None]  # Is given the key and the value.

NEW_TEXTURES = ("grid", "blend", "paint", "morph", "cover")  # Those whose size, wrapping and layout are to be chosen.
TEXTURES = (*NEW_TEXTURES, "tileset", "ramp", "fill")
PAINTED = ("paint", "fill", "cover", "tileset")  # Their weights vary from place to place.
CLOUDS = ("measures", "compare", "medians", "descent")
STUDIO = (*TEXTURES, "studio")
TASKS = (*STUDIO, *CLOUDS, "powers")


@dataclass(frozen=True, kw_only=True)
class Definition:
    name: str  # In Python.
    key: str  # In a config.
    type: Any
    default: Any  # In a config.
    help: str
    tasks: tuple[str, ...]  # Those on which it has an effect.
    check: Check | None
    needs: tuple[str, Any] | None  # The name and value of another option, without which it has no effect,
    harmless: tuple[Any, ...]  # unless it has one of these values.
    shown: str | None  # The default, in words.
    is_path: bool
    is_list: bool  # It may have several values.

    @property
    def label(self) -> str:
        """As users write it: a config group goes by its own name."""
        return self.key.removesuffix(".name")


def option(
    default: Value,
    help: str,
    *,
    key: str | None = None,
    tasks: tuple[str, ...] = TEXTURES,
    check: Check | None = None,
    needs: tuple[str, Any] | None = None,
    harmless: tuple[Any, ...] = (),
    shown: str | None = None,
    written: str | None = None,
    is_path: bool = False,
    is_list: bool = False,
) -> Value:
    """A field; see `Definition`. `written` is the default in a config, where Python's is None."""
    parts = {"help": help, "tasks": tasks, "check": check, "needs": needs, "shown": shown, "is_path": is_path}
    more = {"key": key, "default": written or default, "harmless": (default, written or default, *harmless)}
    return field(default=default, metadata=parts | more | {"is_list": is_list})


def definitions(options: Any) -> dict[str, Definition]:
    """Those of a dataclass, by name."""
    return {
        each.name: Definition(
            **{**each.metadata, "key": each.metadata["key"] or each.name}, name=each.name, type=each.type
        )
        for each in fields(options)
        if each.metadata
    }


def one_of(*choices: object) -> Check:
    return lambda key, value: check_choice(key, value, choices)


def whole(least: int, most: int, words: Collection[str] = ()) -> Check:
    """A whole number in this range, or one of the words."""

    def check(key: str, value: Any) -> None:
        if not (words and isinstance(value, str)):
            check_whole(key, value, least, most)
        elif value not in words:
            raise SettingError(f"{key}: {value!r} is not possible; give {', '.join(words)} or a number.")

    return check


def check_options(options: Any) -> None:
    """Refuse a value that fails its check, or that would be ignored."""
    defined = definitions(options)
    for name, each in defined.items():
        if each.check and not ((value := getattr(options, name)) is None and value in each.harmless):
            each.check(each.label, value)
    for name, each in defined.items():
        if (
            each.needs
            and getattr(options, name) not in each.harmless
            and getattr(options, each.needs[0]) != each.needs[1]
        ):
            partner = f"{defined[each.needs[0]].label}={each.needs[1]}"
            raise SettingError(f"{each.label}: has no effect here; add {partner}, or leave it out.")
