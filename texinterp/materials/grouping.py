"""Which files make up which material, by their names alone."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from texinterp.images.names import (
    LETTER,
    STRONG,
    WEAK,
    Kind,
    Reading,
    ends_in,
    kind_named,
    own_words,
    readings,
    vocabulary,
)
from texinterp.materials.files import Declared, File, path_of
from texinterp.materials.stated import STATED, Stated

Words = tuple[str, ...]
UNNAMED = Kind(("color",), 1000, LETTER)  # A picture beside maps that lack a colour.
PICTURE = Kind(("color",), 1000, WEAK)  # The same, once its pixels have shown that it is the only one in colour.
ADDED = Kind(("emission",), 1000, LETTER)  # `_a` beside a colour map, if it glows. It may as well be an alpha.


class Part(NamedTuple):
    file: File
    kind: Kind
    variant: Words = ()


@dataclass(eq=False)
class Group:
    """The files of one material. Some may be for the same map."""

    folder: Words
    stem: Words
    parts: list[Part] = field(default_factory=list)
    original: "Group | None" = None  # A material of which this may be a colour variant. Only their pixels can tell.
    pictures: list[File] = field(default_factory=list)  # Beside it, with names that say nothing. One may be its colour.

    def sharing(self, other: "Group") -> list[Part]:
        """Its own files, and the other's for the maps that it lacks."""
        return self.parts + [part for part in other.parts if not set(part.kind.holds) & self.roles]

    @property
    def roles(self) -> set[str]:
        return {role for part in self.parts for role in part.kind.holds} - {"-"}

    @property
    def name(self) -> str:
        """What its files' names start with, or else their folder's."""
        paths = [path_of(part.file) for part in self.parts]
        paths = [each for each in paths if own_words(each.stem)[: len(self.stem)] == self.stem] or paths
        start = paths[0].stem
        while start and (own_words(start) != self.stem or not all(each.stem.startswith(start) for each in paths)):
            start = start[:-1]
        folders = [each for each in paths[0].parent.parts if own_words(each)] if self.folder else []
        return start.strip("_-. ") or "_".join(self.stem) or "".join(folders[-1:])

    @property
    def is_plainly_named(self) -> bool:
        """Whether this can hardly be pictures that happen to have such names."""
        named = {part.kind.holds: part.kind for part in self.parts if part.kind.holds != ("-",)}.values()
        kinds = [each for each in named if each is not ADDED]
        if any(part.kind.rank == STATED or isinstance(part.file, Declared) for part in self.parts):
            return bool(kinds)
        return len(kinds) > 1 and any(kind.strength == STRONG or len(kind.holds) > 1 for kind in kinds)


def _folder_words(relative: Path) -> Words:
    """Folders of a size, a format or one kind of map tell no materials apart."""
    names = [words for name in relative.parts[:-1] if (words := own_words(name))]
    return tuple(word for words in names if not _folder_kind(words) for word in words)


def _folder_kind(words: Words) -> Kind | None:
    kind = kind_named("".join(words))
    return kind if kind and kind.strength == STRONG else None


def _understood(relatives: Sequence[Path], stated: Sequence[Kind | None]) -> list[Reading]:
    """Of each name's readings, the one whose stem the other files share most."""
    options = []
    for relative, kind in zip(relatives, stated, strict=True):
        found, words = readings(relative), own_words(relative.stem)
        if kind:
            found = [Reading(words[:count], kind) for count in range(len(words), -1, -1)]
        elif found[0].kind is None and (by_folder := _folder_kind(own_words(relative.parent.name))):
            found = [Reading(words, by_folder)]
        options.append(found)
    votes = [{each.stem: 1 + each.kind.strength for each in found if each.kind} for found in options]
    totals = Counter[tuple[Words, Words]]()
    for relative, vote in zip(relatives, votes, strict=True):
        totals.update({(_folder_words(relative), stem): count for stem, count in vote.items()})
    chosen = []
    for relative, found, vote, kind in zip(relatives, options, votes, stated, strict=True):
        support = [totals[_folder_words(relative), each.stem] - vote.get(each.stem, 0) for each in found]
        # A stated file is in nearly everyone's empty stem, so for it the longest shared one counts.
        best = next((at for at, each in enumerate(support) if each), -1) if kind else support.index(max(support))
        chosen.append(found[best])
    return chosen


