"""Columns that add up to the same number in every row: ranks, shares of a whole, one-hot dummies."""

from __future__ import annotations

import numpy as np

from ..checks import Floats

NEARLY_ALL = 0.9  # of the rows; some people add up wrongly
ROUNDING_REACH = 3  # standard deviations of the summed rounding errors
SINGLE_PRECISION = 1e-5  # of the largest cell
# The sum's variance over the columns' own noise. Precise items whose signs cancel have about 1, and fifty
# shares in whole percentages have 0.06.
LEFT_OVER = 0.25


def has_same_sum(rows: Floats, steps: Floats) -> bool:
    """`rows` are complete, and `steps` are the last digits of their columns."""
    sums = rows.sum(axis=1)
    # A column of two values is no rounded amount.
    is_rounded = ((rows > rows.min(axis=0)) & (rows < rows.max(axis=0))).any(axis=0)
    reach = ROUNDING_REACH * np.sqrt((steps[is_rounded] ** 2).sum() / 12)
    agree = np.abs(sums - np.median(sums)) <= reach + SINGLE_PRECISION * np.abs(rows).max()
    return bool(agree.mean() >= NEARLY_ALL and sums[agree].var() < LEFT_OVER * _own_noise(rows[agree]))


def _own_noise(rows: Floats) -> float:
    """The summed variance of the columns that the others leave unexplained, without the widest."""
    rest = np.delete(rows, np.argmax(rows.var(axis=0)), axis=1)
    precision = np.linalg.pinv(np.cov(rest.T), hermitian=True).diagonal()
    return float((1 / precision[precision > 0]).sum())
