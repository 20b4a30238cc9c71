"""Arrays and DataFrames of any dtype, as a matrix of numbers with names."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import issparse

from .checks import Floats, Names, check_width, column_names, listing

Categories = Mapping[int, tuple[Any, ...]]


@dataclass(frozen=True)
class Table:
    """`values` may be the caller's own memory, of any real dtype: never write to it."""

    values: NDArray[Any]
    names: Names
    categories: Categories  # by position, the labels of columns that hold an ordered categorical's codes


def two_dimensional(data: Any, role: str = "data") -> pd.DataFrame | NDArray[Any]:
    """A DataFrame or a matrix, without a copy where the input already is one."""
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, (str, bytes, os.PathLike)):
        raise ValueError(f"{role} is a path or text. Read the file first, for example with pandas.read_csv.")
    if issparse(data):
        raise ValueError(f"{role} is a sparse matrix. Pass {role}.toarray().")
    if isinstance(data, Mapping) or getattr(getattr(data, "dtype", None), "names", None):
        return pd.DataFrame(data)
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    try:
        array = data if isinstance(data, np.memmap) else np.asarray(data)
    except ValueError as error:
        raise ValueError(f"The rows of {role} differ in length. Fill the gaps with NaN.") from error
    if array.ndim != 2:
        raise ValueError(
            f"{role} must be a two-dimensional array or a DataFrame, with a column for each variable; "
            f"this {type(data).__name__} has shape {array.shape}."
        )
    if hasattr(data, "columns"):  # another library's data frame
        return pd.DataFrame(array, columns=list(data.columns))
    return array


def own_labels(data: pd.DataFrame | NDArray[Any]) -> list[Any] | None:
    """The column labels, unless they are only the 0, 1, ... that pandas gives an unnamed table."""
    if not isinstance(data, pd.DataFrame):
        return None
    labels = data.columns.tolist()
    return None if labels == list(range(len(labels))) else labels


def as_table(
    data: Any, node_names: Iterable[Any] | None, known: Categories | None = None, binary: Collection[str] = ()
) -> Table:
    """`known` gives the categories of earlier rows, so that the same labels get the same codes.

    A column named in `binary` may hold two labels without an order, since either order says the same.
    """
    data = two_dimensional(data)
    check_width(data.shape[1])
    names = column_names(data.shape[1], own_labels(data), node_names)
    if not known:
        if isinstance(data, np.ndarray):
            if data.dtype.kind in "biuf":
                return Table(data, names, {})
        elif all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in data.dtypes):
            return Table(data.to_numpy(dtype=float), names, {})
    frame = pd.DataFrame(data)
    labelled = {j: _two_labels(frame.iloc[:, j]) for j, name in enumerate(names) if name in binary}
    return _convert_columns(frame, names, {j: two for j, two in labelled.items() if two} | dict(known or {}))


def _two_labels(column: pd.Series) -> tuple[Any, ...]:
    present = column.dropna()
    if present.nunique() != 2 or not np.isnan(numbers(present.drop_duplicates())).all():
        return ()
    if isinstance(column.dtype, pd.CategoricalDtype):
        return tuple(present.cat.remove_unused_categories().cat.categories)
    return tuple(sorted(present.unique(), key=str))


def _convert_columns(frame: pd.DataFrame, names: Names, known: Categories) -> Table:
    values = np.empty(frame.shape, order="F")
    categories = dict(known)
    text = {}
    for j, (_, column) in enumerate(frame.items()):
        if j not in categories and isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
            categories[j] = tuple(column.dtype.categories)
        values[:, j] = _codes(column, categories[j]) if j in categories else numbers(column)
        unread = column[np.isnan(values[:, j]) & column.notna().to_numpy()]
        if len(unread):
            text[names[j]] = unread.iloc[0]
    if text:
        name, example = next(iter(text.items()))
        raise ValueError(
            f"Columns with text or other values that are not real numbers: {listing(text)} "
            f"({name!r} holds {str(example)[:40]!r}). Drop them, or convert them to numbers or to an "
            "ordered categorical with the same categories throughout; write a missing cell as NaN."
        )
    return Table(values, names, categories)


def _codes(column: pd.Series, labels: tuple[Any, ...]) -> Floats:
    codes = pd.Index(labels, dtype=object).get_indexer(column.astype(object))
    return np.where(codes < 0, np.nan, codes)


def numbers(column: pd.Series) -> Floats:
    """The column as floats, with NaN for whatever is missing or is not a real number."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    if column.dtype.kind in "mMc":
        return np.full(len(column), np.nan)
    return np.array([_number(cell) for cell in column], dtype=float)


def _number(cell: Any) -> float:
    if isinstance(cell, (complex, np.complexfloating)) or (isinstance(cell, str) and "_" in cell):
        return np.nan  # float() would drop the imaginary part, or read the label "1_2" as twelve
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan
