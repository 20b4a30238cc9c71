"""What a row's past predicts: a vector autoregression with a trend, whose order AICc chooses.

The past of every column is used, since the items of a latent show its past better than one does alone.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from ...support.matrices import Floats
from ...support.notes import refusal
from .design import Codes, places_in

TREND = 2  # terms: a constant and the time
FEWEST_FOR_TREND = 10  # rows, of whose variance it then takes a fifth by chance
# These only bound the work.
MOST_LAGS = 25  # a day of hours, and a step beyond it
MOST_TERMS = 600
MOST_CELLS = 20_000_000  # of the rows' pasts; a first lag is always allowed
RIDGE = 1e-13  # of each term's sum of squares, so that terms which repeat one another can be solved for


class Foretold(NamedTuple):
    values: Floats  # NaN for the rows that lack a whole past
    slopes: Floats  # without those of the trend
    order: int


class _Past:
    """A gap in time ends a row's past. A missing cell in it is taken to keep its last value."""

    def __init__(self, scores: Floats, series: Codes, times: Codes) -> None:
        self.rows = np.argsort(series, kind="stable")
        series, times = series[self.rows], times[self.rows]
        stretches = np.append(0, np.cumsum((np.diff(series) != 0) | (np.diff(times) != 1)))
        self.scores, self.places = scores[self.rows], places_in(stretches)
        self.filled = pd.DataFrame(self.scores).groupby(series).ffill().fillna(0.0).to_numpy()
        self._trend = np.column_stack([np.ones(len(times)), times / max(times.max(), 1) - 1 / 2])

    def terms(self, order: int) -> tuple[Codes, Floats]:
        """The rows that have so long a past, and for each the trend and that past."""
        now = np.flatnonzero(self.places >= order)
        return now, np.hstack([self._trend[now], *(self.filled[now - lag] for lag in range(1, order + 1))])

    def in_place(self, now: Codes, values: Floats) -> Floats:
        whole = np.full_like(self.scores, np.nan)
        whole[self.rows[now]] = values
        return whole


def foretold(scores: Floats, series: Codes, times: Codes, order: int = 0) -> Foretold:
    """An `order` of 0 is yet to be chosen."""
    past, width = _Past(scores, series, times), scores.shape[1]
    _check_length(int((past.places >= max(order, 1)).sum()), (max(order, 1) + 1) * width + 6)
    if not order:
        now, terms = past.terms(longest := _longest_order(past.places, width))
        order = _best_order(terms, past.filled[now]) if longest > 1 else 1
    now, terms = past.terms(order)
    slopes = _slopes(terms, past.scores[now])
    return Foretold(past.in_place(now, terms @ slopes), slopes[TREND:], order)


def foretold_by(slopes: Floats, scores: Floats, series: Codes, times: Codes) -> Floats:
    """For other rows. Only the trend is fitted to them, since it is unknown when they began."""
    past = _Past(scores, series, times)
    now, terms = past.terms(len(slopes) // scores.shape[1])
    _check_length(len(now), FEWEST_FOR_TREND)
    trend, lagged = terms[:, :TREND], terms[:, TREND:] @ slopes
    return past.in_place(now, lagged + trend @ _slopes(trend, past.scores[now] - lagged))


def _check_length(n_rows: int, needed: int) -> None:
    if n_rows < needed:
        raise refusal(
            "{time_series=True} needs {} rows that directly follow others, and there are {}. Pass more rows.",
            needed,
            n_rows,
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


def _best_order(terms: Floats, rows: Floats) -> int:
    """By the criterion of Hurvich and Tsai (1993)."""
    (n, width), scores = rows.shape, []
    explained = solve_triangular(np.linalg.cholesky(_products(terms)), terms.T @ rows, lower=True)
    for count in range(TREND + width, terms.shape[1] + 1, width):
        left = _products(rows) - explained[:count].T @ explained[:count]
        scores.append(np.linalg.slogdet(left)[1] + width * (n + count) / (n - count - width - 1))
    return 1 + int(np.argmin(np.round(scores, 9)))


def _slopes(terms: Floats, rows: Floats) -> Floats:
    """Each column is regressed in the rows that have it."""
    gaps, products, across = np.isnan(rows), _products(terms), terms.T @ np.nan_to_num(rows)
    slopes = cho_solve(cho_factor(products), across)
    for j in np.flatnonzero(gaps.any(axis=0)):
        slopes[:, j] = np.linalg.solve(products - terms[gaps[:, j]].T @ terms[gaps[:, j]], across[:, j])
    return slopes
