"""Points and masses from a CSV file, however a spreadsheet or a script saved it."""

import codecs
import csv
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from texinterp.errors import ReadError
from texinterp.transport.measure import Doubles

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
NUMBER = re.compile(r"[+-]?(([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-]?[0-9]+)?|nan|inf(inity)?)", re.IGNORECASE)
MASS_NAMES = ("mass", "masses", "weight", "weights")
INDEX_NAMES = ("", "id", "index", "unnamed: 0")
PROBED_ROWS = 50
COMMAS = "a comma may be a decimal mark or a separator, so save it with decimal points, or with semicolons."


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def is_numbers(self) -> bool:
        return all(NUMBER.fullmatch(cell) for cell in self.cells)


def _decoded(content: bytes) -> str:
    encoding = next((name for mark, name in MARKS.items() if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content:  # UTF-16 without its mark.
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    return content.decode(encoding, errors="replace").translate(
        {0x2212: "-", 0xFEFF: None, 0x200B: None, 0x1A: None, 0: " "}
    )


def _split(lines: list[tuple[int, str]], delimiter: str) -> list[Row]:
    """The rows that are not empty, without the empty cells at their ends."""
    rows = []
    for number, line in lines:
        cells = (
            line.split() if delimiter == " " else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        )
        cells = [cell.strip().strip("\"'") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        rows += [Row(number, cells)] if cells else []
    return rows


def _rows(text: str) -> list[Row]:
    """Split by the delimiter that turns most of the last lines into several numbers. On a tie a comma loses."""
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip(' \t,;"')]
    probe = lines[-PROBED_ROWS:]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [row for row in _split(probe, delimiter) if len(row.cells) > 1]
        return sum(row.is_numbers for row in rows), len(rows) * (delimiter != " ")

    return _split(lines, max(";\t| ,", key=merit))


def _names(row: Row) -> list[str]:
    """In lower case, and without units in brackets."""
    return [re.sub(r"\s*[(\[].*", "", cell.lower()).strip("# ") for cell in row.cells if cell != "#"]


def _header(path: Path, above: list[Row], width: int) -> list[str] | None:
    """The names of the columns, among the titles, units and comments above the numbers."""
    named = [row for row in above if {*_names(row)} & {*MASS_NAMES, *"xyz"}]
    header = (named or above or [Row(0, [])])[-1]
    for row in above:
        numbers = [bool(NUMBER.fullmatch(cell)) for cell in row.cells]
        is_from_pandas = row.cells == ["", *map(str, range(width - 1))]
        may_be_point = len(numbers) == width and (numbers[0] or (row.line >= header.line and any(numbers)))
        if may_be_point and not is_from_pandas:
            raise ReadError(
                f"{path}: line {row.line} may be a header or a damaged point; give names alone, or numbers alone."
            )
    names = _names(header)
    if len(names) != width and named:
        raise ReadError(
            f"{path}: the header has {len(names)} names and the rows have {width} numbers; fill every column, or if "
            f"they are full, {COMMAS}"
        )
    return names if len(names) == width else None


def _numbers(path: Path, rows: list[Row]) -> Doubles:
    width = len(rows[0].cells)
    for row in rows:
        if len(row.cells) != width or not row.is_numbers:
            raise ReadError(
                f"{path}: line {row.line} is not {width} numbers, as line {rows[0].line} is; mend or remove it."
            )
    cells = [cell for row in rows for cell in row.cells]
    if any("," in cell for cell in cells) and any("." in cell for cell in cells):
        raise ReadError(
            f"{path}: numbers have both commas and points, so one may group thousands; save it with one decimal mark."
        )
    if any(re.fullmatch(r"0[0-9]+", cell) for row in rows for cell in row.cells[1:]):
        raise ReadError(f"{path}: a number starts with 0 after a comma; {COMMAS}")
    return np.array([cell.replace(",", ".") for cell in cells], np.float64).reshape(len(rows), width)


def _names_without_header(path: Path, values: Doubles, last_column: str) -> list[str]:
    last, width = values[:, -1], values.shape[1]
    is_normalised = abs(last.sum() - 1) < 1e-4 and len(last) > 3
    if last_column == "auto" and width > 1 and last.min() >= 0 and (width > 2) != is_normalised:
        raise ReadError(
            f"{path}: has no header, so its last column may be the mass or a coordinate; "
            "add a header such as x,y,mass, or set measures.last_column=mass or coordinate."
        )
    has_mass = last_column == "mass" or (last_column == "auto" and width > 2 and bool(last.min() >= 0))
    return ["coordinate"] * (width - has_mass) + ["mass"] * has_mass


def read_table(path: Path, last_column: str = "auto") -> tuple[Doubles, Doubles | None]:
    """Points, and masses if there are any. `last_column` says what that is in a file without a header."""
    try:
        rows = _rows(_decoded(path.read_bytes()))
    except csv.Error:
        rows = []
    first = next((index for index, row in enumerate(rows) if row.is_numbers), None)
    if first is None:
        raise ReadError(
            f"{path}: has no row of numbers alone; give a CSV file with one row a point and no column of text, "
            "or an NPY, NPZ or image file."
        )
    values = _numbers(path, [row for row in rows[first:] if not row.cells[0].startswith("#")])
    names = _header(path, rows[:first], values.shape[1]) or _names_without_header(path, values, last_column)
    masses = [index for index, name in enumerate(names) if name in MASS_NAMES]
    axes = [index for index, name in enumerate(names) if name not in MASS_NAMES and (index or name not in INDEX_NAMES)]
    if len(masses) > 1 or not axes:
        raise ReadError(
            f"{path}: has the columns {', '.join(names)}; give coordinates, and at most one column of mass."
        )
    if {names[index] for index in axes} <= set("xyz"):
        axes.sort(key=lambda index: names[index])
    return values[:, axes], values[:, masses[0]] if masses else None
