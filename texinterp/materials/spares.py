"""Channels that hold data, though their file's name does not say so."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from texinterp.images.relief import MIN_AGREEMENT, agreement
from texinterp.images.resampling import nearest
from texinterp.images.samples import Samples, correlation, to_floats
from texinterp.materials.grouping import Part
from texinterp.materials.looks import HARD_SHARE, NEARLY
from texinterp.materials.normals import CONSTANT, SAMPLED

COPY = 0.95  # A channel that correlates so well with a map is that map again.


class Spare(NamedTuple):
    part: Part
    letter: str
    plane: Samples

    @property
    def _values(self) -> np.ndarray:
        return to_floats(nearest(self.plane, SAMPLED)).ravel()

    def is_new(self, maps: Mapping[str, Samples]) -> bool:
        """Whether it varies, and is none of these maps' channels."""
        values = self._values
        planes = (plane for each in maps.values() for plane in np.moveaxis(to_floats(nearest(each, SAMPLED)), 2, 0))
        return bool(values.std() > CONSTANT) and all(abs(correlation(values, each.ravel())) < COPY for each in planes)

    @property
    def is_cut_out(self) -> bool:
        return bool(np.mean(np.abs(self._values - 0.5) > 0.5 - NEARLY) > HARD_SHARE)

    def shown_by(self, maps: Mapping[str, Samples]) -> str | None:
        """It is a "height" or a "depth" if its slopes are the normals'. Red tells which, whatever their convention."""
        if "normal" not in maps or "height" in maps or maps["normal"].shape[:2] != self.plane.shape[:2]:
            return None
        across, down = agreement({"height": self.plane, "normal": maps["normal"]})
        if min(abs(across), abs(down)) < MIN_AGREEMENT:
            return None
        return "height" if across < 0 else "depth"

    def is_foreseen(self) -> bool:
        """Whether the name stands for a packing that has a map there which is not carried, such as translucency."""
        holds, at = self.part.kind.holds, "RGBA".index(self.letter)
        return holds[-1] == "-" if self.part.kind.starts_wide else holds[at : at + 1] == ("-",) and at > 0

    def is_unitys_gloss(self) -> bool:
        return self.letter == "A" and self.part.kind.holds in (("metallic",), ("specular",))

    def rule(self, word: str) -> str:
        """The kind that `maps` must give its file, for this channel to be that map."""
        kind, at = self.part.kind, "RGBA".index(self.letter)
        if kind.starts_wide and self.letter == "A":
            return f"{kind.holds[0]}+{word}"
        words = ["normal_x", "normal_y"] if kind.holds == ("normal",) else list(kind.holds)
        words += ["-"] * (at + 1 - len(words))
        words[at] = word
        return "+".join("none" if each == "-" else each for each in words)
