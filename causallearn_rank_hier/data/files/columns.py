"""Which of a file's columns are variables, and their values."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np
import pandas as pd

from ..checks import Floats, column_names, listing
from .numerals import Notation, Reading

_IDENTIFIER = re.compile(r"(?i:(.*[\W_])?id|id[\W_].*|row[\W_]?names?|unnamed: 0)|.*[a-z](ID|Id)")
_COUNTER = re.compile(r"(.*[\W_])?(index|row|case|subject|participant|respondent|no|nr|number|code)\.?", re.I)
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T].*)?|\d{1,2}:\d\d(:\d\d)?")
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_DATE_NAME = re.compile(r"(.*[\W_])?(date|datetime|timestamp)", re.I)
_COMMON_CODES = (-9999, -999, -99, -9, 9, 99, 999, 9999)


def split_names(given: Sequence[str], names: Sequence[str]) -> list[str]:
    """Each word is a name, or several joined by commas."""
    words = [unicodedata.normalize("NFC", word) for word in given]
    return [part.strip() for word in words for part in ([word] if word in names else word.split(",")) if part]


def select(names: list[str], columns: Sequence[str], drop: Sequence[str]) -> list[int]:
    """The positions that --columns and --drop leave, in the order of --columns."""
    wanted, unwanted = split_names(columns, names), split_names(drop, names)
    for option, asked in (("--columns", wanted), ("--drop", unwanted)):
        unknown = [name for name in asked if name not in names]
        if unknown:
            close = get_close_matches(unknown[0], names, 1)
            hint = f"Did you mean {close[0]!r}?" if close else f"It has {listing(filter(None, names), 20)}."
            raise ValueError(f"{option} names columns that the file lacks: {listing(unknown)}. {hint}")
    order = {name: i for i, name in enumerate(dict.fromkeys(wanted or names)) if name not in unwanted}
    return sorted((j for j, name in enumerate(names) if name in order), key=lambda j: order[names[j]])


def numeric_columns(
    cells: pd.DataFrame,
    notation: Notation,
    columns: Sequence[str],
    drop: Sequence[str],
    notices: list[str],
    binary: Sequence[str] = (),
) -> pd.DataFrame:
    """The chosen columns as floats. Unless they are asked for, identifiers, dates and text are left out."""
    names = list(cells.columns)
    kept: list[tuple[str, Reading]] = []
    left_out: dict[str, list[str]] = {}
    words: dict[str, tuple[int, pd.Series]] = {}
    for j in select(names, columns, drop):
        reading = notation.read(cells.iloc[:, j])
        if names[j] in split_names(binary, names) and reading.text.sum() > (~reading.missing).sum() / 2:
            words[names[j]] = len(kept) + len(words), _two_words(names[j], reading)
            continue
        kind = None if columns else _kind_of_non_variable(names[j], j, reading)
        if kind:
            left_out.setdefault(kind, []).append(names[j] or f"column {j + 1}")
            continue
        if not names[j]:
            raise ValueError(f"Column {j + 1} has no name. Name it in the header, or choose with --columns.")
        if reading.text.any():
            raise ValueError(
                f"Column {names[j]!r} has {reading.example(reading.text)}, which is not a number. "
                "Correct it, name it in --na-values if it marks a missing cell, or --drop the column."
            )
        kept.append((names[j], reading))
    if left_out:
        summary = "; ".join(f"{listing(group, 20)} ({kind})" for kind, group in left_out.items())
        if len(kept) < 2:
            raise ValueError(
                f"Too few columns hold numbers. Left out: {summary}. Code the answers as numbers."
            )
        notices.append(f"Left out: {summary}.")
    column_names(len(kept), [name for name, _ in kept], None)
    proven = {reading.marks[0] for _, reading in kept if len(reading.marks) == 1}
    values = {name: notation.resolve(reading, f"Column {name!r}", proven) for name, reading in kept}
    notices += _suspect_codes(values)
    if serial := [name for name, column in values.items() if _could_be_day_numbers(column)]:
        notices.append(f"Read as numbers, but could be a spreadsheet's dates: {listing(serial)}. See --drop.")
    frame = pd.DataFrame(values)
    for name, (position, labels) in words.items():
        frame.insert(position, name, labels)
    return frame


def _two_words(name: str, reading: Reading) -> pd.Series:
    words = pd.Series(list(reading.cells), dtype=object).mask(np.asarray(reading.missing))
    if words.nunique() != 2:
        raise ValueError(
            f"Column {name!r} may hold two words in place of numbers, but holds "
            f"{listing(words.dropna().unique())}. Correct the spelling, or code it as numbers."
        )
    return words


def _kind_of_non_variable(name: str, position: int, reading: Reading) -> str | None:
    given = reading.cells[~reading.missing]
    if given.empty:
        return None
    if not name and position == 0 and (given.is_unique or reading.text.any()):
        return "row names"
    if (
        all(map(_DATE.fullmatch, given))
        or all(map(_COMPACT_DATE.fullmatch, given))
        or _DATE_NAME.fullmatch(name)
    ):
        return "date"
    values = np.fmin(reading.values["."], reading.values[","])[~reading.missing]
    is_whole = bool((values == np.round(values)).all())
    if _IDENTIFIER.fullmatch(name) and (is_whole or reading.text.any()):
        return "identifier"
    if reading.text.sum() >= len(given) / 2:
        return "text"
    if is_whole and given.is_unique and len(given) >= 10:
        is_numbering = np.ptp(values) < 1.5 * len(values) or (np.diff(values) > 0).all()
        if is_numbering or _COUNTER.fullmatch(name):
            return "identifier"
    return None


def _could_be_day_numbers(column: Floats) -> bool:
    """Spreadsheets count days, and these are the years 2000 to 2039."""
    days = column[~np.isnan(column)]
    return bool(days.size and ((days >= 36526) & (days < 51136) & (days == days.round())).all())


def _suspect_codes(columns: dict[str, Floats]) -> list[str]:
    """A notice for each usual code for "no answer" that lies far from everything else in a column."""
    suspects: dict[int, list[str]] = {}
    for name, values in columns.items():
        for code in _COMMON_CODES:
            if not (values == code).any():
                continue
            rest = values[np.isfinite(values) & ~np.isin(values, _COMMON_CODES)]
            if rest.size and max(rest.min() - code, code - rest.max()) >= max(np.ptp(rest), 2):
                suspects.setdefault(code, []).append(name)
    return [
        f"{code} is far from the other values of {listing(names)} and was read as a number. "
        f"If it marks a missing cell, give --na-values {code}."
        for code, names in suspects.items()
    ]
