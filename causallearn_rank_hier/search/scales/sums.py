"""A weighted sum for each scale, and how the sums would correlate if no item had a second loading.

Even a small cross-loading moves two factors' correlation by more than its error, and so passes for a path.
"""

from typing import NamedTuple

import numpy as np

from ...support.matrices import Floats
from .constants import FEWEST_IN_SCALE
from .factors import LEAST_NOISE, Solution, by_em, fit_factors
from .lines import Labels

MOST_ROUNDS = 3  # in each, a scale gains one cross-loading; it bounds the work


class Sums(NamedTuple):
    corr: Floats
    error_variance: Floats  # the share of each sum's variance that is its items' noise
    crossing: Floats  # each column's second loading, or 0


def sums_of(corr: Floats, labels: Labels, least_gain: float, error_variance: Floats) -> Sums:
    """A second loading must lower the discrepancy by `least_gain`. A lone column keeps its error."""
    everyone, sizes, first = np.arange(len(labels)), np.bincount(labels), fit_factors(corr, labels)
    is_alone, loadings = sizes[labels] == 1, np.zeros((len(labels), len(sizes)))
    if_alone = np.sqrt(1 - np.maximum(error_variance, LEAST_NOISE))
    loadings[everyone, labels] = np.where(is_alone, if_alone, first.loadings)
    fit, second = Solution(loadings, 1 - (loadings**2).sum(axis=1), first.corr), labels.copy()
    for _ in range(MOST_ROUNDS):
        is_pure = second == labels
        may_cross = is_pure & (np.bincount(labels, is_pure)[labels] > FEWEST_IN_SCALE)
        gains = (_gains(corr, fit, labels) * may_cross[:, None]).round(10)
        best = gains.max(axis=1)
        leaders = [int(np.argmax(best * (labels == scale))) for scale in np.unique(labels[best > least_gain])]
        if not leaders:
            break
        second[leaders] = gains[leaders].argmax(axis=1)
        fit, _ = by_em(corr, fit, labels, second, is_alone)
    error = np.linalg.inv(fit.loadings.T @ (fit.loadings / fit.noise[:, None])).diagonal()  # Bartlett's
    spread, crossing = np.sqrt(1 + error), fit.loadings[everyone, second] * (second != labels)
    return Sums((fit.among + np.diag(error)) / np.outer(spread, spread), error / (1 + error), crossing)


def _gains(corr: Floats, fit: Solution, labels: Labels) -> Floats:
    """The score test of each column's loading on each other factor."""
    everyone, with_factors = np.arange(len(labels)), fit.loadings @ fit.among
    precision = np.linalg.inv(with_factors @ fit.loadings.T + np.diag(fit.noise))
    weights = precision @ with_factors
    slope, seen = precision @ corr @ weights - weights, with_factors.T @ weights
    own, size = weights[everyone, labels][:, None], precision.diagonal()[:, None]
    with_own = size * seen[labels] + own * weights
    curvature = size * seen.diagonal() + weights**2 - with_own**2 / with_own[everyone, labels][:, None]
    # The factors' correlation takes up the part of a loading that is the column's share of its scale.
    signal = fit.loadings[everyone, labels] ** 2 / fit.noise
    curvature *= (1 - signal / (np.bincount(labels, signal)[labels] + 1e-12))[:, None]
    return np.where(curvature > 1e-9, slope**2 / np.maximum(curvature, 1e-9), 0.0)
