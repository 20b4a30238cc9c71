"""What non-Gaussian noise says about each edge that the equivalence class leaves open: bookkeeping only."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from .adapter import compelled_edges
from .covers import CoverGraph
from .extension import Edge

DF = 3  # of each direction's statistic: one third cumulant and two fourth ones

# The verdicts. They are saved with a result, so their spelling is fixed.
FOUND, IMPLIED = "found", "implied"
BOTH_FIT, NEITHER_FITS, TOO_CLOSE, CONFLICT = "both fit", "neither fits", "too close", "conflict"
ORDINAL, UNTESTED = "ordinal", "untested"


class Direction(NamedTuple):
    """The ends are outermost covers or columns. An arrow points from `first` to `second`."""

    first: int
    second: int
    verdict: str
    forward: float  # the chi-square against `first -> second`, or NaN
    backward: float

    @property
    def is_arrow(self) -> bool:
        return self.verdict in (FOUND, IMPLIED)

    def turned(self) -> Direction:
        return Direction(self.second, self.first, self.verdict, self.backward, self.forward)


def shown_arrows(graph: CoverGraph, directions: Iterable[Direction]) -> set[Edge]:
    """The compelled edges, without those that their own test leaves open whatever Meek's rules say."""
    withheld, top = {frozenset(one[:2]) for one in directions if not one.is_arrow}, graph.outermost
    return {(a, b) for a, b in compelled_edges(graph) if frozenset((top(a), top(b))) not in withheld}
