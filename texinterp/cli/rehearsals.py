"""Compiling on several cores. Numba compiles one kernel at a time, so other processes put the later ones in its cache.

Each rehearsal calls some kernels on tiny arrays of the types that a real run has.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from texinterp.cli.helpers import helper

SIDE = 16


def _image() -> np.ndarray:
    return np.random.default_rng(0).random((SIDE, SIDE, 3), np.float32)


def _plans() -> None:
    from texinterp.barycenter import Measure, pairwise

    pairwise(map(Measure, _image().reshape(2, -1, 16)), solver="approximate")


def _slices() -> None:
    from texinterp.features.source_map import SourceMap
    from texinterp.synthesis.target.slices import SlicedTarget, patch_samples
    from texinterp.synthesis.target.zones import one_zone

    image, places, ones = _image(), np.zeros((SIDE // 2,) * 2, np.int32), np.ones((1, 1, 1), np.float32)
    SourceMap(places, places).add_blocks(image, 1, ones[0], ones, (True, True), image.copy())
    SlicedTarget([patch_samples(image)]).step(image, 4, 0, one_zone(np.ones(1)), (True, True), SIDE, 0, False)


def _quilts() -> None:
    from texinterp.mixer import Mixer

    Mixer([np.tile(_image(), (3, 3, 1))], structure="keep", threads=1).blend()


def _stones() -> None:
    from texinterp.features.rows import TORUS
    from texinterp.stones.labels import Stones
    from texinterp.stones.laying import Placed, relaxed
    from texinterp.stones.nets import net_of
    from texinterp.stones.transfer import warp_onto

    rows, columns = np.indices((SIDE, SIDE), np.int32)
    faces = ((rows % 8 > 1) & (columns % 8 > 1)).astype(np.float32)
    net = net_of(Stones(rows // 8 * 2 + columns // 8, faces, TORUS), {"color": _image()})
    warp_onto(net, net, 0)
    relaxed(Placed(*net.shapes[:-1], np.zeros(4), np.tile(np.eye(2), (4, 1, 1))), (SIDE, SIDE))


REHEARSALS = (_plans, _slices, _quilts, _stones)


def rehearse(numbers: list[int]) -> None:
    for number in numbers:
        REHEARSALS[number]()


@contextmanager
def compiling_ahead(cores: int) -> Iterator[None]:
    """On so many spare cores, for as long as the block lasts."""
    numbers = list(range(len(REHEARSALS)))
    with ExitStack() as running:
        for first in numbers[:cores]:
            running.enter_context(helper(rehearse, numbers[first::cores]))
        yield
