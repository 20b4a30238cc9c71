"""Keep shared noise proper: the likelihood alone asks only for a positive definite fit to the columns.

A barrier, the log determinant of the noise's correlations, is added to the discrepancy and then made faint.
"""

from functools import cached_property

import numpy as np

from ..support.matrices import Floats
from .layout import Layout
from .likelihood import Estimate, Observed, information, maximise
from .start import start

BARRIERS = (10.0, 1.0, 0.1, 0.01)  # in chi-square; about what the last costs for each bound that is reached


def proper(estimate: Estimate) -> Estimate:
    """The estimate itself, unless no noise could have its covariances."""
    if np.isfinite(
        _Barred(estimate.observed, estimate.layout, estimate.weights, estimate.noise, 0.0).discrepancy
    ):
        return estimate
    own = start(estimate.observed, estimate.layout.graph, estimate)
    for height in BARRIERS:
        barred = _Barred(own.observed, own.layout, own.weights, own.noise, height / own.observed.n)
        own = maximise(barred, height / 10, steps=100)
    return Estimate(own.observed, own.layout, own.weights, own.noise)


class _Barred(Estimate):
    def __init__(
        self, observed: Observed, layout: Layout, weights: Floats, noise: Floats, height: float
    ) -> None:
        super().__init__(observed, layout, weights, noise)
        self._height, self._sharing = height, np.unique(layout.shared)
        first, second = np.searchsorted(self._sharing, layout.shared)
        self._cov = np.diag(noise[self._sharing])
        self._cov[first, second] = self._cov[second, first] = self.shared_noise
        unit, own = np.sqrt(self._cov.diagonal()), np.arange(len(self._sharing))
        spread = np.linalg.eigvalsh(self._cov / np.outer(unit, unit))
        self.discrepancy += -height * np.log(spread).sum() if (spread > 0).all() else np.inf
        self._ends = np.append(first, own), np.append(second, own)
        self._places = np.r_[len(layout.targets) : len(weights), len(weights) + self._sharing]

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
