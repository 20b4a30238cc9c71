"""One factor for each group, with free correlations between the factors, fitted by EM."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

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
    def df(self) -> int:
        p, k, alone = len(self.labels), len(self.corr), int((np.bincount(self.labels) == 1).sum())
        return p * (p - 1) // 2 - (p - alone) - k * (k - 1) // 2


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
    identity, pull = np.eye(len(among)), np.zeros_like(sums)
    for step in range(MOST_STEPS + 1):
        noise = 1 - loadings**2
        pull[everyone, labels] = loadings / noise
        system = identity + among * (loadings @ pull)
        posterior = np.linalg.solve(system, among)  # the factors' covariance, given a row
        across = corr @ pull @ posterior
        moments = posterior + posterior @ pull.T @ across
        spread = np.sqrt(moments.diagonal())
        better = np.clip(across[everyone, labels] / spread[labels], -most, most)
        better[is_alone] = loadings[is_alone]
        moments /= np.outer(spread, spread)
        if (
            step == MOST_STEPS
            or max(np.abs(better - loadings).max(), np.abs(moments - among).max()) < SETTLED
        ):
            break
        loadings, among = better, (moments + moments.T) / 2
    log_ratio = np.log(noise).sum() + np.linalg.slogdet(system)[1] - np.linalg.slogdet(corr)[1]
    return Factors(labels, loadings, among, float(log_ratio + (1 / noise - 1).sum() - (pull * across).sum()))
