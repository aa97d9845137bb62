"""Time and memory, beside G'MIC, and how they grow."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import count, product
from pathlib import Path
from statistics import median
from unittest.mock import patch

import numpy as np

from benchmarks.enlarging import enlarged, enlarged_material
from benchmarks.harness import Cost, Data, Lines, head, process, quickest, row
from benchmarks.quality import FOUR, as_blended, inputs_at
from benchmarks.scores import as_saved, load, score
from texinterp import Mixer, Stage
from texinterp.images.folders import expand
from texinterp.images.names import readings

MANY = 40

# What the guard expects the process to peak at, were no memory free.
ESTIMATE = """
import sys, psutil, texinterp.cli.job, texinterp.operations.request as request
request.require_memory = lambda needed, *words: print(psutil.Process().memory_info().rss + needed)
texinterp.Mixer(sys.argv[1:]).plan("blend", size="input")
"""


class Peer:
    """G'MIC at one size. It takes turns with each piece of work, as a shared machine's speed drifts."""

    def __init__(self, data: Data, file: Path, side: int) -> None:
        self._run, self._side = partial(data.gmic, file, side, 1), side

    def rows(self) -> Lines:
        if found := min(filter(None, [self._run(), self._run()]), default=None):
            side, (cost, _) = self._side, found
            yield row(f"G'MIC, {side}×{side}: G({side})", f"{cost.seconds:.2f} s", "", cost.memory, "")

    def beside(self, work: Callable[[], Cost], repeats: int) -> tuple[Cost, str]:
        """The work's least cost, and its time over G'MIC's least."""
        peers, costs = [self._run()], []
        for _ in range(repeats):
            costs.append(work())
            peers.append(self._run())
        times = [each[0].seconds for each in peers if each]
        return min(costs), f"{min(costs).seconds / min(times):.2f} G({self._side})" if times else ""


def _call(work: Callable[[], object], repeats: int = 1) -> Cost:
    return Cost(quickest(work, repeats), 0)


def two_walls(data: Data) -> list[Path]:
    assert data.walls
    folders = sorted(data.walls.iterdir())
    return [each for each in folders if each.name in ("blocks", "cobbles")] or folders[:2]


def _moves(mixer: Mixer, inputs: int, random: np.random.Generator) -> Cost:
    """The median of twelve blends, each at weights that are drawn anew."""
    return Cost(
        median(quickest(partial(mixer.blend, each, size=256), 1) for each in random.dirichlet([2] * inputs, 12)), 0
    )


def _small(data: Data) -> Lines:
    files = data.pick(FOUR)
    yield from (peer := Peer(data, files[0], 256)).rows()
    for quality in "draft", "standard", "best":
        mixer = Mixer(files, quality=quality)
        found = score(as_saved(mixer.blend(size=256).image), as_blended(mixer, files, 256))
        cost, units = peer.beside(partial(_call, partial(mixer.blend, [1, 2, 3, 4], size=256), 2), 5)
        yield row(
            f"A 256×256 blend of four again, {quality}", f"{cost.seconds:.2f} s", units, "", f"{found.distance:.3f}"
        )
    moved = {"the four pictures, of which three morph": files} | (
        {"two materials whose stones morph": two_walls(data)} if data.walls else {}
    )
    for (name, inputs), quality in product(moved.items(), ("draft", "standard")):
        (mixer := Mixer(inputs, quality=quality)).blend(size=256)
        cost, units = peer.beside(partial(_moves, mixer, len(inputs), np.random.default_rng(0)), 1)
        yield row(f"A move to new weights, for {name}, {quality}", f"{cost.seconds:.2f} s", units, "", "")
    pair, units = peer.beside(lambda: data.texinterp(*files[:2], "task=blend", "size=256")[0], 7)
    yield row("256×256 blend of two", f"{pair.seconds:.2f} s", units, pair.memory, "")
    fixed, units = peer.beside(lambda: data.texinterp(*files, "geometry=fixed")[0], 3)
    yield row("5×5 grid of four 256×256 inputs, `geometry=fixed`", f"{fixed.seconds:.1f} s", units, fixed.memory, "")
    grid, units = peer.beside(lambda: data.texinterp(*files)[0], 3)
    yield row("The same by default, where three of them morph", f"{grid.seconds:.1f} s", units, grid.memory, "")
    with patch.dict(os.environ, NUMBA_CACHE_DIR=str(data.scratch / "empty cache")):
        first = data.texinterp(*files)[0]
    yield row("First-time compilation, on top of that", f"{first.seconds - grid.seconds:.0f} s", "", first.memory, "")
    cost, out = data.texinterp(files[0], "task=blend", "size=256", "synthesis=gradient")
    distance = score(load(out / "blend.png"), inputs_at(files[:1], 256)).distance
    yield row("One 256×256 tile, `synthesis=gradient`", f"{cost.seconds:.0f} s", "", cost.memory, f"{distance:.3f}")
    yield row("`--help`", f"{process([sys.executable, '-m', 'texinterp', '--help'], 3).seconds:.2f} s", "", "", "")


def _blend(data: Data, name: str, files: list[Path], peer: Peer, *words: Path, repeats: int = 1) -> str:
    """`files` are the inputs, or the colour maps of the materials whose folders are `words`."""
    out = Path(tempfile.mkdtemp(dir=data.scratch))
    cost, units = peer.beside(
        lambda: data.texinterp(*(words or files), "task=blend", "size=input", out=out)[0], repeats
    )
    image = load(next(path for each in ("blend.png", "blend_color.png") if (path := out / each).exists()))
    found = score(image, as_blended(Mixer(words or files), files, len(image)))
    scores = f"{found.distance:.3f}; detail {found.detail.min():.2f} to {found.detail.max():.2f}"
    return row(name, f"{cost.seconds:.1f} s", units, cost.memory, scores)


