"""One run from start to end: check everything, take a folder, work, report."""

import importlib
import time
from collections.abc import Callable
from pathlib import Path

from texinterp.runtime.definitions import CLOUDS, TEXTURES
from texinterp.runtime.notes import summary
from texinterp.runtime.threads import using_threads
from texinterp.tasks.folder import claimed_folder
from texinterp.tasks.job import Job, Reporter
from texinterp.tasks.settings import Settings
from texinterp.tasks.stored import REPORT, config_of, write_report


def planner(task: str) -> Callable[[Settings, Reporter], Job]:
    """Imported on demand: a blend needs no plotting, and a point cloud no synthesis."""
    module = "textures.plans" if task in TEXTURES else f"clouds.{task}" if task in CLOUDS else task
    return importlib.import_module(f"texinterp.tasks.{module}").plan


def run(settings: Settings, reporter: Reporter, started: Callable[[Path], None]) -> Path | None:
    """Returns the file to look at, or None for a shard that is not the last. `started` is told the folder."""
    start = time.perf_counter()
    with using_threads(settings.threads):
        job = planner(settings.task)(settings, reporter)
        with claimed_folder(job, config_of(job)) as (folder, working):
            started(folder)
            if all((working / name).exists() for name in (REPORT, *job.files)):
                if working == folder:
                    reporter.note(f"{folder} already holds this run; overwrite=true makes it again.")
                return folder / job.files[0]
            for line in summary(job.notes):  # The report has them all, in full.
                reporter.note(line)
            checked = time.perf_counter()
            if (findings := job.work(working)) is None:
                return None
            write_report(working, job, findings, {"reading": checked - start, "total": time.perf_counter() - start})
    return folder / job.files[0]
