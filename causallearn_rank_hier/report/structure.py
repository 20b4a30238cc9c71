"""A graph of covers together with its names: what every report starts from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import networkx as nx

from ..graph.covers import CoverGraph, Edge
from ..graph.directions import Direction, shown_arrows
from ..graph.hierarchy import Hierarchy, Level, backbone
from .text.plain import braced
from .text.short_names import short_names


@dataclass(frozen=True, eq=False)
class Structure:
    """`graph` is the DAG that is fitted. `places` gives the positions in `names` of each node's variables."""

    graph: CoverGraph
    names: Sequence[str]
    places: Mapping[int, Sequence[int]]
    hierarchy: Hierarchy
    directions: Sequence[Direction] = ()

    @cached_property
    def backbone(self) -> CoverGraph:
        return backbone(self.graph, self.compelled)

    @cached_property
    def flat(self) -> CoverGraph:
        """The backbone, without covers inside covers."""
        return self.backbone.flattened()

    @cached_property
    def compelled(self) -> set[Edge]:
        return shown_arrows(self.graph, self.directions)

    @cached_property
    def columns(self) -> list[int]:
        """The measured nodes in the user's order."""
        return self.in_order(range(self.graph.n_measured))

    @cached_property
    def loose_columns(self) -> list[int]:
        """Those without any edge."""
        joined = {v for edge in (*self.graph.edges, *self.graph.shared) for v in edge}
        return [v for v in self.columns if v not in joined]

    @cached_property
    def covers(self) -> list[int]:
        """The outermost covers, parents first."""
        return self.in_order(self.flat.latents)

    @cached_property
    def cover_edges(self) -> dict[Edge, bool]:
        """The edges between outermost covers, and whether each has a known direction."""
        top = self.graph.outermost
        edges = {(top(a), top(b)): (a, b) in self.compelled for a, b in self.backbone.latent_edges}
        return dict(sorted(edges.items(), key=lambda item: [self.places[v] for v in item[0]]))

    @cached_property
    def other_edges(self) -> dict[Edge, bool]:
        """The edges outside the backbone, once for each outermost cover, and whether each is directed."""
        top, backbone = self.graph.outermost, set(self.backbone.edges)
        edges = {
            (top(a), top(b)): (a, b) in self.compelled for a, b in self.graph.edges if (a, b) not in backbone
        }
        return dict(sorted(edges.items(), key=lambda item: [self.places[v] for v in item[0]]))

    @cached_property
    def shared_noise(self) -> list[Edge]:
        """In the user's order of columns."""
        return sorted(((a, b) for a, b in map(self.in_order, self.graph.shared)), key=self.rows)

    @cached_property
    def levels(self) -> list[Level]:
        """Finest first, and the groups of each in the order of their first columns."""
        return [
            dict(sorted(level.items(), key=lambda item: self.rows(item[0])))
            for level in self.hierarchy.levels(self.backbone)
        ]

    @cached_property
    def peer_edges(self) -> list[Edge]:
        """The edges between top covers, of which neither stands above the other."""
        return [edge for edge in self.cover_edges if self.hierarchy.joins_peers(*edge)]

    @cached_property
    def by_noise(self) -> set[Edge]:
        """The arrows that rest on non-Gaussian noise, between outermost covers or columns."""
        return {one[:2] for one in self.directions if one.is_arrow}

    @property
    def open_edges(self) -> list[Edge]:
        return [
            edge for edge, is_directed in (self.cover_edges | self.other_edges).items() if not is_directed
        ]

    def mark(self, a: int, b: int) -> str:
        """Of an edge of the fitted DAG."""
        if (a, b) in self.by_noise:
            return "=>"
        return "->" if self.cover_edges.get((a, b), self.other_edges.get((a, b), True)) else "--"

    def causal_order(self) -> list[list[str]]:
        """A tier is the number of latents' groups on the longest path that leads to it."""
        arcs = nx.DiGraph([*self.graph.flattened().edges, *((b, a) for a, b in self.open_edges)])
        groups, depth = nx.condensation(arcs), dict[int, int]()
        tiers: dict[int, list[int]] = {}
        for group in nx.topological_sort(groups):
            depth[group] = max((depth[above] for above in groups.pred[group]), default=0)
            if covers := list(filter(self.is_latent, groups.nodes[group]["members"])):
                depth[group] += 1
                tiers.setdefault(depth[group], []).extend(
                    part for v in covers for part in self.graph.parts(v)
                )
        return [list(self.named(tiers[tier])) for tier in sorted(tiers)]

    def above(self, node: int) -> list[int]:
        """Its parents in the fitted DAG, but for its peers."""
        return self.in_order(v for v in self.flat.parents[node] if not self.hierarchy.joins_peers(v, node))

    def with_short_names(self) -> Structure:
        short = short_names(self.names)
        return replace(self, names=[short.get(name, name) for name in self.names]) if short else self

    def named_levels(self) -> list[list[list[str]]]:
        return [[list(self.named(group)) for group in level] for level in self.levels]

    def is_latent(self, node: int) -> bool:
        return node >= self.graph.n_measured

    def in_order(self, nodes: Iterable[int]) -> list[int]:
        return sorted(nodes, key=lambda node: self.places[node][0])

    def rows(self, nodes: Iterable[int]) -> list[int]:
        """The positions of these nodes' own variables, in `names` and in the tables of the fit."""
        return sorted(place for node in nodes for place in self.places[node])

    def named(self, nodes: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.names[place] for place in self.rows(nodes))

    def members(self, node: int) -> tuple[str, ...]:
        """The names in a cover, those of its inner covers included; or a column's name."""
        return self.named(self.graph.parts(node))

    def label(self, node: int) -> str:
        return braced(self.members(node))
