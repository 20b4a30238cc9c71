"""The one way in: choose the estimator that suits the input."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from . import chunks
from .checks import Flags, check_independent, check_length, check_width, flagged, listing
from .covariance import from_covariance, looks_like_covariance
from .estimation import MAX_DECLARED_LEVELS, estimate
from .moments import Moments
from .ordinal import few_valued
from .sample import Sample, Scale, pearson_sample
from .table import Table, as_table, own_labels, two_dimensional

CORRELATIONS = ("auto", "pearson", "rank")


def prepare(
    data: Any = None,
    *,
    cov: Any = None,
    n_samples: int | None = None,
    node_names: Iterable[Any] | None = None,
    correlation: str = "auto",
    ordinal: Iterable[Any] | None = None,
    causes: Collection[str] = (),
) -> Sample:
    """Check the input and reduce it to a correlation matrix.

    Parameters
    ----------
    data : (n, p) array, DataFrame or memory map, or an iterator of such chunks. NaN is a missing cell.
    cov, n_samples : instead of `data`, a (p, p) covariance or correlation matrix and its number of rows.
    node_names : a name for each column; by default the DataFrame's own, or X1, X2, ...
    correlation : "auto" is polychoric or polyserial where a column is ordinal and Pearson elsewhere,
        "rank" replaces Pearson by the correlation of normal scores, and "pearson" uses it throughout.
    ordinal : the names of the ordinal columns. By default they are recognised.
    causes : columns that act through their recorded values, and so are not recognised as ordinal.

    Raises
    ------
    ValueError : the input cannot be used; the message names the columns and the remedy.
    """
    if not isinstance(correlation, str) or correlation not in CORRELATIONS:
        raise ValueError(f"correlation must be one of {listing(CORRELATIONS)}, not {correlation!r}.")
    if isinstance(ordinal, str) or not (ordinal is None or isinstance(ordinal, Iterable)):
        raise ValueError(f"ordinal must be a list of column names, [] for none, or None; not {ordinal!r}.")
    declared = None if ordinal is None else [str(name) for name in ordinal]
    if declared and correlation == "pearson":
        raise ValueError('correlation="pearson" treats no column as ordinal. Leave it out, or ordinal=.')
    if (data is None) == (cov is None):
        raise ValueError("Pass either data, or cov with n_samples, and not both.")

    if cov is not None:
        if declared or correlation == "rank":
            raise ValueError(
                "Ordinal and rank correlations are computed from rows. Pass data instead of cov."
            )
        sample, alerts = from_covariance(cov, n_samples, node_names)
    elif n_samples is not None:
        raise ValueError("n_samples goes with cov. Leave it out, or pass a matrix as cov= instead of data.")
    elif chunks.is_chunked(data):
        sample, alerts = _from_chunks(data, node_names, correlation, declared, causes)
    else:
        sample, alerts = _from_rows(two_dimensional(data), node_names, correlation, declared, causes)
    for alert in alerts:
        warnings.warn(alert, stacklevel=_depth_of_caller())
    return sample


def _from_rows(
    data: Any,
    node_names: Iterable[Any] | None,
    correlation: str,
    declared: list[str] | None,
    causes: Collection[str],
) -> tuple[Sample, list[str]]:
    check_width(data.shape[1])
    if looks_like_covariance(data):
        raise ValueError(
            "data looks like a correlation or covariance matrix, not rows of observations. "
            "Pass it as cov=, with n_samples= for the number of rows it was computed from."
        )
    table = as_table(data, node_names, binary=causes)
    sample, alerts = _from_table(table, correlation, declared, causes)
    coded = [
        f"{table.names[j]!r} was coded 0 for {str(labels[0])!r} and 1 for {str(labels[1])!r}."
        for j, labels in table.categories.items()
        if table.names[j] in causes and len(labels) == 2
    ]
    sample = replace(sample, notes=(*coded, *sample.notes))
    labels = own_labels(data) if node_names is not None else None
    if labels and len(set(map(str, labels))) == len(labels):
        sample = replace(sample, labels=tuple(map(str, labels)))
    return sample, alerts


def _from_table(
    table: Table, correlation: str, declared: list[str] | None, causes: Collection[str]
) -> tuple[Sample, list[str]]:
    check_length(*table.values.shape)
    ordinal = ordinal_columns(table, correlation, declared, causes)
    if correlation != "rank" and not ordinal.any():
        moments = Moments(table.names)
        if moments.add(table.values):
            return _from_moments(moments, table), []
    return estimate(table, ordinal, ranked=correlation == "rank")


def _from_chunks(
    data: Iterable[Any],
    node_names: Iterable[Any] | None,
    correlation: str,
    declared: list[str] | None,
    causes: Collection[str],
) -> tuple[Sample, list[str]]:
    stream = chunks.tables(data, node_names)
    head, is_all = chunks.gather(stream)
    if is_all:
        return _from_table(head, correlation, declared, causes)
    if declared or correlation == "rank":
        raise ValueError(
            f"Chunks of more than {chunks.HELD_CELLS:,} cells in all are read only once, which is not enough "
            "for ordinal or rank correlations. Pass the rows as one table."
        )
    moments = Moments(head.names)
    ordinal = chunks.accumulate(
        chain([head], stream), moments, ordinal_columns(head, correlation, declared, causes)
    )
    check_length(moments.count, len(head.names))
    alerts = []
    if ordinal.any():
        alerts.append(
            "Columns that look ordinal got Pearson correlations, since chunks are read only once: "
            f"{listing(flagged(head.names, ordinal))}. For polychoric ones, pass one table."
        )
    return replace(_from_moments(moments, head), notes=tuple(alerts)), alerts


def _from_moments(moments: Moments, table: Table) -> Sample:
    corr = moments.correlation()
    check_independent(corr, table.names)
    scale = Scale(moments.centre(), moments.spread(), categories=table.categories)
    return pearson_sample(corr, table.names, moments.count, scale)


def ordinal_columns(
    table: Table, correlation: str, declared: list[str] | None, causes: Collection[str]
) -> Flags:
    if declared is None and correlation != "pearson":
        ordinal = few_valued(table.values)
        for j, labels in table.categories.items():
            ordinal[j] |= len(labels) <= MAX_DECLARED_LEVELS
        return ordinal & [name not in causes for name in table.names]
    wanted = set(declared or ())
    unknown = sorted(wanted - set(table.names))
    if unknown:
        raise ValueError(
            f"ordinal names columns that do not exist: {listing(unknown)}. "
            f"Choose from {listing(table.names)}."
        )
    return np.array([name in wanted for name in table.names])


def _depth_of_caller() -> int:
    """The stack level that makes a warning point at the user's line, whichever entry point was used."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, depth = frame.f_back, depth + 1
    return depth
