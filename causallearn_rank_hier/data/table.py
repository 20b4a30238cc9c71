"""A table of any dtypes, as rows of numbers with names."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..support.matrices import Floats
from ..support.text import listing
from .answers import Hints
from .census import Census, Counts, Tally
from .checks import Names, check_width, column_names
from .coding import Coding, is_numeric, without_codes, without_fillers
from .faults.gates import filler_alerts, find_fillers
from .faults.missing_codes import ENDS, find_codes, suspects
from .frames import is_dask_frame, own_labels
from .labels import Labels, find_coding
from .nominal import Nominal, dummy_names, with_dummies
from .rows import Partitions, Result, Rows
from .study.design import Design
from .study.record import Record


@dataclass(frozen=True)
class Table:
    """The blocks of `rows` may be the caller's own memory, of any real dtype: never write to them."""

    rows: Rows
    names: Names
    coding: Coding = Coding()
    notes: tuple[str, ...] = ()
    alerts: tuple[str, ...] = ()  # notes that deserve a warning
    design: Design = Design()
    record: Record | None = None
    nominal: tuple[Nominal, ...] = ()

    @cached_property
    def census(self) -> Census:
        return self.rows.total(Census.of)

    def counts(self, columns: Any, ends: int | None, weights: Floats | None = None) -> dict[int, Counts]:
        """For the columns that are flagged; as in `Tally`."""
        chosen = np.flatnonzero(columns).tolist()
        return (
            self.rows.total(lambda values: Tally.of(values, chosen, ends, weights)).counts if chosen else {}
        )

    def inspect(self, look: Callable[[Any], Result]) -> Result:
        """What `look` finds in the longest block."""
        return self.rows.inspect(int(np.argmax(self.census.lengths)), look)


def as_table(
    data: Any,
    node_names: Iterable[Any] | None,
    hints: Hints,
    causes: Collection[str],
    nominal: Collection[str] = (),
) -> Table:
    """`data` is a `Frame` or a Dask frame. `causes` may hold labels without an order, and `nominal` do."""
    width = len(data.columns) if is_dask_frame(data) else data.shape[1]
    check_width(width)
    names = column_names(width, own_labels(data), node_names)
    if unknown := [name for name in nominal if name not in names]:
        raise ValueError(f"nominal names unknown columns: {listing(unknown)}. Choose from {listing(names)}.")
    frames = Partitions(data.to_delayed()) if is_dask_frame(data) else Rows(data)
    wanted = [names.index(name) for name in nominal]
    labels = (
        Labels({}, {}) if is_numeric(data) and not wanted else frames.total(partial(Labels.of, also=wanted))
    )
    found = find_coding(labels, names, hints, causes, nominal)
    rows = frames.map(lambda frame: found.coding.read(frame, names))
    table = Table(rows, names, found.coding, found.notes, nominal=found.nominal)
    return with_fillers_missing(with_codes_missing(table, hints, found.ranked), hints, causes)


def with_nominal_dummies(table: Table) -> Table:
    """Until now, each nominal cause was one column of codes."""
    if not (nominal := table.nominal):
        return table
    rows = table.rows.map(lambda values: with_dummies(values, nominal))
    return replace(table, rows=rows, names=dummy_names(table.names, nominal))


def with_codes_missing(table: Table, hints: Hints, ranked: Collection[int]) -> Table:
    """`ranked` columns hold our numbers for their labels, which no code can mean."""
    own = [j for j in range(len(table.names)) if j not in ranked]
    if given := {j: hints.codes for j in own if hints.codes}:
        table = _recoded(table, given)
    if hints.keeps_every_number:
        return table
    census = table.census
    counts = table.counts(suspects(census) & np.isin(np.arange(len(table.names)), own), ENDS)
    codes = find_codes(counts, census, table.names)
    if not hints.guesses_codes:
        return replace(table, notes=(*table.notes, *codes.overruled())) if codes else table
    if not codes:
        return table
    table = _recoded(table, {j: found for j, found in codes.by_column.items() if j in own})
    return replace(table, alerts=(*table.alerts, *codes.alerts()))


def with_fillers_missing(table: Table, hints: Hints, causes: Collection[str]) -> Table:
    census, exempt = table.census, np.array([name in causes for name in table.names])
    if hints.keeps_every_number or census.may_be_few_valued.sum() < 2:
        return table
    if not (fillers := tuple(table.inspect(lambda values: find_fillers(values, census, exempt)))):
        return table
    return replace(
        table,
        rows=table.rows.map(lambda values: without_fillers(values, fillers)),
        coding=replace(table.coding, fillers=fillers),
        alerts=(*table.alerts, *filler_alerts(fillers, table.names)),
    )


def _recoded(table: Table, codes: Mapping[int, tuple[float, ...]]) -> Table:
    rows = table.rows.map(lambda values: without_codes(values, codes))
    return replace(table, rows=rows, coding=replace(table.coding, codes=codes))
