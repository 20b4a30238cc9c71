"""Duplicates and total scores that missing cells or rounding would otherwise hide."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .checks import Flags, Floats, Names, check_independent, listing, to_correlation

_SPARE_ROWS = 20  # beyond the number of columns, so that few-valued columns do not coincide by chance
_SUSPECTS = 10
_MAX_ITEMS = 40


def check_rows_independent(scores: Floats, names: Names, ordinal: Flags) -> None:
    """Check standardised rows with NaN, on the rows in which the columns concerned are complete."""
    observed = ~np.isnan(scores)
    if observed.all() or observed.all(axis=1).sum() >= len(names) + _SPARE_ROWS:
        _check_complete_rows(scores, names, ordinal, np.arange(len(names)))
        return
    # Too few rows are complete. Try the best predicted columns, each with its strongest predictors.
    filled = np.where(observed, scores, 0.0)
    precision = np.linalg.inv(to_correlation(filled.T @ filled) + 1e-6 * np.eye(len(names)))
    for suspect in np.argsort(-np.diag(precision))[:_SUSPECTS]:
        closest = np.argsort(-np.abs(precision[suspect]) / np.sqrt(np.diag(precision)))[:_MAX_ITEMS]
        complete_rows = np.logical_and.accumulate(observed[:, closest], axis=1).sum(axis=0)
        columns = closest[complete_rows >= 2 * np.arange(len(closest)) + _SPARE_ROWS]
        if len(columns) > 1:
            _check_complete_rows(scores, names, ordinal, np.sort(columns))


def _check_complete_rows(scores: Floats, names: Names, ordinal: Flags, columns: NDArray[np.intp]) -> None:
    rows = scores[:, columns]
    rows = rows[~np.isnan(rows).any(axis=1)]
    usable = (rows != rows[0]).any(axis=0)
    if len(rows) < len(scores):  # within a subset, two rare answers can coincide by chance
        usable &= (rows != np.median(rows, axis=0)).sum(axis=0) >= _SPARE_ROWS // 2
    if usable.sum() < 2:
        return
    rows, columns = rows[:, usable] - rows[:, usable].mean(axis=0), columns[usable]
    corr, kept = to_correlation(rows.T @ rows), [names[j] for j in columns]
    check_independent(corr, kept)
    if len(rows) >= len(columns) + _SPARE_ROWS:
        _check_rounded_totals(corr, kept, ordinal[columns])


def _check_rounded_totals(corr: Floats, names: list[str], ordinal: Flags) -> None:
    """Coarse items predict a finer column almost perfectly only if it was computed from them."""
    items, others = np.flatnonzero(ordinal), np.flatnonzero(~ordinal)
    if not len(items) or not len(others):
        return
    cross = corr[np.ix_(items, others)]
    weights = np.linalg.solve(corr[np.ix_(items, items)], cross)
    explained = (weights * cross).sum(axis=0)
    if explained.max() > 0.998:
        total = np.argmax(explained)
        sizes = np.abs(weights[:, total])
        parts = [names[i] for i in items[sizes > 0.1 * sizes.max()]]
        raise ValueError(
            f"Collinear columns: {names[others[total]]!r} is, up to rounding, a weighted sum of "
            f"{listing(parts, 30)}. Drop the total score and keep the items."
        )