def colour_file(material: Path) -> Path:
    return next(file for file in expand(material) if (kind := readings(file)[0].kind) and kind.holds == ("color",))


def _large(data: Data) -> Lines:
    two = [enlarged(file, 1024, data.scratch) for file in data.pick("stone_wall+onyx", 0, data.large)]
    yield from (peer := Peer(data, two[0], 1024)).rows()
    yield _blend(data, "1024×1024 from one input", two[:1], peer, repeats=2)
    yield _blend(data, "1024×1024 blend of two", two, peer, repeats=2)
    for name, names in ("two others", "stone_wall+grass"), ("a wall and a stain", "bricks_old+rust_spotted"):
        two = [enlarged(file, 1024, data.scratch) for file in data.pick(names, 2, data.large)]
        yield _blend(data, f"1024×1024 blend of {name}", two, peer, repeats=2)
    mixer, seeds = Mixer(two), count()
    mixer.blend(size=512, seed=next(seeds))
    cost, units = peer.beside(
        lambda: Cost(median(_call(lambda: mixer.blend(size=512, seed=next(seeds))).seconds for _ in range(5)), 0), 1
    )
    yield row("The same at 512×512, one more seed", f"{cost.seconds:.2f} s", units, "", "")
    if data.walls:
        folders = [enlarged_material(each, 1024, data.scratch) for each in two_walls(data)]
        yield _blend(
            data,
            "1024×1024 blend of two materials whose stones morph",
            list(map(colour_file, folders)),
            peer,
            *folders,
            repeats=2,
        )
    # The first two for 4096, and for 2048 the last two, of which one should be a wall.
    for side, materials in ((2048, data.materials[-2:]), (4096, data.materials[:2])) if data.materials else ():
        folders = [enlarged_material(each, side, data.scratch) for each in materials]
        colours = [folder / f"{colour_file(each).stem}.png" for folder, each in zip(folders, materials, strict=True)]
        name = f"{side}×{side} blend of {' and '.join(each.name for each in materials)}"
        yield _blend(
            data,
            name,
            colours,
            peer,
            *folders,
        )


def speed(data: Data) -> Lines:
    yield head("Work", "Time", "In units", "Peak memory", "Distance")
    yield from _small(data)
    yield from _large(data)


def sizes(data: Data) -> Lines:
    yield head("Blend of two, `size=input`", "Time", "A megapixel", "Peak memory", "A megapixel", "Estimate over peak")
    for side in 1024, 2048, 4096, 8192:
        files = [enlarged(file, side, data.scratch) for file in data.pick("stone_wall+onyx", 0, data.large)]
        cost, megapixels = data.texinterp(*files, "task=blend", "size=input")[0], side**2 / 1e6
        estimate = max(map(float, subprocess.check_output([sys.executable, "-c", ESTIMATE, *files]).split()))
        yield row(
            f"{side}×{side}",
            f"{cost.seconds:.1f} s",
            f"{cost.seconds / megapixels:.2f} s",
            cost.memory,
            f"{cost.peak / 1e6 / megapixels:.0f} MB",
            f"{estimate / cost.peak:.2f}",
        )


def growth(data: Data) -> Lines:
    four, blend, every = data.pick(FOUR), ["task=blend", "size=256"], expand(data.textures) * 12
    two = data.pick("stone_wall+onyx", 0, data.large)
    runs: dict[str, list[object]] = {
        "Two inputs of 256×256, blend of 256×256": [*two, *blend, "input_size=256"],
        "10 × the pixels in": [*two, *blend, "input_size=810"],
        "10 × the pixels out": [*two, "task=blend", "size=810", "input_size=256"],
        "100 × the pixels out": [*two, "task=blend", "size=2560", "input_size=256"],
        "Grid of 25 tiles": [*four],
        "Grid of 256 tiles": [*four, "grid.steps=16"],
    }
    for inputs in 4, 8, 16:
        for name in "pairwise", "joint", "reference":
            runs[f"Blend of {inputs} inputs, {name}"] = [
                *(every[index] for index in range(inputs)),
                *blend,
                f"barycenter={name}",
            ]
    yield head("Growth", "Time", "Peak memory")
    for name, words in runs.items():
        cost = data.texinterp(*words, repeats=2)[0]
        yield row(name, f"{cost.seconds:.1f} s", cost.memory)
    yield _estimates(every[:MANY])


def _estimates(files: list[Path]) -> str:
    """How far the console's time left strays, once a tenth of the preparation is done."""
    inputs = [np.rot90(load(file), index // len(set(files))) for index, file in enumerate(files)]
    told: list[tuple[Stage, float, float]] = []
    Mixer(inputs, progress=lambda stage, done: told.append((stage, done, time.perf_counter()))).blend(size=256)
    shares, times = np.transpose([each[1:] for each in told if each[0] is Stage.PREPARING])
    times, is_judged = times - times[0], shares > 0.1
    errors = np.abs(times[is_judged] / shares[is_judged] - times[-1])
    return row(
        f"Preparing {len(files)} inputs; the time left is off by at most {errors.max():.1f} s", f"{times[-1]:.1f} s", ""
    )
