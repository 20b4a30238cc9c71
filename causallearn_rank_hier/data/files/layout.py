"""Where the header and the observations are, among titles, notes and totals."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np
import pandas as pd

from ..checks import check_width
from .numerals import Notation, is_number, parse
from .rows import Row

SUMMARY_LABEL = re.compile(r"(grand |sub)?(totals?|sum|mean|average|median|sd|std\.? ?dev\.?)\W*", re.I)
_SEARCHED = 60  # rows in which the header is sought


def observations(rows: list[Row], notation: Notation, notices: list[str]) -> pd.DataFrame:
    """The cells below the header, indexed by line. A column that has no name is labelled ""."""
    typical = rows[:: max(len(rows) // 100, 1)]
    with_numbers = [row for row in typical if any(map(is_number, row.cells))]
    if not with_numbers:
        raise ValueError("The file holds no rows of numbers. Code the answers as numbers, a column for each.")
    width = Counter(len(row.cells) for row in reversed(with_numbers)).most_common(1)[0][0]
    check_width(width)
    regular = [row.cells for row in with_numbers if len(row.cells) == width]
    numeric = [j for j, cells in enumerate(zip(*regular)) if _mostly_numbers(cells, notation)]

    header, start = _find_header(rows, width, numeric, notation)
    skipped = [row for row in rows[:start] if row is not header]
    body: list[Row] = []
    for row in rows[start:]:
        is_repeat = header is not None and row.cells == header.cells
        (skipped if is_repeat or _is_remark(row, numeric, notation) else body).append(row)
    while body and (_is_summary(body, numeric) or _is_footnote(body[-1], width, notation)):
        skipped.append(body.pop())
    if not body:
        raise ValueError("The file holds no rows of numbers below its header.")
    if skipped:
        skipped.sort()
        shown = ", ".join(f"{row.line} ({' '.join(row.cells).strip()[:30]!r})" for row in skipped[:4])
        more = f" and {len(skipped) - 4} more" if len(skipped) > 4 else ""
        notices.append(f"Skipped lines that are not observations: {shown}{more}.")

    for row in body:
        if len(row.cells) < width or any(row.cells[width:]):
            raise ValueError(
                f"Line {row.line} has {len(row.cells)} cells where most lines have {width}. "
                "Write NA for a missing cell, and put quotes around a cell that holds the delimiter."
            )
    cells = pd.DataFrame([row.cells[:width] for row in body], [row.line for row in body], dtype=object)
    if header is None:
        notices.append("The file has no header, so its columns are called X1, X2, ...")
        cells = cells.loc[:, (cells != "").any()]
        return cells.set_axis([f"X{j + 1}" for j in range(cells.shape[1])], axis=1)
    names = _names(header, cells)
    used = [j for j, name in enumerate(names) if name or (cells[j] != "").any()]
    return cells[used].set_axis([names[j] for j in used], axis=1)


def _mostly_numbers(cells: tuple[str, ...], notation: Notation) -> bool:
    return sum(map(is_number, cells)) > sum(map(notation.is_text, cells))


def _census(row: Row, numeric: list[int], notation: Notation) -> tuple[int, int]:
    """How many of the row's cells in numeric columns are numbers, and how many are text."""
    cells = [row.cells[j] for j in numeric if j < len(row.cells)]
    return sum(map(is_number, cells)), sum(map(notation.is_text, cells))


