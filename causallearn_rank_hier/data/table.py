"""A table of any dtypes, as rows of numbers with names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .answers import Hints, answers_in, find_answers, plain
from .answers.scales import MOST_LABELS
from .answers.wording import is_code_like
from .census import Census, Counts, Tally
from .checks import Names, check_width, column_names
from .coding import Coding, distinct, gap_note, is_numeric, numbers, without_codes
from .faults.missing_codes import ENDS, find_codes, suspects
from .frames import Frame, is_dask_frame, own_labels
from .rows import Partitions, Result, Rows


@dataclass(frozen=True)
class Table:
    """The blocks of `rows` may be the caller's own memory, of any real dtype: never write to them."""

    rows: Rows
    names: Names
    coding: Coding = Coding()
    notes: tuple[str, ...] = ()
    alerts: tuple[str, ...] = ()  # notes that deserve a warning

    @cached_property
    def census(self) -> Census:
        return self.rows.total(Census.of)

    def counts(self, columns: Any, ends: int | None) -> dict[int, Counts]:
        """For the columns that are flagged; as in `Tally`."""
        chosen = np.flatnonzero(columns).tolist()
        return self.rows.total(lambda values: Tally.of(values, chosen, ends)).counts if chosen else {}

    def inspect(self, look: Callable[[Any], Result]) -> Result:
        """What `look` finds in the longest block."""
        return self.rows.inspect(int(np.argmax(self.census.lengths)), look)


def as_table(data: Any, node_names: Iterable[Any] | None, hints: Hints, binary: Collection[str]) -> Table:
    """`data` is a `Frame` or a Dask frame.

    A column named in `binary` may hold two labels without an order, since either order says the same.
    """
    width = len(data.columns) if is_dask_frame(data) else data.shape[1]
    check_width(width)
    names = column_names(width, own_labels(data), node_names)
    frames = Partitions(data.to_delayed()) if is_dask_frame(data) else Rows(data)
    labels = _Labels({}, {}) if is_numeric(data) else frames.total(_Labels.of)
    coding, ranked, notes = _coding(labels, names, hints, binary)
    table = Table(frames.map(lambda frame: coding.read(frame, names)), names, coding, notes)
    return with_codes_missing(table, hints, ranked)


def with_codes_missing(table: Table, hints: Hints, ranked: Collection[int]) -> Table:
    """`ranked` columns hold our numbers for their labels, which no code can mean."""
    own = [j for j in range(len(table.names)) if j not in ranked]
    if given := {j: hints.codes for j in own if hints.codes}:
        table = _recoded(table, given)
    if not hints.guesses_codes and not hints.marks:
        return table
    census = table.census
    counts = table.counts(suspects(census) & np.isin(np.arange(len(table.names)), own), ENDS)
    codes = find_codes(counts, census, table.names)
    if not hints.guesses_codes:
        return replace(table, notes=(*table.notes, *codes.overruled())) if codes else table
    if not codes:
        return table
    table = _recoded(table, {j: found for j, found in codes.by_column.items() if j in own})
    return replace(table, alerts=(*table.alerts, *codes.alerts()))


def _recoded(table: Table, codes: Mapping[int, tuple[float, ...]]) -> Table:
    rows = table.rows.map(lambda values: without_codes(values, codes))
    return replace(table, rows=rows, coding=replace(table.coding, codes=codes))


@dataclass(frozen=True)
class _Labels:
    cells: dict[int, Counter[Any]]  # of each column that is not numeric; only some, if there are many
    categories: dict[int, pd.CategoricalDtype]

    @classmethod
    def of(cls, frame: Frame) -> _Labels:
        cells, categories = {}, {}
        for j, (_, column) in enumerate(pd.DataFrame(frame).items()):
            if isinstance(column.dtype, pd.CategoricalDtype):
                categories[j] = column.dtype
            if column.dtype.kind not in "biufmMc":
                place, own = distinct(column)
                sizes = np.bincount(place[place >= 0], minlength=len(own))
                text_first = np.argsort(~np.isnan(numbers(own)), kind="stable")[: MOST_LABELS + 1]
                cells[j] = Counter(dict(zip(own[text_first], sizes[text_first].tolist())))
        return cls(cells, categories)

    def __add__(self, other: _Labels) -> _Labels:
        cells = {
            j: self.cells.get(j, Counter()) + other.cells.get(j, Counter()) for j in self.cells | other.cells
        }
        return _Labels(cells, other.categories | self.categories)


def _coding(
    labels: _Labels, names: Names, hints: Hints, binary: Collection[str]
) -> tuple[Coding, set[int], tuple[str, ...]]:
    """The coding, the columns whose numbers it makes up, and the notes on both."""
    coding = Coding(marks=hints.marks)
    text = {
        j: own
        for j, own in labels.cells.items()
        if np.isnan(numbers(pd.Series(list(own), dtype=object))).any()
    }
    pairs = {j: two for j in text if names[j] in binary and (two := _two_labels(labels, j, coding))}
    ordered = {
        j: {label: float(rank) for rank, label in enumerate(dtype.categories)}
        for j, dtype in labels.categories.items()
        if dtype.ordered and j not in pairs and not _holds_code(dtype, hints)
    }
    answers = find_answers({j: own for j, own in text.items() if j not in pairs}, names, hints, ordered)
    categories = pairs | {j: _declared(ordered[j], hints) for j in ordered if j not in answers.numbers}
    notes = [
        f"{names[j]!r} was coded 0 for {str(two[0])!r} and 1 for {str(two[1])!r}."
        for j, two in categories.items()
        if names[j] in binary and len(two) == 2
    ]
    gaps: Counter[str] = Counter()
    for j, own in text.items():
        read = {*answers.numbers.get(j, ()), *map(plain, categories.get(j, ()))}
        gaps.update(
            {cell.strip(): n for cell, n in own.items() if coding.is_gap(cell) and plain(cell) not in read}
        )
    coding = Coding(categories, answers.numbers, hints.marks, guesses_codes=hints.guesses_codes)
    return (
        coding,
        {*answers.ranked, *categories},
        (*answers.notes(range(len(names))), *notes, *gap_note(gaps)),
    )


def _declared(categories: Collection[Any], hints: Hints) -> tuple[Any, ...]:
    """Someone who ranks "none" among the categories means it as an answer."""
    kept = answers_in(categories, hints)
    return tuple(label for label in categories if label in kept or plain(label) in {"none"} - hints.marks)


def _two_labels(labels: _Labels, j: int, coding: Coding) -> tuple[Any, ...]:
    cells = labels.cells[j]
    present = [cell for cell in cells if len(cells) == 2 or not coding.is_gap(cell)]
    if len(present) != 2 or not np.isnan(numbers(pd.Series(present, dtype=object))).all():
        return ()
    order = list(labels.categories[j].categories) if j in labels.categories else sorted(present, key=str)
    return tuple(label for label in order if label in present)


def _holds_code(dtype: pd.CategoricalDtype, hints: Hints) -> bool:
    """Categories such as 1, 2, 3, 99 count by their values, so that the 99 can be seen."""
    values = dtype.categories
    if values.dtype.kind not in "iuf" or not values.is_monotonic_increasing or len(set(np.diff(values))) < 2:
        return bool(values.dtype.kind in "iuf" and values.isin(hints.codes).any())
    return (
        bool(values.isin(hints.codes).any())
        or hints.guesses_codes
        and any(map(is_code_like, values[[0, -1]]))
    )
