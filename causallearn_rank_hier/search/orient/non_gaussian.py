"""Direct the open edges whose one direction fits the higher cumulants, while the other does not."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from ...graph.adapter import compelled_edges
from ...graph.covers import CoverGraph, Nodes
from ...graph.directions import (
    BOTH_FIT,
    CONFLICT,
    DF,
    FOUND,
    IMPLIED,
    NEITHER_FITS,
    ORDINAL,
    TOO_CLOSE,
    UNTESTED,
    Direction,
)
from ...graph.extension import Edge, orient
from ...graph.knowledge import Knowledge
from .cumulants import CumulantTests
from .hypotheses import Hypotheses

# One false arrow directs several more edges by Meek's rules, so its level is well below the share allowed.
REJECTED = float(chdtri(DF, 0.002))
FITS = float(chdtri(DF, 0.01))
LEAD = 6.0  # the customary strong evidence, in twice the log of a likelihood ratio


def with_arrows(
    graph: CoverGraph, tests: CumulantTests, coarse: Nodes, knowledge: Knowledge | None
) -> tuple[CoverGraph, tuple[Direction, ...]]:
    """The graph, and the verdict on each edge that was open. `coarse` are the ordinal columns.

    Each arrow narrows what the parents of other nodes can be, so the rest are then judged again.
    """
    verdicts: dict[frozenset[int], Direction] = {}
    while True:
        judged = _judged(graph, tests, coarse)
        verdicts |= {frozenset(one[:2]): one for one in judged}
        found = sorted((one for one in judged if one.is_arrow), key=lambda one: one.forward - one.backward)
        before, against = graph, {(one.second, one.first) for one in found}
        for one in found:
            graph = _with_arrow(graph, one[:2], against, knowledge) or graph
        if graph is before:
            break
    arrows = _flat_arrows(graph)
    return graph, tuple(_final(one, arrows) for one in verdicts.values())


def _final(judged: Direction, arrows: Collection[Edge]) -> Direction:
    """An arrow that only follows from others is withheld if its own test rejects it."""
    for one in (judged, judged.turned()):
        if one[:2] in arrows and not one.forward > REJECTED:
            return one if one is judged and one.is_arrow else one._replace(verdict=IMPLIED)
    return judged._replace(verdict=CONFLICT) if judged.is_arrow else judged


def _flat_arrows(graph: CoverGraph) -> set[Edge]:
    return {(graph.outermost(a), graph.outermost(b)) for a, b in compelled_edges(graph)}


def _judged(graph: CoverGraph, tests: CumulantTests, coarse: Nodes) -> list[Direction]:
    flat, arrows, columns = graph.flattened(), _flat_arrows(graph), frozenset(range(graph.n_measured))
    hypotheses = Hypotheses(flat, arrows, columns - coarse)
    edges = [edge for edge in flat.edges if edge not in arrows]
    ways = {e: hypotheses.for_direction(*e) or [] for a, b in edges for e in ((a, b), (b, a))}
    tests.statistics([one for own in ways.values() for one in own])
    # A direction is rejected only if every way to it is. One that cannot be tested may be the true one.
    least = {edge: float(np.min(tests.statistics(own) or [np.nan])) for edge, own in ways.items()}
    with_coarse = Hypotheses(flat, arrows, columns)

    def rests_on_coarse(a: int, b: int) -> bool:
        own = (one for edge in ((a, b), (b, a)) for one in with_coarse.for_direction(*edge) or [])
        return any(proxy.columns & coarse for one in own for proxy in (one.cause, one.effect, *one.held))

    judged = []
    for a, b in edges:
        one = Direction(a, b, UNTESTED, least[a, b], least[b, a])
        if np.isnan([one.forward, one.backward]).any():
            judged.append(one._replace(verdict=ORDINAL) if rests_on_coarse(a, b) else one)
        else:
            verdict = _verdict(*sorted([one.forward, one.backward]))
            one = one.turned() if verdict == FOUND and one.backward < one.forward else one
            judged.append(one._replace(verdict=verdict))
    return judged


def _verdict(better: float, worse: float) -> str:
    if better > FITS:
        return NEITHER_FITS
    if worse > REJECTED and worse - better > LEAD:
        return FOUND
    return TOO_CLOSE if worse > FITS else BOTH_FIT


def _with_arrow(
    graph: CoverGraph, arrow: Edge, against: Collection[Edge], knowledge: Knowledge | None
) -> CoverGraph | None:
    """None if the edge is directed already, or if what follows from the arrow cannot be."""
    top, core = graph.outermost, graph.without(graph.secondary)
    flat, arrows = core.flattened(), _flat_arrows(graph)
    if arrow in arrows or arrow[::-1] in arrows:
        return None
    directed = set(orient(flat.inner_order, flat.inner_edges, arrows | {arrow}, {arrow}))
    edges = [(a, b) if (top(a), top(b)) in directed else (b, a) for a, b in core.inner_edges]
    turned = core.with_edges_among(core.inner, edges)
    turned = turned.changed(
        {b: turned.parents[b] | {a for a, end in graph.secondary if end == b} for _, b in graph.secondary}
    )
    turned = replace(turned, settled=graph.settled.union(e for e in edges if (top(e[0]), top(e[1])) == arrow))
    if not turned.is_acyclic:
        return None
    now = _flat_arrows(turned)
    is_forbidden = knowledge and not now.isdisjoint(knowledge.on(turned).broken_edges())
    is_same_class = _colliders(turned) == _colliders(graph) and now >= arrows
    return turned if is_same_class and now.isdisjoint(against) and not is_forbidden else None


def _colliders(graph: CoverGraph) -> set[tuple[int, int, int]]:
    flat = graph.without(graph.secondary).flattened()
    return {
        (a, c, b)
        for c in flat.size
        for a in flat.parents[c]
        for b in flat.parents[c]
        if a < b and not flat.adjacent(a, b)
    }
