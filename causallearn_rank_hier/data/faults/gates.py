"""Items that were asked only after one answer to a yes-or-no question, their gate.

Where they were not asked, their cells are empty, or hold a filler such as 0.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from ...support.matrices import Flags, Floats
from ...support.notes import Note
from ..census import Census
from ..checks import Names, flagged
from ..coding import Filler
from ..diagnostics.subsample import rows_to_see, some_rows
from ..ordinal import MAX_LEVELS
from ..rows import Rows
from ..unobserved import RARE

# Cells that chance would have filled otherwise. None of so many is a one in a million event.
SURPRISE = 14
CLOSEST = 0.9  # the correlation of two items with loadings of 0.95; a closer tie is no shared cause
_QUANTILES = (np.arange(50) + 0.5) / 50


class Gate(NamedTuple):
    column: int
    items: Flags


def find_fillers(values: NDArray[Any], census: Census, exempt: Flags) -> list[Filler]:
    """`exempt` columns are no gates. A treatment's zero dose is real."""
    few = np.flatnonzero(census.may_be_few_valued & (census.high > census.low))
    rows = np.asarray(values[some_rows(len(values), rows_to_see(values.shape[1]))][:, few], float)
    ends = np.hstack([rows == census.low[few], rows == census.high[few]])
    column, value = np.tile(few, 2), np.append(census.low[few], census.high[few])
    others = np.tile(~np.isnan(rows), 2) & ~ends
    is_two_valued = np.tile(~(others[:, : len(few)] & others[:, len(few) :]).any(axis=0), 2)
    sides = np.flatnonzero(is_two_valued & ~exempt[column])
    if is_two_valued.all() or not len(sides):
        return []
    exceptions = ends[:, sides].T.astype(np.float32) @ others.astype(np.float32)
    found = []
    for side, own in zip(sides, exceptions == 0):
        own &= (column != column[side]) & ~exempt[column]
        if (own & ~is_two_valued).any():
            found += _verified(values, int(column[side]), float(value[side]), column[own], value[own])
    return found


def _verified(values: NDArray[Any], gate: int, answer: float, items: Any, fillers: Floats) -> list[Filler]:
    answers, found, surprise, is_plain = np.asarray(values[:, gate], float), [], [], False
    for j, filler in zip(items.tolist(), fillers.tolist()):
        cells = np.asarray(values[:, j], float)
        is_seen = ~np.isnan(cells) & ~np.isnan(answers)
        closed, asked = cells[is_seen & (answers == answer)], cells[is_seen & (answers != answer)]
        levels = set(np.unique(asked).tolist())
        if not 1 < len(levels) <= MAX_LEVELS or (closed != filler).any():
            continue
        if len(closed) * (share := float(np.mean(asked != filler))) < SURPRISE:
            continue
        found.append(Filler(gate, answer, j, filler))
        # A hard item of right or wrong is failed by all who fail an easy one, so it proves nothing.
        if len(levels | {filler}) > 2:
            surprise.append(_expected_exceptions(len(closed), len(asked), share))
            is_plain |= filler not in levels
    return found if sum(surprise) >= SURPRISE and (len(surprise) > 1 or is_plain) else []


def _expected_exceptions(n_closed: int, n_asked: int, share: float) -> float:
    """Other values than the filler in the closed rows, if the gate were just a very like item."""
    n = n_closed + n_asked
    beneath, threshold = ndtri(_QUANTILES * n_closed / n), ndtri(1 - share * n_asked / n)
    return float(n_closed * ndtr((CLOSEST * beneath - threshold) / np.sqrt(1 - CLOSEST**2)).mean())


def filler_alerts(fillers: Sequence[Filler], names: Names) -> Iterator[str]:
    for gate, answer, value in dict.fromkeys((one.gate, one.answer, one.value) for one in fillers):
        items = [
            names[one.item] for one in fillers if (one.gate, one.answer, one.value) == (gate, answer, value)
        ]
        yield (
            Note(
                "Wherever {!n} is {:g}, there is only {:g} in {!n:4}. Those cells were taken as never asked, "
                "and so as missing. To keep them as numbers, give {na_values=[]}.",
                names[gate],
                answer,
                value,
                items,
            )
        )


def find_gates(rows: Rows, census: Census) -> list[Gate]:
    """Of empty cells. With one answer alone beside them, nothing shows how a gate goes with its items."""
    few = np.flatnonzero(census.may_be_few_valued)

    def counts(values: Floats) -> tuple[Floats, ...]:
        given, own = 1.0 - np.isnan(values), values[:, few]
        return (
            (own == census.low[few]).T @ given,
            (own == census.high[few]).T @ given,
            given[:, few].T @ given,
        )

    low, high, together = rows.total(counts)
    found = []
    for i, j in enumerate(few.tolist()):
        if low[i, j] + high[i, j] == together[i, j]:
            expected = np.outer([low[i, j], high[i, j]], together[i]) / together[i, j]
            items = ((np.array([low[i], high[i]]) < RARE * expected) & (expected >= SURPRISE)).any(axis=0)
            if items.any():
                found.append(Gate(j, items))
    return found


def gated_pairs(gates: Sequence[Gate], width: int) -> Flags:
    """A gate before all other columns keeps its pairs, since nothing else could place it."""
    pairs = np.zeros((width, width), bool)
    for gate in gates:
        pairs[gate.column] = gate.items & (gate.items.sum() < width - 1)
    return pairs | pairs.T


def gate_alerts(gates: Sequence[Gate], names: Names) -> Iterator[str]:
    for gate in gates:
        yield (
            Note(
                "{!n} gates {!n:4}, which were asked after only one of its two answers. Their links hold "
                "among those who were asked. The rows cannot show how the gate goes with them, so its place "
                "in the graph may be wrong: try leaving it out.",
                names[gate.column],
                flagged(names, gate.items),
            )
        )
