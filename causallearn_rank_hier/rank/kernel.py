"""Canonical correlations of many splits at once, and the statistic that tests their rank.

Every function takes a correlation matrix, so no test reads the rows again. Index arrays have one
row per test. Correlations come back as `-log(1 - rho**2)`, largest first: those terms add up to
the statistic, and they keep their precision when `rho` is close to 0 or 1.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgesdd, dpotrf, dtrtrs
from scipy.special import chdtrc

from ..support.matrices import Flags, Floats, Indices, block, inverse


def transposed(stack: NDArray[np.floating]) -> NDArray[np.floating]:
    return stack.transpose(0, 2, 1)


def blocks(matrix: Floats, rows: Indices, columns: Indices) -> Floats:
    """The stack of `matrix[rows[i]][:, columns[i]]`."""
    return matrix[rows[:, :, None], columns[:, None, :]]


def against_rest(corr: Floats, precision: Floats, sets: Indices) -> Floats:
    """Each set against all the other columns, at a cost that depends on the set's size alone.

    The eigenvalues of `corr[A, A] @ precision[A, A]` are `1 / (1 - rho**2)`.
    """
    root = np.linalg.cholesky(blocks(corr, sets, sets))
    inflation = np.linalg.eigvalsh(transposed(root) @ blocks(precision, sets, sets) @ root)
    return np.log(np.maximum(inflation[:, ::-1], 1.0))


def flagged_against_rest(cov: Floats, is_in: Flags) -> Floats:
    """The same for sets of any sizes, each a row of flags. The terms that a small set lacks are zero."""
    size, width = len(cov), len(cov) // 2
    smaller = is_in ^ (2 * is_in.sum(axis=1, keepdims=True) > size)
    # Sets are filled up with variables that are independent of all others.
    places = np.empty((len(is_in), size + width), dtype=np.intp)
    places[:, :size], places[:, size:] = np.where(smaller, np.arange(size), 2 * size), size + np.arange(width)
    sets = np.sort(places)[:, :width]
    padded, precision = np.eye(size + width), np.eye(size + width)
    padded[:size, :size], precision[:size, :size] = cov, inverse(cov)
    return against_rest(padded, precision, sets)


def between(corr: Floats, left: Indices, right: Indices) -> Floats:
    """Each set in `left` against the disjoint set in the same row of `right`."""
    width = left.shape[1]
    both = np.concatenate([left, right], axis=1)
    # The singular values of `odds` are rho / sqrt(1 - rho**2).
    if len(both) == 1:  # the usual case, for which LAPACK alone is quicker
        root, failed = dpotrf(block(corr, both[0], both[0]), lower=1)
        if not failed:
            odds = dtrtrs(root[width:, width:], root[width:, :width], lower=1)[0]
            return np.log1p(dgesdd(odds, compute_uv=0)[1] ** 2)[None]
    root = np.linalg.cholesky(blocks(corr, both, both))
    odds = np.linalg.solve(root[:, width:, width:], root[:, width:, :width])
    return np.log1p(np.linalg.svd(odds, compute_uv=False) ** 2)


def statistic(terms: Floats, n: float, p: int, q: int, rank: int) -> tuple[Floats, int]:
    """Bartlett's chi-square for "the rank is at most `rank`", and its degrees of freedom."""
    df = max(p - rank, 0) * max(q - rank, 0)
    return _multiplier(n, p, q) * terms[..., rank : min(p, q)].sum(axis=-1), df


def pvalues(terms: Floats, n: float, p: int, q: int, rank: int) -> Floats:
    chi2, df = statistic(terms, n, p, q, rank)
    return chdtrc(df, chi2) if df else np.ones_like(chi2)


def pvalues_of_each_rank(terms: Floats, n: float, p: int, q: int) -> Floats:
    """Of one split, from rank 0 on."""
    ranks = np.arange(len(terms))
    return chdtrc((p - ranks) * (q - ranks), _multiplier(n, p, q) * terms[::-1].cumsum()[::-1])


def _multiplier(n: float, p: int, q: int) -> float:
    return max(n - (p + q + 3) / 2, 1.0)
