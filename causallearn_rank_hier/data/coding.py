"""How the cells of a table become numbers. A result keeps it, so that new rows are read the same way."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .answers import BLANKS, is_non_answer, plain
from .checks import Floats, Names, listing
from .frames import Frame
from .moments import row_blocks

Categories = Mapping[int, tuple[Any, ...]]
Codes = Mapping[int, tuple[float, ...]]


@dataclass(frozen=True, eq=False)
class Coding:
    """Columns go by position."""

    categories: Categories = field(default_factory=dict)  # labels that count as 0, 1, ...
    answers: Mapping[int, Mapping[str, float]] = field(default_factory=dict)  # by plain label
    marks: frozenset[str] = frozenset()  # plain labels that the user named as missing
    codes: Codes = field(default_factory=dict)  # numbers that mark a missing cell
    guesses_codes: bool = True  # False if the user has said which there are

    def read(self, data: Frame, names: Names) -> NDArray[Any]:
        """The result may be the caller's own memory, of any real dtype: never write to it."""
        return without_codes(self._numbers(data, names), self.codes)

    def is_gap(self, cell: Any) -> bool:
        """For a cell that is none of a column's answers."""
        label = plain(cell)
        return label in self.marks or isinstance(cell, str) and (label == "none" or is_non_answer(label))

    def _numbers(self, data: Frame, names: Names) -> NDArray[Any]:
        if not self.categories and is_numeric(data):
            return data if isinstance(data, np.ndarray) else data.to_numpy(dtype=float)
        values, unread = np.empty(data.shape, order="F"), {}
        for j, (_, column) in enumerate(pd.DataFrame(data).items()):
            values[:, j], strays = self._column(j, column)
            if strays and j in self.categories:
                raise ValueError(
                    f"{names[j]!r} holds {str(strays[0])[:40]!r}, which is none of its categories: "
                    f"{listing(self.categories[j])}. Correct it, or make it a missing cell."
                )
            if strays:
                unread[names[j]] = strays[0]
        if unread:
            name, example = next(iter(unread.items()))
            raise ValueError(
                f"Columns with text or other values that are not real numbers: {listing(unread)} "
                f"({name!r} holds {str(example)[:40]!r}). If they are answers, list them from lowest to "
                "highest in answer_order, and name what marks a missing cell in na_values. Arms, sites or "
                "people go in nominal=, within= or subject=. Dates need time_series=True. Drop any others; "
                "read_data leaves them out of a file."
            )
        return values

    def _column(self, j: int, column: pd.Series) -> tuple[Floats, list[Any]]:
        """Its numbers, and the cells that have none although they are not missing."""
        if column.dtype.kind in "biuf" and j not in self.categories:
            return numbers(column), []
        place, cells = distinct(column)
        if j in self.categories:
            values = pd.Index(self.categories[j], dtype=object).get_indexer(cells).astype(float)
            values[values < 0] = np.nan
        else:
            values = numbers(cells)
        is_unread = np.isnan(values)
        if j in self.answers:
            known = {**self.answers[j], **dict.fromkeys(self.marks, np.nan)}
            is_unread &= np.array([plain(cell) not in known for cell in cells], bool)
            values = np.array([known.get(plain(cell), own) for cell, own in zip(cells, values)])
        strays = [cell for cell in cells[is_unread] if not self.is_gap(cell)]
        return np.append(values, np.nan)[place], strays


def label_text(label: Any) -> str:
    """A code reads the same as an integer, as a float and as text."""
    is_whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return str(int(label) if is_whole else label).strip()


def gap_note(counts: Mapping[str, int]) -> list[str]:
    """On the words that were taken for missing cells. Blanks need none."""
    words = {cell.strip(): count for cell, count in sorted(counts.items()) if plain(cell) not in BLANKS}
    total = sum(count for cell, count in counts.items() if cell.strip() in words)
    return [f"Taken as missing cells: {listing(words)} ({total:,} in all)."] * bool(words)


def is_numeric(data: Any) -> bool:
    dtypes = [data.dtype] if isinstance(data, np.ndarray) else data.dtypes
    return all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes)


def distinct(column: pd.Series) -> tuple[NDArray[np.intp], pd.Series]:
    """Each cell's place among the different cells, with -1 for a missing one, and those cells."""
    try:
        place, cells = pd.factorize(column)
    except (TypeError, NotImplementedError):  # cells that are lists
        place, cells = pd.factorize(column.map(repr, na_action="ignore"))
    return place, pd.Series(list(cells), dtype=object)


def without_codes(values: NDArray[Any], codes: Codes) -> NDArray[Any]:
    """A copy with NaN for the codes, or the values themselves if they hold none."""

    def where(rows: NDArray[Any], j: int) -> NDArray[np.bool_]:
        # Single precision has its own -99.9.
        return np.isin(rows[:, j], np.array(codes[j], rows.dtype if rows.dtype.kind == "f" else float))

    if not codes or not any(where(block, j).any() for block in row_blocks(values) for j in codes):
        return values
    result = np.array(values, float)
    for j in codes:
        result[where(values, j), j] = np.nan
    return result


def numbers(column: pd.Series) -> Floats:
    """The column as floats, with NaN for whatever is missing or is not a real number."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    if column.dtype.kind in "mMc":
        return np.full(len(column), np.nan)
    return np.array([_number(cell) for cell in column], dtype=float)


def _number(cell: Any) -> float:
    if isinstance(cell, (complex, np.complexfloating)) or (isinstance(cell, str) and "_" in cell):
        return np.nan  # float() would drop the imaginary part, or read the label "1_2" as twelve
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan
