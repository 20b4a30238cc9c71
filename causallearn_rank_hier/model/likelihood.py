"""The Gaussian likelihood of a linear model, its derivatives, and Fisher scoring.

Each variable is `weights @ variables + noise`, and noise terms are independent unless two columns share
theirs. Latents have no fixed scale, and a cover has no fixed rotation: damping takes care of those flat
directions.
"""

from __future__ import annotations

from functools import cached_property
from math import hypot

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dposv, dpotrf, dtrtri

from ..support.matrices import Floats, Indices, identity, inverse
from .layout import Layout

LEAST_DAMPING, MOST_DAMPING = 1e-12, 1e4
MANY_PARAMETERS, STEPS_PER_INFORMATION = 500, 4  # with so many it takes longest, and it changes little
PARAMETERS_AT_ONCE = 128  # of many, which saves memory and half of the work
NOISE_FLOOR = 1e-3  # of the variance that the other columns leave unexplained
LEAST_STRENGTH = -1.0  # the log odds of a loading of about 0.5, below which an item counts as poor
LEAST_SPREAD = 0.4  # of log odds; that of loadings from 0.67 to 0.89, as in a very even test


class Observed:
    """The covariance matrix to be fitted, and the sample size that its errors go with.

    `error_variance` was added to the diagonal for errors of measurement. It passes for the noise of a leaf,
    but a column that is a cause hands on none of it. The entries flagged as `unobserved` were filled in.
    """

    def __init__(
        self,
        cov: Floats,
        n: float,
        error_variance: Floats | None = None,
        unobserved: NDArray[np.bool_] | None = None,
    ) -> None:
        self.cov, self.n = cov, n
        self.unobserved = np.zeros(cov.shape, bool) if unobserved is None else unobserved
        self.n_unobserved = int(self.unobserved.sum()) // 2
        self.error_variance = np.zeros(len(cov)) if error_variance is None else error_variance
        self.identity = identity(len(cov))
        unexplained = 1 / np.linalg.inv(cov).diagonal()
        self.floor = NOISE_FLOOR * unexplained
        self._odds = np.maximum(cov.diagonal() / unexplained - 1, 1e-6)

    @cached_property
    def strengths(self) -> tuple[float, float]:
        """The log odds with which its parents explain a typical column, and their spread.

        Three companions of the same odds `s` predict a column with the odds `3 s**2 / (1 + 4 s)`.
        """
        own = (2 * self._odds + np.sqrt(4 * self._odds**2 + 3 * self._odds)) / 3
        low, middle, high = np.quantile(np.log(own), [0.16, 0.5, 0.84]).round(9).tolist()
        return max(middle, LEAST_STRENGTH), hypot((high - low) / 2, LEAST_SPREAD)


