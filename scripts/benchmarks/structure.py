"""How sound floors, walls and roofs come out."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from benchmarks import patterns
from benchmarks.harness import Data, Lines, head, row
from benchmarks.quality import SEEDS, inputs_at
from benchmarks.scores import Array, as_saved, load, score
from benchmarks.soundness import lines, order, stains, strange, whole_slabs
from texinterp import Mixer
from texinterp.images.folders import expand

SIDE, CROP = 512, np.s_[:430, :470]

Case = tuple[Array, Sequence[Array], Sequence[float]]  # An output, its inputs and their weights.


def _summary(name: str, cases: Iterator[Case]) -> str:
    found = []
    for output, inputs, weights in cases:
        scores = score(output, inputs, weights)
        odd = strange(output, inputs[0]) if len(inputs) == 1 else np.nan
        found.append((odd, lines(output, inputs, weights), scores.distance, scores.copied, scores.seam))
    odd, straight, distance, copied, seam = (each[np.isfinite(each)] for each in np.transpose(found))
    return row(
        name,
        f"{odd.mean():.2f}, worst {odd.max():.2f}" if len(odd) else "",
        f"{straight.mean():.2f}, worst {straight.min():.2f}" if len(straight) else "",
        f"{distance.mean():.3f}",
        f"{copied.mean():.2f}",
        f"{seam.max():.2f}",
    )


def _blends(
    sets: list[list[Array]], weights: list[float], size: int | None = None, free: bool = False
) -> Iterator[Case]:
    for inputs in sets:
        mixer = Mixer(inputs, structure="free" if free else "auto")
        yield from (
            (as_saved(mixer.blend(weights, size=size, seed=seed).image), inputs, weights) for seed in range(SEEDS)
        )


def structure(data: Data) -> Lines:
    if data.built is None:
        return
    files = expand(data.built)
    built, other = inputs_at(files, SIDE), inputs_at(data.pick("rust_spotted", folder=data.large), SIDE)
    alone = [[each] for each in built]
    yield head("Built textures", "Strange", "Lines", "Distance", "Copied", "Worst seam")
    yield _summary("Each alone", _blends(alone, [1]))
    yield _summary("The same, `structure=free`", _blends(alone, [1], free=True))
    if peer := [
        (load(done[1]), each, [1])
        for file, each in zip(files, alone, strict=True)
        if (done := data.gmic(file, SIDE, 1))
    ]:
        yield _summary("The same, G'MIC", iter(peer))
    yield _summary("Each at 3:1 with rust", _blends([[each, *other] for each in built], [3, 1]))
    yield _summary("Each alone, at twice its size", _blends(alone, [1], 2 * SIDE))
    yield _summary("Each cropped, so that it does not tile", _blends([[each[CROP]] for each in built], [1]))


def _drawn(data: Data, random: np.random.Generator) -> list[Array]:
    """Two floors in each bond."""
    faces = inputs_at(data.pick("marble+wood_oak+rust_spotted+gravel_coarse+bark+onyx"), SIDE)
    return [
        as_saved(patterns.floor(bond, faces[random.integers(len(faces))], SIDE, random)) for bond in patterns.BONDS * 2
    ]


def _spread(values: Sequence[float], worst: Callable[[Sequence[float]], float] = min) -> str:
    return f"{np.mean(values):.2f}, worst {worst(values):.2f}"


def floors(data: Data) -> Lines:
    random = np.random.default_rng(7)
    drawn, other = _drawn(data, random), inputs_at(data.pick("rust_spotted", folder=data.large), SIDE)
    yield head("Drawn floors", "Strange", "Lines", "Distance", "Copied", "Worst seam")
    yield _summary("Each alone", _blends([[each] for each in drawn], [1]))
    yield _summary("Each at 3:1 with rust", _blends([[each, *other] for each in drawn], [3, 1]))
    yield _summary("Each alone, at twice its size", _blends([[each] for each in drawn], [1], 2 * SIDE))
    slabs, hole = (
        [patterns.plain_floor(patterns.ashlar, SIDE, random) for _ in range(6)],
        np.pad(np.ones((128, 128), bool), 192),
    )
    blends = [(Mixer([each]).blend().image, each) for each in slabs]
    stained, sprites = patterns.stained(random), [(patterns.sprite(course, random), course) for course in (4, 8)]
    pixel_art = [
        Mixer([each], palette="keep").blend(size=64, seed=seed).image[..., 0] < 0.55
        for each, _ in sprites
        for seed in range(SEEDS)
    ]
    yield "\n" + head("Special cases", "Result")
    yield row("Slabs that never repeat: lines", _spread([lines(output, [each]) for output, each in blends]))
    yield row("The same: share of whole slabs", _spread([whole_slabs(output) for output, _ in blends]))
    yield row("The same, with a filled hole", _spread([whole_slabs(Mixer([each]).fill(hole).image) for each in slabs]))
    courses = [each.all(axis=1).sum() * sprites[number // SEEDS][1] / 64 for number, each in enumerate(pixel_art)]
    yield row("16×16 pixel art at 64: share of whole courses", _spread(courses))
    for side in 256, 512:
        counts = [stains(Mixer([stained]).blend(size=side, seed=seed).image) / stains(stained) for seed in range(6)]
        yield row(f"Stains at {side}, from one at 256", _spread(counts, max))


def angles(data: Data) -> Lines:
    random, side, size = np.random.default_rng(8), 256, 384
    regular = [
        each for each, bond in zip(_drawn(data, random), patterns.BONDS * 2, strict=True) if bond in patterns.LATTICES
    ]
    yield head("Turned patterns", "Order", "Finest detail", "Worst seam")
    for name, tiles in ("Drawn", regular), ("Photographed", inputs_at(expand(data.built), SIDE) if data.built else []):
        for turn, (least, most) in ("tilted by 1° to 4°", (1, 4)), ("turned by 8° to 82°", (8, 82)):
            views = [
                as_saved(patterns.view(each, side, random.uniform(0.45, 0.55), random.uniform(least, most), random))
                for each in tiles
            ]
            if cases := [(as_saved(Mixer([each]).blend(size=size).image), each) for each in views]:
                scores = [score(output, [each], [1]) for output, each in cases]
                details = [each.detail[0] for each in scores]
                orders = _spread([min(order(*each), 1) for each in cases])
                yield row(
                    f"{name}, {turn}",
                    orders,
                    f"{min(details):.2f} to {max(details):.2f}",
                    f"{max(each.seam for each in scores):.2f}",
                )


def heaps(data: Data) -> Lines:
    if data.heaps is None:
        return
    files = expand(data.heaps)
    inputs = [load(each) for each in files]
    peer = np.array(
        [
            strange(load(done[1]), each)
            for file, each in zip(files, inputs, strict=True)
            if (done := data.gmic(file, 256, 1, False))
        ]
    )
    yield head("Small photographs, at 256", "Strange", "Over G'MIC's", "Worse than G'MIC on", "Copied")
    for name, options in (
        ("By default", {}),
        ("`structure=free`", {"structure": "free"}),
        ("The same, `features.patch_size=8`", {"structure": "free", "patch_size": 8}),
    ):
        outputs = [(as_saved(Mixer([each], **options).blend(size=256).image), each) for each in inputs]
        odd = np.array([strange(*each) for each in outputs])
        beside = [f"{odd.mean() / peer.mean():.2f}", f"{(odd > peer).sum()} of {len(odd)}"] if len(peer) else ["", ""]
        yield row(
            name,
            _spread(odd.tolist(), max),
            *beside,
            f"{np.mean([score(output, [each], [1]).copied for output, each in outputs]):.2f}",
        )
