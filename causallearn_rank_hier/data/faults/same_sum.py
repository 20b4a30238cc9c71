"""Columns that add up to the same number in every row: ranks, shares of a whole, one-hot dummies."""

import numpy as np

from ...support.matrices import Floats

NEARLY_ALL = 0.9  # of the rows; some people add up wrongly
SINGLE_PRECISION = 1e-5  # of the largest cell
# The sum's variance over the columns' own noise. Precise items whose signs cancel have about 1, and fifty
# shares in whole percentages have 0.06.
LEFT_OVER = 0.25


def has_same_sum(rows: Floats, steps: Floats) -> bool:
    """`rows` are complete, and `steps` are the last digits of their columns."""
    sums = rows.sum(axis=1)
    if ((rows == rows.min(axis=0)) | (rows == rows.max(axis=0))).all():  # dummies, whose base may be rare
        return bool(np.allclose(sums, sums[0]))
    agree = np.abs(sums - np.median(sums)) <= steps.sum() / 2 + SINGLE_PRECISION * np.abs(rows).max()
    return bool(agree.mean() >= NEARLY_ALL and sums[agree].var() < LEFT_OVER * _own_noise(rows[agree]))


def are_shares(rows: Floats) -> bool:
    """Whether the rows, as recorded, make up 1 or 100."""
    return bool(np.nanmin(rows) >= 0 and np.isclose(np.nanmedian(rows.sum(axis=1)), [1, 100], 1e-3).any())


def _own_noise(rows: Floats) -> float:
    """The summed variance of the columns that the others leave unexplained, without the widest."""
    rest = np.delete(rows, np.argmax(rows.var(axis=0)), axis=1)
    precision = np.linalg.pinv(np.cov(rest.T), hermitian=True).diagonal()
    return float((1 / precision[precision > 0]).sum())
