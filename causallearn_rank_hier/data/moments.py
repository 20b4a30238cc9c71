"""Means and covariances in one stable pass over blocks of rows."""

from __future__ import annotations

import mmap
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.matrices import Floats
from .checks import Names, refuse_columns, to_correlation

BLOCK_CELLS = 1_000_000


def row_blocks(values: NDArray[Any]) -> Iterator[NDArray[Any]]:
    step = max(BLOCK_CELLS // values.shape[1], 1000)
    for start in range(0, len(values), step):
        yield values[start : start + step]
        _release_pages(values)


def _release_pages(values: NDArray[Any]) -> None:
    """Keep a mapped file from piling up in resident memory as it is read."""
    # A copy-on-write map keeps its owner's edits in those very pages.
    if isinstance(values, np.memmap) and values.mode != "c" and hasattr(mmap, "MADV_DONTNEED"):
        owner: Any = values
        while isinstance(owner, np.ndarray):
            owner = owner.base
        if isinstance(owner, mmap.mmap):
            owner.madvise(mmap.MADV_DONTNEED)


class Moments:
    """Each block is centred on its own mean and then merged, so large offsets cost no precision."""

    def __init__(self, origin: Floats, unit: Floats) -> None:
        """Measured from one of its own values, a constant column is exactly zero."""
        self.count = 0
        self._origin, self._unit = origin, unit
        self._mean = np.zeros(len(origin))
        self._scatter = np.zeros((len(origin), len(origin)))

    def including(self, values: NDArray[Any]) -> Moments:
        """With these rows too, which must be finite."""
        merged = self
        for block in row_blocks(values):
            part = Moments(self._origin, self._unit)
            shifted = np.subtract(block, self._origin, dtype=float, subok=False)
            shifted /= self._unit
            part.count, part._mean = len(block), np.ones(len(block)) @ shifted / len(block)
            shifted -= part._mean
            part._scatter = shifted.T @ shifted
            merged += part
        return merged

    def __add__(self, other: Moments) -> Moments:
        if not self.count or not other.count:
            return self if self.count else other
        merged, step = Moments(self._origin, self._unit), other._mean - self._mean
        merged.count = self.count + other.count
        merged._mean = self._mean + step * (other.count / merged.count)
        merged._scatter = np.outer(step, step * (self.count * other.count / merged.count))
        merged._scatter += self._scatter
        merged._scatter += other._scatter
        return merged

    def centre(self) -> Floats:
        return self._origin + self._mean * self._unit

    def spread(self) -> Floats:
        return np.sqrt(np.diag(self._scatter) / self.count) * self._unit

    def correlation(self, names: Names) -> Floats:
        check_varying(names, self.centre(), self.spread())
        return to_correlation(self._scatter)


def safe_unit(low: Floats, high: Floats) -> Floats:
    """A divisor for each column under which squares neither overflow nor vanish."""
    return np.where(high > low, high - low, 1.0)


def check_varying(names: Names, centre: Floats, spread: Floats) -> None:
    only_rounding = spread <= 2 * np.finfo(float).eps * np.abs(centre)
    remedy = "They carry no information: drop them. If they are tick boxes, fill their gaps with 0."
    refuse_columns(names, only_rounding, "Constant columns", remedy)
