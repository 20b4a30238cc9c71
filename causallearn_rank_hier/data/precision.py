"""How many complete normal rows an estimated correlation matrix is worth.

Rank constraints are tested on what is left of the columns once their common causes are taken out.
No model is known yet, so each column's residual on all the others stands in for that, and the error
that counts is the error of the partial correlations.
"""

from __future__ import annotations

import numpy as np

from .checks import Flags, Floats


def missing_reliability(corr: Floats, observed: Flags) -> Floats:
    """The part of a column that others predict is known in every row, the rest only where observed."""
    unexplained = 1 / np.diag(np.linalg.inv(corr))
    return 1 / (1 + unexplained * (1 / observed.mean(axis=0) - 1))


def overlap_inflation(together: Floats, n_rows: int) -> float:
    """Above 1 if pairs of columns are observed together more rarely than independent gaps would be."""
    counts = np.diag(together)
    return _mean_over_pairs(np.outer(counts, counts) / n_rows / together)


def tail_inflation(filled: Floats, corr: Floats, observed: Flags, together: Floats) -> float:
    """Above 1 if residuals tend to be large in the same rows, as with heavy tails or careless answers."""
    precision = np.linalg.inv(corr)
    squares = np.where(observed, filled @ precision, 0.0) ** 2
    squares /= squares.sum(axis=0) / np.diag(together)
    squared_partial = precision**2 / np.outer(np.diag(precision), np.diag(precision))
    return _mean_over_pairs(squares.T @ squares) / _mean_over_pairs(together * (1 + 2 * squared_partial))


def noise_inflation(corr: Floats, reliability: Floats) -> float:
    """The factor by which unreliable columns raise the variance of the partial correlations."""
    precision = np.linalg.inv(corr)
    growth = 1 + precision**2 @ (1 / reliability - 1) / np.diag(precision)
    return _mean_over_pairs(np.outer(growth, growth))


def _mean_over_pairs(matrix: Floats) -> float:
    return float((matrix.sum() - np.trace(matrix)) / (matrix.size - len(matrix)))
