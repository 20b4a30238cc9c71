"""Columns that were computed from others: scale totals and means, rounded or not, and copies."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from ...support.matrices import Floats
from ...support.notes import DROP, refusal
from ...support.text import listing
from ..checks import MOST_CANCELLING, SINGULAR, Names, same_sum_error
from ..ordinal import MAX_LEVELS
from .same_sum import are_shares, has_same_sum

SAMPLED_ROWS = 2000  # a total holds in every row, so more would only cost time
SPARE_ROWS = 20  # beyond the number of columns, so that few-valued columns do not coincide by chance
SUSPECTS = 10  # the best predicted columns, of which one must be a total for the search to go on
RIDGE = 1e-9  # lets a matrix with exact totals be inverted
MOST_ITEMS = 300
# The squared t of an item in its total. Coarse rounding can lower it, or raise that of other items.
NEEDED = (16, 5, 100)
ROUNDING_MARGIN = 2  # times the variance that rounding gives on average
FINE = 0.01  # up to this share of its variance, a column's rounding cannot hide noise of its own
NAMED_FIT = 0.95  # how well its items predict a total that has slips, or was computed around gaps
_TOTAL_NAME = re.compile(r"(?<![a-z])(total|tot|sum|mean|avg|average|score|scale|index)s?(?![a-z])")


@dataclass(frozen=True)
class Derived:
    column: int
    parts: tuple[int, ...]
    kind: Literal["total", "reversed copy", "duplicate", "collinear", "same sum"]
    is_exact: bool

    def describe(self, names: Sequence[str]) -> str:
        subject, parts = repr(names[self.column]), listing((names[j] for j in self.parts), 30)
        if len(self.parts) == 1:
            return f"{subject} is a duplicate of {parts}, up to scale"
        return f"{subject} is{'' if self.is_exact else ', up to rounding,'} a weighted sum of {parts}"


def refuse_derived(derived: Sequence[Derived], names: Names) -> None:
    for found in derived:
        if found.kind == "same sum":
            raise same_sum_error([names[j] for j in sorted((found.column, *found.parts))])
    if derived:
        findings = [found.describe(names) for found in derived[:3]]
        if len(derived) > 3:
            findings.append(f"likewise {listing((names[found.column] for found in derived[3:]), 100)}")
        raise refusal(
            "Collinear columns make the correlation matrix singular or nearly so, not positive definite: "
            "{}. Drop each duplicate or total score and keep the items.",
            "; ".join(findings),
            code=DROP,
        )


def find_derived(values: NDArray[Any], names: Names) -> list[Derived]:
    """In the order of the columns. What they were computed from is left, and holds nothing of the kind."""
    count = min(len(values), max(SAMPLED_ROWS, 3 * len(names)))
    if count <= SPARE_ROWS:
        return []
    sampled = values if count == len(values) else values[np.linspace(0, len(values) - 1, count).astype(int)]
    search = _Search(np.asfortranarray(sampled, float), names)  # it works column by column
    found: list[Derived] = []
    while more := list(search.among_suspects()):
        found += more
    return sorted(found, key=lambda derived: derived.column)


class _Search:
    def __init__(self, rows: Floats, names: Names) -> None:
        self._names, self._recorded, self._observed = names, rows, np.isfinite(rows)
        self._named = np.array([_is_named_like_total(name) for name in names])
        first = rows[self._observed.argmax(axis=0), np.arange(len(names))]
        shifted = np.where(self._observed, rows - np.where(np.isfinite(first), first, 0), 0.0)
        size = np.abs(shifted).max(axis=0)
        self._left = size > 0
        self._unit = np.where(self._left, size, 1.0)
        self._rows = shifted / self._unit  # a recorded difference of 1 is `1 / unit` here
        self._step = _last_digit(np.where(self._observed, rows, 0.0)) / self._unit
        self._levels = np.full(len(names), MAX_LEVELS + 1)
        for j in np.flatnonzero(self._step):
            self._levels[j] = min(len(np.unique(self._rows[self._observed[:, j], j])), MAX_LEVELS + 1)
        mean = self._rows.sum(axis=0) / np.maximum(self._observed.sum(axis=0), 1)
        filled = np.where(self._observed, self._rows - mean, 0.0)
        products = filled.T @ filled
        length = np.where(self._left, np.sqrt(products.diagonal()), 1.0)
        self._spread = length / np.sqrt(np.maximum(self._observed.sum(axis=0), 1))
        self._corr = products / np.outer(length, length)

    def among_suspects(self) -> Iterator[Derived]:
        columns = np.flatnonzero(self._left)
        if len(columns) < 2:
            return
        precision = _inverse(self._corr[np.ix_(columns, columns)])
        order = np.argsort(-precision.diagonal().round(6), kind="stable")
        is_complete = self._observed.all()
        for i in order[:SUSPECTS]:
            slopes = precision[i] / (self._spread * self._unit)[columns]
            if found := self._same_sum(columns[np.abs(slopes - slopes[i]) < slopes[i] / 2]):
                self._left[found.column] = False
                yield found
                return
            if is_complete and not self._is_determined(
                precision[i] / precision[i, i], precision[i, i], columns
            ):
                continue
            closeness = np.abs(precision[i]) / np.sqrt(precision.diagonal())
            closeness[i] = np.inf
            if found := self._explain(columns[np.argsort(-closeness)[: MOST_ITEMS + 1]]):
                self._left[found.column] = False
                yield found
                return
        for j in columns.tolist():
            if self._named[j] and (found := self._explain_by_name(j)):
                self._left[j] = False
                yield found

    def _same_sum(self, members: NDArray[np.intp]) -> Derived | None:
        """A reversed total has the same sum with its items too, but it varies more than all of them."""
        if len(members) < 3 or len(rows := self._centred(members)) < 2 * len(members) + SPARE_ROWS:
            return None
        unit = self._unit[members] / self._unit[members].max()
        variances = (rows * unit).var(axis=0)
        is_total = (
            variances.sum() <= (1 + MOST_CANCELLING) * variances.max() or sum(self._named[members]) == 1
        )
        if is_total and not are_shares(self._recorded[:, members]):
            return None
        if not has_same_sum(rows * unit, self._step[members] * unit):
            return None
        return Derived(int(members[0]), tuple(members[1:].tolist()), "same sum", False)

    def _is_determined(self, weights: Floats, precision: float, columns: NDArray[np.intp]) -> bool:
        """In complete rows, the residual of a derived column is no more than everything's rounding."""
        steps = self._step[columns] * (self._levels[columns] > 2)  # two values are no rounded total
        rounding = ((weights * steps / self._spread[columns]) ** 2).sum() / 12
        return bool(1 / precision < ROUNDING_MARGIN * rounding + 100 * RIDGE)

    def _explain(self, closest: NDArray[np.intp]) -> Derived | None:
        """Look for a relation between the first column and those after it, where all of them are observed."""
        complete = np.logical_and.accumulate(self._observed[:, closest], axis=1).sum(axis=0)
        closest = closest[complete >= 2 * np.arange(len(closest)) + SPARE_ROWS]
        if len(closest) < 2:
            return None
        rows = self._centred(closest)
        # Within some of the rows, two rare answers can coincide by chance.
        varies = (rows != np.median(rows, axis=0)).sum(axis=0) >= SPARE_ROWS // 2
        if not varies[0] or varies.sum() < 2:
            return None
        closest, corr = closest[varies], _correlations(rows[:, varies])
        precision = _inverse(corr)[0]
        if not self._is_determined(precision / precision[0], precision[0], closest):
            return None
        for needed in NEEDED:
            members = closest[_needed(corr, len(rows), needed)]
            if len(members) > 1 and (found := self._verified(np.sort(members))):
                return found
        return None

    def _verified(self, members: NDArray[np.intp]) -> Derived | None:
        if found := self._same_sum(members):
            return found
        rows = self._centred(members)
        at, stands_out = self._likeliest_total(members, rows)
        column, parts = int(members[at]), np.delete(members, at)
        total, items = rows[:, at], np.delete(rows, at, axis=1)
        weights = np.linalg.lstsq(items / items.std(axis=0), total / total.std(), rcond=None)[0]
        slopes, own = weights * total.std() / items.std(axis=0), tuple(parts.tolist())
        is_sum = self._levels[column] > 2 and (stands_out or weights @ weights <= MOST_CANCELLING)
        if np.var(total - items @ slopes) >= SINGULAR * total.var():
            is_total = is_sum and len(parts) > 1 and self._is_rounded_sum(column, parts, total, items, slopes)
            return Derived(column, own, "total", False) if is_total else None
        if len(parts) == 1:
            return Derived(column, own, "duplicate" if weights[0] > 0 else "reversed copy", True)
        is_same_sum = (weights < 0).all()  # in other units
        return Derived(column, own, "total" if is_sum else "same sum" if is_same_sum else "collinear", True)

    def _likeliest_total(self, members: NDArray[np.intp], rows: Floats) -> tuple[int, bool]:
        """Its place among the members, and whether its name, its values or its sign single it out."""
        names = [self._names[j] for j in members]
        if len(members) == 2:  # a copy tends to have its original's name, and more
            return names.index(max(names, key=lambda name: (len(name), name))), False
        # A sum varies more than its parts, so it has the largest standardised coefficient.
        relation = np.linalg.eigh(_correlations(rows))[1][:, 0]
        sizes = np.abs(relation).round(6)
        is_finer = self._levels[members] > np.sort(self._levels[members])[-2]
        is_named = self._named[members]
        at = max(range(len(members)), key=lambda i: (is_finer[i], is_named[i], sizes[i], names[i]))
        if is_finer[at] or is_named[at] and sum(is_named) == 1:
            return at, True
        # Reversed items that were added as they stand cancel, but leave the total as the one unlike sign.
        unlike = np.flatnonzero(np.sign(relation) != np.sign(np.sign(relation).sum()))
        if len(members) > 3 and len(unlike) == 1 and 1 / sizes[at] ** 2 - 1 > MOST_CANCELLING:
            return int(unlike[0]), True
        return at, False

    def _is_rounded_sum(
        self, column: int, parts: NDArray[np.intp], total: Floats, items: Floats, slopes: Floats
    ) -> bool:
        """Only answers may have unequal weights. Among measurements, that would be a law and not a score."""
        plain_sum, sum_of_scores = (
            items @ (np.sign(slopes) * s) for s in (self._unit[parts], 1 / items.std(axis=0))
        )
        is_answers = (self._levels[parts] <= MAX_LEVELS).all()
        residual = min(
            _unexplained(total, own) for own in (plain_sum, items @ slopes if is_answers else sum_of_scores)
        )
        alone = min(_unexplained(total, item) for item in items.T)
        steps = np.where(self._levels > MAX_LEVELS, self._step, 0.0)  # an answer is not a rounded number
        rounding = ROUNDING_MARGIN * (steps[column] ** 2 + ((slopes * steps[parts]) ** 2).sum()) / 12
        if residual < min(rounding, FINE * total.var()) and alone > rounding:
            return True
        sizes = np.abs(slopes) / self._unit[parts]
        if sizes.max() > 2 * sizes.min():  # the plain sum would be little more than its widest part
            return False
        # Items that nearly always agree follow one another's sum too.
        return bool(alone * len(total) > SPARE_ROWS // 2 * self._step[column] ** 2) and _follows(
            total, plain_sum
        )

    def _explain_by_name(self, column: int) -> Derived | None:
        """Answers predict a column this well only if it is their total, or a very precise cause."""
        items = np.flatnonzero(self._left & (self._levels <= MAX_LEVELS) & ~self._named)
        items = items[np.argsort(-np.abs(self._corr[column, items]))][:MOST_ITEMS]
        spare = len(self._rows) - len(items)
        if len(items) < 2 or spare < SPARE_ROWS or self._levels[column] <= 2:
            return None
        members = np.append(column, items)
        corr = self._corr[np.ix_(members, members)] + RIDGE * np.eye(len(members))
        rounding = self._step[column] ** 2 / 12 / self._rows[self._observed[:, column], column].var()
        if len(self._rows) / spare / np.linalg.inv(corr)[0, 0] > 1 - NAMED_FIT + min(
            rounding, 2 * (1 - NAMED_FIT)
        ):
            return None
        parts = np.sort(members[_needed(corr, len(self._rows), NEEDED[0])][1:])
        return Derived(int(column), tuple(parts.tolist()), "total", False) if len(parts) > 1 else None

    def _centred(self, columns: NDArray[np.intp]) -> Floats:
        rows = self._rows[np.ix_(self._observed[:, columns].all(axis=1), columns)]
        return rows - rows.mean(axis=0) if len(rows) else rows


