"""Points and masses from the rows of a table."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from texinterp.errors import ReadError
from texinterp.runtime.arrays import Doubles
from texinterp.tasks.clouds.spreadsheets import KNOWN_NAMES, MASS_NAMES, MISSING, NUMBER, Row, read_rows
from texinterp.tasks.clouds.summaries import check_last_row, without_summaries

INDEX_NAMES = ("", "id", "index", "unnamed: 0")
NUMBER_LIKE = re.compile(r"(?!\d\d?\.\d\d?\.\d{2,4}$)[+-]?\d[\d.,;|'\s]*")  # A damaged number, but no date.
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' \u00a0\u202f]\d{3})+([.,]\d+)?")  # As thousands are written.
COMMAS = "a comma may be a decimal mark or a separator, so save it with decimal points, or with semicolons."


class Table(NamedTuple):
    points: Doubles
    masses: Doubles | None
    left_out: list[str]  # A note on each column that holds no numbers, and on each row that is no point.


def _without_other_columns(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """Leave out the columns that are empty or mostly text, and say which. Text under x, y, z or mass is damage."""
    header = next((row for row in rows if not row.has_number and row.is_header), Row(0, []))
    body = [row for row in rows if row.line > header.line and row.has_number]
    body = [row for row in body if not row.is_comment] or body
    if not body:
        return rows, []
    if not header.cells:
        header = next((row for row in rows[::-1] if row.line < body[0].line and len(row.cells) > 1), header)
    titles, names, dropped, notes = [cell for cell in header.cells if cell != "#"], header.names, set(), []
    for column in range(max(len(titles) * header.is_header, *(len(row.cells) for row in body))):
        cells = [cell for row in body for cell in row.cells[column : column + 1] if not MISSING.fullmatch(cell)]
        numbers = sum(bool(NUMBER.fullmatch(cell) or NUMBER_LIKE.fullmatch(cell)) for cell in cells)
        if not cells or (2 * numbers < len(cells) and not KNOWN_NAMES.intersection(names[column : column + 1])):
            dropped.add(column)
            title = "".join(f" ({title})" for title in titles[column : column + 1] if title)
            notes.append(f"column {column + 1}{title} {'holds text' if cells else 'is empty'}, and is left out.")
    kept = []
    for row in rows if dropped else []:
        is_comment = row is not header and row.is_comment and 0 not in dropped
        cells = [cell for column, cell in enumerate(titles if row is header else row.cells) if column not in dropped]
        kept += [Row(row.line, cells)] if any(cells) and not is_comment else []
    return kept if dropped else rows, notes


def _header(path: Path, above: list[Row], width: int) -> list[str] | None:
    """The names of the columns, among the titles, units and comments above the numbers."""
    named = [row for row in above if row.is_header]
    header = (named or above or [Row(0, [])])[-1]
    for row in above:
        numbers = [bool(NUMBER.fullmatch(cell)) for cell in row.cells]
        is_from_pandas = row.cells == ["", *map(str, range(width - 1))]
        may_be_point = len(numbers) == width and (numbers[0] or (row.line >= header.line and any(numbers)))
        if may_be_point and not is_from_pandas:
            raise ReadError(
                f"{path}: line {row.line} may be a header or a damaged point; give names alone, or numbers alone."
            )
    names = header.names
    if len(names) != width and named:
        raise ReadError(
            f"{path}: the header has {len(names)} names and the rows have {width} numbers; fill every column, or if "
            f"they are full, {COMMAS}"
        )
    return names if len(names) == width else None


def _first_point(rows: list[Row]) -> int | None:
    """The index of the first row of numbers, or of a damaged one between that and the header."""
    if (first := next((index for index, row in enumerate(rows) if row.is_numbers), None)) is None:
        return None
    start = first
    while start and rows[start - 1].has_number and not rows[start - 1].is_header:
        start -= 1
    is_under_header = start > 0 and (rows[start - 1].is_header or len(rows[start - 1].cells) >= len(rows[first].cells))
    return (
        start if is_under_header and rows[start].cells != ["", *map(str, range(len(rows[first].cells) - 1))] else first
    )


def _check_row(path: Path, row: Row, width: int, titles: list[str]) -> None:
    start = f"{path}: line {row.line}"
    if len(row.cells) > width:
        raise ReadError(f"{start} has {len(row.cells)} values, and other lines have {width}; mend or remove it.")
    for index, cell in enumerate(row.cells + [""] * (width - len(row.cells))):
        column = f"{titles[index]:.40}" if len(titles) == width and titles[index] else f"column {index + 1}"
        if MISSING.fullmatch(cell):
            raise ReadError(f"{start} has no value for {column}; fill it in, or remove the line.")
        if not NUMBER.fullmatch(cell):
            remedy = "save it without separators of thousands" if GROUPED.fullmatch(cell) else "mend or remove the line"
            raise ReadError(f"{start} has {cell!r:.40} for {column}, which is no plain number; {remedy}.")


def _check_thousands(path: Path, rows: list[Row], delimiter: str) -> None:
    """Refuse numbers such as 1,250, unless another number or the delimiter shows the mark to be a decimal one."""
    marked = [(row.line, at, cell) for row in rows for at, cell in enumerate(row.cells) if "," in cell or "." in cell]
    if len({"," in cell for _, _, cell in marked}) > 1:
        raise ReadError(
            f"{path}: numbers have both commas and points, so one may group thousands; save it with one decimal mark."
        )
    if not marked or not all(GROUPED.fullmatch(cell) for _, _, cell in marked):
        return
    line, _, cell = marked[0]
    columns = Counter(at for _, at, _ in marked)
    has_plain = any(count < len(rows) for count in columns.values())  # Fixed decimals would be on every number.
    if has_plain if delimiter == ";" else "," in cell:
        raise ReadError(
            f"{path}: line {line} has {cell}, which may be {re.sub('[.,]', '', cell)} or {cell.replace(',', '.')}; "
            "save it with decimal points, with commas between columns, and without separators of thousands."
        )


def _numbers(path: Path, rows: list[Row], titles: list[str], delimiter: str) -> Doubles:
    widths = Counter(len(row.cells) for row in rows)
    width = len(titles) if len(titles) in widths else max(widths, key=lambda each: (widths[each], each))
    for row in rows:
        if len(row.cells) != width or not row.is_numbers:
            _check_row(path, row, width, titles)
    _check_thousands(path, rows, delimiter)
    if any(re.fullmatch(r"0[0-9]+", cell) for row in rows for cell in row.cells[1:]):
        raise ReadError(f"{path}: a number starts with 0 after a comma; {COMMAS}")
    return np.array([cell.replace(",", ".") for row in rows for cell in row.cells], np.float64).reshape(-1, width)


def _names_without_header(path: Path, values: Doubles, last_column: str) -> list[str]:
    last, width = values[:, -1], values.shape[1]
    may_be_chance = len(last) <= 3 and (width <= 2 or last.max() == 1)  # As in the corners of a unit triangle.
    is_normalised = abs(last.sum() - 1) < 1e-4 and not may_be_chance
    if last_column == "auto" and width > 1 and last.min() >= 0 and (width > 2) != is_normalised:
        raise ReadError(
            f"{path}: has no header, so its last column may be the mass or a coordinate; "
            "add a header such as x,y,mass, or set measures.last_column=mass or coordinate."
        )
    has_mass = last_column == "mass" or (last_column == "auto" and width > 2 and bool(last.min() >= 0))
    return ["coordinate"] * (width - has_mass) + ["mass"] * has_mass


def read_table(path: Path, last_column: str = "auto") -> Table:
    """`last_column` says what that is in a file without a header."""
    rows, delimiter = read_rows(path.read_bytes())
    rows, summaries = without_summaries(rows)
    rows, left_out = _without_other_columns(rows)
    if (first := _first_point(rows)) is None:
        if damaged := next((row for row in rows if row.has_number), None):
            raise ReadError(f"{path}: line {damaged.line} has text where a number should be; mend or remove it.")
        raise ReadError(
            f"{path}: has no row of numbers; give a CSV file with one row a point, or an NPY, NPZ, PLY or image file."
        )
    body = [row for row in rows[first:] if not row.is_comment]
    titles = next((row.names for row in rows[:first][::-1] if row.is_header), rows[first - 1].names if first else [])
    values = _numbers(path, body, titles, delimiter)
    names = _header(path, rows[:first], values.shape[1]) or _names_without_header(path, values, last_column)
    masses = [index for index, name in enumerate(names) if name in MASS_NAMES]
    axes = [index for index, name in enumerate(names) if name not in MASS_NAMES and (index or name not in INDEX_NAMES)]
    if len(masses) > 1 or not axes:
        raise ReadError(
            f"{path}: has the columns {', '.join(names)}; give coordinates, and at most one column of mass."
        )
    if {names[index] for index in axes} <= set("xyz"):
        axes.sort(key=lambda index: names[index])
    table = Table(values[:, axes], values[:, masses[0]] if masses else None, left_out + summaries)
    if not summaries:
        check_last_row(path, body[-1].line, table.points, table.masses)
    return table
