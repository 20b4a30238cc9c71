"""Fit a found graph to other rows, which are read and correlated as the first ones were."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..data import Sample
from ..data.checks import flagged, listing, refuse_columns
from ..data.chunks import is_chunked
from ..data.coding import Coding
from ..data.covariance import is_triangle, looks_like_covariance, with_labels_aligned
from ..data.frames import is_dask_frame, two_dimensional
from ..data.nominal import all_dummies
from ..data.preparation import prepare
from ..model.fit import Fit
from ..model.likelihood import Estimate
from ..report.structure import Structure
from .refitting import column_order, fit_graph
from .settling import filled


def sample_of_rows(
    first: Sample, data: Any, causes: Collection[str], na_values: Any, screen_rows: bool
) -> Sample:
    if is_chunked(data) or is_dask_frame(data):
        raise ValueError(
            "confirm takes the rows as one table in memory. Join them, or pass their matrix as cov=."
        )
    if looks_like_covariance(data := two_dimensional(data)):
        raise ValueError("data looks like a matrix, not rows. Pass it as cov=, with n_samples=.")
    data = first.as_frame(data)
    rows = pd.DataFrame(
        first.read(data, na_values), data.index if isinstance(data, pd.DataFrame) else None, list(first.names)
    )
    for own in first.nominal:
        sizes = rows.iloc[:, list(own.dummies)].dropna()
        if absent := flagged(own.categories, ~np.append((sizes.sum(axis=1) == 0).any(), sizes.any())):
            raise ValueError(
                f"The graph needs {listing(absent)} of {own.name!r}, but no row has that. Pass more rows."
            )
    is_flat = rows.nunique().to_numpy() < 2
    refuse_columns(
        first.names,
        is_flat,
        "The graph needs these columns, but they are empty or constant",
        "Pass more rows.",
    )
    if first.scale and (first.scale.ends is not None or not first.scale.coding.guesses_codes):
        na_values = []  # the first rows have settled what is a code
    dummies = [first.names[j] for j in all_dummies(first.nominal)]
    options = {"causes": [*causes, *dummies], "na_values": na_values, "screen_rows": screen_rows}
    if first.study:
        for role, names in first.study.roles.items():
            cells = first.study.column(role, data).to_numpy()
            rows[names[0]], options[role] = cells, names[0]
        rows = rows.assign(**{name: own.array for name, own in first.study.clocks_in(data).items()})
        options["time_series"] = first.study.is_series
    if first.method.startswith("rank"):
        options |= {"correlation": "rank"} | ({} if "poly" in first.method else {"ordinal": []})
    elif first.scale:
        options["ordinal"] = [first.names[j] for j in first.scale.curves]
    return prepare(rows, **options)


def sample_of_matrix(first: Sample, cov: Any, n_samples: int | None) -> Sample:
    """A labelled matrix may have further columns, and any order."""
    matrix = pd.DataFrame(with_labels_aligned(two_dimensional(cov, "cov")))
    if matrix.shape[0] == matrix.shape[1]:
        places = pd.DataFrame([range(len(matrix))], columns=matrix.columns)
        own = np.ravel(first.matching_columns(places))
        values = np.array(Coding().read(matrix, tuple(map(str, matrix.columns))), float)
        cov = (np.where(np.isnan(values), values.T, values) if is_triangle(values) else values)[
            np.ix_(own, own)
        ]
    return prepare(cov=cov, n_samples=n_samples, node_names=first.names)


def confirmed(structure: Structure, sample: Sample, first: Fit, begun: Estimate) -> Fit:
    """`begun` is the `first` fit. Each single latent keeps the sign that it has there."""
    if sample.unobserved:
        sample = filled(sample, column_order(structure), structure.graph, begun)
    fit = fit_graph(structure, sample, begun)
    signs = pd.Series(1.0, fit.weights.index)
    for cover in reversed(structure.flat.order):
        if len(members := structure.members(cover)) == 1:
            own = list(structure.named(structure.measures[cover]))
            agreement = (signs * fit.weights[members[0]] * first.weights[members[0]])[own].sum()
            signs[members[0]] = -1.0 if agreement < 0 else 1.0
    return replace(fit, weights=fit.weights.mul(signs, axis="index") * signs[fit.weights.columns] + 0.0)
