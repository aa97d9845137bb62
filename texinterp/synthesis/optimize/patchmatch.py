"""One iteration of PatchMatch (Barnes et al. 2009): each patch takes the cheapest of a few promising atoms.

Candidates come from the patches around it, as there. In place of a random search nearby they also come from a graph of
like patches, as in k-coherence (Tong et al. 2002).
"""

from typing import Any, NamedTuple

import numpy as np

from texinterp.features.patches import TOGETHER, band_pitch, project_row
from texinterp.features.rows import Wrap
from texinterp.runtime.arrays import Floats, Indices
from texinterp.runtime.compiler import draw, inline, kernel
from texinterp.runtime.lanes import LANES, load, peek, prefetch, splat, squared_distance, store
from texinterp.transport.neighbours import NEIGHBOURS

# The slots of a patch's candidates. The first are neighbours of its atom in the graph. The next continue
# the atoms of the patches around, which are named as the iteration meets them.
NEAR = 6
ROW_BEHIND, ROW_AHEAD, NEXT, SIBLING, RANDOM, GATHERED = range(NEAR, NEAR + 6)
CANDIDATES = GATHERED + 2  # Also its own atom, and the one that continues the patch just decided.
ENDLESS: Any = np.float32(np.inf)
LOOKAHEAD = 4  # Patches between asking for candidates' descriptors and comparing them.


class Atoms(NamedTuple):
    """Those that patches may take; see `TargetMeasure`, `Scale` and `Potentials`."""

    descriptors: Floats
    anchors: Indices
    siblings: Indices
    neighbours: Indices
    columns: Indices  # Of each input's patches.
    penalties: Floats  # For each atom: its penalty, and what one more user adds to it.


class Patches(NamedTuple):
    """The output's. A patch's descriptor is its projection on `axes`, under its zone's affine map if there is one."""

    image: Floats
    size: int
    wrap: Wrap
    axes: Floats
    maps: Floats
    zones: Indices


class Iteration(NamedTuple):
    """One pass. Other strips are seen only through `before`, so strips can run at once."""

    direction: int
    seed: int
    coherence: float  # Off an atom's cost for each patch around that it continues.
    live: bool  # Whether this is the only strip, and so may charge for each move at once.
    before: Indices
    chosen: Indices
    errors: Floats  # Becomes each row's sum of distance².


