"""What is known of each row besides its values, and how such rows are drawn again."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from ...support.matrices import Floats

Codes = NDArray[np.intp]
MANY_GROUPS = 30  # the customary least number of clusters for a bootstrap of whole ones


@dataclass(frozen=True, eq=False)
class Design:
    """Each array has an entry for each row, or is None if the study has no such thing."""

    weights: Floats | None = None
    groups: Codes | None = None
    subjects: Codes | None = None
    series: Codes | None = None  # the rows of one series follow from one another
    times: Codes | None = None  # as in `Timing`; the blocks of a resample keep theirs
    are_counts: bool = False  # whether the weights are numbers of people
    n_lags: int = 0  # if that is settled already

    def __bool__(self) -> bool:
        return bool(self._arrays)

    @property
    def _arrays(self) -> dict[str, NDArray[Any]]:
        own = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: array for name, array in own.items() if isinstance(array, np.ndarray)}

    @property
    def predicts(self) -> bool:
        """Whether a part of each row is taken out."""
        return self.groups is not None or self.series is not None

    @property
    def shares(self) -> Floats | None:
        """The weights at a mean of 1."""
        if self.weights is None:
            return None
        scaled = self.weights / self.weights.max()
        return scaled / scaled.mean()

    def people(self, n_rows: int) -> int:
        return round(self.weights.sum()) if self.are_counts and self.weights is not None else n_rows

    def of_rows(self, rows: NDArray[Any]) -> Design:
        taken: dict[str, Any] = {name: array[rows] for name, array in self._arrays.items()}
        return replace(self, **taken)

    def resampled(self, n_rows: int, rng: np.random.Generator) -> tuple[Codes, Design]:
        """Rows drawn with replacement, whole units at a time. A unit that is drawn twice counts as two."""
        if self.are_counts and self.weights is not None:
            counts = rng.multinomial(self.people(n_rows), self.weights / self.weights.sum())
            rows = np.flatnonzero(counts)
            return rows, replace(self, weights=counts.astype(float)).of_rows(rows)
        kind, units = self._units(n_rows)
        if units is None:
            rows = rng.integers(n_rows, size=n_rows)
            return rows, self.of_rows(rows)
        members = members_of(units)
        drawn = [members[unit] for unit in rng.integers(len(members), size=len(members))]
        rows, copies = np.concatenate(drawn), np.repeat(np.arange(len(drawn)), list(map(len, drawn)))
        design = self.of_rows(rows)
        if design.groups is not None and _lie_inside(self.groups, units):
            design = replace(design, groups=renumbered(copies * (design.groups.max() + 1) + design.groups))
        relabelled: dict[str, Any] = {kind: copies}
        return rows, replace(design, **relabelled)

    def _units(self, n_rows: int) -> tuple[str, Codes | None]:
        if self.series is not None:
            # Each block spends its first rows on the past of the others, so blocks are long.
            blocks = places_in(self.series) // max(2 * isqrt(n_rows), 4 * self.n_lags)
            return "series", renumbered(self.series * (blocks.max() + 1) + blocks)
        if self.subjects is not None:
            return "subjects", self.subjects
        is_many = self.groups is not None and len(np.unique(self.groups)) >= MANY_GROUPS
        return "groups", self.groups if is_many else None


def renumbered(codes: Codes) -> Codes:
    return np.unique(codes, return_inverse=True)[1].ravel()


def members_of(codes: Codes) -> list[Codes]:
    """The rows of each code, in their order."""
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(renumbered(codes)))[:-1])


def places_in(codes: Codes) -> Codes:
    """For each row, the number of rows before it that have its code."""
    order, places = np.argsort(codes, kind="stable"), np.empty_like(codes)
    places[order] = np.arange(len(codes)) - np.searchsorted(codes[order], codes[order])
    return places


def sums_by(codes: Codes, values: NDArray[Any]) -> Floats:
    """A row for each code from 0 to the largest."""
    return np.asarray(csr_matrix((np.ones(len(codes)), (codes, np.arange(len(codes))))) @ values)


def weighted(values: NDArray[Any], weights: Floats | None) -> Floats:
    return values if weights is None else values * weights[:, None]


def _lie_inside(groups: Any, units: Codes) -> bool:
    return len(np.unique(groups * (units.max() + 1) + units)) == len(np.unique(groups))
