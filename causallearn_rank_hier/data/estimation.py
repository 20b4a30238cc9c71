"""The correlation matrix of rows that are ordinal, incomplete or to be ranked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import precision
from .census import Counts
from .checks import (
    Flags,
    Floats,
    Names,
    check_independent,
    check_length,
    flagged,
    listing,
    refuse_columns,
    to_correlation,
)
from .gaps import Gaps, groups_of_rows
from .missing import Completion, Incomplete, complete
from .moments import check_varying, safe_unit
from .ordinal import normal_scores, underlying_correlations
from .rows import Rows
from .sample import Sample, Scale, attenuate
from .table import Table
from .unobserved import as_pairs, filled_by_factors, find_unobserved
from .unobserved import note as unobserved_note

MAX_DECLARED_LEVELS = 101
_MAX_KNOTS = 257
# The least share of the scores' variance, in any direction, that must be left for the underlying variables.
_LEAST_SIGNAL = 0.1

Curves = Mapping[int, tuple[Floats, Floats]]  # a column's values, and their scores


def estimate(table: Table, ordinal: Flags, ranked: bool) -> tuple[Sample, list[str]]:
    """The sample, and those of its notes that deserve a warning."""
    names, rows = table.names, table.rows.map(_holding_anything)
    n_rows, together = rows.total(_overlap)
    _check_enough(names, n_rows, together.diagonal())
    unobserved, incomplete = find_unobserved(together, n_rows, names), bool((together < n_rows).any())

    counts = table.counts(ordinal | ranked, None if ranked else MAX_DECLARED_LEVELS)
    _check_coarse(names, counts, ordinal)
    curves = {j: (levels, normal_scores(sizes)) for j, (levels, sizes) in counts.items()}
    scores, centre, spread = _standardised(rows, table, curves, together.diagonal())
    blocks, products = scores.map(Incomplete), scores.total(_products)
    check_independent(to_correlation(products), names)
    fitted = complete(blocks, n_rows, len(names)) if incomplete else Completion(0 * centre, products / n_rows)

    corr, fitted_spread = to_correlation(fitted.cov), np.sqrt(np.diag(fitted.cov))
    knots = {j: _thinned(*curve) for j, curve in curves.items()}
    scale = Scale(centre + spread * fitted.mean, spread * fitted_spread, knots, table.coding)
    reliability = precision.missing_reliability(corr, together.diagonal() / n_rows)
    tails = _tail_inflation(blocks, fitted, together) if curves else 1.0
    n_attenuated = n_rows / precision.overlap_inflation(together, n_rows, unobserved) / tails
    coarseness = np.ones(len(names))

    notes, alerts = [], []
    if ordinal.any():
        notes.append(
            "Treated as ordinal, with polychoric or polyserial correlations: "
            f"{listing(flagged(names, ordinal))}."
        )
        sizes = {j: counts[j][1] for j in counts if ordinal[j]}
        underlying, coarseness = underlying_correlations(corr, sizes)
        n_attenuated /= precision.slope_inflation(corr, underlying, coarseness)
        corr, coarseness, repairs = _positive_definite(underlying, coarseness, corr)
        reliability *= coarseness
        notes += repairs
    if pairs := as_pairs(unobserved):
        corr = filled_by_factors(corr, unobserved, together.diagonal().min())
        notes.append(unobserved_note(pairs, names))
    n_effective = min(
        n_attenuated / precision.noise_inflation(corr, reliability, n_attenuated), float(n_rows)
    )
    if incomplete or n_rows < sum(table.census.lengths):
        absent = (n_rows - together.diagonal()).astype(int)
        alerts.append(_missing_note(table, absent, n_rows, n_effective, fitted.converged))
    method, said = _method(ordinal, ranked, incomplete), (*notes, *alerts)
    sample = Sample(corr, names, n_rows, n_effective, method, said, reliability, n_attenuated, scale)
    gaps = Gaps(*groups_of_rows(rows, n_rows), coarseness, n_rows / tails) if incomplete else None
    return replace(sample, unobserved=pairs, gaps=gaps), alerts


def _holding_anything(values: NDArray[Any]) -> Floats:
    values = np.asarray(values, float)
    return values[~np.isnan(values).all(axis=1)]


def _overlap(values: Floats) -> tuple[int, Floats]:
    """The number of rows, and of those in which each pair is observed."""
    if not np.isnan(values).any():
        return len(values), np.full((values.shape[1],) * 2, float(len(values)))
    observed = 1.0 - np.isnan(values)
    return len(values), observed.T @ observed


def _products(scores: Floats) -> Floats:
    filled = np.nan_to_num(scores)
    return filled.T @ filled


def _check_enough(names: Names, n_rows: int, n_observed: Floats) -> None:
    check_length(n_rows, len(names))
    refuse_columns(
        names,
        n_observed < len(names) + 2,
        f"Columns that are nearly all missing, with fewer than the {len(names) + 2} values that "
        f"{len(names)} columns need",
        "Drop them, or select fewer columns.",
    )


def _check_coarse(names: Names, counts: Mapping[int, Counts], ordinal: Flags) -> None:
    refuse_columns(
        names,
        ordinal & [j in counts and len(counts[j][0]) > MAX_DECLARED_LEVELS for j in range(len(names))],
        f"Ordinal columns with more than {MAX_DECLARED_LEVELS} different values",
        'Leave them out of ordinal=, and use correlation="rank" if only their order counts.',
    )


def _standardised(rows: Rows, table: Table, curves: Curves, count: Floats) -> tuple[Rows, Floats, Floats]:
    """The rows as standard scores with NaN, and the centre and spread that give them."""
    origin, unit = table.census.low.copy(), safe_unit(table.census.low, table.census.high)
    origin[list(curves)], unit[list(curves)] = 0.0, 1.0

    def scored(values: Floats) -> Floats:
        shifted = (values - origin) / unit
        for j, (levels, scores) in curves.items():
            shifted[:, j] = np.append(scores, np.nan)[np.searchsorted(levels, values[:, j])]
        return shifted

    rows = rows.map(scored)
    sums, squares = rows.total(lambda values: (np.nansum(values, axis=0), np.nansum(values**2, axis=0)))
    mean = sums / count
    spread = np.sqrt(np.maximum(squares / count - mean**2, 0.0))
    check_varying(table.names, origin, spread * unit)
    return rows.map(lambda values: (values - mean) / spread), origin + mean * unit, spread * unit


def _thinned(levels: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """Enough points of a column's curve to give scores to new rows."""
    if len(levels) <= _MAX_KNOTS:
        return levels, scores
    knots = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], _MAX_KNOTS)))
    return levels[knots], scores[knots]


