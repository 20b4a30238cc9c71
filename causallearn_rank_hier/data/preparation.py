"""The one way in: choose the estimator that suits the input."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..options.declarations import SampleOptions
from ..options.keywords import completed
from ..support.matrices import Flags, Floats
from ..support.notes import refusal, warn
from ..support.text import listing
from . import chunks, diagnostics
from .checks import check_independent, check_length, column_names, flagged, refuse_columns
from .covariance import from_covariance, looks_like_covariance
from .estimation import MAX_DECLARED_LEVELS, estimate
from .faults.long_format import refuse_long_format
from .faults.odd_rows import find_odd_rows
from .faults.totals import find_derived, refuse_derived
from .frames import is_dask_frame, own_labels, two_dimensional
from .gaps import Gaps
from .influence import MOST_COLUMNS, influences
from .moments import Moments, safe_unit
from .nominal import all_dummies
from .ordinal import MAX_LEVELS, is_few_valued
from .precision import squared_residuals, tail_inflation
from .rows import Rows
from .sample import Sample, Scale, pearson_sample
from .study.design_columns import split_off_design
from .table import Table, as_table, with_nominal_dummies
from .treatment import Treatment

ROWS_FOR_TAILS, HEAVY = 10_000, 1.2  # lighter tails would widen an interval by under a tenth


class Prepared(NamedTuple):
    sample: Sample
    alerts: list[str]  # those of its notes that deserve a warning
    table: Table | None = None  # if the rows can be read again


def prepare(
    data: Any = None,
    *,
    cov: Any = None,
    n_samples: int | None = None,
    causes: Collection[str] = (),
    **options: Any,
) -> Sample:
    """Check the input and reduce it to a correlation matrix. The arguments are those of `rank_hier`."""
    given = completed(SampleOptions, options, "RankTest")
    return prepare_with_rows(data, cov, n_samples, given["node_names"], Treatment.of(given, causes)).sample


def prepare_with_rows(
    data: Any, cov: Any, n_samples: int | None, node_names: Iterable[Any] | None, treatment: Treatment
) -> Prepared:
    if (data is None) == (cov is None):
        raise ValueError("Pass either data, or cov with n_samples, and not both.")
    if cov is not None:
        _check_for_matrix(treatment)
        prepared = Prepared(*from_covariance(cov, n_samples, node_names))
    elif n_samples is not None:
        raise ValueError("n_samples goes with cov. Leave it out, or pass a matrix as cov= instead of data.")
    elif chunks.is_chunked(data):
        prepared = _from_chunks(data, node_names, treatment)
    else:
        prepared = _from_rows(data, node_names, treatment)
    warn(prepared.alerts)
    return prepared


def _check_for_matrix(treatment: Treatment) -> None:
    if treatment.declared or treatment.correlation == "rank":
        raise ValueError("Ordinal and rank correlations are computed from rows. Pass data instead of cov.")
    if treatment.screen_rows or treatment.hints.orders or treatment.hints.marks:
        raise refusal(
            "{answer_order}, {na_values} and {screen_rows} are for rows, and this is a matrix. Leave them "
            "out."
        )
    treatment.study.refuse("is for rows, and this is a matrix. Pass the rows, or leave it out.")
    if treatment.nominal:
        raise refusal(
            "{nominal=} is for rows, and this is a matrix. Pass the rows, or name its dummies in {causes=}."
        )


def _from_rows(data: Any, node_names: Iterable[Any] | None, treatment: Treatment) -> Prepared:
    if not is_dask_frame(data):
        data = two_dimensional(data)
    elif treatment.screen_rows or treatment.correlation == "rank":
        raise ValueError(
            'screen_rows and correlation="rank" need all rows in one place, and a Dask frame is never '
            "gathered. Leave them out, or pass data.compute()."
        )
    else:
        treatment.study.refuse(
            "needs all rows in one place, and a Dask frame is never gathered. Pass data.compute()."
        )
    table = checked_table(data, node_names, treatment)
    sample, alerts = from_table(table, treatment)
    labels = own_labels(data) if node_names is not None else None
    if labels and table.record:
        labels = [label for label, name in zip(labels, table.record.columns) if name in sample.variables]
    return Prepared(sample.with_labels(labels), alerts, table)


def checked_table(data: Any, node_names: Iterable[Any] | None, treatment: Treatment) -> Table:
    """The variables as numbers, without totals and, if that was asked for, without the rows that distort."""
    if not is_dask_frame(data) and looks_like_covariance(data):
        raise ValueError(
            "data looks like a correlation or covariance matrix, not rows of observations. "
            "Pass it as cov=, with n_samples= for the number of rows it was computed from."
        )
    if not is_dask_frame(data) and not treatment.study:
        refuse_long_format(data, column_names(data.shape[1], own_labels(data), node_names), treatment.causes)
    if treatment.study:
        split = split_off_design(data, node_names, treatment.study, treatment.hints, treatment.causes)
        data, table = split.frame, _as_table(split.frame, split.names, treatment)
        notes, alerts = (*split.notes, *table.notes), (*split.alerts, *table.alerts)
        table = replace(table, notes=notes, alerts=alerts, design=split.design, record=split.record)
    else:
        table = _as_table(data, node_names, treatment)
    names, census = table.names, table.census
    check_length(sum(census.lengths), len(names))
    is_infinite = np.isinf(census.low) | np.isinf(census.high)
    refuse_columns(names, is_infinite, "Columns with infinite values", "Replace those by NaN or drop them.")
    refuse_columns(names, np.isnan(census.low), "Empty columns, all NaN", "Drop them.")
    refuse_derived(table.inspect(lambda values: find_derived(values, names)), names)
    seen = table.inspect(lambda values: _signs(values, table, treatment))
    if not table.rows.is_partitioned:
        table = _screened(table, data.index if isinstance(data, pd.DataFrame) else None, treatment)
    return with_nominal_dummies(replace(table, alerts=(*table.alerts, *seen)) if seen else table)


def _as_table(data: Any, node_names: Iterable[Any] | None, treatment: Treatment) -> Table:
    return as_table(data, node_names, treatment.hints, treatment.causes, treatment.nominal)


def _signs(values: Any, table: Table, treatment: Treatment) -> list[str]:
    """Of a kind of study that the user has not named."""
    names = table.names
    if table.nominal:
        is_plain = np.isin(names, [own.name for own in table.nominal], invert=True)
        values, names = values[:, is_plain], tuple(flagged(names, is_plain))
    ranked = names if treatment.correlation == "rank" else treatment.declared or ()
    return diagnostics.in_rows(values, names, treatment.causes, set(treatment.study.keywords), ranked)


def _screened(table: Table, index: pd.Index | None, treatment: Treatment) -> Table:
    values = table.rows.block
    odd = find_odd_rows(values, table.census, treatment.screen_rows or treatment.correlation != "rank")
    if not len(odd.all):
        return table
    index = pd.RangeIndex(len(values)) if index is None else index
    if not treatment.screen_rows:
        return replace(table, alerts=(*table.alerts, *odd.alerts(index)))
    kept, notes = np.delete(np.arange(len(values)), odd.all), (*table.notes, *odd.notes(index))
    return replace(table, rows=Rows(values[kept]), design=table.design.of_rows(kept), notes=notes)


def from_table(table: Table, treatment: Treatment) -> tuple[Sample, list[str]]:
    """The sample, and those of its notes that deserve a warning."""
    ordinal, ranked = ordinal_columns(table, treatment), treatment.correlation == "rank"
    if ranked or ordinal.any() or table.design or not table.census.is_complete:
        sample, alerts = estimate(table, ordinal, ranked)
    else:
        sample, alerts = _of_plain_rows(table), []
    sample = replace(sample, nominal=table.nominal, study=sample.study or table.record)
    return replace(sample, notes=(*table.notes, *table.alerts, *sample.notes)), [*table.alerts, *alerts]


def _of_plain_rows(table: Table) -> Sample:
    moments, p = table.rows.total(_no_moments(table).including), len(table.names)
    sample, centre, spread = (
        _from_moments(moments, table, table.census.ends),
        moments.centre(),
        moments.spread(),
    )
    if p > MOST_COLUMNS:
        return sample
    own = table.rows, moments.count, sample.corr, centre, spread
    some = table.inspect(lambda values: (values[:: len(values) // ROWS_FOR_TAILS + 1] - centre) / spread)
    squares = squared_residuals(some, ~np.isnan(some), sample.corr, None)
    tails = tail_inflation(*squares, sample.corr, np.full((p, p), len(some)))
    gaps = Gaps(np.ones(1), np.ones((1, p)), np.ones(p), moments.count / tails) if tails > HEAVY else None
    return replace(sample, gaps=gaps, influences=partial(influences, *own, table.design, {}))


def _from_chunks(data: Iterable[Any], node_names: Iterable[Any] | None, treatment: Treatment) -> Prepared:
    stream = chunks.frames(data)
    first, is_all = chunks.gather(stream)
    if is_all:
        return _from_rows(first, node_names, treatment)
    if treatment.declared or treatment.correlation == "rank" or treatment.screen_rows or treatment.rereads:
        raise ValueError(
            f"Chunks of more than {chunks.HELD_CELLS:,} cells in all are read only once, which is not enough "
            "for ordinal or rank correlations, screen_rows or non_gaussian. Pass the rows as one table."
        )
    too_many = f"needs all rows at once, and these chunks have over {chunks.HELD_CELLS:,} cells. Join them."
    treatment.study.refuse(too_many)
    head = _as_table(first, node_names, treatment)
    if head.nominal:
        raise ValueError(f"The nominal cause {head.nominal[0].name!r} {too_many}")
    refuse_derived(find_derived(head.rows.block, head.names), head.names)
    moments, ordinal = chunks.accumulate(
        head, stream, treatment.hints, _no_moments(head), ordinal_columns(head, treatment)
    )
    check_length(moments.count, len(head.names))
    alerts = [*head.alerts, *_signs(head.rows.block, head, treatment)]
    if ordinal.any():
        alerts.append(
            "Columns that look ordinal got Pearson correlations, since chunks are read only once: "
            f"{listing(flagged(head.names, ordinal))}. For polychoric ones, pass one table or a Dask frame."
        )
    return Prepared(replace(_from_moments(moments, head, None), notes=(*head.notes, *alerts)), alerts)


def _no_moments(table: Table) -> Moments:
    return Moments(table.census.low, safe_unit(table.census.low, table.census.high))


def _from_moments(moments: Moments, table: Table, ends: Floats | None) -> Sample:
    corr = moments.correlation(table.names)
    check_independent(corr, table.names)
    scale = Scale(moments.centre(), moments.spread(), coding=table.coding, ends=ends)
    return pearson_sample(corr, table.names, moments.count, scale)


def ordinal_columns(table: Table, treatment: Treatment) -> Flags:
    if treatment.declared is None and treatment.correlation != "pearson":
        ordinal, recorded = np.zeros(len(table.names), bool), np.isin(table.names, list(treatment.causes))
        for j, (_, sizes) in table.counts(table.census.may_be_few_valued, MAX_LEVELS).items():
            ordinal[j] = is_few_valued(sizes)
            recorded[j] |= len(sizes) == 2 and treatment.hints.is_observed(table.names[j])
        for j, labels in table.coding.categories.items():
            ordinal[j] |= len(labels) <= MAX_DECLARED_LEVELS
        ordinal[all_dummies(table.nominal)] = False
        return ordinal & ~recorded
    wanted = set(treatment.declared or ())
    unknown = sorted(wanted - set(table.names))
    if unknown:
        raise ValueError(
            f"ordinal names columns that do not exist: {listing(unknown)}. "
            f"Choose from {listing(table.names)}."
        )
    return np.array([name in wanted for name in table.names])
