"""A material whose maps a program hands over by their roles."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from texinterp.errors import SettingError
from texinterp.materials.files import Declared
from texinterp.materials.finding import Found
from texinterp.materials.grouping import Group, Part
from texinterp.materials.stated import stated_kind
from texinterp.materials.unpacking import decoded_as


def given_material(maps: Mapping[Any, Any], name: str) -> Found:
    """Each key is a kind of map, as in the key `maps`. Each value is an array, a PIL image, a tensor or a path."""
    parts, place = [], Path(name)
    for word, image in maps.items():
        kind = stated_kind(str(word), "materials", "use keys such as color, normal, normal_dx, height or roughness")
        files = (Path(image),) if isinstance(image, str | os.PathLike) else ()
        path = place / str(word).replace("/", "_")
        parts.append(Part(Declared(path, name, word, files, partial(decoded_as, image, str(path), kind)), kind))
    if not parts:
        raise SettingError(f"materials: {name} has no maps; give a dict such as {{'color': array, 'normal': array}}.")
    return Found(place, {name: Group((), (), parts)}, [])
