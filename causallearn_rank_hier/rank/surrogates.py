"""Rank questions about covers, answered through measured surrogates (the paper's Theorem 2).

A surrogate is a tuple of integers. Those below the number of columns are columns. `SampleRanks`
gives higher numbers to weighted sums of columns, so that a cover of size k is k variates, however
many descendants it has. `PluggedRanks` serves a user's own test, which knows only columns.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, combinations
from numbers import Real
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dsygv
from scipy.special import ndtri

from ..support.matrices import Floats, Indices, block, identity
from . import kernel

Surrogate = tuple[int, ...]
Question = tuple[Surrogate, Surrogate, int]  # is the rank of left against right at most this?

NEAR_SIDE = 16  # against many more variates than this, a test has little power
WIDE_SIDE = 28
BATCH = 20_000


def joined(parts: Sequence[Surrogate]) -> Surrogate:
    return tuple(chain.from_iterable(parts))


class Ranks(Protocol):
    """What the search asks. `screen`, `dependent` and `closeness` refer to the last `activate`."""

    n_columns: int
    n: float

    def covariance(self, variates: Surrogate) -> Floats | None:
        """Of these surrogates, if there are data behind the test."""

    def activate(self, active: Sequence[Surrogate]) -> None: ...

    def closeness(self) -> Floats | None:
        """How near each two active variables are, if that is known."""

    def dependent(self, alpha: float) -> NDArray[np.bool_]:
        """Which pairs of active variables reject rank 0."""

    def screen(self, sets: Indices, rank: int, alpha: float) -> Floats:
        """P-values for each set of active variables, all of one total size, against the rest."""

    def pvalues(self, questions: Sequence[Question], alpha: float) -> Floats: ...

    def combine(self, parts: Sequence[Surrogate], size: int) -> Surrogate:
        """The surrogate of a cover of this size above these parts."""


class SampleRanks:
    """Answers from a correlation matrix, in batches."""

    def __init__(self, corr: Floats, n: float) -> None:
        self.n, self.n_columns = n, len(corr)
        self._corr = corr
        self._count = len(corr)
        self._weights = np.eye(len(corr))  # a row for each variate
        self._cross = corr.copy()  # its covariance with each column
        self._noise_precisions: dict[Surrogate, Floats] = {}
        self._combined: dict[tuple[tuple[Surrogate, ...], int], Surrogate] = {}
        self._place: dict[Surrogate, slice] = {}

    def _covariance(self, variates: Indices) -> Floats:
        if max(variates.tolist()) < self.n_columns:
            return block(self._corr, variates, variates)
        return self._cross.take(variates, axis=0) @ self._weights.take(variates, axis=0).T

    def covariance(self, variates: Surrogate) -> Floats:
        return self._covariance(np.array(variates))

    def activate(self, active: Sequence[Surrogate]) -> None:
        sizes = np.array([len(part) for part in active])
        self._starts = np.cumsum(sizes) - sizes
        self._place = {part: slice(i, i + len(part)) for part, i in zip(active, self._starts.tolist())}
        offsets = np.arange(sizes.max())
        self._variates_of = np.where(offsets < sizes[:, None], self._starts[:, None] + offsets, -1)
        self._active = self._covariance(np.array(joined(active)))
        inverse = np.linalg.inv(self._active)
        self._precision: Floats = np.asarray((inverse + inverse.T) / 2, dtype=float)
        self._squared = _squared_correlations(self._active)
        self._near = np.maximum(self._squared, _squared_correlations(self._precision))

    def _by_variable(self, matrix: Floats) -> Floats:
        return np.maximum.reduceat(np.maximum.reduceat(matrix, self._starts, 0), self._starts, 1)

    def closeness(self) -> Floats:
        return self._by_variable(self._near)

    def dependent(self, alpha: float) -> NDArray[np.bool_]:
        # Any one pair links two blocks, so the level is shared out among the pairs.
        pairs = max(len(self._active) * (len(self._active) - 1) // 2, 1)
        critical = np.tanh(-ndtri(alpha / pairs / 2) / np.sqrt(max(self.n - 3, 1.0)))
        return self._by_variable(self._squared) > critical**2

    def screen(self, sets: Indices, rank: int, alpha: float) -> Floats:
        padded = self._variates_of[sets].reshape(len(sets), -1)
        left = padded[padded >= 0].reshape(len(sets), -1)
        chunks = [left[i : i + BATCH] for i in range(0, len(left), BATCH)]
        return np.concatenate([self._screen(chunk, rank, alpha) for chunk in chunks])

    def _screen(self, left: Indices, rank: int, alpha: float) -> Floats:
        p, q = left.shape[1], len(self._active) - left.shape[1]
        if q <= rank:
            return np.ones(len(left))
        terms = kernel.against_rest(self._active, self._precision, left)
        # The kernel's rounding error grows with the conditioning, and a huge n would show it.
        inflation = (self._active.diagonal() * self._precision.diagonal()).max()
        rounding = 16 * np.finfo(float).eps * inflation * len(self._active)
        pvalues = kernel.pvalues(np.maximum(terms - rounding, 0), self.n, p, q, rank)
        kept = np.flatnonzero(pvalues > alpha)
        if len(kept) and (q > WIDE_SIDE or rounding * self.n > 1):
            width = NEAR_SIDE if q > WIDE_SIDE else q
            nearness = self._near[left[kept]].max(axis=1)
            np.put_along_axis(nearness, left[kept], -1.0, axis=1)
            right = np.argpartition(-nearness, width - 1, axis=1)[:, :width]
            near = kernel.pvalues(kernel.between(self._active, left[kept], right), self.n, p, width, rank)
            pvalues[kept] = near
        return pvalues

    def pvalues(self, questions: Sequence[Question], alpha: float) -> Floats:
        result = np.ones(len(questions))
        if not questions:
            return result
        used = np.array(sorted({v for left, right, _ in questions for v in left + right}))
        covariance = self._covariance(used)
        shapes = defaultdict(list)
        for i, (left, right, rank) in enumerate(questions):
            shapes[len(left), len(right), rank].append(i)
        for (p, q, rank), rows in shapes.items():
            if min(p, q) > rank:
                both = np.searchsorted(used, [questions[i][0] + questions[i][1] for i in rows])
                terms = kernel.between(covariance, both[:, :p], both[:, p:])
                result[rows] = kernel.pvalues(terms, self.n, p, q, rank)
        return result

    def combine(self, parts: Sequence[Surrogate], size: int) -> Surrogate:
        """The leading components of the parts, each part scaled to unit noise.

        Canonical variates would chase chance correlations with the other side of later tests.
        """
        variates = joined(parts)
        if len(variates) <= size:
            return variates
        key = (tuple(parts), size)
        if key not in self._combined:
            rows = np.array(variates)
            precision, start = np.zeros((len(rows), len(rows))), 0
            for part in parts:
                precision[start : start + len(part), start : start + len(part)] = self._noise_precision(part)
                start += len(part)
            vectors = dsygv(self._covariance(rows), precision, itype=3)[1]
            self._combined[key] = self._add(rows, vectors[:, -size:])
        return self._combined[key]

    def _noise_precision(self, part: Surrogate) -> Floats:
        """A part's noise is what the other active variables could not predict when it was placed."""
        if part not in self._noise_precisions:
            if part not in self._place:
                return identity(len(part))
            self._noise_precisions[part] = self._precision[self._place[part], self._place[part]].copy()
        return self._noise_precisions[part]

    def _add(self, rows: Indices, weights: Floats) -> Surrogate:
        start, self._count = self._count, self._count + weights.shape[1]
        if self._count > len(self._weights):
            spare = np.zeros((self._count, self.n_columns))
            self._weights, self._cross = np.vstack([self._weights, spare]), np.vstack([self._cross, spare])
        self._weights[start : self._count] = weights.T @ self._weights.take(rows, axis=0)
        self._cross[start : self._count] = weights.T @ self._cross.take(rows, axis=0)
        return tuple(range(start, self._count))