def _by_number(group: Group) -> list[Group]:
    """color_1, normal_1, color_2 and normal_2 are two materials. color_1, color_2 and normal are variants of one."""
    numbered = defaultdict(list)
    for part in group.parts:
        numbered[tuple(word for word in part.variant if word.isdigit())].append(part)
    groups = [replace(group, stem=group.stem + number, parts=parts) for number, parts in numbered.items()]
    return groups if all("color" in each.roles and len(each.roles) > 1 for each in groups) else [group]


def _is_variant(group: Group, of: Group) -> bool:
    """By their names: wall01b and wall01_red may be variants of wall01, and wall01b also of wall01a."""
    is_longer = len(group.stem) > len(of.stem) and group.stem[: len(of.stem)] == of.stem
    is_sibling = group.stem[:-1] == of.stem[:-1] and all(len("".join(each.stem[-1:])) == 1 for each in (group, of))
    is_named = bool(of.stem) or len(of.parts) > 1  # A lone "normal.png" could be anyone's.
    return group is not of and group.folder == of.folder and is_named and (is_longer or is_sibling)


def _share_maps(coloured: list[Group], others: list[Group]) -> list[Group]:
    """Colour variants take the maps that go by their common name. Returns the other sets of several maps."""
    lenders = set[Group]()
    originals = [each for each in coloured if "normal" in each.roles]
    for group in coloured:
        for maps in sorted(others, key=lambda each: -len(each.stem)):
            if len(maps.stem) < len(group.stem) and _is_variant(group, maps):
                group.parts = group.sharing(maps)
                lenders.add(maps)
        if "normal" not in group.roles:
            group.original = max(
                (each for each in originals if _is_variant(group, each)), key=lambda each: len(each.stem), default=None
            )
    return [each for each in others if each not in lenders and len(each.parts) > 1]


def _merged(groups: list[Group]) -> list[Group]:
    """Stray maps join the only colour map, if they do not compete."""
    coloured = [each for each in groups if "color" in each.roles]
    if len(coloured) > 1:
        apart = _share_maps(coloured, [each for each in groups if each not in coloured])
        return [each for each in groups if each in coloured or each in apart]
    main = (coloured or groups)[0]
    others = [each for each in groups if each is not main]
    for each in sorted(others, key=lambda each: each.stem != main.stem):
        if not each.roles & main.roles or each.stem == main.stem:
            main.parts += each.parts
            others.remove(each)
    return [main, *(each for each in others if len(each.parts) > 1 or len(main.parts) == 1)]


def previews_among(relatives: Sequence[Path]) -> set[Path]:
    """A word such as "render" marks one too, unless maps go by that name, or lie in a folder of that name."""
    stems, kinds_under = set[Words](), defaultdict[Path, set[Words]](set)
    for relative in relatives:
        if (reading := readings(relative)[0]).kind:
            stems.add(reading.stem)
            for folder in relative.parents:
                kinds_under[folder].add(reading.kind.holds)

    def is_preview(path: Path) -> bool:
        if any(ends_in(name, "previews") for name in (*path.parts[:-1], path.stem)):
            return True
        is_among_views = any(
            ends_in(each.name, "views") and len(kinds_under[each]) < 2 and own_words(each.name) not in stems
            for each in path.parents
        )
        return is_among_views or (ends_in(path.stem, "views") and own_words(path.stem) not in stems)

    return set(filter(is_preview, relatives))


