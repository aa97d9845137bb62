"""The values of keys that name files. A name that exists is always taken as it is written."""

import os
import re
from typing import Any

ITEM = re.compile(r"""\s*(?:"((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'|(\[[^\[\]]*\]|[^,]*?))\s*(?:,|\Z)""", re.DOTALL)


def home_expanded(text: str) -> str:
    """Shells leave `~` alone after `key=` or in a list, and those of Windows always do."""
    return text if os.path.lexists(text) or not text.startswith(("~/", f"~{os.sep}")) else os.path.expanduser(text)


def split_items(text: str) -> list[str]:
    """At commas outside quotes and brackets. Parts that together name a file stay together."""
    parts, at = [], 0
    while at < len(text) and (found := ITEM.match(text, at)):
        quoted = found[1] if found[1] is not None else found[2]
        parts.append((at, found.end(), found[3] if quoted is None else re.sub(r"""\\([\\"'])""", r"\1", quoted)))
        at = found.end()
    items = []
    while parts:
        joined = [text[parts[0][0] : end].removesuffix(",").strip() for _, end, _ in parts]
        count = next((index + 1 for index, each in enumerate(joined) if os.path.lexists(each)), 0)
        items.append(joined[count - 1] if count else parts[0][2])
        del parts[: count or 1]
    return items


def parse_path_value(key: str, text: str) -> Any:
    """None, a name, a list of names, or for `layout` an index."""
    if key == "layout" and re.fullmatch(r"-?[0-9]+", text):
        return int(text)
    if text == "null":
        return None
    if os.path.lexists(text):
        return text
    if text.startswith("[") and text.endswith("]") and key not in ("out", "layout", "hole"):
        items = split_items(text[1:-1])
        return [None if (key, item) == ("ignore", "null") else home_expanded(item) for item in items]
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'"
    return home_expanded(split_items(text)[0] if is_quoted else text)
