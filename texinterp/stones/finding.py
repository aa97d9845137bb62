"""Whether a texture is made of stones, and where each one lies.

Joints are valleys: of the height, of the brightness, or of its negative where the mortar is light. Flooding the valleys
cuts any image into cells, so the work is in telling stones from chance. Stones are plump, their borders are deep all
the way round, and nothing inside them is nearly as deep.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from texinterp.analysis.distances import signed_distances
from texinterp.analysis.edges import principal_colours, standardised
from texinterp.features.filters import blurred, gaussian_blurred, widely_blurred
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.images.relief import height_of
from texinterp.images.resampling import nearest, resize, with_shorter_side
from texinterp.images.samples import Samples, brightness, to_floats
from texinterp.runtime.arrays import Doubles, Floats, Indices
from texinterp.runtime.threads import in_parallel
from texinterp.stones.cells import (
    CRUMB,
    Contacts,
    Moments,
    Stones,
    basins_of,
    borders_of,
    cells_round,
    depths_of,
    grown,
    moments_of,
    next_pixels,
    renumbered,
    sums_by,
    usual_area,
)
from texinterp.stones.mortar import mortar_of

SIDE = 256  # All kinds of valley are tried with this shorter side,
OTHER_SIZES = (1.6, 0.6)  # and the best also at these multiples, for thin joints and for wide ones.
CLOSE_UPS, WINDOW, PLAIN = (768, 2048), 112, 0.4  # For small stones: sides, a window in those, and the merit there.
LEAST_SIDE = 48
WIDTHS = (1, 2)  # Pixels: the blurs under which valleys are measured.
FULL_DEPTH = 0.96  # The quantile of the valleys that counts as a joint. Few pavings have a smaller share of joints.
LEVELS = np.arange(0.2, 0.9, 0.05)  # Cells are merged across borders that are shallower than each of these.
PLUMP = (0.8, 0.92)  # Between these fills a cell goes from not plump at all to wholly so.
FEWEST = 9  # Stones.
LONGEST = 0.7  # Of the side. A longer cell is a band, or the ground round some objects.
PROMISING, CERTAIN = 0.12, 0.5  # Merits that are worth another look, and that need none.
FINER = 0.2  # A cut in a finer image has truer outlines, so its merit counts more, by its size to this power.
MORTAR = (0.5, 0.45)  # A cell of at most this share of the usual area, and so near to the joints' colour, is mortar.
UNEVENNESS, CLEARLY = 0.3, 0.02  # Of plumpness: what uneven sizes cost, and what another cut must gain.
REPEATS = 3  # Each way, of a picture with few stones.
TWO_TONED = 0.8  # Of a drawing's pixels have one of its two tones. The rest are on smoothed edges.
THINNER = 1.5  # Its joints are at least so much thinner than its stones. A chequerboard has none.
FAINTEST = 0.3  # A thin line that is smoothed has at least so much of its tone.
LARGEST_DRAWN = 0.55  # Of the picture. A larger cell is the paper round some marks.
DRAWN_CRUMB = 0.002  # Of the usual area. A small stone that is drawn is meant.
RIM = 0.6  # Of the depth of a stone's middle: no joint reaches further into its cell.


class Bar(NamedTuple):
    """What a cut needs to count as stones."""

    merit: float
    plumpness: float
    closure: float  # The share of the faces that is shallower than most of the borders.
    spread: float  # The most that the logarithms of their areas may vary. Rock and marble have cells of all sizes.


SURE = Bar(0.2, 0.85, 0.972, 0.85)  # Enough to lay them anew. Bark comes near, but its furrows do not close.
LIKELY = Bar(0.15, 0.72, 0.9, 1.0)  # Enough if the user asks for stones, and they stay as they lie.


class _Cut(NamedTuple):
    """One way to cut an image into cells."""

    merit: float
    labels: Indices
    valleys: Floats


def _valleys(plane: Floats, wrap: Wrap) -> list[Floats]:
    """Of a plane, and of its negative: the greatest upward curvature at each pixel. It is about 1 in a joint."""
    totals = np.zeros((2, *plane.shape), np.float32)
    for width in WIDTHS:
        smooth = gaussian_blurred(plane, width, wrap)
        above, below, left, right = (next_pixels(smooth, axis, step, wrap) for axis in (0, 1) for step in (-1, 1))
        twist = next_pixels(below - above, 1, 1, wrap) - next_pixels(below - above, 1, -1, wrap)
        mean = (above + below + left + right) / 2 - 2 * smooth
        spread = np.sqrt(np.square(above + below - left - right) / 4 + np.square(twist) / 16)
        totals += np.float32(width**1.5) * np.maximum([spread + mean, spread - mean], 0)
    return [np.sqrt(each / np.float32(np.quantile(each[::3, ::3], FULL_DEPTH) + 1e-9)) for each in totals]


def _plumpness(cells: Moments, shape: tuple[int, ...]) -> float:
    """The share of the area that is in plump cells."""
    is_short = (12 * cells.covariances.diagonal(axis1=1, axis2=2) < np.square(LONGEST * np.array(shape))).all(axis=1)
    return float(np.average(np.interp(cells.fills, PLUMP, (0, 1)) * is_short, weights=cells.areas))


def _spread(cells: Moments) -> float:
    return float(np.sqrt(np.cov(np.log(cells.areas), aweights=cells.areas)))


def _cut(valleys: Floats, wrap: Wrap) -> _Cut:
    """Basins are merged across ever deeper borders. The best level has plump cells, and only deep borders."""
    # The wider blur gives a flat face a slope, so that it is one basin.
    relief = gaussian_blurred(valleys, 1.2, wrap) + widely_blurred(valleys[..., None], 4, wrap)[..., 0] / 5
    basins, sides = basins_of(relief.astype(np.float32), wrap), np.array(valleys.shape, float)
    contacts, cells = Contacts.of(basins, np.minimum(valleys, 1), wrap), moments_of(basins, wrap)
    length, depth = contacts.lengths.sum(), contacts.sums.sum()
    most, best = 0.0, (owners := np.arange(len(cells.areas), dtype=np.int32))
    for level in LEVELS:
        while (is_shallow := contacts.means < level).any():
            joined = contacts.joined(len(cells.areas), np.where(is_shallow, contacts.means, np.inf))
            owners, contacts, cells = joined[owners], contacts.merged(joined), cells.merged(joined, sides, wrap)
        if len(cells.areas) < FEWEST:
            break
        kept, kept_depth = contacts.lengths.sum(), contacts.sums.sum()
        gap = kept_depth / kept - (depth - kept_depth) / max(length - kept, 1)
        # Basins that hardly merge are as small as the blur, and any grain has those.
        if (merit := _plumpness(cells, valleys.shape) * gap * np.sqrt(1 - kept / length)) > most:
            most, best = float(merit), owners
    return _Cut(most, best[basins], valleys)


def _means(image: Floats, labels: Indices, weights: np.ndarray) -> Doubles:
    """Cells × channels."""
    flat, weights = labels.ravel(), weights.ravel() + 1e-6
    sums = [np.bincount(flat, each * weights) for each in image.reshape(len(flat), -1).T]
    return np.column_stack(sums) / np.bincount(flat, weights)[:, None]


def _across_joints(image: Floats, labels: Indices, wrap: Wrap) -> Floats:
    """The mix of an image's channels that best tells these borders from the faces (Fisher). The borders are low."""
    is_border, pixels = borders_of(labels, wrap).ravel(), image.reshape(labels.size, -1)
    inside, covariance = pixels[~is_border], np.atleast_2d(np.cov(pixels[::3].T))
    ridge = 0.01 * np.trace(covariance) * np.eye(len(covariance)) + 1e-12  # Else it would blow up a file's rounding.
    return np.linalg.solve(covariance + ridge, inside.mean(axis=0) - pixels[is_border].mean(axis=0)).astype(np.float32)


