"""Laying substances on each other, each where its order is below its share."""

from collections.abc import Sequence

import numpy as np

from texinterp.covering.order import Layer, Surface
from texinterp.covering.settings import Covering
from texinterp.features.filters import Membrane, gaussian_blurred, widely_blurred
from texinterp.features.rows import Wrap
from texinterp.images.samples import Pixels, mean_colour
from texinterp.runtime.threads import by_rows, in_parallel
from texinterp.stones.labels import sums_by

LEVELLING = (32, 8)  # In the pixels of `order.SIDE`: over these radii a layer's height comes to meet the ground.
FOOT = 2.5  # The same, for the shade at its foot.


def _threshold(layer: Layer, share: Pixels, hidden: Pixels | None) -> Pixels:
    """Later layers may have `hidden` the places that it likes best, and it is to have its share of the rest."""
    if layer.pieces is not None and share.size > 1:
        means = sums_by(layer.pieces, share) / np.maximum(sums_by(layer.pieces), 1)
        share = means.astype(np.float32)[layer.pieces][..., None]
    if hidden is None or not 0 < (is_open := (hidden < 0.5) & (layer.order < 1)).mean() < 1:
        return share
    levels = np.linspace(0, 1, 33)
    marks = np.quantile(layer.order[is_open][:: 1 + 2 * (is_open.size // 200_000)], levels[1:-1])
    return np.interp(share, levels, [0, *marks, 1]).astype(np.float32)


def _opacity(layer: Layer, threshold: Pixels, softness: float, wrap: Wrap) -> Pixels:
    """It is over a half just where the order is below the threshold, and its mean is that threshold."""

    def cut(order: Pixels, threshold: Pixels) -> Pixels:
        width = np.minimum(np.float32(layer.dusting), 2 * np.minimum(threshold, 1 - threshold)).clip(1e-9)
        return np.clip(np.float32(0.5) + (threshold - order) / width, 0, 1) * (order < 1)

    def kept(soft: Pixels, sharp: Pixels) -> Pixels:
        """Each pixel keeps at least half of its own side, or thin blades would vanish. The blur's tails are cut."""
        soft = np.clip(soft * np.float32(1.04) - np.float32(0.02), 0, 1)
        return np.where(sharp > 0.5, np.maximum(soft, 0.501), np.minimum(soft, 0.499))

    sharp = by_rows(cut, layer.order, threshold)
    return by_rows(kept, gaussian_blurred(sharp, softness / 2.5, wrap), sharp) if softness >= 0.5 else sharp


def opacities_of(
    surfaces: Sequence[Surface], layers: Sequence[Layer], shares: Pixels, softness: float, wrap: Wrap
) -> list[Pixels]:
    """Of each layer, over those below it. The `shares` of the surfaces are the same all over, or vary by pixel."""
    opacities, hidden = list[Pixels](), None
    for number, layer in reversed(list(enumerate(layers, 1))):
        share = shares[..., number, None] / np.maximum(shares[..., : number + 1].sum(axis=2, keepdims=True), 1e-20)
        # A cut-out has an edge of its own, and shows no less of the ground for having a large share.
        is_cutout = surfaces[number].is_cutout
        opacity = _opacity(layer, _threshold(layer, share, hidden), 0 if is_cutout else softness, wrap)
        opacities.insert(0, opacity * surfaces[number].maps["alpha"] if is_cutout else opacity)
        if not is_cutout:
            hidden = opacity if hidden is None else np.maximum(hidden, opacity)
    return opacities


def _mixed(below: Pixels, above: Pixels, opacity: Pixels, restored: float) -> Pixels:
    """Where both show, their unrelated details cancel. This share of that is `restored`."""
    means = [mean_colour(image[::4]).astype(np.float32) for image in (below, above)]
    low, high = min(below[::4].min(), above[::4].min()), max(below[::4].max(), above[::4].max())

    def mixed(below: Pixels, above: Pixels, opacity: Pixels) -> Pixels:
        plain = np.where(opacity < 1, below + opacity * (above - below), above)
        if not restored:
            return plain
        gain = np.float32(restored) * (1 / np.hypot(opacity, 1 - opacity) - 1)
        boosted = plain + gain * (plain - means[0] - opacity * (means[1] - means[0]))
        return np.clip(boosted, np.minimum(plain, low), np.maximum(plain, high))

    return by_rows(mixed, below, above, opacity)


def _levelled(below: Pixels, above: Pixels, opacity: Pixels, pixel: float, wrap: Wrap) -> Pixels:
    """A layer's height, raised or sunk until it meets what is below it at their border, within the range of both."""
    border = 1 - np.abs(2 * gaussian_blurred(np.rint(opacity), 0.7, wrap) - 1)
    if not (border > 0.01).any():
        return above
    offset = Membrane(border, wrap, [max(radius * pixel, 2) for radius in LEVELLING], [2]).near(below - above)
    return np.clip(above + offset, min(below.min(), above.min()), max(below.max(), above.max()))


def layered(
    surfaces: Sequence[Surface], layers: Sequence[Layer], opacities: Sequence[Pixels], covering: Covering, wrap: Wrap,
    is_hard: bool,
) -> dict[str, Pixels]:  # fmt: skip
    """All maps. If it `is_hard`, they have only the surfaces' own values."""
    restored = float((covering.softness or 0) > 2)

    def laid(role: str) -> Pixels:
        image = surfaces[0].maps[role].copy()
        for surface, layer, opacity in zip(surfaces[1:], layers, opacities, strict=True):
            above = surface.maps[role]
            if role == "height":
                above = _levelled(image, above, opacity, surface.pixel, wrap)
            elif role == "alpha" and surface.is_cutout:
                above = np.ones_like(above)
            elif role in ("color", "ao") and layer.shade and not is_hard:
                foot = widely_blurred(opacity, max(FOOT * surface.pixel, 0.7), wrap)
                image *= 1 - np.float32(layer.shade) * (foot - np.float32(0.02)).clip(0)
            is_exact = role == "metallic" or (is_hard and covering.softness is None)  # Nothing is half metal.
            image = _mixed(image, above, np.rint(opacity) if is_exact else opacity, restored * (role != "alpha"))
        return image

    roles = list(surfaces[0].maps)
    return dict(zip(roles, in_parallel(laid, roles, most=2), strict=True))


def softness_of(covering: Covering, shape: tuple[int, int], is_hard: bool) -> float:
    """By default it only smooths the steps of the pixels."""
    return (0 if is_hard else max(1, min(shape) / 1024)) if covering.softness is None else covering.softness
