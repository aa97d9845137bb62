"""Train the network that sees joints, from a folder of materials and from drawn layouts. It uses a GPU if there is one.

A run that was stopped goes on from its last checkpoint.
"""

import argparse
import copy
import math
import multiprocessing
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from training.dice import Dice, blurred, noises, standardised
from training.layouts import Layout, drawn_layout
from training.library import entries_of, maps_of
from training.model import Model
from training.scenes import Builder, Scene, Surfaces, photographed, side_lit

from texinterp.stones.network import WEIGHTS

SHARES = (7, 3, 4, 1)  # Of a batch: built layouts, real walls, real surfaces without stones, and side-lit ones.
CROPS = {"cpu": 96_000, "cuda": 1_280_000}
BATCHES = {"cpu": 1, "cuda": 8}  # So many times the shares.
CROPS_A_LAYOUT, MOST_LAYOUTS = 30, 6000
RATE, DECAY, WARMING = 4e-3, 0.05, 0.03
TEACHING = 0.2  # Of the steps pass before the network's own sight of real walls, with their heights, is a lesson.
MEMORY = 0.01  # Of the steps: the weights that teach, and that are saved, are a running mean over so many.
CHECKPOINTS = 20


class Lessons:
    def __init__(
        self, walls: list[np.ndarray], plain: list[np.ndarray], layouts: list[Layout], device: torch.device
    ) -> None:
        self.device = device
        self._walls, self._plain, fields = Surfaces(walls, device), Surfaces(plain, device), noises(device)
        self._builder = Builder(layouts, self._plain, self._walls, device)
        self._counts = [BATCHES[device.type] * each for each in SHARES]
        self._dice = [Dice(count, fields) for count in (*self._counts, sum(self._counts))]

    def losses(self, model: Model, teacher: Model | None) -> dict[str, Tensor]:
        """For one batch."""
        for_built, for_walls, for_plain, for_lit, dice = self._dice
        with torch.no_grad():
            (built, truth), walls = self._builder.built(for_built), self._walls.crops(for_walls)
            plain = self._builder.stoneless(for_plain)
            scene = Scene(*map(torch.cat, zip(built, walls, plain, side_lit(for_lit, self._plain), strict=True)))
            has_height = dice.chance(0.3)
            colour = photographed(dice, scene) * (1 - has_height * dice.chance(0.15))
            heights = standardised(scene.height - blurred(scene.height, 32)).clamp(-4, 4)
            taught = teacher(*walls)[0][:, :2] if teacher else None
        planes, whole = model(colour, scene.height * has_height)
        of_built, of_walls, *others = planes[:, :2].split(self._counts)
        has_stones = (torch.arange(dice.count, device=dice.device) < sum(self._counts[:2])).float()
        is_seen = (truth.width / 3 - 1).clamp(0.1, 1)  # Smaller stones are for a closer look.
        losses = {
            "built": 3 * (_missed(of_built, torch.cat([truth.borders, truth.faces], 1)) * is_seen).mean(),
            "plain": 0.7 * functional.softplus(torch.cat(others)[:, 0]).mean(),
            "stones": 0.3 * functional.binary_cross_entropy_with_logits(whole[:, 0], 0.02 + 0.96 * has_stones),
            "width": 0.3
            * functional.smooth_l1_loss(whole[: for_built.count, 1], truth.width.flatten().log(), beta=0.2),
            "height": ((planes[:, 2:] - heights).square() * (1 - has_height))[..., 4:-4, 4:-4].mean(),
        }
        if taught is not None:  # Where it is unsure or sees no joints at all, it has nothing to teach.
            wanted = torch.sigmoid(1.6 * taught + 0.1)
            trust = (2 * wanted - 1).square() * (20 * wanted[:, :1].mean((2, 3), keepdim=True) - 0.6).clamp(0, 1)
            losses["walls"] = 0.9 * (_missed(of_walls, wanted) * trust).mean()
        return losses


