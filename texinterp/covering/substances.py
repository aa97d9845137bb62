"""Which inputs are of like substances, and which of two unlike ones is the ground.

One substance varies in its lightness, with wetness and exposure, far more than in its hue or its saturation.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from texinterp.exemplars.exemplar import Exemplar, Exemplars
from texinterp.features.filters import gaussian_blurred
from texinterp.images.resampling import nearest
from texinterp.images.samples import Pixels, to_floats
from texinterp.runtime.threads import in_parallel

# From red, green and blue to lightness, and the two axes of colour: green to red, and blue to yellow.
OPPONENTS = np.array([[0.3, 1, 0.5], [0.59, -1, 0.5], [0.11, 0, -1]], np.float32)
SIDE = 128
# The step in each trait that by itself makes another substance. Smaller steps add up as the sides of a box do.
UNLIKE = {
    "hue": 0.13,
    "saturation": 1.15,
    "lightness": 0.6,
    "greenery": 1.05,
    "snow": 1.2,
    "metalness": 0.7,
    "grain": 1.8,
    "joints": 1.3,
    "pattern": 1.8,
    "relief": 1.5,
}
ONLY = {
    "greenery": "is green",
    "snow": "is white",
    "grain": "has a grain",
    "joints": "has joints",
    "pattern": "has a pattern",
}
USUAL_RELIEF = -3.0
LEAST_FOOTHOLD = 0.02  # Of a surface. Fewer pixels of another substance's colour are chance.


def opponents_of(colour: np.ndarray) -> Pixels:
    return np.broadcast_to(colour[..., :3], (*colour.shape[:-1], 3)) @ OPPONENTS


def footholds(ground: Pixels, layer: np.ndarray) -> Pixels:
    """1 where a ground has a layer's colour already. Both are given as opponents, and lightness counts half."""
    distances = np.linalg.norm((ground - layer.astype(np.float32)) * np.array([0.5, 1, 1], np.float32), axis=-1)
    usual = np.quantile(distances[::2, ::2], 0.6)
    is_like = distances < 0.4 * usual
    return (is_like * (usual > 0.08 and is_like.mean() > LEAST_FOOTHOLD)).astype(np.float32)


def snowiness(colour: np.ndarray) -> float:
    """From 0 to 1, for opponents. Snow is light, and colourless or bluish, where plaster and sand are yellowish."""
    lightness, *tint = colour
    return float(
        np.clip([(lightness - 0.5) / 0.12, (0.025 - tint[1]) / 0.02, (0.12 - np.hypot(*tint)) / 0.03], 0, 1).prod()
    )


def is_cutout(exemplars: Exemplars, item: Exemplar) -> bool:
    return item.coverage.is_hard and item.coverage.mean < 0.99 and not exemplars.coding.is_alpha_data


class Traits(NamedTuple):
    image: Pixels  # A small copy, as opponents.
    colour: np.ndarray  # Its mean.
    is_cutout: bool
    is_paved: bool
    is_built: bool
    has_joints: bool  # Some were seen in it, if only in doubt. A weave or a road's markings have none.
    is_grain: bool
    metalness: float
    roughness: float
    relief: float | None  # The logarithm of the tilt of its larger bumps, if it has normals.

    @property
    def chroma(self) -> float:
        """As a logarithm, in which the faint tints of greys hardly differ."""
        return float(np.log(np.hypot(*self.colour[1:]) + 0.07))

    @property
    def greenery(self) -> float:
        _, red, yellow = self.colour
        return float(np.clip([0.75 - 3.3 * red / max(yellow, 1e-3), (yellow - 0.02) / 0.04], 0, 1).prod())


