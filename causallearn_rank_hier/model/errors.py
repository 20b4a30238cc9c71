"""The sampling errors of a fitted model, by the delta method.

For complete continuous data they are those of the expected information. A column that is coarse or has gaps
is taken for its underlying variable plus an error of known variance, and the sandwich formula carries that
error to the parameters.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..support.matrices import Floats, Indices
from .likelihood import Estimate, information

MOST_PARAMETERS = 4000  # the eigenvectors of so many take a quarter of a minute
FLAT = 1e-10  # of the largest eigenvalue; below this a direction changes no covariance but for rounding
UNSEEN = 1e-3  # the share of a quantity's gradient that may lie in flat directions by rounding


class TooLarge(ValueError):
    """Work past a stated limit, refused before it is begun."""


class Basis(NamedTuple):
    """The correlations that a model was fitted to, and how precise they are."""

    corr: Floats
    n: float  # the multiplier of chi-square
    n_precise: float  # the rows that the errors go with, beside `excess`
    excess: Floats  # the variance that categories and gaps add to each column
    is_coarse: NDArray[np.bool_]  # for each column, whether it has categories
    unobserved: NDArray[np.bool_]

    def reordered(self, order: list[int]) -> Basis:
        block = np.ix_(order, order)
        return Basis(
            self.corr[block],
            self.n,
            self.n_precise,
            self.excess[order],
            self.is_coarse[order],
            self.unobserved[block],
        )


class Errors:
    """A gradient has a row for each quantity, and a column for each of `Estimate.pairs`.

    `misfit` is the spread of the covariances of noise that the model omits, as a variance for each column.
    """

    def __init__(self, estimate: Estimate, basis: Basis, misfit: Floats | None = None) -> None:
        self._estimate, self._basis, self._misfit = estimate, basis, misfit
        # A pair that was never observed is as good as a free parameter.
        free, first = np.nonzero(np.tril(basis.unobserved)), 2 * estimate.layout.n_variables
        self._pairs = [np.concatenate([own, first + more]) for own, more in zip(estimate.pairs, free)]
        self._directions = np.hstack([estimate.directions, estimate.whitener])
        curvature = self._between(self._directions)
        self._unit = np.sqrt(np.maximum(curvature.diagonal(), FLAT**2))
        strengths, axes = np.linalg.eigh(curvature / np.outer(self._unit, self._unit))
        is_flat = strengths < FLAT * strengths[-1]
        self._flat = axes[:, is_flat]
        self._inverse = axes[:, ~is_flat] / strengths[~is_flat] @ axes[:, ~is_flat].T

    def of(self, gradient: Floats) -> Floats:
        """The standard errors, or NaN for what the data do not identify."""
        errors = np.linalg.norm(self.root(gradient), axis=1)
        return np.where(self.identifies(gradient), errors, np.nan)

    def identifies(self, gradient: Floats) -> NDArray[np.bool_]:
        scaled = self._scaled(gradient)
        unseen, size = np.linalg.norm(scaled @ self._flat, axis=1), np.linalg.norm(scaled, axis=1)
        return np.asarray(unseen <= UNSEEN * size + FLAT)

    def root(self, gradient: Floats) -> Floats:
        """It turns independent standard normal draws into errors of these quantities."""
        return self._scaled(gradient) @ self._inverse @ self._root_of_slopes

    def _scaled(self, gradient: Floats) -> Floats:
        return np.pad(gradient, ((0, 0), (0, len(self._unit) - gradient.shape[1]))) / self._unit

    @cached_property
    def _root_of_slopes(self) -> Floats:
        """Of the covariance of the likelihood's slopes."""
        (u, v), excess = self._pairs, self._basis.excess
        pulls = self._estimate.whitener.T @ self._directions
        spread = self._between(np.vstack([self._directions, np.sqrt(excess)[:, None] * pulls]))
        # The square of a column's error adds nothing, since its variance is known. Unlike categories, gaps
        # also leave the column's own variance to be seen, which halves the loss on that.
        unexplained = ~self._basis.is_coarse / np.square(self._estimate.whitener).sum(axis=0)
        squares = np.sqrt(excess * (excess + unexplained))[:, None] * pulls[:, u] * pulls[:, v]
        spread = (spread - 2 * squares.T @ squares) / self._basis.n_precise
        if self._misfit is not None:
            spread += self._between(np.sqrt(self._misfit)[:, None] * pulls)
        spread /= np.outer(self._unit, self._unit)
        return np.linalg.cholesky(spread + FLAT * spread.diagonal().max() * np.eye(len(spread)))

    def _between(self, directions: Floats) -> Floats:
        u, v = self._pairs
        return information(directions.T @ directions, u, v, u, v)


def check_size(n_parameters: int, n_unobserved: int, what: str) -> None:
    if (count := n_parameters + n_unobserved) > MOST_PARAMETERS:
        raise TooLarge(
            f"{what} can be worked out for up to {MOST_PARAMETERS:,} parameters, and this model has "
            f"{count:,}. Analyse fewer columns at a time."
        )


def covariance_gradient(estimate: Estimate, first: Indices, second: Indices) -> Floats:
    """Of the covariance of each variable in `first` with its partner in `second`."""
    (u, v), reach = estimate.pairs, np.hstack([estimate.effects, estimate.implied])
    a, b = reach[first], reach[second]
    return a[:, u] * b[:, v] + a[:, v] * b[:, u]


class Standardised:
    """A model's quantities if every variable has unit variance. Each comes with its gradient."""

    def __init__(self, estimate: Estimate) -> None:
        self._estimate, everyone = estimate, np.arange(estimate.layout.n_variables)
        self._variance = np.maximum(estimate.implied.diagonal(), 1e-300)
        self._log_spread = covariance_gradient(estimate, everyone, everyone) / (2 * self._variance[:, None])

    def weights(self) -> tuple[Floats, Floats]:
        layout = self._estimate.layout
        own, unit = (
            np.arange(len(layout.targets)),
            self._variance[layout.sources] / self._variance[layout.targets],
        )
        values = self._estimate.weights[own] * np.sqrt(unit)
        gradient = values[:, None] * (self._log_spread[layout.sources] - self._log_spread[layout.targets])
        gradient[own, own] += np.sqrt(unit)
        return values, gradient

    def noise_variances(self) -> tuple[Floats, Floats]:
        values, own = self._estimate.noise / self._variance, np.arange(len(self._variance))
        gradient = -2 * values[:, None] * self._log_spread
        gradient[own, len(self._estimate.weights) + own] += 2 / self._variance  # the parameter is half of it
        return values, gradient

    def shared_noise(self) -> tuple[Floats, Floats]:
        """As correlations of the noise."""
        estimate, (first, second) = self._estimate, self._estimate.layout.shared
        own, unit = np.arange(len(first)), np.sqrt(estimate.noise[first] * estimate.noise[second])
        values, gradient = estimate.shared_noise / unit, np.zeros((len(own), self._log_spread.shape[1]))
        gradient[own, len(estimate.layout.targets) + own] = 1 / unit
        for end in (first, second):
            gradient[own, len(estimate.weights) + end] = -values / estimate.noise[end]
        return values, gradient

    def correlations(self, first: Indices, second: Indices) -> tuple[Floats, Floats]:
        unit = np.sqrt(self._variance[first] * self._variance[second])
        values = self._estimate.implied[first, second] / unit
        gradient = covariance_gradient(self._estimate, first, second) / unit[:, None]
        return values, gradient - values[:, None] * (self._log_spread[first] + self._log_spread[second])
