"""The library's lines name keys. On the page they name its controls instead."""

import re

from texinterp.runtime.checks import MAX_SEED

LABELS = {
    "cover.on": "Lies",
    "cover.on=stones": "On whole stones",
    "cover.thickness": "Thickness",
    "cover.patches": "Patches",
    "cover.dusting": "Dusting",
    "derive": "Missing maps",
    "geometry": "Shapes",
    "input_size": "Scale",
    "light": "Even light",
    "normal": "Normals",
    "on": "Lies",
    "palette": "Keep the palette",
}
CAPITALISED = (
    "brush edit engines export format ignore input inputs layout name opacity pattern project radius request rotate "
    "scale seed size softness straighten thickness upload weights"
)
SUBJECTS = {each: each.capitalize() for each in CAPITALISED.split()} | LABELS
PHRASES = {
    "derive: id needs stones, and none were found in any input; leave it out": (
        "Map of the stones: none were found in any input; turn it off"
    ),
    f": None is not possible; give a whole number from 0 to {MAX_SEED}": ": is empty; give a whole number",
    ": None is not possible": ": is empty",
    "add derive=height,normal": "set Missing maps to Make for all",
    "set derive=none": "set Missing maps to Leave flat",
    "derive=none leaves that flat": "Missing maps can turn that off",
    "and layout both say where things lie; give both the same input, or leave one out": (
        "needs the ground's layout; set Layout to that, or to New"
    ),
    "derive=height,normal,ao makes": "Make for all, under Missing maps, makes",
    "; add an input, or use task=tileset": "; add an input",
    "derive=auto": "Match the others, under Missing maps,",
    "derive=id": "Map of the stones",
    "geometry=fixed keeps": "Fixed, under Shapes, keeps",
    "set geometry=fixed": "set Shapes to Fixed",
    "light=even": "Even light, on its card,",
    "size or input_size": "the export's Size or the inputs' Scale",
    "structure is set to keep": "keeps",
    "structure is free": "is rearranged freely",
    "mask less of it": "undo or clear some of the brushing",
    "and give that as materials=FOLDER": "and drop that",
    # The page has no control for these, but the studio takes them when it starts.
    "add maps=": "start the studio with maps=",
    "say so as in maps=": "start the studio with maps=",
    ", with maps=": " after you start the studio with maps=",
    "; maps=FILE:KIND gives a file a role": "; to give a file a role, start the studio with maps=FILE:KIND",
    "set alpha=ignore": "start the studio with alpha=ignore",
    "colour_space=srgb says otherwise": "if it is not, start the studio with colour_space=srgb",
}
_PHRASE = re.compile("|".join(map(re.escape, PHRASES)))


def for_the_page(line: str) -> str:
    subject, colon, text = _PHRASE.sub(lambda found: PHRASES[found[0]], line).partition(": ")
    return SUBJECTS.get(subject, subject) + colon + text
