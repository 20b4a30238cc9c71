"""From the labels that a table's columns hold to the `Coding` that makes them numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..support.notes import Note
from ..support.text import listing
from .answers import Hints, answers_in, find_answers, plain
from .answers.scales import MOST_LABELS
from .answers.ticks import tick_boxes, ticks_note
from .answers.wording import is_code_like
from .checks import Names
from .coding import Coding, distinct, gap_note, label_text, numbers
from .frames import Frame
from .nominal import MOST_CATEGORIES, Nominal, check_categories, placed


class Found(NamedTuple):
    coding: Coding
    ranked: set[int]  # the columns whose numbers the coding makes up
    nominal: tuple[Nominal, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Labels:
    cells: dict[int, Counter[Any]]  # of each column that is not numeric; only some, if there are many
    categories: dict[int, pd.CategoricalDtype]

    @classmethod
    def of(cls, frame: Frame, also: Collection[int] = ()) -> Labels:
        """The columns in `also` are counted even if they hold numbers."""
        cells, categories = {}, {}
        for j, (_, column) in enumerate(pd.DataFrame(frame).items()):
            if isinstance(column.dtype, pd.CategoricalDtype):
                categories[j] = column.dtype
            if column.dtype.kind not in "biufmMc" or j in also:
                place, own = distinct(column)
                sizes = np.bincount(place[place >= 0], minlength=len(own))
                text_first = np.argsort(~np.isnan(numbers(own)), kind="stable")[: MOST_LABELS + 1]
                cells[j] = Counter(dict(zip(own[text_first], sizes[text_first].tolist())))
        return cls(cells, categories)

    def __add__(self, other: Labels) -> Labels:
        cells = {
            j: self.cells.get(j, Counter()) + other.cells.get(j, Counter()) for j in self.cells | other.cells
        }
        return Labels(cells, other.categories | self.categories)


def find_coding(
    labels: Labels, names: Names, hints: Hints, causes: Collection[str], nominal: Collection[str]
) -> Found:
    coding = Coding(marks=hints.marks)
    text = {j: own for j, own in labels.cells.items() if np.isnan(_values(own)).any()}
    unordered = {j: _categories(labels, j, coding) for j, name in enumerate(names) if name in nominal}
    boxes = _boxes({j: own for j, own in text.items() if j not in unordered}, coding)
    text = {j: own for j, own in text.items() if j not in boxes}
    own_right = [j for j, name in enumerate(names) if name in causes or hints.is_observed(name)]
    pairs = {j: two for j in own_right if j in text and (two := _two_labels(labels, j, coding))}
    pairs = {
        j: two for j, two in pairs.items() if not any({*map(plain, two)} <= {*own} for own in hints.orders)
    }
    unordered = pairs | unordered
    ordered = {
        j: {label: float(rank) for rank, label in enumerate(dtype.categories)}
        for j, dtype in labels.categories.items()
        if dtype.ordered and j not in {*unordered, *boxes} and not _holds_code(dtype, hints)
    }
    answers = find_answers({j: own for j, own in text.items() if j not in unordered}, names, hints, ordered)
    unread = {
        j: _categories(labels, j, coding)
        for j in labels.cells
        if j not in {*unordered, *answers.numbers, *boxes}
    }
    unordered |= {j: unread[j] for j in _nominal_by_nature(unread, labels, names, causes)}
    for j in sorted(unordered.keys() - pairs.keys()):
        check_categories(names[j], {label: labels.cells[j][label] for label in unordered[j]})
    categories = unordered | {j: _declared(ordered[j], hints) for j in ordered if j not in answers.numbers}
    notes: list[str] = [
        Note("{!n} was coded 0 for {!r} and 1 for {!r}.", names[j], *map(label_text, two))
        for j, two in categories.items()
        if (j in own_right or j in unordered) and len(two) == 2
    ]
    several = placed(names, {j: own for j, own in unordered.items() if len(own) > 2})
    notes += [
        Note(
            "{!n} is a cause with the unordered categories {}. Its weight on a variable "
            "is the spread of their effects, which has no sign.",
            own.name,
            listing(own.categories, MOST_CATEGORIES),
        )
        for own in several
    ]
    gaps: Counter[str] = Counter()
    for j, own in text.items():
        read = {*answers.numbers.get(j, ()), *map(plain, categories.get(j, ()))}
        gaps.update(
            {
                str(cell).strip(): n
                for cell, n in own.items()
                if coding.is_gap(cell) and plain(cell) not in read
            }
        )
    read_as = answers.numbers | boxes
    coding = Coding(categories, read_as, hints.marks, guesses_codes=hints.guesses_codes, boxes=tuple(boxes))
    notes = [
        *answers.notes(range(len(names))),
        *ticks_note([names[j] for j in boxes]),
        *notes,
        *gap_note(gaps),
    ]
    return Found(coding, {*answers.ranked, *categories, *boxes}, several, tuple(notes))


def _boxes(text: Mapping[int, Collection[Any]], coding: Coding) -> dict[int, dict[str, float]]:
    given = {j: {plain(cell) for cell in own if not coding.is_gap(cell)} for j, own in text.items()}
    marks = {j: min(own) for j, own in given.items() if len(own) == 1}
    return {j: {marks[j]: 1.0, "": 0.0} for j in tick_boxes(marks)}


def _categories(labels: Labels, j: int, coding: Coding) -> tuple[Any, ...]:
    """In the order of pandas. "None" or "unknown" is a category like any other."""
    cells = labels.cells.get(j, Counter())
    present = [cell for cell in cells if plain(cell) not in {"", *coding.marks}]
    if j in labels.categories:
        return tuple(label for label in labels.categories[j].categories if label in present)
    return tuple(sorted(present, key=lambda cell: (np.nan_to_num(_values([cell])[0], nan=np.inf), str(cell))))


def _nominal_by_nature(
    unread: Mapping[int, tuple[Any, ...]], labels: Labels, names: Names, causes: Collection[str]
) -> Iterator[int]:
    """Causes in words of no known order, and unordered categoricals, unless they look like items."""
    for j, own in unread.items():
        is_categorical, are_words = j in labels.categories, np.isnan(_values(own)).all()
        if len(own) < 3 or is_categorical and labels.categories[j].ordered:
            continue
        is_few = len(own) <= MOST_CATEGORIES
        others = (other for i, other in unread.items() if i != j)
        if names[j] in causes:
            if are_words or is_categorical and is_few:
                yield j
        elif is_categorical and are_words and is_few and all(len(set(own) & set(v)) < 2 for v in others):
            yield j


def _values(cells: Collection[Any]) -> Any:
    return numbers(pd.Series(list(cells), dtype=object))


def _declared(categories: Collection[Any], hints: Hints) -> tuple[Any, ...]:
    """Someone who ranks "none" among the categories means it as an answer."""
    kept = answers_in(categories, hints)
    return tuple(label for label in categories if label in kept or plain(label) in {"none"} - hints.marks)


def _two_labels(labels: Labels, j: int, coding: Coding) -> tuple[Any, ...]:
    cells = labels.cells[j]
    present = [cell for cell in cells if len(cells) == 2 or not coding.is_gap(cell)]
    if len(present) != 2 or not np.isnan(_values(present)).all():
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
