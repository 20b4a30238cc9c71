"""Keep shared noise proper: the likelihood alone asks only for a positive definite fit to the columns.

A barrier, the log determinant of the noise's correlations, is added to the discrepancy and then made faint.
"""

from functools import cached_property

import numpy as np

from ..data.checks import to_correlation
from ..support.matrices import Floats
from .layout import Layout
from .likelihood import Estimate, Observed, information, maximise
from .start import start

BARRIERS = (10.0, 1.0, 0.1, 0.01)  # in chi-square; about what the last costs for each bound that is reached


def proper(estimate: Estimate) -> Estimate:
    """The estimate itself, unless no noise could have its covariances."""
    if np.isfinite(_barrier(_noise_covariance(estimate))):
        return estimate
    own = start(estimate.observed, estimate.layout.graph, estimate)
    for height in BARRIERS:
        barred = _Barred(own.observed, own.layout, own.weights, own.noise, height / own.observed.n)
        own = maximise(barred, height / 10, steps=100)
    return Estimate(own.observed, own.layout, own.weights, own.noise)


def _noise_covariance(estimate: Estimate) -> Floats:
    """Among the variables that share any."""
    sharing = np.unique(estimate.layout.shared)
    cov, (first, second) = np.diag(estimate.noise[sharing]), np.searchsorted(sharing, estimate.layout.shared)
    cov[first, second] = cov[second, first] = estimate.shared_noise
    return cov


def _barrier(cov: Floats) -> float:
    spread = np.linalg.eigvalsh(to_correlation(cov))
    return float(-np.log(spread).sum()) if (spread > 0).all() else np.inf


class _Barred(Estimate):
    def __init__(
        self, observed: Observed, layout: Layout, weights: Floats, noise: Floats, height: float
    ) -> None:
        super().__init__(observed, layout, weights, noise)
        self._height, self._cov = height, _noise_covariance(self)
        self.discrepancy += height * _barrier(self._cov)
        sharing = np.unique(layout.shared)
        (first, second), own = np.searchsorted(sharing, layout.shared), np.arange(len(sharing))
        self._ends = np.append(first, own), np.append(second, own)
        self._places = np.r_[len(layout.targets) : len(weights), len(weights) + sharing]

    @cached_property
    def _precision(self) -> Floats:
        return np.asarray(np.linalg.inv(self._cov), float)

    @cached_property
    def slope(self) -> Floats:
        slope, pull = super().slope.copy(), self._precision - np.diag(1 / self._cov.diagonal())
        slope[self._places] += self._height * pull[self._ends]
        return slope

    @cached_property
    def information(self) -> Floats:
        whole, (u, v) = super().information.copy(), self._ends
        whole[np.ix_(self._places, self._places)] += self._height * information(self._precision, u, v, u, v)
        return whole

    def moved(self, step: Floats) -> Estimate:
        plain = super().moved(step)
        return _Barred(self.observed, self.layout, plain.weights, plain.noise, self._height)
