"""The benchmark's data, and ways to time things."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from texinterp.images.folders import expand

Lines = Iterator[str]

# A child's peak memory starts at its parent's, so a small process in between does the measuring.
MEASURE = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([time.perf_counter() - start, peak]))
"""


class Cost(NamedTuple):
    seconds: float
    peak: float

    @property
    def memory(self) -> str:
        return f"{self.peak / 1e6:,.0f} MB"


@dataclass(frozen=True)
class Data:
    textures: Path
    large: Path | None
    built: Path | None
    heaps: Path | None
    walls: Path | None
    library: Path | None
    materials: list[Path]
    ellipses: Path | None
    scratch: Path

    def pick(self, names: str, start: int = 0, folder: Path | None = None) -> list[Path]:
        """The textures of these names, joined by +. A folder that lacks them gives as many of its own."""
        files, wanted = expand(folder or self.textures), names.split("+")
        by_name = {file.stem: file for file in files}
        if set(wanted) <= set(by_name):
            return [by_name[name] for name in wanted]
        return [files[(start + index) % len(files)] for index in range(len(wanted))]

    def texinterp(self, *words: object, repeats: int = 1, out: Path | None = None) -> tuple[Cost, Path]:
        """The cost of a whole run, and its folder."""
        out = out or Path(tempfile.mkdtemp(dir=self.scratch))
        return process([sys.executable, "-m", "texinterp", *words, f"out={out}", "overwrite=true"], repeats), out

    def gmic(self, file: Path, side: int, repeats: int, is_resized: bool = True) -> tuple[Cost, Path] | None:
        """G'MIC's synthesis of a square, if it is installed: from a square of that side, or the file as it is."""
        if not shutil.which("gmic"):
            return None
        source, out = self.scratch / "gmic_in.png", self.scratch / "gmic_out.png"
        with Image.open(file) as image:
            image.convert("RGB").resize((side, side) if is_resized else image.size).save(source)
        return process(["gmic", source, "syntexturize_matchpatch", f"{side},{side}", "o", out], repeats), out


def process(command: Sequence[object], repeats: int = 1) -> Cost:
    """The quickest of some runs."""
    words = [sys.executable, "-c", MEASURE, *map(str, command)]
    return min(Cost(*json.loads(subprocess.check_output(words))) for _ in range(repeats))


def quickest(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def head(*names: str) -> str:
    return f"{row(*names)}\n{row(*['---'] * len(names))}"
