"""Rows that follow from the row before.

Sorting makes neighbours alike too, but rows a little further apart just as much. In a series the likeness
fades with the distance.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ...support.matrices import Floats
from ...support.notes import Note
from ..checks import Names
from .subsample import FALSE_ALARM, as_floats, rows_to_see, standardised

MEMORY = 0.25  # in two columns, this widens the variance of their correlation by an eighth (Bartlett)
SHARE_OF_COLUMNS = 1 / 3  # only pairs of such columns are affected, which would be under a tenth of all
RUN = 4  # rows; a column that keeps its value for longer on average is one that the table was sorted by
FADING = 1.15  # squared distance of far rows over that of neighbours; 1 in a sorted table
FAR = 30  # rows, and no more than one in as many of the table, so that few pairs span two sorted groups
STEADY = 1.25  # the same ratio at twice the distance; 1 + r in a series, and 1 inside a group
STRONG = 0.5  # a series needs this memory to be steady at two distances
CLOSEST = 0.1  # this share of the pairs of rows lies inside one group, even if the groups are small


class Memory:
    """What the first rows say about their order. Sorted groups can pass for a series, but not plainly."""

    def __init__(self, values: NDArray[Any], names: Names) -> None:
        scores = standardised(as_floats(values[: rows_to_see(len(names))]))
        memory = _lagged(scores, 1)
        bar = max(MEMORY, -ndtri(FALSE_ALARM / len(names)) / np.sqrt(len(scores)))
        is_key = (memory >= bar) & (np.count_nonzero(np.diff(scores, axis=0), axis=0) < len(scores) / RUN)
        lasting = np.flatnonzero((np.abs(memory) >= bar) & ~is_key)
        self.is_series = self.is_plainly_series = False
        if len(lasting) < max(2, SHARE_OF_COLUMNS * len(names)):
            return
        scores, memory = scores[:, lasting], memory[lasting]
        far = np.abs(_lagged(scores, max(5, min(FAR, len(scores) // FAR))))
        fades = bool(np.median((1 - far) - FADING * (1 - np.abs(memory))) > 0)
        one, two, four = (_closest(scores, lag) for lag in (1, 2, 4))
        is_steady = two > STEADY * one and four > STEADY * two
        self.is_plainly_series = fades and is_steady and bool(np.median(np.abs(memory)) >= STRONG)
        self.is_series = self.is_plainly_series or fades and not is_key.any()
        _, name, strongest = max(zip(np.abs(memory).round(2), (names[j] for j in lasting), memory))
        self.warning = Note(
            "Rows follow from the row before in {} of {} columns: {!n} correlates {:.2f} with its previous "
            "value. Pass {time_series=True} if the rows are in order of time, or name the groups' column in "
            "{subject=} or {within=} if they are only sorted into groups.",
            len(lasting),
            len(names),
            name,
            strongest,
        )


def _lagged(scores: Floats, lag: int) -> Floats:
    """The correlation at a lag, from the differences so that a trend does not lower it."""
    steps = scores[lag:] - scores[:-lag]
    return scores.any(axis=0) * (1 - np.einsum("ij,ij->j", steps, steps) / (2 * len(steps)))


def _closest(scores: Floats, lag: int) -> float:
    return float(np.quantile(((scores[lag:] - scores[:-lag]) ** 2).sum(axis=1), CLOSEST))
