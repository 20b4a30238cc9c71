"""The graphs that a search met and that score nearly as well as its best."""

from collections.abc import Iterable

from ...graph.covers import CoverGraph
from ...graph.model import RunnerUp
from . import moves

CLOSE = 10.0  # the customary difference in BIC from which evidence is very strong
MOST_RIVALS = 5


def closest(best: CoverGraph, runners_up: Iterable[RunnerUp]) -> tuple[RunnerUp, ...]:
    """One for each equivalence class other than that of `best`."""
    found, own = dict[int, RunnerUp](), moves.canonical(best).signature
    for one in sorted(runners_up, key=lambda one: round(one.gap, 2)):
        if (one.gap < CLOSE or one.fits_exactly) and (
            signature := moves.canonical(one.graph).signature
        ) != own:
            found.setdefault(signature, one._replace(gap=round(one.gap, 2)))
    return tuple(found.values())[:MOST_RIVALS]
