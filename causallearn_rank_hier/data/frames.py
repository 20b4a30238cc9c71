"""The tables of numpy, pandas, pyarrow, Polars and Dask, as a DataFrame or a matrix."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import issparse

Frame: TypeAlias = pd.DataFrame | NDArray[Any]


def is_dask_frame(data: Any) -> bool:
    return hasattr(type(data), "to_delayed") and hasattr(type(data), "columns")


def two_dimensional(data: Any, role: str = "data") -> Frame:
    """A DataFrame or a matrix, without a copy where the input already is one."""
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, (str, bytes, os.PathLike)):
        raise ValueError(f"{role} is a path or text. Read the file first, for example with read_data.")
    if issparse(data):
        raise ValueError(f"{role} is a sparse matrix. Pass {role}.toarray().")
    if hasattr(data, "column_names") and hasattr(data, "to_pandas"):  # pyarrow's `columns` are the cells
        return data.to_pandas()
    if type(data).__module__.startswith("polars.") and hasattr(data, "lazy"):
        return _from_polars(data.lazy().collect())
    if is_dask_frame(data):  # only where a result is wanted for each row
        return data.compute()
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


def _from_polars(frame: Any) -> pd.DataFrame:
    """Its own `to_pandas` needs pyarrow."""
    columns = {}
    for column in frame.get_columns():
        cells = column.to_numpy()
        if type(column.dtype).__name__ == "Enum":
            cells = pd.Categorical(cells, list(column.dtype.categories), ordered=True)
        columns[column.name] = cells if cells.ndim == 1 else list(cells)
    return pd.DataFrame(columns)


def own_labels(data: Any) -> list[Any] | None:
    """The column labels, unless they are only the 0, 1, ... that pandas gives an unnamed table."""
    if not (isinstance(data, pd.DataFrame) or is_dask_frame(data)):
        return None
    labels = data.columns.tolist()
    return None if labels == list(range(len(labels))) else labels
