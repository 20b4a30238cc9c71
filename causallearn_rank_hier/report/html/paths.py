"""The report's tables of paths and of total effects."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...graph.covers import Edge
from ..structure import Structure
from .material import Material, interval, number

ARROWS = {"->": "→", "=>": "⇒", "--": "—"}
WORTH_A_LINE = 0.2  # the probability of a path that the graph lacks, as for the bootstrap's paths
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


def path_edges(structure: Structure) -> list[Edge]:
    """Without latents, every edge between columns is a path."""
    return structure.paths if structure.covers else structure.side_edges


def paths_in_graph(material: Material) -> list[Path]:
    structure, found = material.structure, []
    doubt = (
        {}
        if material.doubt is None
        else {(row.cause, row.effect): row for row in material.doubt.itertuples()}
    )
    for a, b in path_edges(structure):
        for cause, effect in (arcs := structure.arcs(a, b)):
            path = Path(cause, ARROWS[structure.mark(a, b)], effect, material.weight(cause, effect), "")
            if row := doubt.get(arcs[0]):
                back = doubt[arcs[0][::-1]].p_direct if arcs[0][::-1] in doubt else 0.0
                ends = interval(row.low, row.high) if len(arcs) == 1 else ""
                path = path._replace(
                    interval=ends, p_link=min(row.p_direct + back, 1.0), p_forward=row.p_direct
                )
            found.append(path)
    return found


def paths_not_in_graph(material: Material) -> list[Path]:
    """Each pair once, the likelier way round."""
    if material.doubt is None:
        return []
    structure = material.structure
    seen = {frozenset(arc) for edge in structure.graph.flattened().edges for arc in structure.arcs(*edge)}
    chances, found = {(row.cause, row.effect): row.p_direct for row in material.doubt.itertuples()}, []
    for row in material.doubt.itertuples():  # the likeliest first
        p_link = row.p_direct + chances.get((row.effect, row.cause), 0.0)
        if (pair := frozenset((row.cause, row.effect))) not in seen and p_link >= WORTH_A_LINE:
            seen.add(pair)
            weight = "" if np.isnan(row.weight) else number(row.weight)
            found.append(
                Path(
                    row.cause,
                    ARROWS["->"],
                    row.effect,
                    weight,
                    interval(row.low, row.high),
                    p_link,
                    row.p_direct,
                )
            )
    return sorted(found, key=lambda path: -(path.p_link or 0.0))[:MOST_ROWS]


def total_effects(material: Material) -> tuple[list[TotalEffect], int]:
    """Along the paths as they were fitted, causes first; and how many smaller ones are left out."""
    pairs, found = sorted(_joined(material), key=lambda pair: -pair[2]), []
    for cause, effect, _, _ in sorted(pairs[:MOST_ROWS], key=lambda pair: pair[3]):
        with suppress(ValueError):  # a weight on the way is not identified
            own = material.effect(cause, effect)
            if own.p_effect:
                size, low, high = own.if_any
                indirect = number(own.indirect / own.p_effect)
                found.append(
                    TotalEffect(cause, effect, number(size), interval(low, high), indirect, own.p_effect)
                )
    return found, len(pairs[MOST_ROWS:])


def _joined(material: Material) -> Iterator[tuple[str, str, float, tuple[int, int]]]:
    """With the size of the fitted effect, and the places of its ends from cause to outcome."""
    if material.doubt is None or not material.fit:
        return
    structure, weights = material.structure, material.fit.weights
    among = weights.loc[weights.columns].to_numpy()
    totals = weights @ np.linalg.inv(np.eye(len(among)) - among)
    dag, place = nx.DiGraph(path_edges(structure)), {v: i for i, v in enumerate(structure.path_nodes)}
    for a in dag:
        for b in sorted(nx.descendants(dag, a)):
            (cause, *more), (effect, *others) = structure.members(a), structure.members(b)
            if not more and not others:
                yield (
                    cause,
                    effect,
                    abs(totals.loc[effect].iloc[weights.columns.get_loc(cause)]),
                    (place[a], place[b]),
                )
