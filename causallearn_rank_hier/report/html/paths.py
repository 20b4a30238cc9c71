"""The report's tables of paths and of total effects."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from ...model.fit import total_weights
from ...support.text import ARROWS, compared
from ..text.paths import rows_by_pair
from ..text.recurring_paths import OFTEN
from .material import Material

MOST_ROWS = 30  # of paths that the graph lacks, and of effects: a printed page


class Path(NamedTuple):
    cause: str
    arrow: str
    effect: str
    weight: str
    interval: str
    p_link: float | None = None  # either way round
    p_forward: float | None = None

    @property
    def is_directed(self) -> bool:
        return self.arrow != ARROWS["--"]


class TotalEffect(NamedTuple):
    cause: str
    effect: str
    size: str
    interval: str
    indirect: str
    chance: float


def paths_in_graph(material: Material) -> list[Path]:
    structure, rows, found = material.structure, rows_by_pair(material.path_table), []
    for a, b in structure.path_edges:
        for cause, effect in (arcs := structure.arcs(a, b)):
            path = Path(cause, ARROWS[structure.mark(a, b)], effect, material.weight(cause, effect), "")
            if arcs[0] in rows:
                own = _averaged(material, rows, *arcs[0])
                path = path._replace(p_link=own.p_link, p_forward=own.p_forward)
                if own.weight and len(arcs) == 1:
                    path = path._replace(weight=own.weight, interval=own.interval)
            found.append(path)
    return found


def paths_not_in_graph(material: Material) -> list[Path]:
    """Each pair once, the likelier way round."""
    structure, rows, found = material.structure, rows_by_pair(material.path_table), []
    seen = {frozenset(arc) for edge in structure.graph.flattened().edges for arc in structure.arcs(*edge)}
    for pair in rows:  # the likeliest first
        if frozenset(pair) not in seen:
            seen.add(frozenset(pair))
            found.append(_averaged(material, rows, *pair))
    found.sort(key=lambda path: -(path.p_link or 0.0))
    return [path for path in found if (path.p_link or 0.0) >= OFTEN][:MOST_ROWS]


def _averaged(material: Material, rows: dict[tuple[str, str], Any], cause: str, effect: str) -> Path:
    row, back = rows[cause, effect], rows.get((effect, cause))
    weight = "" if np.isnan(row.weight) else material.size(cause, row.weight)
    p_link = min(row.p_direct + (back.p_direct if back else 0.0), 1.0)
    return Path(
        cause, ARROWS["->"], effect, weight, material.span(cause, row.low, row.high), p_link, row.p_direct
    )


def meanings(material: Material) -> dict[str, str]:
    """Of the columns that are no items: their wording, and what a rise in them means."""
    structure, found = material.structure, {}
    for v in structure.columns:
        if v in structure.path_nodes or not structure.above(v):
            (name,) = structure.members(v)
            labels = material.categories.get(name, ())
            kind = ": the weights have no sign" if len(labels) > 2 else ""
            parts = [material.origin.wording.get(name, ""), compared(labels) + kind]
            found[name] = " \N{EM DASH} ".join(filter(None, parts))
    return {name: meaning for name, meaning in found.items() if meaning}


def total_effects(material: Material) -> tuple[list[TotalEffect], int]:
    """Along the paths as they were fitted, causes first; and how many smaller ones are left out."""
    pairs, found = sorted(_joined(material), key=lambda pair: -pair[2]), []
    for cause, effect, _, _ in sorted(pairs[:MOST_ROWS], key=lambda pair: pair[3]):
        with suppress(ValueError):  # a weight on the way is not identified
            own = material.effect(cause, effect)
            if own.p_effect:
                size, low, high = own.if_any
                sizes = material.size(cause, size), material.span(cause, low, high)
                indirect = material.size(cause, own.indirect / own.p_effect)
                found.append(TotalEffect(cause, effect, *sizes, indirect, own.p_effect))
    return found, len(pairs[MOST_ROWS:])


def _joined(material: Material) -> Iterator[tuple[str, str, float, tuple[int, int]]]:
    """With the size of the fitted effect, and the places of its ends from cause to outcome."""
    if material.path_table is None or not material.fit:
        return
    structure, weights = material.structure, material.fit.weights
    totals = pd.DataFrame(total_weights(material.fit), weights.index, weights.columns)
    dag, place = nx.DiGraph(structure.path_edges), {v: i for i, v in enumerate(structure.path_nodes)}
    for a in dag:
        for b in sorted(nx.descendants(dag, a)):
            (cause, *more), (effect, *others) = structure.members(a), structure.members(b)
            if not more and not others:
                yield cause, effect, abs(totals.at[effect, cause]), (place[a], place[b])
