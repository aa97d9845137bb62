"""The roles that the user gives to files outright."""

from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from texinterp.errors import SettingError
from texinterp.images.names import STRONG, Kind, kind_named
from texinterp.runtime.checks import as_list

STATED = -1  # The rank of such a file's kind. It wins over all others, and is believed whatever the pixels are.
EXAMPLE = "such as img1.png:color,img2.png:normal_dx,img3.png:ao+roughness+metallic"
# Words that make sense only for one channel among others.
CHANNEL_KINDS = {
    "": Kind(("-",), 0, STRONG),
    "normalx": Kind(("normal_x",), 0, STRONG),
    "normaly": Kind(("normal_y",), 0, STRONG),
    "normalygl": Kind(("normal_y",), 0, STRONG, convention="GL"),
    "normalydx": Kind(("normal_y",), 0, STRONG, convention="DX"),
}


def _packed(text: str, parts: list[Kind]) -> Kind:
    """Several maps, in the order of their channels. Beside others, "bump" is a height and "mask" an opacity."""
    holds: list[str] = []
    for each in parts:
        is_grey = each.if_grey and each.strength < STRONG and (holds or len(parts) > 2)
        holds += [each.if_grey] if each.if_grey and is_grey else each.holds
    convention = next((each.convention for each in parts if each.convention), None)
    kind, maps = Kind(tuple(holds), 0, STRONG, convention=convention), [each for each in holds if each != "-"]
    if len(holds) > 4 or len(set(maps)) < len(maps):
        raise SettingError(f"maps: {text!r} does not fit four channels; name each map once, and four at most.")
    if "normal" in holds[kind.starts_wide :] or ("normal_x" in holds) != ("normal_y" in holds):
        raise SettingError(f"maps: {text!r} has no room for a normal map; name two channels normal_x and normal_y.")
    if holds[1:] == ["color"]:
        raise SettingError(f"maps: {text!r} leaves open where the colour is; put it first, or name every channel.")
    return kind


def stated_kind(text: str, key: str = "maps", remedy: str = f"give FILE:KIND, {EXAMPLE}") -> Kind:
    words = ["".join(filter(str.isalnum, word.lower())) for word in text.split("+")]
    parts = [kind for word in words if (kind := (len(words) > 1 and CHANNEL_KINDS.get(word)) or kind_named(word))]
    if len(parts) < len(words):
        raise SettingError(f"{key}: {text!r} is no kind of map; {remedy}.")
    return (parts[0] if len(parts) == 1 else _packed(text, parts))._replace(rank=STATED)


class Stated:
    """Each rule is FILE:KIND. The file is a name, with or without its folders and extension, or a pattern."""

    def __init__(self, rules: Any) -> None:
        if isinstance(rules, Mapping):
            rules = [f"{file}:{kind}" for file, kind in rules.items()]
        rules = [] if rules is None else as_list(rules)
        self._kinds, self._rules, self._used = dict[str, Kind](), dict[str, str](), set[str]()
        for file, _, kind in (str(rule).rpartition(":") for rule in rules):
            if not file:
                raise SettingError(f"maps: {kind!r} names no file; give FILE:KIND, {EXAMPLE}.")
            self._kinds[file], self._rules[file] = stated_kind(kind), f"{file}:{kind}"

    @property
    def rules(self) -> list[str]:
        return list(self._rules.values())

    def used(self) -> list[str]:
        """The rules that have named a file so far."""
        return [rule for file, rule in self._rules.items() if file in self._used]

    def kind_of(self, path: Path) -> Kind | None:
        parts = path.absolute().parts
        names = [path.stem.lower(), *(Path(*parts[start:]).as_posix().lower() for start in range(len(parts)))]
        for rule, kind in self._kinds.items():
            pattern = Path(rule).as_posix().lower()
            if pattern in names or any(fnmatchcase(name, pattern) for name in names):
                self._used.add(rule)
                return kind
        return None

    def unused(self) -> Iterable[str]:
        return [rule for rule in self._kinds if rule not in self._used]
