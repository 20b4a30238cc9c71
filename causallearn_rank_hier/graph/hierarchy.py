"""Which covers of a graph stand above which: bookkeeping, no statistics.

The fitted DAG gives every edge a direction, often by convention. A hierarchy says where that direction
means "above", and where it only joins peers.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

from .covers import CoverGraph, Nodes
from .extension import Edge

Level = dict[Nodes, int | None]  # each group of columns, and the cover that it is all below, if any is


def backbone(graph: CoverGraph, compelled: Collection[Edge]) -> CoverGraph:
    """Its part in the paper's class: edges between latents, and those that put a column in a cluster."""
    if not (graph.has_measured_edges or graph.secondary):
        return graph
    p = graph.n_measured
    others = {(a, b) for a, b in graph.edges if a < p or b < p and (a, b) not in compelled} | graph.secondary
    return replace(graph.without(others), shared=frozenset(), roles={})


@dataclass(frozen=True)
class Hierarchy:
    """Nodes are those of the flattened backbone."""

    top: Nodes  # the covers that none stands above; an edge between two of them joins peers
    tier: dict[int, int]  # for each cover that merges groups, the level at which it does

    @classmethod
    def read_from(cls, graph: CoverGraph, compelled: Collection[Edge]) -> Hierarchy:
        """For a graph that came without levels, and whose undirected edges point away from its centre."""
        flat = backbone(graph, compelled).flattened()
        uppers = {v for v in flat.latents if _is_upper(flat, v)}
        top: set[int] = set()
        for cover in flat.order:
            if all(
                parent in top and (parent, cover) not in compelled and _is_peer(flat, uppers, parent, cover)
                for parent in flat.parents[cover]
            ):
                top.add(cover)
        loose = cls(frozenset(top), {})
        below = {v: loose.columns_below(flat, v) for v in flat.order if v in uppers}
        tiers = dict.fromkeys(clusters_of(flat), 0)
        tier: dict[int, int] = {}
        for cover in reversed(below):  # children first, so the lowest cover above a group is its head
            columns = below[cover]
            # On a loop, two covers can share some of their columns. Neither then has a group of its own.
            is_apart = all(
                columns <= other or other <= columns or not columns & other for other in below.values()
            )
            if columns and is_apart and columns not in tiers:
                tier[cover] = tiers[columns] = 1 + max(t for group, t in tiers.items() if group < columns)
        return cls(loose.top, tier)

    def joins_peers(self, a: int, b: int) -> bool:
        return a in self.top and b in self.top

    def columns_below(self, flat: CoverGraph, cover: int) -> Nodes:
        # A cover with a parent below the top is not on top itself, so only the first step can meet a peer.
        children = [v for v in flat.children[cover] if not self.joins_peers(cover, v)]
        # An outcome of several peers belongs to none of them.
        children = [v for v in children if v >= flat.n_measured or len(flat.parents[v] & self.top) < 2]
        return frozenset(v for v in flat.descendants(children).union(children) if v < flat.n_measured)

    def levels(self, graph: CoverGraph) -> list[Level]:
        """The clusters first. One with several parents, or none, has no cover of its own."""
        flat = graph.flattened()
        levels = [clusters_of(graph)]
        for tier in sorted(set(self.tier.values())):
            merged: Level = {self.columns_below(flat, v): v for v, t in self.tier.items() if t == tier}
            inside = frozenset().union(*merged)
            levels.append({group: v for group, v in levels[-1].items() if not group <= inside} | merged)
        return levels


def clusters_of(graph: CoverGraph) -> Level:
    """Columns with the same latent parents. A column with none stands alone."""
    groups: dict[Nodes | int, set[int]] = {}
    for column in range(graph.n_measured):
        groups.setdefault(graph.latent_parents(column) or column, set()).add(column)
    covers = {frozenset(graph.parts(v)): v for v in graph.latents}
    return {frozenset(group): covers.get(graph.latent_parents(min(group))) for group in groups.values()}


def _is_upper(flat: CoverGraph, cover: int) -> bool:
    """Whether it is known through the latents below it: k latents need k + 2 columns to be known alone."""
    columns = sum(v < flat.n_measured for v in flat.children[cover])
    return not columns or columns < flat.size[cover] + 2 and len(flat.children[cover]) - columns > 1


def _is_peer(flat: CoverGraph, uppers: Collection[int], parent: int, child: int) -> bool:
    """A scale stands above no other. Nor does a domain, which has scales of its own, above a domain."""
    scales = sum(v >= flat.n_measured and v not in uppers for v in flat.children[parent])
    return parent not in uppers or child in uppers and scales > 1
