"""One job of a Hydra sweep: its folder, and its share of the cores."""

import hashlib
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser

from texinterp.runtime.containers import available_cores
from texinterp.tasks.settings import Settings

LONGEST_NAME = 80
SLOT_WAIT = 0.2


def swept_keys(overrides: list[str]) -> list[str]:
    """The keys that tell jobs' folders apart. Shards share theirs."""
    parsed = OverridesParser.create().parse_overrides(
        [each for each in overrides if "=" in each and not each.startswith("-")]
    )
    return [each.key_or_group for each in parsed if each.is_sweep_override() and each.key_or_group != "shard"]


def job_folder(settings: Settings, keys: list[str]) -> str:
    """Such as `seed=1,quality=best`. A name that had to be simplified ends in a hash of the whole."""
    values = dict(HydraConfig.get().runtime.choices) | settings.by_key()
    name = ",".join(f"{key}={values.get(key)}" for key in keys)
    plain = re.sub(r"[^\w=,.-]+", "_", name.replace(", ", ","))
    if plain == name and len(name.encode()) <= LONGEST_NAME:
        return name
    return f"{plain[:LONGEST_NAME].rstrip('_')}_{hashlib.sha256(os.fsencode(name)).hexdigest()[:8]}"


@contextmanager
def share_of_cores(threads: int | None) -> Iterator[int | None]:
    """The threads for this job, unless they are set, so that all jobs together use each core once."""
    hydra, cores = HydraConfig.get(), available_cores()
    launcher = hydra.launcher
    kind = launcher["_target_"].rpartition(".")[2]
    if kind == "JoblibLauncher":
        workers = launcher["n_jobs"] if launcher["n_jobs"] > 0 else cores + 1 + launcher["n_jobs"]
        yield threads or max(1, cores // max(1, workers))
    elif kind == "SlurmLauncher":
        yield threads or launcher["cpus_per_task"] or 1
    elif kind == "LocalLauncher":  # It starts all jobs at once, so they queue here.
        threads = threads or launcher["cpus_per_task"] or 1
        with _slot(Path(hydra.sweep.dir), max(1, cores // threads)):
            yield threads
    else:
        yield threads


@contextmanager
def _slot(folder: Path, count: int) -> Iterator[None]:
    while True:
        for index in range(count):
            lock = FileLock(folder / f".slot{index}", timeout=0)
            with suppress(Timeout), lock.acquire():
                yield
                return
        time.sleep(SLOT_WAIT)
