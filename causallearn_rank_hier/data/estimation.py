"""The correlation matrix of rows that are ordinal, incomplete or to be ranked, or that come with a design."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.matrices import Flags, Floats
from ..support.notes import Note, join_notes, refusal
from . import precision
from .census import Counts
from .checks import Names, check_length, flagged, refuse_columns, to_correlation
from .faults.gates import find_gates, gate_alerts, gated_pairs
from .gaps import Gaps, groups_of_rows
from .influence import MOST_COLUMNS, Estimator, influences
from .moments import check_varying, safe_unit
from .nominal import owners
from .ordinal import normal_scores, underlying_correlations, underlying_remainder
from .rows import Rows
from .sample import Sample, Scale, attenuate
from .scored import Overlap, ScoredRows
from .study.design import weighted
from .study.remainder import Remainder, remainder
from .table import Table
from .unobserved import as_pairs, filled_by_factors
from .unobserved import note as unobserved_note

MAX_DECLARED_LEVELS = 101
_MAX_KNOTS = 257
# The least share of the scores' variance, in any direction, that must be left for the underlying variables.
_LEAST_SIGNAL = 0.1

Curves = Mapping[int, tuple[Floats, Floats]]  # a column's values, and their scores


def estimate(table: Table, ordinal: Flags, ranked: bool) -> tuple[Sample, list[str]]:
    """The sample, and those of its notes that deserve a warning."""
    given, table = table, _without_empty_rows(table)
    names, design, overlap = table.names, table.design, Overlap.of(table.rows)
    n_rows, people, absent = overlap.n_rows, design.people(overlap.n_rows), overlap.absent.astype(int)
    _check_enough(names, n_rows, n_rows - overlap.absent)

    counts = table.counts(ordinal | ranked, None if ranked else MAX_DECLARED_LEVELS, design.shares)
    _check_coarse(names, counts, ordinal)
    curves = {j: (levels, normal_scores(sizes)) for j, (levels, sizes) in counts.items()}
    scores, centre, spread = _standardised(table.rows, given, curves, design.shares)
    left = remainder(scores.block, design, owners(names, table.nominal)) if design.predicts else None
    gates = find_gates(table.rows, table.census) if absent.any() else []
    gated = gated_pairs(gates, len(names))
    if left:
        scored = ScoredRows(Rows(left.scores), left.design, names, Overlap.of(Rows(left.scores)), gated)
    else:
        scored = ScoredRows(scores, design, names, overlap, gated)
        centre, spread = centre + spread * scored.fitted.mean, spread * np.sqrt(scored.fitted.cov.diagonal())
    thinned = {j: _thinned(*curve) for j, curve in curves.items()}
    scale = Scale(centre, spread, thinned, table.coding, given.census.ends)

    corr, worth = to_correlation(scored.fitted.cov), scored.worth()
    share_observed = worth.given * scored.together.diagonal() / scored.n_rows
    reliability = precision.missing_reliability(corr, share_observed)
    unimputed = precision.missing_reliability(corr, worth.given) if np.any(worth.given != 1) else 1.0
    n_independent = design.people(scored.n_rows) * (left.kept if left else 1.0) / worth.effect
    _check_worth(people, n_independent, len(names))
    n_precise = n_independent / (scored.tail_inflation() if curves else 1.0)
    n_attenuated = n_precise / precision.overlap_inflation(scored.together, scored.n_rows, scored.unobserved)
    coarseness, sizes = np.ones(len(names)), {j: counts[j][1] for j in counts if ordinal[j]}
    estimator: Estimator | None = None

    notes, alerts = [*(left.notes if left else ()), *worth.notes], list(gate_alerts(gates, names))
    if ordinal.any():
        notes.append(
            Note(
                "Treated as ordinal, with polychoric or polyserial correlations: {!n}.",
                flagged(names, ordinal),
            )
        )
        underlying, coarseness = _underlying(scored.fitted.cov, left, sizes)
        n_attenuated /= precision.slope_inflation(corr, underlying, coarseness)
        corr, coarseness, repairs = _positive_definite(underlying, coarseness, corr)
        reliability *= coarseness
        estimator = partial(_as_estimated, scored.fitted.cov, left, sizes, corr / (underlying + 1e-300))
        notes += repairs
    if pairs := as_pairs(scored.unobserved):
        corr = filled_by_factors(corr, scored.unobserved, scored.together.diagonal().min())
    if apart := as_pairs(scored.unobserved & ~gated):
        notes.append(unobserved_note(apart, names))
    n_effective = min(
        n_attenuated / precision.noise_inflation(corr, reliability, n_attenuated), n_independent
    )
    if absent.any() or n_rows < sum(given.census.lengths):
        alerts.append(_missing_note(given, absent, n_rows, n_effective, scored.fitted.converged))
    method, said = _method(ordinal, ranked, bool(absent.any())), (*notes, *alerts)
    sample = Sample(corr, names, people, n_effective, method, said, reliability, n_attenuated, scale)
    gaps = (
        Gaps(*groups_of_rows(table.rows, n_rows), coarseness * unimputed, n_precise) if absent.any() else None
    )
    if len(names) <= MOST_COLUMNS and not np.any(worth.given != 1):  # imputed cells only look independent
        rows, cov = Rows(left.scores) if left else scores, scored.fitted.cov
        moments = scored.n_rows, to_correlation(cov), scored.fitted.mean, np.sqrt(cov.diagonal())
        own = rows, *moments, left.design if left else design, sizes, estimator
        sample = replace(sample, influences=lambda: influences(*own) / np.sqrt(left.kept if left else 1.0))
    study = table.record
    if left and study:
        study = study._replace(levels=left.levels, spread=left.spread, slopes=left.slopes)
    return replace(sample, unobserved=pairs, gaps=gaps, study=study, dependence=worth.dependence), alerts


def _underlying(cov: Floats, left: Remainder | None, sizes: Mapping[int, Any]) -> tuple[Floats, Floats]:
    if not left:
        return underlying_correlations(to_correlation(cov), sizes)
    # A prediction also takes out what it fits by chance.
    cov = cov * np.outer(left.spread, left.spread)
    return underlying_remainder(cov / left.kept, left.taken - cov * (1 / left.kept - 1), sizes)


def _as_estimated(
    cov: Floats, left: Remainder | None, sizes: Mapping[int, Any], shrinkage: Floats, corr: Floats
) -> tuple[Floats, Floats]:
    underlying, _ = _underlying(corr * np.sqrt(np.outer(cov.diagonal(), cov.diagonal())), left, sizes)
    return underlying * shrinkage, underlying


def _without_empty_rows(table: Table) -> Table:
    design = table.design and table.design.of_rows(_holds_anything(table.rows.block))
    rows = table.rows.map(lambda values: np.asarray(values, float)[_holds_anything(values)])
    return replace(table, rows=rows, design=design)


def _holds_anything(values: NDArray[Any]) -> Flags:
    return ~np.isnan(values).all(axis=1)


def _check_enough(names: Names, n_rows: int, n_observed: Floats) -> None:
    check_length(n_rows, len(names))
    refuse_columns(
        names,
        n_observed < len(names) + 2,
        f"Columns that are nearly all missing, with fewer than the {len(names) + 2} values that "
        f"{len(names)} columns need",
        "Drop them, or select fewer columns.",
    )


def _check_worth(n_rows: int, n_independent: float, width: int) -> None:
    if n_independent < width + 2 <= n_rows:
        raise refusal(
            "With their weights, groups or past, the {:,} rows are worth {:.0f} independent ones, and {} "
            "columns need {}. Trim extreme weights, or select fewer columns. For few subjects, use "
            "{within=} in place of {subject=}.",
            n_rows,
            n_independent,
            width,
            width + 2,
        )


def _check_coarse(names: Names, counts: Mapping[int, Counts], ordinal: Flags) -> None:
    refuse_columns(
        names,
        ordinal & [j in counts and len(counts[j][0]) > MAX_DECLARED_LEVELS for j in range(len(names))],
        f"Ordinal columns with more than {MAX_DECLARED_LEVELS} different values",
        Note('Leave them out of {ordinal=}, and use {correlation="rank"} if only their order counts.'),
        code="",
    )


def _standardised(
    rows: Rows, table: Table, curves: Curves, weights: Floats | None
) -> tuple[Rows, Floats, Floats]:
    """The rows as standard scores with NaN, and the centre and spread that give them."""
    origin, unit = table.census.low.copy(), safe_unit(table.census.low, table.census.high)
    origin[list(curves)], unit[list(curves)] = 0.0, 1.0

    def scored(values: Floats) -> Floats:
        shifted = (values - origin) / unit
        for j, (levels, scores) in curves.items():
            shifted[:, j] = np.append(scores, np.nan)[np.searchsorted(levels, values[:, j])]
        return shifted

    def moments(values: Floats) -> tuple[Floats, ...]:
        return tuple(
            np.nansum(weighted(own, weights), axis=0) for own in (~np.isnan(values), values, values**2)
        )

    rows = rows.map(scored)
    count, sums, squares = rows.total(moments)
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
    parts: list[str] = []
    if gaps.any():
        parts.append(
            Note(
                "{:,} of {:,} cells are missing, most of all in {!n} ({:,}). Every observed cell is used, "
                "on the assumption that cells are missing at random; the effective sample size is {:,.0f} "
                "for {:,} rows.",
                gaps.sum(),
                n_rows * len(names),
                names[gaps.argmax()],
                gaps.max(),
                n_effective,
                n_rows,
            )
        )
    if n_given > n_rows:
        parts.append(f"Rows in which every cell is missing were left out: {n_given - n_rows:,}.")
    if not converged:
        parts.append(
            "The estimate did not settle, so treat the result with care, or drop the emptiest columns."
        )
    return join_notes(parts)


def _method(ordinal: Flags, ranked: bool, incomplete: bool) -> str:
    if ordinal.all():
        kind = "polychoric"
    elif ordinal.any():
        kind = "polychoric and polyserial" if ordinal.sum() > 1 else "polyserial"
        kind = f"rank, {kind}" if ranked else kind
    else:
        kind = "rank" if ranked else "pearson"
    return f"{kind} with EM" if incomplete else kind
