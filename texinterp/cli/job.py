"""One run of given settings, with its progress on the console."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

from texinterp.cli.arguments import Arguments
from texinterp.cli.console import COMPILING, Console
from texinterp.cli.rehearsals import compiling_ahead
from texinterp.errors import SettingError
from texinterp.runtime.compiler import on_first_compilation
from texinterp.runtime.containers import available_cores
from texinterp.runtime.definitions import TEXTURES
from texinterp.runtime.shell import command_line
from texinterp.tasks.run import run
from texinterp.tasks.settings import Settings
from texinterp.tasks.stored import CONFIG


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


def run_job(settings: Settings, swept: list[str] | None, arguments: Arguments) -> None:
    """One run, or one job of a sweep over the keys `swept`. Prints the file to look at."""
    if settings.task == "studio":
        if swept is not None:
            raise SettingError("task: studio cannot be part of a sweep; leave -m out.")
        from texinterp.studio.serving import serve

        with Console(bars=False) as console:
            for note in arguments.notes:
                console.note(note)
            serve(settings, console.note, arguments.stored)
        return
    folders: list[Path] = []
    cores: AbstractContextManager[int | None] = nullcontext(settings.threads)
    if swept is not None:
        from texinterp.cli.sweeps import job_folder, share_of_cores  # It imports Hydra, which a plain run has not.

        settings = (
            replace(settings, out=str(Path(settings.out or "", job_folder(settings, swept)))) if swept else settings
        )
        cores = share_of_cores(settings.threads)
    try:
        with (
            cores as threads,
            Console(bars=swept is None) as console,
            ExitStack() as helpers,
        ):

            def compiling() -> None:
                console.note(COMPILING)
                if swept is None and settings.task in TEXTURES:
                    helpers.enter_context(compiling_ahead((threads or available_cores()) - 1))

            def started(folder: Path) -> None:
                folders.append(folder)
                for note in arguments.notes:
                    console.note(note)

            with on_first_compilation(compiling):
                main_file = _in_background(partial(run, replace(settings, threads=threads), console, started))
    except KeyboardInterrupt:
        has_config = folders and swept is None and not settings.overwrite  # The folder may still hold the old run's.
        other_way = f", or {command_line([str(folders[0] / CONFIG)])}" if has_config else ""
        raise KeyboardInterrupt(
            f"Stopped. Finished files are kept. To resume, run the same command{other_way}"
        ) from None
    if main_file:
        print(os.fsencode(main_file.absolute()).decode(errors="backslashreplace"), flush=True)
