"""Pictures to learn from: crops of real materials, and drawn layouts that are built of their surfaces."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training import library
from training.dice import Dice, blurred, means, standardised
from training.layouts import SIDE, Layout


class Scene(NamedTuple):
    colour: Tensor
    height: Tensor


class Truth(NamedTuple):
    borders: Tensor
    faces: Tensor
    width: Tensor  # Of the stones.


def _pixels(device: torch.device) -> tuple[Tensor, Tensor]:
    """Across and down."""
    steps = torch.arange(SIDE, device=device) - SIDE / 2
    return steps[None, None, None], steps[None, None, :, None]


class Surfaces:
    """Real materials. Each is also kept at half its size, so that a far view does not alias."""

    def __init__(self, maps: Sequence[np.ndarray], device: torch.device) -> None:
        whole = torch.from_numpy(np.array(maps)).to(device)
        grey = whole[:, :3].mean(1)
        self._is_upright = grey.diff(dim=2).abs().mean((1, 2)) > grey.diff(dim=1).abs().mean((1, 2))  # Its grain.
        self._maps = functional.pad(
            torch.cat([whole, functional.avg_pool2d(whole, 2).tile(2, 2)]), (0, 1, 0, 1), "circular"
        )
        self.colours = means(whole[:, :3])

    def read(self, dice: Dice, x: Tensor, y: Tensor, zoom: Tensor, lays_grain_level: bool = False) -> Scene:
        """From random places in random materials. At a `zoom` of 1 a pixel is one of theirs."""
        picks, is_far = dice.among(len(self.colours)), zoom < 0.62
        if lays_grain_level:
            is_upright = self._is_upright[picks].view(-1, 1, 1, 1)
            x, y = torch.where(is_upright, y, x), torch.where(is_upright, x, y)
        places = torch.cat(torch.broadcast_tensors(x, y), 1) / zoom / (1 + is_far) + dice.between(0, library.SIDE, 2)
        places = (places % library.SIDE / (library.SIDE / 2) - 1).permute(0, 2, 3, 1)
        maps = functional.grid_sample(
            self._maps[picks + len(self.colours) * is_far.flatten()], places, align_corners=True
        )
        return Scene(maps[:, :3], torch.lerp(maps[:, 3:4], maps[:, 4:], dice.chance(0.35)))

    def crops(self, dice: Dice, zooms: tuple[float, float] = (0.4, 1.3)) -> Scene:
        """Mostly level, sometimes stretched, and now and then as a tilted camera sees them."""
        x, y = _pixels(dice.device)
        angle = dice.chance(0.3) * math.pi / 2 + dice.chance(0.25) * math.pi + dice.sometimes(0.15, -0.8, 0.8)
        x = x * (2 * dice.chance(0.5) - 1) * dice.factor(0.7, 1.4) ** dice.chance(0.5)
        return self.read(
            dice, x * angle.cos() - y * angle.sin(), x * angle.sin() + y * angle.cos(), dice.factor(*zooms)
        )


def _shading(dice: Dice, height: Tensor, steepness: Tensor) -> Tensor:
    """About 1. The light comes from somewhere above, as it does in photographs."""
    across, down = ((height.roll(-1, axis) - height.roll(1, axis)) for axis in (3, 2))
    scale = steepness / (means(across**2 + down**2) + 1e-10).sqrt()
    azimuth, low = dice.between(-1.5, 1.5), dice.between(0.6, 1.6)
    facing = 1 + low * scale * (down * azimuth.cos() + across * azimuth.sin())
    return (facing / (1 + scale**2 * (across**2 + down**2)).sqrt()).clamp(min=0.08)


def photographed(dice: Dice, scene: Scene) -> Tensor:
    """Its colour in another tint and light, and through another lens."""
    colour = scene.colour
    colour = torch.lerp(colour, colour.roll(1, 1), dice.sometimes(0.15, 0.3, 1))
    colour = torch.lerp(colour.mean(1, keepdim=True), colour, dice.between(0.5, 1.4) * dice.chance(0.92))
    light = _shading(dice, scene.height, dice.sometimes(0.25, 0.02, 0.3))
    light = light * (1 + dice.sometimes(0.3, 0, 0.12) * dice.noise(dice.factor(25, 50)))
    colour = colour * light * dice.factor(0.9, 1.1, 3) * dice.factor(0.65, 1.4)
    colour = colour / (means(colour).amax(1, keepdim=True) / dice.between(0.65, 0.95)).clamp(
        min=1
    )  # Else it burns out.
    colour = colour.clamp(0.003, 1) ** dice.factor(0.75, 1.3)
    colour = torch.lerp(colour, blurred(colour, dice.between(0.5, 1.1)), dice.sometimes(0.5, -0.8, 1))
    return ((colour + torch.randn_like(colour[:, :1]) * dice.sometimes(0.4, 0, 0.012)).clamp(0, 1) * 255).round() / 255


def side_lit(dice: Dice, surfaces: Surfaces) -> Scene:
    """A surface of nearly one colour, whose relief shows only by a low light."""
    colour, height = surfaces.crops(dice, (0.7, 2))
    waves = dice.noise(dice.factor(1.5, 14)) + dice.between(0, 0.15) * dice.noise(dice.factor(1, 3))
    height = torch.lerp(blurred(height, 0.8), 0.12 * waves, dice.chance(0.4))
    colour = torch.lerp(means(colour), colour, dice.between(0, 1) ** 2).clamp(min=0.1)
    return Scene(colour * _shading(dice, height, dice.factor(0.1, 0.9)), height)


class Builder:
    """It builds walls, floors and roofs on drawn layouts."""

    def __init__(self, layouts: Sequence[Layout], plain: Surfaces, walls: Surfaces, device: torch.device) -> None:
        self._layouts = [torch.from_numpy(np.array(each)).to(device) for each in zip(*layouts, strict=True)]
        self._plain, self._colours = plain, torch.cat([walls.colours, walls.colours, plain.colours])

    def _colour(self, dice: Dice) -> Tensor:
        return self._colours[dice.among(len(self._colours))] * dice.factor(0.85, 1.18, 3)

    def _tinted(self, dice: Dice, colour: Tensor, tint: Tensor) -> Tensor:
        return tint * ((colour + 0.04) / (means(colour) + 0.04)) ** dice.factor(0.35, 1.8)

    def cracked(self, dice: Dice, scene: Scene, share: float) -> Scene:
        """Some get cracks or veins, which are joints that do not close."""
        picks = dice.among(len(self._layouts[0]))
        depths, (width, roughness, *_) = (
            self._layouts[1][picks, None].float(),
            self._layouts[3][picks].T[..., None, None, None],
        )
        lines = (dice.between(0.6, 1.3) - (depths + 0.4 * dice.noise(dice.factor(1, 3))).abs()).clamp(0, 1)
        lines = (
            lines * (2 * dice.noise(width / 3) - dice.between(0.6, 2.4)).clamp(0, 1) * (roughness > 0.25) * (width > 12)
        )
        lines = lines * dice.chance(share)
        return Scene(
            scene.colour * (1 + lines * dice.between(-0.7, 0.35)), scene.height - 0.12 * lines * dice.between(0, 1)
        )

    def stoneless(self, dice: Dice) -> Scene:
        """A real surface. Some get a second substance in patches, flecks or bands, or a woven check."""
        ground, other = self._plain.crops(dice, (0.33, 1.6)), self._plain.crops(dice)
        size = dice.factor(1.2, 25)
        field = (
            dice.noise(size)
            + dice.between(0, 0.6) * dice.noise(size / 3)
            + dice.between(0, 0.4) * standardised(ground.height)
        )
        bands = torch.sin(dice.noise(dice.factor(15, 50)) * dice.factor(2, 12) + 0.2 * field)
        patches = ((torch.lerp(field, bands, dice.chance(0.25)) - dice.between(0, 1.3)) * dice.factor(1.5, 8)).clamp(
            0, 1
        )
        patches = patches * dice.chance(0.25)
        colour = torch.lerp(ground.colour, self._tinted(dice, other.colour, self._colour(dice)), patches)
        height = ground.height + patches * dice.between(-0.2, 0.2)
        # Threads of two colours cross, so a check is darker where its stripes meet. That tells it from joints.
        period, is_woven, turn = dice.factor(5, 110), dice.chance(0.1), dice.chance(0.2)
        x, y = _pixels(dice.device)
        threads = 1 + dice.between(0, 0.25) * torch.sin((x + y) * dice.between(1, 2.2))
        for _ in range(2):
            duty, start, dye = (
                dice.between(0.17, 0.5),
                dice.between(0, 1),
                dice.between(0, 0.9, 3) * dice.between(0.2, 1),
            )
            for along in x + turn * y, y - turn * x:
                stripes = ((duty / 2 - ((along / period + start) % 1 - 0.5).abs()) * period + 0.5).clamp(0, 1)
                colour = colour + (dye - means(ground.colour)) * stripes * threads * is_woven * 0.4
        colour = torch.lerp(colour, self._tinted(dice, colour.clamp(min=0), self._colour(dice)), dice.chance(0.35))
        return self.cracked(dice, Scene(colour.clamp(min=0), height), 0.15)

    def built(self, dice: Dice) -> tuple[Scene, Truth]:
        picks = dice.among(len(self._layouts[0]))
        numbers, depths, places, traits = (each[picks] for each in self._layouts)
        numbers, depths, (across, down) = numbers[:, None].long(), depths[:, None].float(), (places / 100).split(1, 1)
        width, roughness, angle, overlaps = traits.T[..., None, None, None]
        table = torch.randn(dice.count, 10, 4096, device=dice.device)
        own = table.gather(2, (numbers // 4).flatten(2).expand(-1, 10, -1)).view(-1, 10, SIDE, SIDE).split(1, 1)

        # The joints: from a hairline to a bed of mortar, with chipped edges.
        joint = 0.12 + 0.5 * dice.between(0, 1) * (width / 12).clamp(max=1)
        joint = joint + width.clamp(max=60) * 0.13 * dice.between(0, 1) ** 3
        joint = torch.maximum(joint, width * dice.sometimes(0.04, 0.1, 0.28) * (roughness == 0))
        joint = torch.lerp(joint, joint.clamp(max=1.3), overlaps)
        joint = joint * (1 + dice.sometimes(0.4, 0, 0.4) * dice.noise(width / 2)).clamp(min=0.2)
        joint = joint * (1 - dice.sometimes(0.3, 0.2, 0.7) * (across.abs() > down.abs()))
        chips = dice.noise(dice.factor(0.8, 2.5)) * 0.4 + dice.noise(width / 9) * width.clamp(max=50) / 45
        depths = depths + chips * (roughness + 0.25) * dice.between(0, 1) * (joint / 1.2).clamp(max=1)
        faces = (depths - joint + 0.5).clamp(0, 1) + (0.5 - depths.abs() - joint).clamp(0, 1)
        inside = (depths - joint).clamp(min=0)

        stone = self.cracked(
            dice,
            self._stones(dice, numbers, angle, own, across, down, inside / width, (width > 14) & (roughness == 0)),
            0.3,
        )
        mortar, dirt = self._plain.crops(dice), self._plain.crops(dice)
        height = self._relief(dice, faces, inside, width, roughness, overlaps, own, across, down)
        panels = (25 * (inside / width - dice.between(0.1, 0.3))).clamp(0, 1)  # The same frame on every tile.
        height = height + panels * dice.sometimes(0.08, -0.9, 0.4) * (roughness == 0)
        grain = standardised(torch.lerp(standardised(mortar.height), standardised(stone.height), faces))
        height = height + grain * dice.factor(0.01, 0.2) * (0.5 + roughness)

        # Mortar is darker, lighter or of its own colour. In some walls it hardly shows, or only here and there.
        usual = means(stone.colour)
        tint = torch.lerp(usual, self._colour(dice), dice.sometimes(0.6, 0.3, 1)) * dice.factor(0.3, 2.1)
        showing = torch.lerp(dice.factor(0.15, 1), torch.ones_like(width), dice.chance(0.6))
        showing = showing * (1 + dice.sometimes(0.4, 0.2, 0.6) * dice.noise(width * dice.factor(0.3, 2))).clamp(0.1, 1)
        colour = torch.lerp(stone.colour, self._tinted(dice, mortar.colour, tint), (1 - faces) * showing)
        hollows = (height - blurred(height, 1 + width.clamp(max=60) * dice.between(0.03, 0.25))).clamp(-0.8, 0.3)
        colour = colour * (1 + hollows * (dice.sometimes(0.65, -0.25, 0.9) + overlaps * dice.between(0, 0.6))).clamp(
            min=0.1
        )
        colour = colour * (
            1 + dice.sometimes(0.3, -0.3, 0.35) * faces * torch.exp(-inside / (0.5 + width * dice.between(0.02, 0.15)))
        )
        stains = dice.noise(dice.factor(2, 25)) + 0.6 * standardised(dirt.colour.mean(1, keepdim=True))
        stains = (stains - dice.between(0, 2.5) * (height - means(height)) - dice.between(0, 1.5)).clamp(0, 1)
        colour = torch.lerp(
            colour, self._tinted(dice, dirt.colour, self._colour(dice)), stains * dice.sometimes(0.5, 0.15, 0.85)
        )

        # A few are drawings in two tones.
        ink = dice.between(0, 0.25)
        colour = torch.lerp(
            colour, (torch.lerp(ink, 1 - ink, faces) - dice.chance(0.3)).abs().expand_as(colour), dice.chance(0.03)
        )
        rim = (width / 8).clamp(0.6, 1.25) + (width / 50).clamp(max=1.2)
        borders = (torch.maximum(joint + 0.3, rim) - depths + 0.5).clamp(0, 1)
        return Scene(colour, 0.4 * height), Truth(borders, faces, width)

    def _stones(
        self,
        dice: Dice,
        numbers: Tensor,
        angle: Tensor,
        own: Sequence[Tensor],
        across: Tensor,
        down: Tensor,
        inside: Tensor,
        is_large: Tensor,
    ) -> Scene:
        """Each is cut from its own place in one surface, with the grain along it, and has its own tone."""
        x, y = _pixels(dice.device)
        x, y, is_upright = x * angle.cos() - y * angle.sin(), x * angle.sin() + y * angle.cos(), numbers // 2 % 2 > 0
        x, y = torch.where(is_upright, y, x) / dice.factor(1, 5) ** dice.chance(0.25), torch.where(is_upright, x, y)
        apart = 150 * dice.chance(0.8)
        colour, height = self._plain.read(dice, x + apart * own[0], y + apart * own[1], dice.factor(0.35, 1.3), True)
        is_other = torch.lerp((own[2] > dice.between(0, 1.5)).float(), (numbers % 2).float(), dice.chance(0.5))
        other = self._colour(dice) * dice.factor(0.2, 2.5)
        tint = torch.lerp(self._colour(dice), other, is_other * dice.sometimes(0.22, 0.3, 1))
        tones = (
            own[3] * 0.33 * dice.between(0, 1) ** 1.6 + torch.cat(list(own[4:7]), 1) * 0.07 * dice.between(0, 1) ** 2
        )
        tones = tones + (across * own[7] + down * own[8]) * dice.sometimes(0.3, 0, 0.12)
        colour = self._tinted(dice, colour, tint) * tones.exp()
        # An ornament is the same on every tile: frames, or a mirrored blot.
        mirrored = torch.cat([across, down], 1).abs().sort(1).values
        corner = torch.cat([across * (2 * (own[0] > 0) - 1), down * (2 * (own[1] > 0) - 1)], 1).sort(1).values / 2 + 0.5
        places = torch.lerp(mirrored, corner, dice.chance(0.3)).permute(0, 2, 3, 1) * 1.2 - 0.6
        blot = functional.grid_sample(dice.noise(dice.factor(5, 30)), places, align_corners=True)
        motif = torch.lerp(blot, -torch.cos(inside * dice.between(8, 25)), dice.chance(0.2))
        motif = (
            (4 * motif - 1.5).clamp(0, 1)
            * (inside > dice.sometimes(0.6, 0.03, 0.1))
            * dice.sometimes(0.16, 0.4, 1)
            * is_large
        )
        return Scene(torch.lerp(colour, other.expand_as(colour), motif), height)

    def _relief(
        self, dice: Dice, faces: Tensor, inside: Tensor, width: Tensor, roughness: Tensor, overlaps: Tensor,
        own: Sequence[Tensor], across: Tensor, down: Tensor,
    ) -> Tensor:  # fmt: skip
        """Stones are flat or domed, and may stand out or lean. Slates rise towards their ends, and may be curved."""
        shoulder = 0.4 + width.clamp(max=70) * (0.08 + 0.25 * roughness) * dice.between(0, 1) ** 1.5
        domes = faces * (1 - 0.8 * torch.exp(-inside / shoulder))
        leaning = (across * own[8] + down * own[7]) * dice.sometimes(0.5, 0, 0.2)
        height = domes * (1 + own[9] * 0.3 * dice.between(0, 1) ** 1.5 + leaning).clamp(min=0.2)
        waves = torch.cos(across * dice.between(1.5, 3.4) + dice.between(-math.pi, math.pi) * dice.chance(0.7))
        roof = down * dice.between(0.15, 0.8) + waves * dice.sometimes(0.55, 0.2, 1.3) + own[9] * dice.between(0, 0.2)
        return torch.lerp(height, roof + height * dice.factor(0.04, 0.6), overlaps)
