"""What a quick pass over the rows shows of each column: its range, and how often each value occurs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.matrices import Flags, Floats
from .moments import row_blocks
from .ordinal import MAX_LEVELS

Counts = tuple[Floats, NDArray[Any]]  # a column's different values in ascending order, and their counts
_GLANCE = 48  # rows that are enough to rule out a continuous column


@dataclass(frozen=True)
class Census:
    lengths: list[int]  # of each block
    low: Floats  # NaN for an empty column
    high: Floats
    is_complete: bool
    may_be_few_valued: Flags

    @classmethod
    def of(cls, values: NDArray[Any]) -> Census:
        low, high, is_complete = *np.full((2, values.shape[1]), np.nan), True
        for block in row_blocks(values):
            least = block.min(axis=0)
            if np.isnan(least).any():
                least, is_complete = np.fmin.reduce(block), False
            low, high = np.fmin(low, least), np.fmax(high, np.fmax.reduce(block))
        head = np.sort(np.asarray(values[:_GLANCE], float), axis=0)
        return cls([len(values)], low, high, is_complete, (head[1:] > head[:-1]).sum(axis=0) < MAX_LEVELS)

    @property
    def ends(self) -> Floats:
        return np.stack([self.low, self.high])

    def __add__(self, other: Census) -> Census:
        return Census(
            self.lengths + other.lengths,
            np.fmin(self.low, other.low),
            np.fmax(self.high, other.high),
            self.is_complete and other.is_complete,
            self.may_be_few_valued & other.may_be_few_valued,
        )


@dataclass(frozen=True)
class Tally:
    """The counts of some columns. With `ends`, only that many values at each end are kept."""

    counts: dict[int, Counts]
    ends: int | None

    @classmethod
    def of(
        cls, values: NDArray[Any], columns: Iterable[int], ends: int | None, weights: Floats | None = None
    ) -> Tally:
        counts = {}
        for j in columns:
            column = np.asarray(values[:, j], float)
            is_there = ~np.isnan(column)
            levels, sizes = np.unique(column[is_there], return_counts=True)
            if weights is not None:
                sizes = np.bincount(np.searchsorted(levels, column[is_there]), weights[is_there])
            counts[j] = _trimmed((levels, sizes), ends)
        return cls(counts, ends)

    def __add__(self, other: Tally) -> Tally:
        counts = {}
        for j in self.counts:
            levels, sizes = map(np.concatenate, zip(self.counts[j], other.counts[j]))
            levels, place = np.unique(levels, return_inverse=True)
            counts[j] = _trimmed((levels.astype(float), np.bincount(place, sizes).astype(np.intp)), self.ends)
        return Tally(counts, self.ends)


def _trimmed(counts: Counts, ends: int | None) -> Counts:
    levels, sizes = counts
    if ends is None or len(levels) <= 2 * ends:
        return levels, sizes
    kept = np.r_[:ends, -ends:0]
    return levels[kept], sizes[kept]
