"""A matrix in a file: full or one triangle, with names above it, beside it, or both."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...support.matrices import Floats
from ...support.notes import refusal
from ...support.text import listing
from ..covariance import looks_like_covariance, with_labels_aligned
from .journal import (
    DASHES,
    MARGIN,
    bare,
    is_bracketed,
    why_no_variances,
    with_dashes_on_diagonal,
    without_descriptives,
    without_further_lines,
)
from .layout import SUMMARY_LABEL
from .numerals import Notation, is_number
from .sheet import Row

MOST_LINES_OF_ONE = 3  # variable: its correlations, their p-values and their counts
_FOOTNOTE = re.compile(
    r"notes?\b|source\b|[*\u2020]|n ?=|[mn\u03b1\u03c9]$|(cronbach.?s? )?alpha$|reliability$", re.I
)


class _Line(NamedTuple):
    row: Row
    label: str
    entries: list[str]  # as printed


def find_matrix(
    rows: list[Row], notation: Notation, notices: list[str], expected: bool
) -> tuple[pd.DataFrame, int | None] | None:
    """The labelled matrix and the sample size that the file states, or None for rows of observations."""
    short_enough = len(rows) <= MOST_LINES_OF_ONE * max(len(row.cells) for row in rows) + MARGIN
    kept = without_further_lines(rows) if short_enough else []
    if kept and len(kept) > max(len(row.cells) for row in kept) + MARGIN:
        kept = []
    skipped = ["Skipped the lines of p-values, counts or intervals."] if len(kept) < len(rows) else []
    readings = [(kept, skipped)]
    if described := without_descriptives(kept, notation):
        readings.insert(0, (described[0], [*skipped, f"Skipped the columns {listing(described[1])}."]))
    for own, said in readings:
        filled = own if notation.delimiter == " " else with_dashes_on_diagonal(own)
        lines = [_label_and_entries(row, notation) for row in filled]
        if found := _matrix_in(lines, notation, said, expected and own is kept):
            notices += said
            return found
    lines = [_label_and_entries(row, notation) for row in readings[0][0]]
    if expected:
        raise refusal(
            "{n_samples} is for a covariance or correlation matrix, but the file is neither square nor a "
            "triangle{}. Complete it, or leave the option out for observations.",
            _odd_line(lines),
        )
    return None


def _matrix_in(
    lines: list[_Line], notation: Notation, notices: list[str], expected: bool
) -> tuple[pd.DataFrame, int | None] | None:
    for start, end in _candidate_spans(lines):
        block = _without_numbering(lines[start:end])
        if (cells := _positions([len(line.entries) for line in block])) is None:
            continue
        values = _values(block, cells, notation)
        first = _name_of_empty_first_line(values, block, lines[:start])
        if first is None:
            values = _with_diagonal(values, block, cells, [*lines[:start], *lines[end:]], notices)
        else:  # correlations printed without their diagonal
            values = np.pad(values, ((1, 0), (0, 1)), constant_values=np.nan)
            np.fill_diagonal(values, 1.0)
        if not expected and not looks_like_covariance(values):
            return None
        if end < len(lines):
            notices.append(f"Skipped what follows the matrix, from line {lines[end].row.line} on.")
        return _labelled(values, first, block, lines[:start], notices), _stated_size(lines[:start])
    return None


def _with_diagonal(
    values: Floats, block: list[_Line], cells: tuple[np.ndarray, ...], around: list[_Line], notices: list[str]
) -> Floats:
    printed = np.array([entry for line in block for entry in line.entries], object)
    text = " ".join(cell for line in around for cell in line.row.cells if len(line.entries) < 2)
    is_diagonal = cells[0] == cells[1]
    if reason := why_no_variances(values, list(printed[is_diagonal]), list(printed[~is_diagonal]), text):
        notices.append(f"The diagonal was taken for reliabilities or the like, and set to 1, since {reason}.")
        return np.where(np.eye(len(values), dtype=bool), 1.0, values)
    if not (np.abs(values) > 1).any() and (values.diagonal() < 1).any():
        notices.append(
            "The diagonal is taken as variances, though none is above 1. If it holds reliabilities, put them "
            "in brackets."
        )
    return values


def _candidate_spans(lines: list[_Line]) -> Iterator[tuple[int, int]]:
    """Spans of lines that leave only titles and a header above, and only notes, means and the like below."""
    for end in range(len(lines), 2, -1):
        for start in range(min(MARGIN, end - 2)):
            yield start, end
            entries = lines[start].entries
            if len(entries) > 2 and not all(
                entry.strip("().").isdecimal() or entry in DASHES for entry in entries
            ):
                break
        last = lines[end - 1]
        if last.entries and not (SUMMARY_LABEL.fullmatch(last.label) or _FOOTNOTE.match(last.label)):
            return


def _odd_line(lines: list[_Line]) -> str:
    """Point at the first line that breaks a square or a lower triangle."""
    block = [line for line in lines if any("." in entry or "," in entry for entry in line.row.cells[1:])]
    counts = [len(line.entries) for line in block]
    if len(block) < 3:
        return ""
    shapes = ([len(block)] * len(block), *([i + first for i in range(len(block))] for first in (1, 2)))
    wanted = max(shapes, key=lambda shape: np.equal(shape, counts).sum())
    odd = [(line, count) for line, count in zip(block, wanted) if len(line.entries) != count]
    if not 0 < len(odd) < len(block) / 2:
        return ""
    return f": line {odd[0][0].row.line} should end in {odd[0][1]} numbers"


def _label_and_entries(row: Row, notation: Notation) -> _Line:
    cells = [cell for cell in row.cells if not notation.is_missing(cell)]
    entries: list[str] = []
    while cells and bare(cells[-1]):
        entries.append(cells.pop())
    return _Line(row, " ".join(cells), entries[::-1])


def _without_numbering(block: list[_Line]) -> list[_Line]:
    """Move 1, 2, 3, ... at the start of the lines from the entries to the labels."""
    for first in (0, 1):
        if all(line.entries[:1] in ([f"{i}"], [f"{i}."], [f"({i})"]) for i, line in enumerate(block, first)):
            return [_Line(row, f"{label} {entries[0]}".strip(), entries[1:]) for row, label, entries in block]
    return block


def _positions(counts: list[int]) -> tuple[np.ndarray, ...] | None:
    """Where the entries go, in reading order, if lines of these lengths make a matrix."""
    size = len(counts)
    if counts == [size] * size:
        return tuple(np.indices((size, size)).reshape(2, -1))
    if counts == list(range(1, size + 1)):
        return np.tril_indices(size)
    if counts == list(range(size, 0, -1)):
        return np.triu_indices(size)
    return None


def _values(block: list[_Line], cells: tuple[np.ndarray, ...], notation: Notation) -> Floats:
    entries = [bare(entry) for line in block for entry in line.entries]
    text = pd.Series(entries, [line.row.line for line in block for _ in line.entries], dtype=object)
    dashes = text.isin(DASHES).to_numpy()
    text[dashes] = np.where(cells[0] == cells[1], "1", "")[dashes]
    values = np.full((len(block), len(block)), np.nan)
    values[cells] = notation.resolve(notation.read(text), "The matrix", ())
    return values


def _labelled(
    values: Floats, first: str | None, block: list[_Line], above: list[_Line], notices: list[str]
) -> pd.DataFrame:
    labels = [line.label for line in block]
    if first is not None:
        labels = [first if any(labels) else "", *labels]
        above = above[:-1] if labels[0] else above
    values = np.where(np.isnan(values), values.T, values)

    size = len(values)
    headers = [[cell for cell in line.row.cells if cell] for line in reversed(above)]
    header = next((cells for cells in headers if len(set(cells)) in (size, size + 1)), [])
    is_named = all(labels) and not all(map(is_number, labels))
    if is_named and header not in headers[:1] and not set(header) & set(labels):
        header = []  # a title that happens to have as many words
    if header and not all(is_number(cell.strip("().")) for cell in header[1:]):
        frame = pd.DataFrame(values, labels if is_named else None, header[-size:])
        return with_labels_aligned(frame)
    if is_named:
        if all(re.match(rf"\(?{i}[.)]? +\S", label) for i, label in enumerate(labels, 1)):
            labels = [label.split(maxsplit=1)[1] for label in labels]
        return pd.DataFrame(values, labels, labels)
    notices.append(f"No line names the matrix's {size} variables, so they are called X1, X2, ...")
    names = [f"X{j + 1}" for j in range(size)]
    return pd.DataFrame(values, names, names)


def _name_of_empty_first_line(values: Floats, block: list[_Line], above: list[_Line]) -> str | None:
    """In a triangle without its diagonal, the first variable has a name but no entries."""
    labels = [line.label for line in block]
    if not above or above[-1].entries or np.nanmax(np.abs(values)) >= 1 or not np.isnan(values[0, 1]):
        return None
    if any(is_bracketed(line.entries[-1]) for line in block):
        return None
    cells = [cell for cell in above[-1].row.cells if cell]
    if not any(labels):
        return cells[0] if len(cells) == len(labels) + 1 else None
    is_header = len(cells) >= len(labels) and len(above) == 1
    return None if is_header or set(cells) & set(labels) else above[-1].label


def _stated_size(above: list[_Line]) -> int | None:
    """Tetrad writes the sample size alone on the line above the names."""
    cells = [cell for cell in above[-2].row.cells if cell] if len(above) > 1 else []
    return int(cells[0]) if len(cells) == 1 and cells[0].isdecimal() else None
