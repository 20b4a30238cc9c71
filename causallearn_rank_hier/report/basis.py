"""What a fit needs to know of its sample."""

from __future__ import annotations

import numpy as np

from ..data import Sample
from ..data.gaps import Gaps
from ..data.unobserved import as_flags
from ..model.errors import Basis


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
