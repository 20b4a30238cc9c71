"""Means and covariances in one stable pass over blocks of rows."""

from __future__ import annotations

import mmap
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .checks import Floats, Names, refuse_columns, to_correlation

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

    def __init__(self, names: Names) -> None:
        self.names = names
        self.count = 0
        self._origin = np.zeros(len(names))
        self._unit = np.ones(len(names))
        self._mean = np.zeros(len(names))
        self._scatter = np.zeros((len(names), len(names)))

    def add(self, values: NDArray[Any]) -> bool:
        """Take in the rows. False if some cell is NaN or infinite; the sums are then of no use."""
        for block in row_blocks(values):
            if not np.isfinite(block).all():
                return False
            if not self.count:
                self._origin = np.array(block[0], float)
            # Measured from a row of the data, a constant column is exactly zero.
            shifted = np.subtract(block, self._origin, dtype=float, subok=False)
            if not self.count:
                self._unit = safe_unit(shifted)
            shifted /= self._unit
            mean = np.ones(len(block)) @ shifted / len(block)
            shifted -= mean
            step, total = mean - self._mean, self.count + len(block)
            self._scatter += shifted.T @ shifted
            self._scatter += np.outer(step, step * (self.count * len(block) / total))
            self._mean += step * (len(block) / total)
            self.count = total
        return True

    def centre(self) -> Floats:
        return self._origin + self._mean * self._unit

    def spread(self) -> Floats:
        return np.sqrt(np.diag(self._scatter) / self.count) * self._unit

    def correlation(self) -> Floats:
        check_varying(self.names, self.centre(), self.spread())
        return to_correlation(self._scatter)


def safe_unit(values: Floats) -> Floats:
    """A divisor for each column under which squares neither overflow nor vanish."""
    size = np.ones(len(values)) @ np.abs(values) / len(values)
    return np.where(size > 0, size, 1.0)


def check_varying(names: Names, centre: Floats, spread: Floats) -> None:
    only_rounding = spread <= 2 * np.finfo(float).eps * np.abs(centre)
    refuse_columns(names, only_rounding, "Constant columns", "They carry no information: drop them.")
