"""How the cells of a table become numbers. A result keeps it, so that new rows are read the same way."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..support.matrices import Floats
from ..support.notes import DROP, Note, refusal
from ..support.text import listing
from .answers import BLANKS, Hints, is_non_answer, plain
from .answers.ticks import is_unreached
from .checks import Names
from .frames import Frame
from .moments import row_blocks

Categories = Mapping[int, tuple[Any, ...]]
Codes = Mapping[int, tuple[float, ...]]


class Filler(NamedTuple):
    """Where the column `gate` has this `answer`, `item` was not asked, and holds `value`."""

    gate: int
    answer: float
    item: int
    value: float


@dataclass(frozen=True, eq=False)
class Coding:
    """Columns go by position."""

    categories: Categories = field(default_factory=dict)  # labels that count as 0, 1, ...
    answers: Mapping[int, Mapping[str, float]] = field(default_factory=dict)  # by plain label
    marks: frozenset[str] = frozenset()  # plain labels that the user named as missing
    codes: Codes = field(default_factory=dict)  # numbers that mark a missing cell
    guesses_codes: bool = True  # False if the user has said which there are
    boxes: tuple[int, ...] = ()  # tick boxes, in which an empty cell is 0
    fillers: tuple[Filler, ...] = ()

    def read(self, data: Frame, names: Names, unseen: dict[int, list[Any]] | None = None) -> NDArray[Any]:
        """The result may be the caller's own memory, of any real dtype: never write to it.

        A label that a column of labels never had is an error, unless `unseen` is there to take it.
        """
        return without_fillers(without_codes(self._numbers(data, names, unseen), self.codes), self.fillers)

    def with_hints(self, hints: Hints, width: int) -> Coding:
        """A code means nothing in a column of labels, whose numbers are ours."""
        numeric = (
            j for j in range(width) if hints.codes and j not in self.categories and j not in self.answers
        )
        return replace(
            self,
            marks=self.marks | hints.marks,
            codes={**self.codes, **{j: (*self.codes.get(j, ()), *hints.codes) for j in numeric}},
            guesses_codes=self.guesses_codes and hints.guesses_codes,
        )

    def is_gap(self, cell: Any) -> bool:
        """For a cell that is none of a column's answers."""
        label = plain(cell)
        return label in self.marks or isinstance(cell, str) and (label == "none" or is_non_answer(label))

    def _numbers(self, data: Frame, names: Names, unseen: dict[int, list[Any]] | None) -> NDArray[Any]:
        if not self.categories and not self.boxes and is_numeric(data):
            return data if isinstance(data, np.ndarray) else data.to_numpy(dtype=float)
        values, unread = np.empty(data.shape, order="F"), {}
        for j, (_, column) in enumerate(pd.DataFrame(data).items()):
            values[:, j], strays = self._column(j, column)
            if strays and unseen is not None and (j in self.categories or j in self.answers):
                unseen[j] = strays
            elif strays and j in self.categories:
                raise ValueError(
                    f"{names[j]!r} holds {str(strays[0])[:40]!r}, which is none of its categories: "
                    f"{listing(self.categories[j])}. Correct it, or make it a missing cell."
                )
            elif strays:
                unread[names[j]] = strays[0]
        if unread:
            name, example = next(iter(unread.items()))
            remedy = (
                Note(
                    "If they are answers, list them from lowest to highest in {answer_order}, and name what "
                    "marks a missing cell in {na_values}. Causes go in {causes=}, outcomes with two labels "
                    "in {observed=}, and arms, sites or people in {nominal=}, {within=} or {subject=}. Dates "
                    "need {time_series=True}. Drop any others; read_data leaves them out of a file."
                )
                if unseen is None
                else "The first rows had numbers there. If read_data read those, read these with it too."
            )
            raise refusal(
                "Columns with text or other values that are not real numbers: {!n} ({!n} holds {!r}). {}",
                unread,
                name,
                str(example)[:40],
                remedy,
                code=DROP,
            )
        if self.boxes:
            values[np.ix_(np.flatnonzero(is_unreached(values, self.boxes)), np.array(self.boxes))] = np.nan
        return values

    def _column(self, j: int, column: pd.Series) -> tuple[Floats, list[Any]]:
        """Its numbers, and the cells that have none although they are not missing."""
        empty = 0.0 if j in self.boxes else np.nan
        if column.dtype.kind in "biuf" and j not in self.categories:
            return np.where(column.isna(), empty, numbers(column)), []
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
        is_unread[is_unread] = [not self.is_gap(cell) for cell in cells[is_unread]]
        strays = cells.to_numpy()[place[np.append(is_unread, False)[place]]].tolist()
        return np.append(values, empty)[place], strays


def label_text(label: Any) -> str:
    """A code reads the same as an integer, as a float and as text."""
    is_whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return str(int(label) if is_whole else label).strip()


def gap_note(counts: Mapping[str, int]) -> list[str]:
    """On the words that were taken for missing cells. Blanks need none."""
    words = {cell.strip(): count for cell, count in sorted(counts.items()) if plain(cell) not in BLANKS}
    total = sum(count for cell, count in counts.items() if cell.strip() in words)
    return [f"Taken as missing cells: {listing(words)} ({total:,} in all)."] if words else []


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


def without_fillers(values: NDArray[Any], fillers: Sequence[Filler]) -> NDArray[Any]:
    if not fillers:
        return values
    result = np.array(values, float)
    for gate, answer, item, value in fillers:
        result[(values[:, gate] == answer) & (values[:, item] == value), item] = np.nan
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
