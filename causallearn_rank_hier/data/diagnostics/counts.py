"""A column that says how many people gave each pattern of answers."""

import re

import numpy as np
import pandas as pd

from ...support.notes import Note
from ..ordinal import MAX_LEVELS
from .subsample import Subsample

EQUAL_PAIRS = 7  # of rows; where so many are expected, there is none in one table of a thousand
LEAST_SPREAD = 0.5  # SD over mean; counts of patterns have long tails, unlike a score in a factorial design
_COUNT = re.compile(
    r"(n|num|number|f|fre?q|frequency|counts?|cnt|cases|nobs|times|anzahl|h(ä|ae)ufigkeit|effectifs?"
    r"|frecuencia|weights?|wt|w)( (of )?(obs|cases|people|persons|respondents|rows))?"
)


def find_counts(table: Subsample) -> int | None:
    """Without the counts no two rows are equal, although by chance many would be."""
    n_rows, sizes = len(table.rows), table.sizes
    # The chance that two rows agree in a column. Related columns agree more often than the product says.
    agree = {j: (own @ own + (n_rows - own.sum()) ** 2) / n_rows**2 for j, own in sizes.items()}
    for j in np.flatnonzero(~table.is_whole).tolist():
        agree[j] = 1 / len(np.unique(table.rows[:, j]))
    equal_pairs = n_rows * (n_rows - 1) / 2 * np.prod(sorted(agree.values()))
    many_valued = {j for j in agree if agree[j] < 1 / MAX_LEVELS}  # no answers, and rarely equal
    for j in sorted(sizes, key=lambda j: (-table.high[j], table.names[j])):
        if table.low[j] < 0 or sizes[j].sum() < n_rows or many_valued - {j}:
            continue
        column, is_named = table.rows[:, j], bool(_COUNT.fullmatch(table.words[j]))
        if equal_pairs / agree[j] > EQUAL_PAIRS:
            is_likely = is_named or table.high[j] > 1 and column.std() >= LEAST_SPREAD * column.mean()
        else:  # most patterns of a long questionnaire occur once, so it takes the name to tell
            is_mostly_one = table.low[j] == 1 and sizes[j][0] > n_rows / 2
            is_long_tailed = table.high[j] > MAX_LEVELS and equal_pairs / agree[j] > 1
            is_likely = is_named and (is_mostly_one or is_long_tailed)
        if is_likely and not pd.DataFrame(np.delete(table.rows, j, axis=1)).duplicated().any():
            return j
    return None


def counts_warning(table: Subsample, j: int) -> str:
    name = table.names[j]
    return Note(
        "No two rows have the same answers, and {!n} (from {:,.0f} to {:,.0f}) looks like the number of "
        "people who gave each pattern. If so, pass {counts=?}.",
        name,
        table.low[j],
        table.high[j],
        name,
    )
