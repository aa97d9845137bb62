"""Every key of a run: the options of `Mixer`, and those that say what to make and where to put it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from texinterp.errors import SettingError
from texinterp.options import Options
from texinterp.runtime.checks import MAX_SEED, check_choice, check_whole
from texinterp.runtime.definitions import CLOUDS, NEW_TEXTURES, TASKS, TEXTURES, definitions, one_of, option, whole

MAX_SHARDS = 10_000
MEASURES = ("measures",)


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings(Options):
    """A key with no check here is an argument that the library checks."""

    task: str = option(
        "grid",
        "`grid`, `blend`, `paint`, `morph`, `fill`, `cover`, `tileset`, `studio` or `measures`. "
        "`compare`, `medians`, `descent` and `powers` are experiments.",
        tasks=TASKS,
    )
    weights: Any = option(
        None,
        "One for each input, such as `1,3`: non-negative, of any sum. For a cover, shares of the area.",
        tasks=("blend", "fill", "cover", "powers", *CLOUDS),
        shown="equal",
        is_list=True,
    )
    seed: int = option(0, "Another seed gives another result of the same look.", tasks=TASKS, check=whole(0, MAX_SEED))
    size: Any = option(
        None,
        "`256`, `WIDTHxHEIGHT`, or `input` for the smallest input's. A tile or frame is 256. "
        "A painting has its mask's size. A blend has the smallest input's, at most 1024 on the shorter side.",
        shown="by task",
        tasks=(*NEW_TEXTURES, "tileset"),
        is_list=True,
    )
    tile: str | None = option(
        None,
        "The axes that wrap: `xy`, `x`, `y` or `none`. "
        "A painting wraps where its mask does, and a fill where its picture does.",
        shown="`xy`",
        tasks=(*NEW_TEXTURES, "fill"),
    )
    layout: Any = option(None, "An input or an image whose arrangement to follow.", is_path=True, tasks=NEW_TEXTURES)
    mask: Any = option(
        None,
        "An image, a list of them, `horizontal`, `vertical`, `radial` or `corners`.",
        tasks=("paint", "cover"),
        is_path=True,
        is_list=True,
    )
    feather: float = option(0.0, "The width in pixels over which to blur the mask.", tasks=("paint", "cover"))
    hole: Any = option(
        None, "A mask, white where the first input is to be filled, or `alpha`.", tasks=("fill",), is_path=True
    )
    format: str = option("png", "`png`, `jpg`, `webp`, `tiff`, `tga` or `exr`.")
    depth: int | None = option(None, "8, 16, or 32 for floats.", shown="deepest input")
    export: Any = option(
        None,
        "One or a list of `gltf`, `unreal`, `unity`, `godot`, `terrain3d` and `materialx`. Each gets a folder.",
        tasks=("blend", "paint", "grid", "fill", "cover", "tileset"),
        is_list=True,
    )
    grid_steps: int | None = option(
        None,
        "Tiles along a side. For measures: a grid of weights, in place of one set.",
        key="grid.steps",
        tasks=("grid", "measures"),
        shown="5; none for measures",
    )
    frames: int = option(24, "In all.", key="morph.frames", tasks=("morph",))
    loop: bool = option(False, "Whether to come back to the first frame.", key="morph.loop", tasks=("morph",))
    fps: float = option(12.0, "Frames a second.", key="morph.fps", tasks=("morph",))
    animation: str = option("webp", "`webp` or `gif`.", key="morph.animation", tasks=("morph",))
    on: str = option(
        "low",
        "`low` fills joints and hollows, and `high` sits on the tops.",
        key="cover.on",
        tasks=("cover", "tileset"),
    )
    softness: float | None = option(
        None,
        "The width in pixels of the blend along a cover's border.",
        key="cover.softness",
        tasks=("cover", "tileset"),
        shown="1/256 of the side, at least 2",
    )
    variants: int | None = option(
        None, "Of each pure tile.", key="tileset.variants", tasks=("tileset",), shown="8 for one input, else 1"
    )
    transition: str = option("blend", "`blend` or `cover`.", key="tileset.transition", tasks=("tileset",))
    margin: int = option(
        0,
        "The pixels by which each tile's edge is extended in the atlas, so that filtering draws no lines round it.",
        key="tileset.margin",
        tasks=("tileset",),
    )
    port: int = option(0, "0 picks a free one.", key="studio.port", tasks=("studio",), check=whole(0, 65_535))
    open: bool = option(True, "Whether to open the browser.", key="studio.open", tasks=("studio",))
    project: str | None = option(
        None,
        "The folder in which the studio keeps its work. By default it is a new one under `outputs/projects/`, "
        "or without inputs the last one.",
        key="studio.project",
        tasks=("studio",),
        shown="dated",
        is_path=True,
    )
    solver: str = option(
        "auto",
        "`exact`, `approximate`, `sinkhorn`, or `auto`: exact up to 3,000 points each.",
        key="barycenter.solver",
        tasks=MEASURES,
        check=one_of("auto", "exact", "approximate", "sinkhorn"),
    )
    epsilon: float = option(
        0.002,
        "Sinkhorn's regularisation, in units of the cost.",
        key="barycenter.epsilon",
        tasks=("measures", "compare"),
    )
    plan_p: float | None = option(
        None,
        "The exponent of the cost that plans are solved for.",
        key="barycenter.plan_p",
        tasks=MEASURES,
        shown="as `p`",
    )
    accuracy: float = option(
        1e-6,
        "Unless p is 2, each atom's place is optimal up to a factor 1 + this.",
        key="barycenter.accuracy",
        tasks=("measures", "medians"),
    )
    further_steps: int = option(
        0,
        "Further fixed-point steps. For `joint` and `task=descent`, 0 stands for 10.",
        key="barycenter.steps",
        tasks=("measures", "descent"),
    )
    example: str | None = option(
        None,
        "Without inputs, generated `ellipses`, `shapes` or `discs`.",
        key="measures.example",
        tasks=CLOUDS,
        shown="by task",
    )
    invert: bool = option(False, "Whether an image's darkness is its mass.", key="measures.invert", tasks=CLOUDS)
    last_column: str = option(
        "auto",
        "In a CSV without a header: `mass` or `coordinate`.",
        key="measures.last_column",
        tasks=CLOUDS,
        check=one_of("auto", "mass", "coordinate"),
    )
    objective: str = option(
        "auto",
        "`exact` solves new plans for it; `plans` gives the upper bound of those in hand; "
        "`auto` is exact for small runs.",
        key="measures.objective",
        tasks=MEASURES,
        check=one_of("auto", "exact", "plans"),
    )
    out: str | None = option(
        None,
        "The folder for the results. By default a new one under `outputs/`. "
        "Each export of the studio is a new one in it.",
        tasks=TASKS,
        shown="dated",
        is_path=True,
    )
    overwrite: bool = option(False, "Whether to replace results that are there.", tasks=(*TEXTURES, *CLOUDS, "powers"))
    shards: int = option(1, "Split a grid into so many parts.", tasks=("grid",), check=whole(1, MAX_SHARDS))
    shard: int = option(0, "The part to make, from 0.", tasks=("grid",))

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
TEXT_KEYS = [*PATH_KEYS, "maps"]  # Their values may have any characters.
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
