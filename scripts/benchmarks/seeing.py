"""What the network sees in the colour of the materials that its training sets aside."""

from functools import partial

import numpy as np
from training.library import entries_of, maps_of

from benchmarks.harness import Data, Lines, head, quickest, row
from benchmarks.relief import band_correlation
from benchmarks.scores import Array
from texinterp import Mixer
from texinterp.images.resampling import resize
from texinterp.images.samples import to_integers
from texinterp.stones.structure import structure_of

# How many stones a line down the picture meets, and a line across it. These are model-labelled.
COUNTS = {
    "Bricks059": (16, 4), "red_brick": (20, 6), "Concrete_Blocks_013": (10, 8), "PavingStones131": (14, 9),
    "patterned_cobblestone": (27, 27), "WoodSiding008": (24, 1), "RoofingTiles003": (16, 8),
    "clay_roof_tiles_02": (12, 22), "Rocks001": (10, 7), "concrete_brick_wall_001": (6, 4),
    "OfficeCeiling005": (20, 20), "Tiles019": (34, 24), "Tiles122": (16, 14),
}  # fmt: skip
PLAY = 0.2


def stones_met(ids: Array) -> Array:
    """By the usual line down an id map, and across it. A line that runs along a joint is left out."""

    def met(lines: Array) -> float:
        faces = [line[line > 0] for line in lines if np.mean(line > 0) > 0.3]
        return float(np.median([max(np.count_nonzero(line != np.roll(line, 1)), 1) for line in faces] or [0]))

    return np.array([met(ids.T), met(ids)])


def _ids(colour: Array) -> Array:
    mixer = Mixer([colour], derive="id")
    if not mixer._exemplars.items[0].structure:
        return np.zeros(colour.shape[:2])
    return mixer.blend(layout=0).maps["id"][..., 0]


def seeing(data: Data) -> Lines:
    if not data.library:
        return
    wrong, cut, cut_unasked, correlations = [], [], [], {"yes": list[float](), "no": list[float]()}
    entries = [entry for entry in entries_of(data.library) if entry.is_set_aside and entry.stones in correlations]
    for entry in entries:
        name, planes = entry.folder.name, maps_of(entry.folder)
        colour = np.moveaxis(planes[:3], 0, 2).clip(0, 1)
        if name in COUNTS and np.abs(stones_met(_ids(colour)) / COUNTS[name] - 1).max() > PLAY:
            wrong.append(name)
        if entry.stones == "no" and (structure := Mixer([colour])._exemplars.items[0].structure):
            cut.append(name)
            cut_unasked.append(structure.is_sure)
        if any(entry.folder.glob("*height.*")) and planes[3].std() > 0.002:
            height = Mixer([colour], derive="height").blend(layout=0).maps["height"][..., 0]
            correlations[entry.stones].append(band_correlation(height, planes[3]))
    walls, plain = sum(entry.folder.name in COUNTS for entry in entries), sum(entry.stones == "no" for entry in entries)
    yield head("Materials set aside, from the colour alone", "Result", "Which")
    yield row("Stones of the right size", f"{walls - len(wrong)} of {walls}", f"not {', '.join(wrong)}")
    yield row("Surfaces without stones that `derive=id` cuts", f"{len(cut)} of {plain}", ", ".join(cut))
    yield row("Those whose cut is used unasked", f"{sum(cut_unasked)} of {plain}", "")
    for said, words in ("yes", "with stones"), ("no", "without"):
        values = correlations[said]
        yield row(f"Height's correlation, {words}", f"{np.mean(values):.2f}", f"{len(values)}, worst {min(values):.2f}")
    wall = np.moveaxis(maps_of(next(entry.folder for entry in entries if entry.stones == "yes"))[:3], 0, 2)
    for side in 1024, 4096:
        maps = {"color": to_integers(resize(wall, (side, side)).clip(0, 1), 8)}
        seconds = quickest(partial(structure_of, maps, (True, True)), 3)
        yield row(f"Finding a wall's stones at {side}×{side}", f"{seconds:.2f} s", "")
