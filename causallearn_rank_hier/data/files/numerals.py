"""Numbers as they are typed: decimal points and commas, grouped thousands, and marks for a gap."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...support.matrices import Flags, Floats
from ...support.notes import refusal
from ..answers import BLANKS, is_non_answer, plain
from ..answers.scales import MOST_LABELS

MISSING = BLANKS | {"none"}
_PLAIN = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
)


def _pattern(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+)"
    return re.compile(
        rf"[+-]?(?:(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:e[+-]?\d+)?|inf(?:inity)?)", re.I
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse(cell: str, decimal: str) -> float:
    """The cell's value with that decimal mark, or NaN."""
    cell = cell.translate(_PLAIN)
    if cell.endswith(",") or not _PATTERNS[decimal].fullmatch(cell):
        return np.nan
    for separator in (" ", "'", "," if decimal == "." else "."):
        cell = cell.replace(separator, "")
    return float(cell.replace(",", "."))


def is_number(cell: str) -> bool:
    return not (np.isnan(parse(cell, ".")) and np.isnan(parse(cell, ",")))


@dataclass(frozen=True)
class Parsed:
    """A column's values under each decimal mark. NaN stands for a gap or for text."""

    cells: pd.Series
    missing: Flags
    values: dict[str, Floats]
    has_words: bool = False  # those for a missing cell count too

    @property
    def text(self) -> Flags:
        return np.isnan(self.values["."]) & np.isnan(self.values[","]) & ~self.missing

    @property
    def marks(self) -> list[str]:
        """The decimal marks under which every cell can be read."""
        return [mark for mark, values in self.values.items() if not np.isnan(values[~self.missing]).any()]

    def example(self, flags: Flags) -> str:
        first = int(np.argmax(flags))
        return (
            f"{self.cells.iloc[first][:40]!r} on {self.cells.index.name or 'line'} {self.cells.index[first]}"
        )


@dataclass(frozen=True)
class Notation:
    """What the user and the delimiter say about how the file writes numbers."""

    na_values: tuple[str, ...]
    decimal: str | None
    delimiter: str
    labels: frozenset[tuple[int, str]] = frozenset()  # words that fill a column as numbers would

    @cached_property
    def _gaps(self) -> frozenset[str]:
        return MISSING | {value.strip().lower() for value in self.na_values}

    def is_missing(self, cell: str) -> bool:
        return cell.lower() in self._gaps

    def is_value(self, column: int, cell: str) -> bool:
        return (column, cell) in self.labels or is_number(cell)

    def is_text(self, column: int, cell: str) -> bool:
        return not (self.is_missing(cell) or self.is_value(column, cell))

    def read(self, cells: pd.Series) -> Parsed:
        """`cells` holds strings or floats, indexed by line."""
        if cells.dtype.kind == "f":
            gaps = np.array([parse(code, ".") for code in self.na_values], cells.dtype)
            given = cells.mask(cells.isin(gaps)).to_numpy(float)
            return Parsed(cells, np.isnan(given), {".": given, ",": given})
        codes, distinct = pd.factorize(cells.to_numpy())
        missing = np.array([self.is_missing(cell) for cell in distinct], dtype=bool)
        values = {mark: np.full(len(distinct), np.nan) for mark in ".,"}
        values["."][~missing], values[","][~missing] = _both_readings(distinct[~missing].tolist())
        unread = np.isnan(values["."]) & np.isnan(values[","]) & ~missing
        if unread.sum() <= MOST_LABELS:
            missing[unread] = [is_non_answer(plain(cell)) for cell in distinct[unread]]
        for mark, numbers in values.items():  # the code -99 also matches -99.0
            missing |= np.isin(numbers, [parse(code, ".") for code in self.na_values]) & (
                mark == "." or np.isnan(values["."])
            )
        values = {mark: np.where(missing, np.nan, numbers)[codes] for mark, numbers in values.items()}
        return Parsed(cells, missing[codes], values, bool(unread.any()))

    def resolve(self, reading: Parsed, name: str, others: Iterable[str]) -> Floats:
        """The values under the right decimal mark. `others` are the marks that other columns prove."""
        marks, point, comma = reading.marks, reading.values["."], reading.values[","]
        if self.decimal and self.decimal not in marks:
            stray = reading.example(np.isnan(reading.values[self.decimal]) & ~reading.missing)
            raise refusal("{} has {}, which is no number with {decimal=?}.", name, stray, self.decimal)
        if not marks:
            raise ValueError(
                f"{name} mixes decimal points, as in {reading.example(np.isnan(comma) & ~reading.missing)}, "
                f"and commas, as in {reading.example(np.isnan(point) & ~reading.missing)}. Use one of them."
            )
        differs = (point != comma) & ~reading.missing
        proven = set(others)
        if self.decimal or len(marks) == 1 or not differs.any():
            return reading.values[self.decimal or marks[0]]
        if len(proven) == 1:
            return reading.values[proven.pop()]
        if not proven and self.delimiter != ";" and not reading.cells[differs].str.contains(",").any():
            return point
        raise refusal(
            "{} has {}, in which the mark could be a decimal mark or could group thousands. Give "
            "{decimal='.'} or {decimal=','}",
            name,
            reading.example(differs),
        )


def _both_readings(cells: list[str]) -> tuple[Floats, Floats]:
    """The values with a decimal point and with a decimal comma."""
    joined = "\n".join(cells)
    # Nearly every column is plain numbers, with a cell such as 0.5 that settles the mark.
    for mark in ".,":
        settled = re.search(rf"(?m)^-?0[{mark}]|[{mark}](?:\d{{1,2}}|\d{{4,}})(?:e|$)", joined)
        if settled and not re.search(rf"[^\d{mark}eE+\n-]", joined):
            try:
                values = np.array([cell.replace(",", ".") for cell in cells], dtype=float)
            except ValueError:
                break
            other = np.where([mark in cell for cell in cells], np.nan, values)
            return (values, other) if mark == "." else (other, values)
    return np.array([parse(cell, ".") for cell in cells]), np.array([parse(cell, ",") for cell in cells])
