"""The keys under `cover`."""

from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.images.reading import samples_of
from texinterp.images.samples import brightness, split_alpha, to_floats
from texinterp.runtime.checks import check_choice

MOST_SOFTNESS = 256
MOST_THICKNESS = 0.9  # Of the heights' range. The rest is left for the inputs' own relief.


def _check_range(key: str, value: Any, least: float, most: float, words: str = "") -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise SettingError(f"cover.{key}: {value!r:.40} is not possible; give {least:.3g} to {most:.3g}{words}.")


@dataclass(frozen=True, kw_only=True, eq=False)
class Covering:
    """See `Mixer.cover`."""

    on: str = "low"
    softness: float | None = None
    thickness: float = 0
    patches: float = 0.2
    dusting: float | str = "auto"
    order: Any = None

    @property
    def given(self) -> list[str]:
        """The keys that are not at their defaults."""
        defaults = {key.name: key.default for key in fields(Covering)}
        # An order may be an array, which cannot be compared.
        values = {name: getattr(self, name) for name in defaults} | {"order": None if self.order is None else True}
        return [f"cover.{name}" for name, value in values.items() if value != defaults[name]]

    def checked(self, exemplars: Exemplars, layers: int) -> "Covering":
        """For so many layers above the ground. Its `order` is then a list of one plane or None for each."""
        check_choice("cover.on", self.on, ("low", "high", "stones"))
        _check_range("softness", 0 if self.softness is None else self.softness, 0, MOST_SOFTNESS, " pixels")
        _check_range("patches", self.patches, 0, 1)
        _check_range("dusting", 0 if self.dusting == "auto" else self.dusting, 0, 1, ", or auto")
        low, high = exemplars.coding.ranges.get("height", (0, 1))
        _check_range("thickness", self.thickness, -MOST_THICKNESS * (high - low), MOST_THICKNESS * (high - low))
        if self.thickness and not {"height", "normal"} & set(exemplars.channels.roles):
            raise SettingError(
                "cover.thickness: no input has a height or normals to show it; add derive=height,normal."
            )
        if exemplars.channels.is_hard and self.dusting not in ("auto", 0):
            raise SettingError("cover.dusting: would change the colours that palette=keep holds; leave one out.")
        sources = list(self.order) if isinstance(self.order, list | tuple) else [self.order] * layers
        if len(sources) != layers:
            raise SettingError(
                f"cover.order: has {len(sources)} images for {layers} layers; give one, or one for each."
            )
        overruled = [key for key in self.given if key == "cover.patches" or (key == "cover.on" and self.on == "high")]
        if overruled and all(source is not None for source in sources):
            raise SettingError(f"{overruled[0]}: has no effect, as cover.order says where a layer lies; leave one out.")
        orders = [
            None if source is None else brightness(to_floats(split_alpha(samples_of(source, "cover.order", True))[0]))
            for source in sources
        ]
        values = {key.name: getattr(self, key.name) for key in fields(Covering)}
        return replace(Covering(**values), order=orders)
