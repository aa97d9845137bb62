"""The vertices of a PLY file, text or binary.

The other elements are walked through too, as only the file's end shows whether the header's counts are right.
Mesh libraries do not check that, and round a text file's numbers to the type that its header names.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from texinterp.errors import ReadError
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.memory import require_memory
from texinterp.tasks.clouds.spreadsheets import MASS_NAMES
from texinterp.tasks.clouds.tables import Table

BYTE_ORDERS: dict[str, Literal["=", "<", ">"]] = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
# The format's other names for its types, such as int16, are NumPy's too.
TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4", "float": "f4"}
HEADER = re.compile(rb"(?:\xef\xbb\xbf)?ply[ \t]*(\r\n|\r|\n)(.*?[\r\n])end_header[ \t]*(?:\1|\r\n|\n|$)", re.DOTALL)


class Property(NamedTuple):
    name: str
    type: np.dtype  # Of its value, or of a list's length.
    item_size: int  # Of a list's items, in bytes. It is 0 for a plain value.


class Element(NamedTuple):
    name: str
    rows: int
    properties: list[Property]


def _elements(header: bytes) -> tuple[list[Element], bool]:
    """Those that have rows, and whether the file is text."""
    elements, order = list[Element](), None
    for line in header.splitlines():
        match line.decode("latin-1").split():
            case ["format", name, *_]:
                order = BYTE_ORDERS[name]
            case ["element", name, rows] if rows.isdecimal():
                elements.append(Element(name, int(rows), []))
            case ["property", "list", *types, name] | ["property", *types, name] if order and len(types) in (1, 2):
                first, *item = (np.dtype(TYPES.get(each, each)).newbyteorder(order) for each in types)
                if first.kind not in ("iu" if item else "iuf"):
                    raise ValueError(line)
                elements[-1].properties.append(Property(name, first, item[0].itemsize if item else 0))
            case ["element" | "property", *_]:
                raise ValueError(line)
    return [each for each in elements if each.rows and each.properties], order == "="


def _text_row(line: bytes, properties: Sequence[Property]) -> list[bytes]:
    """A value for each property. A list's is its length."""
    words, row, at = line.split(), [], 0
    for each in properties:
        row.append(words[at])
        at += 1 + (int(words[at]) if each.item_size else 0)
    if at != len(words):
        raise ValueError(line)
    return row


def _text_rows(body: bytes, elements: Sequence[Element], wanted: Element) -> Doubles:
    """Each row is a line."""
    lines = [line for line in body.rstrip(b"\0\x1a").splitlines() if line.strip()]
    if len(lines) != sum(each.rows for each in elements):
        raise ValueError(len(lines))
    first = sum(each.rows for each in elements[: elements.index(wanted)])
    return np.array([_text_row(line, wanted.properties) for line in lines[first : first + wanted.rows]], np.float64)


def _binary_element(body: bytes, at: int, element: Element) -> tuple[np.ndarray, int]:
    """The rows that start at this byte, with a field for each property, and where they end. A list's is its length."""
    row = np.dtype([("", each.type) for each in element.properties])
    if not any(each.item_size for each in element.properties):
        return np.frombuffer(body, row, element.rows, at), at + element.rows * row.itemsize
    fields, sizes = bytearray(), [(each.type.itemsize, each.item_size) for each in element.properties]
    order: Literal["big", "little"] = "big" if any(each.type.str[0] == ">" for each in element.properties) else "little"
    for _ in range(min(element.rows, len(body))):
        for size, item_size in sizes:
            fields += (field := body[at : at + size])
            at += size + item_size * int.from_bytes(field, order)
    return np.frombuffer(fields, row, element.rows), at


def _binary_rows(body: bytes, elements: Sequence[Element], wanted: Element) -> Doubles:
    at = 0
    for element in elements:
        rows, at = _binary_element(body, at, element)
        if element is wanted:
            columns = [rows[name].astype(np.float64) for name in rows.dtype.names or ()]
    if at > len(body) or body[at:].strip(b"\r\n"):
        raise ValueError(at)
    return np.column_stack(columns)


def read_ply(path: Path) -> Table:
    """Its x, y and z are the coordinates, and a property named as a mass is that."""
    require_memory(20 * path.stat().st_size, f"{path}: this file", "thin the points out")
    content = path.read_bytes()
    header = HEADER.match(content)
    try:
        elements, is_text = _elements(header[2] if header else b"")
    except (ValueError, TypeError, LookupError, SyntaxError):  # NumPy raises some of these for an unknown type.
        header = None
    if not header:
        raise ReadError(f"{path}: the header of this PLY file is damaged or cut short; export it again.")
    vertices = next((each for each in elements if each.name == "vertex"), Element("vertex", 0, []))
    columns = {each.name.lower(): at for at, each in enumerate(vertices.properties) if not each.item_size}
    if not columns.keys() >= set("xyz"):
        raise ReadError(f"{path}: this PLY file has no vertices with x, y and z; export it again with its points.")
    try:
        rows = (_text_rows if is_text else _binary_rows)(content[header.end() :], elements, vertices)
    except (ValueError, IndexError, OverflowError):
        counts = ", ".join(f"{each.name} {each.rows}" for each in elements)
        raise ReadError(
            f"{path}: its rows do not match the counts in its header ({counts:.200}), so a count is wrong, or this "
            "PLY file is damaged or cut short; export it again."
        ) from None
    used = [columns[name] for name in (*"xyz", *(name for name in columns if name in MASS_NAMES))][:4]
    unused = [each.name for at, each in enumerate(vertices.properties) if at not in used]
    unused += [f"the {each.name}s" for each in elements if each is not vertices]
    notes = [f"took the places of its vertices, and left out {', '.join(unused):.200}."] if unused else []
    return Table(rows[:, used[:3]], rows[:, used[3]] if len(used) > 3 else None, notes)