def _with_faces(image: Floats, labels: Indices, wrap: Wrap) -> Stones:
    """A face is what looks more like its own middle than like the joints. Crumbs and cells of mortar are no stones."""
    depths, areas = depths_of(labels, wrap), sums_by(labels)
    middles, joints = _means(image, labels, depths**2), image[depths < 1].mean(axis=0)
    apart, usual = np.linalg.norm(middles - joints, axis=1), usual_area(areas)
    is_mortar = (areas < MORTAR[0] * usual) & (apart < MORTAR[1] * np.average(apart, weights=areas))
    steps = (joints - middles).astype(np.float32)[labels]
    # Where a stone has the joints' colour, nothing shows where it ends, and then all its cell is face.
    norms = np.square(apart) + np.square(np.average(apart, weights=areas) / 4) + 1e-12
    towards = np.einsum("yxc,yxc->yx", image - middles.astype(np.float32)[labels], steps) / norms[labels]
    rims = RIM * 1.5 * _means(depths, labels, depths)[labels, 0]
    is_face = ((gaussian_blurred(towards.astype(np.float32), 0.6, wrap) < 0.5) | (depths > rims)) & (depths > 0.75)
    is_face &= (~is_mortar & (areas > CRUMB * usual))[labels]
    is_face = (blurred(is_face.astype(np.float32), (3, 3), wrap) > 0.5) & is_face | is_face & (depths > rims)
    return Stones(
        renumbered(grown(np.where(is_face, labels, -1), wrap)) if is_face.any() else 0 * labels,
        is_face.astype(np.float32),
        wrap,
    )


