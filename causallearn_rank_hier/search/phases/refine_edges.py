"""Phase III, refineEdges: the cross-cover test and the collider test.

The first two phases show that each group of variables meets the rest of the graph only through its
parents. They say nothing of the edges within a group and to its parents, so those all start present
and are removed as in stable PC, with separating sets drawn from the adjacent covers.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, islice, permutations

import networkx as nx

from ...graph.covers import CoverGraph, is_redundant
from ...graph.extension import Edge, orient
from ...rank.surrogates import Ranks
from .cross_cover import CrossCover
from .forest import Forest, Unit, total_size

FEW_COVERS = 7
DEEPEST = 5  # covers in a separating set
SETS_PER_EDGE = 40  # for each end and depth; keeps a dense graph polynomial


@dataclass
class _Group:
    members: list[int]
    parents: list[int]


def refine_edges(ranks: Ranks, forest: Forest, alpha: float) -> CoverGraph:
    """One DAG of the equivalence class."""
    return _EdgeSearch(ranks, forest, alpha).run()


class _EdgeSearch:
    def __init__(self, ranks: Ranks, forest: Forest, alpha: float) -> None:
        self.n_columns = ranks.n_columns
        self.tests = CrossCover(ranks, forest, alpha)
        self.units = {unit.node: unit for unit in forest.walk()}
        self.host = {inner.node: unit.node for unit in self.units.values() for inner in unit.inner}
        self.groups = [_Group([unit.node for unit in block], []) for block in forest.tops]
        self.groups += [_Group([unit.node], list(parents)) for unit, parents in forest.shared]
        self.groups += [_Group([c.node], [u.node]) for u in self.units.values() for c in u.children]
        self.separated: dict[Edge, tuple[int, ...]] = {}

    def run(self) -> CoverGraph:
        while True:
            skeleton = self._possible_edges()
            if not self._dissolve(skeleton):
                self._cross_cover_test(skeleton)
                if not self._dissolve(skeleton):
                    break
        arrows = self._find_colliders(skeleton)
        sizes = {v: unit.size for v, unit in self.units.items()}
        self._resolve_triangles(skeleton, sizes, arrows)
        return self._cover_graph(skeleton, sizes, arrows)

    def _top(self, node: int) -> int:
        while node in self.host:
            node = self.host[node]
        return node

    def _possible_edges(self) -> nx.Graph:
        """Between outermost covers. An edge that reaches only an inner cover names it as `via`."""
        skeleton = nx.Graph()
        skeleton.add_nodes_from(sorted(v for v in self.units if v not in self.host))
        for group in self.groups:
            skeleton.add_edges_from(e for e in combinations(group.members, 2) if max(e) >= self.n_columns)
            for parent in group.parents:
                skeleton.add_edges_from(((self._top(parent), v) for v in group.members), via=parent)
        return skeleton

    def _dissolve(self, skeleton: nx.Graph) -> bool:
        """The children of each cover that is not needed take its place."""
        touched: set[int] = set()
        for node in [v for v in skeleton if v >= self.n_columns]:
            near, inner = sorted(skeleton[node]), [unit.node for unit in self.units[node].inner]
            if not near or touched.intersection([node, *near]) or self._is_needed(skeleton, node, near):
                continue
            heirs = inner + [v for group in self.groups if group.parents == [node] for v in group.members]
            self.groups = [group for group in self.groups if group.parents != [node]]
            for group in self.groups:
                for side in (group.members, group.parents):
                    if node in side:
                        side[:] = [v for v in side if v != node] + heirs
            self.host = {v: host for v, host in self.host.items() if host != node}
            del self.units[node]
            touched.add(node)
        return bool(touched)

    def _is_needed(self, skeleton: nx.Graph, node: int, near: list[int]) -> bool:
        unit = self.units[node]
        if unit.inner:
            near = [v for v in near if self.host.get(skeleton.edges[node, v].get("via")) != node]
        if not near or near[0] < self.n_columns:
            return True
        if unit.inner:
            if len(unit.children) == 1 and unit.children[0].size >= unit.size:
                return False
        elif self._adds_nothing(skeleton, node, near):
            return False
        # Several known covers together can lower a rank too. Then they separate two of the neighbours.
        if unit.size == 1 or not (unit.unconfirmed or unit.inner):
            return True
        known = (near + [inner.node for inner in unit.inner])[:FEW_COVERS]
        children = {child.node for child in unit.children}
        trials = [
            (a, b, given)
            for a, b in combinations(known, 2)
            if children.intersection((a, b))
            for depth in range(4)
            for given in combinations([v for v in known if v not in (a, b)], depth)
        ]
        return max(self.tests.pvalues(trials, node), default=0.0) <= max(self.tests.alpha, 0.2)

    def _adds_nothing(self, skeleton: nx.Graph, node: int, near: list[int]) -> bool:
        """The minimal-graph operator. Neighbours that are joined to each other count as one side."""
        size = self.units[node].size
        if is_redundant(size, [self.units[v].size for v in near]):
            return True
        sides = [sorted(side) for side in nx.connected_components(skeleton.subgraph(near))]
        sizes = [sum(self.units[v].size for v in side) for side in sides]
        if len(sides) == 2 and any(len(side) == 1 and k <= size for side, k in zip(sides, sizes)):
            return True
        if len(near) == 3:
            like_triangle = max(self.units[v].size for v in near) <= size
            return like_triangle and not self.tests.have_common_cause(near, size, node)
        return size > 1 and len(sides) == 3 and max(sizes) <= size

    def _open_edges(self, skeleton: nx.Graph) -> list[Edge]:
        """The edges that might be absent: those within groups, and those on a loop of covers."""
        edges: set[Edge] = set()
        for group in self.groups:
            if len(group.members) + len(group.parents) > 2:
                edges.update(combinations(group.members, 2))
                edges.update((self._top(a), b) for a in group.parents for b in group.members)
        if edges:
            covers = nx.Graph(edge for edge in skeleton.edges if min(edge) >= self.n_columns)
            for component in nx.biconnected_component_edges(covers):
                edges.update(component if len(component) > 1 else ())
        return sorted({(min(edge), max(edge)) for edge in edges if skeleton.has_edge(*edge)})

    def _cross_cover_test(self, skeleton: nx.Graph) -> None:
        """Rule 3. Neighbours are fixed within a depth, so the order of the edges does not matter."""
        self.separated = {}
        removed: dict[Edge, float] = {}
        edges = self._open_edges(skeleton)
        involved = {v for edge in edges for v in edge if v >= self.n_columns}

        def separating_sets(a: int, b: int, depth: int) -> Iterator[tuple[int, ...]]:
            for end, other in ((a, b), (b, a)):
                near = sorted(involved.intersection(skeleton[end]) - {other})
                near.sort(key=lambda v: not skeleton.has_edge(v, other))
                for given in islice(combinations(near, depth), SETS_PER_EDGE):
                    yield tuple(sorted(given))

        for depth in range(DEEPEST + 1):
            trials = [
                (a, b, given) for a, b in edges for given in dict.fromkeys(separating_sets(a, b, depth))
            ]
            best: dict[Edge, float] = {}
            for (a, b, given), pvalue in zip(trials, self.tests.pvalues(trials)):
                if pvalue > best.get((a, b), self.tests.alpha):
                    best[a, b], self.separated[a, b] = pvalue, given
            skeleton.remove_edges_from(best)
            edges = [edge for edge in edges if edge not in best]
            removed |= best if depth else {}
        self._reconnect(skeleton, removed)

    def _reconnect(self, skeleton: nx.Graph, removed: dict[Edge, float]) -> None:
        """Dependent variables need a path. Two near-equal covers can each make the other's edge look idle."""
        for edge in sorted(removed, key=lambda edge: (removed[edge], edge)):
            if not nx.has_path(skeleton, *edge):
                skeleton.add_edge(*edge)
                del self.separated[edge]

    def _find_colliders(self, skeleton: nx.Graph) -> set[Edge]:
        arrows: set[Edge] = set()
        for (a, b), given in self.separated.items():
            for middle in set(skeleton[a]).intersection(skeleton[b]).difference(given):
                if min(a, middle) >= self.n_columns and self.tests.is_collider(a, middle, b, given):
                    arrows |= {(a, middle), (b, middle)}
        for group in self.groups:
            # These parents were found to be apart after the group had been set aside.
            for a, b in combinations(sorted({self._top(v) for v in group.parents}), 2):
                if not skeleton.has_edge(a, b) and (a, b) not in self.separated:
                    for middle in group.members:
                        if skeleton.has_edge(a, middle) and skeleton.has_edge(b, middle):
                            arrows |= {(a, middle), (b, middle)}
        return arrows

    def _resolve_triangles(self, skeleton: nx.Graph, sizes: dict[int, int], arrows: set[Edge]) -> None:
        """Ranks cannot tell a triangle from a cover above its corners.

        A corner with too few children to be tested as a separator is taken to be that cover. A new
        cover is preferred if a corner is measured, or if the corners are enough to identify it.
        """
        if not any(len(group.members) + len(group.parents) > 2 for group in self.groups):
            return
        for corners in [sorted(c) for c in nx.biconnected_components(skeleton) if len(c) == 3]:
            if not arrows.isdisjoint(permutations(corners, 2)):
                continue
            untestable = [
                (a, b)
                for a, b, c in permutations(corners)
                if a < b and c >= self.n_columns and not self.tests.is_testable(a, b, (c,))
            ]
            if len(untestable) == 1:
                skeleton.remove_edge(*untestable[0])
                continue
            low, middle, size = sorted(sizes[v] for v in corners)
            if corners[0] < self.n_columns:
                preferred = sizes[corners[1]] == sizes[corners[2]]
            else:
                preferred = not is_redundant(size, [low, middle, size])
                preferred = preferred and self.tests.have_common_cause(corners, size)
            if preferred:
                centre = max(sizes) + 1
                sizes[centre] = size
                skeleton.remove_edges_from(combinations(corners, 2))
                skeleton.add_edges_from((centre, v) for v in corners)
                for corner in corners:
                    self._bypass(skeleton, sizes, corner, centre)

    def _bypass(self, skeleton: nx.Graph, sizes: dict[int, int], node: int, centre: int) -> None:
        """A cover left with a single child beside `centre` is that same cover."""
        others = [v for v in skeleton[node] if v != centre]
        if node >= self.n_columns and len(others) == 1 and not self.units[node].inner:
            skeleton.remove_node(node)
            skeleton.add_edge(centre, others[0])

    def _cover_graph(self, skeleton: nx.Graph, sizes: dict[int, int], arrows: set[Edge]) -> CoverGraph:
        covers = sorted((v for v in skeleton if v >= self.n_columns), reverse=True)
        edges = orient(covers, [e for e in skeleton.edges if min(e) >= self.n_columns], arrows)
        edges += [(max(e), min(e)) for e in skeleton.edges if min(e) < self.n_columns]

        def parts(node: int, via: int | None) -> list[Unit]:
            unit = self.units[via if via is not None and self._top(via) == node else node]
            return [unit, *(part for inner in unit.inner for part in parts(inner.node, None))]

        def nodes(node: int, via: int | None = None) -> list[int]:
            return [unit.node for unit in parts(node, via)] if node in self.units else [node]

        own_size = {
            v: sizes[v] - (total_size(self.units[v].inner) if v in self.units else 0)
            for cover in covers
            for v in nodes(cover)
        }
        expanded = []
        for a, b in edges:
            via = skeleton.edges[a, b].get("via")
            expanded += [(u, v) for u in nodes(a, via) for v in nodes(b, via)]
        return replace(CoverGraph.of(self.n_columns, own_size, expanded), host=self.host)
