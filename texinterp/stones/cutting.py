"""From the chance of a joint at each pixel to stones. A gap in a joint does not join two, as all the border counts."""

from typing import NamedTuple

import numpy as np

from texinterp.analysis.distances import signed_distances
from texinterp.features.filters import gaussian_blurred
from texinterp.features.rows import Wrap
from texinterp.runtime.arrays import Floats, Indices
from texinterp.stones.labels import (
    CRUMB,
    Contacts,
    Stones,
    basins_of,
    borders_of,
    grown,
    renumbered,
    sums_by,
    usual_area,
)

# Cells are merged across borders whose mean chance is below each of these in turn. Training counts a missed joint
# double, so the network's chances run high, and the last is over a half.
LEVELS = (0.1, 0.3, 0.45, 0.55)
CLEAR = 0.7  # Of its width: a border that is surely no joint for so long runs across a face.
SLOPE = 0.02  # For each pixel from a joint, so that a flat face drains to its middle.


class Cut(NamedTuple):
    stones: Stones
    agreement: float  # From 0 to 1: how well their borders and the joints that were seen are the same lines.


def _merged(owners: Indices, contacts: Contacts, level: float) -> tuple[Indices, Contacts]:
    """Across every contact whose mean is below the level, the lowest first. Also the contacts that are left."""
    while (is_open := (means := contacts.sums / contacts.lengths) < level).any():
        joined = contacts.joined(int(owners.max()) + 1, np.where(is_open, means, np.inf))
        owners, contacts = joined[owners], contacts.merged(joined)
    return owners, contacts


def _faces_joined(basins: Indices, borders: Floats, depths: Floats, wrap: Wrap) -> Indices:
    """An owner for each basin. A border across a narrow face also crosses the joints, so its mean would mislead."""
    contacts = Contacts.of(basins, (borders > LEVELS[0]).astype(np.float32), wrap)
    radii = np.zeros(basins.max() + 1, np.float32)
    np.maximum.at(radii, basins.ravel(), depths.ravel())
    joint = -4 * depths.clip(max=0).sum(dtype=np.float64) / max(np.count_nonzero(depths < 0), 1)  # Their width.
    is_clear = contacts.lengths - contacts.sums > CLEAR * 2 * radii[contacts.pairs].min(axis=0)
    is_across = is_clear & (contacts.sums < 2.5 * joint + 3)
    openings = Contacts(contacts.pairs[:, is_across], contacts.lengths[is_across], contacts.sums[is_across])
    return _merged(np.arange(len(radii), dtype=np.int32), openings, np.inf)[0]


def _cells(borders: Floats, wrap: Wrap) -> Indices:
    """The basins between the joints, merged until every border is more likely a joint than not."""
    depths = signed_distances(borders < 0.5, wrap)
    basins = basins_of(gaussian_blurred(borders - np.float32(SLOPE) * depths, 0.8, wrap), wrap)
    owners = _faces_joined(basins, borders, depths, wrap)
    contacts = Contacts.of(owners[basins], borders, wrap)
    for level in LEVELS:
        owners, contacts = _merged(owners, contacts, level)
    return owners[basins]


def cut_of(borders: Floats, faces: Floats, wrap: Wrap) -> Cut | None:
    """None, unless there are two stones or more."""
    labels = _cells(borders, wrap)
    is_face = (faces > 0.5) & ~borders_of(labels, wrap)
    areas = sums_by(labels, is_face & (borders < 0.5))
    if np.count_nonzero(areas) < 2:
        return None
    is_kept = (areas > CRUMB * usual_area(areas[areas > 0]))[labels]
    labels = renumbered(grown(np.where(is_kept, labels, -1), wrap))
    is_border = borders_of(labels, wrap)
    if not is_border.any():
        return None
    is_face &= is_kept & ~is_border
    strays = borders[gaussian_blurred(1 - is_face.astype(np.float32), 1.5, wrap) < 0.05]
    seen = borders[is_border].sum(dtype=np.float64)
    agreement = seen / (np.count_nonzero(is_border) + strays.sum(dtype=np.float64) / 2)
    return Cut(Stones(labels, is_face.astype(np.float32), wrap), float(agreement))
