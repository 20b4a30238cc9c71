"""Numbers such as 99 and -999 that stand for a missing cell."""

from ast import literal_eval
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.matrices import Flags, Floats
from ...support.notes import Note
from ..answers.wording import is_code_like
from ..census import Census, Counts
from ..checks import Names

ENDS = 16  # values at each end of a column: the most codes in one survey, and a whole answer scale
# A value's distance from the others is measured in their range.
FAR = 0.5  # as 8 is from 1 to 5, and 9 from 1 to 6
VERY_FAR = 5  # no skewed answer or count gets this far alone, so other columns cannot speak against it
ANY_NUMBER = 20  # nearer than this, a shared value may be a ceiling, such as 100 percent or 30 days
LEAST_STEPS = 3  # a rare top answer may skip one category
NEARLY_ALL = 0.85  # of the columns; a background question or two may have the value as an answer
FEWEST_CELLS = 5  # a long tail hits one value once or twice


@dataclass(frozen=True)
class FoundCodes:
    names: Names
    sure: dict[float, dict[int, int]]  # for each code, its count in each column where it lies far out
    doubtful: dict[float, list[int]]
    by_column: dict[int, tuple[float, ...]]  # the sure codes, also for columns in which they may yet occur

    def __bool__(self) -> bool:
        return bool(self.sure or self.doubtful)

    def alerts(self) -> Iterator[str]:
        for code, cells in self.sure.items():
            yield (
                Note(
                    "{}, and was taken as a missing cell ({:,} in all). To keep it as a number, give "
                    "{na_values=[]}.",
                    self._far(code),
                    sum(cells.values()),
                )
            )
        for code, columns in self.doubtful.items():
            yield (
                Note(
                    "{} stands apart from the other values of {}, but was read as a number. If it marks a "
                    "missing cell, give {na_values=?}.",
                    _shown(code),
                    self._named(columns),
                    [literal_eval(_shown(value)) for value in sorted({*self.sure, code})],
                )
            )

    def overruled(self) -> Iterator[str]:
        for code in self.sure:
            yield Note("{}, but was read as a number because it is not in {na_values}.", self._far(code))

    def _far(self, code: float) -> str:
        return Note("{} lies far outside the other values of {}", _shown(code), self._named(self.sure[code]))

    def _named(self, columns: Mapping[int, int] | list[int]) -> str:
        return Note("{!n:4}", [self.names[j] for j in columns])


def _shown(code: float) -> str:
    """Without the digits that single precision adds to -99.9."""
    return f"{code:.7g}" if is_code_like(code) else f"{code:.15g}"


def suspects(census: Census) -> Flags:
    """The columns whose lowest or highest value looks like a code, or is that of another column too."""
    ends = census.ends
    uses = Counter(ends.ravel().tolist())
    is_shared = [
        [uses[end] > 1 and abs(end) > ANY_NUMBER or is_code_like(end) for end in side] for side in ends
    ]
    return np.any(is_shared & np.isfinite(ends), axis=0)


class _Sighting(NamedTuple):
    """A value that stands apart in one column."""

    distance: float  # as in `_distance`
    n_cells: int
    nearest: float  # of the column's other values


def find_codes(counts: Mapping[int, Counts], census: Census, names: Names) -> FoundCodes:
    """`counts` are those of the suspects, with at least `ENDS` values at each end."""
    uses = Counter(value for levels, _ in counts.values() for value in levels.tolist())
    apart: dict[float, dict[int, _Sighting]] = {}
    low, high = census.low.copy(), census.high.copy()
    for j, (levels, sizes) in counts.items():
        rest = _core(levels, sizes, uses)
        low[j], high[j] = rest[0], rest[-1]
        for value, size in zip(levels.tolist(), sizes.tolist()):
            if not low[j] <= value <= high[j]:
                nearest = low[j] if value < low[j] else high[j]
                apart.setdefault(value, {})[j] = _Sighting(_distance(value, rest), size, nearest)
    sure, doubtful = {}, {}
    by_column: dict[int, tuple[float, ...]] = {}
    for value, seen in sorted(apart.items()):
        if _is_sure(value, list(seen.values()), uses[value]):
            sure[value] = {j: one.n_cells for j, one in seen.items() if one.distance}
            is_out = np.maximum(low - value, value - high) > FAR * (high - low)
            for j in {*sure[value], *(j for j in np.flatnonzero(is_out).tolist() if j not in seen)}:
                by_column[j] = (*by_column.get(j, ()), value)
        left = [j for j in seen if j not in sure.get(value, ())]
        if left and (value in sure or _is_worth_a_word(value, list(seen.values()), uses[value])):
            doubtful[value] = left
    return FoundCodes(names, sure, doubtful, by_column)


