"""Scores of blends, single inputs, paintings, morphs and materials."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Data, Lines, head, row
from benchmarks.scores import Array, Score, as_saved, detail, load, score
from texinterp import Mixer
from texinterp.arrangement.mixing import laid_at
from texinterp.images.folders import expand
from texinterp.images.resampling import resize
from texinterp.images.samples import to_floats
from texinterp.materials.finding import materials_at
from texinterp.materials.stated import Stated

FOUR = "stone_wall+grass+rust_spotted+onyx"
MIXES = (
    "bricks_old+onyx",
    "stone_wall+grass",
    "bark+rust_spotted",
    "marble+gravel_coarse",
    FOUR,
    "bricks_red+leaves_on_mud+roof_tiles+wood_oak",
)
SIDE = 256
SEEDS = 3


def inputs_at(files: list[Path], side: int) -> list[Array]:
    """At the size that the product works on."""
    images = [load(file).astype(np.float32) for file in files]
    factors = [min(1, side / min(image.shape[:2])) for image in images]
    return [
        resize(each, (round(len(each) * by), round(each.shape[1] * by)))
        for each, by in zip(images, factors, strict=True)
    ]


def as_blended(mixer: Mixer, files: list[Path], side: int) -> list[Array]:
    """The colour maps in these files, in their common frame if their shapes morph."""
    layout, weights = mixer.plan("blend", size=side)._layout, np.ones(len(files)) / len(files)
    if (framed := laid_at(layout, weights).canvas) is layout.canvas:
        return inputs_at(files, side)
    return [to_floats(each.maps["color"]) for each in framed.exemplars.textures]


def _summary(name: str, scores: list[Score], seeds: int) -> str:
    distances, bands = (
        np.reshape([each.distance for each in scores], (-1, seeds)),
        np.array([each.detail for each in scores]),
    )
    worst = (f"{max(getattr(each, key) for each in scores):.2f}" for key in ("colour", "seam", "copied"))
    return row(
        name,
        ", ".join(f"{each:.3f}" for each in distances.mean(axis=0)),
        f"{bands.min():.2f} to {bands.max():.2f}",
        *worst,
    )


def _blends(name: str, sets: list[list[Path]], **options: Any) -> str:
    scores = []
    for files in sets:
        mixer = Mixer(files, **options)
        inputs = as_blended(mixer, files, SIDE)
        scores += [score(as_saved(mixer.blend(size=SIDE, seed=seed).image), inputs) for seed in range(SEEDS)]
    return _summary(name, scores, SEEDS)


def blends(data: Data) -> Lines:
    mixes, singles = (
        [data.pick(names, 2 * index) for index, names in enumerate(MIXES)],
        [[file] for file in expand(data.textures)],
    )
    yield head(
        "Blends at 256×256", "Mean distance, by seed", "Detail, all bands", "Worst colour", "Worst seam", "Worst copied"
    )
    for quality in "draft", "standard", "best":
        yield _blends(f"Mixes, {quality}", mixes, quality=quality)
    for barycenter in "joint", "reference":
        yield _blends(f"Mixes, {barycenter}", mixes, barycenter=barycenter)
    for quality in "standard", "best":
        yield _blends(f"Single inputs, {quality}", singles, quality=quality)
    if peer := [
        score(load(done[1]), inputs_at(files, SIDE)) for files in singles if (done := data.gmic(files[0], SIDE, 1))
    ]:
        yield _summary("Single inputs, G'MIC", peer, 1)


def _agreement(height: Array, normal: Array) -> float:
    slopes = np.gradient(height[..., 0])[::-1]
    return float(np.mean([abs(np.corrcoef(slopes[axis].ravel(), normal[..., axis].ravel())[0, 1]) for axis in (0, 1)]))


def _materials(folders: list[Path]) -> Lines:
    maps = {role: as_saved(image) for role, image in Mixer(materials=folders).blend().maps.items()}
    shape = next(iter(maps.values())).shape[:2]
    textures = [each for folder in folders for each in materials_at(folder, Stated(None)).read("transparency")]
    sets = [{role: resize(image, shape) for role, image in each.maps.items()} for each in textures]
    shared = [role for role in maps if all(role in each for each in sets)]
    details = (f"{role} {detail(maps[role], [each[role] for each in sets])[0]:.2f}" for role in shared)
    yield row("Materials: finest detail", ", ".join(details))
    if {"height", "normal"} <= set(shared):
        found, *before = (_agreement(each["height"], each["normal"]) for each in (maps, *sets))
        yield row(
            "Materials: correlation of slope and normal", f"{found:.2f}, against {np.mean(before):.2f} in the inputs"
        )


def features(data: Data) -> Lines:
    yield head("Feature", "Measured")
    files = data.pick("stone_wall+onyx")
    windows = np.split(
        as_saved(Mixer(files).paint("horizontal", size=(4 * SIDE, SIDE), transition="blend").image), 4, axis=1
    )
    shares = (np.arange(4) + 0.5) / 4
    details = [
        detail(each, inputs_at(files, SIDE), [1 - share, share])[0] for each, share in zip(windows, shares, strict=True)
    ]
    yield row("Paint, 1024×256: finest detail of each quarter", ", ".join(f"{each:.2f}" for each in details))
    mixer = Mixer(files := data.pick("bricks_old+onyx"))
    frames = list(mixer.morph(24))
    steps = np.array([np.abs(one.image - other.image).mean() for one, other in pairwise(frames)])
    steps /= np.abs(mixer.blend(size=SIDE, seed=0).image - mixer.blend(size=SIDE, seed=1).image).mean()
    yield row(
        "Morph, 24 frames: change a frame, over that between two seeds",
        f"mean {steps.mean():.2f}, most {steps.max():.2f}",
    )
    middle = detail(as_saved(frames[12].image), inputs_at(files, SIDE), frames[12].weights)[0]
    yield row("Morph: finest detail of the middle frame", f"{middle:.2f}")
    if data.materials:
        yield from _materials(data.materials[:2])