def lessons_from(library: Path, crops: int, seed: int, device: torch.device) -> Lessons:
    entries = [entry for entry in entries_of(library) if not entry.is_set_aside]
    folders = [[entry.folder for entry in entries if entry.stones == said] for said in ("yes", "no")]
    if not all(folders):
        raise SystemExit(f"{library}: needs materials with stones and without; say which in its index.tsv.")
    with multiprocessing.get_context("spawn").Pool() as pool:
        walls, plain = (pool.map(maps_of, kind) for kind in folders)
        layouts = pool.map(drawn_layout, [[seed, at] for at in range(min(crops // CROPS_A_LAYOUT + 1, MOST_LAYOUTS))])
    torch.manual_seed(seed)
    return Lessons(walls, plain, layouts, device)


def _missed(logits: Tensor, wanted: Tensor) -> Tensor:
    """Borders are few, and a gap in one joins two stones, so they count more. Faces count less."""
    missed = functional.binary_cross_entropy_with_logits(logits, wanted, reduction="none")
    return missed[:, :1] * (0.5 + 0.5 * wanted[:, :1]) + 0.25 * missed[:, 1:]


def trained(lessons: Lessons, out: Path, crops: int, seed: int) -> Iterator[dict[str, float]]:
    """At each checkpoint it writes the weights, and yields the mean losses since the last."""
    torch.manual_seed(seed)
    device = lessons.device
    steps = crops // (BATCHES[device.type] * sum(SHARES))
    model = Model().to(device).to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    teacher, optimiser = (
        copy.deepcopy(model).eval(),
        torch.optim.AdamW(model.parameters(), RATE, (0.9, 0.98), weight_decay=DECAY, fused=True),
    )
    parts, checkpoint, first = (model, teacher, optimiser), out.with_suffix(f".{seed}-{steps}.checkpoint"), 0
    if checkpoint.exists():
        first, *states = torch.load(checkpoint, device)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    own, running = (
        [each for each in net.state_dict().values() if each.is_floating_point()] for net in (model, teacher)
    )
    period = math.ceil(steps / CHECKPOINTS)
    for start in range(first, steps, period):
        torch.manual_seed(seed * steps + start + 1)
        sums, end = dict[str, Tensor](), min(start + period, steps)
        for step in range(start, end):
            optimiser.param_groups[0]["lr"] = RATE * min((step + 1) / (WARMING * steps), 1, 1.4 * (1 - step / steps))
            losses = lessons.losses(model, teacher if step > TEACHING * steps else None)
            optimiser.zero_grad()
            torch.stack(list(losses.values())).sum().backward()
            torch.nn.utils.clip_grad_norm_(model.parameters(), 2)
            optimiser.step()
            torch._foreach_lerp_(running, own, min(1, 1 / (MEMORY * steps)))
            sums = {name: sums.get(name, 0) + each.detach() for name, each in losses.items()}
        torch.save([end, *(part.state_dict() for part in parts)], partial := out.with_suffix(".partial"))
        partial.replace(checkpoint)
        np.savez(
            out, allow_pickle=False, **{name: each.astype(np.float16) for name, each in teacher.matrices().items()}
        )
        yield {name: float(each) / (end - start) for name, each in sums.items()}
    checkpoint.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path, help="a folder of materials that tile, with an index.tsv")
    parser.add_argument("--out", type=Path, default=WEIGHTS, help="the file for the weights; by default the package's")
    parser.add_argument("--crops", type=int, help=f"how many pictures to learn from; by default {CROPS}")
    parser.add_argument("--seed", type=int, default=0)
    given, device = parser.parse_args(), torch.device("cuda" if torch.cuda.is_available() else "cpu")
    torch.backends.cudnn.benchmark = True
    start, crops = time.perf_counter(), given.crops or CROPS[device.type]
    for losses in trained(lessons_from(given.library, crops, given.seed, device), given.out, crops, given.seed):
        print(
            f"{time.perf_counter() - start:.0f} s:",
            ", ".join(f"{name} {each:.3f}" for name, each in losses.items()),
            flush=True,
        )


if __name__ == "__main__":
    main()
