"""texinterp makes new textures that lie between given ones, by optimal transport.

`Mixer` makes textures, `texinterp.barycenter` works on any discrete measures, and `texinterp.images` reads and writes
files. All other modules are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

# Relative, as the Blender extension imports these under another name.
from .errors import CancelledError, LimitError, OutputError, ReadError, SettingError, TexinterpError
from .runtime.notes import Note, Stage

if TYPE_CHECKING:
    from texinterp.mixer import Mixer
    from texinterp.output.result import Result
    from texinterp.ramps.ramp import Ramp

__version__ = "0.4.0"
__all__ = [
    "CancelledError",
    "LimitError",
    "Mixer",
    "Note",
    "OutputError",
    "Ramp",
    "ReadError",
    "Result",
    "SettingError",
    "Stage",
    "TexinterpError",
]

_HOMES = {"Mixer": "texinterp.mixer", "Result": "texinterp.output.result", "Ramp": "texinterp.ramps.ramp"}


def __getattr__(name: str) -> Any:
    """Import the heavy parts on first use, so that `--help` is quick."""
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    if name in ("barycenter", "images"):
        return importlib.import_module(f"texinterp.{name}")
    raise AttributeError(f"module 'texinterp' has no attribute {name!r}")
