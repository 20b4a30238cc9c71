"""Array types, and steps on small matrices where numpy's own checks take longer than the arithmetic."""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgesv

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

LARGEST_KEPT = 100  # a larger identity is quick to make, beside what is done with it


def identity(size: int) -> Floats:
    """Not to be written to."""
    return _kept_identity(size) if size <= LARGEST_KEPT else np.eye(size)


@cache
def _kept_identity(size: int) -> Floats:
    matrix = np.eye(size)
    matrix.flags.writeable = False
    return matrix


@lru_cache(maxsize=16)
def upper_entries(size: int, offset: int = 0) -> tuple[Indices, Indices]:
    """`np.triu_indices`. Not to be written to."""
    rows, columns = np.triu_indices(size, offset)
    rows.flags.writeable = columns.flags.writeable = False
    return rows, columns


def block(matrix: Floats, rows: Indices | list[int], columns: Indices | list[int]) -> Floats:
    return matrix.take(rows, axis=0).take(columns, axis=1)


def inverse(matrix: Floats) -> Floats:
    """Of a matrix that is known to have one."""
    return dgesv(matrix, identity(len(matrix)))[2]


def inverses_among(matrix: Floats, sets: Flags) -> Floats:
    """For each row of flags, the inverse of the block that they mark, with zeros around it."""
    both = sets[:, :, None] & sets[:, None]
    return np.asarray(np.linalg.inv(np.where(both, matrix, np.eye(len(matrix)))) * both)
