"""Rows in memory, or in partitions on a Dask scheduler. Estimators see them only through sums."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import Any, TypeVar

Result = TypeVar("Result")
FAN_IN = 8  # sums that one task adds up, so that no worker holds those of every partition


class Rows:
    """One block, which is a DataFrame, a matrix, or whatever a step has made of it."""

    is_partitioned = False

    def __init__(self, block: Any) -> None:
        self.block = block

    def map(self, step: Callable[[Any], Any]) -> Rows:
        return Rows(step(self.block))

    def total(self, measure: Callable[[Any], Result]) -> Result:
        """The sum of what `measure` gives for each block. Tuples are added item by item."""
        return measure(self.block)

    def inspect(self, number: int, look: Callable[[Any], Result]) -> Result:
        """What `look` finds in one block."""
        return look(self.block)


class Partitions(Rows):
    """`block` is a list of delayed blocks. Each sum is one pass over them, and only the sum comes back."""

    is_partitioned = True

    def map(self, step: Callable[[Any], Any]) -> Rows:
        return Partitions(list(map(_delayed(step), self.block)))

    def total(self, measure: Callable[[Any], Result]) -> Result:
        sums, add_up = self.map(measure).block, _delayed(_add_up)
        while len(sums) > 1:
            sums = [add_up(*sums[start : start + FAN_IN]) for start in range(0, len(sums), FAN_IN)]
        return sums[0].compute()

    def inspect(self, number: int, look: Callable[[Any], Result]) -> Result:
        return _delayed(look)(self.block[number]).compute()


def _delayed(function: Callable[..., Any]) -> Any:
    import dask  # installed by whoever has a Dask frame

    return dask.delayed(function, pure=False)


def _add_up(*sums: Any) -> Any:
    if isinstance(sums[0], tuple):
        return tuple(_add_up(*items) for items in zip(*sums))
    return reduce(lambda first, second: first + second, sums)
