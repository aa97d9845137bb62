"""Covers beside blends, and tile sets beside the grid."""

import json
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.harness import Data, Lines, head, row
from benchmarks.quality import FOUR
from benchmarks.scores import Array, load
from texinterp import Mixer


def _joins(folder: Path) -> float:
    """Over all pairs of tiles that may meet, the mean step across their joint, over that inside them."""
    tiles = [
        (load(folder / each["file"]), each["corners"])
        for each in json.loads((folder / "report.json").read_text())["outputs"]
    ]
    found = []
    for (first, a), (second, b) in product(tiles, repeat=2):
        for axis in np.flatnonzero([a[2:] == b[:2], a[1::2] == b[::2]]).tolist():
            steps = np.abs(np.diff(np.concatenate([first, second], axis), axis=axis)).mean(axis=(1 - axis, 2))
            found.append(steps[first.shape[axis] - 1] / steps.mean())
    return float(np.mean(found))


def shared_variance(tiles: list[Array]) -> float:
    """The share of their variance that their mean holds, less chance, at wavelengths from 2 to 32 pixels."""
    waves = np.fft.fft2([each.mean(axis=2) for each in tiles])
    frequencies = np.hypot(*np.ix_(*map(np.fft.fftfreq, waves.shape[1:])))
    bands = np.fft.ifft2(waves * ((frequencies > 1 / 32) & (frequencies <= 1 / 2))).real
    return float(bands.mean(axis=0).var() / bands.var() - 1 / len(tiles))


def terrain(data: Data) -> Lines:
    yield head("Terrain", "Time", "Beside", "Peak memory", "Measured")
    covers = {"256×256": data.pick("stone_wall+grass"), "1024×1024": data.pick("stone_wall+grass", 0, data.large)}
    for name, files in (covers | ({"two materials": data.materials[:2]} if data.materials else {})).items():
        (blend, _), (cost, out) = (
            data.texinterp(*files, f"task={task}", "weights=[2,1]", repeats=3) for task in ("blend", "cover")
        )
        share = f"covers {np.mean(load(out / 'cover_mask.png') > 0.5):.3f} for 1/3"
        yield row(
            f"Cover, {name}", f"{cost.seconds:.1f} s", f"{cost.seconds / blend.seconds:.1f} blends", cost.memory, share
        )
    grid, two = data.texinterp(*data.pick(FOUR), repeats=2)[0], data.pick("gravel_coarse+grass")
    sets: dict[str, Sequence[object]] = {
        "8 variants": two[:1],
        "16 tiles": [*two, "transition=blend"],
        "16 tiles by cover": [*two, "transition=cover"],
    }
    for name, words in sets.items():
        cost, out = data.texinterp(*words, "task=tileset", repeats=2)
        beside = f"{cost.seconds / grid.seconds:.1f} grids"
        yield row(f"{name}, 256×256", f"{cost.seconds:.1f} s", beside, cost.memory, f"joints {_joins(out):.2f}")
    mixers = (Mixer([each]) for each in data.pick("grass+gravel_coarse+leaves_on_mud+rust_spotted+bark+marble"))
    shared = [shared_variance([tile.image for tile in each.tileset(size=128)]) for each in mixers]
    yield row("8 variants, 128×128, of six grounds", "", "", "", f"share {min(shared):.2f} to {max(shared):.2f}")
