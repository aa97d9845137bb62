"""From what the patches hold to an image, in which each exemplar's guide stands in for its part."""

from collections.abc import Mapping

import numpy as np

from texinterp.features.source_map import SourceMap
from texinterp.runtime.arrays import Floats, Indices
from texinterp.runtime.threads import by_rows
from texinterp.synthesis.constraints import ALL, Constraints, guides_for
from texinterp.synthesis.optimize.voting import hardest_vote, vote, withheld
from texinterp.synthesis.target.measures import Recipes
from texinterp.synthesis.target.target import Target

SourceMaps = Mapping[int, tuple[SourceMap, Floats]]  # By exemplar, each with its share in the pixels over its weight.


def voted(target: Target, constraints: Constraints, index: int, recipes: Recipes, chosen: Indices) -> Floats:
    """At a scale that is searched: the vote of the patches' atoms."""
    scale = target.pyramids.clouds[index].scale
    image = np.zeros((*target.shape_at(index), len(target.pyramids.gains)), np.float32)
    guides = [each for each in constraints if each.source is not None and each.source in recipes.inputs]
    guided = [(each.source, each.weights[index]) for each in guides if each.source is not None]
    parts, atoms, shares = withheld(recipes, chosen, guided, scale.size, target.wrap)
    vote(scale, parts, atoms, target.wrap, image)
    for guide, share in zip(guides, shares, strict=True):
        image += share * guide.image(index, ALL)
    return hardest_vote(scale, recipes, chosen, image) if index == 0 and target.options.palette == "keep" else image


def source_maps(target: Target, recipes: Recipes, chosen: Indices) -> SourceMaps:
    """For the finest scale that is searched. A pixel follows the patch that it lies in the middle of."""
    index = target.canvas.first_searched
    scale, weights, found = target.pyramids.clouds[index].scale, target.local_weights(index), {}
    patches, steps = [], []
    for count, fitting, wraps in zip(target.shape_at(index), chosen.shape, target.wrap, strict=True):
        corners = np.arange(count, dtype=np.int32) - scale.size // 2
        patches.append(corners % fitting if wraps else np.clip(corners, 0, fitting - 1))
        steps.append(scale.size // 2 + (corners - patches[-1]) * (not wraps))
    atoms = np.maximum(chosen, 0)[np.ix_(*patches)]
    starts = np.cumsum([0, *(image.size for image in scale.images)]).tolist()
    for part, source in enumerate(recipes.inputs.tolist()):
        _, width, channels = scale.images[source].shape
        rows, columns = np.divmod((recipes.origins[atoms, part] - starts[source]) // channels, width)
        shares = recipes.shares[atoms, part] if len(recipes.shares) > 1 else recipes.shares[:, part, None]
        found[source] = SourceMap(rows + steps[0][:, None], columns + steps[1]), shares / (weights[..., source] + 1e-9)
    return found


def looked_up(target: Target, constraints: Constraints, maps: SourceMaps, scale: int, number: int) -> Floats:
    """One map at a scale that is not searched: what the exemplars have at the places of one that is."""
    pyramids, weights = target.pyramids, target.local_weights(scale)
    group, depth = pyramids.groups[number], pyramids.first_searched - scale
    image = np.zeros((*target.shape_at(scale), group.stop - group.start), np.float32)
    for source in range(weights.shape[2]):
        free = weight = weights[..., source, None]
        for guide in guides_for(constraints, source):
            share = weight * guide.weights[scale]
            by_rows(lambda old, new, share: old + share * new, image, guide.image(scale, group), share, out=image)
            free = free - share
        if source in maps and free.any():
            places, shares = maps[source]
            places.add_blocks(pyramids.map(scale, source, number), depth, shares, free, target.wrap, image)
    return image
