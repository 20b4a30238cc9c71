"""What a result has to say. Each fact is worked out here, when it is first asked for."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import isnan, nan
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from ..data.origin import Origin, categories_of
from ..data.sample import Sample
from ..effects.average import Average
from ..effects.effect import Effect
from ..graph.covers import Nodes, Role
from ..graph.model import Link, Model
from ..model.errors import TooLarge
from ..model.fit import Fit, implied_correlations, total_weights
from ..model.nominal import as_fitted, as_shown
from ..model.parameters import AT_BOUNDARY
from ..search.base.rivalry import CLOSE
from ..support.text import ARROWS, MINUS, compared, signed
from .quality import Quality
from .short_names import short_names

OFTEN = 0.2  # a path that the result lacks is shown from this probability on; rarer ones are mostly chance
MOST_ROWS = 30  # of paths that the graph lacks, and of effects: a printed page


class Arc(NamedTuple):
    """One weight between two variables. What is not known is NaN or None."""

    cause: str
    mark: str
    effect: str
    weight: float = nan  # as fitted
    interval: tuple[float, float] = (nan, nan)
    mean: float = nan  # over the graphs that have it
    p_forward: float | None = None
    p_reverse: float | None = None

    @property
    def p_link(self) -> float | None:
        """Either way round."""
        return None if self.p_forward is None else min(self.p_forward + (self.p_reverse or 0.0), 1.0)

    @property
    def best(self) -> float:
        return self.weight if isnan(self.mean) else self.mean


@dataclass(frozen=True, eq=False)
class Document:
    """Pages and pictures are typeset. A terminal gets plain arrows and minus signs."""

    model: Model
    sample: Sample | None
    fit: Fit | None
    average: Average | None
    notes: Sequence[str]
    origin: Origin
    is_typeset: bool = False

    @cached_property
    def short(self) -> dict[str, str]:
        return short_names(self.model.names)

    @cached_property
    def shortened(self) -> Model:
        return replace(self.model, names=[self.short.get(name, name) for name in self.model.names])

    def label(self, node: int) -> str:
        return self.shortened.label(node)

    def joined(self, first: str, mark: str, second: str) -> str:
        return (
            f"{first}\N{NBSP}{ARROWS[mark]}\N{NBSP}{second}"
            if self.is_typeset
            else f"{first} {mark} {second}"
        )

    def edge(self, a: int, mark: str, b: int) -> str:
        return self.joined(self.label(a), mark, self.label(b))

    def signed(self, value: float, cause: str = "") -> str:
        """The weight of a nominal cause is a spread, which pages and pictures show without a sign."""
        if isnan(value) or not self.is_typeset:
            return "" if isnan(value) else signed(value)
        return signed(value).replace("-", MINUS).lstrip("+" if self.is_nominal(cause) else "")

    @cached_property
    def categories(self) -> dict[str, tuple[str, ...]]:
        return categories_of(self.sample, self.origin)

    @property
    def arms(self) -> set[str]:
        """The variables that have two labels."""
        return {name for name, labels in self.categories.items() if len(labels) == 2}

    def is_nominal(self, name: str) -> bool:
        return len(self.categories.get(name, ())) > 2

    @cached_property
    def shown_fit(self) -> Fit | None:
        """With one weight for each edge of a nominal cause, where `fit` has one for each dummy."""
        return as_shown(self.fit, self.sample) if self.fit and self.sample else None

    @cached_property
    def quality(self) -> Quality | None:
        fit, sample = self.fit, self.sample
        return Quality(as_fitted(self.model, sample), fit, sample.corr) if fit and sample else None

    @cached_property
    def remarks(self) -> dict[int, str]:
        """On the items that sit uneasily in their scales."""
        found = {}
        for column, is_weak, rival, corr in self.quality.uneasy_items() if self.quality else ():
            choice = [] if rival is None else [f"second choice {self.label(rival)} ({self.signed(corr)})"]
            found[column] = "; ".join(["weak", *choice] if is_weak else choice)
        return found

    def items_of(self, cover: int) -> Nodes:
        """The widest group that it heads on any level, if that shows it alone; else all columns below it."""
        model = self.model
        groups = [
            own - model.single_columns for level in model.levels for own, v in level.items() if v == cover
        ]
        if groups and len(groups[-1]) >= len(model.members(cover)) + 2:
            return groups[-1]
        return frozenset(model.tree.descendants([cover])).difference(model.covers)

    def omega(self, cover: int) -> float | None:
        items = self.items_of(cover)
        return self.quality.omega(cover, items) if self.quality and len(items) > 1 else None

    def weight(self, cause: str, effect: str) -> float:
        return float(self.shown_fit.weights.at[effect, cause]) if self.shown_fit else nan

    def arcs(self, link: Link) -> list[Arc]:
        pairs, fit = self.model.arcs(link.source, link.target), self.shown_fit
        if link.role is Role.SHARED_NOISE:
            return [Arc(a, link.mark, b, fit.shared_noise.get((a, b), nan) if fit else nan) for a, b in pairs]
        return [Arc(a, link.mark, b, self.weight(a, b)) for a, b in pairs]

    def strongest(self, a: int, b: int) -> float:
        """The largest standardised weight from any mixture of one cover's members to any of another's.

        The members' own weights and signs change with the rotation of a cover, and this does not.
        """
        assert self.shown_fit
        causes, effects = (list(self.model.members(v)) for v in (a, b))
        block, among = self.shown_fit.weights.loc[effects, causes].to_numpy(), self._correlations
        explained = block @ among.loc[causes, causes].to_numpy() @ block.T
        shares = np.linalg.eigvals(np.linalg.pinv(among.loc[effects, effects]) @ explained)
        return float(np.sqrt(np.abs(shares).max()))

    @cached_property
    def _correlations(self) -> pd.DataFrame:
        assert self.shown_fit
        return pd.DataFrame(implied_correlations(self.shown_fit), self.model.names, self.model.names)

    def with_interval(self, arc: Arc) -> Arc:
        """It takes the graph for granted."""
        return arc._replace(interval=self._intervals.get(frozenset((arc.cause, arc.effect)), arc.interval))

    @cached_property
    def _intervals(self) -> dict[frozenset[str], tuple[float, float]]:
        with suppress(TooLarge):
            rows = self.fit.parameters.itertuples() if self.fit else ()
            return {frozenset((row.first, row.second)): (row.low, row.high) for row in rows}
        return {}

    @property
    def is_at_boundary(self) -> bool:
        with suppress(TooLarge):
            return bool(self.fit and (self.fit.parameters.note == AT_BOUNDARY).any())
        return False

    @cached_property
    def averaged(self) -> dict[tuple[str, str], Arc] | None:
        """The paths that are open to doubt, if the graph has paths or they could replace its domains."""
        lead = self.model.lead_of_domains
        with suppress(TooLarge):
            if self.average and (self.model.having(Role.PATH) or lead is not None and lead < CLOSE):
                rows = {
                    (own.cause, own.effect): own
                    for own in self.average.table.itertuples()
                    if not own.is_given
                }
                chances = {pair: own.p_direct for pair, own in rows.items()}
                return {
                    (a, b): Arc(
                        a, "->", b, nan, (own.low, own.high), own.weight, own.p_direct, chances.get((b, a))
                    )
                    for (a, b), own in rows.items()
                }
        return None

    def chance(self, a: int, b: int) -> float:
        """That two nodes are joined, either way round. It is 1 for an edge that is taken as given."""
        known, pairs = self.averaged or {}, product(self.model.members(a), self.model.members(b))
        return max(
            (own.p_link or 0.0 for pair in pairs if (own := known.get(pair, known.get(pair[::-1])))),
            default=1.0,
        )

    def path(self, link: Link) -> list[Arc]:
        """With what the average over graphs says. The weights between two covers share one probability."""
        arcs = self.arcs(link)
        if not (own := (self.averaged or {}).get((arcs[0].cause, arcs[0].effect))):
            return arcs
        if len(arcs) == 1:
            return [own._replace(mark=link.mark, weight=arcs[0].weight)]
        return [arc._replace(p_forward=own.p_forward, p_reverse=own.p_reverse) for arc in arcs]

    @cached_property
    def paths(self) -> list[Arc]:
        return [arc for link in self.model.having(Role.PATH) for arc in self.path(link)]

    @cached_property
    def secondary(self) -> list[Arc]:
        return [self.with_interval(arc) for link in self.model.secondary for arc in self.arcs(link)]

    def absent_paths(self) -> list[Arc]:
        """Those that the graph lacks but that may be there: each pair once, the likelier way round."""
        model, found = self.model, dict[frozenset[str], Arc]()
        drawn = {frozenset(pair) for edge in model.graph.flattened().edges for pair in model.arcs(*edge)}
        for pair, arc in (self.averaged or {}).items():  # the likeliest first
            if frozenset(pair) not in drawn and (arc.p_link or 0.0) >= OFTEN:
                found.setdefault(frozenset(pair), arc)
        return sorted(found.values(), key=lambda arc: -(arc.p_link or 0.0))[:MOST_ROWS]

    def total_effects(self) -> tuple[list[Effect], int]:
        """Along the paths as they were fitted, causes first; and how many smaller ones are left out."""
        if self.averaged is None or not (self.average and self.shown_fit):
            return [], 0
        model, weights, found = self.model, self.shown_fit.weights, []
        totals = pd.DataFrame(total_weights(self.shown_fit), weights.index, weights.columns).abs()
        dag = nx.DiGraph([link[:2] for link in model.having(Role.PATH)])
        ends = {v: model.members(v)[0] for v in model.path_nodes if v in dag and len(model.members(v)) == 1}
        pairs = [(ends[a], ends[b]) for a in ends for b in ends if a != b and nx.has_path(dag, a, b)]
        largest = sorted(pairs, key=lambda pair: -totals.at[pair[1], pair[0]])[:MOST_ROWS]
        for pair in filter(largest.__contains__, pairs):
            with suppress(ValueError):  # a weight on the way is not identified
                found.append(self.average.effect(*pair))
        return [own for own in found if own.p_effect], len(pairs) - len(largest)

    def meanings(self) -> dict[str, str]:
        """Of the columns that are no items: their wording, and what a rise in them means."""
        model, found = self.model, {}
        for name in model.named(v for v in model.columns if v in model.path_nodes or not model.above(v)):
            kind = ": the weights have no sign" if self.is_nominal(name) else ""
            parts = [self.origin.wording.get(name, ""), compared(self.categories.get(name, ())) + kind]
            found[name] = " \N{EM DASH} ".join(filter(None, parts))
        return {name: meaning for name, meaning in found.items() if meaning}
