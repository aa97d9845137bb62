"""Composing a run's settings with Hydra, and running it."""

import argparse
import os
import re
import shlex
import sys
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import hydra
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from texinterp.cli.arguments import Arguments
from texinterp.cli.console import COMPILING, Console
from texinterp.cli.schema import schema, settings_of
from texinterp.cli.sweeps import job_folder, share_of_cores, swept_keys
from texinterp.errors import SettingError, TexinterpError, missing_extra
from texinterp.runtime.compiler import on_first_compilation
from texinterp.runtime.shipped import shipped
from texinterp.tasks.folder import OUTPUTS, new_dated_folder
from texinterp.tasks.run import run
from texinterp.tasks.stored import CONFIG

LAUNCHER_EXTRAS = {"joblib": "joblib", "submitit_local": "slurm", "submitit_slurm": "slurm"}
LOCAL_MINUTES = 10 * 365 * 24 * 60  # The local launcher must have a limit, and counts the wait for free cores too.


def _in_background(work: Callable[[], Path | None]) -> Path | None:
    """The main thread only waits, so that it hears Ctrl-C while a kernel runs."""
    outcome: Future[Path | None] = Future()

    def keep_outcome() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=keep_outcome, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.2)
    return outcome.result()


def run_job(config: DictConfig, swept: list[str] | None, notes: list[str]) -> None:
    """One run, or one job of a sweep over the keys `swept`. Prints the file to look at."""
    settings = settings_of(config)
    if settings.task == "studio":
        if swept is not None:
            raise SettingError("task: studio cannot be part of a sweep; leave -m out.")
        from texinterp.studio.serving import serve

        with Console(bars=False) as console:
            serve(settings, console.note)
        return
    if swept:
        settings = replace(settings, out=str(Path(settings.out or "", job_folder(settings, swept))))
    folders: list[Path] = []
    cores = nullcontext(settings.threads) if swept is None else share_of_cores(settings.threads)
    try:
        with (
            cores as threads,
            Console(bars=swept is None) as console,
            on_first_compilation(partial(console.note, COMPILING)),
        ):

            def started(folder: Path) -> None:
                folders.append(folder)
                for note in notes:
                    console.note(note)

            main_file = _in_background(partial(run, replace(settings, threads=threads), console, started))
    except KeyboardInterrupt:
        other_way = (
            f", or python -m texinterp {shlex.quote(str(folders[0] / CONFIG))}" if folders and swept is None else ""
        )
        raise KeyboardInterrupt(
            f"Stopped. Finished files are kept. To resume, run the same command{other_way}"
        ) from None
    if main_file:
        print(os.fsencode(main_file.absolute()).decode(errors="backslashreplace"), flush=True)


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
    ConfigStore.instance().store(name="schema", node=schema())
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
                run_job(config, swept, arguments.notes)
            except (TexinterpError, MemoryError, OmegaConfBaseException) as error:
                if arguments.is_sweep:
                    raise  # Hydra adds a line that says which job it was.
                refusals.append(error)

        configs, sys.argv = str(shipped("configs")), ["texinterp", *arguments.for_hydra()]
        if arguments.is_plain:  # `hydra.main` composes twice, to learn whether this is a sweep.
            with hydra.initialize_config_dir(configs, version_base="1.3"):
                config = hydra.compose("config", arguments.for_hydra())
            job(config)
        else:
            with _plain_help_texts():
                hydra.main(config_path=configs, config_name="config", version_base="1.3")(job)()
        if refusals:
            raise refusals[0]
    except (HydraException, OmegaConfBaseException) as error:
        raise _explained(error, arguments) from None
    finally:
        sys.argv = original
