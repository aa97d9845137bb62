"""The variants of one input's tile in a run's folder, with a shader that picks among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from texinterp.exports.players import DOCUMENTS, Player
from texinterp.exports.surface import Surface, with_opacity
from texinterp.exports.targets import plain_name
from texinterp.exports.writing import export_player
from texinterp.output.checks import exported_roles
from texinterp.output.result import PREVIEW
from texinterp.runtime.threads import in_parallel
from texinterp.tasks.textures.series import Outcome, Series


@dataclass(frozen=True, eq=False)
class VariantSeries(Series):
    @property
    def _player(self) -> Player:
        name = plain_name(f"{self.settings.name or 'tileset'}_variants")
        roles = exported_roles(self.batch.canvas.exemplars)
        return Player(name, self.batch.size, len(self.batch.pieces), roles, False)

    @property
    def _engines(self) -> Sequence[str]:
        return [target for target in self.targets if target in DOCUMENTS]

    def shared_files(self) -> list[str]:
        return [f"{target}/{name}" for target in self._engines for name in self._player.files(target)]

    def _make(self, folder: Path) -> list[Outcome] | None:
        """The arrays are made from the tiles' files, as some of those may stem from a run that was broken off."""
        outcomes, exemplars = super()._make(folder), self.batch.canvas.exemplars

        def surface(index: int) -> Surface:
            maps = {role: self.look(folder, role, index) for role in self.roles if role != PREVIEW}
            maps = with_opacity(maps, exemplars.coding.is_alpha_data)
            return Surface(
                name=self._player.name, maps=maps, depths=dict.fromkeys(maps, min(self.settings.depth or 8, 16)),
                convention=exemplars.result_convention or "GL", is_pixel_art=exemplars.channels.is_hard,
            )  # fmt: skip

        surfaces = in_parallel(surface, range(len(self.batch.pieces))) if self._engines else []
        for target in self._engines:
            export_player(surfaces, [], target, folder / target)
        return outcomes
