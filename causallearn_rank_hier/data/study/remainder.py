"""What is left of the rows once their group's level and what their past predicts are taken out."""

from typing import NamedTuple

import numpy as np

from ...support.matrices import Floats
from ...support.notes import DROP, option, refusal, setting
from ..checks import Names, flagged
from .design import Codes, Design, renumbered, sums_by, weighted
from .series import foretold

NOTHING_LEFT = 1e-12  # of a column's variance; less is rounding error


class Remainder(NamedTuple):
    scores: Floats  # at unit variance, for the rows that have enough past
    design: Design  # of those rows
    spread: Floats  # that they had
    taken: Floats  # the covariance of the part that was taken out
    kept: float  # the share of the degrees of freedom that are left
    levels: Floats
    slopes: Floats
    notes: tuple[str, ...]


def remainder(scores: Floats, design: Design, names: Names) -> Remainder:
    """`scores` are standard scores with NaN."""
    predicted, levels, slopes = np.zeros_like(scores), *np.zeros((2, 0, len(names)))
    spent, notes = 0.0, []
    if design.groups is not None:
        levels = levels_of(scores, design.groups, design.shares)
        predicted, spent = levels[design.groups], _spent_on_levels(design.groups, design)
        _check_left(scores - predicted, names, "Columns that never vary within a group", option("within"))
    if design.series is not None and design.times is not None:
        past = foretold(scores - predicted, design.series, design.times, design.n_lags)
        has_past = ~np.isnan(past.values[:, 0])
        scores, predicted, design = (
            scores[has_past],
            (predicted + past.values)[has_past],
            design.of_rows(has_past),
        )
        slopes, spent = past.slopes, spent + len(past.slopes) + 1
        _check_left(
            scores - predicted,
            names,
            "Columns that their past predicts exactly",
            setting("time_series", True),
        )
        before = "the row before" if past.order == 1 else f"the {past.order} rows before"
        notes.append(
            f"What a trend and {before} predict was taken out of each row, so the graph is about same-time "
            "relations. Effects that take longer than one step are not in it."
        )
    left, weights = scores - predicted, design.shares
    spread = np.sqrt(_mean(left**2, weights))
    kept = max(1 - spent / design.people(len(left)), NOTHING_LEFT)
    taken = weighted(predicted, weights).T @ predicted / len(left)
    return Remainder(left / spread, design, spread, taken, kept, levels, slopes, tuple(notes))


def _spent_on_levels(groups: Codes, design: Design) -> float:
    """In rows. A group's mean takes one, and more if a few of its rows outweigh the others."""
    groups, weights = renumbered(groups), None if design.are_counts else design.shares
    if weights is None:
        return float(groups.max())
    return float(
        (np.bincount(groups, weights**2) / np.bincount(groups, weights)).sum()
        - weights @ weights / len(groups)
    )


def levels_of(scores: Floats, groups: Codes, weights: Floats | None) -> Floats:
    """Each group's means; 0 for a column that it lacks."""
    present = sums_by(groups, weighted(1.0 - np.isnan(scores), weights))
    return sums_by(groups, weighted(np.nan_to_num(scores), weights)) / np.where(present > 0, present, 1.0)


def _mean(values: Floats, weights: Floats | None) -> Floats:
    return levels_of(values, np.zeros(len(values), np.intp), weights)[0]


def _check_left(left: Floats, names: Names, problem: str, keyword: str) -> None:

    if flat := dict.fromkeys(flagged(names, _mean(left**2, None) < NOTHING_LEFT)):
        raise refusal("{}: {!n}. {} leaves nothing of them, so drop them.", problem, flat, keyword, code=DROP)
