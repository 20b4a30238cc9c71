"""A covariance or correlation matrix, as computed or as printed in a paper."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..support.matrices import Floats
from ..support.notes import DROP, Note, refusal
from ..support.text import listing
from .checks import (
    Names,
    check_independent,
    check_width,
    column_names,
    flagged,
    refuse_columns,
    to_correlation,
)
from .coding import Coding, numbers
from .frames import own_labels, two_dimensional
from .sample import Sample, attenuate, pearson_sample


def from_covariance(cov: Any, n_samples: Any, node_names: Iterable[Any] | None) -> tuple[Sample, list[str]]:
    """The sample, and those of its notes that deserve a warning."""
    matrix = with_labels_aligned(two_dimensional(cov, "cov"))
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"cov must be square, and it has {matrix.shape[0]} rows and {matrix.shape[1]} columns. "
            "Pass rows of observations as data instead."
        )
    check_width(len(matrix))
    names = column_names(len(matrix), own_labels(matrix), node_names)
    n_rows = _sample_size(n_samples, len(names))
    values = np.array(Coding().read(matrix, names), float)
    notes = []
    if is_triangle(values):
        values = np.where(np.isnan(values), values.T, values)
        notes.append("Only one triangle of the matrix was given; the other is its mirror image.")
    unusable = ~np.isfinite(values)
    refuse_columns(
        names,
        unusable.any(axis=0),
        "cov has NaN or infinite entries in columns",
        "Fill them in or drop them.",
    )
    refuse_columns(
        names,
        np.diag(values) <= 0,
        "cov is not positive definite, since the variance is zero or negative in columns",
        "Drop constant columns; a correlation matrix needs ones on its diagonal.",
    )
    spread = np.sqrt(np.diag(values))
    rounding = _last_printed_digit(values) / np.outer(spread, spread)
    alerts = _check_symmetric(values / spread[:, None] / spread, rounding, names)
    corr, repairs = _positive_definite(to_correlation(values), rounding, names)
    alerts += repairs
    sample = pearson_sample(corr, names, n_rows, notes=(*notes, *alerts))
    return sample.with_labels(own_labels(matrix) if node_names is not None else None), alerts


def looks_like_covariance(data: Any) -> bool:
    """Whether a table is square and symmetric or triangular, apart from a column of row names."""
    if len(data) < 2 or data.shape[1] - len(data) not in (0, 1):
        return False
    square = pd.DataFrame(data).iloc[:, -len(data) :]
    values = np.column_stack([numbers(column) for _, column in square.items()])
    if not (np.diag(values) > 0).all() or np.isinf(values).any():
        return False
    return is_triangle(values) or bool(np.allclose(values, values.T, rtol=0.02, atol=0.011))


def is_triangle(values: Floats) -> bool:
    blank, above = np.isnan(values), np.triu(np.ones(values.shape, bool), 1)
    return np.array_equal(blank, above) or np.array_equal(blank, above.T)


def _sample_size(n_samples: Any, width: int) -> int:
    if n_samples is None:
        raise ValueError("cov needs n_samples, the number of rows that the matrix was computed from.")
    if isinstance(n_samples, bool) or not isinstance(n_samples, Real) or not float(n_samples).is_integer():
        raise ValueError(f"n_samples must be a whole number, not {n_samples!r}.")
    if n_samples < width + 2:
        raise refusal(
            "{n_samples} is {}, too few rows: {} columns need at least {}. Select fewer columns.",
            n_samples,
            width,
            width + 2,
        )
    return int(float(n_samples))


def with_labels_aligned(matrix: Any) -> Any:
    """Move a first column of row names to the index, and put the rows in the columns' order."""
    if not isinstance(matrix, pd.DataFrame):
        return matrix
    if "n.obs" in matrix.columns:  # R's cov.wt as a table: cov.a, cov.b, ..., center, n.obs
        matrix = matrix.drop(columns=["center", "n.obs"], errors="ignore")
        matrix = matrix.rename(columns=lambda label: str(label).removeprefix("cov."))
    if matrix.shape[1] == len(matrix) + 1 and _holds_row_names(matrix):
        unnamed = own_labels(matrix) is None
        matrix = matrix.iloc[:, 1:].set_axis(matrix.iloc[:, 0].tolist(), axis=0)
        if unnamed:
            return matrix.set_axis(matrix.index, axis=1)
    if matrix.shape[0] != matrix.shape[1] or own_labels(matrix.T) is None:
        return matrix
    if own_labels(matrix) is None:
        return matrix.set_axis(matrix.index, axis=1)
    rows, columns = [str(label) for label in matrix.index], [str(label) for label in matrix.columns]
    if set(rows) == set(columns) and len(set(rows)) == len(rows):
        return matrix.iloc[pd.Index(rows).get_indexer(columns)]
    # Rows are often spelled out and columns abbreviated. Only a label in two places is a conflict.
    displaced = [row for row, column in zip(rows, columns) if row != column and row in set(columns)]
    if displaced and matrix.index.dtype.kind not in "iu":
        raise ValueError(
            f"The rows and columns of cov are labelled differently, at {listing(displaced)}. "
            "Give both the same labels."
        )
    return matrix


