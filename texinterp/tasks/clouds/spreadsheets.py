"""The rows and cells of a CSV file, however a spreadsheet or a script saved it."""

import csv
import json
import re
from typing import NamedTuple

STRAY_MARKS = {0x2212: "-", 0xFEFF: None, 0x200B: None, 0x1A: None, 0: " "}  # What editors leave in a text.
NUMBER = re.compile(r"[+-]?(([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-]?[0-9]+)?|nan|inf(inity)?)", re.IGNORECASE)
MISSING = re.compile(r"|-+|\?|n/?a|null|none|#[a-z/0]+[!?]|#n/a", re.IGNORECASE)  # No value, and no text either.
MASS_NAMES = ("mass", "masses", "weight", "weights")
KNOWN_NAMES = {*MASS_NAMES, *"xyz"}
QUOTED_CELL = re.compile(r'(?<![^,;\t|\r\n])"(?:[^"]|"")*"(?![^,;\t|\r\n])')
INNER_BREAK = "\x1f"  # Stands for a line break within a quoted cell.
PROBED_ROWS = 50


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def is_numbers(self) -> bool:
        return all(NUMBER.fullmatch(cell) for cell in self.cells)

    @property
    def is_comment(self) -> bool:
        """A spreadsheet's errors, such as #DIV/0!, start as comments do."""
        return self.cells[0].startswith("#") and not MISSING.fullmatch(self.cells[0])

    @property
    def has_number(self) -> bool:
        return any(NUMBER.fullmatch(cell) for cell in self.cells)

    @property
    def names(self) -> list[str]:
        """In lower case, and without units in brackets."""
        return [re.sub(r"\s*[(\[].*", "", cell.lower()).strip("# ") for cell in self.cells if cell != "#"]

    @property
    def is_header(self) -> bool:
        return bool(KNOWN_NAMES.intersection(self.names))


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


def _lines(text: str) -> list[tuple[int, str]]:
    """Those that are not empty, with their numbers. A quoted cell may run over several."""
    lines, number = [], 1
    for line in QUOTED_CELL.sub(lambda cell: INNER_BREAK.join(cell[0].splitlines()), text).splitlines():
        lines += [(number, line.replace(INNER_BREAK, " "))] if line.strip(' \t,;"') else []
        number += 1 + line.count(INNER_BREAK)
    return lines


def read_rows(content: bytes) -> tuple[list[Row], str]:
    """Split by the delimiter that finds the most numbers in the last lines, which is returned too. Commas lose ties."""
    lines = _lines(content.decode(json.detect_encoding(content), "replace").translate(STRAY_MARKS))

    def merit(delimiter: str) -> tuple[int, bool, int, int]:
        first, last = (
            [row for row in _split(probe, delimiter) if len(row.cells) > 1]
            for probe in (lines[:PROBED_ROWS], lines[-PROBED_ROWS:])
        )
        whole = sum(row.is_numbers for row in last)
        has_names = not whole and any(len(KNOWN_NAMES.intersection(row.names)) > 1 for row in first)
        numbers = 0 if whole else sum(bool(NUMBER.fullmatch(cell)) for row in last for cell in row.cells)
        return whole, has_names, numbers, len(last) * (delimiter != " ")

    try:
        return _split(lines, delimiter := max(";\t| ,", key=merit)), delimiter
    except csv.Error:
        return [], ","
