"""What the orientation by non-Gaussian noise needs of the rows: their standard scores, and their shape."""

from collections.abc import Callable, Collection, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from ..support.matrices import Flags, Floats
from .missing import Completion, Incomplete
from .moments import row_blocks
from .nominal import all_dummies
from .ordinal import MAX_LEVELS
from .rows import Rows
from .sample import Sample
from .study.remainder import remainder
from .table import Table

CEILING = 0.05  # the share of a column at its lowest or highest value from which it counts as cut off
SAMPLED_CELLS = 200_000
CLEAR = 1e-4  # the level of Jarque and Bera's test, which half of the columns have to fail


class StandardRows:
    """The rows as standard scores, with the columns in the search's `order`."""

    def __init__(self, table: Table, sample: Sample, order: Sequence[int], causes: Collection[str]) -> None:
        self._table, self._sample, self._order = table, sample, list(order)
        is_cause = np.array([name in causes for name in table.names])
        is_cause[all_dummies(table.nominal)] = True
        # A cause acts through its recorded values, however few they are.
        self.coarse: Flags = (_coarse(table, sample) & ~is_cause)[self._order]
        self._left = None
        if table.design.predicts and sample.scale:
            scores = sample.scale.standardised(table.rows.block)
            self._left = Rows(remainder(scores, table.design, table.names).scores)

    def total(self, measure: Callable[[Floats, Flags], Any]) -> Any:
        """The sum of `measure` over blocks of rows with their gaps filled, and the flags of those gaps."""
        scale, order = self._sample.scale, self._order
        assert scale
        fitted = Completion(np.zeros(len(order)), self._sample.corr)

        def of_block(values: NDArray[Any]) -> Any:
            block = Incomplete(values if self._left else scale.standardised(values))
            return measure(block.filled(fitted)[0][:, order], block.absent[:, order])

        def of_partition(values: NDArray[Any]) -> Any:
            return reduce(np.add, map(of_block, row_blocks(values)), 0.0)

        return (self._left or self._table.rows).total(of_partition)


def _coarse(table: Table, sample: Sample) -> Flags:
    """The columns that are ordinal, whatever correlation they got, or that pile up at an end."""
    census = table.census

    def count(values: NDArray[Any]) -> NDArray[np.intp]:
        kinds = (values == census.low, values == census.high, ~np.isnan(values))
        return np.array([kind.sum(axis=0) for kind in kinds])

    low, high, observed = table.rows.total(count)
    coarse = np.maximum(low, high) > np.maximum(CEILING * observed, 2)
    for j, (levels, _) in table.counts(census.may_be_few_valued, MAX_LEVELS).items():
        coarse[j] |= len(levels) <= MAX_LEVELS
    coarse[list(sample.scale.curves) if sample.scale else []] = True
    return coarse


def looks_non_gaussian(table: Table) -> bool:
    """Whether most columns are continuous, and clearly skewed or unlike the normal in their tails."""
    census = table.census

    def look(values: NDArray[Any]) -> bool:
        rows = np.asarray(values[:: 1 + values.size // max(SAMPLED_CELLS, 1000 * values.shape[1])], float)
        gaps = np.isnan(rows)
        count = np.maximum(len(rows) - gaps.sum(axis=0), 1)
        is_cut = (
            np.maximum((rows == census.low).sum(axis=0), (rows == census.high).sum(axis=0)) > CEILING * count
        )
        rows = (rows - census.low) / (census.high - census.low)
        rows[gaps] = 0.0
        rows -= rows.sum(axis=0) / count
        rows[gaps] = 0.0
        squares = rows * rows
        variance = np.maximum(squares.sum(axis=0) / count, 1e-100)
        skew = (squares * rows).sum(axis=0) / count / variance**1.5
        excess = (squares * squares).sum(axis=0) / count / variance**2 - 3
        is_clear = count * (skew**2 / 6 + excess**2 / 24) > chdtri(2, CLEAR)
        return bool((is_clear & ~is_cut & ~census.may_be_few_valued).mean() >= 1 / 2)

    return table.inspect(look)
