"""Every key of a run, with its type and default. Hydra uses these classes as its schema."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from texinterp.errors import SettingError


@dataclass
class BarycenterSettings:
    name: str = "pairwise"
    p: int = 2
    reference: Any = "heaviest"
    solver: str = "auto"
    epsilon: float = 0.002
    plan_p: int | None = None
    accuracy: float = 1e-6
    steps: int = 0


@dataclass
class SynthesisSettings:
    name: str = "matching"
    steps: int | None = None
    polish: bool = True


@dataclass
class FeatureSettings:
    patch_size: int = 4
    scales: Any = "auto"
    dimensions: int = 16
    samples: int | None = None
    grey: bool = False


@dataclass
class GridSettings:
    steps: int | None = None


@dataclass
class MorphSettings:
    frames: int = 24
    loop: bool = False
    fps: float = 12.0
    animation: str = "webp"


@dataclass
class MeasureSettings:
    example: str | None = None
    invert: bool = False
    last_column: str = "auto"
    objective: str = "auto"


@dataclass
class Settings:
    task: str = "grid"
    inputs: Any = None
    materials: Any = None
    weights: Any = None
    size: Any = None
    input_size: Any = "auto"
    tile: str | None = None
    quality: str = "standard"
    seed: int = 0
    mask: Any = None
    feather: float = 0.0
    layout: Any = None
    alpha: str = "transparency"
    format: str = "png"
    depth: int | None = None
    device: str = "auto"
    barycenter: BarycenterSettings = field(default_factory=BarycenterSettings)
    synthesis: SynthesisSettings = field(default_factory=SynthesisSettings)
    features: FeatureSettings = field(default_factory=FeatureSettings)
    grid: GridSettings = field(default_factory=GridSettings)
    morph: MorphSettings = field(default_factory=MorphSettings)
    measures: MeasureSettings = field(default_factory=MeasureSettings)
    out: str | None = None
    overwrite: bool = False
    threads: int | None = None
    shard: int = 0
    shards: int = 1


RUN_KEYS = ("out", "overwrite", "threads", "shard", "shards")  # They do not change a result, and are not stored.
PATH_KEYS = ("inputs", "materials", "mask", "layout", "out")

_EVERYWHERE = "task inputs out overwrite threads"
_ALGORITHM = "barycenter.name barycenter.p barycenter.reference seed"
_FILES = "materials layout alpha format depth"
_TEXTURES = f"{_EVERYWHERE} {_ALGORITHM} {_FILES} size input_size tile quality device synthesis features"
_CLOUDS = f"{_EVERYWHERE} weights seed measures.example measures.invert measures.last_column"
USED_KEYS = {  # By task: the keys, or whole sections, that have an effect.
    "grid": f"{_TEXTURES} grid shard shards".split(),
    "blend": f"{_TEXTURES} weights".split(),
    "paint": f"{_TEXTURES} mask feather".split(),
    "morph": f"{_TEXTURES} morph".split(),
    "measures": f"{_CLOUDS} barycenter grid measures".split(),
    "compare": f"{_CLOUDS} barycenter.epsilon".split(),
    "medians": f"{_CLOUDS} barycenter.accuracy".split(),
    "descent": f"{_CLOUDS} barycenter.steps".split(),
}


def flattened(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Dotted keys and their values."""
    for key, value in tree.items():
        if isinstance(value, Mapping) and f"{prefix}{key}" not in DEFAULTS:
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


DEFAULTS: dict[str, Any] = {}
DEFAULTS.update(list(flattened(asdict(Settings()))))


def is_used(key: str, task: str) -> bool:
    """Whether a key has an effect on a task."""
    return key in USED_KEYS[task] or key.partition(".")[0] in USED_KEYS[task]


def changed_keys(settings: Settings) -> dict[str, Any]:
    """The keys that are not at their defaults."""
    return {key: value for key, value in flattened(asdict(settings)) if value != DEFAULTS[key]}


def check_relevance(settings: Settings) -> None:
    """Refuse a key that the task would ignore."""
    if settings.task not in USED_KEYS:
        raise SettingError(f"task: {settings.task!r} is not possible; choose from {', '.join(USED_KEYS)}.")
    for key in changed_keys(settings):
        if not is_used(key, settings.task):
            tasks = " or ".join(f"task={task}" for task in USED_KEYS if is_used(key, task))
            raise SettingError(
                f"{key.removesuffix('.name')}: has no effect on task={settings.task}; leave it out, or use {tasks}."
            )
