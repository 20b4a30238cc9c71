"""The options that say how rows become correlations, checked."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..support.notes import refusal
from ..support.text import listing
from .answers import Hints
from .checks import name_list
from .study.options import Study


@dataclass(frozen=True)
class Treatment:
    correlation: str
    declared: list[str] | None  # the ordinal columns
    causes: Collection[str]
    hints: Hints
    screen_rows: bool
    study: Study
    nominal: Collection[str]
    rereads: bool = False  # whether the caller needs the rows again

    @classmethod
    def of(
        cls,
        options: Mapping[str, Any],
        causes: Collection[str] = (),
        observed: Collection[str] | bool = False,
    ) -> Treatment:
        """`options` has all of `SampleOptions`, and may have others."""
        correlation, ordinal, nominal = options["correlation"], options["ordinal"], options["nominal"]
        if isinstance(ordinal, str) or not (ordinal is None or isinstance(ordinal, Iterable)):
            raise ValueError(
                f"ordinal must be a list of column names, [] for none, or None; not {ordinal!r}."
            )
        names = None if ordinal is None else [str(name) for name in ordinal]
        if names and correlation == "pearson":
            raise refusal('{correlation="pearson"} treats no column as ordinal. Leave it out, or {ordinal=}.')

        unordered = [] if nominal is None else name_list(nominal, "nominal")
        if both := [name for name in unordered if name in (names or ())]:
            raise refusal(
                "{ordinal=} and {nominal=} both name {}. Take each out of one of them.", listing(both)
            )
        hints, screen_rows = Hints.of(options["answer_order"], options["na_values"]), options["screen_rows"]
        hints = replace(hints, observed=observed)
        return cls(
            correlation, names, [*causes, *unordered], hints, screen_rows, Study.of(options), unordered
        )
