"""Checks of single settings, with the messages that all layers share."""

import inspect
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar

from texinterp.errors import LimitError, SettingError

MAX_SEED = 2**63 - 1
MAX_THREADS = 256
MAX_POWER = 500  # Here float64 holds the costs of distances only from about 1/4 to 4.

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def check_names(names: Iterable[str], function: Callable[..., Any]) -> None:
    """Refuse an argument that a function or a class does not take."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]
    if unknown := [name for name in names if name not in known]:
        raise SettingError(f"{unknown[0]}: does not apply here; leave it out, or choose from {', '.join(known)}.")


def refusing_unknown(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Python's own TypeError would not say which options there are."""

    @wraps(function)
    def checked(*arguments: Arguments.args, **named: Arguments.kwargs) -> Returned:
        check_names(named, checked)
        return function(*arguments, **named)

    return checked


def check_choice(key: str, value: object, choices: Collection[object]) -> None:
    """Refuse a value that is none of the choices."""
    if not any(type(value) is type(choice) and value == choice for choice in choices):
        raise SettingError(f"{key}: {value!r} is not possible; choose from {', '.join(map(str, choices))}.")


def check_whole(key: str, value: object, least: int, most: int) -> None:
    """Refuse a value that is no whole number in this range."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise SettingError(f"{key}: {value!r} is not possible; give a whole number from {least} to {most}.")


def check_power(key: str, p: object) -> None:
    """Refuse an exponent that gives no convex cost."""
    if isinstance(p, bool) or not isinstance(p, Real) or not 1 <= float(p) <= MAX_POWER:
        raise SettingError(
            f"{key}: {p!r} is not possible; give a number from 1 (medians) to {MAX_POWER}, such as 2 (means)."
        )


def as_list(values: Any) -> list[Any]:
    """A setting that may have one value or several."""
    return list(values) if isinstance(values, list | tuple) else [values]


def listed(inputs: Any, key: str, most: int) -> list[Any]:
    """One input or several, as a list of a possible length."""
    items = list(inputs) if isinstance(inputs, list | tuple) or hasattr(inputs, "__next__") else [inputs]
    if not items:
        raise SettingError(f"{key}: none given; give at least one.")
    if len(items) > most:
        raise LimitError(f"{key}: {len(items)} is over the limit of {most}; give fewer.")
    return items
