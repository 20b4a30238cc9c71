"""Misfit as an RMSEA, and what overlooking it does to a sample size."""

from __future__ import annotations

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc, chdtri, chndtr, ndtr

LEVEL = 0.05  # of the tests that an approximate graph rests on
CHANCE = float(chdtri(1, LEVEL))  # the chi-square that one parameter gains by chance, at that level
LEAST_TOLERANCE = 0.001  # the last digit that is reported; 0 would say that the constraints are exact
MOST_TOLERANCE = 0.3  # three times the RMSEA at which a model is customarily given up
GOOD_FIT = 0.05  # the customary limit of a good RMSEA
NEARLY_NORMAL = 1e6  # a chi-square from which its noncentral distribution is as good as normal


def effective_size(n: float, tolerance: float) -> float:
    """A misfit of this RMSEA disturbs a covariance matrix as a sample of `1 / tolerance**2` rows would."""
    return 1 / (1 / n + tolerance**2) if tolerance else n


def chance_discrepancy(n: float, n_columns: int) -> float:
    """What a true model leaves for each degree of freedom: `1 / n`, and more if columns are many.

    Each column's regression on `j` others gains `-log(1 - j / n)` by chance, and not `j / n`.
    """
    others = np.arange(n_columns)
    return float(-np.log1p(-others / max(n, n_columns + 1)).sum() / others.sum())


def misfit(discrepancy: float, df: int, n: float, n_columns: int) -> float:
    """The RMSEA, with the allowance for chance that wide data need."""
    return float(np.sqrt(max(discrepancy / max(df, 1) - chance_discrepancy(n, n_columns), 0.0)))


def rmsea_interval(chi2: float, df: int, n: float) -> tuple[float, float]:
    """The 90% interval of Browne and Cudeck (1992): the misfits that neither one-sided test rejects."""

    def below(shift: float) -> float:
        if chi2 > NEARLY_NORMAL:
            return float(ndtr((chi2 - df - shift) / np.sqrt(2 * df + 4 * shift)))
        return float(chndtr(chi2, df, shift) if shift else 1 - chdtrc(df, chi2))

    def limit(share: float) -> float:
        if df < 1 or below(0.0) <= share:
            return 0.0
        return float(np.sqrt(brentq(lambda shift: below(shift) - share, 0.0, 2 * chi2 + 100) / (df * n)))

    return limit(1 - LEVEL), limit(LEVEL)