@inline
def _apply_map(queries: Floats, x: int, maps: Floats, zone: int, out: int) -> None:
    """queries[out] = queries[x] @ maps[zone, :-1] + maps[zone, -1]."""
    width = queries.shape[1]
    start = zone * (width + 1) * width
    for block in range(width // LANES):
        at = start + block * LANES
        even, odd = load(maps, at + width * width), splat(0.0)
        for pair in range(width // 2):
            even = even + splat(peek(queries, x * width + 2 * pair)) * load(maps, at + 2 * pair * width)
            odd = odd + splat(peek(queries, x * width + 2 * pair + 1)) * load(maps, at + (2 * pair + 1) * width)
        store(queries, out * width + block * LANES, even + odd)


@inline
def _shifted(atom: int, down: int, right: int, atoms: Atoms) -> int:
    """The atom so many patches away in its input. Past an edge this is some other atom, which does no harm."""
    if down:
        anchor = np.uint32(max(atom, 0)) // np.uint32(atoms.neighbours.shape[1])
        atom += down * peek(atoms.columns, peek(atoms.anchors, anchor))
    return min(max(atom + right, 0), len(atoms.descriptors) - 1)


@inline
def _gather_candidates(y: int, behind: Indices, atoms: Atoms, iteration: Iteration, candidates: Indices) -> None:
    """For a whole row at once, so that the comparisons can ask for their descriptors ahead."""
    (rows, length), before, direction = iteration.before.shape, iteration.before, iteration.direction
    count, anchors = atoms.neighbours.shape[1], len(atoms.anchors)
    row_behind, row_ahead = (y - direction) % rows * length, (y + direction) % rows * length
    for x in range(length):
        place = y * length + x
        atom = max(peek(before, place), 0)
        anchor = np.uint32(atom) // np.uint32(count)
        first, turn = anchor * count, draw(iteration.seed, 2 * place, NEIGHBOURS * anchors)
        listed = (peek(atoms.anchors, anchor) * count + atom - first) * NEIGHBOURS
        for slot in range(NEAR):
            candidates[x, slot] = first + peek(atoms.neighbours, listed + ((turn + slot) & (NEIGHBOURS - 1)))
        beside = y * length + min(max(x + direction, 0), length - 1)
        candidates[x, ROW_BEHIND] = _shifted(peek(behind, row_behind + x), direction, 0, atoms)
        candidates[x, ROW_AHEAD] = _shifted(peek(before, row_ahead + x), -direction, 0, atoms)
        candidates[x, NEXT] = _shifted(peek(before, beside), 0, -direction, atoms)
        candidates[x, SIBLING] = peek(atoms.siblings, atom * anchors + turn // NEIGHBOURS) if anchors > 1 else atom
        candidates[x, RANDOM] = draw(iteration.seed, 2 * place + 1, len(atoms.descriptors))


@kernel
def search_rows(top: int, bottom: int, patches: Patches, atoms: Atoms, iteration: Iteration) -> None:
    """Each patch in these rows takes the candidate of least distance² + penalties − coherence."""
    descriptors = atoms.descriptors
    penalties = atoms.penalties
    direction = iteration.direction
    coherence = np.float32(iteration.coherence)
    length, width = iteration.chosen.shape[1], descriptors.shape[1]
    band = np.zeros(patches.size * band_pitch(patches.image, patches.size), np.float32)
    queries = np.zeros((patches.image.shape[1] + TOGETHER, width), np.float32)
    candidates = np.empty((length, GATHERED), np.int32)
    for step in range(bottom - top):
        y = top + step if direction > 0 else bottom - 1 - step
        project_row(patches.image, y, patches.size, patches.wrap, patches.axes, 0, 1, band, queries)
        _gather_candidates(y, iteration.chosen if step else iteration.before, atoms, iteration, candidates)
        error, best = 0.0, peek(iteration.before, y * length + (length - 1 if direction > 0 else 0))
        for across in range(length):
            x = across if direction > 0 else length - 1 - across
            atom = peek(iteration.before, y * length + x)
            if atom < 0:
                continue
            query = len(queries) - 1 if len(patches.maps) else x
            if len(patches.maps):
                zone = peek(patches.zones, y * length + x) if len(patches.maps) > 1 else 0
                _apply_map(queries, x, patches.maps, zone, query)
            at, coming = x * GATHERED, min(max(x + direction * LOOKAHEAD, 0), length - 1) * GATHERED
            for slot in range(GATHERED):
                prefetch(descriptors, peek(candidates, coming + slot) * width)
                prefetch(penalties, 2 * peek(candidates, coming + slot))
            behind, ahead = peek(candidates, at + ROW_BEHIND), peek(candidates, at + ROW_AHEAD)
            following, previous = peek(candidates, at + NEXT), _shifted(best, 0, direction, atoms)
            least, best_distance, best = ENDLESS, ENDLESS, atom
            for slot in range(CANDIDATES):
                other = atom if slot == 0 else peek(candidates, at + slot - 1) if slot <= GATHERED else previous
                distance = squared_distance(queries, query, descriptors, other, width)
                continued = (other == behind) + (other == ahead) + (other == following) + (other == previous)
                cost = distance + peek(penalties, 2 * other) - coherence * np.float32(continued)
                if slot == 0:  # A patch does not crowd itself.
                    cost -= peek(penalties, 2 * atom + 1)
                best, best_distance = (other, distance) if cost < least else (best, best_distance)
                least = min(least, cost)
            if iteration.live and best != atom:
                penalties[atom, 0] -= penalties[atom, 1]
                penalties[best, 0] += penalties[best, 1]
            iteration.chosen[y, x] = best
            error += best_distance
        iteration.errors[y] = error
