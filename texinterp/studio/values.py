"""Checks of the values in a document, whether they come from the page or from a project's file."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from texinterp.covering.settings import MOST_THICKNESS
from texinterp.errors import LimitError, SettingError
from texinterp.exports.targets import TARGETS
from texinterp.images.writing import FORMATS
from texinterp.materials.stated import Stated
from texinterp.options import MAX_SIDE, Options
from texinterp.runtime.checks import MAX_SEED, as_list, check_choice, check_whole
from texinterp.studio.document import SCALES
from texinterp.studio.strokes import ERASER, Stroke

Checks = Mapping[str, Callable[[str, Any], Any]]  # By field. Each is given a name and a value, and returns the value.

MAX_STROKES, MAX_POINTS = 2000, 4000
LEAST_SIDE, MOST_ASPECT = 16, 8
MOST_LETTERS = 100
RADII = (0.002, 0.4)
PLACES = (-4, 5)  # Of a stroke's points, in tiles. One stroke can cross the whole 3×3 view.


def numbers(key: str, value: Any, shape: tuple[int, ...] = (), limits: tuple[float, float] = (0, 1)) -> Any:
    """Of this shape, in which −1 is any length."""
    try:
        found = np.array(value, float)
        fits = found.ndim == len(shape) and all(side in (-1, own) for side, own in zip(shape, found.shape, strict=True))
        if fits and ((found >= limits[0]) & (found <= limits[1])).all():
            return found.tolist()
    except (TypeError, ValueError, OverflowError):
        pass
    raise SettingError(f"{key}: {value!r:.40} is not possible; give values from {limits[0]:g} to {limits[1]:g}.")


def whole(key: str, value: Any, least: int = 0) -> int:
    check_whole(key, value, least, MAX_SEED)
    return int(value)


def _one_of(*choices: object) -> Callable[[str, Any], Any]:
    def chosen(key: str, value: Any) -> Any:
        check_choice(key, value, choices)
        return value

    return chosen


def _size(key: str, value: Any) -> tuple[int, int] | None:
    if value is None:
        return None
    if isinstance(value, list | tuple):
        for side in value:
            check_whole("size", side, LEAST_SIDE, MAX_SIDE)
    width, height = map(round, numbers("size", value, (2,), (LEAST_SIDE, MAX_SIDE)))
    if max(width, height) > MOST_ASPECT * min(width, height):
        raise SettingError(f"size: {width}×{height} is too narrow; keep the sides within {MOST_ASPECT} to 1.")
    return width, height


def _title(key: str, value: Any) -> str | None:
    if not (value is None or (isinstance(value, str) and len(value) <= MOST_LETTERS)):
        raise SettingError(f"name: {value!r:.40} is not possible; give up to {MOST_LETTERS} letters.")
    return (value or "").strip() or None


def _rules(key: str, value: Any) -> tuple[str, ...]:
    return tuple(Stated(value).rules)


def _input(key: str, value: Any) -> int | None:
    return None if value is None else whole(key, value)


def _derived(key: str, value: Any) -> tuple[str, ...]:
    return tuple(Options(derive=value).derived)


def _engines(key: str, value: Any) -> tuple[str, ...]:
    given = [] if value is None else as_list(value)
    for each in given:
        check_choice(key, each, TARGETS)
    return tuple(each for each in TARGETS if each in given)


def stroke_of(given: Mapping[str, Any]) -> Stroke:
    points = tuple(map(tuple, numbers("points", given.get("points"), (-1, 2), PLACES)))
    softness, opacity = (numbers(key, given.get(key, usual)) for key, usual in (("softness", 0), ("opacity", 1)))
    item, radius = whole("input", given.get("item"), ERASER), numbers("radius", given.get("radius"), (), RADII)
    return Stroke(item, radius, softness, points, opacity)


def within_limits(strokes: tuple[Stroke, ...]) -> tuple[Stroke, ...]:
    if len(strokes) > MAX_STROKES or any(len(each.points) > MAX_POINTS for each in strokes):
        raise LimitError(f"brush: the limit is {MAX_STROKES:,} strokes of {MAX_POINTS:,} points; undo or clear some.")
    return strokes


OF_DOCUMENT: Checks = {
    "seed": whole,
    "chosen_size": _size,
    "mode": _one_of("auto", "blend", "cover"),
    "on": _one_of("low", "high", "stones"),
    "geometry": _one_of("auto", "morph", "fixed"),
    "alpha": _one_of("transparency", "data", "ignore"),
    "colour_space": _one_of("auto", "srgb", "linear"),
    "maps": _rules,
    "normal": _one_of("auto", "gl", "dx"),
    "palette": _one_of("free", "keep"),
    "derive": _derived,
    "thickness": partial(numbers, limits=(-MOST_THICKNESS, MOST_THICKNESS)),
    "patches": numbers,
    "dusting": lambda key, value: value if value == "auto" else numbers(key, value),
    "pattern": _input,
    "layout": _input,
}
OF_ITEM: Checks = {
    "weight": numbers,
    "scale": partial(numbers, limits=SCALES),
    "rotate": partial(numbers, limits=(-180, 180)),
    "even": _one_of(False, True),
    "title": _title,
    "corners": lambda key, value: None if value is None else tuple(map(tuple, numbers("straighten", value, (4, 2)))),
}
OF_TOOLS: Checks = {
    "brush": lambda key, value: None if value is None else whole(key, value, ERASER),
    "radius": partial(numbers, limits=RADII),
    "softness": numbers,
    "opacity": numbers,
    "same": _one_of(False, True),
    "ramp": _one_of(False, True),
    "engines": _engines,
    "format": _one_of(*FORMATS),
}


def checked(given: Any, checks: Checks) -> dict[str, Any]:
    """Those of the fields that are given."""
    if not isinstance(given, Mapping):
        raise SettingError(f"edit: {given!r:.40} is not a set of named values; reload the page.")
    return {name: check(name, given[name]) for name, check in checks.items() if name in given}