def _is_sound(stones: Stones, cut: _Cut, bar: Bar) -> bool:
    if stones.count < FEWEST or 3 * stones.are_whole.sum() < FEWEST:
        return False
    cells, is_border = moments_of(stones.labels, stones.wrap), borders_of(cut.labels, stones.wrap)
    inside = cut.valleys[blurred(is_border.astype(np.float32), (5, 5), stones.wrap) == 0]
    closure = np.mean(inside < np.quantile(cut.valleys[is_border], 0.15)) if inside.size else 0
    plumpness = _plumpness(cells, stones.labels.shape)
    return bool(plumpness > bar.plumpness and closure > bar.closure and _spread(cells) < bar.spread)


def _mended(stones: Stones, colour: Floats) -> Stones:
    """Cut again along the mortar's own colours, if that gives better stones. Wide, flush mortar is a poor valley."""

    def worth(stones: Stones) -> float:
        cells = moments_of(stones.labels, stones.wrap)
        return _plumpness(cells, stones.labels.shape) - UNEVENNESS * _spread(cells)

    if (mortar := mortar_of(colour, stones.labels, stones.wrap)) is None:
        return stones
    other = _with_faces(mortar[..., None], _cut(mortar, stones.wrap).labels, stones.wrap)
    return other if other.count >= FEWEST and worth(other) > worth(stones) + CLEARLY else stones


def _image_of(maps: Mapping[str, Samples], convention: str | None, wrap: Wrap) -> Callable[[float], dict[str, Floats]]:
    """Gives the colour and the relief with a shorter side, each standardised."""
    shape = next(iter(maps.values())).shape[:2]
    varying = {
        role: maps[role]
        for role in ("color", "height", "normal")
        if role in maps and np.ptp(maps[role][::7], axis=(0, 1)).any()
    }

    def at(side: float) -> dict[str, Floats]:
        own = with_shorter_side((shape[0], shape[1]), min(round(side), *shape))
        found = {role: resize(varying[role], own) for role in ("color", "height") if role in varying}
        if "height" not in found and "normal" in varying:
            found["height"] = height_of(resize(varying["normal"], own), -1 if convention == "DX" else 1, wrap)
        if "height" in found:  # A swell of the whole wall is no difference between its stones and their joints.
            found["height"] = found["height"] - widely_blurred(found["height"], min(own) / 12, wrap)
        return {role: standardised(each) for role, each in found.items()}

    return at


def _planes(image: Mapping[str, Floats], wrap: Wrap) -> Iterator[Floats]:
    """The valleys that may be joints, the likeliest first."""
    if "height" in image:
        yield _valleys(image["height"][..., 0], wrap)[0]
    if "color" in image:
        yield from _valleys(principal_colours(image["color"])[..., 0], wrap)


