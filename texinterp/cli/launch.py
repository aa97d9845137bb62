"""Composing a run's settings with Hydra, and running it."""

import argparse
import os
import re
import sys
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import hydra
from hydra.errors import HydraException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from texinterp.cli.arguments import Arguments
from texinterp.cli.job import run_job
from texinterp.cli.schema import composed, register_schema, settings_of
from texinterp.cli.sweeps import swept_keys
from texinterp.errors import SettingError, TexinterpError, missing_extra
from texinterp.runtime.shipped import shipped
from texinterp.tasks.folder import OUTPUTS, new_dated_folder

LAUNCHER_EXTRAS = {"joblib": "joblib", "submitit_local": "slurm", "submitit_slurm": "slurm"}
LOCAL_MINUTES = 10 * 365 * 24 * 60  # The local launcher must have a limit, and counts the wait for free cores too.


def _explained(error: Exception, arguments: Arguments) -> SettingError:
    """Hydra's message of many lines, as one."""
    cause = error.__cause__ or error.__context__ or error
    key = getattr(cause, "full_key", None) or getattr(error, "full_key", None)
    if key:
        reason = str(cause if getattr(cause, "full_key", None) else error).splitlines()[0].rstrip(".")
        return SettingError(f"{key}: {reason}; --help shows what it takes.")
    if (launcher := arguments.overrides.get("hydra/launcher")) in LAUNCHER_EXTRAS and "hydra/launcher" in str(error):
        return SettingError(missing_extra(f"hydra/launcher: {launcher}", LAUNCHER_EXTRAS[launcher]))
    if override := getattr(error, "override", None):
        return SettingError(
            f"{override}: is not valid as key=value; write a list as 1,2 and put quotes round other text."
        )
    return SettingError(re.sub(r"\s+", " ", str(error).strip().split("\n\n")[0]))


@contextmanager
def _plain_help_texts() -> Iterator[None]:
    """Hydra gives one flag a lazy object as its help. From Python 3.14 on, argparse refuses all but text."""
    original = argparse.ArgumentParser.add_argument

    def add_argument(parser: argparse.ArgumentParser, *names: str, **options: Any) -> argparse.Action:
        if not isinstance(options.get("help"), str | None):
            options["help"] = argparse.SUPPRESS  # It is for shell completion, which the command does not offer.
        return original(parser, *names, **options)

    argparse.ArgumentParser.add_argument = add_argument  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        argparse.ArgumentParser.add_argument = original  # type: ignore[method-assign]


def launch(arguments: Arguments) -> None:
    """Hand over to Hydra, which calls `run_job` once, or once for each job of a sweep."""
    register_schema()
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Raise errors, and do not print them.
    warnings.filterwarnings("ignore", module="hydra")
    original, swept = sys.argv, None
    refusals: list[Exception] = []
    try:
        if arguments.is_sweep:
            swept = swept_keys(arguments.for_hydra())
            records = OUTPUTS / "sweeps" / uuid.uuid4().hex[:12]  # Hydra's and the launcher's own files.
            if arguments.overrides.get("out", "null") == "null":
                out = arguments.overrides.get("hydra.sweep.dir") or new_dated_folder().as_posix()
                print(f"The sweep's results go to {out}", file=sys.stderr)
                arguments.overrides["out"] = out
            arguments.overrides.setdefault("hydra.sweep.dir", records.as_posix())
            if arguments.overrides.get("hydra/launcher") == "submitit_local":
                arguments.overrides.setdefault("hydra.launcher.timeout_min", str(LOCAL_MINUTES))

        def job(config: DictConfig) -> None:
            try:
                run_job(settings_of(config, arguments.overrides), swept, arguments)
            except (TexinterpError, MemoryError, OmegaConfBaseException) as error:
                if arguments.is_sweep:
                    raise  # Hydra adds a line that says which job it was.
                refusals.append(error)

        sys.argv = ["texinterp", *arguments.for_hydra()]
        if arguments.is_plain:  # `hydra.main` composes twice, to learn whether this is a sweep.
            job(composed(arguments.for_hydra()))
        else:
            with _plain_help_texts():
                hydra.main(config_path=str(shipped("configs")), config_name="config", version_base="1.3")(job)()
        if refusals:
            raise refusals[0]
    except (HydraException, OmegaConfBaseException) as error:
        raise _explained(error, arguments) from None
    finally:
        sys.argv = original
