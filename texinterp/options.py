"""The arguments of `Mixer`, which hold for all its results. Each is also a key of the command."""

import math
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any

from texinterp.errors import SettingError
from texinterp.runtime.checks import MAX_THREADS, as_list, check_choice, check_power
from texinterp.runtime.definitions import CLOUDS, STUDIO, TASKS, TEXTURES, check_options, one_of, option, whole
from texinterp.runtime.notes import Stage

MAX_SIDE = 65_535
BARYCENTRIC = (*TEXTURES, "measures")
SKETCHED = ("grid", "blend", "paint", "cover", "ramp")
MORPHED = ("grid", "blend", "paint", "morph", "ramp")
RELIEF = ("height", "normal", "ao")
MOST_RELIEF = 10
GRADIENT = ("synthesis", "gradient")


@dataclass(frozen=True, eq=False)
class Options:
    """See `Mixer`."""

    inputs: Any = option(
        None,
        "These are the textures or point clouds to work on. Give files, folders or glob patterns. A folder or zip "
        "whose files are named as maps is read as one PBR material.",
        tasks=STUDIO + CLOUDS,
        shown="the bundled textures",
        is_path=True,
        is_list=True,
    )
    _: KW_ONLY
    materials: Sequence[str | os.PathLike[str] | Mapping[str, Any]] | None = option(
        None,
        "This takes the place of `inputs` when every entry is a folder or zip of PBR maps. Use it for a material that "
        "`inputs` mistakes for plain pictures, such as one with a single map.",
        is_path=True,
        tasks=STUDIO,
        is_list=True,
    )
    maps: Any = option(
        None,
        "These rules say which map a file holds when its name does not, as in `a.png:color,b.png:normal_dx`.",
        shown="by name",
        tasks=STUDIO,
        is_list=True,
    )
    normal: str = option(
        "auto",
        "This sets the convention of the result's normal map: `gl` for Blender, Godot and Unity, or `dx` for Unreal. "
        "`auto` keeps the first material's.",
        check=one_of("auto", "gl", "dx"),
        tasks=STUDIO,
    )
    derive: str | Sequence[str] = option(
        "auto",
        "These maps are made where an input lacks them: any of `height`, `normal` and `ao`. Those that another input "
        "has are made anyway, unless you give `none`, which leaves them flat. `id` adds a map with one random value "
        "for each stone.",
        tasks=STUDIO,
        is_list=True,
    )
    roughness: float | list[float] = option(
        0.5,
        "This is the roughness, from 0 to 1, of an input that has no such map. A list gives one value for each input.",
        is_list=True,
    )
    relief: float | list[float] = option(
        1,
        "The heights, normals and occlusion that are derived get this strength, from 0 to 10. A list gives one value "
        "for each input.",
        is_list=True,
    )
    colour_space: str = option(
        "auto",
        "This says whether the inputs' colours are `srgb` or `linear`. `auto` goes by the kind of file, so set it "
        "only when the result is far too dark or too pale.",
        check=one_of("auto", "srgb", "linear"),
        tasks=STUDIO,
    )
    barycenter: str | None = option(
        None,
        "This chooses the algorithm that finds what lies between the inputs. `pairwise` treats all inputs alike, "
        "`reference` starts from one of them, and `joint` is quicker for many inputs but proves no error bound. "
        "Paintings, fills, covers and tile sets always use `joint`. For measures, `exact` finds the optimum itself.",
        key="barycenter.name",
        written="pairwise",
        tasks=BARYCENTRIC,
        check=one_of("pairwise", "reference", "joint", "exact"),
    )
    p: float = option(
        2,
        "This is the exponent of the transport cost, which is at least 1. With 2 the result is a mean of the inputs. "
        "With 1 it is a median, which ignores an input that is unlike the others. Above 2 the weights count less and "
        "less.",
        key="barycenter.p",
        tasks=BARYCENTRIC,
        check=check_power,
    )
    reference: int | str = option(
        "heaviest",
        "This chooses the input that the reference algorithm starts from. Give its index from 0, `heaviest` for the "
        "one with the most weight, or `random` to draw one by the weights.",
        key="barycenter.reference",
        tasks=BARYCENTRIC,
        needs=("barycenter", "reference"),
    )
    bounds: str = option(
        "quick",
        "With `tight`, the run takes several times as long and proves a closer bound than with `quick`. The result "
        "itself is the same.",
        tasks=("grid", "blend", "morph", "measures"),
        check=one_of("quick", "tight"),
    )
    quality: str = option(
        "standard",
        "This trades time for quality. `draft` is for trying things out, `standard` suits most work, and `best` takes "
        "about four times as long and more memory for a slightly closer likeness.",
        check=one_of("draft", "standard", "best"),
    )
    structure: str = option(
        "auto",
        "This decides whether an input's joints, ornaments and objects stay whole. `keep` rearranges the input in "
        "large pieces, and `free` copies only its small patches. `auto` decides for each input and says so, but it "
        "keeps every input's structure in covers and tile sets.",
        check=one_of("auto", "keep", "free"),
        needs=("synthesis", "matching"),
        harmless=("free",),
    )
    geometry: str = option(
        "auto",
        "This decides whether shapes lie in between too, so that bricks turn into cobbles. `morph` "
        "changes the sizes, directions and outlines of all inputs' elements, and `fixed` leaves them as they are. "
        "`auto` morphs inputs that have stones or whose elements correspond, and says so.",
        check=one_of("auto", "morph", "fixed"),
        tasks=MORPHED,
        harmless=("fixed",),
    )
    input_size: int | str | list[int | str] = option(
        "auto",
        "This sets how large the inputs' features are in the result. Give the shorter side in pixels to which each "
        "input is resized, or `native` to leave it as it is. `auto` shrinks inputs to the result's shorter side. A "
        "list gives one value for each input.",
        is_list=True,
    )
    sketch: Any = option(
        None,
        "This is a small size, such as 256, at which the result is laid out. Runs with the same sketch and seed keep "
        "that arrangement at any size. `input_size` then counts in the sketch's pixels.",
        tasks=SKETCHED,
        needs=("synthesis", "matching"),
        is_list=True,
    )
    alpha: str = option(
        "transparency",
        "This says what the inputs' alpha channel means. It is `transparency` for cut-outs, or `data` for a map that "
        "is packed beside the colour. `ignore` drops it.",
        check=one_of("transparency", "data", "ignore"),
        tasks=STUDIO,
    )
    light: str | list[str] = option(
        "keep",
        "With `even`, broad light and shade are taken out of the inputs, which stops a photograph's bright spot from "
        "repeating. `keep` leaves them. A list gives one value for each input.",
        is_list=True,
    )
    straighten: Any = option(
        None,
        "This turns a photograph that was taken at an angle into a head-on view. Give the pixels of four corners of a "
        "rectangle on the surface, clockwise from the top left, as `x0,y0,x1,y1,x2,y2,x3,y3`. For several inputs give "
        "a list of those, with `null` for an input that needs none.",
        is_list=True,
    )
    rotate: float | list[float] = option(
        0,
        "The inputs are turned counter-clockwise by this many degrees. A list gives one angle for each input.",
        is_list=True,
    )
    ignore: Any = option(
        None,
        "This mask is white over the parts of an input that must not appear in the result. For several inputs give a "
        "list, with `null` for an input that has none.",
        is_path=True,
        is_list=True,
    )
    palette: str = option(
        "free",
        "With `keep`, every pixel of the result has one of the inputs' exact colours, as pixel art needs. `free` "
        "allows any colour.",
        check=one_of("free", "keep"),
        tasks=STUDIO,
    )
    patch_size: int = option(
        4,
        "This is the side in pixels of the square patches that are compared, from 2 to 16. Larger patches take longer "
        "and rarely look better.",
        key="features.patch_size",
        check=whole(2, 16),
    )
    scales: int | str | None = option(
        None,
        "This is the number of scales at which patches are compared, each half the size of the one before. `auto` "
        "halves until the shortest side holds 3 to 6 patches. With fewer scales, only small features are reproduced.",
        key="features.scales",
        written="auto",
        check=whole(1, 16, ("auto",)),
    )
    dimensions: int = option(
        16,
        "Patches are compared by this many principal components. More of them tell colours apart more finely, and "
        "take longer.",
        key="features.dimensions",
        check=whole(1, 256),
    )
    grey: bool = option(
        False, "If this is true, the inputs' colour is dropped and the result is grey.", key="features.grey"
    )
    synthesis: str = option(
        "matching",
        "This chooses how the image is fitted to the barycenter. `matching` is quick and sharp. `gradient` descends "
        "the paper's loss in PyTorch, which is far slower.",
        key="synthesis.name",
        check=one_of("matching", "gradient"),
    )
    steps: int | None = option(
        None,
        "This is the number of gradient steps at the finest scale, and coarser scales take more. By default it is 3, "
        "8 or 24, according to `quality`.",
        key="synthesis.steps",
        shown="by `quality`",
        check=whole(1, 10_000),
        needs=GRADIENT,
    )
    polish: bool = option(
        True,
        "If this is true, the contrast that averaging loses is restored. Without that the result is softer, as the "
        "paper's is.",
        key="synthesis.polish",
        needs=GRADIENT,
    )
    samples: int | None = option(
        None,
        "Only this many patches of each input are used at each scale, with exact plans between them. The paper gives "
        "no number, and wgenpatex, whose code it uses, takes 2,000.",
        key="features.samples",
        shown="all",
        check=whole(16, 20_000),
        needs=GRADIENT,
    )
    device: str = option(
        "auto",
        "This is the device that PyTorch works on: `cpu`, `cuda`, `mps`, or `auto` for a GPU if there is one. It "
        "has run on the CPU and with `cuda`.",
        check=one_of("auto", "cpu", "cuda", "mps"),
        needs=GRADIENT,
        harmless=("cpu",),
    )
    threads: int | None = option(
        None,
        "The work uses at most this many threads, and no more than it has cores. The result does not depend on it.",
        tasks=TASKS,
        shown="all cores",
        check=whole(1, MAX_THREADS),
    )
    progress: Callable[[Stage, float], None] | None = None
    cancel: threading.Event | None = None

    @property
    def derived(self) -> list[str]:
        """The words of `derive`."""
        return list(self.derive) if isinstance(self.derive, list | tuple) else [str(self.derive)]

    def __post_init__(self) -> None:
        check_options(self)
        for word in self.derived or [""]:
            check_choice("derive", word, ("auto", "none", *RELIEF, "id"))
        if "none" in self.derived and {"auto", *RELIEF} & set(self.derived):
            raise SettingError("derive: none rules out the maps beside it; leave one out.")
        for light in as_list(self.light):
            check_choice("light", light, ("keep", "even"))
            if (self.palette, light) == ("keep", "even"):
                raise SettingError("light: even would change the colours that palette=keep holds; leave one out.")
        for degrees in as_list(self.rotate):
            if isinstance(degrees, bool) or not isinstance(degrees, Real) or not math.isfinite(degrees):
                raise SettingError(f"rotate: {degrees!r:.40} is not possible; give degrees, such as 90 or -30.")
        for key, most in ("roughness", 1), ("relief", MOST_RELIEF):
            for value in as_list(getattr(self, key)):
                if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= most:
                    raise SettingError(f"{key}: {value!r:.40} is not possible; give a number from 0 to {most}.")
        if self.cancel is not None and not hasattr(self.cancel, "is_set"):
            raise SettingError(f"cancel: {self.cancel!r:.40} is not possible; give a threading.Event.")
        if self.sketch is not None and self.structure == "free":
            raise SettingError("sketch: holds the inputs' features, and structure=free does not; leave one out.")
        for size in as_list(self.input_size):
            whole(self.patch_size, MAX_SIDE, ("auto", "native"))("input_size", size)
