"""Counts and amounts with long tails. They do not grow in a straight line with their causes."""

from collections.abc import Collection

import numpy as np

from ...support.notes import Note
from ..ordinal import MAX_LEVELS
from .subsample import Subsample

LONG_TAIL = 2  # the skewness of an exponential distribution
MANY_ZEROS = 0.1  # of the rows; a linear model with any continuous noise puts none at the floor


def of_long_tails(table: Subsample, exempt: Collection[str]) -> list[str]:
    """Skewed noise alone does no harm, so the columns must also be counts or pile up at zero."""
    found = []
    for j in np.flatnonzero((table.low >= 0) & (table.high > table.low)):
        column = table.rows[~np.isnan(table.rows[:, j]), j] / table.high[j]
        is_amount = (column == 0).mean() >= MANY_ZEROS or table.is_whole[j] and table.low[j] <= 1
        deviations = column - column.mean()
        is_long = is_amount and (deviations**3).mean() > LONG_TAIL * deviations.std() ** 3
        if is_long and len(np.unique(column)) > MAX_LEVELS:
            found.append(table.names[j])
    if len(found := [name for name in found if name not in exempt]) < 2:
        return []
    return [
        Note(
            "Counts or amounts with long tails: {!n:4}. Their few large values decide the Pearson "
            'correlations, which can give false latents and shared noise. Try {correlation="rank"}.',
            found,
        )
    ]
