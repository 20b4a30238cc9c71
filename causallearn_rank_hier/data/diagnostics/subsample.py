"""A bounded part of a table, and what every sign needs to know about its columns."""

import re
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...support.matrices import Floats
from ..checks import Names

CELLS = 200_000  # a few milliseconds of work
FEWEST_SEEN = 1000  # rows, however wide the table: they give a correlation to within 0.03
FEWEST_ROWS = 20  # no sign stands out from chance in fewer
FALSE_ALARM = 0.01  # for any one column of a table; a sign needs several, and is then far rarer
CLIPPED = 3  # standard deviations, so that a few outliers cannot make a sign
LARGEST = 1e100  # squares and their sums stay finite
LONGEST_NAME = 60  # characters; a longer name is a question


def rows_to_see(width: int) -> int:
    return max(FEWEST_SEEN, CELLS // max(width, 10))


def some_rows(n_rows: int, most: int) -> NDArray[np.intp]:
    """In ascending order. They are drawn, as a fixed step could fall in with the design."""
    if n_rows <= most:
        return np.arange(n_rows)
    return np.sort(np.random.default_rng(0).choice(n_rows, most, replace=False, shuffle=False))


def as_floats(values: NDArray[Any]) -> Floats:
    """A copy, in which the cells that are too large to square are missing."""
    rows = np.array(values, float, order="F")
    rows[np.abs(rows) > LARGEST] = np.nan
    return rows


def standardised(rows: Floats) -> Floats:
    """A gap is filled with the mean, and a constant column becomes zero."""
    is_gap = np.isnan(rows)
    scores = np.where(is_gap, 0.0, rows - np.fmin.reduce(rows))
    scores -= scores.sum(axis=0) / np.maximum(len(rows) - is_gap.sum(axis=0), 1)
    scores[is_gap] = 0.0
    reach = CLIPPED * _spread(scores)
    np.clip(scores, -reach, reach, out=scores)
    scores -= scores.mean(axis=0)
    return scores / _spread(scores)


def _spread(deviations: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->j", deviations, deviations) / len(deviations)) + 1 / LARGEST


def words(name: str) -> str:
    """'SiteID_2' gives 'site id 2'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name) if len(name) <= LONGEST_NAME else ""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))


class Subsample:
    def __init__(self, values: NDArray[Any], names: Names) -> None:
        self.values, self.names = values, names
        self.rows = as_floats(values[some_rows(len(values), rows_to_see(len(names)))])
        self.words = [words(name) for name in names]
        self.low, self.high = np.fmin.reduce(self.rows), np.fmax.reduce(self.rows)
        self.is_whole = np.count_nonzero(np.floor(self.rows) < self.rows, axis=0) == 0

    @cached_property
    def scores(self) -> Floats:
        return standardised(self.rows)

    @cached_property
    def sizes(self) -> dict[int, NDArray[np.intp]]:
        """For each varying column of whole numbers, how many rows have each of its values, in their order."""
        found = {}
        for j in np.flatnonzero(self.is_whole & (self.high > self.low)):
            column = self.rows[:, j]
            found[int(j)] = np.unique(column[~np.isnan(column)], return_counts=True)[1]
        return found
