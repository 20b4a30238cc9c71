"""What a fit needs to know of its sample."""

from __future__ import annotations

import numpy as np

from ..data import Sample
from ..data.unobserved import as_flags
from ..model.errors import Basis


def sample_basis(sample: Sample) -> Basis:
    """`n_attenuated` allows for heavy tails and for gaps that coincide, and can exceed the rows."""
    columns = range(len(sample.names))
    return Basis(
        corr=sample.corr,
        n=sample.n_effective,
        n_precise=min(sample.n_attenuated, sample.n_rows),
        excess=np.maximum(1 / sample.reliability - 1, 0.0),
        is_coarse=np.isin(columns, list(sample.scale.curves if sample.scale else ())),
        unobserved=as_flags(sample.unobserved, columns),
    )
