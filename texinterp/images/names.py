"""What a file's name may say about the maps in it. The words are in `vocabulary.toml`."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path, PurePath
from typing import Any, NamedTuple

WIDE = ("color", "normal", "emission", "specular", "reflectance")  # They take three channels.
MOST_WORDS = 6  # In one kind's name.
TOKEN = re.compile(r"\d+[kK](?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\dA-Za-z_]+")
DEPTHS_AND_SIZES = {"8", "16", "32", *(str(2**power) for power in range(7, 15))}
STRONG, WEAK, LETTER = 2, 1, 0


class Kind(NamedTuple):
    """What a file holds."""

    holds: tuple[str, ...]  # In the order of its channels.
    rank: int  # Of two files for one map, the lower wins.
    strength: int  # How surely its word means a map.
    if_grey: str | None = None
    convention: str | None = None  # Of its normals, where the name states it,
    hint: str | None = None  # or where only an engine's custom does.

    @property
    def starts_wide(self) -> bool:
        """Whether its first map takes red, green and blue. Among three or four maps, each has one channel."""
        return self.holds[0] in WIDE and len(self.holds) <= 2


class Reading(NamedTuple):
    """One way to understand a name: the material's own words, and then the kind, if any."""

    stem: tuple[str, ...]
    kind: Kind | None
    variant: tuple[str, ...] = ()  # Numbers and such after the kind.


@cache
def vocabulary() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text(encoding="utf-8"))


@cache
def _kinds() -> dict[str, Kind]:
    return {
        word: Kind(
            tuple(row["holds"].split()),
            rank,
            strength,
            row.get("if_grey"),
            row.get("convention"),
            row.get("hints", {}).get(word),
        )
        for rank, row in enumerate(vocabulary()["kinds"])
        for column, strength in (("words", STRONG), ("weak", WEAK), ("letters", LETTER))
        for word in row.get(column, "").split()
    }


def _is_among(column: str, word: str) -> bool:
    return bool(re.fullmatch("|".join(vocabulary()[column]), word))


def _single(word: str) -> Kind | None:
    """A word of the table, perhaps with "map" after it, and for normals with their convention on either side."""
    for plain in word, word.removesuffix("map"):
        if plain in _kinds():
            return _kinds()[plain]
        for name, convention in vocabulary()["conventions"].items():
            for rest in {plain.removesuffix(name), plain.removeprefix(name)} - {plain}:
                if (kind := _kinds().get(rest.removesuffix("map"))) and kind.holds == ("normal",):
                    return kind._replace(convention=convention, strength=STRONG)
    return None


def _combined(parts: Sequence[Kind]) -> Kind:
    """Their maps one after the other. Only the first can be wide, so after it "bump" is a height."""
    holds = tuple(each.if_grey if index and each.if_grey else each.holds[0] for index, each in enumerate(parts))
    if_grey = holds[-1] if holds[0] == "normal" else None
    return Kind(holds, len(_kinds()), max(each.strength for each in parts), if_grey, parts[0].convention)


def _splits(word: str, count: int) -> Iterator[list[Kind]]:
    """The ways in which this is so many words of one map each."""
    for cut in range(2, len(word) + 1) if count > 1 else [len(word)]:
        if (kind := _single(word[:cut])) and len(kind.holds) == 1 and kind.holds != ("-",) and kind.strength > LETTER:
            yield from ([kind, *rest] for rest in (_splits(word[cut:], count - 1) if count > 1 else [[]]))


@cache
def kind_named(word: str) -> Kind | None:
    if kind := _single(word):
        return kind
    pairs = (
        each for each in map(_combined, _splits(word, 2)) if each.holds[0] in WIDE and each.holds[1] not in WIDE[:3]
    )
    triples = (each for each in map(_combined, _splits(word, 3)) if not set(each.holds) & set(WIDE))
    return next((each for each in (*pairs, *triples) if len(set(each.holds)) == len(each.holds)), None)


def _tokens(text: str) -> list[tuple[str, bool]]:
    """Its words, each with whether separators alone set it off."""
    found = []
    for part in filter(None, re.split(r"[\W_]+", text)):
        is_whole = _is_among("noise", part.lower()) or _is_among("variants", part.lower())
        words = [part] if is_whole else TOKEN.findall(part)
        found += [(word.lower(), len(words) == 1) for word in words]
    return found


def own_words(text: str) -> tuple[str, ...]:
    """Those that can tell one material from another."""
    words = (word for word, _ in _tokens(text))
    return tuple(word for word in words if not _is_among("noise", word) and not word.startswith("lod"))


def readings(path: PurePath) -> list[Reading]:
    """All that a name allows, the likeliest first: `rusty_metal_rough` is one map of rusty_metal, or two of rusty."""
    tokens, found, variant, has_workflow = _tokens(path.stem), list[Reading](), list[str](), False
    words = [word for word, _ in tokens]
    for end in range(len(words), 0, -1):
        here = []
        for start in range(max(0, end - MOST_WORDS), end):
            kind = kind_named("".join(words[start:end]))
            if kind and (kind.strength > LETTER or (tokens[start][1] and start > 0)):
                here.append(Reading(own_words(" ".join(words[:start])), kind, tuple(variant)))
        found = here + found if has_workflow and len(found) == 1 else found + here
        last = words[end - 1]
        if last in vocabulary()["workflows"] and not has_workflow:
            has_workflow = True
        elif _is_among("variants", last) or (last.isdigit() and last not in DEPTHS_AND_SIZES):
            variant.insert(0, last)
        elif not (last.isdigit() or _is_among("noise", last)):
            break
    if not found and words and (kind := _single(words[0])) and kind.strength == STRONG:
        return [Reading(own_words(path.stem), None), Reading(own_words(" ".join(words[1:])), kind)]
    if found and found[0].kind and found[0].kind.holds == ("-",) and found[0].kind.strength == STRONG:
        del found[1:]  # A detail mask is no mask of a material called "detail".
    return [*found, Reading(own_words(path.stem), None)]


def ends_in(name: str, column: str) -> bool:
    """Whether its last word is in this list of the vocabulary."""
    return any(word in vocabulary()[column] for word in [each for each in own_words(name) if not each.isdigit()][-1:])


def is_preview(path: PurePath) -> bool:
    """Whether it may be one: by its last word, or by a folder on its way."""
    return any(ends_in(name, column) for name in (*path.parts[:-1], path.stem) for column in ("previews", "views"))


def is_data_map(path: PurePath) -> bool:
    """Whether the name says that the pixels are measurements and not colours."""
    kind = readings(path)[0].kind
    return kind is not None and kind.strength == STRONG and kind.holds[0] not in ("color", "emission", "-")