class Estimate:
    """The model at one value of its parameters. `discrepancy` is infinite if that is not a model.

    `weights` ends with the covariances of shared noise.
    """

    def __init__(self, observed: Observed, layout: Layout, weights: Floats, noise: Floats) -> None:
        self.observed, self.layout, self.weights, self.noise = observed, layout, weights, noise
        self.discrepancy = np.inf
        p = layout.n_measured
        self.system = system = identity(layout.n_variables).copy()
        system[layout.targets, layout.sources] = -weights[: len(layout.targets)]
        if layout.graph.branches or layout.inner_columns or layout.n_variables == p:
            self.effects = inverse(system)
        else:  # columns have no children, so only the latents need solving for
            self.effects, latent = system.copy(), inverse(system[p:, p:])
            self.effects[:p, p:], self.effects[p:, p:] = -system[:p, p:] @ latent, latent
        self.implied = (self.effects * noise) @ self.effects.T
        if layout.shared.size:
            first, second = layout.shared
            half = (self.effects[:, first] * self.shared_noise) @ self.effects[:, second].T
            self.implied += half + half.T
        fitted = self.implied[:p, :p]
        if inner := layout.inner_columns:
            fitted = fitted.copy()
            fitted[inner, inner] += observed.error_variance[inner]
        self.fitted = fitted
        root, failed = dpotrf(fitted, lower=1)
        if failed:
            return
        self.whitener = dtrtri(root, lower=1)[0]
        self.residual = self.whitener @ (observed.cov - fitted) @ self.whitener.T
        # Both terms come from the residual, so their rounding errors cancel near a perfect fit.
        root, failed = dpotrf(self.residual + observed.identity, lower=1)
        if not failed:
            discrepancy = float(self.residual.trace() - 2 * np.log(root.diagonal()).sum())
            self.discrepancy = max(discrepancy, 0.0) if discrepancy == discrepancy else np.inf

    @property
    def chi2(self) -> float:
        return self.observed.n * self.discrepancy

    @property
    def shared_noise(self) -> Floats:
        return self.weights[len(self.layout.targets) :]

    @cached_property
    def directions(self) -> Floats:
        """Whitened: the effect of each variable's noise on the data, then its covariance with them.

        Every parameter changes the covariance by `u v' + v u'` for two of these columns.
        """
        p = self.layout.n_measured
        return self.whitener @ np.concatenate([self.effects[:p], self.implied[:p]], axis=1)

    @cached_property
    def products(self) -> Floats:
        """Inner products of the directions."""
        return self.directions.T @ self.directions

    @cached_property
    def products_through_residual(self) -> Floats:
        return self.directions.T @ (self.residual @ self.directions)

    @cached_property
    def pairs(self) -> tuple[Indices, Indices]:
        """The two directions of each weight and shared noise, then of half of each noise variance."""
        own = np.arange(self.layout.n_variables)
        return (
            np.concatenate([self.layout.targets, self.layout.shared[0], own]),
            np.concatenate([self.layout.sources + len(own), self.layout.shared[1], own]),
        )

    @cached_property
    def information(self) -> Floats:
        """Half the expected curvature of the discrepancy: Fisher's information in one row."""
        u, v = self.pairs
        if len(u) <= MANY_PARAMETERS:
            return information(self.products, u, v, u, v)
        whole = np.empty((len(u), len(u)))
        for first in range(0, len(u), PARAMETERS_AT_ONCE):
            own, rest = slice(first, first + PARAMETERS_AT_ONCE), slice(first, None)
            whole[rest, own] = part = information(self.products, u[rest], v[rest], u[own], v[own])
            whole[own, rest] = part.T
        return whole

    @cached_property
    def slope(self) -> Floats:
        """Half the rate at which each parameter lowers the discrepancy."""
        first, second = self.pairs
        if len(first) <= MANY_PARAMETERS:
            return self.products_through_residual[first, second]
        return np.einsum("ij,ij->j", self.directions[:, first], (self.residual @ self.directions)[:, second])

    @cached_property
    def moments(self) -> Floats:
        """The covariance of all variables, latents too, given the data."""
        seen = self.whitener @ self.implied[: self.layout.n_measured]
        return self.implied + seen.T @ (self.residual @ seen)

    def step(self, damping: float) -> tuple[Floats, float]:
        """The scoring step that keeps the noise variances in bounds, and the fall that it promises."""
        count, slope = len(self.weights), self.slope
        room = -self.noise / 2
        room[: len(self.observed.floor)] += self.observed.floor / 2
        system, target = self.information.copy(), slope.copy()
        diagonal = system.reshape(-1)[:: len(system) + 1]
        diagonal *= 1 + damping
        diagonal += 1e-14
        bound = (room >= -1e-12) & (slope[count:] <= 0)
        for _ in range(3):
            for i in np.flatnonzero(bound).tolist():
                target -= system[count + i] * room[i]
                system[count + i] = system[:, count + i] = 0.0
                system[count + i, count + i], target[count + i] = 1.0, room[i]
            _, step, failed = dposv(system.T, target, lower=1)
            if failed:
                return np.zeros_like(slope), np.inf
            bound = step[count:] < room - 1e-15
            if not bound.any():
                break
        np.maximum(step[count:], room, out=step[count:])
        return step, float(step @ (2 * slope - self.information @ step))

    def moved(self, step: Floats) -> Estimate:
        count = len(self.weights)
        return Estimate(
            self.observed, self.layout, self.weights + step[:count], self.noise + 2 * step[count:]
        )


def information(products: Floats, u: Indices, v: Indices, s: Indices, t: Indices) -> Floats:
    """Between each parameter with directions `(u, v)` and each with `(s, t)`."""
    first, second = products.take(s, axis=1), products.take(t, axis=1)  # whole rows are quicker to take
    result = first.take(u, axis=0)
    result *= second.take(v, axis=0)
    crossed = second.take(u, axis=0)
    crossed *= crossed.T.copy() if u is s else first.take(v, axis=0)
    result += crossed
    return result


def maximise(
    estimate: Estimate, precision: float, give_up_above: float = np.inf, steps: int = 60
) -> Estimate:
    """Fit until chi-square is within about `precision` of its minimum.

    The fit ends early once it is plain that chi-square will stay above `give_up_above`.
    """
    n, damping = estimate.observed.n, 1e-5
    for done in range(steps):
        if damping > MOST_DAMPING or not np.isfinite(estimate.discrepancy):
            break
        step, promised = estimate.step(damping)
        if 0 <= promised * n < precision and (damping <= 1e-5 or done > 8):
            break
        optimism = 5 if done < 2 else 12
        if promised >= 0 and damping < 1e-2 and estimate.chi2 - optimism * promised * n > give_up_above:
            break
        trial = estimate.moved(step) if 0 < promised < np.inf else estimate
        if trial is not estimate and not trial.discrepancy < estimate.discrepancy:
            trial = estimate.moved(step * 0.3)
            damping *= 100
        elif done > 8 and estimate.discrepancy - trial.discrepancy < promised / 4:  # it swings to and fro
            trial = min(trial, estimate.moved(step / 2), key=lambda other: other.discrepancy)
        if trial.discrepancy < estimate.discrepancy:
            if len(step) > MANY_PARAMETERS and done % STEPS_PER_INFORMATION and damping < 1e-4:
                trial.information = estimate.information
            estimate, damping = trial, max(damping / 20, LEAST_DAMPING)
        else:
            damping *= 10
    return estimate
