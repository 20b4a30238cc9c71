"""The maximum-likelihood covariance of incomplete rows, by expectation-maximisation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from ..support.matrices import Flags, Floats
from .checks import SINGULAR
from .rows import Rows
from .study.design import weighted

MAX_ROUNDS = 300


@dataclass(frozen=True)
class Completion:
    mean: Floats
    cov: Floats
    converged: bool = True

    @cached_property
    def whitener(self) -> Floats:
        return solve_triangular(np.linalg.cholesky(self.cov), np.eye(len(self.cov)), lower=True)


class Incomplete:
    """A block of standardised rows with NaN. Their weights have a mean of 1."""

    def __init__(self, scores: Floats, weights: Floats | None = None) -> None:
        self.scores, self.absent, self.weights = scores, np.isnan(scores), weights
        self._batches = list(_batches(self.absent))

    def filled(self, fitted: Completion) -> tuple[Floats, Floats]:
        """The centred rows with each missing cell at its expected value, and the covariance that is left."""
        filled, width = np.where(self.absent, 0.0, self.scores - fitted.mean), len(fitted.mean)
        uncertainty = np.zeros(width * width)
        if self._batches:
            precision = fitted.whitener.T @ fitted.whitener
            pull = filled @ fitted.whitener.T @ fitted.whitener
        for rows, pattern_of_row, patterns in self._batches:
            # Given the rest of a row, its missing cells have the inverse of their block of the precision.
            cells = patterns[:, :, None] * width + patterns[:, None, :]
            conditional = np.linalg.inv(precision.ravel()[cells])
            where = rows[:, None], patterns[pattern_of_row]
            filled[where] = -np.einsum("rij,rj->ri", conditional[pattern_of_row], pull[where])
            weights = None if self.weights is None else self.weights[rows]
            conditional *= np.bincount(pattern_of_row, weights)[:, None, None]
            uncertainty += np.bincount(cells.ravel(), conditional.ravel(), width * width)
        return filled, uncertainty.reshape(width, width)

    def expected_sums(self, fitted: Completion) -> tuple[Floats, Floats]:
        filled, uncertainty = self.filled(fitted)
        counted = weighted(filled, self.weights)
        return counted.sum(axis=0), counted.T @ filled + uncertainty


def complete(blocks: Rows, n: int, width: int) -> Completion:
    """Estimate from `Incomplete` blocks, assuming that cells are missing at random."""
    fitted = Completion(np.zeros(width), np.eye(width), False)
    for _ in range(MAX_ROUNDS):
        sums, products = blocks.total(partial(Incomplete.expected_sums, fitted=fitted))
        update = products / n - np.outer(sums / n, sums / n)
        update = (update + update.T) / 2 + SINGULAR * np.eye(width)
        # Measured against sampling error, so that tiny eigenvalues have to settle as well.
        change = n * np.mean((fitted.whitener @ (update - fitted.cov) @ fitted.whitener.T) ** 2)
        fitted = Completion(fitted.mean + sums / n, update, bool(change < 1e-5))
        if fitted.converged:
            break
    return fitted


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
