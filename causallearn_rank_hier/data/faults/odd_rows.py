"""Rows that distort the correlations: the same answer throughout, and gross outliers.

`m` equal rows among `n`, at a squared Mahalanobis distance `d2` from the others, add about
`(m * d2)**2 / (2 * n)` to the chi-square of the true graph. Rows count as distorting if that exceeds the
number of columns, which is about the standard deviation of the chi-square.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from ...support.matrices import Flags, Floats
from ...support.notes import Note
from ...support.text import counted, some
from ..census import Census
from ..moments import row_blocks
from .missing_codes import FAR

FALSE_ALARM = 0.001
FEWEST_ROWS = 30
FEWEST_ITEMS = 4
RELATED = 0.2  # the correlation that makes two answers items of a scale, or one the reverse of the other
MOST_STRAIGHT = 0.25  # a larger share is a kind of respondent, such as those without any symptom
CLIPPED = 0.05  # at each end of each column, and so the largest share of outliers that can be seen
GROSS = 7  # standard deviations, which no normal cell reaches
RIDGE = 0.25  # so that a gap, which is filled with the mean, cannot make a row distant
FIRST_LOOK = 1000  # rows
SAMPLED_CELLS = 200_000
MOST_NAMED, MOST_LISTED = 5, 1000


@dataclass(frozen=True)
class OddRows:
    """Positions, in ascending order."""

    straight: NDArray[np.intp]
    outlying: NDArray[np.intp]

    @property
    def all(self) -> NDArray[np.intp]:
        return np.union1d(self.straight, self.outlying)

    def alerts(self, index: pd.Index) -> Iterator[str]:
        for account in self._accounts(index, MOST_NAMED):
            yield Note("{} This distorts the result. {screen_rows=True} leaves such rows out.", account)

    def notes(self, index: pd.Index) -> Iterator[str]:
        return (f"Left out: {account}" for account in self._accounts(index, MOST_LISTED))

    def _accounts(self, index: pd.Index, limit: int) -> Iterator[str]:
        for rows, fault in (
            (self.straight, "with the same answer throughout, although some items are reversed"),
            (self.outlying, "with values far outside those of all other rows"),
        ):
            if len(rows):
                labels = f"{index.name or 'index'} {some(index[rows], limit)}"
                yield f"{counted(len(rows), 'row')} {fault} ({labels})."


def find_odd_rows(values: NDArray[Any], census: Census, seek_outliers: bool = True) -> OddRows:
    none = np.zeros(0, np.intp)
    if len(values) < FEWEST_ROWS or not np.isfinite([census.low, census.high]).all():
        return OddRows(none, none)
    outlying = _outliers(values, census) if seek_outliers else none
    if not len(outlying):
        return OddRows(_straight_liners(values, census), none)
    others = np.delete(np.arange(len(values)), outlying)
    return OddRows(others[_straight_liners(values[others], Census.of(values[others]))], outlying)


def _sample(values: NDArray[Any]) -> Floats:
    return np.asarray(values[:: 1 + values.size // max(SAMPLED_CELLS, 10 * values.shape[1] ** 2)], float)


def _distorts(squared_distance: Any, n_rows: int, width: int) -> Any:
    return squared_distance**2 / (2 * n_rows) > width


class _OrdinaryRows:
    """The centre, spread and correlations of ordinary rows."""

    def __init__(self, rows: Floats) -> None:
        observed = ~np.isnan(rows)
        count = np.maximum(observed.sum(axis=0), 1)
        self.centre = np.nansum(rows, axis=0) / count
        deviations = np.where(observed, rows - self.centre, 0.0)
        unit = np.abs(deviations).max(axis=0)
        is_varying = np.fmax.reduce(rows) > np.fmin.reduce(rows)
        scaled = deviations / np.where(is_varying, unit, np.inf)
        self.spread = np.where(is_varying, np.sqrt((scaled**2).sum(axis=0) / count) * unit, np.inf)
        self._scores = deviations / self.spread

    def correlations(self) -> Floats:
        return self._scores.T @ self._scores / len(self._scores)

    def squared_distances(self, values: NDArray[Any]) -> Floats:
        shrunk = (1 - RIDGE) * self.correlations() + RIDGE * np.eye(len(self.centre))
        whitener = np.linalg.inv(np.linalg.cholesky(shrunk)).T
        scores = (np.nan_to_num((block - self.centre) / self.spread) for block in row_blocks(values))
        return np.concatenate([((block @ whitener) ** 2).sum(axis=1) for block in scores])


def _straight_liners(values: NDArray[Any], census: Census) -> NDArray[np.intp]:
    """Items with the same range are taken together."""
    families: dict[tuple[float, float], list[int]] = {}
    for j, ends in enumerate(zip(census.low, census.high)):
        families.setdefault(ends, []).append(j)
    found = np.zeros(len(values), bool)
    for family in (np.array(own) for own in families.values() if len(own) >= FEWEST_ITEMS):
        items = family[_are_items(_sample(values)[:, family])]
        if len(items) >= FEWEST_ITEMS:
            is_straight = np.concatenate([_is_straight(block[:, items]) for block in row_blocks(values)])
            if 0 < is_straight.mean() <= MOST_STRAIGHT:
                found |= _careless(np.asarray(values[:, items], float), is_straight)
    return np.flatnonzero(found)


def _are_items(answers: Floats) -> Flags:
    """A background question may have the same range, but goes with no other column."""
    is_binary = (np.isin(answers, (0, 1)) | np.isnan(answers)).all()
    middle = np.take_along_axis(np.sort(answers), (~np.isnan(answers)).sum(axis=1, keepdims=True) // 2, 1)
    # Straight-liners would hide the correlations of reversed items.
    varied = answers[((answers != middle) & ~np.isnan(answers)).sum(axis=1) > 1]
    # Columns for the months or the regions correlate negatively too, and many rows have none.
    if len(varied) < FEWEST_ROWS or is_binary and np.median((answers == 1).mean(axis=0)) < MOST_STRAIGHT:
        return np.zeros(answers.shape[1], bool)
    return (np.abs(_OrdinaryRows(varied).correlations()) > RELATED).sum(axis=0) > 1


def _is_long(answers: NDArray[Any]) -> Flags:
    return (~np.isnan(answers)).sum(axis=1) >= max(FEWEST_ITEMS, answers.shape[1] / 2)


def _is_straight(answers: NDArray[Any]) -> Flags:
    return _is_long(answers) & (np.fmin.reduce(answers, axis=1) == np.fmax.reduce(answers, axis=1))


def _careless(answers: Floats, is_straight: Flags) -> Flags:
    none, width = np.zeros(len(answers), bool), answers.shape[1]
    low, given, is_long = np.fmin.reduce(answers, axis=1), (~np.isnan(answers)).sum(axis=1), _is_long(answers)
    others = _OrdinaryRows(_sample(answers[~is_straight]))
    bar = max(RELATED, -ndtri(FALSE_ALARM / width**2) / np.sqrt(len(answers)))
    if others.correlations().min() > -bar:
        return none
    # Among honest answers, those with one exception are commoner than those with none.
    commonest = pd.DataFrame(_sample(answers[~is_straight])).mode().to_numpy()[0]
    found, weight = none.copy(), 0.0
    for answer in np.unique(low[is_straight]):
        same = is_straight & (low == answer)
        is_usual = (commonest == answer).all()  # such as the floor of every item
        if not is_usual and same.sum() > (is_long & ((answers == answer).sum(axis=1) == given - 1)).sum():
            found |= same
            weight += others.squared_distances(answers[same]).sum()
    return found if _distorts(weight, len(answers), width) else none


def _clipped(rows: Floats) -> Floats:
    ranked, count, columns = np.sort(rows, axis=0), (~np.isnan(rows)).sum(axis=0), np.arange(rows.shape[1])
    cut = (CLIPPED * count).astype(int)
    return np.clip(rows, ranked[cut, columns], ranked[count - 1 - cut, columns])


def _outliers(values: NDArray[Any], census: Census) -> NDArray[np.intp]:
    """Rows beyond what the tail of the other rows' distances would give, however heavy that tail is."""
    rough = _OrdinaryRows(_clipped(np.asarray(values[:: 1 + len(values) // FIRST_LOOK], float)))
    with np.errstate(over="ignore"):
        farthest = np.maximum(census.high - rough.centre, rough.centre - census.low) / rough.spread
        if farthest.max() < GROSS or not _distorts((farthest**2).sum() / RIDGE, *values.shape):
            return np.zeros(0, np.intp)
        distances = np.minimum(_OrdinaryRows(_clipped(_sample(values))).squared_distances(values), 1e100)
    order = np.argsort(-distances, kind="stable")
    most, tail = int(CLIPPED * len(values)), int(2 * np.sqrt(len(values)))
    logs = np.log(np.maximum(distances[order[: most + tail + 1]], 1e-12))
    # Hill's estimate of the tail from the rows below each one, and the bound on their maximum that follows.
    sums, first = np.cumsum(logs), np.arange(most)
    base = logs[first + tail + 1]
    heaviness = (sums[first + tail] - sums[first]) / tail - base
    reach = tail * ((tail / FALSE_ALARM) ** (1 / tail) - 1)
    is_beyond = (logs[first] > base + heaviness * reach) & _distorts(distances[order[:most]], *values.shape)
    found = np.sort(order[: np.flatnonzero(is_beyond).max(initial=-1) + 1])
    if not len(found):
        return found
    rest = Census.of(np.delete(values, found, axis=0))
    margin = np.where(rest.high > rest.low, FAR * (rest.high - rest.low), np.inf)
    return found[((values[found] > rest.high + margin) | (values[found] < rest.low - margin)).any(axis=1)]
