"""Every key of a run: the options of `Mixer`, and those that say what to make and where to put it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from texinterp.errors import SettingError
from texinterp.options import MORPHED, Options
from texinterp.runtime.checks import MAX_SEED, check_choice, check_whole
from texinterp.runtime.definitions import CLOUDS, NEW_TEXTURES, TASKS, TEXTURES, definitions, one_of, option, whole

NAME = r"(?s)(?=.*[A-Za-z0-9]).{1,100}"
MAX_SHARDS = 10_000
MEASURES = ("measures",)
MEETING = ("grid", "morph", "paint")  # Their inputs may blend, or cover each other.
EXPORTED = ("blend", "paint", "grid", "fill", "cover", "tileset", "ramp")


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings(Options):
    """A key with no check here is an argument that the library checks."""

    task: str = option(
        "grid",
        "This chooses what to make. The textures are a `grid` of blends, one `blend`, a painting by a mask (`paint`), "
        "an animation (`morph`), a filled hole (`fill`), one material on another (`cover`), tiles that join "
        "(`tileset`), and a material with a weight for an engine to play (`ramp`). "
        "`studio` mixes live in the browser, and `measures` finds a barycenter of point clouds. "
        "`compare`, `medians`, `descent` and `powers` are the paper's experiments and ours.",
        tasks=TASKS,
    )
    weights: Any = option(
        None,
        "These give each input its share of the result, as in `1,3`. They must not be negative, and need not add up "
        "to 1. In a cover they are shares of the area.",
        tasks=("blend", "fill", "cover", "powers", *CLOUDS),
        shown="equal",
        is_list=True,
    )
    seed: int = option(
        0,
        "This number decides the random choices. Another seed gives another result of the same look.",
        tasks=TASKS,
        check=whole(0, MAX_SEED),
    )
    size: Any = option(
        None,
        "This is the result's size in pixels. Give one number for a square, `WIDTHxHEIGHT`, or `input` for the "
        "smallest input's size. By default a tile or a frame has 256, a painting has its mask's size, and a blend has "
        "the smallest input's, but at most 1024 on the shorter side.",
        shown="by task",
        tasks=(*NEW_TEXTURES, "tileset", "ramp"),
        is_list=True,
    )
    tile: str | None = option(
        None,
        "The result repeats without a seam along these axes: `xy`, `x`, `y` or `none`. By default a painting repeats "
        "where its mask does, and a fill where its picture does.",
        shown="`xy`",
        tasks=(*NEW_TEXTURES, "fill"),
    )
    layout: Any = option(
        None,
        "The result follows the large-scale arrangement of this input or image. Give an input's index from 0, or a "
        "path. `layout=0` makes a photograph tile and keeps its features in their places.",
        is_path=True,
        tasks=(*NEW_TEXTURES, "ramp"),
    )
    pattern: Any = option(
        None,
        "This says whose stones the result has, so that `weights` decides only their surface. Give an input's index "
        "from 0, or a weight for each input to get shapes in between. `layout` implies it for an input that has "
        "stones.",
        tasks=MORPHED,
        shown="as `weights`",
        is_list=True,
    )
    mask: Any = option(
        None,
        "This says where each input goes. Give a grey image for two inputs, a splat map whose channels are the "
        "weights, an image with one flat colour for each input, or a list of images. The names `horizontal`, "
        "`vertical`, `radial` and `corners` stand for gradients.",
        tasks=("paint", "cover"),
        is_path=True,
        is_list=True,
    )
    feather: float = option(
        0.0,
        "The mask's edges are blurred over this many pixels, which widens the transitions.",
        tasks=("paint", "cover"),
    )
    hole: Any = option(
        None,
        "This mask is white where the first input is to be filled. The word `alpha` fills all that is not opaque.",
        tasks=("fill",),
        is_path=True,
    )
    format: str = option(
        "png", "The results are written in this file format: `png`, `jpg`, `webp`, `tiff`, `tga` or `exr`."
    )
    depth: int | None = option(
        None,
        "The results are written with this many bits in each channel: 8, 16, or 32 for floats.",
        shown="as the deepest input",
    )
    export: Any = option(
        None,
        "The results are also written for these engines, each into its own folder. Give one or several of `gltf`, "
        "`unreal`, `unity`, `godot`, `three`, `terrain3d` and `materialx`. A ramp needs a shader, so it takes only "
        "`unreal`, `unity`, `godot` and `three`.",
        tasks=EXPORTED,
        is_list=True,
    )
    name: str | None = option(
        None,
        "The exported files and their material get this name, as in `T_MossyWall_BC.png`. Engines take only its "
        "English letters and digits. Each tile of a grid or a set adds its own name to it.",
        tasks=EXPORTED,
        shown="the task's",
    )
    grid_steps: int | None = option(
        None,
        "This is the number of tiles along each side of a grid. With `task=measures` it asks for a grid of "
        "barycenters in place of a single one.",
        key="grid.steps",
        tasks=("grid", "measures"),
        shown="5; none for measures",
    )
    frames: int = option(
        24,
        "This is the number of frames in the whole animation. About 24 for each pair of inputs look smooth.",
        key="morph.frames",
        tasks=("morph",),
    )
    loop: bool = option(
        False,
        "If this is true, the animation goes on from the last input back to its first frame.",
        key="morph.loop",
        tasks=("morph",),
    )
    fps: float = option(12.0, "The animation plays this many frames a second.", key="morph.fps", tasks=("morph",))
    animation: str = option(
        "webp", "The animation is written in this format: `webp` or `gif`.", key="morph.animation", tasks=("morph",)
    )
    transition: str = option(
        "auto",
        "This says how inputs meet. With `blend` they change into each other, and with `cover` each lies on those "
        "before it. `auto` blends like substances, lets unlike ones cover each other, and says which it chose. It "
        "always blends in a grid or a morph of plain pictures, and if you name `barycenter`, `bounds` or `pattern`.",
        tasks=(*MEETING, "tileset", "ramp"),
    )
    on: str = option(
        "low",
        "This says where a cover lies. `low` fills joints and hollows, as moss does, and `high` sits on the tops, as "
        "wear does. With `stones` it takes the place of whole stones, which a tile set cannot do.",
        key="cover.on",
        tasks=(*MEETING, "cover", "tileset", "ramp"),
    )
    patches: float = option(
        0.2,
        "This is the size of a layer's drifts, as a share of the shorter side from 0 to 1. At 0 the layer lies evenly.",
        key="cover.patches",
        tasks=(*MEETING, "cover", "tileset", "ramp"),
    )
    dusting: Any = option(
        "auto",
        "This says from 0 to 1 how far a layer thins out at its edge, so that the ground shows through. With `auto`, "
        "snow and dust thin out, and other layers hardly do.",
        key="cover.dusting",
        tasks=(*MEETING, "cover", "tileset", "ramp"),
    )
    softness: float | None = option(
        None,
        "The border of a cover is blurred over this many pixels. At 0 each pixel belongs to one input.",
        key="cover.softness",
        tasks=(*MEETING, "cover", "tileset"),
        shown="1/1024 of the side, at least 1",
    )
    thickness: float = option(
        0.0,
        "A cover stands this far above the ground, in the height map's units, as plaster does. Try 0.1. With a "
        "negative value it lies below, as under peeling paint. The normals and the occlusion get the step too.",
        key="cover.thickness",
        tasks=(*MEETING, "cover"),
    )
    order: Any = option(
        None,
        "A layer takes the dark places of this grey image first, in place of those that texinterp would choose. For "
        "several layers you may give a list, with one image or `null` for each.",
        key="cover.order",
        tasks=(*MEETING, "cover", "ramp"),
        is_path=True,
        is_list=True,
    )
    variants: int | None = option(
        None,
        "This many versions are made of each tile that shows only one input. With eight, a large area hardly shows its "
        "grid.",
        key="tileset.variants",
        tasks=("tileset",),
        shown="8 for one input, else 1",
    )
    border_variants: int = option(
        1,
        "This many versions are made of each tile in which terrains meet. With three or more, a long border does not "
        "repeat like a zip.",
        key="tileset.border_variants",
        tasks=("tileset",),
    )
    tile_transition: str | None = option(
        None,
        "This says how two terrains meet inside a tile, in the words of `transition`.",
        key="tileset.transition",
        tasks=("tileset",),
        shown="as `transition`",
    )
    margin: int = option(
        0,
        "Each tile's edge is extended by this many pixels in the atlas. Use 2 if your engine draws thin lines round "
        "the tiles.",
        key="tileset.margin",
        tasks=("tileset",),
    )
    keys: Any = option(
        "auto",
        "A ramp has this many key pictures from one input to the next, with those two. More follow the true blend more "
        "closely, and take more video memory. `auto` gives 2 for a cover, and 5 or 9 for a blend.",
        key="ramp.keys",
        tasks=("ramp",),
    )
    port: int = option(
        0,
        "The studio listens on this port of your own computer. With 0 it picks a free one.",
        key="studio.port",
        tasks=("studio",),
        check=whole(0, 65_535),
    )
    open: bool = option(
        True,
        "If this is true, the studio opens its page in your browser when it starts.",
        key="studio.open",
        tasks=("studio",),
    )
    project: str | None = option(
        None,
        "The studio keeps its work in this folder. By default it starts a new one under `outputs/projects/`, or opens "
        "the last one if you give no inputs.",
        key="studio.project",
        tasks=("studio",),
        shown="a new folder",
        is_path=True,
    )
    solver: str = option(
        "auto",
        "This chooses how transport plans are solved: `exact`, `approximate` for large clouds, or `sinkhorn` for "
        "entropic plans. `auto` is exact for up to 3,000 points in each measure, and approximate above that.",
        key="barycenter.solver",
        tasks=MEASURES,
        check=one_of("auto", "exact", "approximate", "sinkhorn"),
    )
    epsilon: float = option(
        0.002,
        "This is Sinkhorn's regularisation, in units of the cost. A smaller value gives sharper plans and takes "
        "longer. The default suits points in the unit square.",
        key="barycenter.epsilon",
        tasks=("measures", "compare"),
    )
    plan_p: float | None = option(
        None,
        "Plans are solved for the cost with this exponent. Using 2 with `barycenter.p=1` keeps shapes better, as in "
        "the paper's Section 5.2.",
        key="barycenter.plan_p",
        tasks=MEASURES,
        shown="as `p`",
    )
    accuracy: float = option(
        1e-6,
        "Each point of the barycenter is placed within a factor of 1 plus this of its least cost. It has no effect "
        "when p is 2, as means are exact.",
        key="barycenter.accuracy",
        tasks=("measures", "medians"),
    )
    further_steps: int = option(
        0,
        "This many fixed-point steps follow the algorithm, and each lowers the objective a little more. For "
        "`barycenter=joint` and `task=descent`, 0 stands for 10.",
        key="barycenter.steps",
        tasks=("measures", "descent"),
    )
    split: bool = option(
        False,
        "If this is true, the further steps split the points' masses, which reaches a lower objective with more "
        "points. Two steps are then taken, unless you set `barycenter.steps`.",
        key="barycenter.split",
        tasks=MEASURES,
    )
    points: int | None = option(
        None,
        "The barycenter has at most this many points. Two further steps are then taken, unless you set "
        "`barycenter.steps`.",
        key="barycenter.points",
        tasks=MEASURES,
        shown="no limit",
        check=whole(1, 2**31 - 1),
    )
    mass: float | None = option(
        None,
        "Only this share of each measure's mass is matched, such as 0.9, which leaves outliers out. The plans are then "
        "exact, and two further steps are taken, unless you set `barycenter.steps`.",
        key="barycenter.mass",
        tasks=MEASURES,
        shown="all",
    )
    example: str | None = option(
        None,
        "When you give no inputs, these generated measures are used: `ellipses`, `shapes` or `discs`.",
        key="measures.example",
        tasks=CLOUDS,
        shown="by task",
    )
    invert: bool = option(
        False,
        "If this is true, an image's dark pixels carry its mass, in place of its bright ones.",
        key="measures.invert",
        tasks=CLOUDS,
    )
    last_column: str = option(
        "auto",
        "This says whether the last column of a CSV file without a header is the `mass` or a `coordinate`. `auto` "
        "refuses a file in which it could be either.",
        key="measures.last_column",
        tasks=CLOUDS,
        check=one_of("auto", "mass", "coordinate"),
    )
    objective: str = option(
        "auto",
        "This says how the reported objective is found. `exact` solves new plans for it, and `plans` gives the upper "
        "bound from the plans in hand. `auto` is exact for small runs.",
        key="measures.objective",
        tasks=MEASURES,
        check=one_of("auto", "exact", "plans"),
    )
    out: str | None = option(
        None,
        "The results go into this folder, which by default is a new one under `outputs/`. The studio makes a new "
        "folder in it for each export.",
        tasks=TASKS,
        shown="a new folder",
        is_path=True,
    )
    overwrite: bool = option(
        False,
        "If this is true, an earlier run's results in the folder are replaced. Otherwise such a folder is refused.",
        tasks=(*TEXTURES, *CLOUDS, "powers"),
    )
    shards: int = option(
        1,
        "A grid is split into this many parts, which separate processes or machines make.",
        tasks=("grid",),
        check=whole(1, MAX_SHARDS),
    )
    shard: int = option(0, "This run makes the part of the grid with this number, counting from 0.", tasks=("grid",))

    def __post_init__(self) -> None:
        check_choice("task", self.task, TASKS)
        for key in self.changed():
            if not is_used(key, self.task):
                tasks = " or ".join(f"task={task}" for task in KEYS[key].tasks)
                raise SettingError(
                    f"{KEYS[key].label}: has no effect on task={self.task}; leave it out, or use {tasks}."
                )
        super().__post_init__()
        check_whole("shard", self.shard, 0, self.shards - 1)
        if self.name is not None and self.export is None:
            raise SettingError("name: is for exported files, and there are none; add export=ENGINE, or leave it out.")
        if self.name is not None and not (isinstance(self.name, str) and re.fullmatch(NAME, self.name)):
            raise SettingError(
                f"name: {self.name!r:.40} is not possible; give up to 100 characters, with an English letter or digit."
            )
        if self.shards > 1 and not self.out:
            raise SettingError("out: shards write into one folder, and none is named; add out=FOLDER.")
        if self.shards > 1 and self.overwrite:
            raise SettingError(
                "overwrite: one shard would delete another's tiles; remove the old folder, and leave this out."
            )

    def by_key(self) -> dict[str, Any]:
        """All values, as a config has them."""
        return {
            key: each.default if (value := getattr(self, each.name)) is None else value for key, each in KEYS.items()
        }

    def changed(self) -> dict[str, Any]:
        """The keys that are not at their defaults."""
        return {key: value for key, value in self.by_key().items() if value != DEFAULTS[key]}


KEYS = {each.key: each for each in sorted(definitions(Settings).values(), key=lambda each: each.key != "task")}
DEFAULTS = {key: each.default for key, each in KEYS.items()}
PATH_KEYS = [key for key, each in KEYS.items() if each.is_path]
TEXT_KEYS = [*PATH_KEYS, "maps", "name"]  # Their values may have any characters.
RUN_KEYS = ("out", "overwrite", "threads", "shard", "shards")  # They do not change a result, and are not stored.


def is_used(key: str, task: str) -> bool:
    """Whether a key has an effect on a task."""
    return task in KEYS[key].tasks


def flattened(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Dotted keys and their values."""
    for name, value in tree.items():
        key = "on" if name is True else name  # As YAML reads it without quotes.
        if isinstance(value, Mapping) and f"{prefix}{key}" not in KEYS:
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """Dotted keys as sections, which come after the plain keys."""
    tree = {key: value for key, value in values.items() if "." not in key}
    for key, value in values.items():
        if "." in key:
            section, name = key.split(".")
            tree.setdefault(section, {})[name] = value
    return tree
