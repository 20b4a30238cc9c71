"""The maximum-likelihood covariance of incomplete rows, by expectation-maximisation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from .checks import SINGULAR, Flags, Floats

MAX_ROUNDS = 300


@dataclass(frozen=True)
class Completion:
    mean: Floats
    cov: Floats
    filled: Floats  # the centred rows, with each missing cell at its expected value
    converged: bool


def complete(scores: Floats) -> Completion:
    """Estimate from standardised columns with NaN, assuming that cells are missing at random."""
    n, width = scores.shape
    absent = np.isnan(scores)
    batches = list(_batches(absent))
    mean, cov = np.zeros(width), np.eye(width)
    for _ in range(MAX_ROUNDS):
        whitener = solve_triangular(np.linalg.cholesky(cov), np.eye(width), lower=True)
        precision = whitener.T @ whitener
        filled = np.where(absent, 0.0, scores - mean)
        pull = filled @ whitener.T @ whitener
        uncertainty = np.zeros(width * width)
        for rows, pattern_of_row, patterns in batches:
            # Given the rest of a row, its missing cells have the inverse of their block of the precision.
            cells = patterns[:, :, None] * width + patterns[:, None, :]
            conditional = np.linalg.inv(precision.ravel()[cells])
            where = rows[:, None], patterns[pattern_of_row]
            filled[where] = -np.einsum("rij,rj->ri", conditional[pattern_of_row], pull[where])
            conditional *= np.bincount(pattern_of_row)[:, None, None]
            uncertainty += np.bincount(cells.ravel(), conditional.ravel(), width * width)
        shift = filled.mean(axis=0)
        filled -= shift
        update = (filled.T @ filled + uncertainty.reshape(width, width)) / n
        update = (update + update.T) / 2 + SINGULAR * np.eye(width)
        # Measured against sampling error, so that tiny eigenvalues have to settle as well.
        change = n * np.mean((whitener @ (update - cov) @ whitener.T) ** 2)
        mean, cov = mean + shift, update
        if change < 1e-5:
            return Completion(mean, cov, filled, True)
    return Completion(mean, cov, filled, False)


def _batches(absent: Flags) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]]:
    """Rows that miss equally many cells: their numbers, the pattern of each, and the patterns' columns."""
    gaps = absent.sum(axis=1)
    for count in np.unique(gaps[gaps > 0]):
        alike = np.flatnonzero(gaps == count)
        step = max(2**21 // int(count) ** 2, 1)
        for start in range(0, len(alike), step):
            rows = alike[start : start + step]
            columns = np.nonzero(absent[rows])[1].reshape(len(rows), count)
            patterns, pattern_of_row = np.unique(columns, axis=0, return_inverse=True)
            yield rows, pattern_of_row.ravel(), patterns