def _traits(exemplars: Exemplars, item: Exemplar) -> Traits:
    maps = item.reduced.given

    def small(role: str) -> Pixels:
        shown = exemplars.coding.shown(role, to_floats(nearest(maps[role], (SIDE, SIDE))))
        return gaussian_blurred(shown, 1, item.regularity.wrap)

    image = opponents_of(small("color" if "color" in maps else next(iter(maps))))
    relief = float(np.log(small("normal")[..., :2].std(axis=(0, 1)).mean() + 0.02)) if "normal" in maps else None
    roughness = float(small("roughness").mean()) if "roughness" in maps else 1
    shapes = bool(item.stones), item.is_built, item.is_built and bool(item.structure), item.appearance.is_grain
    return Traits(
        image, image.mean(axis=(0, 1)), is_cutout(exemplars, item), *shapes, item.metal.mean, roughness, relief
    )


def _difference(first: Traits, second: Traits) -> tuple[float, str]:
    """It is 1 or more for unlike substances. Also says in what they differ most."""
    if first.is_cutout != second.is_cutout:
        return np.inf, "only one is a cut-out"
    if first.is_cutout:
        return 0, "both are cut-outs"
    are_built = first.is_built and second.is_built
    if are_built and first.has_joints == second.has_joints:
        return 0, "both have joints" if first.has_joints else "both have a pattern"
    if (first.is_paved or second.is_paved) and not are_built:  # Another pattern may have joints that were missed.
        return 1, "only one has joints"
    chromas = np.array([np.hypot(*traits.colour[1:]) for traits in (first, second)])
    steps = {
        "hue": np.sqrt(max(np.square(first.colour - second.colour)[1:].sum() - np.ptp(chromas) ** 2, 0)),
        "saturation": first.chroma - second.chroma,
        "lightness": first.colour[0] - second.colour[0],
        "greenery": first.greenery - second.greenery,
        "snow": snowiness(first.colour) - snowiness(second.colour),
        "metalness": first.metalness - second.metalness,
        "grain": first.is_grain != second.is_grain,
        "joints": first.has_joints != second.has_joints,
        "pattern": first.is_built != second.is_built,
        "relief": first.relief - second.relief if first.relief and second.relief else 0,
    }
    sizes = {trait: abs(step) / UNLIKE[trait] for trait, step in steps.items()}
    difference, most = float(np.linalg.norm(list(sizes.values()))), max(sizes, key=sizes.__getitem__)
    if difference < 1:
        return difference, "their colours are akin"
    return difference, f"only one {ONLY[most]}" if most in ONLY else f"they differ in {most}"


def _firmness(traits: Traits, others: Sequence[Traits]) -> tuple[float, ...]:
    """The firmest is the ground. What grows or settles lies on top, and so does what another has patches of."""
    holds = max(
        footholds(traits.image, other.colour).mean() - footholds(other.image, traits.colour).mean() for other in others
    )
    is_snow = snowiness(traits.colour) > 0.5 and traits.metalness < 0.5 and traits.roughness > 0.45
    # Rock, concrete and metal are grey. Earth, rust and leaves are not.
    hardness = (traits.relief or USUAL_RELIEF) - 1.5 * traits.chroma + 2 * traits.metalness + traits.is_built
    return -traits.is_cutout, traits.is_paved, holds > 5 * LEAST_FOOTHOLD, -is_snow, traits.greenery < 0.5, hardness


def substances_of(exemplars: Exemplars) -> tuple[list[list[int]], str]:
    """The inputs in groups of like ones, from the ground upwards. Also the reason, in a few words."""
    traits = in_parallel(lambda item: _traits(exemplars, item), exemplars.items)
    pairs = sorted((_difference(traits[a], traits[b]), a, b) for a, b in combinations(range(len(traits)), 2))
    unlike, groups = {(a, b) for (size, _), a, b in pairs if size >= 1}, [[source] for source in range(len(traits))]
    for _, a, b in pairs:  # The likest first. A group takes in no input that is unlike any of its members.
        joined = sorted({source for group in groups if a in group or b in group for source in group})
        if unlike.isdisjoint(combinations(joined, 2)):
            groups = [joined, *(group for group in groups if group[0] not in joined)]

    def firmness(group: list[int]) -> tuple[float, ...]:
        others = [other for source, other in enumerate(traits) if source not in group]
        return max(_firmness(traits[source], others) for source in group)

    return groups if len(groups) == 1 else sorted(groups, key=firmness, reverse=True), pairs[-1][0][1]
