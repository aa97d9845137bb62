# SPDX-License-Identifier: GPL-3.0-or-later
"""The library's notes and errors, as an artist in Blender needs them."""

import re

from texinterp import Note

from .planning import Request

SETTINGS = {
    "light=even": "Even Light",
    "geometry=fixed": "Geometry: Fixed",
    "maps=": "Maps: ",
    "cover.on=stones": "Whole Stones",
    "cover.on": "Lies In",
    "cover.patches": "Patches",
    "cover.dusting": "Dusting",
    "transition=blend": "Transition: Blend",
    "transition=cover": "the action Cover",
    "task=cover": "the action Cover",
    ", or use task=tileset": "",
    "cover.thickness": "Thickness",
    "add derive=height,normal": "set Missing Maps to Make for All",
    "derive=none leaves that flat": "Missing Maps can turn that off",
    "derive=none": "Missing Maps to Leave Flat",
    "derive=auto": "Missing Maps: Match the Others",
    "derive=id shows them, and ": "",
}


def is_news(note: Note) -> bool:
    """The artist hears how files were understood and what is done with them, but not what we handed over ourselves."""
    return note.level == "info" and (
        note.key in ("geometry", "pattern", "derive", "transition")
        or not (note.key or note.subject.startswith("material "))
    )


def reworded(line: str, request: Request) -> str:
    """With the panel's names for settings, and Blender's for what the library knows only by a number."""
    line = re.sub(r"^mask: image 0", lambda _: f"mask: {request['images'][request['mask']]['name']}", line)
    line = re.sub("|".join(map(re.escape, SETTINGS)), lambda found: SETTINGS[found[0]], line)
    names = {f"material {index}": each["name"] for index, each in enumerate(request["inputs"]) if "steps" in each}
    return re.sub(r"(?<![/\\])material \d+", lambda found: names.get(found[0], found[0]), line)
