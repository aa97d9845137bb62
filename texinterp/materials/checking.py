"""Holding what a file's name suggests against what its pixels show."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from texinterp.images.names import LETTER, STRONG, WIDE, Kind, kind_named, own_words, readings
from texinterp.images.samples import Samples
from texinterp.images.texture import Texture
from texinterp.materials.files import path_of
from texinterp.materials.grouping import ADDED, UNNAMED, Group, Part
from texinterp.materials.looks import Look
from texinterp.runtime.notes import Note

GREY = Kind(("color",), 1001, LETTER)  # It may be a map that we do not know, so every other file comes first.
GLTF_CHANNELS = {"roughness": 1, "metallic": 2}


class Verdict(NamedTuple):
    """What a file holds after all."""

    kind: Kind | None  # None if it is of no use.
    doubt: str | None = None  # Why the user should check this.
    meant: str = ""  # The kind that `maps` must give it, if we are wrong.


def _kind(word: str) -> Kind:
    kind = kind_named(word)
    assert kind
    return kind


def _in_channel(word: str, channel: int) -> Kind:
    return Kind(tuple(word if index == channel else "-" for index in range(3)), 0, STRONG)


def _is_letter_for(part: Part, role: str) -> bool:
    return part.kind.strength == LETTER and part.kind.holds == (role,) and part.kind is not UNNAMED


def shows_labpbr(part: Part, look: Look) -> bool:
    """Whether an `_n` or `_s` file is packed as Minecraft's labPBR does it."""
    if _is_letter_for(part, "normal"):
        return look.has_occlusion_in_blue
    return _is_letter_for(part, "specular") and look.is_lab_specular


def _of_normal(kind: Kind, look: Look) -> Verdict:
    if look.may_be_normal_map:
        return Verdict(kind)
    if look.is_colourful:
        return Verdict(UNNAMED, "is named as a normal map, but looks like a picture", "normal")
    if kind.if_grey:
        return Verdict(_kind(kind.if_grey))
    return Verdict(_kind("height"), "is named as a normal map, but is grey", "none")


def _of_mask(kind: Kind, look: Look, colour: Samples | None) -> Verdict:
    """A bare "mask" may be Unity's four maps, a cut-out, or anything else that an artist marked."""
    if look.has_alpha:
        return Verdict(kind)
    if not look.is_colourful and look.is_cut_out_of(colour):
        return Verdict(_kind("opacity"), "does not say what it masks, but looks like a cut-out", "none")
    return Verdict(None, "does not say what it masks, and looks like no cut-out", "opacity")


def _of_added(look: Look) -> Verdict:
    if not look.is_glow:
        return Verdict(None, "may be named as a glow that is added, but is not mostly black", "emission")
    return Verdict(ADDED, "is mostly black, as a glow is" if look.is_grey else None, "opacity")


def _of_one_channel(kind: Kind, look: Look) -> Verdict:
    (word,) = kind.holds
    if not look.is_colourful or (word == "opacity" and look.has_alpha):
        return Verdict(kind)
    if len(look.varying) == 1:
        return Verdict(_in_channel(word, look.varying[0]))
    if kind.strength < STRONG:
        return Verdict(UNNAMED, f"is named like a {word} map, but is in colour", word)
    if look.is_tinted:
        return Verdict(kind)
    doubt = f"is named as a {word} map, but has several maps in its channels"
    return Verdict(
        _in_channel(word, GLTF_CHANNELS.get(word, 0) * look.has_metal_in_blue), doubt, "ao+roughness+metallic"
    )


def verdict_on(part: Part, group: Group, looks: Mapping[Part, Look], colour: Samples | None) -> Verdict:
    """`looks` are those of the group's files that have been read, and `colour` is its map if that is known."""
    kind, look, words = part.kind, looks[part], own_words(path_of(part.file).stem)
    colours = [each for each in group.parts if each.kind.holds == ("color",) and each.kind is not UNNAMED]
    if not colours and any(shows_labpbr(*each) for each in looks.items()):  # Minecraft's colour has the bare name.
        for role, word in ("normal", "labpbrn"), ("specular", "labpbrs"):
            if _is_letter_for(part, role):
                return Verdict(_kind(word))
    if kind is ADDED:
        return _of_added(look)
    if kind.holds[0] == "normal":
        return _of_normal(kind, look)
    if kind.holds[0] == "normal_x":
        return Verdict(kind)
    if kind is UNNAMED and not look.is_colourful and words != group.stem and group.stem:
        return Verdict(GREY, "is grey, and is named as no map", "none")
    if look.is_normal_map and (look.varying or len(kind.holds) == 1):
        return Verdict(_kind("normal"), "is not named as a normal map, but looks like one", "+".join(kind.holds))
    if kind.if_grey == "opacity":
        return _of_mask(kind, look, colour)
    if _is_letter_for(part, "color") and look.is_grey:  # B and D also stand for bump and displacement.
        others = [each for each in colours if own_words(path_of(each.file).stem) != words]
        has_other = any(each not in looks or not looks[each].is_grey or each.kind.strength > LETTER for each in others)
        return Verdict(_kind("height") if has_other else kind)
    if len(kind.holds) == 1:
        return Verdict(kind) if kind.holds[0] in WIDE else _of_one_channel(kind, look)
    is_packed = not kind.starts_wide and len(set(kind.holds[:3]) - {"-"}) > 1
    if is_packed and look.is_grey and look.varying and not (kind.if_grey or look.has_alpha):
        return Verdict(None, "is named as several maps in one, but is grey", "roughness")
    return Verdict(kind)


def picture_warnings(picture: Texture) -> list[Note]:
    """One, if an image that is given as a picture is a normal map."""
    path, look = Path(picture.name), Look(picture.maps["color"])
    named = readings(path)[0].kind
    if not (look.is_normal_map or (named and named.holds[0] == "normal" and look.may_be_normal_map)):
        return []
    is_named = named and named.holds[0] == "normal"
    rule = f", with maps={path.name}:normal" if picture.files and not is_named else ""
    remedy = f"put it in a folder with its other maps, and give that as materials=FOLDER{rule}"
    return [Note(picture.name, f"looks like a normal map, but is blended as a picture; {remedy}.", "warning")]
