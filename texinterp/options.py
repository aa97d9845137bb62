"""The arguments of `Mixer`, which hold for all its results. Each is also a key of the command."""

import math
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any

from texinterp.errors import SettingError
from texinterp.runtime.checks import MAX_THREADS, check_choice, check_power
from texinterp.runtime.definitions import CLOUDS, STUDIO, TASKS, TEXTURES, check_options, one_of, option, whole
from texinterp.runtime.notes import Stage

MAX_SIDE = 65_535
BARYCENTRIC = (*TEXTURES, "measures")
SKETCHED = ("grid", "blend", "paint", "cover")
MORPHED = ("grid", "blend", "paint", "morph")
GRADIENT = ("synthesis", "gradient")


@dataclass(frozen=True, eq=False)
class Options:
    """See `Mixer`."""

    inputs: Any = option(
        None,
        "A list of files, a folder or a glob. A folder or zip of maps is a material.",
        tasks=STUDIO + CLOUDS,
        shown="bundled",
        is_path=True,
        is_list=True,
    )
    _: KW_ONLY
    materials: Sequence[str | os.PathLike[str] | Mapping[str, Any]] | None = option(
        None, "In place of `inputs`: a list of folders or zips of PBR maps.", is_path=True, tasks=STUDIO, is_list=True
    )
    maps: Any = option(
        None,
        "What files hold where their names do not say, such as `a.png:color,b.png:orm`.",
        shown="by name",
        tasks=STUDIO,
        is_list=True,
    )
    normal: str = option(
        "auto",
        "`gl` or `dx`: the result's convention. `auto` is the first material's.",
        check=one_of("auto", "gl", "dx"),
        tasks=STUDIO,
    )
    colour_space: str = option(
        "auto",
        "`srgb` or `linear`: what the inputs' colour values are, where the file's kind misleads.",
        check=one_of("auto", "srgb", "linear"),
        tasks=STUDIO,
    )
    barycenter: str | None = option(
        None,
        "`pairwise`, `reference` or `joint`, or for measures `exact`, which is the optimum itself. "
        "A task whose weights vary from place to place sets `joint`.",
        key="barycenter.name",
        written="pairwise",
        tasks=BARYCENTRIC,
        check=one_of("pairwise", "reference", "joint", "exact"),
    )
    p: float = option(
        2,
        "From 1 up. 2 gives means, and 1 medians, which leave out an input unlike the others. "
        "Above 2 the weights count ever less.",
        key="barycenter.p",
        tasks=BARYCENTRIC,
        check=check_power,
    )
    reference: int | str = option(
        "heaviest",
        "`heaviest`, an index from 0, or `random`, which draws by the weights.",
        key="barycenter.reference",
        tasks=BARYCENTRIC,
        needs=("barycenter", "reference"),
    )
    bounds: str = option(
        "quick",
        "`tight` proves a closer error bound, and takes longer. The result is the same.",
        tasks=("grid", "blend", "morph", "measures"),
        check=one_of("quick", "tight"),
    )
    quality: str = option("standard", "`draft`, `standard` or `best`.", check=one_of("draft", "standard", "best"))
    structure: str = option(
        "auto",
        "`keep` holds an input's joints and ornaments, `free` uses patch statistics alone, "
        "and `auto` decides for each input and says so.",
        check=one_of("auto", "keep", "free"),
        needs=("synthesis", "matching"),
        harmless=("free",),
    )
    geometry: str = option(
        "auto",
        "`morph` makes the sizes, directions and outlines of the inputs' elements lie in between too, `fixed` leaves "
        "each input's as they are, and `auto` morphs inputs whose elements correspond and says so.",
        check=one_of("auto", "morph", "fixed"),
        tasks=MORPHED,
        harmless=("fixed",),
    )
    input_size: int | str | list[int | str] = option(
        "auto",
        "`auto` shrinks inputs to the output's shorter side; or `native`, or that side in pixels. "
        "Also a list, with one value for each input.",
        is_list=True,
    )
    sketch: Any = option(
        None,
        "A size at which to lay the result out, so that other weights and sizes keep its layout. "
        "`input_size` then counts in its pixels.",
        tasks=SKETCHED,
        needs=("synthesis", "matching"),
        is_list=True,
    )
    alpha: str = option(
        "transparency",
        "`transparency`, `data` that is packed beside the colour, or `ignore`.",
        check=one_of("transparency", "data", "ignore"),
        tasks=STUDIO,
    )
    light: str | list[str] = option(
        "keep",
        "`even` takes broad light and shade out of each input. Also a list, with one value for each.",
        is_list=True,
    )
    straighten: Any = option(
        None,
        "`x0,y0,x1,y1,x2,y2,x3,y3`: four corners in an input's pixels, clockwise from the top left. "
        "For several inputs a list of those, with `null` for none.",
        is_list=True,
    )
    rotate: float | list[float] = option(
        0, "Degrees counter-clockwise by which to turn the inputs. Also a list, with one value for each.", is_list=True
    )
    ignore: Any = option(
        None,
        "A mask, white where an input is not to be used. For several inputs a list, with `null` for none.",
        is_path=True,
        is_list=True,
    )
    palette: str = option(
        "free",
        "`keep` uses only colours that the inputs have, for pixel art.",
        check=one_of("free", "keep"),
        tasks=STUDIO,
    )
    patch_size: int = option(4, "The side of a patch, 2 to 16.", key="features.patch_size", check=whole(2, 16))
    scales: int | str | None = option(
        None,
        "Of the pyramid. `auto` halves until the shortest side is 3 to 6 patches.",
        key="features.scales",
        written="auto",
        check=whole(1, 16, ("auto",)),
    )
    dimensions: int = option(
        16, "The principal components by which patches are compared.", key="features.dimensions", check=whole(1, 256)
    )
    grey: bool = option(False, "Whether to drop colour.", key="features.grey")
    synthesis: str = option(
        "matching",
        "`matching`, or `gradient` for the paper's loss in PyTorch, which is far slower.",
        key="synthesis.name",
        check=one_of("matching", "gradient"),
    )
    steps: int | None = option(
        None,
        "Steps at the finest scale: 3, 8 or 24. Coarser scales take more.",
        key="synthesis.steps",
        shown="by `quality`",
        check=whole(1, 10_000),
        needs=GRADIENT,
    )
    polish: bool = option(
        True,
        "Whether to restore contrast. Without it the result is softer, as the paper's is.",
        key="synthesis.polish",
        needs=GRADIENT,
    )
    samples: int | None = option(
        None,
        "So many patches of each input at each scale, with exact plans between them.",
        key="features.samples",
        shown="all",
        check=whole(16, 20_000),
        needs=GRADIENT,
    )
    device: str = option(
        "auto",
        "`auto`, `cpu`, `cuda` or `mps`. Only the CPU is tested.",
        check=one_of("auto", "cpu", "cuda", "mps"),
        needs=GRADIENT,
        harmless=("cpu",),
    )
    threads: int | None = option(
        None, "Results do not depend on it.", tasks=TASKS, shown="all cores", check=whole(1, MAX_THREADS)
    )
    progress: Callable[[Stage, float], None] | None = None
    cancel: threading.Event | None = None

    def __post_init__(self) -> None:
        check_options(self)
        for light in self.light if isinstance(self.light, list | tuple) else [self.light]:
            check_choice("light", light, ("keep", "even"))
            if (self.palette, light) == ("keep", "even"):
                raise SettingError("light: even would change the colours that palette=keep holds; leave one out.")
        for degrees in self.rotate if isinstance(self.rotate, list | tuple) else [self.rotate]:
            if isinstance(degrees, bool) or not isinstance(degrees, Real) or not math.isfinite(degrees):
                raise SettingError(f"rotate: {degrees!r:.40} is not possible; give degrees, such as 90 or -30.")
        if self.cancel is not None and not hasattr(self.cancel, "is_set"):
            raise SettingError(f"cancel: {self.cancel!r:.40} is not possible; give a threading.Event.")
        if self.sketch is not None and self.structure == "free":
            raise SettingError("sketch: holds the inputs' features, and structure=free does not; leave one out.")
        for size in self.input_size if isinstance(self.input_size, list | tuple) else [self.input_size]:
            whole(self.patch_size, MAX_SIDE, ("auto", "native"))("input_size", size)
