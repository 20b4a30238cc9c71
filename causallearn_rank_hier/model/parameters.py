"""The table of a fitted graph's parameters, with their errors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtr, stdtrit

from ..support.matrices import Floats, Indices
from .errors import Errors, Standardised
from .likelihood import Estimate
from .misfit import LEVEL

WEIGHT, NOISE_VARIANCE, SHARED_NOISE = "weight", "noise variance", "shared noise"
AT_BOUNDARY, NOT_IDENTIFIED, FIXED = "at the boundary", "not identified", "fixed"
NEARLY_NONE = 0.01  # the noise variance below which a lone weight prints as 1.00


def parameter_table(estimate: Estimate, errors: Floats, df: float, names: Sequence[str]) -> pd.DataFrame:
    """`errors` are those of `standard_errors`, and `df` their degrees of freedom."""
    layout, standardised, reach = estimate.layout, Standardised(estimate), stdtrit(df, 1 - LEVEL / 2)
    of_weights, of_shared, of_noise = np.split(errors, [len(layout.targets), len(estimate.weights)])
    everyone, labels, (one, other) = np.arange(layout.n_variables), np.array(names, object), layout.shared

    def part(kind: str, first: Indices, second: Indices, values: Floats, se: Floats) -> pd.DataFrame:
        ends = {"kind": kind, "first": labels[first], "second": labels[second]}
        return pd.DataFrame(ends | {"estimate": values, "se": se}).iloc[np.lexsort((second, first))]

    noise = part(NOISE_VARIANCE, everyone, everyone, standardised.noise_variances()[0], of_noise)
    weights = part(WEIGHT, layout.sources, layout.targets, standardised.weights()[0], of_weights)
    shared = part(SHARED_NOISE, one, other, standardised.shared_noise()[0], of_shared)
    table = pd.concat([own for own in (weights, noise, shared) if len(own)], ignore_index=True)

    is_noise, is_shared = table.kind == NOISE_VARIANCE, table.kind == SHARED_NOISE
    is_fixed = is_noise & ~table.second.isin(labels[layout.targets])
    noiseless = labels[noise.estimate < np.minimum(NEARLY_NONE, reach * noise.se)].tolist()
    noiseless += labels[: layout.n_measured][has_least_noise(estimate)].tolist()
    is_bound = table.second.isin(noiseless) | is_shared & (
        table["first"].isin(noiseless) | (table.estimate.abs() > 1 - NEARLY_NONE)
    )
    se = table.se.mask(is_fixed)
    low, high, z = table.estimate - reach * se, table.estimate + reach * se, table.estimate / se
    is_lone = table.kind.eq(WEIGHT) & table.second.isin(
        labels[np.bincount(layout.targets, minlength=len(labels)) == 1]
    )
    # A share of variance, or a correlation, as the weight of an only parent is.
    most = np.where(is_noise | is_shared | is_lone, np.maximum(table.estimate.abs(), 1.0), np.inf)
    return table.assign(
        se=se,
        z=z,
        pvalue=2 * stdtr(df, -z.abs()),
        low=low.clip(lower=np.where(is_noise, 0.0, -most)),
        high=high.clip(upper=most),
        note=np.select([is_fixed, se.isna(), is_bound], [FIXED, NOT_IDENTIFIED, AT_BOUNDARY], ""),
    )


def standard_errors(estimate: Estimate, errors: Errors) -> Floats:
    own = Standardised(estimate)
    return errors.of(np.vstack([own.weights()[1], own.shared_noise()[1], own.noise_variances()[1]]))


def has_least_noise(estimate: Estimate) -> NDArray[np.bool_]:
    """For each column, whether its noise variance went as low as a fit lets it."""
    return estimate.noise[: estimate.layout.n_measured] <= 1.01 * estimate.observed.floor
