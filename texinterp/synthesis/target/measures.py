"""The measures that an output's patches are matched to at one scale: a barycenter, or each input."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from texinterp.barycenter.algorithms import pairwise_algorithm, reference_algorithm
from texinterp.barycenter.centres import centre_shares
from texinterp.features.clouds import Scale
from texinterp.runtime.arrays import Doubles, Floats, Indices
from texinterp.synthesis.target.pyramids import Clouds
from texinterp.transport.gaussian import gaussian_barycenter, gaussian_map, regularised
from texinterp.transport.measure import moments

MAX_ATOMS = 16_384  # Where each patch is compared with every atom.
ACCURACY = 1e-3  # Far below what a pixel can show.


class Bound(NamedTuple):
    """Ψ(barycenter) / Ψ(optimum) at one scale is at most `value`, if there is one."""

    value: float | None
    method: str


NO_BOUND = Bound(None, "none: joint matches the output to each input without exact marginals, which proves nothing")
EXACT = Bound(1.0, "exact: one input is its own barycenter")
NO_PLAN = Bound(np.inf, "none: this scale is enlarged from a coarser one, and has no plan unless quality=best")


def sample(masses: Doubles) -> tuple[np.ndarray, Doubles]:
    """All points with their masses, or an even sample of them by mass if they are too many."""
    if len(masses) <= MAX_ATOMS:
        return np.arange(len(masses)), masses
    steps = (np.arange(MAX_ATOMS) + np.random.default_rng(0).random(MAX_ATOMS)) / MAX_ATOMS
    return np.searchsorted(np.cumsum(masses)[:-1], steps), np.full(MAX_ATOMS, 1 / MAX_ATOMS)


class Recipes(NamedTuple):
    """Each atom with all its channels, as a weighted sum of one patch from each of J exemplars."""

    inputs: Indices  # J
    origins: Indices  # Atoms × J: where each patch starts in the scale's pixels.
    shares: Floats  # Atoms × J, or 1 × J if they are the same for all.


@dataclass(frozen=True, eq=False)
class TargetMeasure:
    """A measure with n atoms for each of A anchor exemplars, and how the output's patches are compared with those.

    Atom a·n + k stems from point k of anchor a. It keeps that point's place and neighbours, so new weights need no
    new graph.
    """

    scale: Scale
    descriptors: Floats  # A·n × coordinates.
    anchors: Indices  # A: the exemplars.
    masses: Floats  # A: of all the atoms of each anchor.
    siblings: Indices  # A·n × A: the atom of each anchor that the plans pair this one with.
    recipes: Recipes
    maps: Floats  # For each zone, the affine map from the image's descriptors to the atoms', with the offset last.
    zones: Indices  # Of each patch. Unread if there is one map, or none is needed.
    share: Floats  # Of this measure in each patch, or 1 × 1 for all. Patches with none take no part.
    counted: NDArray[np.bool_] | None = None  # The patches that share the measure out, if not all.

    def patches(self) -> tuple[Floats, Floats]:
        """A `sample` of its atoms in full colour, and their masses. Values run by channel, then row, then column."""
        count = self.scale.descriptors.shape[1]
        atoms, masses = sample(np.repeat(self.masses.astype(np.float64) / count, count))
        scale, recipes, channels = self.scale, self.recipes, self.scale.images[0].shape[2]
        channel, row, column = np.indices((channels, scale.size, scale.size)).reshape(3, -1)
        shares = np.broadcast_to(recipes.shares, recipes.origins.shape)[atoms]
        found = np.zeros((len(atoms), len(channel)), np.float32)
        for part, index in enumerate(recipes.inputs):
            within = (row * scale.images[index].shape[1] + column) * channels + channel
            found += shares[:, part, None] * scale.pixels[recipes.origins[atoms, part, None] + within]
        return found, masses.astype(np.float32)


def barycenter_measure(clouds: Clouds, weights: Doubles, reference: int | None) -> tuple[TargetMeasure, Doubles, Bound]:
    """The pairwise barycenter, or the one from a reference input. Also each input's mean share in its atoms."""
    scale, pairs, used = clouds.scale, clouds.pairs, np.flatnonzero(weights).astype(np.int32)
    if reference is None:
        found, moves = pairwise_algorithm(pairs, weights, ACCURACY)
        anchors, masses = used, weights[used]
    else:
        found, moves = reference_algorithm(pairs, weights, reference, ACCURACY)
        anchors, masses = np.array([reference], np.int32), np.ones(1)
    origins, siblings = clouds.partners(tuple(anchors), tuple(used))
    shares, effective = weights[None, used], weights.copy()
    if centres := [np.column_stack(move.shares) for move in moves if move.shares]:
        shares, effective[used] = np.concatenate(centres), masses @ [each.mean(axis=0) for each in centres]
    width = scale.descriptors.shape[2]
    measure = TargetMeasure(
        scale,
        found.points,
        anchors,
        masses.astype(np.float32),
        siblings,
        Recipes(used, origins, np.ascontiguousarray(shares, np.float32)),
        maps=np.empty((0, width + 1, width), np.float32),
        zones=np.zeros((1, 1), np.int32),
        share=np.ones((1, 1), np.float32),
    )
    return measure, effective, Bound(found.bound if np.isfinite(found.bound) else None, found.bound_method)


