"""What joins the top latents: a general factor, or edges between peers."""

from __future__ import annotations

from math import comb, log

import numpy as np
from scipy.special import chdtri

from ...graph.covers import Edge
from ...model.misfit import CHANCE, LEVEL
from ...support.matrices import Floats
from ..scales.constants import FEWEST_BELOW_GENERAL, SALIENT
from ..scales.factors import fit_factors


def has_general_factor(corr: Floats, n: float) -> bool:
    """Whether every factor loads clearly on one above them all, which leaves no more than chance would."""
    count = len(corr)
    if count < FEWEST_BELOW_GENERAL:
        return False
    loadings = fit_factors(corr, np.zeros(count, np.intp)).loadings
    residuals = np.triu(corr - np.outer(loadings, loadings), 1)
    fits = n * (residuals**2).sum() < chdtri(count * (count - 3) // 2, LEVEL)
    return bool(fits and np.abs(loadings).min() >= SALIENT)


def least_gain(n: float, tolerance: float, n_candidates: int) -> float:
    """The largest of m chi-squares is about 2 log m by chance. Against misfit, an edge pays AIC's price."""
    return max(CHANCE, 2 * log(max(n_candidates, 1))) / n + 2 * tolerance**2


def peer_edges(corr: Floats, n: float, tolerance: float) -> list[Edge]:
    """A sparse DAG, built from its last node back: each time the one that leaves the fewest edges."""
    left, edges = list(range(len(corr))), []
    least = least_gain(n, tolerance, comb(len(corr), 2))
    while len(left) > 1:
        precision = np.asarray(np.linalg.inv(corr[np.ix_(left, left)]), float)
        # Taking a node out joins its neighbours, unless they were joined only by being its parents.
        costs = [
            _ties(precision, least)[i].sum() + _ties(precision - np.outer(row, row / row[i]), least).sum() / 2
            for i, row in enumerate(precision)
        ]
        last = left.pop(len(left) - 1 - int(np.argmin(costs[::-1])))
        edges += [(parent, last) for parent in _predictors(corr, last, left, least)]
    return edges


def _ties(precision: Floats, least: float) -> Floats:
    """Which squared partial correlations are above `least`."""
    diagonal = np.maximum(precision.diagonal(), 1e-9)
    return (precision**2 > least * np.outer(diagonal, diagonal)) * (1 - np.eye(len(precision)))


def _predictors(corr: Floats, target: int, among: list[int], least: float) -> list[int]:
    """Forward selection, which finds one of many near-equal predictors where a test of each finds none."""
    left, chosen = corr.copy(), []
    for _ in among:
        shares = left[target, among] ** 2 / np.maximum(left.diagonal()[among] * left[target, target], 1e-12)
        if shares.max() <= least:
            break
        chosen.append(best := among[int(shares.round(10).argmax())])
        left -= np.outer(left[best], left[best] / left[best, best])
    return chosen