def _squared_correlations(matrix: Floats) -> Floats:
    return matrix**2 / np.outer(matrix.diagonal(), matrix.diagonal())


class PluggedRanks:
    """Answers from an object with `test(pcols, qcols, r, alpha)` or `pvalue(A, B, r)`."""

    def __init__(self, rank_test: Any, columns: Sequence[int], corr: Floats | None, n: float) -> None:
        """`columns[i]` is the test's index for the search's column `i`."""
        self.n, self.n_columns, self._corr = n, len(columns), corr
        self._test, self._columns = rank_test, columns
        self._answers: dict[tuple[Surrogate, Surrogate, int, float], float] = {}

    def covariance(self, variates: Surrogate) -> Floats | None:
        return None if self._corr is None else self._corr[np.ix_(variates, variates)]

    def activate(self, active: Sequence[Surrogate]) -> None:
        self._active = active

    def closeness(self) -> None:
        return None

    def dependent(self, alpha: float) -> NDArray[np.bool_]:
        pairs = list(combinations(range(len(self._active)), 2))
        level = alpha / max(len(pairs), 1)
        result = np.eye(len(self._active), dtype=bool)
        for i, j in pairs:
            result[i, j] = result[j, i] = self._ask(self._active[i], self._active[j], 0, level) <= level
        return result

    def screen(self, sets: Indices, rank: int, alpha: float) -> Floats:
        def side(chosen: list[int], inside: bool) -> Surrogate:
            return joined([part for i, part in enumerate(self._active) if (i in chosen) == inside])

        return self.pvalues([(side(row, True), side(row, False), rank) for row in sets.tolist()], alpha)

    def pvalues(self, questions: Sequence[Question], alpha: float) -> Floats:
        return np.array([self._ask(*question, alpha) for question in questions], dtype=float)

    def combine(self, parts: Sequence[Surrogate], size: int) -> Surrogate:
        return joined(parts)

    def _ask(self, left: Surrogate, right: Surrogate, rank: int, alpha: float) -> float:
        if min(len(left), len(right)) <= rank:
            return 1.0
        key = (tuple(sorted(left)), tuple(sorted(right)), rank, alpha)
        if key not in self._answers:
            a, b = (sorted(self._columns[i] for i in side) for side in (left, right))
            if not hasattr(self._test, "test"):
                answer = self._pvalue(a, b, rank)
            elif not self._verdict(a, b, rank, alpha):
                answer = 0.0
            elif hasattr(self._test, "pvalue"):  # the verdict stands; the p-value only ranks it
                answer = max(alpha + 1e-8, self._pvalue(a, b, rank))
            else:
                answer = 1.0
            self._answers[key] = answer
        return self._answers[key]

    def _pvalue(self, a: list[int], b: list[int], rank: int) -> float:
        answer = self._test.pvalue(a, b, rank)
        if not isinstance(answer, Real) or not 0 <= float(answer) <= 1:
            raise ValueError(f"rank_test.pvalue({a}, {b}, {rank}) gave {answer!r}. It must lie from 0 to 1.")
        return float(answer)

    def _verdict(self, a: list[int], b: list[int], rank: int, alpha: float) -> bool:
        answer = self._test.test(a, b, rank, alpha)
        if answer not in (True, False):
            raise ValueError(
                f"rank_test.test({a}, {b}, {rank}, {alpha:g}) gave {answer!r}. "
                "It must give True if the rank is not rejected, and False if it is."
            )
        return bool(answer)