def _without_stand_ins(groups: list[Group]) -> list[Group]:
    doubles = {(*each.stem, word) for each in groups for word in vocabulary()["stand_ins"]}
    return [each for each in groups if each.stem not in doubles]


def _as_declared(place: Path, kinds: dict[Declared, Kind | None]) -> list[Group]:
    found = dict[tuple[Path, str], Group]()
    for file, stated in kinds.items():
        kind = stated or kind_named("".join(own_words(file.word)))
        if kind and set(kind.holds) != {"-"}:
            group = Group(_folder_words(file.path.relative_to(place)), own_words(file.material))
            found.setdefault((file.path.parent, file.material), group).parts.append(Part(file, kind))
    return list(found.values())


def grouped(place: Path, files: Sequence[File], stated: Stated) -> list[Group]:
    """The materials among the images under a place."""
    kinds = {file: stated.kind_of(path_of(file)) for file in files}
    declared = {file: kind for file, kind in kinds.items() if isinstance(file, Declared)}
    named = {file: kind for file, kind in kinds.items() if file not in declared}
    return _as_declared(place, declared) + _by_names(place, named)


def _offer_pictures(group: Group, unnamed: Sequence[tuple[File, Words]], is_alone: bool) -> None:
    """A file with the material's bare name is its colour. Of others, only the pixels can tell."""
    folders = {path_of(part.file).parent for part in group.parts}
    beside = [(file, stem) for file, stem in unnamed if path_of(file).parent in folders]
    related = [file for file, stem in beside if group.stem and stem[: len(group.stem)] == group.stem]
    group.pictures = [file for file, _ in beside] if is_alone else related
    if "color" in group.roles:
        return
    alike = [
        file
        for file, stem in beside
        if (is_alone and len(beside) == 1) or (file in related and stem[:-1] == group.stem)
    ]
    if bare := [file for file, stem in beside if stem == group.stem]:
        group.parts += [Part(file, UNNAMED) for file in bare]
        group.pictures = []
    elif len(alike) == 1:
        group.parts.append(Part(alike[0], UNNAMED))


def _by_names(place: Path, kinds: dict[File, Kind | None]) -> list[Group]:
    previews = previews_among([path_of(file).relative_to(place) for file in kinds])
    files = [file for file, kind in kinds.items() if kind or path_of(file).relative_to(place) not in previews]
    relatives = [path_of(file).relative_to(place) for file in files]
    found, unnamed = dict[tuple[Words, Words], Group](), list[tuple[File, Words]]()
    for file, relative, reading in zip(
        files, relatives, _understood(relatives, [kinds[each] for each in files]), strict=True
    ):
        if reading.kind is None:
            unnamed.append((file, reading.stem))
        elif set(reading.kind.holds) != {"-"}:
            key = _folder_words(relative), reading.stem
            found.setdefault(key, Group(*key)).parts.append(Part(file, reading.kind, reading.variant))
    for group in found.values():
        _offer_pictures(group, unnamed, is_alone=len(found) == 1)
    taken = {part.file for group in found.values() for part in group.parts}
    for file, stem in unnamed:
        owner = found.get((_folder_words(path_of(file).relative_to(place)), stem[:-1]))
        is_added = stem[-1:] == ("a",) and re.search(r"[\W_]a($|[\W_])", path_of(file).stem, re.IGNORECASE)
        if owner and is_added and file not in taken:
            owner.parts.append(Part(file, ADDED))
    groups = _without_stand_ins([each for group in found.values() for each in _by_number(group)])
    # Maps at the top are the material, and subfolders only complete it: they may well hold older copies.
    tops = [each for each in groups if any(path_of(part.file).parent == place for part in each.parts)]
    if place.is_dir() and any(len(each.parts) > 1 for each in tops):
        for each in groups:
            for top in tops:
                if each not in tops and top.stem == each.stem:
                    top.parts = top.sharing(each)
        groups = tops
    return _merged(groups) if groups else []
