"""What a result hands over for its report."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from ...data import Sample
from ...data.origin import Origin, categories_of
from ...graph.structure import Structure
from ...model.errors import TooLarge
from ...model.fit import Fit
from ...model.parameters import NOISE_VARIANCE
from ...search.base.rivalry import RunnerUp
from ...support.text import typeset
from ..text.quality import Quality
from ..text.short_names import with_short_names


@dataclass(frozen=True, eq=False)
class Material:
    """`fit` has one weight for each edge of a nominal cause, and `whole_fit` one for each of its dummies."""

    structure: Structure
    sample: Sample | None
    fit: Fit | None
    whole_fit: Fit | None
    quality: Quality | None
    path_table: pd.DataFrame | None
    alerts: Sequence[str]  # of the fit
    effect: Callable[[str, str], Any]
    tolerance: float
    notes: Sequence[str]
    rivals: Sequence[RunnerUp] | None
    origin: Origin

    @property
    def notes_on_data(self) -> Sequence[str]:
        """They come first. The command words them in its own terms, so `sample.notes` will not do."""
        return self.notes[: len(self.sample.notes) if self.sample else 0]

    @cached_property
    def shortened(self) -> Structure:
        return with_short_names(self.structure)

    @cached_property
    def categories(self) -> dict[str, tuple[str, ...]]:
        return categories_of(self.sample, self.origin)

    def size(self, cause: str, value: float) -> str:
        """That of a nominal cause has no sign."""
        return typeset(value).lstrip("+") if len(self.categories.get(cause, ())) > 2 else typeset(value)

    def span(self, cause: str, low: float, high: float) -> str:
        return "" if pd.isna(low) or pd.isna(high) else f"{self.size(cause, low)} to {self.size(cause, high)}"

    def weight(self, cause: str, effect: str) -> str:
        return self.size(cause, self.fit.weights.at[effect, cause]) if self.fit else ""

    def interval(self, first: str, second: str) -> str:
        """Of a weight or of shared noise, if the graph is taken for granted."""
        return self.span(first, *ends) if (ends := self._intervals.get(frozenset((first, second)))) else ""

    @cached_property
    def _intervals(self) -> dict[frozenset[str], tuple[float, float]]:
        try:
            table = self.whole_fit.parameters if self.whole_fit else None
        except TooLarge:
            table = None
        rows = () if table is None else table[table.kind != NOISE_VARIANCE].itertuples()
        return {frozenset((row.first, row.second)): (row.low, row.high) for row in rows}


def probability(chance: float) -> str:
    """Never 0 or 100, which no sample can show."""
    return ">99%" if chance >= 0.995 else "<1%" if chance < 0.005 else f"{chance:.0%}"


def in_words(items: Sequence[str], most: int = 8) -> str:
    shown = [*items[: most - 1], f"{len(items) - most + 1} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
