"""The quilt's cut, search, levelling and stitching, against plain or independent versions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, sparse
from scipy.sparse.csgraph import maximum_flow
from support import sweeping, texture

from texinterp.analysis.edges import rotation
from texinterp.analysis.regularity import Regularity
from texinterp.features.bilinear import sampled
from texinterp.features.source_map import SourceMap
from texinterp.quilting.fitting import Fit
from texinterp.quilting.graph_cut import minimum_cut
from texinterp.quilting.index import cell_centres, index_of
from texinterp.quilting.levelling import _relax
from texinterp.quilting.seams import WAYS
from texinterp.quilting.stitching import Quilt

IMAGE, BOTH, SIDES = texture(0, (48, 48)), (True, True), np.array([48.0, 48])
INDEX = index_of(IMAGE, Regularity(shape=(48, 48), wrap=BOTH))


@sweeping(200)
@given(st.integers(0, 10**6), st.integers(1, 20), st.integers(1, 20))
def test_the_cut_gains_as_much_as_scipys_maximum_flow_allows(seed, rows, columns):
    random, count = np.random.default_rng(seed), rows * columns
    gains = random.integers(-30, 30, (rows, columns)) * (random.random((rows, columns)) < random.random())
    borders, nodes = random.integers(0, 12, (rows, columns, 4)), np.arange(count).reshape(rows, columns)
    arcs = [(nodes[here], nodes[there], borders[here][..., way]) for way, (here, there) in enumerate(WAYS)]
    terminals = [(0 * nodes + count, nodes, gains.clip(0)), (nodes, 0 * nodes + count + 1, (-gains).clip(0))]
    starts, ends, capacities = (
        np.concatenate([each.ravel() for each in part]) for part in zip(*arcs, *terminals, strict=True)
    )
    graph = sparse.csr_array(
        (capacities.astype(np.int32), (starts.astype(np.int32), ends.astype(np.int32))), (count + 2,) * 2
    )
    taken = minimum_cut(gains.astype(np.float32), borders.astype(np.float32)).ravel()
    gained = gains.ravel()[taken].sum() - sum(costs[taken[start] & ~taken[end]].sum() for start, end, costs in arcs)
    assert gained == gains.clip(0).sum() - maximum_flow(graph, count, count + 1).flow_value


@pytest.mark.parametrize(("wraps", "mode"), [(True, "grid-wrap"), (False, "nearest")])
def test_sampling_is_scipys_bilinear_interpolation(wraps, mode):
    places = np.random.default_rng(0).uniform(-30, 60, (200, 2))
    wanted = ndimage.map_coordinates(IMAGE[..., 1], (2 * places - 0.5).T, order=1, mode=mode)
    np.testing.assert_allclose(sampled(IMAGE, places, SIDES / 2, (wraps, wraps))[:, 1], wanted, atol=1e-5)


def test_the_search_gives_each_offsets_weighted_mismatch():
    random, soft = np.random.default_rng(0), INDEX.soft
    wanted, weights = soft[5:16, 20:29], random.random((11, 9), np.float32)
    costs, shares = INDEX.search(wanted, weights, weights)[0], (weights / weights.sum())[..., None]
    assert np.unravel_index(costs.argmin(), costs.shape) == (10, 24)
    for row, column in random.integers(48, size=(20, 2)):
        there = np.roll(soft, (5 - row, 4 - column), (0, 1))[:11, :9]
        plain = (shares * (there - wanted) ** 2).sum() / (shares * (there**2 + wanted**2)).sum()
        assert costs[row, column] == pytest.approx(plain, abs=0.01)


def test_relaxing_solves_the_screened_poisson_equation():
    random, nodes = np.random.default_rng(0), np.arange(42).reshape(6, 7)
    sources, ties, is_open = random.normal(size=(6, 7, 1)).astype("f"), random.random((2, 6, 7), "f"), nodes % 5 > 0
    matrix, tones = 0.1 * np.eye(42), np.zeros_like(sources)
    for axis in 0, 1:
        steps = np.eye(42) - np.eye(42)[np.roll(nodes, -1, axis).ravel()]
        matrix += steps.T @ (ties[axis].reshape(-1, 1) * steps)
    _relax(sources, *ties, is_open, 0.1, 1.5, 80, tones)
    wanted = np.linalg.solve(matrix[np.ix_(*[is_open.ravel()] * 2)], sources[is_open])
    np.testing.assert_allclose(tones[is_open], wanted, atol=1e-4)
    assert not tones[~is_open].any()


def quilt_of(places, linear, tones=None):
    tones = np.zeros((*places.shape[:2], 3), np.float32) if tones is None else tones
    return Quilt(places, tones, (False, False), Fit(SIDES, linear, np.diag(SIDES), np.zeros(2)), INDEX)


def test_one_piece_is_stitched_as_a_source_map_is_sampled():
    linear = 1.1 * rotation(0.3)
    quilt = quilt_of((cell_centres(np.array([7, 9]), SIDES) - 24) @ linear.T + 24, linear)
    wanted = SourceMap.affine(linear, (48, 48), (48, 48), BOTH).sample(IMAGE)
    np.testing.assert_allclose(quilt.pixels(IMAGE, (48, 48), (48, 48), np.ones(3, "f")), wanted, atol=2e-3)


def test_two_pieces_have_their_own_pixels_and_tones_up_to_a_narrow_fade():
    places, tones = cell_centres(np.array([6, 6]), SIDES), np.zeros((6, 6, 3), np.float32)
    places[:, 3:] += (5, -11)
    tones[:, 3:] = 0.25
    quilt, moved = quilt_of(places, np.eye(2), tones), np.roll(IMAGE, (-5, 11), (0, 1))
    soft, hard = (quilt.pixels(IMAGE, (48, 48), (48, 48), gains) for gains in (np.full(3, 2, "f"), None))
    np.testing.assert_allclose(soft[:, :23], IMAGE[:, :23], atol=1e-3)
    np.testing.assert_allclose(soft[:, 25:], moved[:, 25:] + 0.5, atol=1e-3)
    assert (soft[:, 23] > IMAGE[:, 23]).mean() > 0.9
    np.testing.assert_array_equal(hard, np.hstack([IMAGE[:, :24], moved[:, 24:]]))
