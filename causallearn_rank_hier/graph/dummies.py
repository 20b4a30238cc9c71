"""A nominal cause is one node in the graph that is shown, and a column for each dummy in the one fitted."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import combinations

from .covers import CoverGraph, Edges
from .extension import Edge


class Dummies:
    """The first dummy of each cause is also its one node. The others are the last of the columns.

    No latent has one of their numbers, so the latents are the same in both graphs.
    """

    def __init__(self, groups: Iterable[Sequence[int]] = ()) -> None:
        self.groups = {own[0]: list(own) for own in groups}
        self.head = {v: first for first, own in self.groups.items() for v in own}
        self.further = sorted(self.head.keys() - self.groups.keys())

    def merged(self, graph: CoverGraph) -> CoverGraph:
        """Nothing acts on a nominal cause."""
        if not self.groups:
            return graph

        def merge(edges: Iterable[Edge]) -> Edges:
            return frozenset((self.head.get(a, a), b) for a, b in edges if b not in self.head)

        return _rebuilt(graph, -len(self.further), merge, graph.shared - self.pairs)

    def spread(self, graph: CoverGraph) -> CoverGraph:
        """Each dummy acts on all that its cause does, and the dummies correlate freely."""
        if not self.groups:
            return graph

        def spread(edges: Iterable[Edge]) -> Edges:
            return frozenset((v, b) for a, b in edges for v in self.groups.get(a, [a]))

        return _rebuilt(graph, len(self.further), spread, graph.shared | self.pairs)

    @property
    def pairs(self) -> Edges:
        return frozenset(combinations(sorted(self.head), 2))


def _rebuilt(
    graph: CoverGraph, more: int, change: Callable[[Iterable[Edge]], Edges], shared: Edges
) -> CoverGraph:
    bare = CoverGraph.of(
        graph.n_measured + more, {v: graph.size[v] for v in graph.latents}, change(graph.edges)
    )
    settled, secondary, uncertain = map(change, (graph.settled, graph.secondary, graph.uncertain))
    return replace(
        bare, host=graph.host, shared=shared, settled=settled, secondary=secondary, uncertain=uncertain
    )
