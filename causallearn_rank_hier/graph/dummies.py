"""A nominal cause is one node in the graph that is shown, and a column for each dummy in the one fitted."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

from .covers import CoverGraph, Edges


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
        nodes = self._nodes(graph, -len(self.further), graph.shared - self.pairs)
        return graph.mapped(lambda e: [] if e[1] in self.head else [(self.head.get(e[0], e[0]), e[1])], nodes)

    def spread(self, graph: CoverGraph) -> CoverGraph:
        """Each dummy acts on all that its cause does, and the dummies correlate freely."""
        nodes = self._nodes(graph, len(self.further), graph.shared | self.pairs)
        return graph.mapped(lambda e: [(v, e[1]) for v in self.groups.get(e[0], e[:1])], nodes)

    @property
    def pairs(self) -> Edges:
        return frozenset(combinations(sorted(self.head), 2))

    @staticmethod
    def _nodes(graph: CoverGraph, more: int, shared: Edges) -> CoverGraph:
        bare = CoverGraph.of(graph.n_measured + more, {v: graph.size[v] for v in graph.latents}, [])
        return replace(bare, host=graph.host, shared=shared)
