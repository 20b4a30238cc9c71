"""Merged cells and formulas, which openpyxl does not report when it reads a sheet's values as a stream."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from io import BytesIO
from typing import NamedTuple
from xml.etree.ElementTree import iterparse

from openpyxl.utils import get_column_letter, range_boundaries

from ...support.text import listing
from .numerals import is_number
from .sheet import Row
from .unpacking import check_size

_FEATURE = re.compile(rb"<(\w+:)?(f|mergeCell)[\s/>]")


class Features(NamedTuple):
    merged: list[tuple[int, int, int, int]]  # the first column and line, and the last; all from 1
    uncomputed: list[int]  # the columns with formulas that have no value


def features_of(xml: bytes) -> Features:
    """In SpreadsheetML, `c` is a cell, `f` its formula and `v` its value."""
    merged, column, held = [], 0, defaultdict(set)
    for _, element in iterparse(BytesIO(xml)) if _FEATURE.search(xml) else ():
        tag = element.tag.rpartition("}")[2]
        if tag == "c":
            column = range_boundaries(element.get("r"))[0] if element.get("r") else column + 1
            if element.find("{*}f") is not None:
                # A formula whose result is "" has the type of a string.
                held[column].add(element.findtext("{*}v") or element.get("t", "n") != "n")
        elif tag == "row":
            column = 0
            element.clear()
        elif tag == "mergeCell" and None not in (ends := range_boundaries(element.get("ref"))):
            merged.append(ends)
    # XlsxWriter saves 0 as the value of every formula.
    return Features(merged, sorted(j for j, values in held.items() if False in values or values == {"0"}))


def with_features(rows: list[Row], features: Features, notices: list[str]) -> list[Row]:
    """A cell that is merged downwards holds for each of its rows. Across, it is usually a title."""
    rows, lines = [Row(line, list(cells)) for line, cells in rows], [row.line for row in rows]
    filled, across, n_cells = set(), set(), 0
    for left, top, right, bottom in features.merged:
        spanned = rows[bisect_left(lines, top) : bisect_right(lines, bottom)]
        check_size(n_cells=(n_cells := n_cells + len(spanned)))
        if spanned and spanned[0].line == top and (cell := "".join(spanned[0].cells[left - 1 : left])):
            for row in spanned[1:]:
                row.cells[left - 1] = cell
                filled.add(left)
            if right > left and is_number(cell):
                across.add(left)
    if filled:
        notices.append(f"A merged cell was read in each of its rows, in {_columns(rows, filled)}.")
    if across:
        notices.append(
            f"A number merged across columns counts in the first alone, in {_columns(rows, across)}."
        )
    if features.uncomputed:
        notices.append(
            f"No value, or only 0, is saved for formulas in {_columns(rows, set(features.uncomputed))}. To "
            "have them computed, open the workbook in a spreadsheet program and save it."
        )
    return rows


def _columns(rows: list[Row], numbers: set[int]) -> str:
    """By their first word, else by their letter."""

    def names(number: int) -> Iterator[str]:
        cells = (
            row.cells[number - 1]
            for row in rows[:10]
            if number <= len(row.cells) and sum(map(bool, row.cells)) > 1
        )
        yield from (cell for cell in cells if cell and not is_number(cell))
        yield get_column_letter(number)

    return listing(next(names(number)) for number in sorted(numbers))
