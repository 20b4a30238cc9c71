"""The test of one direction of an edge, by third and fourth cumulants.

Suppose that A causes B. Let `cause` be a weighted sum of columns that depend on the rest of the graph only
through A, `effect` one of the columns on B's side, and `residual` what A leaves of `effect`. The noise in
the columns of A is in the first and the last, B's noise is in the last two, and A's own is in the first two.
No noise is in all three, so every cumulant that involves all three is zero. If B causes A, then B's noise is
in all three. Other parents of A that reach B another way are partialled out of `cause` and `residual`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve

from ...graph.covers import Nodes
from ...graph.directions import DF
from ...model.likelihood import Estimate
from ...support.matrices import Floats

FEWEST_ROWS = 200  # with fewer, the variance of a fourth cumulant cannot be estimated
FAINTEST_PROXY = 0.1  # the share of a latent that its columns must explain


class Summable(Protocol):
    coarse: NDArray[np.bool_]

    def total(self, measure: Callable[[Floats, NDArray[np.bool_]], Any]) -> Any: ...


class Proxy(NamedTuple):
    """An outermost cover or a column, and the columns that stand for it."""

    node: int
    columns: Nodes


class Hypothesis(NamedTuple):
    cause: Proxy
    effect: Proxy
    held: tuple[Proxy, ...]  # the parents of the cause that are partialled out


@dataclass(frozen=True)
class _Contrast:
    columns: list[int]
    weights: Floats  # over those columns: the residual, the cause, the effect, and then each regressor
    sensitivity: Floats  # of each regression slope to each parameter's score


class CumulantTests:
    """`tolerance` widens the error of the slopes, and `share` is the part of the rows that counts."""

    def __init__(self, estimate: Estimate, rows: Summable, tolerance: float, share: float = 1.0) -> None:
        self._estimate, self._rows, self._tolerance, self._share = estimate, rows, tolerance, share
        self._scale = 1 / np.sqrt(np.maximum(estimate.information.diagonal(), 1e-300))
        scaled = estimate.information * np.outer(self._scale, self._scale)
        # The ridge stands in for the scale and rotation of the latents, on which no slope depends.
        self._information = cho_factor(scaled + 1e-8 * np.eye(len(scaled)))
        self._known: dict[Hypothesis, float] = {}

    def statistics(self, hypotheses: Sequence[Hypothesis]) -> list[float]:
        """Chi-squares on `DF` degrees of freedom, or NaN. New hypotheses cost one pass over the rows."""
        new = {one: self._contrast(one) for one in dict.fromkeys(hypotheses) if one not in self._known}
        self._known |= dict.fromkeys(new, np.nan)
        if contrasts := {one: contrast for one, contrast in new.items() if contrast}:
            estimate = self._estimate
            sums = _Sums(list(contrasts.values()), estimate.whitener.T @ estimate.directions, estimate.pairs)
            for (one, contrast), products in zip(contrasts.items(), self._rows.total(sums)):
                wald = _wald(products, len(contrast.sensitivity), self._tolerance)
                self._known[one] = self._share * wald
        return [self._known[one] for one in hypotheses]

    def _contrast(self, hypothesis: Hypothesis) -> _Contrast | None:
        implied, parts = self._estimate.implied, [hypothesis.cause, *hypothesis.held]
        proxies = [self._weights(proxy) for proxy in (hypothesis.effect, *parts)]
        if any(weights is None for weights in proxies):
            return None
        of_effect, of_cause, *of_held = (weights for weights in proxies if weights is not None)
        # Between covers, the test is on their first canonical pair.
        left, _, right = np.linalg.svd(of_cause.T @ implied @ of_effect)
        cause, effect, size = of_cause @ left[:, 0], of_effect @ right[0], of_cause.shape[1]
        regressors = np.hstack([of_cause, *of_held])
        variables = [row for part in parts for row in self._variables(part.node)]
        reach = implied[variables] @ regressors
        if np.linalg.cond(reach / np.sqrt(implied.diagonal()[variables])[:, None]) > 1e8:
            return None
        residual = effect - regressors @ np.linalg.solve(reach, implied[variables] @ effect)
        if of_held:
            cause -= regressors[:, size:] @ np.linalg.solve(
                reach[size:, size:], implied[variables[size:]] @ cause
            )
        columns = sorted(hypothesis.effect.columns.union(*(part.columns for part in parts)))
        weights = np.column_stack([residual, cause, effect, regressors])[columns]
        return _Contrast(columns, weights, np.linalg.solve(reach, self._sensitivity(variables, residual)))

    def _variables(self, node: int) -> list[int]:
        layout = self._estimate.layout
        return [row for part in layout.graph.parts(node) for row in layout.rows[part]]

    def _weights(self, proxy: Proxy) -> Floats | None:
        """Over all variables: the standardised, uncorrelated sums of its columns that predict it best."""
        implied, columns, own = self._estimate.implied, sorted(proxy.columns), self._variables(proxy.node)
        if len(columns) < len(own):
            return None
        try:
            of_columns, of_own = (
                np.linalg.inv(np.linalg.cholesky(implied[np.ix_(v, v)])) for v in (columns, own)
            )
        except np.linalg.LinAlgError:
            return None
        directions, strengths, _ = np.linalg.svd(of_columns @ implied[np.ix_(columns, own)] @ of_own.T, False)
        weights = np.zeros((len(implied), len(own)))
        weights[columns] = of_columns.T @ directions
        return weights if strengths[-1] ** 2 > FAINTEST_PROXY else None

    def _sensitivity(self, variables: list[int], residual: Floats) -> Floats:
        """How the fitted covariances of these variables with the residual follow the parameters' scores."""
        estimate = self._estimate
        directions, (u, v) = np.hstack([estimate.effects, estimate.implied]), estimate.pairs
        own, other = directions[variables], residual @ directions
        change = (own[:, u] * other[v] + own[:, v] * other[u]) * self._scale
        return cho_solve(self._information, change.T).T * self._scale


