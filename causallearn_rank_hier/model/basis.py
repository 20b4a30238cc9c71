"""What a fit needs to know of its sample."""

from __future__ import annotations

from math import inf, nan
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
    clustering: Floats | None = None  # as in `Dependence.parts`
    n_rows: float = nan
    # One fit's standard errors, if they came from the influences, and the degrees of freedom of those.
    errors: Floats | None = None
    df: float = inf

    def reordered(self, order: list[int]) -> Basis:
        block, clustering = (
            np.ix_(order, order),
            None if self.clustering is None else self.clustering[:, order],
        )
        own = self._replace(corr=self.corr[block], unobserved=self.unobserved[block], clustering=clustering)
        return own._replace(coarseness=self.coarseness[order], seen=self.seen[:, order])


def sample_basis(sample: Sample) -> Basis:
    """A sample from an earlier release has no groups of rows, and its gaps then count as categories do."""
    p = len(sample.names)
    gaps = sample.gaps or Gaps(np.ones(1), np.ones((1, p)), sample.reliability, sample.n_attenuated)
    n, clustering = sample.dependence.parts(gaps.n) if sample.dependence else (gaps.n, None)
    return Basis(
        corr=sample.corr,
        n=min(sample.n_effective, gaps.n),
        n_precise=min(n, sample.n_rows),
        coarseness=np.maximum(1 / gaps.coarse_reliability - 1, 0.0),
        shares=gaps.shares,
        seen=gaps.seen,
        unobserved=as_flags(sample.unobserved, range(p)),
        clustering=clustering,
        n_rows=sample.n_rows,
    )
