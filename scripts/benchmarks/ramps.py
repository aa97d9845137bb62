"""How near a ramp is to the true blends and covers, on pairs that are drawn at random from the library."""

import csv
from itertools import combinations, product
from pathlib import Path

import numpy as np

from benchmarks.harness import Data, Lines, head, row
from benchmarks.scores import detail
from texinterp import Mixer
from texinterp.arrangement.coursework import Coursework

PAIRS, WEIGHTS = 28, 6


def _kind(mixer: Mixer, keys: int) -> str:
    layout = mixer.plan("blend")._layout
    if keys == 2:
        return "Covers"
    if layout.masonry and len(layout.masonry.stones) > 1:
        return "Courses" if isinstance(layout.masonry, Coursework) else "Stones"
    return "In a common frame" if layout.groups else "Other blends"


def ramps(data: Data) -> Lines:
    if not (library := data.library):
        return
    with (library / "index.tsv").open(encoding="utf-8") as file:
        index, random = list(csv.DictReader(file, delimiter="\t")), np.random.default_rng(46)

    def of(*kinds: str) -> list[Path]:
        return [library / entry["id"] for entry in index if entry["kind"] in kinds]

    walls = of("bricks", "stonewall", "paving")
    groups = [list(combinations(walls, 2))] * 3 + [list(product(walls, of("grass", "snow")))]
    groups += [list(combinations(of(kind), 2)) for kind in ("sand", "rock", "ground")]
    scores = dict[str, list[tuple[float, float]]]()
    for number in range(PAIRS):
        pairs = groups[number % len(groups)]
        mixer = Mixer(list(pairs[random.integers(len(pairs))]))
        ramp = mixer.ramp()
        kind = _kind(mixer, len(ramp.keys))
        row_of_covers = mixer.grid(2 * WEIGHTS + 1, size=512)[1::2] if kind == "Covers" else []
        for step, weight in enumerate(random.random(WEIGHTS)):
            true = row_of_covers[step] if row_of_covers else mixer.blend([1 - weight, weight])
            played = ramp.at(true.weights[1]).image
            correlation = np.corrcoef(played.mean(axis=2).ravel(), true.image.mean(axis=2).ravel())[0, 1]
            scores.setdefault(kind, []).append((correlation, detail(played, [true.image])[0]))
    yield head("Ramps", "Pairs", "Correlation", "Finest detail")
    for kind, values in sorted(scores.items()):
        correlations, details = np.transpose(values)
        yield row(
            kind, str(len(values) // WEIGHTS), f"{correlations.mean():.2f}, worst {correlations.min():.2f}",
            f"{details.mean():.2f}, from {details.min():.2f} to {details.max():.2f}",
        )  # fmt: skip
