"""Prints the interface that the manual shows. Run it for each release, into `tests/fixtures/interface.json`."""

import importlib
import inspect
import json
import re
from enum import Enum
from functools import cached_property
from types import FunctionType
from typing import Any

from texinterp.cli.arguments import FLAGS_WITH_VALUE, SWITCHES
from texinterp.runtime.shipped import shipped
from texinterp.tasks.settings import DEFAULTS

MODULES = ("texinterp", "texinterp.images", "texinterp.barycenter")
DOCUMENTED = (FunctionType, property, cached_property)


def parameters(function: Any) -> list[list[str | None]]:
    """The name, kind and default of each public parameter."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_") and each.name != "self"
    ]


def described(thing: Any) -> dict[str, Any]:
    """What the reference shows of it: documented methods and attributes, and a constructor that users call."""
    if not inspect.isclass(thing):
        return {"calls": {"": parameters(thing)}}
    if issubclass(thing, Exception):
        return {"members": [f"is a {base.__name__}" for base in thing.__mro__]}
    text, own = inspect.getdoc(thing) or "", {name: each for name, each in vars(thing).items() if name[0] != "_"}
    attributes = re.findall(r"^    (\w+): ", text.partition("Attributes:")[2].partition("\n\n")[0], re.MULTILINE)
    attributes += re.findall(r"`([A-Z]+)`", text) if issubclass(thing, Enum) else []
    shown = {name: each for name, each in own.items() if isinstance(each, DOCUMENTED) and each.__doc__}
    calls = {name: parameters(each) for name, each in shown.items() if inspect.isfunction(each)}
    calls |= {"": parameters(thing)} if "Args:" in text else {}
    return {"members": sorted({*attributes, *shown}), "calls": calls}


def interface() -> dict[str, Any]:
    modules, configs = map(importlib.import_module, MODULES), shipped("configs")
    return {
        "names": {
            f"{each.__name__}.{name}": described(getattr(each, name)) for each in modules for name in each.__all__
        },
        "keys": DEFAULTS,
        "groups": sorted(f"{path.parent.name}={path.stem}" for path in configs.glob("*/*.yaml")),
        "flags": sorted({*FLAGS_WITH_VALUE, *SWITCHES}),
    }


if __name__ == "__main__":
    print(json.dumps(interface()))
