"""The sampling errors of a fitted model, by the delta method.

The sandwich formula carries the covariance of the likelihood's slopes to the parameters. With the rows at
hand, that comes from their influences, which also give Satorra and Bentler's (1994) scaled chi-square.

Otherwise it comes from normal theory. Each group of rows then informs only through the columns that it has. A
column that is coarse or has scattered gaps is its underlying variable plus an error of known variance.
"""

import numpy as np
from numpy.typing import NDArray

from ..support.matrices import Floats, Indices, block, upper_entries
from .basis import Basis
from .likelihood import Estimate, information

MOST_PARAMETERS = 4000  # the eigenvectors of so many take a quarter of a minute
FLAT = 1e-10  # of the largest eigenvalue; below this a direction changes no covariance but for rounding
STRAY = 0.5  # of a column's usual share of cells; a group with fewer is one that skipped the column
UNSEEN = 1e-3  # the share of a quantity's gradient that may lie in flat directions by rounding


class TooLarge(ValueError):
    """Work past a stated limit, refused before it is begun."""


class Errors:
    """A gradient has a row for each quantity, and a column for each of `Estimate.pairs`."""

    def __init__(self, curvature: Floats, slopes: Floats) -> None:
        self._unit = np.sqrt(np.maximum(curvature.diagonal(), FLAT**2))
        strengths, axes = np.linalg.eigh(curvature / np.outer(self._unit, self._unit))
        is_flat = strengths < FLAT * strengths[-1]
        self._flat = axes[:, is_flat]
        self._inverse = axes[:, ~is_flat] / strengths[~is_flat] @ axes[:, ~is_flat].T
        slopes /= np.outer(self._unit, self._unit)
        self._root_of_slopes = np.linalg.cholesky(
            slopes + FLAT * max(slopes.diagonal().max(), FLAT) * np.eye(len(slopes))
        )

    def of(self, gradient: Floats) -> Floats:
        """The standard errors, or NaN for what the data do not identify."""
        errors = np.linalg.norm(self.root(gradient), axis=1)
        return np.where(self.identifies(gradient), errors, np.nan)

    def identifies(self, gradient: Floats) -> NDArray[np.bool_]:
        scaled = gradient / self._unit
        unseen, size = np.linalg.norm(scaled @ self._flat, axis=1), np.linalg.norm(scaled, axis=1)
        return np.asarray(unseen <= UNSEEN * size + FLAT)

    def root(self, gradient: Floats) -> Floats:
        """It turns independent standard normal draws into errors of these quantities."""
        return gradient / self._unit @ self._inverse @ self._root_of_slopes

    def steps(self, slopes: Floats) -> Floats:
        """For each row of slopes, the change in the parameters."""
        return slopes / self._unit @ self._inverse / self._unit


def from_influences(estimate: Estimate, influences: Floats) -> tuple[Errors, float, float]:
    """And the mean of the discrepancy that a true model leaves, with the degrees of freedom of its spread."""
    whitener, (i, j), count = estimate.whitener, upper_entries(len(estimate.whitener)), len(influences)
    weight = np.where(i == j, 0.5**0.5, 1.0)

    def changes(directions: Floats, u: Indices, v: Indices) -> Floats:
        a, b = directions[:, u], directions[:, v]
        return (a[i] * b[j] + a[j] * b[i]) * weight[:, None]

    moved = (whitener @ influences @ whitener.T)[:, i, j] * weight
    tangent = changes(estimate.directions, *estimate.pairs)
    # A pair that was never observed together is one more parameter.
    free = np.linalg.qr(changes(whitener, *np.nonzero(np.triu(estimate.observed.unobserved))))[0]
    tangent -= free @ (free.T @ tangent)
    slopes = moved @ tangent
    errors = Errors(tangent.T @ tangent, slopes.T @ slopes)
    moved -= moved @ free @ free.T + errors.steps(slopes) @ tangent.T
    sizes, products = (moved**2).sum(axis=1), moved @ moved.T if count < len(i) else moved.T @ moved
    # Satterthwaite's, from the products of different units, since a unit's own square is mostly chance.
    half_variance = max(((products**2).sum() - sizes @ sizes) * count / (count - 1), 1e-300)
    return errors, float(sizes.sum()), float(sizes.sum() ** 2 / half_variance)


def from_theory(estimate: Estimate, basis: Basis, misfit: Floats | None = None) -> Errors:
    """`misfit` is the spread of the covariances of noise that the model omits, as each column's variance."""
    curvature, slopes = np.zeros((2, *(len(estimate.pairs[0]),) * 2))
    for share, seen in zip(basis.shares, basis.seen):
        own = _in_group(estimate, basis, seen)
        curvature += share * own[0]
        slopes += share * own[1] / basis.n_precise
    # These enter as far as the columns are seen.
    pulls = np.sqrt(basis.shares @ basis.seen)[:, None] * (estimate.whitener.T @ estimate.directions)
    if misfit is not None:
        slopes += _between(np.sqrt(misfit)[:, None] * pulls, *estimate.pairs)
    if basis.clustering is not None:
        slopes += _between(basis.clustering @ pulls, *estimate.pairs)
    return Errors(curvature, slopes)


def _in_group(estimate: Estimate, basis: Basis, seen: Floats) -> tuple[Floats, Floats]:
    """For one row of a group: the curvature of the likelihood, and the covariance of its slopes."""
    own, (u, v) = np.flatnonzero(seen > STRAY * (basis.shares @ basis.seen)), estimate.pairs
    whitener = np.linalg.inv(np.linalg.cholesky(block(estimate.implied, own, own)))
    directions = whitener @ np.hstack([estimate.effects[own], estimate.implied[own]])
    curvature, pulls = _between(directions, u, v), whitener.T @ directions
    unexplained = 1 / (whitener**2).sum(axis=0)
    of_gaps = (unexplained + basis.coarseness[own]) * (1 / seen[own] - 1)
    if not (excess := basis.coarseness[own] + of_gaps).any():
        return curvature, curvature
    # The square of a column's error adds nothing, since its variance is known. Unlike categories, gaps
    # also leave the column's own variance to be seen, which halves the loss on that.
    squares = np.sqrt(excess**2 + of_gaps * unexplained)[:, None] * pulls[:, u] * pulls[:, v]
    with_errors = np.vstack([directions, np.sqrt(excess)[:, None] * pulls])
    return curvature, _between(with_errors, u, v) - 2 * squares.T @ squares


def _between(directions: Floats, u: Indices, v: Indices) -> Floats:
    return information(directions.T @ directions, u, v, u, v)


def check_size(count: int, what: str) -> None:
    if count > MOST_PARAMETERS:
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
