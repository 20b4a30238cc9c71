"""From covers to single latents, and back."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import networkx as nx

from ...graph.covers import CoverGraph
from ...model.layout import Layout
from ...model.likelihood import Estimate
from ...model.start import regress
from ..base import moves
from .edges import EdgeSearch


def as_single_latents(estimate: Estimate) -> Estimate:
    layout = estimate.layout
    if layout.n_variables == len(layout.rows):
        return estimate
    sizes = dict.fromkeys(range(layout.n_measured, layout.n_variables), 1)
    graph = CoverGraph.of(layout.n_measured, sizes, zip(layout.sources.tolist(), layout.targets.tolist()))
    return regress(estimate.observed, Layout(replace(graph, shared=layout.graph.shared)), estimate.moments)


def gathered(search: EdgeSearch, estimate: Estimate) -> Estimate:
    """Latents that share children can be rotated to lose any one edge, so which they lack means nothing.

    They get the same neighbours wherever that scores no worse, and so does a column beside them.
    """
    for members in _sharing_children(estimate.layout.graph):
        graph = _completed(estimate.layout.graph, members)
        if graph.is_acyclic and graph.signature != estimate.layout.graph.signature:
            new = search.fit(graph, estimate)
            if not search.beats(estimate, new) and _disorder(new.layout.graph) < _disorder(
                estimate.layout.graph
            ):
                return gathered(search, new)
    return estimate


def _overlaps(graph: CoverGraph) -> Iterator[tuple[int, int, int]]:
    """A latent, a node that has half of its children or more, and the number of those that only one has."""
    for a, b in product(graph.latents, graph.children):
        first, second = set(graph.children[a]) - {b}, set(graph.children[b]) - {a}
        if b < a and len(first & second) >= max(len(first ^ second) / 2, 2):
            yield a, b, len(first ^ second) + len(graph.parents[a] ^ graph.parents[b])


def _disorder(graph: CoverGraph) -> tuple[int, int]:
    return len(graph.latents), sum(count for _, _, count in _overlaps(graph))


def _sharing_children(graph: CoverGraph) -> list[frozenset[int]]:
    pairs = [(a, b) for a, b, _ in sorted(_overlaps(graph), key=lambda own: own[2])]
    wholes = sorted(map(sorted, nx.connected_components(nx.Graph(pairs))))
    return list(dict.fromkeys(map(frozenset, [*wholes, *pairs])))


def _completed(graph: CoverGraph, members: frozenset[int]) -> CoverGraph:
    parents = {u: graph.parents[u] | members for v in members for u in graph.children[v]}
    above = frozenset().union(*(graph.parents[v] for v in members)).difference(members, parents)
    graph, latents = (
        graph.changed(parents | dict.fromkeys(members, above)),
        members.intersection(graph.latents),
    )
    return moves.merged(graph, latents, sum(graph.size[v] for v in latents)) if len(latents) > 1 else graph
