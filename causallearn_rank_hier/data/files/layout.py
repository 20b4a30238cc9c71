"""Where the header and the observations are, among titles, notes and totals."""

import re
from collections import Counter
from dataclasses import replace
from itertools import starmap
from operator import gt

import numpy as np
import pandas as pd

from ...support.text import some
from ..checks import check_width
from .header import column_titles
from .numerals import Notation, is_number, parse
from .sheet import Row, Sheet

SUMMARY_LABEL = re.compile(r"(grand |sub)?(totals?|sum|mean|average|median|sd|std\.? ?dev\.?)\W*", re.I)
_SEARCHED = 60  # rows in which the header is sought
_HEADER_ROWS = 3
_RECURRING = 3  # different rows, in which no name or title stands


def observations(rows: list[Row], notation: Notation, notices: list[str]) -> Sheet:
    typical = rows[:: max(len(rows) // 100, 1)]
    notation = replace(notation, labels=_labels([*rows[:_SEARCHED], *typical, *rows[-_SEARCHED:]], notation))
    with_numbers = [row for row in typical if any(starmap(notation.is_value, enumerate(row.cells)))]
    if not with_numbers:
        raise ValueError("The file holds no rows of numbers or answers. Give each variable a column.")
    width = Counter(len(row.cells) for row in reversed(with_numbers)).most_common(1)[0][0]
    check_width(width)
    regular = [row.cells for row in with_numbers if len(row.cells) == width]
    numeric = [
        j for j, cells in enumerate(zip(*regular)) if gt(*_count([(j, cell) for cell in cells], notation))
    ]

    header, start = _find_header(rows, width, numeric, notation)
    near = _header_rows(rows[:start], header, width) if header else []
    skipped = [row for row in rows[:start] if row is not header]
    body: list[Row] = []
    for row in rows[start:]:
        is_repeat = any(row.cells == own.cells for own in near)
        (skipped if is_repeat or _is_remark(row, numeric, notation) else body).append(row)
    while body and (_is_summary(body, numeric) or _is_footnote(body[-1], width, notation)):
        skipped.append(body.pop())
    if not body:
        raise ValueError("The file holds no rows of numbers below its header.")
    if skipped:
        shown = (f"{row.line} ({' '.join(' '.join(row.cells).split())[:30]!r})" for row in sorted(skipped))
        notices.append(f"Skipped lines that are not observations: {some(shown, 4)}.")

    for row in body:
        if len(row.cells) < width or any(row.cells[width:]):
            raise ValueError(
                f"Line {row.line} has {len(row.cells)} cells where most lines have {width}. "
                "Write NA for a missing cell, and put quotes around a cell that holds the delimiter."
            )
    lines = pd.Index([row.line for row in body], name="line")
    cells = pd.DataFrame([row.cells[:width] for row in body], lines, dtype=object)
    if header is None:
        notices.append("The file has no header, so its columns are called X1, X2, ...")
        cells = cells.loc[:, (cells != "").any()]
        return Sheet(cells.set_axis([f"X{j + 1}" for j in range(cells.shape[1])], axis=1))
    names, titles = column_titles(header, near, cells)
    used = [j for j, name in enumerate(names) if name or (cells[j] != "").any()]
    return Sheet(
        cells[used].set_axis([names[j] for j in used], axis=1), dict(enumerate(titles[j] for j in used))
    )


def _labels(rows: list[Row], notation: Notation) -> frozenset[tuple[int, str]]:
    """Answers in any language show by recurring, in their own column too."""
    different = {tuple(row.cells) for row in rows}
    anywhere = Counter(cell for cells in different for cell in set(cells))
    in_column = Counter(pair for cells in different for pair in enumerate(cells))
    recurring = (pair for pair, count in in_column.items() if count > 1 and anywhere[pair[1]] >= _RECURRING)
    return frozenset(pair for pair in recurring if notation.is_text(*pair))


def _header_rows(above: list[Row], main: Row, width: int) -> list[Row]:
    """The row of names, and those next to it that may hold questions or items."""
    at = above.index(main)
    around = above[max(at - 1, 0) : at + _HEADER_ROWS]
    return [row for row in around if row is main or len(row.cells) == width or row.line > main.line]


def _count(cells: list[tuple[int, str]], notation: Notation) -> tuple[int, int]:
    """How many of these cells, each with its column, are numbers or answers, and how many are text."""
    return sum(starmap(notation.is_value, cells)), sum(starmap(notation.is_text, cells))


def _census(row: Row, numeric: list[int], notation: Notation) -> tuple[int, int]:
    return _count([(j, row.cells[j]) for j in numeric if j < len(row.cells)], notation)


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
    filled = [(j, cell) for j, cell in enumerate(row.cells) if cell]
    is_sparse = len(filled) <= width / 2 or len(row.cells) != width or notation.delimiter == " "
    _, words = _count(filled, notation)
    return is_sparse and notation.is_text(*filled[0]) and words >= len(filled) / 2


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