def _tail_inflation(blocks: Rows, fitted: Completion, together: Floats) -> float:
    corr, spread = to_correlation(fitted.cov), np.sqrt(np.diag(fitted.cov))
    sums, products = blocks.total(
        lambda block: precision.squared_residuals(block.filled(fitted)[0] / spread, ~block.absent, corr)
    )
    return precision.tail_inflation(sums, products, corr, together)


def _positive_definite(corr: Floats, reliability: Floats, scored: Floats) -> tuple[Floats, Floats, list[str]]:
    """Polychoric correlations, made positive definite in a way that keeps their rank constraints."""
    noise = np.diag(1 / reliability - 1)
    if _is_positive_definite(corr - _LEAST_SIGNAL / (1 - _LEAST_SIGNAL) * noise):
        return corr, reliability, []
    note = (
        "The polychoric matrix is singular or nearly so. The error of rounding to categories was therefore "
        "left in each column's noise, which keeps the structure and makes the weights smaller."
    )
    corr = attenuate(corr, reliability)
    floor = np.linalg.eigvalsh(scored)[0]
    lowest = np.linalg.eigvalsh(corr)[0]
    if lowest < floor:
        corr = attenuate(corr, np.full(len(corr), (1 - floor) / (1 - lowest)))
    return corr, np.ones(len(corr)), [note]


def _is_positive_definite(matrix: Floats) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True


def _missing_note(table: Table, gaps: NDArray[Any], n_rows: int, n_effective: float, converged: bool) -> str:
    names, n_given = table.names, sum(table.census.lengths)
    parts = []
    if gaps.any():
        parts.append(
            f"{gaps.sum():,} of {n_rows * len(names):,} cells are missing, most of all in "
            f"{names[gaps.argmax()]!r} ({gaps.max():,}). Every observed cell is used, on the assumption that "
            f"cells are missing at random; the effective sample size is {n_effective:,.0f} for {n_rows:,} "
            "rows."
        )
    if n_given > n_rows:
        parts.append(f"Rows in which every cell is missing were left out: {n_given - n_rows:,}.")
    if not converged:
        parts.append(
            "The estimate did not settle, so treat the result with care, or drop the emptiest columns."
        )
    return " ".join(parts)


def _method(ordinal: Flags, ranked: bool, incomplete: bool) -> str:
    if ordinal.all():
        kind = "polychoric"
    elif ordinal.any():
        kind = "polychoric and polyserial" if ordinal.sum() > 1 else "polyserial"
        kind = f"rank, {kind}" if ranked else kind
    else:
        kind = "rank" if ranked else "pearson"
    return f"{kind} with EM" if incomplete else kind
