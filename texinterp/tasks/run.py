"""One run from start to end: check everything, take a folder, work, report."""

import importlib
import time
from collections.abc import Callable
from pathlib import Path

from texinterp.errors import SettingError
from texinterp.runtime.checks import check_whole
from texinterp.runtime.threads import using_threads
from texinterp.tasks.folder import claimed_folder
from texinterp.tasks.job import Job, Reporter
from texinterp.tasks.settings import Settings, check_relevance
from texinterp.tasks.stored import REPORT, config_of, write_report

# Imported on demand: a blend needs no plotting, and a point cloud no synthesis.
MODULES = {
    "grid": "textures.grid",
    "blend": "textures.blend",
    "paint": "textures.paint",
    "morph": "textures.morph",
    "measures": "clouds.measures",
    "compare": "clouds.compare",
    "medians": "clouds.medians",
    "descent": "clouds.descent",
}
MAX_SHARDS = 10_000


def _check_shards(settings: Settings) -> None:
    check_whole("shards", settings.shards, 1, MAX_SHARDS)
    check_whole("shard", settings.shard, 0, settings.shards - 1)
    if settings.shards > 1 and not settings.out:
        raise SettingError("out: shards write into one folder, and none is named; add out=FOLDER.")
    if settings.shards > 1 and settings.overwrite:
        raise SettingError(
            "overwrite: one shard would delete another's tiles; remove the old folder, and leave this out."
        )


def run(settings: Settings, reporter: Reporter, started: Callable[[Path], None]) -> Path | None:
    """Returns the file to look at, or None for a shard that is not the last. `started` is told the folder."""
    start = time.perf_counter()
    check_relevance(settings)
    _check_shards(settings)
    with using_threads(settings.threads):
        job: Job = importlib.import_module(f"texinterp.tasks.{MODULES[settings.task]}").plan(settings, reporter)
        with claimed_folder(job, config_of(job)) as folder:
            started(folder)
            if all((folder / name).exists() for name in (REPORT, *job.files)):
                reporter.note(f"{folder} already holds this run; overwrite=true makes it again.")
                return folder / job.files[0]
            for note in job.notes:
                reporter.note(note)
            checked = time.perf_counter()
            if (findings := job.work(folder)) is None:
                return None
            write_report(folder, job, findings, {"reading": checked - start, "total": time.perf_counter() - start})
    return folder / job.files[0]
