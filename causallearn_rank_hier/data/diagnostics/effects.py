"""How much of the other columns' variance lies between the groups that some codes make."""

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import fdtri

from ...support.matrices import Floats
from ..study.design import sums_by
from .subsample import FALSE_ALARM

SCALE = 3  # columns: the fewest that make a latent


class Effects:
    """An analysis of variance of standardised `scores`. A code that is NaN belongs to no group.

    Each measure is the share of variance that it reaches in `SCALE` columns, or 0 if that could be chance.
    """

    def __init__(self, codes: Floats, scores: Floats) -> None:
        rows = np.flatnonzero(~np.isnan(codes))
        _, groups, self.sizes = np.unique(codes[rows], return_inverse=True, return_counts=True)
        self.n_rows, self.n_groups = len(rows), len(self.sizes)
        self._reach = min(SCALE, (scores.shape[1] + 1) // 2)
        own = scores if len(rows) == len(scores) else scores[rows] - scores[rows].mean(axis=0)
        self._sums = sums_by(groups, own)
        self._means = self._sums / self.sizes[:, None]
        self._between = (self._sums * self._means).sum(axis=0)
        total = np.einsum("ij,ij->j", own, own)
        self._variance = np.where(total > 1, total, np.inf) / self.n_rows  # none in a column that is constant
        self._noise = (total - self._between) / max(self.n_rows - self.n_groups, 1)

    def explained(self) -> float:
        freedom = self.n_groups - 1
        return self._share(self._between / freedom, freedom, self.n_rows / freedom)

    def out_of_order(self) -> float:
        """What the best rising or falling effect of the codes leaves unexplained. For few groups."""
        fits = (
            [isotonic_regression(own, weights=self.sizes, increasing=rises).x for own in self._means.T]
            for rises in (True, False)
        )
        left = [(self._means.T - fit) ** 2 @ self.sizes for fit in fits]
        freedom = self.n_groups - 1
        return self._share(np.minimum(*left) / freedom, freedom, self.n_rows / freedom)

    def between_neighbours(self) -> float:
        """What lies between groups with adjacent codes: nothing for an age, everything for an identifier."""
        size = 2 / (1 / self.sizes[1:] + 1 / self.sizes[:-1])
        mean_square = size @ np.diff(self._means, axis=0) ** 2 / (2 * len(size))
        # Successive differences overlap, which leaves two thirds of their degrees of freedom.
        return self._share(mean_square, 2 * len(size) / 3, size.mean())

    def _share(self, mean_square: Floats, freedom: float, size: float) -> float:
        """`size` is the number of rows by which the mean square multiplies the variance of the effect."""
        if self.n_rows - self.n_groups < 2:
            return 0.0
        bar = fdtri(freedom, self.n_rows - self.n_groups, 1 - FALSE_ALARM / len(mean_square))
        is_real = mean_square > bar * self._noise
        shares = np.where(is_real, (mean_square - self._noise) / size / self._variance, 0.0)
        return min(float(np.sort(shares)[-self._reach]), 1.0)
