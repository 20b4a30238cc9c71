"""The correlation matrix of rows that are ordinal, incomplete or to be ranked."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import precision
from .checks import Flags, Floats, Names, check_length, flagged, listing, refuse_columns, to_correlation
from .dependence import check_rows_independent
from .missing import Completion, complete
from .moments import check_varying, safe_unit
from .ordinal import normal_scores, underlying_correlations
from .sample import Sample, Scale, attenuate
from .table import Table

MAX_DECLARED_LEVELS = 101
_MAX_KNOTS = 257
# The least share of the scores' variance, in any direction, that must be left for the underlying variables.
_LEAST_SIGNAL = 0.1


def estimate(table: Table, ordinal: Flags, ranked: bool) -> tuple[Sample, list[str]]:
    """The sample, and those of its notes that deserve a warning."""
    names = table.names
    values, observed, together = _usable_rows(table)
    n_rows, incomplete = len(values), not observed.all()
    scores, centre, spread = _standardised(values, observed, names)
    check_rows_independent(scores, names, ordinal)

    curves, counts = {}, {}
    for j in np.flatnonzero(ordinal | ranked).tolist():
        values[observed[:, j], j], curves[j], sizes = _scored(values[observed[:, j], j])
        if ordinal[j]:
            counts[j] = sizes
    too_fine = np.array([len(counts.get(j, ())) > MAX_DECLARED_LEVELS for j in range(len(names))])
    refuse_columns(
        names,
        too_fine,
        f"Ordinal columns with more than {MAX_DECLARED_LEVELS} different values",
        'Leave them out of ordinal=, and use correlation="rank" if only their order counts.',
    )
    if curves:
        scores, centre, spread = _standardised(values, observed, names)
        check_rows_independent(scores, names, ordinal)

    if incomplete:
        fitted = complete(scores)
    else:
        fitted = Completion(np.zeros(len(names)), scores.T @ scores / n_rows, scores, True)
    corr, fitted_spread = to_correlation(fitted.cov), np.sqrt(np.diag(fitted.cov))
    scale = Scale(centre + spread * fitted.mean, spread * fitted_spread, curves, table.categories)
    reliability = precision.missing_reliability(corr, observed)
    n_attenuated = n_rows / precision.overlap_inflation(together, n_rows)
    if curves:
        n_attenuated /= precision.tail_inflation(fitted.filled / fitted_spread, corr, observed, together)

    notes, alerts = [], []
    if counts:
        notes.append(
            "Treated as ordinal, with polychoric or polyserial correlations: "
            f"{listing(flagged(names, ordinal))}."
        )
        underlying, coarseness = underlying_correlations(corr, counts)
        n_attenuated /= precision.slope_inflation(corr, underlying, coarseness)
        corr, coarseness, repairs = _positive_definite(underlying, coarseness, corr)
        reliability *= coarseness
        notes += repairs
    n_effective = min(
        n_attenuated / precision.noise_inflation(corr, reliability, n_attenuated), float(n_rows)
    )
    if incomplete or n_rows < len(table.values):
        alerts.append(_missing_note(names, observed, len(table.values), n_effective, fitted.converged))
    method = _method(ordinal, ranked, incomplete)
    sample = Sample(
        corr, names, n_rows, n_effective, method, (*notes, *alerts), reliability, n_attenuated, scale
    )
    return sample, alerts


def _usable_rows(table: Table) -> tuple[Floats, Flags, Floats]:
    """A copy of the rows that hold anything, which cells are observed, and how often each pair is."""
    names, values = table.names, np.asarray(table.values, float)
    refuse_columns(
        names,
        np.isinf(values).any(axis=0),
        "Columns with infinite values",
        "Replace those by NaN or drop them.",
    )
    observed = ~np.isnan(values)
    refuse_columns(names, ~observed.any(axis=0), "Empty columns, all NaN", "Drop them.")
    used = observed.any(axis=1)
    values, observed = values[used], observed[used]
    check_length(len(values), len(names))
    refuse_columns(
        names,
        observed.sum(axis=0) < len(names) + 2,
        f"Columns that are nearly all missing, with fewer than the {len(names) + 2} values that "
        f"{len(names)} columns need",
        "Drop them, or select fewer columns.",
    )
    indicator = observed.astype(float)
    together = indicator.T @ indicator
    i, j = np.unravel_index(np.argmin(together), together.shape)
    if together[i, j] < 4:
        raise ValueError(
            f"{names[i]!r} and {names[j]!r} are observed together in {together[i, j]:.0f} rows, too few for "
            "a correlation. Drop one of them, or merge them if they are versions of one question."
        )
    return values, observed, together


def _standardised(values: Floats, observed: Flags, names: Names) -> tuple[Floats, Floats, Floats]:
    origin = values[observed.argmax(axis=0), np.arange(len(names))]
    shifted = np.where(observed, values - origin, 0.0)
    unit, count = safe_unit(shifted), observed.sum(axis=0)
    shifted /= unit
    mean = shifted.sum(axis=0) / count
    shifted = np.where(observed, shifted - mean, 0.0)
    spread = np.sqrt((shifted**2).sum(axis=0) / count)
    check_varying(names, origin, spread * unit)
    return np.where(observed, shifted / spread, np.nan), origin + mean * unit, spread * unit


def _scored(column: Floats) -> tuple[Floats, tuple[Floats, Floats], NDArray[Any]]:
    """The column's normal scores, a curve that gives them to new rows, and the count of each value."""
    levels, level_of_row, sizes = np.unique(column, return_inverse=True, return_counts=True)
    scores = normal_scores(sizes)
    knots = np.arange(len(levels))
    if len(levels) > _MAX_KNOTS:
        knots = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], _MAX_KNOTS)))
    return scores[level_of_row], (levels[knots], scores[knots]), sizes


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


def _missing_note(names: Names, observed: Flags, n_given: int, n_effective: float, converged: bool) -> str:
    gaps = (~observed).sum(axis=0)
    parts = []
    if gaps.any():
        parts.append(
            f"{gaps.sum():,} of {observed.size:,} cells are missing, most of all in {names[gaps.argmax()]!r} "
            f"({gaps.max():,}). Every observed cell is used, on the assumption that cells are missing at "
            f"random; the effective sample size is {n_effective:,.0f} for {len(observed):,} rows."
        )
    if n_given > len(observed):
        parts.append(f"Rows in which every cell is missing were left out: {n_given - len(observed):,}.")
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