def find_stones(
    maps: Mapping[str, Samples], convention: str | None, wrap: Wrap, bar: Bar = SURE, side: int = SIDE
) -> Stones | None:
    """None, unless they pass the bar. They are looked for in a copy with about this shorter side."""
    image_at, shortest = _image_of(maps, convention, wrap), min(next(iter(maps.values())).shape[:2])
    image, cuts = image_at(side := min(side, shortest)), list[_Cut]()
    for valleys in _planes(image, wrap) if shortest >= LEAST_SIDE else ():
        cuts += [_cut(valleys, wrap)] if all(each.merit < CERTAIN for each in cuts) else []
    if not cuts or (best := max(cuts, key=lambda each: each.merit)).merit < PROMISING:
        return None
    whole = np.dstack(list(image.values()))
    # Now that the joints are roughly known, so is the mix of colour and height that shows them best.
    sides = [side] * (best.merit < CERTAIN) + [side * each for each in OTHER_SIZES[: 1 + (best.merit < CERTAIN)]]

    def recut(other: float) -> tuple[_Cut, Floats]:
        own = whole if other == side else np.dstack(list(image_at(other).values()))
        return _cut(_valleys(own @ mix, wrap)[0], wrap), own

    mix = _across_joints(whole, best.labels, wrap)
    found = [(best, whole), *in_parallel(recut, dict.fromkeys(min(each, shortest) for each in sides))]
    for cut, own in sorted(found, key=lambda each: -each[0].merit * len(each[1]) ** FINER):
        if cut.merit > bar.merit and _is_sound(stones := _with_faces(own, cut.labels, wrap), cut, bar):
            return _mended(stones, own[..., : image["color"].shape[2]]) if "color" in image else stones
    return None


def find_small_stones(maps: Mapping[str, Samples], convention: str | None, wrap: Wrap) -> Stones | None:
    """Those of a mosaic, in a large picture. Any grain has cells close up, so a window must leave no doubt."""
    shortest = min(next(iter(maps.values())).shape[:2])
    for side in (min(each, shortest) for each in CLOSE_UPS if 1.5 * shortest >= each):
        window = {role: each[: WINDOW * shortest // side, : WINDOW * shortest // side] for role, each in maps.items()}
        planes = _planes(_image_of(window, convention, NO_WRAP)(WINDOW), NO_WRAP)
        if any(_cut(each, NO_WRAP).merit > PLAIN for each in planes):
            return find_stones(maps, convention, wrap, SURE._replace(merit=PLAIN), side)
    return None


def find_few_stones(maps: Mapping[str, Samples], convention: str | None) -> Stones | None:
    """In a picture that tiles, and has too few to tell them from chance until it is repeated."""
    shape = with_shorter_side(next(iter(maps.values())).shape[:2], SIDE)
    repeated = {role: np.tile(resize(each, shape), (REPEATS, REPEATS, 1)) for role, each in maps.items()}
    if not (found := find_stones(repeated, convention, (True, True))) or found.count > REPEATS**2 * FEWEST:
        return None
    is_core = nearest(~borders_of(found.labels, found.wrap), repeated_shape := (REPEATS * shape[0], REPEATS * shape[1]))
    faces = resize(found.faces[..., None], repeated_shape, smooth=True)[: shape[0], : shape[1], 0]
    return Stones(cells_round(is_core[: shape[0], : shape[1]], faces, found.wrap), faces.round(), found.wrap)


def drawn_stones(colour: Samples, wrap: Wrap) -> Stones | None:
    """Those of a drawing in two tones, whatever their shapes. The joints have the tone that is drawn thinner."""
    grey = brightness(to_floats(colour))[..., 0]
    tones = (grey - grey.min()) / (np.ptp(grey) + np.float32(1e-9))
    if np.ptp(grey) < FAINTEST or np.mean(np.abs(tones - 0.5) > 0.4) < TWO_TONED:
        return None
    distances = signed_distances(tones > 0.5, wrap)
    light, dark = distances[distances > 0].mean(), -distances[distances < 0].mean()
    if max(light, dark) < THINNER * min(light, dark):
        return None
    is_face = (tones if dark > light else 1 - tones) < FAINTEST
    labels = cells_round(is_face, is_face.astype(np.float32), wrap, DRAWN_CRUMB)
    return (
        Stones(labels, is_face.astype(np.float32), wrap)
        if sums_by(labels).max() < LARGEST_DRAWN * labels.size
        else None
    )