def _find_header(
    rows: list[Row], width: int, numeric: list[int], notation: Notation
) -> tuple[Row | None, int]:
    """The header, if there is one, and the position of the first observation."""
    census = [_census(row, numeric, notation) for row in rows[:_SEARCHED]]
    is_data = [numbers > text and len(row.cells) >= width for row, (numbers, text) in zip(rows, census)]
    # A title can hold a number too, so anchor on a row that is mostly numbers.
    anchors = [i for i, (numbers, _) in enumerate(census) if is_data[i] and numbers > len(numeric) / 2]
    start = anchors[0] if anchors else next((i for i, flag in enumerate(is_data) if flag), 0)
    if _is_numbered_header(rows[start : start + _SEARCHED], numeric):
        return rows[start], start + 1
    wordy = [i for i in range(start) if census[i][1] > len(numeric) / 2]
    if not wordy and start and census[start - 1][0] == 0 and census[start - 1][1] > 1:
        wordy = [start - 1]  # too few names is a mistake to report, not a title to skip
    fitting = [i for i in wordy if width - 1 <= len(rows[i].cells) <= width]
    header = None
    if wordy:  # of several full rows, the first has the names and the others units or questions
        header = rows[max(fitting or wordy[-1:], key=lambda i: (len(set(rows[i].cells) - {""}), -i))]
    while start > (wordy[-1] + 1 if wordy else 0) and len(rows[start - 1].cells) > 1:
        numbers, text = census[start - 1]
        if text and (not numbers or not wordy):
            break
        start -= 1  # an observation with many gaps
    return header, start


def _is_numbered_header(rows: list[Row], numeric: list[int]) -> bool:
    """Whether the first row counts up, as item numbers and years do, and is unlike the rows below."""
    first = [(j, int(cell)) for j, cell in enumerate(rows[0].cells) if j in numeric and cell.isdecimal()]
    if len(first) < max(3, len(numeric) / 2) or any(b - a != 1 for (_, a), (_, b) in zip(first, first[1:])):
        return False
    below = [{row.cells[j] for row in rows[1:] if j < len(row.cells)} for j, _ in first]
    unseen = sum(str(number) not in seen for (_, number), seen in zip(first, below))
    return unseen > len(first) / 2 or len(first) > 5


def _is_remark(row: Row, numeric: list[int], notation: Notation) -> bool:
    if not row.cells[0].startswith("#") or notation.is_missing(row.cells[0]):
        return False
    return row.cells[0][1:2] in ("", " ") or _census(row, numeric, notation)[0] == 0


def _is_footnote(row: Row, width: int, notation: Notation) -> bool:
    filled = [cell for cell in row.cells if cell]
    is_sparse = len(filled) <= width / 2 or len(row.cells) != width or notation.delimiter == " "
    words = sum(map(notation.is_text, filled))
    return is_sparse and notation.is_text(filled[0]) and words >= len(filled) / 2


def _is_summary(body: list[Row], numeric: list[int]) -> bool:
    """Whether the last row is labelled as a total or a mean, or is the sum of the others."""
    last = body[-1].cells
    if any(
        SUMMARY_LABEL.fullmatch(cell) for cell in last[:1] if sum(row.cells[0] == cell for row in body) == 1
    ):
        return True
    matches = 0
    for j in [j for j in numeric if j < len(last) and is_number(last[j])][-3:]:
        cells = [row.cells[j] for row in body if j < len(row.cells)]
        values = np.array([parse(cell.replace(",", "."), ".") for cell in cells])
        if not (abs(values[-1]) > 0 and np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-3)):
            return False
        matches += 1
    return matches > 1 and len(body) > 5


def _names(header: Row, cells: pd.DataFrame) -> list[str]:
    width = cells.shape[1]
    names = [" ".join(name.split()) for name in header.cells]
    while len(names) > width and not names[-1]:
        names.pop()
    if len(names) == width + 1 and names[0] == "#":
        names.pop(0)
    if len(names) == width - 1:
        if (cells[width - 1] == "").all():  # each line ends in a delimiter
            return [*names, ""]
        if cells[0].is_unique and not cells[0].str.fullmatch(r"[+-]?\d*[.,]\d+").any():
            return ["", *names]  # R writes no name above its row names
    if len(names) != width:
        raise ValueError(
            f"The header on line {header.line} has {len(names)} names for lines of {width} cells. "
            "Name every column, quote names that hold the delimiter, and do not use commas both as the "
            "delimiter and as the decimal mark."
        )
    return [names[0].removeprefix("# "), *names[1:]]
