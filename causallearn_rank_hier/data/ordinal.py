"""Polychoric and polyserial correlations, for all pairs at once.

An ordinal column is taken to be a normal variable cut at thresholds. Each answer is scored by the
mean of that variable within its category. If two underlying variables correlate `rho`, Mehler's
formula gives the correlation of the scores as a power series,

    r = sum over k >= 1 of a[k] * b[k] * rho**k,

where `a` and `b` are the Hermite coefficients of the two step functions; a continuous column has
`a = (1, 0, 0, ...)`. So one matrix product gives every `r`, and solving the series gives `rho`. For
two binary columns that is the maximum-likelihood tetrachoric correlation.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from ..support.matrices import Floats
from .checks import to_correlation

MAX_LEVELS = 11  # answers from 0 to 10
# Lengths of the series, and the largest correlation at which each has converged.
_SERIES = ((12, 0.45), (48, 0.85), (256, 0.97), (2048, 0.998))


def is_few_valued(sizes: NDArray[Any]) -> bool:
    """Whether a column with these counts holds a few values, each many times."""
    return bool(len(sizes) <= min(MAX_LEVELS, sizes.sum() // 3))


def normal_scores(counts: NDArray[Any]) -> Floats:
    """The mean of a standard normal variable within each category of these sizes."""
    density = np.concatenate([[0.0], _density(_thresholds(counts)), [0.0]])
    return -np.diff(density) * counts.sum() / counts


def underlying_correlations(scored: Floats, counts: Mapping[int, NDArray[Any]]) -> tuple[Floats, Floats]:
    """From the correlations of normal scores to those of the variables beneath them.

    `counts` has the category sizes of the ordinal columns. Also returns each column's reliability,
    the squared correlation of its scores with its underlying variable.
    """
    width = len(scored)
    is_ordinal = np.isin(np.arange(width), list(counts))
    corr, scored = scored.copy(), _without_empty_cells(scored, counts)
    left, right = np.nonzero(np.triu(is_ordinal[:, None] | is_ordinal, 1))
    for terms, limit in _SERIES:
        hermite = _hermite_coefficients(counts, width, terms)
        step = 2**20 // terms
        for start in range(0, len(left), step):
            i, j = left[start : start + step], right[start : start + step]
            corr[i, j] = corr[j, i] = _solve(hermite[i] * hermite[j], scored[i, j], limit)
        unsettled = np.abs(corr[left, right]) >= limit - 1e-9
        left, right = left[unsettled], right[unsettled]
        if not len(left):
            break
    return corr, hermite[:, 0] ** 2


def _without_empty_cells(scored: Floats, counts: Mapping[int, NDArray[Any]]) -> Floats:
    """One empty cell would make two binary columns correlate perfectly. It customarily gets half a row."""
    binary = [j for j, sizes in counts.items() if len(sizes) == 2]
    no, yes = np.array([counts[j] for j in binary], float).reshape(-1, 2).T
    n, odds, scored = no + yes, np.sqrt(yes / no), scored.copy()
    half = np.outer(*[n / np.sqrt(no * yes)] * 2) / np.minimum.outer(n, n) / 2
    most, least = (np.minimum(own, 1 / own) for own in (np.outer(odds, 1 / odds), np.outer(odds, odds)))
    own = np.ix_(binary, binary)
    scored[own] = scored[own].clip(np.minimum(half - least, 0.0), np.maximum(most - half, 0.0))
    return scored


def underlying_remainder(
    left: Floats, taken: Floats, counts: Mapping[int, NDArray[Any]]
) -> tuple[Floats, Floats]:
    """The same, for what is `left` of the scores' covariance once a predicted part is `taken` out.

    That part is the covariance between two rows with the same prediction, so the series holds for it too.
    """
    width, unit = len(left), np.sqrt((left + taken).diagonal())
    left, taken = left / np.outer(unit, unit), taken / np.outer(unit, unit)
    two_rows = np.block([[left + taken, taken], [taken, left + taken]])
    beneath, reliability = underlying_correlations(
        two_rows, {**counts, **{width + j: counts[j] for j in counts}}
    )
    own = beneath[:width, :width] - beneath[:width, width:]
    reliability = np.minimum(reliability[:width] * own.diagonal() / left.diagonal(), 1.0)
    return to_correlation(own), reliability


def threshold_terms(
    scored: Floats, beneath: Floats, counts: Mapping[int, NDArray[Any]]
) -> dict[int, tuple[Floats, Floats]]:
    """An answer also moves its column's thresholds, and so the products that a correlation leads to.

    For each ordinal column: the standard scores that part its answers, and for each answer that change with
    each other column, beyond what the change in variance accounts for.
    """
    scores = {j: normal_scores(sizes) for j, sizes in counts.items()}
    scores = {j: own / np.sqrt(np.average(own**2, weights=counts[j])) for j, own in scores.items()}
    cuts, terms = {j: _thresholds(sizes) for j, sizes in counts.items()}, {}
    beneath = beneath.clip(-_SERIES[-1][1], _SERIES[-1][1])  # those of a remainder can pass 1
    for i, own in scores.items():
        expected = np.outer(cuts[i], beneath[i])  # the other column's score, at each threshold
        for j in scores.keys() - {i}:
            above = ndtr((expected[:, j, None] - cuts[j]) / np.sqrt(1 - beneath[i, j] ** 2))
            expected[:, j] = scores[j][0] + above @ np.diff(scores[j])
        table = np.pad((np.diff(own)[:, None] * expected).cumsum(axis=0), ((1, 0), (0, 0)))
        table -= np.outer(own**2, scored[i]) / 2
        table[:, i] = 0.0
        terms[i] = (own[1:] + own[:-1]) / 2, table - np.average(table, 0, counts[i])
    return terms


def _thresholds(counts: NDArray[Any]) -> Floats:
    return ndtri(np.cumsum(counts)[:-1] / counts.sum())


def _density(z: Floats) -> Floats:
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


def _hermite_coefficients(counts: Mapping[int, NDArray[Any]], width: int, terms: int) -> Floats:
    """Row j expands column j's standardised scores in the orthonormal Hermite polynomials 1, 2, ..."""
    cuts = np.concatenate([_thresholds(sizes) for sizes in counts.values()])
    jumps = []
    for sizes in counts.values():
        scores = normal_scores(sizes)
        jumps.append(np.diff(scores) / np.sqrt(sizes @ scores**2 / sizes.sum()))
    at_cuts = np.zeros((terms + 1, len(cuts)))  # row k + 1 holds jump * density * polynomial k
    at_cuts[1] = np.concatenate(jumps) * _density(cuts)
    for k in range(1, terms):
        at_cuts[k + 1] = (cuts * at_cuts[k] - (k - 1) ** 0.5 * at_cuts[k - 1]) / k**0.5
    firsts = np.cumsum([0] + [len(jump) for jump in jumps[:-1]])
    coefficients = np.zeros((width, terms))
    coefficients[:, 0] = 1.0
    coefficients[list(counts)] = np.add.reduceat(at_cuts[1:], firsts, axis=1).T / np.sqrt(
        np.arange(terms) + 1
    )
    return coefficients


def _solve(series: Floats, target: Floats, limit: float) -> Floats:
    """The `rho` within the limit at which each row's series meets its target: Newton's, in a bracket."""
    rho = np.clip(target / series[:, 0], -limit, limit)
    low, high = np.full_like(rho, -np.inf), np.full_like(rho, np.inf)
    active = np.arange(len(rho))
    orders = np.arange(1.0, series.shape[1] + 1)
    for _ in range(60):
        now = rho[active]
        terms = np.repeat(now[:, None], series.shape[1], axis=1)
        terms[:, 0] = 1.0
        terms = np.cumprod(terms, axis=1) * series[active]
        excess = now * terms.sum(axis=1) - target[active]
        low[active] = np.where(excess <= 0, now, low[active])
        high[active] = np.where(excess >= 0, now, high[active])
        proposal = np.clip(now - excess / np.maximum(terms @ orders, 1e-12), -limit, limit)
        inside = ((proposal > low[active]) & (proposal < high[active])) | (proposal == now)
        middle = (np.maximum(low[active], -limit) + np.minimum(high[active], limit)) / 2
        rho[active] = np.where(inside, proposal, middle)
        active = active[np.abs(rho[active] - now) > 1e-10]
        if not len(active):
            break
    return rho
