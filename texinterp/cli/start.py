"""A quick start: another process has Hydra compose the config, while this one imports the engine."""

import gc
import sys
from importlib import import_module
from typing import Any

from texinterp.cli.arguments import Arguments
from texinterp.cli.helpers import helper
from texinterp.runtime.containers import available_cores
from texinterp.runtime.definitions import TEXTURES
from texinterp.tasks.settings import DEFAULTS, Settings


def composed_values(overrides: list[str]) -> dict[str, Any]:
    gc.disable()
    from texinterp.cli.schema import composed, register_schema, values_of

    register_schema()
    return values_of(composed(overrides), [each.partition("=")[0] for each in overrides])


def start(arguments: Arguments) -> None:
    """If the other process fails, Hydra runs here, and so says what is wrong."""
    given, values = arguments.overrides, None
    if arguments.is_plain and "hydra" not in sys.modules and given.get("threads") != "1" and available_cores() > 1:
        with helper(composed_values, arguments.for_hydra()) as outcome:
            import_module("texinterp.cli.job")
            if given.get("task", DEFAULTS["task"]) in TEXTURES:
                import_module("texinterp.tasks.textures.plans")
            values = outcome()
    if values is None:
        from texinterp.cli.launch import launch

        launch(arguments)
    else:
        from texinterp.cli.job import run_job

        run_job(Settings(**values), None, arguments)
