"""Whatever is combined, a run gives a result or a one-line refusal, and never a traceback.

The cases are drawn from a seed. COMBINATIONS=n draws n times as many.
"""

import os
import random
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
from support import relief, report, texture

from texinterp.exports.players import DOCUMENTS
from texinterp.exports.targets import TARGETS
from texinterp.images import read, write
from texinterp.runtime.definitions import PAINTED, TEXTURES
from texinterp.tasks.settings import KEYS

ROUNDS = int(os.environ.get("COMBINATIONS", "1"))
SIDE = 24
TASKS = {
    "blend": "",
    "grid": "grid.steps=2",
    "paint": "mask=horizontal",
    "cover": "",
    "fill": "hole=hole.png",
    "tileset": "",
    "morph": "morph.frames=2",
    "ramp": "",
}
ROLES = ["color", "normal", "height", "roughness", "metallic", "ao", "emission", "specular", "opacity"]
MAPS = ["picture", "grey", *ROLES, "color normal", "color height roughness", "normal ao opacity", " ".join(ROLES)]
# Values other than the default, for every key that bears on a texture.
VALUES = {
    "maps": ["roughness.png:height"], "normal": ["dx"], "colour_space": ["linear", "srgb"],
    "barycenter": ["reference", "joint", "exact"], "barycenter.p": [1, 3], "barycenter.reference": [1, "random"],
    "bounds": ["tight"], "quality": ["draft", "best"], "structure": ["keep", "free"],
    "geometry": ["morph", "fixed"],
    "input_size": ["native", 8, "16,40"], "sketch": [16], "alpha": ["data", "ignore"], "light": ["even", "keep,even"],
    "straighten": ["null,[2,1,22,3,21,22,1,20]", "[2,1,22,3,21,22,1,20],null"], "ignore": ["hole.png,null"],
    "rotate": [90, "30,-200"],
    "palette": ["keep"], "features.patch_size": [2, 7], "features.scales": [1, 3], "features.dimensions": [1, 40],
    "features.grey": ["true"], "synthesis": ["gradient"], "synthesis.steps": [1], "synthesis.polish": ["false"],
    "features.samples": [16], "device": ["cpu"], "threads": [1], "weights": ["1,0", "0,1"], "seed": [7],
    "size": [1, "33x13", "input"], "tile": ["x", "none"], "layout": [0, 1, "a.png"], "mask": ["radial", "hole.png"],
    "feather": [3], "hole": ["alpha"], "format": ["jpg", "exr", "tiff", "webp", "tga"], "depth": [8, 16, 32],
    "export": [",".join(TARGETS)], "grid.steps": [3], "morph.frames": [3], "morph.loop": ["true"], "morph.fps": [5],
    "morph.animation": ["gif"], "cover.on": ["high", "stones"], "cover.softness": [0, 9], "tileset.variants": [2],
    "tileset.transition": ["cover"], "tileset.margin": [2], "overwrite": ["true"],
    "pattern": [0, "1,1"], "derive": ["none", "id", "height,normal,ao"], "cover.thickness": [0.2, -0.2],
    "tileset.border_variants": [2], "name": ["wall"], "roughness": [0.8], "relief": [2],
    "transition": ["blend", "cover"], "cover.patches": [0, 1], "cover.dusting": [0, 1], "cover.order": ["hole.png"],
    "ramp.keys": [3],
}  # fmt: skip
LABELS = {each.label: each for each in KEYS.values() if set(each.tasks) & set(TEXTURES)}


def write_input(name, maps, depth=8, has_alpha=False, seed=0):
    """Returns what to give the command."""
    colour = texture(seed, (SIDE, SIDE), 1 if maps == "grey" else 3)
    colour = np.dstack([colour, texture(seed + 2, (SIDE, SIDE), 1) * 2 - 0.3]).clip(0, 1) if has_alpha else colour
    suffix = "exr" if depth == 32 else "png"
    if maps in ("picture", "grey"):
        write(f"{name}/picture.{suffix}", colour, depth=depth)
        maps = ""
    images = {"color": colour, "normal": relief(seed, SIDE)[1], "emission": colour[..., :3]}
    for index, role in enumerate(maps.split()):
        write(f"{name}/{role}.{suffix}", images.get(role, texture(seed + index, (SIDE, SIDE), 1)), depth=depth)
    return name


def check(run, capsys, task, *words):
    """Returns the refusal, if there is one."""
    write("hole.png", np.hypot(*(np.indices((SIDE, SIDE)) - np.array([12, 2])[:, None, None])) < 5)
    keys = dict(word.split("=", 1) for word in (*TASKS[task].split(), *["size=16"] * (task != "fill"), *words))
    try:
        run(f"task={task}", *(f"{key}={value}" for key, value in keys.items()), "out=o")
    except SystemExit as stop:
        said = capsys.readouterr().err
        assert stop.code == 2 and said.count("\n") == 1 and not Path("o").exists(), said
        return said
    assert all(Path("o", name).stat().st_size for name in report("o")["files"])
    assert np.isfinite(read(Path("o", report("o")["outputs"][0]["file"]))).all()
    return None


def covering(*factors):
    """Few cases, in which every value of each factor meets every value of each other."""
    cases, draw = [], random.Random(0)
    for _ in range(ROUNDS):
        unmet = {pair for case in product(*factors) for pair in combinations(enumerate(case), 2)}
        while unmet:
            drawn = ([draw.choice(each) for each in factors] for _ in range(200))
            cases.append(max(drawn, key=lambda case: len(unmet.intersection(combinations(enumerate(case), 2)))))
            unmet.difference_update(combinations(enumerate(cases[-1]), 2))
    return cases


