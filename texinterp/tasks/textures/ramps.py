"""A ramp in a run's folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from texinterp.output.batch import Piece
from texinterp.ramps.ramp import DOCUMENT, STRIP, guide_names
from texinterp.ramps.request import RampBatch
from texinterp.synthesis.target.measures import Bound
from texinterp.tasks.settings import Settings
from texinterp.tasks.textures.series import Outcome, Series


@dataclass(frozen=True, eq=False)
class RampSeries(Series):
    """Its results are the keys. They are exported together, and a run that was broken off starts over."""

    batch: RampBatch

    def shown(self, piece: Piece) -> dict[str, str]:
        return self.files(piece)

    def shared_files(self) -> list[str]:
        player = self.batch.player(self.settings.name or "ramp")
        exported = [f"{target}/{name}" for target in self.targets for name in player.files(target)]
        return [STRIP, DOCUMENT, *guide_names(len(self.batch.pieces)), *exported]

    def _exports(self, piece: Piece) -> dict[str, list[str]]:
        return {}

    def _make(self, folder: Path) -> list[Outcome]:
        ramp, settings = self.batch.ramp(), self.settings
        ramp.save(folder, format=self.format, depth=settings.depth)
        for target in self.targets:
            ramp.export(target, folder / target, name=settings.name or "ramp", depth=settings.depth)
        bounds = ([Bound(*pair) for pair in zip(key.bounds, key.bound_methods, strict=True)] for key in ramp.keys)
        return list(zip(self.batch.pieces, bounds, strict=True))

    def _write_page(self, folder: Path, settings: Settings, pieces: Sequence[Piece]) -> None:
        """The ramp has written its own."""
