"""Columns that look like sampling weights."""

import re

import numpy as np

from ...support.notes import Note
from ..ordinal import MAX_LEVELS
from .subsample import Subsample, as_floats, some_rows

ROUNDING = 0.005  # weights are scaled to a mean of 1, and printed with two decimals or more
DRIFT = 0.15  # of that mean, once some rows have been removed
LEAST_SPREAD = 0.1  # SD over mean; more equal weights would cost under 1% of the rows (Kish)
BODY_SPREAD = 0.4  # SD over mean; that of adults' weights is 0.2 to 0.3
SIZE = 0.7  # the weight of a body correlates more than this with some other measure of its size
MOST_ALIKE = 3  # a survey has a design weight and one or two adjusted ones; more are measurements
MOST_ZEROS = 0.1  # rows out of scope; a column with more zeros is an amount
ROWS_FOR_MEAN = 100_000

_WEIGHT = r"(weights?|weighting|wt|wts|wgt|wght|gewicht(ung)?|gew|poids|pond(eration|erador)?|peso|vikt)"
_SURVEY = (
    r"(sampl?(e|ing)?|survey|svy|design|final|fin|fnl|person|per|household|hh|pop(ulation)?|post|strat"
    r"|psp|rake|raked|raking|calib|case|rep|ip|mec|int|ssall|ana|norm)"
)
_SURE = re.compile(rf"{_SURVEY}+{_WEIGHT}{_SURVEY}*|{_WEIGHT}{_SURVEY}+(yr)?|[dps]w(ei)?gh?t|s?ipt?w|pw")
_HINT = re.compile(rf"{_WEIGHT}\b|\b{_WEIGHT}")
_MEASURE = re.compile(r"\b(kg|g|lbs?|body|birth|rt|time|latency|secs?|ratio|income|price|rate)\b")
_STATURE = re.compile(r"\b(height|ht|bmi|length)\b")


def find_weights(table: Subsample) -> list[int]:
    """The less a name says, the more the values must: at most, that they were scaled to a mean of 1."""
    positive = np.flatnonzero((table.low >= 0) & (table.high > table.low))
    rows = table.rows[:, positive]
    means = np.nanmean(rows, axis=0)
    is_answer = table.is_whole[positive] & (table.high[positive] <= MAX_LEVELS)
    is_possible = ((rows == 0).mean(axis=0) <= MOST_ZEROS) & ~is_answer
    named, near_one = [], []
    for j, mean, column in zip(positive[is_possible].tolist(), means[is_possible], rows.T[is_possible]):
        letters = re.sub(r"[\d ]", "", table.words[j])
        is_bare = re.fullmatch(_WEIGHT, letters) or table.words[j] == "w"
        is_hinted = (is_bare or _HINT.search(table.words[j])) and not _MEASURE.search(table.words[j])
        if (
            _SURE.fullmatch(letters)
            or (is_hinted and abs(mean - 1) <= DRIFT)
            or (is_bare and np.nanstd(column) >= BODY_SPREAD * mean and not _goes_with_size(table, j))
        ):
            named.append(j)
        elif 1 / 2 < mean < 2:
            near_one.append(j)
    if len(near_one) > min(MOST_ALIKE, len(table.names) / 2):
        return named
    return sorted(named + [j for j in near_one if _is_scaled_to_one(table, j)])


def _goes_with_size(table: Subsample, j: int) -> bool:
    close = np.flatnonzero(table.scores[:, j] @ table.scores > SIZE * len(table.rows))
    is_measure = (k != j and not _HINT.search(table.words[k]) for k in close)
    return any(map(_STATURE.search, table.words)) or any(is_measure)


def _is_scaled_to_one(table: Subsample, j: int) -> bool:
    if _MEASURE.search(table.words[j]) or table.is_whole[j]:
        return False
    column = as_floats(table.values[some_rows(len(table.values), ROWS_FOR_MEAN), j])
    if np.isnan(column).any():
        return False
    error = column.std() * np.sqrt(1 / len(column) - 1 / len(table.values))
    return bool(column.std() >= LEAST_SPREAD and abs(column.mean() - 1) <= ROUNDING + 3 * error)


def weights_warning(table: Subsample, columns: list[int]) -> str:
    first, *others = sorted(columns, key=table.names.__getitem__)
    name, more = table.names[first], f" and {len(others) - 1} more" if others[1:] else ""
    also = Note(", as does {!n}{}", table.names[others[0]], more) if others else ""
    return Note(
        "{!n} looks like sampling weights (from {:.3g} to {:.3g}, with a mean of {:.3g}){}. If so, pass "
        "{weights=?}, or it is analysed as a variable.",
        name,
        table.low[first],
        table.high[first],
        np.nanmean(table.rows[:, first]),
        also,
        name,
    )
