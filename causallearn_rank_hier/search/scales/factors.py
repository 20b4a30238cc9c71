"""One factor for each group, with free correlations between the factors, fitted by EM."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.matrices import Floats
from .lines import Labels, members

MOST_STEPS, SETTLED = 100, 5e-4  # of EM, and the change in a loading or correlation at which it stops
LEAST_NOISE = 1e-3


@dataclass(frozen=True)
class Factors:
    """A variable that is alone in its group is its own factor."""

    labels: Labels
    loadings: Floats
    corr: Floats
    discrepancy: float  # chi-square for each row

    @property
    def reliabilities(self) -> Floats:
        """The share of each factor's variance that its own group reveals."""
        signal = np.bincount(self.labels, self.loadings**2 / (1 - self.loadings**2))
        return signal / (1 + signal)

    @property
    def implied(self) -> Floats:
        common = self.corr[np.ix_(self.labels, self.labels)] * np.outer(self.loadings, self.loadings)
        return common + np.diag(1 - common.diagonal())

    @property
    def df(self) -> int:
        p, k, alone = len(self.labels), len(self.corr), int((np.bincount(self.labels) == 1).sum())
        return p * (p - 1) // 2 - (p - alone) - k * (k - 1) // 2


class Solution(NamedTuple):
    loadings: Floats  # a row for each column, and a column for each factor
    noise: Floats
    among: Floats  # the factors' correlations


def components(corr: Floats, labels: Labels) -> Floats:
    """A column of weights for each group: its leading component, at unit variance."""
    weights = np.zeros((len(labels), labels.max() + 1))
    for group, own in enumerate(members(labels)):
        strengths, vectors = np.linalg.eigh(corr[np.ix_(own, own)])
        weights[own, group] = vectors[:, -1] / np.sqrt(strengths[-1])
    return weights


def fit_factors(corr: Floats, labels: Labels) -> Factors:
    everyone, sums = np.arange(len(labels)), components(corr, labels)
    is_alone, most = np.bincount(labels)[labels] == 1, np.sqrt(1 - LEAST_NOISE)
    loadings, among = (corr @ sums)[everyone, labels] * np.where(is_alone, most, 0.85), sums.T @ corr @ sums
    begun = Solution(loadings[:, None] * np.eye(len(among))[labels], 1 - loadings**2, among)
    found, discrepancy = by_em(corr, begun, labels, labels, is_alone)
    return Factors(labels, found.loadings[everyone, labels], found.among, discrepancy)


def by_em(
    corr: Floats, fit: Solution, own: Labels, second: Labels, is_fixed: NDArray[np.bool_]
) -> tuple[Solution, float]:
    """And the discrepancy before the last step. A column with its `own` factor as `second` has no other."""
    everyone, identity, most = np.arange(len(own)), np.eye(len(fit.among)), np.sqrt(1 - LEAST_NOISE)
    crossing = np.flatnonzero(second != own)
    first, other = own[crossing], second[crossing]
    for _ in range(MOST_STEPS):
        pull = fit.loadings / fit.noise[:, None]
        system = identity + fit.among @ (fit.loadings.T @ pull)
        posterior = np.linalg.solve(system, fit.among)  # the factors' covariance, given a row
        across = corr @ pull @ posterior
        moments = posterior + posterior @ pull.T @ across
        spread = np.sqrt(moments.diagonal())
        seen, among = across / spread, (moments + moments.T) / (2 * np.outer(spread, spread))
        loadings = np.zeros_like(pull)
        loadings[everyone, own] = seen[everyone, own].clip(-most, most)
        if len(crossing):
            a, b, r = seen[crossing, first], seen[crossing, other], among[first, other]
            slopes = np.array([a - r * b, b - r * a]) / np.maximum(1 - r**2, LEAST_NOISE)
            loadings[crossing, first], loadings[crossing, other] = slopes
        noise = np.maximum(1 - (loadings * seen).sum(axis=1), LEAST_NOISE)
        loadings[is_fixed], noise[is_fixed] = fit.loadings[is_fixed], fit.noise[is_fixed]
        change = max(np.abs(loadings - fit.loadings).max(), np.abs(among - fit.among).max())
        before, fit = fit, Solution(loadings, noise, among)
        if change < SETTLED:
            break
    log_ratio = np.log(before.noise).sum() + np.linalg.slogdet(system)[1] - np.linalg.slogdet(corr)[1]
    return fit, float(log_ratio + (1 / before.noise - 1).sum() - (pull * across).sum())
