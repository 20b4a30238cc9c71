"""What a fit needs to know of its sample."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..data import Sample
from ..data.gaps import Gaps
from ..data.unobserved import as_flags
from ..support.matrices import Floats


class Basis(NamedTuple):
    """The correlations that a model was fitted to, and how precise they are."""

    corr: Floats
    n: float  # the multiplier of chi-square
    n_precise: float  # the rows that the errors go with, beside what follows
    coarseness: Floats  # the variance that categories add to each column
    shares: Floats  # of groups of rows
    seen: Floats  # a row for each group: the share of each column's cells that are there
    unobserved: NDArray[np.bool_]

    def reordered(self, order: list[int]) -> Basis:
        block = np.ix_(order, order)
        own = self._replace(corr=self.corr[block], unobserved=self.unobserved[block])
        return own._replace(coarseness=self.coarseness[order], seen=self.seen[:, order])


def sample_basis(sample: Sample) -> Basis:
    """A sample from an earlier release has no groups of rows, and its gaps then count as categories do."""
    p = len(sample.names)
    gaps = sample.gaps or Gaps(np.ones(1), np.ones((1, p)), sample.reliability, sample.n_attenuated)
    return Basis(
        corr=sample.corr,
        n=sample.n_effective,
        n_precise=min(gaps.n, sample.n_rows),
        coarseness=np.maximum(1 / gaps.coarse_reliability - 1, 0.0),
        shares=gaps.shares,
        seen=gaps.seen,
        unobserved=as_flags(sample.unobserved, range(p)),
    )
