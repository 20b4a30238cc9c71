"""How many complete normal rows an estimated correlation matrix is worth.

Rank constraints are tested on what is left of the columns once their common causes are taken out.
No model is known yet, so each column's residual on all the others stands in for that, and the error
that counts is the error of the partial correlations.
"""

import numpy as np

from ..support.matrices import Flags, Floats
from .study.design import weighted


def missing_reliability(corr: Floats, share_observed: Floats | float) -> Floats:
    """The part of a column that others predict is known in every row, the rest only where observed."""
    unexplained = 1 / np.diag(np.linalg.inv(corr))
    return 1 / (1 + unexplained * (1 / share_observed - 1))


def overlap_inflation(together: Floats, n_rows: int, unobserved: Flags) -> float:
    """Above 1 if pairs of columns are observed together more rarely than independent gaps would be."""
    scarcity = n_rows / np.diag(together)
    counted = np.where(unobserved, 0.0, 1.0)
    seen = _mean_over_pairs(counted * n_rows / np.maximum(together, 1)) / _mean_over_pairs(counted)
    return seen / _mean_over_pairs(np.outer(scarcity, scarcity))


def squared_residuals(
    filled: Floats, observed: Flags, corr: Floats, weights: Floats | None
) -> tuple[Floats, Floats]:
    """Their sums over the rows, and those of their products."""
    squares = np.where(observed, filled @ np.linalg.inv(corr), 0.0) ** 2
    counted = weighted(squares, weights)
    return counted.sum(axis=0), counted.T @ squares


def tail_inflation(sums: Floats, products: Floats, corr: Floats, together: Floats) -> float:
    """Above 1 if residuals tend to be large in the same rows, as with heavy tails or careless answers."""
    precision, means = np.linalg.inv(corr), sums / np.diag(together)
    squared_partial = precision**2 / np.outer(np.diag(precision), np.diag(precision))
    seen = _mean_over_pairs(products / np.outer(means, means))
    return seen / _mean_over_pairs(together * (1 + 2 * squared_partial))


def noise_inflation(corr: Floats, reliability: Floats, n: float) -> float:
    """The factor by which unreliable columns raise the variance of the partial correlations."""
    precision = np.linalg.inv(corr)
    excess = precision**2 @ (1 / reliability - 1) / np.diag(precision)
    plain = _mean_over_pairs(np.outer(1 + excess, 1 + excess))
    # Sampling error spreads the eigenvalues, so the inverse overstates the excess by about 2p / n.
    excess /= 1 + 2 * len(corr) * plain / n
    return _mean_over_pairs(np.outer(1 + excess, 1 + excess))


def slope_inflation(scored: Floats, underlying: Floats, reliability: Floats) -> float:
    """Below 1 if the scores' correlation rises faster than linearly with the underlying one."""
    pairs = np.triu_indices(len(scored), 1)
    linear = (underlying * np.sqrt(np.outer(reliability, reliability)))[pairs]
    # Taking the bend to be cubic, the slope gains three times what the value has gained.
    gain = np.divide(scored[pairs], linear, out=np.ones_like(linear), where=np.abs(linear) > 1e-6) - 1
    return float(max(1 + 3 * np.median(gain), 1.0) ** -2)


def _mean_over_pairs(matrix: Floats) -> float:
    return float((matrix.sum() - np.trace(matrix)) / (matrix.size - len(matrix)))
