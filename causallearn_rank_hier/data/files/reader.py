"""A file's rows of observations, or its matrix, with the chosen columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from .columns import numeric_columns, select
from .layout import observations
from .matrix import find_matrix
from .numerals import Notation
from .rows import read_rows


@dataclass(frozen=True)
class Contents:
    frame: pd.DataFrame
    n_samples: int | None  # given only if `frame` is a covariance or correlation matrix
    notices: tuple[str, ...]


def read_file(
    path: str | Path,
    *,
    columns: Sequence[str] = (),
    drop: Sequence[str] = (),
    n_samples: int | None = None,
    na_values: Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    binary: Sequence[str] = (),
) -> Contents:
    """A column named in `binary` may hold two words, which are kept as they are."""
    notices: list[str] = []
    rows, delimiter = read_rows(Path(path), encoding, sheet, notices)
    notation = Notation(tuple(na_values), decimal, delimiter)
    matrix = find_matrix(rows, notation, notices, expected=n_samples is not None)
    if matrix is None:
        cells = observations(rows, notation, notices)
        return Contents(
            numeric_columns(cells, notation, columns, drop, notices, binary), None, tuple(notices)
        )

    frame, stated_size = matrix
    if n_samples is None and stated_size is None:
        raise ValueError(
            "The file holds a correlation or covariance matrix. "
            "Give --n-samples, the number of rows that it was computed from."
        )
    if n_samples is None:
        notices.append(f"Read as a matrix computed from {stated_size} rows, the number above its names.")
    elif stated_size not in (None, n_samples):
        notices.append(f"The file states {stated_size} rows; --n-samples {n_samples} is used instead.")
    chosen = select(list(frame.columns), columns, drop)
    return Contents(
        frame.iloc[chosen, chosen], stated_size if n_samples is None else n_samples, tuple(notices)
    )
