"""The keywords that say how the study was run, checked as far as that needs no data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from ...support.notes import option, refusal

STUDY_COLUMNS = ("weights", "counts", "within", "subject")
_CLASHES = {
    ("weights", "counts"): "Leave out counts, and repeat each row as often as it counts.",
    ("weights", "time_series"): "A row's past has no weight of its own, so leave out one of them.",
    ("counts", "subject"): "A counted row stands for several people, so leave out one of them.",
    ("counts", "time_series"): "A counted row has no place in time, so leave out one of them.",
}


@dataclass(frozen=True, eq=False)
class Study:
    sources: Mapping[str, Any] = field(default_factory=dict)  # by keyword: a column, or a value for each row
    is_series: bool = False

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Study:
        sources = {role: options[role] for role in STUDY_COLUMNS if options[role] is not None}
        study = cls(sources, bool(options["time_series"]))
        for pair in combinations(study.keywords, 2):
            if pair in _CLASHES:
                raise refusal("{} and {} cannot be combined. {}", *map(option, pair), _CLASHES[pair])
        return study

    @property
    def keywords(self) -> list[str]:
        """Those in use."""
        return [*self.sources, "time_series"] if self.is_series else list(self.sources)

    def __bool__(self) -> bool:
        return bool(self.keywords)

    def refuse(self, reason: str) -> None:
        """`reason` completes a sentence about the first keyword in use, if any is."""
        if self:
            raise refusal("{} {}", option(self.keywords[0]), reason)
