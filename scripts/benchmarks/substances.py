"""Whether unlike substances stay themselves, on pairs that are drawn at random from the library."""

import csv
from collections.abc import Sequence
from itertools import combinations, product
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmarks.harness import Data, Lines, head, row
from benchmarks.scores import Array
from texinterp import Mixer
from texinterp.covering.substances import substances_of

PAIRS = 12
WALLS = ("bricks", "stonewall", "paving")
UNLIKE = [(WALLS, "grass"), (WALLS, "snow"), (WALLS, "sand"), (("grass",), "snow"), (("rock", "ground"), "snow")]
ALIKE = ("bricks", "bark", "sand", "wood", "rock", "snow", "grass")


def _between(ground: Array, layer: Array, *images: Array) -> list[np.ndarray]:
    """Where each pixel lies from the ground's colour, at 0, to the layer's, at 1, along Fisher's discriminant."""
    ends = [np.broadcast_to(image, (*image.shape[:2], 3)).reshape(-1, 3) for image in (ground, layer)]
    step = ends[1].mean(axis=0) - ends[0].mean(axis=0)
    axis = np.linalg.solve(np.cov(ends[0].T) + np.cov(ends[1].T) + 1e-4 * np.eye(3), step)
    return [(image - ends[0].mean(axis=0)) @ axis / (step @ axis) for image in images]


def tint(image: Array, ground: Array, layer: Array) -> float:
    """The share of the pixels in the middle third between the two colours, beyond the inputs' own."""
    made, *ends = (np.mean(np.abs(places - 0.5) < 1 / 6) for places in _between(ground, layer, image, ground, layer))
    return float(made - np.mean(ends))


def grain(image: Array, ground: Array, layer: Array) -> float:
    """The share of the variance of which substance shows that is finer than 1/128 of the side."""
    is_layer = (_between(ground, layer, image)[0] > 0.5).astype(np.float32)
    return float(np.var(is_layer - ndimage.gaussian_filter(is_layer, len(image) / 256, mode="wrap")) / is_layer.var())


def _mean(values: Sequence[float]) -> str:
    return f"{np.mean(values):.2f}, from {min(values):.2f} to {max(values):.2f}"


def _is_covered(first: Path, second: Path) -> bool:
    return len(substances_of(Mixer([first, second])._exemplars)[0]) > 1


def substances(data: Data) -> Lines:
    if not (library := data.library):
        return
    with (library / "index.tsv").open(encoding="utf-8") as file:
        index, random = list(csv.DictReader(file, delimiter="\t")), np.random.default_rng(45)

    def of(*kinds: str) -> list[Path]:
        return [library / entry["id"] for entry in index if entry["kind"] in kinds]

    def drawn(pairs: list[tuple[Path, Path]], count: int = PAIRS) -> list[tuple[Path, Path]]:
        return [pairs[at] for at in random.permutation(len(pairs))[:count]]

    unlike = [pair for grounds, layer in UNLIKE for pair in drawn(list(product(of(*grounds), of(layer))), 4)]
    alike = [pair for kind in ALIKE for pair in drawn(list(combinations(of(kind), 2)), 4)]
    rows, paintings, grains = [], [], []
    for pair in unlike:
        mixer = Mixer(list(pair))
        ground, middle, layer = (tile.image for tile in mixer.grid(3, size=512))
        rows.append(tint(middle, ground, layer))
        paintings.append(tint(mixer.paint("horizontal").image, ground, layer))
        grains.append(grain(mixer.cover([3, 2]).image, ground, layer))
    in_joints = []
    for wall, _ in drawn([(wall, wall) for wall in of(*WALLS) if Mixer([wall])._exemplars.items[0].stones]):
        mixer = Mixer([wall, library / "Moss002"], derive="id")
        is_joint, mask = mixer.cover([1, 0]).maps["id"] == 0, mixer.cover([85, 15]).mask
        assert mask is not None
        in_joints.append(float(is_joint[mask > 0.5].mean()))
    mixer = Mixer([library / "PaintedMetal006", library / "Rust004"])
    paint, mask = mixer.cover([1, 0]).image, mixer.cover([3, 1]).mask
    assert mask is not None
    is_near = ndimage.distance_transform_edt(~ndimage.binary_opening(paint[..., 0] > paint[..., 1])) <= 8
    yield head("Substances", "Result")
    yield row(
        "Pairs of unlike kinds that cover each other", f"{sum(_is_covered(*pair) for pair in unlike)} of {len(unlike)}"
    )
    yield row("Pairs of one kind that blend", f"{sum(not _is_covered(*pair) for pair in alike)} of {len(alike)}")
    yield row("Tint halfway along a row of unlike kinds", _mean(rows))
    yield row("Tint of their painting", _mean(paintings))
    yield row("Grain of their cover at 40%", _mean(grains))
    yield row("Moss at 15% that lies in a wall's joints", _mean(in_joints))
    yield row(
        "Rust at 25% that lies within 8 pixels of a painted metal's own", f"{is_near[mask[..., 0] > 0.5].mean():.2f}"
    )
