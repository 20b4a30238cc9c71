"""The design effect: how much more a covariance varies than among equal, independent rows.

For two unrelated mixtures `x` and `y` of the columns, a weighted sum of products has the variance

    sum over i, j of w[i] w[j] cov(x[i], x[j]) cov(y[i], y[j]).

The terms with `i = j` give Kish's design effect, and the pairs of one subject's rows add to it. Each of the
two is a factor, times a variance of `x`, times the same variance of `y`. So the effect depends on the
mixture: a stable trait loses far more than the passing noise of its items.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from ...support.matrices import Floats
from .design import Codes, Design, places_in, renumbered, sums_by, weighted

MOSTLY = 0.5  # of the variance lies in copied cells; hardly anyone imputes more than the rest
LEAST_GIVEN = 0.1  # of a column that was imputed


@dataclass(frozen=True, eq=False)
class Dependence:
    cov: Floats
    terms: Sequence[tuple[float, Floats]]  # each factor, with the matrix of its variances

    @cached_property
    def overall(self) -> float:
        """That of the columns' common parts or of their noise, whichever is larger.

        The search has one sample size, and a smaller effect would give false edges among the others.
        """
        precision = np.linalg.inv(self.cov)
        noise = precision / precision.diagonal()
        return max(self._among(noise), self._among(np.eye(len(noise)) - noise))

    def parts(self, n: float) -> tuple[float, Floats | None]:
        """If `n` allows for the overall effect: the rows that weights alone leave, and a root of the
        covariance between a subject's rows. That adds to the errors as the covariance of one row would.
        """
        rows, root = n * self.overall, None
        for factor, between in self.terms[1:]:
            strengths, axes = np.linalg.eigh(between)
            root = (axes * np.sqrt(np.maximum(strengths, 0.0))).T * (factor / rows) ** 0.25
        return rows / self.terms[0][0], root

    def _among(self, mixtures: Floats) -> float:
        total = max((mixtures * (self.cov @ mixtures)).sum(), 1e-300)
        shares = [(mixtures * (own @ mixtures)).sum() / total for _, own in self.terms]
        return self._effect(shares, shares)

    def of_test(self, left: list[int], right: list[int], given: list[int], rank: int) -> float:
        """Among the canonical variates that are unrelated if the rank is no larger."""
        sides = []
        for own in (left, right):
            mixtures = np.eye(len(self.cov))[:, own]
            mixtures[given] = -np.linalg.solve(self.cov[np.ix_(given, given)], self.cov[np.ix_(given, own)])
            sides.append(mixtures @ np.linalg.inv(np.linalg.cholesky(mixtures.T @ self.cov @ mixtures)).T)
        u, _, v = np.linalg.svd(sides[0].T @ self.cov @ sides[1])
        a, b = sides[0] @ u[:, rank:], sides[1] @ v.T[:, rank:]
        return self._effect(
            *([np.trace(x.T @ own @ x) / x.shape[1] for _, own in self.terms] for x in (a, b))
        )

    def _effect(self, left: Sequence[float], right: Sequence[float]) -> float:
        parts = [factor * max(a, 0.0) * max(b, 0.0) for (factor, _), a, b in zip(self.terms, left, right)]
        # A heavy row pulls the mean towards itself, so its small residual is no sign of a small effect.
        return float(max(parts[0], self.terms[0][0]) + sum(parts[1:]))


class Worth(NamedTuple):
    effect: float = 1.0
    dependence: Dependence | None = None  # if the effect differs between mixtures
    notes: tuple[str, ...] = ()
    given: Floats | float = 1.0  # the share of each column's cells that were not imputed


def worth(filled: Floats, design: Design) -> Worth:
    """`filled` are centred rows without gaps."""
    if design.subjects is None and design.series is not None:
        return Worth(_of_autocorrelation(filled, design.series))
    if design.are_counts or design.subjects is None and design.weights is None:
        return Worth()
    weights = np.ones(len(filled)) if design.shares is None else design.shares
    rows, squares = weighted(filled, weights), float(weights @ weights)
    cov, alone = rows.T @ filled / len(rows), rows.T @ rows
    terms = [(_kish(weights, design.groups), alone / squares)]
    if design.subjects is not None:
        sums, sizes = sums_by(design.subjects, rows), np.bincount(design.subjects, weights)
        if pairs := max(float(sizes @ sizes) - squares, 0.0):
            terms.append((pairs / len(rows), (sums.T @ sums - alone) / pairs))
    dependence = Dependence(cov, terms)
    return Worth(dependence.overall, dependence)


def _kish(weights: Floats, groups: Codes | None) -> float:
    """`tr(A A) / tr(A)`, where `A` weights the products of deviations from the groups' weighted means."""
    if groups is None:
        return float(weights @ weights / weights.sum())
    first, second, third = (np.bincount(renumbered(groups), weights**power) for power in (1, 2, 3))
    return float((second - 2 * third / first + (second / first) ** 2).sum() / (first - second / first).sum())


def as_imputations(scores: Floats, design: Design) -> Worth | None:
    """If a subject's rows are mostly copies, the cells that differ were filled in, and say nothing new."""
    if design.subjects is None or design.predicts:
        return None
    subjects, sizes = design.subjects, np.bincount(design.subjects)
    fewest = sizes[sizes > 0].min()
    first = np.zeros(len(sizes), np.intp)
    first[subjects] = np.arange(len(subjects))
    # A gap equals nothing, so an incomplete original among the copies marks its cells as filled in.
    is_copied = (sums_by(subjects, 1.0 * (scores != scores[first[subjects]])) == 0)[subjects]
    # By variance, since most people never have a rare symptom. Two or three answers are more often alike.
    if np.nanmean(scores**2 * is_copied) < MOSTLY + 1 / fewest**2:
        return None
    by_subject = np.bincount(subjects, design.shares)
    note = (
        f"{is_copied.mean():.0%} of the cells are the same in all of a subject's rows, as in stacked "
        "imputations. The others count as missing for the effective sample size."
    )
    # A column that nearly always differs, such as the imputation's number, was not filled in.
    given = is_copied.sum(axis=0) / (~np.isnan(scores)).sum(axis=0)
    return Worth(
        float(by_subject @ by_subject) / len(subjects),
        None,
        (note,),
        np.where(given > LEAST_GIVEN, given, 1.0),
    )


def _of_autocorrelation(rows: Floats, series: Codes) -> float:
    """Bartlett's formula for what the regression on the past has left, such as a long season."""
    series, width = renumbered(series), rows.shape[1]
    sizes = np.bincount(series)
    reach = int(np.median(sizes)) // 4  # the customary limit of the lags that can be estimated
    # Zeros between the series keep the rows of two from being paired.
    places = (np.cumsum(sizes + reach) - sizes - reach)[series] + places_in(series)
    padded, (sums, squares) = np.zeros(next_fast_len(int((sizes + reach).sum()))), np.zeros((2, reach))
    for column in rows.T:
        padded[places] = column
        products = irfft(np.abs(rfft(padded)) ** 2, len(padded))
        own = products[1 : reach + 1] / products[0]
        sums, squares = sums + own, squares + own**2
    return float(max(1 + 2 * (sums**2 - squares).sum() / (width * (width - 1)), 1.0))
