"""The table of a fitted graph's parameters, with their errors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from .errors import Basis, Errors, Standardised
from .likelihood import NOISE_FLOOR, Estimate
from .misfit import LEVEL

WEIGHT, NOISE_VARIANCE, SHARED_NOISE = "weight", "noise variance", "shared noise"
AT_BOUNDARY, NOT_IDENTIFIED, FIXED = "at the boundary", "not identified", "fixed"
HALF_WIDTH = float(ndtri(1 - LEVEL / 2))  # of an interval, in standard errors


def parameter_table(estimate: Estimate, basis: Basis, names: Sequence[str]) -> pd.DataFrame:
    layout, standardised, errors = estimate.layout, Standardised(estimate), Errors(estimate, basis)
    everyone, labels = np.arange(layout.n_variables), np.array(names, object)
    is_noiseless, is_root = noiseless(estimate), ~np.isin(everyone, layout.targets)
    parts = []
    for kind, (values, gradient), first, second in (
        (WEIGHT, standardised.weights(), layout.sources, layout.targets),
        (NOISE_VARIANCE, standardised.noise_variances(), everyone, everyone),
        (SHARED_NOISE, standardised.shared_noise(), *layout.shared),
    ):
        is_fixed = is_root[second] & (kind == NOISE_VARIANCE)
        is_bound = is_noiseless[second] | (kind == SHARED_NOISE) & (
            is_noiseless[first] | (np.abs(values) >= 1)
        )
        se = np.where(is_fixed, np.nan, errors.of(gradient))
        low, high = values - HALF_WIDTH * se, values + HALF_WIDTH * se
        if kind == NOISE_VARIANCE:
            low, high = np.maximum(low, 0.0), np.minimum(high, 1.0)
        z = values / se
        columns = {
            "kind": kind,
            "first": labels[first],
            "second": labels[second],
            "estimate": values,
            "se": se,
        }
        columns |= {"z": z, "pvalue": 2 * ndtr(-np.abs(z)), "low": low, "high": high}
        note = np.select([is_fixed, np.isnan(se), is_bound], [FIXED, NOT_IDENTIFIED, AT_BOUNDARY], "")
        parts.append(pd.DataFrame(columns | {"note": note}).iloc[np.lexsort((second, first))])
    return pd.concat([part for part in parts if len(part)], ignore_index=True)


def noiseless(estimate: Estimate) -> NDArray[np.bool_]:
    """The variables whose noise variance went as low as a fit lets it. The estimate is standardised."""
    floor = estimate.observed.floor
    return estimate.noise <= 1.01 * np.append(floor, [NOISE_FLOOR**2] * (len(estimate.noise) - len(floor)))
