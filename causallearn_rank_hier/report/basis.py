"""What a fit needs to know of its sample."""

from __future__ import annotations

from ..data import Sample
from ..data.unobserved import as_flags
from ..model.errors import Basis


def sample_basis(sample: Sample) -> Basis:
    """`n_attenuated` allows for heavy tails and for gaps that coincide, and can exceed the rows."""
    n_precise, unobserved = (
        min(sample.n_attenuated, sample.n_rows),
        as_flags(sample.unobserved, range(len(sample.names))),
    )
    return Basis(sample.corr, sample.n_effective, n_precise, 1 / sample.reliability - 1, unobserved)
