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
from .dags import Orders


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
    price = n * least_gain(n, tolerance, comb(len(corr), 2))
    dag = Orders(corr, n, {v: [v] for v in range(len(corr))}).best(price)[0]
    return [(parent, child) for child, parents in dag.items() for parent in sorted(parents)]
