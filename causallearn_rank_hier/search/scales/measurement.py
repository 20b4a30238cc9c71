"""Run the steps that say which columns measure one thing."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ...model.misfit import LEAST_TOLERANCE, effective_size, misfit
from ...support.matrices import Floats, block
from .constants import FEWEST_IN_SCALE, FITTED, Fitted
from .domains import find_domains
from .factors import fit_factors
from .groups import find_facets, find_scales, have_a_factor, partitions
from .known import facets_around, scales_around
from .lines import Labels


class Measurement(NamedTuple):
    placed: Labels  # the columns that are in a scale
    levels: list[Labels]  # nested partitions of those columns, finest first
    tolerance: float


def measure(
    corr: Floats,
    n: float,
    tolerance: float | None = None,
    clusters: Sequence[Collection[int]] = (),
    causes: Collection[int] = (),
    fitted: Fitted = FITTED,
) -> Measurement:
    """Without a `tolerance`, it is the misfit that the scales leave. `causes` are in no scale."""
    placed = np.setdiff1d(np.arange(len(corr)), sorted(causes))
    whole, overlooked = corr, LEAST_TOLERANCE if tolerance is None else tolerance
    for is_last in (False, True):  # stray columns have a say in the first scales, so those are found again
        if len(placed) < FEWEST_IN_SCALE:
            return Measurement(placed[:0], [], overlooked)
        corr, known = block(whole, placed, placed), [np.searchsorted(placed, sorted(own)) for own in clusters]
        found = partitions(corr, n, fitted)
        scales = find_scales(corr, found, n, fitted)
        scales = scales_around(corr, scales, known) if known else scales
        if tolerance is None:
            factors = fit_factors(corr, scales)
            overlooked = max(round(misfit(factors.discrepancy, factors.df, n, len(corr)), 3), LEAST_TOLERANCE)
        kept = np.unique(np.concatenate([have_a_factor(corr, scales, n, overlooked), *known]))
        if is_last or len(kept) == len(placed):
            break
        placed = placed[kept]
    facets = facets_around(find_facets(corr, scales, effective_size(n, overlooked), fitted), known)
    levels = [facets, scales] if facets.max() + 1 >= fitted.facet_growth * (scales.max() + 1) else [scales]
    return Measurement(placed, [*levels, *find_domains(corr, scales, found, fitted)], overlooked)
