"""What is left of the rows once their group's level and what their past predicts are taken out."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..checks import Floats, Names, refuse_columns
from .design import Codes, Design, sums_by, weighted
from .series import foretold

NOTHING_LEFT = 1e-12  # of a column's variance; less is rounding error


class Remainder(NamedTuple):
    scores: Floats  # at unit variance, for the rows that have enough past
    design: Design  # of those rows
    spread: Floats  # that they had
    taken: Floats  # the covariance of the part that was taken out
    kept: float  # the share of the degrees of freedom that are left
    levels: Floats
    notes: tuple[str, ...]


def remainder(scores: Floats, design: Design, names: Names) -> Remainder:
    """`scores` are standard scores with NaN."""
    predicted, levels, spent, notes = np.zeros_like(scores), np.zeros((0, len(names))), 0, []
    if design.groups is not None:
        levels = levels_of(scores, design.groups, design.shares)
        predicted, spent = levels[design.groups], len(np.unique(design.groups)) - 1
        _check_left(scores - predicted, names, "Columns that never vary within a group", "within=")
    if design.series is not None and design.times is not None:
        past = foretold(scores - predicted, design.series, design.times, design.n_lags)
        has_past = ~np.isnan(past.values[:, 0])
        scores, predicted, design = (
            scores[has_past],
            (predicted + past.values)[has_past],
            design.of_rows(has_past),
        )
        design, spent = replace(design, n_lags=past.order), spent + past.n_terms
        _check_left(scores - predicted, names, "Columns that their past predicts exactly", "time_series=True")
        before = "the row before" if past.order == 1 else f"the {past.order} rows before"
        notes.append(
            f"What a trend and {before} predict was taken out of each row, so the graph is about same-time "
            "relations. Effects that take longer than one step are not in it."
        )
    left, weights = scores - predicted, design.shares
    spread = np.sqrt(_mean(left**2, weights))
    people = design.people(len(left))
    if people - spent < len(names) + 2:
        raise ValueError(
            f"Too few rows: {people:,} are worth {max(people - spent, 0):,} once the groups' levels or the "
            f"past are taken out, and {len(names)} columns need {len(names) + 2}. Select fewer columns."
        )
    taken = weighted(predicted, weights).T @ predicted / len(left)
    return Remainder(left / spread, design, spread, taken, 1 - spent / people, levels, tuple(notes))


def levels_of(scores: Floats, groups: Codes, weights: Floats | None) -> Floats:
    """Each group's means; 0 for a column that it lacks."""
    present = sums_by(groups, weighted(1.0 - np.isnan(scores), weights))
    return sums_by(groups, weighted(np.nan_to_num(scores), weights)) / np.where(present > 0, present, 1.0)


def _mean(values: Floats, weights: Floats | None) -> Floats:
    return levels_of(values, np.zeros(len(values), np.intp), weights)[0]


def _check_left(left: Floats, names: Names, problem: str, keyword: str) -> None:
    remedy = f"{keyword} leaves nothing of them, so drop them."
    refuse_columns(names, _mean(left**2, None) < NOTHING_LEFT, problem, remedy)
