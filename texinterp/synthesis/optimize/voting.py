"""Voting (Wexler et al. 2007), from atoms back to pixels: the average of the patches that lie over each pixel."""

from collections.abc import Sequence

import numpy as np

from texinterp.features.clouds import Scale
from texinterp.features.patches import add_averaged_row, band_pitch
from texinterp.features.rows import Wrap, inside
from texinterp.runtime.arrays import Floats, Indices
from texinterp.runtime.compiler import kernel
from texinterp.runtime.lanes import LANES, load, padded, peek, prefetch, splat, store
from texinterp.runtime.threads import in_strips
from texinterp.synthesis.target.measures import Recipes
from texinterp.synthesis.target.zones import at_patch_centres

LOOKAHEAD = 6


def vote(scale: Scale, recipes: Recipes, chosen: Indices, wrap: Wrap, out: Floats) -> None:
    """Add to `out` the image of the atoms `chosen` for its patches. Patches without one (−1) count as zero."""
    channels = out.shape[2]
    pitches = np.array([scale.images[index].shape[1] * channels for index in recipes.inputs], np.int32)
    in_patch = (np.arange(padded(scale.size * channels)) < scale.size * channels).astype(np.float32)
    arguments = scale.pixels, pitches, recipes.origins, recipes.shares, chosen, scale.size, in_patch, wrap, out
    in_strips(_vote, out.shape[0], out.shape[1], *arguments)


def hardest_vote(scale: Scale, recipes: Recipes, chosen: Indices, average: Floats) -> Floats:
    """For each pixel, of the values that the patches over it have there, the nearest to their average.

    Pixel art needs it: the average itself is too smooth, and the joints between tiles would stand out beside it.
    """
    (rows, columns, channels), atoms = average.shape, np.maximum(chosen, 0)
    pitches = np.array([scale.images[index].shape[1] * channels for index in recipes.inputs])
    origins, shares = recipes.origins[atoms], np.broadcast_to(recipes.shares, recipes.origins.shape)[atoms]
    out, least = average.copy(), np.full((rows, columns), np.inf, np.float32)
    for down, across in np.ndindex(scale.size, scale.size):
        starts = origins + down * pitches + across * channels
        values = np.einsum("yxj,yxjc->yxc", shares, scale.pixels[starts[..., None] + np.arange(channels)])
        place = np.ix_((np.arange(len(atoms)) + down) % rows, (np.arange(atoms.shape[1]) + across) % columns)
        misses = np.square(values - average[place]).sum(axis=2)
        is_nearer = misses < least[place]
        out[place], least[place] = np.where(is_nearer[..., None], values, out[place]), np.minimum(misses, least[place])
    return out


def withheld(
    recipes: Recipes, chosen: Indices, guided: Sequence[tuple[int, Floats]], size: int, wrap: Wrap
) -> tuple[Recipes, Indices, list[Floats]]:
    """Leave a share of some inputs' parts out of a vote. Also returns how much of each pixel each then lacks."""
    if not guided:
        return recipes, chosen, []
    if len(recipes.shares) > 1 or any(weight.size > 1 for _, weight in guided):  # Each patch needs its own recipe.
        atoms = np.maximum(chosen.ravel(), 0)
        shares = np.broadcast_to(recipes.shares, recipes.origins.shape)[atoms]
        recipes = Recipes(recipes.inputs, recipes.origins[atoms], shares)
        chosen = np.where(chosen < 0, -1, np.arange(chosen.size, dtype=np.int32).reshape(chosen.shape))
    shares, lacking = recipes.shares.copy(), []
    for source, weight in guided:
        part = recipes.inputs.tolist().index(source)
        taken = recipes.shares[:, part] * (at_patch_centres(weight, size, wrap) if weight.size > 1 else weight).ravel()
        shares[:, part] -= taken
        lacking.append(
            taken[:, None, None] if len(shares) == 1 else _over_pixels(taken.reshape(chosen.shape), size, wrap)
        )
    return recipes._replace(shares=shares), chosen, lacking


def _over_pixels(values: Floats, size: int, wrap: Wrap) -> Floats:
    """For each pixel, the mean value of the patches that lie over it."""
    planes = np.dstack([values, np.ones_like(values)])
    planes = np.pad(planes, [*((0, 0 if wraps else size - 1) for wraps in wrap), (0, 0)])
    for axis in 0, 1:
        planes = np.sum([np.roll(planes, step, axis) for step in range(size)], axis=0)
    return planes[..., :1] / planes[..., 1:]


@kernel
def _vote(
    top: int, bottom: int, pixels: Floats, pitches: Indices, origins: Indices, shares: Floats, chosen: Indices,
    size: int, in_patch: Floats, wrap: Wrap, out: Floats,
) -> None:  # fmt: skip
    """A strip also sums the patches that reach into it from above, so it writes only rows of its own."""
    (rows, columns), channels, parts = chosen.shape, out.shape[2], len(pitches)
    pitch, share_step = band_pitch(out, size), parts if len(shares) > 1 else 0
    sums = np.zeros(size * pitch, np.float32)  # A ring of rows.
    starts = np.empty((columns + LOOKAHEAD, parts), np.int32)
    starts[:] = 0
    for y in range(top - size + 1, bottom):
        ring = (y + size) % size
        if wrap[0] or 0 <= y < rows:
            line = inside(y, rows, True) * columns
            for x in range(columns):
                for part in range(parts):
                    starts[x, part] = peek(origins, max(peek(chosen, line + x), 0) * parts + part)
            for x in range(columns):
                atom = peek(chosen, line + x)
                if atom < 0:
                    continue
                for row in range(size):
                    at = (ring + row - size * (ring + row >= size)) * pitch + x * channels
                    for vector in range(len(in_patch) // LANES):
                        lane, mixed = vector * LANES, splat(0.0)
                        for part in range(parts):
                            within = row * peek(pitches, part) + lane
                            prefetch(pixels, peek(starts, (x + LOOKAHEAD) * parts + part) + within)
                            patch_row = load(pixels, peek(starts, x * parts + part) + within)
                            mixed = mixed + splat(peek(shares, atom * share_step + part)) * patch_row
                        store(sums, at + lane, load(sums, at + lane) + mixed * load(in_patch, lane))
        if y >= top:
            add_averaged_row(sums, ring * pitch, y, size, wrap, out)
        else:
            sums[ring * pitch : (ring + 1) * pitch] = 0
