"""Other rows or their matrix, read and correlated as a first sample was."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from ..support.text import listing
from . import Sample
from .checks import flagged, refuse_columns
from .chunks import is_chunked
from .coding import Coding
from .covariance import is_triangle, looks_like_covariance, with_labels_aligned
from .frames import is_dask_frame, two_dimensional
from .nominal import all_dummies
from .preparation import prepare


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
