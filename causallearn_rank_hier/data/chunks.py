"""Rows that arrive in chunks."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ..support.matrices import Flags
from ..support.text import listing
from .answers import Hints
from .checks import refuse_columns
from .coding import is_numeric
from .frames import Frame, own_labels, two_dimensional
from .moments import Moments, row_blocks
from .ordinal import MAX_LEVELS
from .rows import Rows
from .table import Table, with_codes_missing

HELD_CELLS = 4_000_000  # up to this many are gathered, and get all that rows in memory get


def is_chunked(data: Any) -> bool:
    if isinstance(data, (list, tuple)):
        return bool(data) and len(getattr(data[0], "shape", ())) == 2
    return isinstance(data, Iterator)


def frames(chunks: Iterable[Any]) -> Iterator[Frame]:
    """Each chunk with the first one's columns, in its order."""
    width, labels = None, None
    for number, chunk in enumerate(chunks, 1):
        chunk = two_dimensional(chunk, f"chunk {number}")
        if width is None:
            width, labels = chunk.shape[1], own_labels(chunk)
        if chunk.shape[1] != width:
            raise ValueError(
                f"Chunk {number} has {chunk.shape[1]} columns and the first has {width}. "
                "Give every chunk the same columns."
            )
        if labels and isinstance(chunk, pd.DataFrame) and chunk.columns.tolist() != labels:
            absent = [label for label in labels if label not in chunk.columns]
            if absent:
                raise ValueError(
                    f"Chunk {number} lacks the columns {listing(absent)}. Give every chunk the same columns."
                )
            chunk = chunk[labels]
        yield chunk


def gather(stream: Iterator[Frame]) -> tuple[pd.DataFrame, bool]:
    """The first rows as one table, numbered from 0, and whether they are all there is."""
    held, cells = [], 0
    for frame in stream:
        # A copy, since a reader may reuse its buffer.
        held.append(pd.DataFrame(np.array(frame, float)) if is_numeric(frame) else pd.DataFrame(frame).copy())
        if len(held) == 1:
            columns = pd.DataFrame(frame[:0]).columns
        held[-1].columns = range(len(columns))
        cells += frame.size
        if cells > HELD_CELLS:
            break
    if not held:
        raise ValueError("The iterator gave no chunks. If it has been read already, create it again.")
    whole = pd.concat(held, ignore_index=True)
    for j, dtype in enumerate(held[0].dtypes):  # the first chunk's order of categories holds for all
        if isinstance(dtype, pd.CategoricalDtype) and whole[j].dropna().isin(dtype.categories).all():
            whole[j] = pd.Categorical(whole[j].astype(object), dtype=dtype)
    return whole.set_axis(columns, axis=1), cells <= HELD_CELLS


def accumulate(
    head: Table, rest: Iterable[Frame], hints: Hints, moments: Moments, watched: Flags
) -> tuple[Moments, Flags]:
    """`moments` with every row added, and those of the watched columns that have few values."""
    levels = {j: np.empty(0) for j in np.flatnonzero(watched)}
    for table in chain([head], (_like(head, frame, hints) for frame in rest)):
        values = table.rows.block
        if not table.census.is_complete or np.isinf([table.census.low, table.census.high]).any():
            refuse_columns(
                table.names,
                ~np.isfinite(values).all(axis=0),
                f"Chunks of more than {HELD_CELLS:,} cells in all are read only once and must be complete, "
                "but these columns have missing (NaN) or infinite cells",
                " ".join(
                    [*table.alerts, "Pass one table or a Dask frame, or drop those rows from each chunk."]
                ),
            )
        moments = moments.including(values)
        for block in row_blocks(values):
            levels = {j: np.union1d(seen, block[:, j]) for j, seen in levels.items()}
            levels = {j: seen for j, seen in levels.items() if len(seen) <= MAX_LEVELS}
    return moments, np.isin(np.arange(len(watched)), list(levels))


def _like(head: Table, frame: Frame, hints: Hints) -> Table:
    """A code for a missing cell may turn up in any chunk."""
    table = Table(Rows(head.coding.read(frame, head.names)), head.names)
    labelled = {*head.coding.answers, *head.coding.categories}
    return with_codes_missing(table, hints, labelled) if hints.guesses_codes else table