# The products of the residual, the cause and the effect whose means and covariances the test needs.
_PRODUCTS = ("", "r", "c", "e", "cr", "er", "ce", "cc", "ee", "cce", "cee", "cer", "ccer", "ceer")


@dataclass(frozen=True)
class _Sums:
    """For each contrast, the sums of products of: `_PRODUCTS`, the regressors, the slopes' errors, and 1."""

    contrasts: list[_Contrast]
    directions: Floats
    pairs: tuple[NDArray[np.intp], NDArray[np.intp]]

    def __call__(self, rows: Floats, absent: NDArray[np.bool_]) -> Floats:
        seen = self.directions.T @ rows.T
        scores = seen[self.pairs[0]] * seen[self.pairs[1]]
        width = len(_PRODUCTS) + 2 * max(len(one.sensitivity) for one in self.contrasts) + 1
        sums = np.zeros((len(self.contrasts), width, width))
        for own, contrast in zip(sums, self.contrasts):
            is_complete = ~absent[:, contrast.columns].any(axis=1)
            values = contrast.weights.T @ rows[:, contrast.columns].T * is_complete
            products = {"": is_complete.astype(float)}
            for name in _PRODUCTS[1:]:
                products[name] = products[name[:-1]] * values["rce".index(name[-1])]
            terms = np.vstack(
                [*products.values(), values[3:], contrast.sensitivity @ scores, np.ones(len(rows))]
            )
            own[: len(terms), : len(terms)] = terms @ terms.T
        return sums


def _wald(sums: Floats, n_slopes: int, tolerance: float) -> float:
    """Each cumulant's error is a sum over the rows, to first order, and so is that of the slopes in it."""
    first, last = len(_PRODUCTS), len(_PRODUCTS) + 2 * n_slopes
    sums, n_complete, n = sums[: last + 1, : last + 1], sums[0, 0], sums[last, last]
    if n_complete < FEWEST_ROWS:
        return np.nan
    means = sums / n_complete

    def at(letters: str) -> int:
        return _PRODUCTS.index("".join(sorted(letters)))

    def mean(letters: str) -> float:
        return float(means[at(letters[:1]), at(letters[1:])])

    def with_regressors(letters: str) -> Floats:
        return means[first : first + n_slopes, at(letters)]

    errors, values = np.zeros((DF, last + 1)), np.zeros(DF)
    for row, (error, letters) in enumerate(zip(errors, ("rce", "rcec", "rcee"))):
        error[at(letters)] = 1.0
        for i, letter in enumerate(letters):  # the rows are not centred on these very means
            error[at(letter)] -= mean(letters[:i] + letters[i + 1 :])
        values[row], slope = error @ means[0], with_regressors(letters[1:]).copy()
        for i in range(1, 4) if len(letters) == 4 else ():
            pair, others = letters[0] + letters[i], letters[1:i] + letters[i + 1 :]
            values[row] -= mean(pair) * mean(others)
            error[at(pair)] -= mean(others)
            error[at(others)] -= mean(pair)
            slope -= with_regressors(letters[i]) * mean(others)
        error[0] -= error @ means[0]
        error *= n / n_complete
        error[first + n_slopes : last] = -slope
        error[last] = -error @ sums[last] / n
    slopes = np.s_[first + n_slopes :]
    variance = errors @ sums @ errors.T / n**2
    variance += tolerance**2 * errors[:, slopes] @ sums[slopes, slopes] @ errors[:, slopes].T / n
    return float(values @ np.linalg.lstsq(variance, values, rcond=None)[0])