def _is_named_like_total(name: str) -> bool:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return bool(_TOTAL_NAME.search(name)) and len(name.split()) <= 4


def _needed(corr: Floats, n: int, needed: float) -> list[int]:
    """The first column, and those of the others that are left once each needless predictor is dropped."""
    _, pivots, rank, _ = lapack.dpstrf(corr[1:, 1:], tol=1e-11, lower=True)
    kept = np.sort(pivots[:rank])
    inverse = np.linalg.inv(corr[np.ix_(kept, kept)])
    weights = np.linalg.solve(corr[np.ix_(kept, kept)], corr[kept, 0])
    residual = max(1 - weights @ corr[kept, 0], SINGULAR)
    while len(kept):
        losses = weights**2 / inverse.diagonal()
        i = int(np.argmin(losses))
        if losses[i] > residual * max(needed / (n - len(kept)), 10 * (residual < 10 * SINGULAR)):
            break
        residual += losses[i]
        others, along = np.arange(len(kept)) != i, inverse[i] / inverse[i, i]
        weights = (weights - along * weights[i])[others]
        inverse, kept = (inverse - np.outer(along, inverse[i]))[np.ix_(others, others)], kept[others]
    return [0, *kept.tolist()]


def _follows(total: Floats, sums: Floats) -> bool:
    """Whether the total never falls as the sum rises, and equal sums have equal totals."""
    sums = (sums / np.abs(sums).max()).round(9)
    order = np.lexsort((total, sums))
    rises, is_tie = np.diff(total[order]), np.diff(sums[order]) == 0
    return bool((rises >= -1e-9).all() and (rises[is_tie] < 1e-9).all())


def _unexplained(total: Floats, predictor: Floats) -> float:
    predictor = predictor / np.abs(predictor).max()
    return float(np.var(total - predictor * (predictor @ total) / (predictor @ predictor)))


def _inverse(corr: Floats) -> Floats:
    return np.asarray(np.linalg.inv(corr + RIDGE * np.eye(len(corr))), float)


def _correlations(centred: Floats) -> Floats:
    unit = centred / np.linalg.norm(centred, axis=0)
    return unit.T @ unit


def _last_digit(rows: Floats) -> Floats:
    """0.1 for a column of numbers with one decimal, and so on; 0 for one at full precision."""
    step, size = np.zeros(rows.shape[1]), np.abs(rows).max(axis=0)
    for decimals in range(7):
        columns = np.flatnonzero((step == 0) & (size > 0.5 / 10**decimals) & (size < 1e12 / 10**decimals))
        for part in (rows[:8], rows):  # the first rows rule out most columns
            if len(columns):
                scaled = part[:, columns] * 10.0**decimals
                columns = columns[np.abs(scaled - scaled.round()).max(axis=0) < 1e-3]
        step[columns] = 10.0**-decimals
    return step
