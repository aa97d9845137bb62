"""Time and memory, beside G'MIC, and how they grow."""

import os
import sys
from pathlib import Path
from unittest.mock import patch

from benchmarks.harness import Cost, Data, Lines, head, process, quickest, row
from benchmarks.quality import FOUR, inputs_at
from benchmarks.scores import as_saved, load, score
from texinterp import Mixer
from texinterp.images.folders import expand


def _over(seconds: float, peer: tuple[Cost, Path] | None, side: int) -> str:
    return f"{seconds / peer[0].seconds:.2f} G({side})" if peer else ""


def _small(data: Data) -> Lines:
    files = data.pick(FOUR)
    peer = data.gmic(files[0], 256, 7)
    if peer:
        yield row("G'MIC, 256×256: G(256)", f"{peer[0].seconds:.2f} s", "", peer[0].memory, "")
    for quality in "draft", "standard", "best":
        mixer = Mixer(files, quality=quality)
        found = score(as_saved(mixer.blend(size=256).image), inputs_at(files, 256))
        seconds = quickest(lambda mixer=mixer: mixer.blend([1, 2, 3, 4], size=256), 7)  # type: ignore[misc]
        yield row(
            f"One more 256×256 blend of four, {quality}",
            f"{seconds:.2f} s",
            _over(seconds, peer, 256),
            "",
            f"{found.distance:.3f}",
        )
    grid = data.texinterp(*files, repeats=3)[0]
    yield row(
        "5×5 grid of four 256×256 inputs", f"{grid.seconds:.1f} s", _over(grid.seconds, peer, 256), grid.memory, ""
    )
    with patch.dict(os.environ, NUMBA_CACHE_DIR=str(data.scratch / "empty cache")):
        first = data.texinterp(*files)[0]
    yield row("First-time compilation, on top of that", f"{first.seconds - grid.seconds:.0f} s", "", first.memory, "")
    cost, out = data.texinterp(files[0], "task=blend", "size=256", "synthesis=gradient")
    distance = score(load(out / "blend.png"), inputs_at(files[:1], 256)).distance
    yield row("One 256×256 tile, `synthesis=gradient`", f"{cost.seconds:.0f} s", "", cost.memory, f"{distance:.3f}")
    yield row("`--help`", f"{process([sys.executable, '-m', 'texinterp', '--help'], 3).seconds:.2f} s", "", "", "")


def _large(data: Data) -> Lines:
    four, two = data.pick(FOUR, 0, data.large), data.pick("stone_wall+onyx", 0, data.large)
    peer, times = data.gmic(two[0], 1024, 3), []
    if peer:
        yield row("G'MIC, 1024×1024: G(1024)", f"{peer[0].seconds:.1f} s", "", peer[0].memory, "")
    for files, side in (two, 1024), (four, 1024), (two, 4096):
        cost, out = data.texinterp(
            *files, "task=blend", f"size={side}", "input_size=1024", repeats=2 if side == 1024 else 1
        )
        times.append(cost.seconds)
        found = score(load(out / "blend.png"), inputs_at(files, 1024))
        ratio = _over(cost.seconds, peer, 1024) if side == 1024 else f"{cost.seconds / times[0]:.1f} × our 1024"
        scores = f"{found.distance:.3f}; detail {found.detail.min():.2f} to {found.detail.max():.2f}"
        yield row(
            f"{side}×{side} from {len(files)} inputs of 1024×1024", f"{cost.seconds:.1f} s", ratio, cost.memory, scores
        )


def speed(data: Data) -> Lines:
    yield head("Work", "Time", "In units", "Peak memory", "Distance")
    yield from _small(data)
    if data.large:
        yield from _large(data)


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
    for count in 4, 8, 16:
        for name in "pairwise", "joint", "reference":
            runs[f"Blend of {count} inputs, {name}"] = [
                *(every[index] for index in range(count)),
                *blend,
                f"barycenter={name}",
            ]
    yield head("Growth", "Time", "Peak memory")
    for name, words in runs.items():
        cost = data.texinterp(*words, repeats=2)[0]
        yield row(name, f"{cost.seconds:.1f} s", cost.memory)
