"""How near the matching kernel comes to the rate at which memory can serve it."""

import numpy as np

from benchmarks.harness import Data, Lines, head, quickest, row
from benchmarks.quality import FOUR, inputs_at
from texinterp.features.clouds import build_scale
from texinterp.options import Options
from texinterp.runtime.arrays import Floats, Indices
from texinterp.runtime.compiler import kernel
from texinterp.runtime.lanes import LANES, load, peek, prefetch, splat, total
from texinterp.runtime.threads import using_threads
from texinterp.synthesis.optimize.matching import Matching
from texinterp.synthesis.optimize.patchmatch import CANDIDATES
from texinterp.synthesis.target.measures import barycenter_measure
from texinterp.synthesis.target.pyramids import Clouds

READS = 1 << 22
AHEAD = 48


@kernel
def _read_at_random(descriptors: Floats, rows: Indices) -> float:
    sums = splat(0.0)
    for index in range(len(rows) - AHEAD):
        prefetch(descriptors, peek(rows, index + AHEAD) * LANES)
        sums = sums + load(descriptors, peek(rows, index) * LANES)
    return total(sums)


def _rates(images: list[Floats]) -> str:
    random, image = np.random.default_rng(0), images[0]
    level = Clouds(build_scale(images, 4, 16), Options())
    measure = barycenter_measure(level, np.full(len(images), 1 / len(images)), None)[0]
    matching = Matching.at_random(measure, (len(image), image.shape[1]), (True, True), random)
    rows = random.integers(len(measure.descriptors), size=READS, dtype=np.int32)
    with using_threads(1):
        candidates = CANDIDATES * matching.chosen.size / quickest(lambda: matching.iterate(image, random), 6)
    reads = READS / quickest(lambda: _read_at_random(measure.descriptors, rows), 4)
    return row(
        f"{measure.descriptors.nbytes / 1e6:.0f} MB",
        f"{candidates / 1e6:.0f} million",
        f"{reads / 1e6:.0f} million",
        f"{candidates / reads:.0%}",
    )


def matching(data: Data) -> Lines:
    yield head("Atoms' descriptors", "Candidates a second, one thread", "Random 64-byte reads a second", "Ratio")
    for folder, side in [(data.textures, 256), *([(data.large, 1024)] if data.large else [])]:
        yield _rates([each.astype(np.float32) for each in inputs_at(data.pick(FOUR, 0, folder), side)])
