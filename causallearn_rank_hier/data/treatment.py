"""The options that say how rows become correlations, checked."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..options import SampleOptions, declared
from ..support.notes import refusal
from ..support.text import listing
from .answers import Hints
from .checks import name_list
from .study.options import Study

CORRELATIONS = ("auto", "pearson", "rank")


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
        correlation: Any = "auto",
        ordinal: Any = None,
        causes: Collection[str] = (),
        answer_order: Any = None,
        na_values: Any = None,
        screen_rows: Any = False,
        nominal: Any = None,
        **study: Any,
    ) -> Treatment:
        """The arguments are those of `rank_hier`."""
        if not isinstance(correlation, str) or correlation not in CORRELATIONS:
            raise ValueError(f"correlation must be one of {listing(CORRELATIONS)}, not {correlation!r}.")
        if isinstance(ordinal, str) or not (ordinal is None or isinstance(ordinal, Iterable)):
            raise ValueError(
                f"ordinal must be a list of column names, [] for none, or None; not {ordinal!r}."
            )
        names = None if ordinal is None else [str(name) for name in ordinal]
        if names and correlation == "pearson":
            raise refusal('{correlation="pearson"} treats no column as ordinal. Leave it out, or {ordinal=}.')
        if not isinstance(screen_rows, bool | np.bool_):
            raise ValueError(f"screen_rows must be True or False, not {screen_rows!r}.")
        unordered = [] if nominal is None else name_list(nominal, "nominal")
        if both := [name for name in unordered if name in (names or ())]:
            raise refusal(
                "{ordinal=} and {nominal=} both name {}. Take each out of one of them.", listing(both)
            )
        hints = Hints.of(answer_order, na_values)
        return cls(
            correlation, names, [*causes, *unordered], hints, bool(screen_rows), Study.of(**study), unordered
        )

    @classmethod
    def from_options(cls, options: Mapping[str, Any], causes: Collection[str] = ()) -> Treatment:
        """`options` has all of `SampleOptions`, and may have others."""
        own = {name: options[name] for name in declared(SampleOptions) if name != "node_names"}
        return cls.of(causes=causes, **own)
