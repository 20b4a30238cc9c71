"""A nominal cause is one node in the graph that is shown, and a column for each dummy in the one fitted."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

from .covers import CoverGraph, Edge, Edges

_MARKS = ("settled", "aside", "doubted")


class Dummies:
    """The first dummy of each cause is also its one node. The others are the last of the columns."""

    def __init__(self, groups: Iterable[Sequence[int]] = ()) -> None:
        self.groups = {own[0]: list(own) for own in groups}
        self.head = {v: first for first, own in self.groups.items() for v in own}
        self.further = sorted(self.head.keys() - self.groups.keys())

    def merged(self, graph: CoverGraph) -> CoverGraph:
        """A cause acts on whatever any of its dummies does, and nothing acts on it."""
        if not self.groups:
            return graph

        def merge(edges: Iterable[Edge]) -> Edges:
            return frozenset((self.head.get(a, a), b) for a, b in edges if b not in self.head)

        kept = graph.without(graph.aside).edges
        marks = {name: merge(getattr(graph, name)) for name in _MARKS}
        marks["aside"] -= merge(kept)
        sizes = {v: graph.size[v] for v in graph.latents}
        whole = CoverGraph.of(graph.n_measured - len(self.further), sizes, merge(graph.edges))
        shared = frozenset(pair for pair in graph.shared if self.head.keys().isdisjoint(pair))
        return replace(whole, host=graph.host, shared=shared, **marks)  # type: ignore[arg-type]

    def spread(self, graph: CoverGraph) -> CoverGraph:
        """Each dummy acts on all that its cause does, and the dummies correlate freely."""
        if not self.groups:
            return graph

        def spread(edges: Iterable[Edge]) -> Edges:
            return frozenset((v, b) for a, b in edges for v in self.groups.get(a, [a]))

        marks = {name: spread(getattr(graph, name)) for name in _MARKS}
        sizes = {v: graph.size[v] for v in graph.latents}
        whole = CoverGraph.of(graph.n_measured + len(self.further), sizes, spread(graph.edges))
        return replace(whole, host=graph.host, shared=graph.shared | self.pairs, **marks)  # type: ignore[arg-type]

    @property
    def pairs(self) -> Edges:
        return frozenset(combinations(sorted(self.head), 2))
