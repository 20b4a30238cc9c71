"""Which series each row is in and at what step, by the columns that say when it was recorded."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...support.matrices import Floats
from ...support.notes import DROP, refusal
from ..coding import numbers
from .design import Codes, places_in

_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([ T]\d\d:\d\d.*)?)?")  # in other forms, day and month can swap


class Timing(NamedTuple):
    series: Codes
    times: Codes  # in steps from the start of the series, so a gap shows
    clocks: tuple[str, ...]


def timing_of(
    columns: Mapping[str, pd.Series], groups: Codes | None, subjects: Codes | None, n_rows: int
) -> Timing:
    """Without subjects, each group is a series if its rows are together, or if the groups share their times.

    Other groups take turns in one series, as the days of the week do.
    """
    series = np.zeros(n_rows, np.intp) if subjects is None else subjects
    if subjects is None and groups is not None:
        apart = _clocks(columns, groups).values()
        if (np.diff(groups) >= 0).all() or apart and all(len(np.unique(own)) < n_rows for own in apart):
            series = groups
    clocks, order, times = _clocks(columns, series), np.argsort(series, kind="stable"), places_in(series)
    for name, moments in sorted(clocks.items()):
        steps = _steps(moments[order], series[order])
        if (steps < 0).any():
            raise refusal(
                "{time_series=True} needs the rows in order of time, but {!r} goes back. Sort the rows by "
                "it, or drop it if it is no time. For several series, name their column in {subject=}.",
                name,
                code=DROP,
            )
        if (steps > 0).mean() > 1 / 2:
            skipped = np.nan_to_num(steps / np.median(steps[steps > 0])).round().clip(1, n_rows) - 1
            lost = np.zeros(n_rows, np.intp)
            lost[order[1:][np.diff(series[order]) == 0]] = skipped
            times = np.maximum(times, places_in(series) + pd.Series(lost).groupby(series).cumsum().to_numpy())
    return Timing(series, times, tuple(clocks))


def is_clock(column: pd.Series) -> bool:
    return bool(_clocks({"": column}, np.zeros(len(column), np.intp)))


def _clocks(columns: Mapping[str, pd.Series], series: Codes) -> dict[str, Floats]:
    """Dates, and numbers that never repeat in a series and are mostly one step apart."""
    found = {}
    for name, column in columns.items():
        dates = _dates(column)
        moments = numbers(column) if dates is None else dates
        order = np.lexsort((moments, series))
        steps = _steps(moments[order], series[order])
        is_grid = len(steps) and steps.min() > 0 and np.median(steps) <= steps.min() * (1 + 1e-6) < np.inf
        if len(steps) and dates is not None or is_grid:
            found[name] = moments
    return found


def _steps(moments: Floats, series: Codes) -> Floats:
    with np.errstate(all="ignore"):
        return np.diff(moments)[np.diff(series) == 0]


def _dates(column: pd.Series) -> Floats | None:
    """In seconds, if the column holds dates."""
    if column.dtype.kind in "biufc" or column.isna().all():
        return None
    if column.dtype.kind == "m":
        return column.dt.total_seconds().to_numpy(float)
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    elif column.dtype.kind != "M":
        if not all(_ISO_DATE.fullmatch(str(cell)) for cell in column.dropna()):
            return None
        column = pd.to_datetime(column.astype(str), format="ISO8601", errors="coerce", utc=True)
    return (column - column.min()).dt.total_seconds().to_numpy(float)