@pytest.mark.sweep(13)
@pytest.mark.parametrize(
    ("task", "maps", "depth", "alpha"),
    covering(
        [each for each in TASKS if each in LABELS["export"].tasks], MAPS, [8, 16, 32], ["none", "transparency", "data"]
    ),
)
def test_every_task_exports_any_maps_to_every_target(run, capsys, task, maps, depth, alpha):
    names = [write_input(f"m{seed}", maps, depth, alpha != "none", seed) for seed in range(1 + (task != "tileset"))]
    words = [
        f"{'inputs' if maps in ('picture', 'grey') else 'materials'}={','.join(names)}",
        f"export={','.join(targets := DOCUMENTS if task == 'ramp' else TARGETS)}",
    ]
    words += ["alpha=data"] * (alpha == "data") + ["tileset.variants=2"] * (task == "tileset")
    assert check(run, capsys, task, *words) is None
    assert all(any(Path("o", target).iterdir()) for target in targets)


def test_every_key_of_a_texture_is_among_those_that_are_combined():
    assert LABELS.keys() - VALUES.keys() == {"task", "inputs", "materials", "out", "shard", "shards"}


def key_pairs():
    """Each key is first in some, beside another that its task takes."""
    draw = random.Random(0)
    for first in [*VALUES] * 2 * ROUNDS:
        task = draw.choice([each for each in TASKS if each in LABELS[first].tasks])
        second = draw.choice([key for key in VALUES if key != first and task in LABELS[key].tasks])
        words = [f"{key}={draw.choice(VALUES[key])}" for key in (first, second)]
        partners = [f"{needs[0]}={needs[1]}" for key in (first, second) if (needs := LABELS[key].needs)]
        yield (
            task,
            draw.choice(["picture", "grey", "color normal height roughness"]),
            draw.random() < 0.3,
            " ".join(partners + words),
        )


def refusable(task, is_material, has_alpha, keys):
    """The keys that the manual rules out here. None of these inputs has stones."""
    get, format = keys.get, keys.get("format", "png")
    is_joint, derives = task in PAINTED or get("barycenter") == "joint", get("derive") == "height,normal,ao"
    is_alpha_kept, is_hard = has_alpha and get("alpha") != "ignore", get("palette") == "keep"
    transition = "cover" if task == "cover" else get("tileset.transition", get("transition", "auto"))
    wants_barycenter = any(key.startswith(("barycenter", "bounds")) for key in keys) or "pattern" in keys
    wants_barycenter |= get("synthesis") == "gradient" or get("geometry") == "morph"
    may_cover = task in ("paint", "tileset", "ramp") or (task in ("grid", "morph") and is_material)
    covers = transition == "cover" or (transition == "auto" and may_cover and not wants_barycenter)  # They are unlike.
    rules = {key: not covers for key in keys if key.startswith("cover.")} | {
        "maps": not is_material,
        "normal": not (is_material or derives),
        "relief": not (derives or (is_material and get("derive") != "none")),
        "cover.thickness": not (covers and (is_material or derives)),
        "cover.dusting": not covers or (is_hard and get("cover.dusting") == "1"),
        "cover.patches": not covers or "cover.order" in keys,
        "transition": get("transition") == "cover" and (get("geometry") == "morph" or "pattern" in keys),
        "name": "export" not in keys,
        "pattern": True,
        "export": task == "ramp",
        "ramp.keys": covers,
        "input_size": task == "fill" and get("input_size") == "16,40",
        "derive": get("derive") == "id",
        "barycenter": get("barycenter") == "exact"
        or ((task in PAINTED or covers) and get("barycenter") == "reference"),
        "bounds": is_joint or covers,
        "hole": not is_alpha_kept,
        "feather": task == "cover" and "mask" not in keys,
        "cover.on": get("cover.on") == "stones" or not covers or "cover.order" in keys,
        "depth": format
        not in {"8": ("png", "jpg", "tiff", "webp", "tga"), "16": ("png", "tiff", "exr")}.get(
            get("depth"), ("tiff", "exr")
        ),
        "light": is_hard,
        "sketch": get("structure") == "free" or get("size") == "33x13",
        "layout": "sketch" in keys,
        "geometry": get("geometry") == "morph" and "layout" in keys,
        "size": get("size") == "1" and (covers or task in ("tileset", "ramp")),
    }
    found = {key for key in keys if rules.get(key)} | ({"cover.on=stones"} if get("cover.on") == "stones" else set())
    found |= {"format"} if format == "jpg" and is_alpha_kept else set()
    for key, (partner, value) in ((key, LABELS[key].needs) for key in keys if LABELS[key].needs):
        if get(partner, LABELS[partner].default) != value and keys[key] not in map(str, LABELS[key].harmless):
            found.add(key)
    return found


@pytest.mark.sweep(14)
@pytest.mark.parametrize(("task", "maps", "has_alpha", "words"), list(key_pairs()))
def test_pairs_of_keys(run, capsys, task, maps, has_alpha, words):
    names = [write_input("first", maps, has_alpha=has_alpha), write_input("second", "picture", seed=1)]
    said = check(run, capsys, task, f"inputs={','.join(names)}", *words.split())
    reasons = refusable(task, "normal" in maps, has_alpha, dict(word.split("=") for word in words.split()))
    assert said.split(": ")[1] in reasons if said else not reasons, (said, reasons)
