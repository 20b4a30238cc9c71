"""Tables with a row for each person and item, in place of a column for each item."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...support.notes import refusal
from ..answers import BLANKS, plain
from ..coding import distinct, numbers
from ..diagnostics.subsample import FEWEST_ROWS, some_rows, words
from ..frames import Frame

MOST_COLUMNS = 60  # a person, an item, an answer, and what is known of them
FEWEST_ITEMS = 3  # fewer make no scale, and fewer columns of answers show none
NEARLY_ALL = 0.95  # of the rows; a few may have been entered twice
GLANCE = 200  # rows that rule out a column of measurements
_ITEM = re.compile(
    r"(item|question|variable|var|key|indicator|measure|frage)s?( (id|name|no|nr|number|code))?"
)
_ANSWER = re.compile(r"(item )?(resp|response|answer|value|val|score|rating|correct|antwort|wert)s?")
_OCCASION = re.compile(r"wave|time|occasion|session|visit|year|day|week|month")
_PERSON = re.compile(r"(.* )?id|(person|subject|subj|participant|respondent|student|user|case)( .*)?")


class _Column:
    def __init__(self, name: str, cells: pd.Series) -> None:
        self.name, self.words, self._cells = name, words(name), cells

    @cached_property
    def _levels(self) -> tuple[NDArray[np.intp], pd.Series]:
        return distinct(self._cells)

    @cached_property
    def codes(self) -> NDArray[np.intp]:
        return self._levels[0] + 1

    @cached_property
    def sizes(self) -> NDArray[np.intp]:
        return np.bincount(self.codes)[1:]

    @cached_property
    def _glance(self) -> pd.Series:
        cells = self._cells.iloc[some_rows(len(self._cells), GLANCE)].dropna()
        return cells if cells.dtype.kind in "biuf" else cells[[plain(cell) not in BLANKS for cell in cells]]

    @cached_property
    def is_text(self) -> bool:
        return bool(len(self._glance) and np.isnan(numbers(self._glance)).mean() > 1 / 2)

    @cached_property
    def could_be_key(self) -> bool:
        return self.is_text or bool(
            len(self._glance) and (np.nan_to_num(numbers(self._glance)) % 1 == 0).all()
        )

    @cached_property
    def is_numbering(self) -> bool:
        """Whole numbers without a gap, each about as often as the others. Scores thin out at their ends."""
        values = numbers(self._levels[1])
        return bool(np.ptp(values) < 1.5 * len(values) and self.sizes.min() >= np.median(self.sizes) / 2)

    def may_be(self, name: re.Pattern[str], fewest: int) -> bool:
        if not self.could_be_key or not fewest <= len(self.sizes) <= len(self.codes) / FEWEST_ITEMS:
            return False
        return self.is_text or bool(name.fullmatch(self.words)) or self.is_numbering


def refuse_long_format(data: Frame, names: Sequence[str], named: Collection[str]) -> None:
    """`named` are the columns to which the user has given a part, and so knows what they are."""
    if not FEWEST_ITEMS <= len(names) <= MOST_COLUMNS or len(data) < FEWEST_ITEMS * FEWEST_ROWS:
        return
    cells = (own for _, own in pd.DataFrame(data, copy=False).items())
    columns = sorted(map(_Column, names, cells), key=lambda column: column.name)
    free = [column for column in columns if column.name not in named]
    items = [column for column in free if column.may_be(_ITEM, FEWEST_ITEMS)]
    occasions = [column for column in free if items and column.may_be(_OCCASION, 2)]
    people = [column for column in free if items and column.may_be(_PERSON, FEWEST_ROWS)]
    # Either could be the other, so names decide, and then that there are more people than items.
    items.sort(key=lambda item: (not _ITEM.fullmatch(item.words), len(item.sizes)))
    people.sort(key=lambda person: (not _PERSON.fullmatch(person.words), -len(person.sizes)))
    for person, item in product(people, items):
        for keys in _keys(person, item, occasions):
            if line := _pivot(keys, item, [own for own in columns if own not in (*keys, item)]):
                raise refusal(
                    "The table is in long format, with a row for each {!r} and {!r}, and each item needs a "
                    "column of its own. In pandas: `{}`. If the rows are meant as they are, name the people "
                    "in {subject=}.",
                    person.name,
                    item.name,
                    line,
                )


def _keys(person: _Column, item: _Column, occasions: list[_Column]) -> Iterator[list[_Column]]:
    """What makes a row of the wide table: the person, or else the person and an occasion."""
    n_rows = len(person.codes)
    if person is item:
        return
    if _n_different(person, item) >= NEARLY_ALL * n_rows:
        yield [person]
        return
    for occasion in occasions:
        if occasion not in (person, item) and _n_different(person, occasion, item) == n_rows:
            yield [person, occasion]


def _pivot(keys: list[_Column], item: _Column, rest: list[_Column]) -> str | None:
    """The line of pandas, if what changes from item to item is too little to be the variables."""
    n_wide, is_named = _n_different(*keys), bool(_ITEM.fullmatch(item.words))
    changing = [
        own for own in rest if _n_different(*keys, own) > n_wide and _n_different(item, own) > len(item.sizes)
    ]
    answers = [own for own in changing if _ANSWER.fullmatch(own.words)]
    # Row numbers and time stamps change too.
    changing = [own for own in changing if own.sizes.max() > 1 or not own.could_be_key]
    if is_named and answers:
        is_long = len(changing) < len(item.sizes)
    else:  # a study may also repeat one outcome beside a whole questionnaire
        is_long = 0 < len(changing) < FEWEST_ITEMS and len(rest) - len(changing) < len(item.sizes)
    if not is_long:
        return None
    value = min(answers or changing, key=lambda own: len(own.sizes))
    index = keys[0].name if len(keys) == 1 else [key.name for key in keys]
    arguments = f"index={index!r}, columns={item.name!r}, values={value.name!r}"
    if _n_different(*keys, item) < len(item.codes):
        return f"df.pivot_table({arguments}, aggfunc='last')"
    return f"df.pivot({arguments})"


def _n_different(first: _Column, *others: _Column) -> int:
    codes = first.codes
    for other in others:
        codes = pd.factorize(codes * (len(other.sizes) + 1) + other.codes)[0]
    return len(pd.unique(codes))
