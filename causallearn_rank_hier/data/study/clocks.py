"""The columns of a time series that only say when a row was recorded."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..checks import Floats
from ..coding import numbers
from .design import Codes

_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([ T]\d\d:\d\d.*)?)?")  # the one form whose text sorts by time


def find_clocks(columns: Mapping[str, pd.Series], series: Codes) -> list[str]:
    """Dates, and numbers that rise by equal steps. Dates that go back are refused."""
    order, found = np.argsort(series, kind="stable"), []
    is_step = np.diff(series[order]) == 0
    for name, column in columns.items():
        dates = _dates(column)
        values = (numbers(column) if dates is None else dates)[order]
        with np.errstate(all="ignore"):
            steps = np.diff(values)[is_step]
        if dates is not None and (steps < 0).any():
            raise ValueError(
                f"time_series=True needs the rows in order of time, but {name!r} goes back. Sort the rows by "
                "it. If the table holds several series, name the column that tells them apart in subject=."
            )
        if dates is not None or len(steps) and steps[0] > 0 and np.allclose(steps, steps[0], 1e-6, 0):
            found.append(name)
    return found


def _dates(column: pd.Series) -> Floats | None:
    """Their ranks, if the column holds dates."""
    if column.dtype.kind in "biufc":
        return None
    is_typed = column.dtype.kind in "mM" or isinstance(column.dtype, pd.PeriodDtype)
    if not is_typed and not (
        column.notna().any() and all(map(_ISO_DATE.fullmatch, map(str, column.dropna())))
    ):
        return None
    ranks = pd.factorize(column if is_typed else column.astype(object).map(str, na_action="ignore"), True)[0]
    return np.where(ranks < 0, np.nan, ranks)
