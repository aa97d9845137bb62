"""What further threads gain, and how the time varies from one pair of materials to another."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.enlarging import enlarged, enlarged_material
from benchmarks.harness import Data, Lines, head, quickest, row
from benchmarks.quality import FOUR
from benchmarks.speed import two_walls
from texinterp import Mixer
from texinterp.runtime.containers import available_cores

PAIRS = 20
TASKS: dict[str, dict[str, Any]] = {"blend": {}, "cover": {}, "paint": {"mask": "horizontal"}, "ramp": {}}


def _shared_perfectly(threads: int) -> None:
    def work(_: int) -> None:
        angles = np.linspace(0, 1, 60_000, dtype=np.float32)
        for _ in range(1000):
            np.sin(angles)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, range(2 * available_cores())))


def _made(inputs: list[Path], task: str, arguments: dict[str, Any], threads: int | None = None) -> None:
    getattr(Mixer(inputs, threads=threads), task)(**arguments)


def threads(data: Data) -> Lines:
    two = [enlarged(file, 1024, data.scratch) for file in data.pick("stone_wall+grass", 2, data.large)]
    works: dict[str, Callable[[int], None]] = {
        "Work that is shared perfectly": _shared_perfectly,
        "1024×1024 blend of two pictures": partial(_made, two, "blend", {}),
        "5×5 grid": partial(_made, data.pick(FOUR), "grid", {}),
    }
    if data.walls:
        walls = [enlarged_material(folder, 1024, data.scratch) for folder in two_walls(data)]
        works["1024×1024 blend whose stones morph"] = partial(_made, walls, "blend", {})
    if data.materials:
        large = [enlarged_material(folder, 2048, data.scratch) for folder in data.materials[-2:]]
        works["2048×2048 blend of two materials"] = partial(_made, large, "blend", {"size": "input"})
    counts = sorted({1, 2, available_cores(), 16})
    yield head("Threads", *map(str, counts), "Gain of 2")
    for name, work in works.items():
        times = np.min([[quickest(partial(work, count), 1) for count in counts] for _ in range(2)], axis=0)
        yield row(name, *(f"{seconds:.2f} s" for seconds in times), f"{times[0] / times[1]:.2f}")


def pairs(data: Data) -> Lines:
    if not data.library:
        return
    folders, random = sorted(path for path in data.library.iterdir() if path.is_dir()), np.random.default_rng(47)
    drawn = [[folders[at] for at in random.choice(len(folders), 2, replace=False)] for _ in range(PAIRS)]
    yield head(f"{PAIRS} random pairs at 512×512", "Median", "Slowest", "Which")
    for task, arguments in TASKS.items():
        _made(drawn[0], task, arguments)
        times = []
        for pair in drawn:
            start = time.perf_counter()
            _made(pair, task, arguments)
            times.append(time.perf_counter() - start)
        slowest = " and ".join(folder.name for folder in drawn[int(np.argmax(times))])
        yield row(f"`{task}`", f"{np.median(times):.1f} s", f"{max(times):.1f} s", slowest)