def _holds_row_names(matrix: pd.DataFrame) -> bool:
    first = matrix.iloc[:, 0]
    labels = [str(cell) for cell in first]
    counting = [str(i + 1) for i in range(len(first))]
    return bool(np.isnan(numbers(first)).all()) or labels in (counting, list(map(str, matrix.columns[1:])))


def _last_printed_digit(values: Floats) -> float:
    """0.01 for a matrix rounded to two decimals, and so on; 0 for one at full precision."""
    for decimals in (2, 3, 4):
        if np.allclose(values, values.round(decimals), rtol=1e-12, atol=0):
            return 10.0**-decimals
    return 0.0


def _check_symmetric(scaled: Floats, rounding: Floats, names: Names) -> list[str]:
    gap = np.abs(scaled - scaled.T) - 1e-6  # single precision is symmetric enough
    i, j = sorted(np.unravel_index(np.argmax(gap - rounding), gap.shape))
    if gap[i, j] > rounding[i, j]:
        raise ValueError(
            f"cov is not symmetric: the correlation of {names[i]!r} and {names[j]!r} is {scaled[i, j]:.6g} "
            f"above the diagonal and {scaled[j, i]:.6g} below it. Correct the entry, "
            "or fill one triangle with NaN."
        )
    uneven = flagged(names, (gap > 0).any(axis=0))
    if uneven:
        return [
            Note("The triangles of the matrix differ in the last digit at {!n}; the mean is used.", uneven)
        ]
    return []


def _positive_definite(corr: Floats, rounding: Floats, names: Names) -> tuple[Floats, list[str]]:
    try:
        np.linalg.cholesky(corr + 1e-10 * np.eye(len(corr)))
    except np.linalg.LinAlgError:
        eigenvalues, vectors = np.linalg.eigh(corr)
    else:
        check_independent(corr, names)
        return corr, []
    for i, j in np.argwhere(np.triu(np.abs(corr) >= 1, 1))[:1]:
        raise refusal(
            "cov is not positive definite: {!r} and {!r} have a correlation of {:.3g}. Correct the entry, "
            "or drop one of them if it is a duplicate.",
            names[i],
            names[j],
            corr[i, j],
            code=DROP,
        )
    share = np.abs(vectors[:, 0])
    culprits = Note("{!n}", [names[i] for i in np.argsort(-share) if share[i] > 0.3 * share.max()])
    # About the largest eigenvalue of a matrix of independent rounding errors.
    reach = float(np.sqrt((rounding**2).sum(axis=0).max() / 3))
    if eigenvalues[0] < -reach:
        raise refusal(
            "cov is not positive definite (the correlations have an eigenvalue of {:.2g}), mostly because "
            "of {}. Check their entries for a slip, drop a total score or duplicate among them, or pass the "
            "rows as data.",
            eigenvalues[0],
            culprits,
            code=DROP,
        )
    # Shrinking all correlations alike keeps every rank constraint; clipping eigenvalues would not.
    kept = (1 - min(reach, 0.5)) / (1 - eigenvalues[0])
    note = Note(
        "The matrix falls short of positive definite by no more than its rounding, mostly because of {}; "
        "all correlations were multiplied by {:.4f}.",
        culprits,
        kept,
    )
    return attenuate(corr, np.full(len(corr), kept)), [note]
