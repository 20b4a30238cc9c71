"""What a row's past predicts: a vector autoregression with a trend, whose order AICc chooses.

The past of every column is used, since the items of a latent show its past better than one does alone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from ..checks import Floats
from .design import Codes, places_in

# These only bound the work.
MOST_LAGS = 25  # a day of hours, and a step beyond it
MOST_TERMS = 600
MOST_CELLS = 20_000_000  # of the rows' pasts; a first lag is always allowed
RIDGE = 1e-13  # of each term's sum of squares, so that terms which repeat one another can be solved for


class Foretold(NamedTuple):
    values: Floats  # NaN for the first `order` rows of each series
    order: int
    n_terms: int


def foretold(scores: Floats, series: Codes, times: Codes, order: int = 0) -> Foretold:
    """An `order` of 0 is yet to be chosen. A missing cell in the past is taken to keep its last value."""
    rows, width = np.argsort(series, kind="stable"), scores.shape[1]
    scores, series, times = scores[rows], series[rows], times[rows]
    places, filled = places_in(series), pd.DataFrame(scores).groupby(series).ffill().fillna(0.0).to_numpy()
    trend = np.column_stack([np.ones(len(times)), times / max(times.max(initial=0), 1) - 1 / 2])

    def terms(now: Codes, order: int) -> Floats:
        return np.hstack([trend[now], *(filled[now - lag] for lag in range(1, order + 1))])

    _check_length(int((places >= max(order, 1)).sum()), max(order, 1), width)
    if not order:
        now = np.flatnonzero(places >= (longest := _longest_order(places, width)))
        order = _best_order(terms(now, longest), filled[now], trend.shape[1]) if longest > 1 else 1
    now, values = np.flatnonzero(places >= order), np.full_like(scores, np.nan)
    values[rows[now]] = _fitted(terms(now, order), scores[now])
    return Foretold(values, order, order * width + trend.shape[1] - 1)


def _check_length(n_rows: int, order: int, width: int) -> None:
    if n_rows < (needed := (order + 1) * width + 6):
        raise ValueError(
            f"time_series=True needs {needed} rows that have a past for {width} columns, and there are "
            f"{n_rows}. Pass more rows, or select fewer columns."
        )


def _longest_order(places: Codes, width: int) -> int:
    """Beyond the first, a lag must leave three quarters of the rows that one does, and four for each term."""
    n_rows = int((places >= 1).sum())
    most = min(MOST_LAGS, MOST_TERMS // width, MOST_CELLS // (n_rows * width))
    allowed = (k for k in range(2, most + 1) if (places >= k).sum() >= max(3 * n_rows / 4, 4 * k * width))
    return max(allowed, default=1)


def _products(terms: Floats) -> Floats:
    products = terms.T @ terms
    return products + RIDGE * np.diag(products.diagonal() + len(terms))


def _best_order(terms: Floats, rows: Floats, n_fixed: int) -> int:
    """By the criterion of Hurvich and Tsai (1993)."""
    (n, width), scores = rows.shape, []
    explained = solve_triangular(np.linalg.cholesky(_products(terms)), terms.T @ rows, lower=True)
    for count in range(n_fixed + width, terms.shape[1] + 1, width):
        left = _products(rows) - explained[:count].T @ explained[:count]
        scores.append(np.linalg.slogdet(left)[1] + width * (n + count) / (n - count - width - 1))
    return 1 + int(np.argmin(np.round(scores, 9)))


def _fitted(terms: Floats, rows: Floats) -> Floats:
    """Each column is regressed in the rows that have it."""
    gaps, products, across = np.isnan(rows), _products(terms), terms.T @ np.nan_to_num(rows)
    slopes = cho_solve(cho_factor(products), across)
    for j in np.flatnonzero(gaps.any(axis=0)):
        slopes[:, j] = np.linalg.solve(products - terms[gaps[:, j]].T @ terms[gaps[:, j]], across[:, j])
    return terms @ slopes
