"""How precise each correlation is, from how far each independent unit of rows moves the estimate.

A unit is a row, a subject's rows, or a block of a series. Its influence is a matrix like the correlations.
The sum of the influences' squares is the covariance of the estimate, whatever the rows' distribution.
"""

from collections.abc import Callable, Mapping
from math import isqrt
from typing import Any

import numpy as np

from ..support.matrices import Flags, Floats, inverses_among, upper_entries
from .ordinal import threshold_terms
from .rows import Rows
from .study.design import Codes, Design, places_in, renumbered, sums_by

MOST_COLUMNS = 60  # the work grows with their third power, and with gaps their sixth
MOST_CELLS = 10**7  # of the influences; at 60 columns, so many units still give an error to about 2%
RIDGE = 1e-9  # of the information, which a pair that is never observed together lacks

# From the correlations of the scores to those that are analysed, and to those beneath the categories.
Estimator = Callable[[Floats], tuple[Floats, Floats]]
SMALL_STEP = 1e-6  # of a correlation, for a derivative


def influences(
    scores: Rows,
    n_rows: int,
    corr: Floats,
    centre: Floats,
    spread: Floats,
    design: Design,
    counts: Mapping[int, Floats],
    estimator: Estimator | None = None,
) -> Floats:
    """A stack with a matrix for each unit. `counts` has the category sizes of the ordinal columns."""
    p = len(corr)
    rows, weights, units, share = _drawn(scores, n_rows, design, MOST_CELLS // p**2)
    rows, total = (rows - centre) / spread, weights.sum()
    analysed, beneath = estimator(corr) if estimator else (corr, corr)
    terms, (i, j), has_gaps = threshold_terms(corr, beneath, counts), upper_entries(p), np.isnan(rows).any()
    sums, among = np.zeros((units.max() + 1, len(i))), np.zeros((len(i),) * 2)
    for part in np.array_split(np.arange(len(rows)), 1 + rows.size * p // MOST_CELLS):
        own = np.nan_to_num(rows[part])
        moved = np.zeros((len(own), p, p))
        for column, (bounds, table) in terms.items():
            moved[:, column] = table[bounds.searchsorted(own[:, column])] * ~np.isnan(
                rows[part, column, None]
            )
        moved = own[:, :, None] * own[:, None] - corr - moved - moved.transpose(0, 2, 1)
        if has_gaps:  # the slope of the likelihood of the cells that are there, and its curvature
            precisions = _precisions(corr, np.isnan(rows[part]))
            moved, flat = precisions @ moved @ precisions, precisions[:, i, j] * np.sqrt(weights[part, None])
            among += flat.T @ flat
        sums[: units[part].max() + 1] += sums_by(units[part], moved[:, i, j] * weights[part, None])
    sizes, place = np.bincount(units, weights)[:, None], np.zeros((p, p), np.intp)
    place[i, j] = place[j, i] = np.arange(len(i))
    sums = (sums - sizes * sums.sum(axis=0) / total) * np.sqrt(share * len(sums) / (len(sums) - 1))
    if has_gaps:
        curvature = among[place[i][:, i], place[j][:, j]] + among[place[i][:, j], place[j][:, i]]
        sums = np.linalg.solve(curvature / total + RIDGE * np.eye(len(i)), sums.T).T * (1 + (i == j))
    variances = sums[:, place.diagonal()]
    sums -= corr[i, j] * (variances[:, i] + variances[:, j]) / 2
    if estimator:
        sums *= ((estimator(corr + SMALL_STEP * (1 - np.eye(p)))[0] - analysed) / SMALL_STEP)[i, j]
    return np.asarray(sums / total).take(place, axis=1)


def _drawn(scores: Rows, n_rows: int, design: Design, most: int) -> tuple[Floats, Floats, Codes, float]:
    """The rows of about so many units at most, with their weights and units; and their share of all."""

    def drawn(values: Floats, sizes: Any, of_all: int) -> Floats:
        return values.repeat(np.random.default_rng(0).binomial(sizes, min(most / of_all, 1), len(values)), 0)

    if design.subjects is None and design.series is None and (design.weights is None or design.are_counts):
        n_rows, sizes = design.people(n_rows), 1 if design.weights is None else design.weights.astype(int)
        rows = np.concatenate(scores.total(lambda values: [drawn(values, sizes, n_rows)]))
        return rows, np.ones(len(rows)), np.arange(len(rows)), len(rows) / n_rows
    units = np.arange(n_rows) if design.subjects is None else renumbered(design.subjects)
    if design.series is not None:  # blocks are as many as they are long
        units = renumbered(design.series * n_rows + places_in(design.series) // isqrt(n_rows))
    kept = np.isin(units, drawn(np.arange(units.max() + 1.0), 1, units.max() + 1))
    weights = np.ones(n_rows) if design.shares is None else design.shares
    return scores.block[kept], weights[kept], renumbered(units[kept]), weights[kept].sum() / weights.sum()


def _precisions(corr: Floats, absent: Flags) -> Floats:
    """For each row, the inverse of its observed columns' correlations, with zeros for the others."""
    patterns, of_row = np.unique(absent, axis=0, return_inverse=True)
    return inverses_among(corr, ~patterns)[of_row.ravel()]
