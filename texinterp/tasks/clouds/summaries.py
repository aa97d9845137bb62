"""The rows of totals that a spreadsheet has among and under its points."""

import re
from pathlib import Path

import numpy as np

from texinterp.errors import ReadError
from texinterp.runtime.arrays import Doubles
from texinterp.tasks.clouds.spreadsheets import Row

TOTAL = re.compile(
    r"(.* )?(sub-?)?tota(l|ls|le|al)( .*)?|sum( of .*)?|"
    r"(zwischen|gesamt)?summe|gesamt(ergebnis)?|somme|suma|итого|合[计計]|[Σ∑]",
    re.IGNORECASE,
)
STATISTIC = re.compile(
    r"mean|average|avg|median|m(in|ax)imum|count|st\.?d\.? ?(d?ev)?|mittelwert|moyenne", re.IGNORECASE
)
FEW_POINTS = 4  # Among so few, one may well be the sum of the others, as in a unit square.


def without_summaries(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """Leave out the rows that are labelled as totals, and those at the end that are labelled as other statistics."""
    body = [row for row in rows if row.has_number]
    labels = {row.line: next(filter(None, row.cells)).rstrip(":. ") for row in body[1:]}
    found = {line: label for line, label in labels.items() if TOTAL.fullmatch(label)}
    for line, label in reversed(labels.items()):
        if line not in found and not STATISTIC.fullmatch(label):
            break
        found[line] = label
    if len(found) == len(labels) > 1:  # Then that is what the points are called.
        return rows, []
    notes = [f"line {line} ({label:.40}) sums up other rows, and is left out." for line, label in sorted(found.items())]
    return [row for row in rows if row.line not in found], notes


def check_last_row(path: Path, line: int, points: Doubles, masses: Doubles | None) -> None:
    """Refuse a last row that has no such label, but whose numbers are the others' sums beyond all chance."""
    values = points if masses is None else np.column_stack([points, masses])
    *others, last = values
    is_sum = len(others) > 1 and np.allclose(last, np.sum(others, axis=0), rtol=1e-4, atol=0)
    if is_sum and np.count_nonzero(last) > 1 and (masses is not None or len(others) > FEW_POINTS):
        raise ReadError(
            f"{path}: line {line} is the sum of the rows above it; remove it, or move it up if it is a point."
        )
