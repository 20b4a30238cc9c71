"""Rows that arrive in chunks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from .checks import Flags, listing, refuse_columns
from .moments import Moments, row_blocks
from .ordinal import MAX_LEVELS
from .table import Table, as_table, own_labels, two_dimensional

HELD_CELLS = 4_000_000  # up to this many are gathered, and get all that rows in memory get


def is_chunked(data: Any) -> bool:
    if isinstance(data, (list, tuple)):
        return bool(data) and getattr(data[0], "ndim", None) == 2
    return isinstance(data, Iterator)


def tables(chunks: Iterable[Any], node_names: Iterable[Any] | None) -> Iterator[Table]:
    """Each chunk as a table with the first one's columns, in its order."""
    first, labels = None, None
    for number, chunk in enumerate(chunks, 1):
        chunk = two_dimensional(chunk, f"chunk {number}")
        if first is None:
            first, labels = as_table(chunk, node_names), own_labels(chunk)
            yield first
            continue
        if chunk.shape[1] != len(first.names):
            raise ValueError(
                f"Chunk {number} has {chunk.shape[1]} columns and the first has {len(first.names)}. "
                "Give every chunk the same columns."
            )
        if labels and isinstance(chunk, pd.DataFrame) and chunk.columns.tolist() != labels:
            absent = [label for label in labels if label not in chunk.columns]
            if absent:
                raise ValueError(
                    f"Chunk {number} lacks the columns {listing(absent)}. Give every chunk the same columns."
                )
            chunk = chunk[labels]
        yield as_table(chunk, first.names, first.categories)


def gather(stream: Iterator[Table]) -> tuple[Table, bool]:
    """The first rows as one table, and whether they are all there is."""
    held, cells = [], 0
    for table in stream:
        held.append(np.array(table.values, float))  # a copy, since a reader may reuse its buffer
        cells += table.values.size
        if cells > HELD_CELLS:
            break
    if not held:
        raise ValueError("The iterator gave no chunks. If it has been read already, create it again.")
    return Table(np.concatenate(held), table.names, table.categories), cells <= HELD_CELLS


def accumulate(stream: Iterable[Table], moments: Moments, watched: Flags) -> Flags:
    """Add every table to `moments`. Returns those of the watched columns that have few values."""
    levels = {j: np.empty(0) for j in np.flatnonzero(watched)}
    for table in stream:
        if not moments.add(table.values):
            refuse_columns(
                table.names,
                ~np.isfinite(table.values).all(axis=0),
                f"Chunks of more than {HELD_CELLS:,} cells in all are read only once and must be complete, "
                "but these columns have missing (NaN) or infinite cells",
                "Pass the rows as one table, or drop those rows from each chunk.",
            )
        for block in row_blocks(table.values):
            levels = {j: np.union1d(seen, block[:, j]) for j, seen in levels.items()}
            levels = {j: seen for j, seen in levels.items() if len(seen) <= MAX_LEVELS}
    return np.isin(np.arange(len(watched)), list(levels))
