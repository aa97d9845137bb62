"""Filling in `index.html`."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from texinterp.output.result import PREVIEW
from texinterp.runtime.files import write_atomically

PAGE = "index.html"
THEME = Path(__file__).with_name("theme.css")
MOST_GROWTH = 4  # The command on the page asks for a side so many times longer,
LARGE_SIDE = 4096  # or twice as long if that would pass this.


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One result. Files are by map, relative to the page; `shown` are those that a browser can open."""

    files: dict[str, str]
    shown: dict[str, str]
    weights: list[float]
    width: int
    height: int
    row: int
    column: int
    command: str
    corners: tuple[int, ...] | None = None  # Tiles that have them are also shown as a map.


def larger_size(width: int, height: int) -> str:
    """The size that the page offers."""
    factor = MOST_GROWTH if MOST_GROWTH * max(width, height) <= LARGE_SIDE else 2
    return f"{factor * width}x{factor * height}"


def task_for(substances: Sequence[list[int]]) -> str | None:
    """The one that makes a single result of a row again, if there is one."""
    if not substances:
        return "blend"
    return "cover" if substances == [[source] for source in range(len(substances))] else None


def write_page(folder: Path, names: Sequence[str], entries: Sequence[Entry], fps: float, is_hard: bool) -> Path:
    """Entries in one row get a slider, and others a pad."""
    listed = [asdict(entry) for entry in entries]
    for each in listed:  # A material opens on its lit preview.
        each["shown"] = dict(sorted(each["shown"].items(), key=lambda item: item[0] != PREVIEW))
    return write_with_data(folder, PAGE, {"names": list(names), "entries": listed, "fps": fps, "hard": is_hard})


def write_with_data(folder: Path, template: str, data: object) -> Path:
    """Users' text goes in as JSON that cannot pass for markup."""
    text, page = json.dumps(data), Path(__file__).with_name(template).read_text(encoding="utf-8")
    for character in "<>&":
        text = text.replace(character, f"\\u{ord(character):04x}")
    for name in "theme.css", "player.js":
        page = page.replace(f"{{{{{name}}}}}", Path(__file__).with_name(name).read_text(encoding="utf-8"))
    write_atomically(folder / PAGE, page.replace("{{data}}", text))
    return folder / PAGE