def _moments(clouds: Clouds) -> tuple[Doubles, Doubles]:
    means, covariances = (np.array(each) for each in zip(*map(moments, clouds.pairs.measures), strict=True))
    return means, regularised(covariances)


def effective_weights(clouds: Clouds, weights: Doubles) -> Doubles:
    """For each zone: the inputs' shares in the centre of their means and covariance roots. For p = 2, its weights."""
    if clouds.pairs.p == 2:
        return weights
    means, covariances = _moments(clouds)
    values, vectors = np.linalg.eigh(covariances)
    roots = vectors * np.sqrt(values)[:, None] @ vectors.transpose(0, 2, 1)
    points = np.column_stack([means, roots.reshape(len(means), -1)])
    return _row_centres(points, np.indices(weights.shape)[1], weights, clouds.pairs.p)


def _row_centres(points: np.ndarray, members: np.ndarray, weights: np.ndarray, p: float) -> Doubles:
    """The shares of the centre of each row of members."""
    starts = np.arange(0, members.size + 1, members.shape[1], dtype=np.int32)
    flat = members.astype(np.int32).ravel(), weights.astype(np.float64).ravel()
    return centre_shares(points, starts, *flat, p, ACCURACY)[0].reshape(members.shape)


def joint_measures(
    clouds: Clouds, weights: Doubles, zones: Indices, shares: Floats
) -> tuple[list[TargetMeasure], Doubles]:
    """A measure for each input, behind the map that gives each zone's patches that input's mean and covariance.

    `weights` is zones × inputs, and `shares` has the inputs' weights for each patch. Also returns
    the weights that the zones' statistics follow, which differ unless p = 2.
    """
    (means, covariances), effective = _moments(clouds), effective_weights(clouds, weights)
    middles = [(row @ means, gaussian_barycenter(covariances, row)) for row in effective]
    measures, scale = [], clouds.scale
    used = np.flatnonzero(shares.any(axis=0).any(axis=0))
    matrices = [gaussian_map(covariance, covariances[used]) for _, covariance in middles]
    for part, index in enumerate(used):
        linear = [(mean, each[part]) for (mean, _), each in zip(middles, matrices, strict=True)]
        maps = np.array([np.vstack([matrix, means[index] - mean @ matrix]) for mean, matrix in linear], np.float32)
        only, whole = np.array([index], np.int32), np.ones((1, 1), np.float32)
        atoms = scale.descriptors[index], only, whole[0], np.zeros((1, 1), np.int32)
        recipes = Recipes(only, scale.origins[index].reshape(-1, 1), whole)
        measures.append(TargetMeasure(scale, *atoms, recipes, maps, zones, shares[..., index]))
    return measures, effective


def combine(measures: Sequence[TargetMeasure], chosen: Sequence[Indices], p: float) -> tuple[Recipes, Indices]:
    """The paper's map G on the output's own patches: each becomes the centre of the atoms it holds."""
    if len(measures) == 1:
        return measures[0].recipes, chosen[0]
    return recipes_of(measures, np.dstack([np.maximum(each, 0) for each in chosen]), None, p)


def recipes_of(
    measures: Sequence[TargetMeasure], points: Indices, weights: Doubles | None, p: float
) -> tuple[Recipes, Indices]:
    """For patches that each hold one point of every input in use. Joint measures know their own `weights`."""
    scale, inputs = measures[0].scale, np.concatenate([measure.recipes.inputs for measure in measures])
    members = points.reshape(-1, len(inputs)) + inputs * scale.descriptors.shape[1]
    shares = np.column_stack([each.share.ravel() for each in measures]) if weights is None else weights[None, inputs]
    if p != 2:
        descriptors = scale.descriptors.reshape(-1, scale.descriptors.shape[2])
        shares = _row_centres(descriptors, members, np.broadcast_to(shares, members.shape), p)
    patches = np.arange(len(members), dtype=np.int32).reshape(points.shape[:2])
    return Recipes(inputs, scale.origins.take(members), shares.astype(np.float32)), patches