def _core(levels: Floats, sizes: NDArray[np.intp], uses: Counter[float]) -> Floats:
    """The values that are left without the possible codes at either end."""
    levels, sizes = levels[np.isfinite(levels)], sizes[np.isfinite(levels)]
    if len(levels) < 3:
        return levels if len(levels) else np.zeros(1)
    like = np.array([is_code_like(value) for value in levels])
    possible = like | np.array([value != 0 and uses[value] > 1 for value in levels])
    lows, highs = (min(int(np.argmin([*side, False])), ENDS // 2) for side in (possible, possible[::-1]))
    best, steps = levels, np.diff(levels)
    is_gap = np.concatenate([[True], steps > steps.min(), [True]])  # before each value, and after the last
    for below in np.flatnonzero(is_gap[: lows + 1]).tolist():
        for above in np.flatnonzero(is_gap[::-1][: highs + 1]).tolist():
            rest = levels[below : len(levels) - above]
            outside = [*range(below), *range(len(levels) - above, len(levels))]
            is_usual = (
                like[outside].all() or len(rest) > 2 * len(outside) or 2 * sizes[outside].sum() < sizes.sum()
            )
            if (
                is_usual
                and 1 < len(rest) < len(best)
                and all(_stands_apart(levels[i], like[i], rest) for i in outside)
            ):
                best = rest
    return best


def _stands_apart(value: float, is_like: bool, rest: Floats) -> bool:
    if not is_like:
        return _distance(value, rest) >= ANY_NUMBER
    nearest = rest[: ENDS // 2] if value < rest[0] else rest[-ENDS // 2 :]
    return _distance(value, rest) > 0 or _gap(value, rest) > np.diff(nearest).max()


def _gap(value: float, rest: Floats) -> float:
    return float(max(rest[0] - value, value - rest[-1]))


def _distance(value: float, rest: Floats) -> float:
    """In ranges of the rest, or 0 if it is not far."""
    gap, span, steps = _gap(value, rest), rest[-1] - rest[0], np.diff(rest)
    if gap < LEAST_STEPS * steps.min():
        return 0.0
    if 0 < value < 10 and (steps != 1).any() and gap < VERY_FAR * span:  # scored 0, 1, 3, 9
        return 0.0
    return max(gap / span, FAR) if is_far(value, rest[0], rest[-1]) else 0.0


def is_far(value: float, low: float, high: float) -> bool:
    """From values between these ends. No amount or score is negative."""
    return bool(value <= -7 and low >= 0 or max(low - value, value - high) > FAR * (high - low))


def _is_sure(value: float, seen: list[_Sighting], uses: int) -> bool:
    """`uses` counts the suspects that hold the value at all."""
    far = [one for one in seen if one.distance]
    if abs(value) > 10 and sum(one.distance >= VERY_FAR for one in far) > 1:
        return True
    if len(far) < 2 or len(seen) < NEARLY_ALL * uses or sum(one.n_cells for one in far) < FEWEST_CELLS:
        return False
    # The 9 of a skewed nine-point scale is rare, and below it each column stops somewhere else.
    is_one_scale = len(far) == uses > 2 and len({one.nearest for one in far}) == 1
    return not 0 < value < 10 or is_one_scale or sum(one.n_cells for one in far) >= FEWEST_CELLS * len(far)


def _is_worth_a_word(value: float, seen: list[_Sighting], uses: int) -> bool:
    if not is_code_like(value):
        return False
    if any(one.distance >= VERY_FAR for one in seen) and abs(value) > 10:
        return True
    if sum(one.n_cells for one in seen) < FEWEST_CELLS * len(seen):
        return False
    if 0 < value < 10:
        return len(seen) >= max(2, NEARLY_ALL * uses)
    return any(one.distance for one in seen) or len(seen) > max(1, uses / 2)
