"""Choose the rank constraint that speaks for a cover, or for the absence of an edge.

Taking some covers out of the graph leaves branches. A branch that hangs from just one of them stands
in for it. The sides of a test are put together from such branches, and the oracle has the last word.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import networkx as nx

from ..graph.covers import CoverGraph
from ..graph.model import Model
from ..rank.oracle import SHARED_NOISE, RankOracle


@dataclass(frozen=True)
class Constraint:
    """The covariance between these two sets of measured nodes has this rank.

    A column that separates them is on both sides (Dong et al., ICLR 2024).
    """

    left: list[int]
    right: list[int]
    rank: int
    separating: list[int]


@dataclass(frozen=True)
class _Branch:
    columns: list[int]  # nearest first
    nearest: list[int]  # as many of those as should be enough
    touches: frozenset[int]  # the covers it hangs from
    width: int  # its variables that are adjacent to them
    worth: int  # how many of their dimensions it can show
    is_below: bool


class Constraints:
    def __init__(self, model: Model, graph: CoverGraph | None = None) -> None:
        """`graph` may lack an edge that the structure has."""
        self.model, self.graph = model, graph or model.graph
        flat = self.graph.flattened()
        self._dag = nx.empty_graph(sorted(flat.size), nx.DiGraph)
        self._dag.add_edges_from([*flat.edges, *((pair, v) for pair in sorted(flat.shared) for v in pair)])
        self._around = {v: self.graph.neighbours(v) for v in self.graph.size}
        for a, b in flat.sharers:
            self._around[a].append(b)
        self._ancestors = {v: nx.ancestors(self._dag, v) for v in self._dag}
        # A column with two parents ties their branches together, so a test may have to do without it.
        shared = {v for v in model.columns if self._dag.in_degree(v) > 1}
        self._omissions = [set(), shared] if shared else [set()]

    def for_cover(self, cover: int) -> Constraint | None:
        """The paper's test of a cluster: more than k children against everything else have rank k."""
        found = (self._for_cover(cover, self._branches([cover], without)) for without in self._omissions)
        return next(filter(None, found), None)

    def _for_cover(self, cover: int, branches: list[_Branch]) -> Constraint | None:
        size = self._size(cover)
        own = [b for b in branches if len(b.columns) == 1 and b.columns[0] in self._children(cover)]
        splits = [(own, [b for b in branches if b not in own])] if len(own) > size else []
        for candidates in (branches, [b for b in branches if b.is_below]):
            halves = _halves(candidates)
            if all(sum(b.width for b in half) > size for half in halves):
                splits.append(halves)
        for split in splits:
            left, right = ([v for branch in side for v in branch.columns] for side in split)
            if min(len(left), len(right)) > size and self.rank(left, right) == size:
                return Constraint(left, right, size, [cover])
        return None

    def for_missing_edge(self, a: int, b: int) -> Constraint | None:
        """The cross-cover test. An edge between `a` and `b` would raise the rank."""
        if b in self._ancestors[a]:
            turned = self.for_missing_edge(b, a)
            return turned and replace(turned, left=turned.right, right=turned.left)
        for without, given in product(self._omissions, self._separators(a, b)):
            rank, held = sum(map(self._size, given)), [v for v in given if not self.model.is_latent(v)]
            branches = [
                replace(x, touches=x.touches.difference(held))
                for x in self._branches([a, b, *given], without)
            ]
            for is_thorough, is_any_way in product([False, True], repeat=2):
                sides = self._sides(
                    a, b, [v for v in given if v not in held], branches, is_thorough, is_any_way
                )
                left, right = (
                    ([end] if not self.model.is_latent(end) else [])
                    + [v for x in side for v in (x.columns if is_thorough else x.nearest)]
                    + held
                    for end, side in zip((a, b), sides)
                )
                if min(len(left), len(right)) > rank and (
                    self.rank(left, right) == rank < self.rank(left, right, (a, b))
                ):
                    return Constraint(left, right, rank, given)
        return None

    def _sides(
        self, a: int, b: int, given: list[int], branches: list[_Branch], is_thorough: bool, is_any_way: bool
    ) -> tuple[list[_Branch], list[_Branch]]:
        """Each separating cover lends some of its branches to either side."""
        usable = [x for x in branches if x.is_below or is_any_way]
        left, right = (
            [x for x in usable if x.touches == {end} or is_thorough and x.touches & {a, b} == {end}]
            * self.model.is_latent(end)
            for end in (a, b)
        )
        worths = [self._size(a), self._size(b)]
        for cover in given:
            size = self._size(cover)
            shown = [sum(x.worth for x in side if cover in x.touches) for side in (left, right)]
            for branch in sorted((x for x in usable if x.touches == {cover}), key=lambda x: -x.width):
                poorer = min((0, 1), key=lambda i: (shown[i] >= size, worths[i] + shown[i]))
                (left, right)[poorer].append(branch)
                shown[poorer] += branch.worth
            worths = [worth + min(gain, size) for worth, gain in zip(worths, shown)]
        return left, right

    def _separators(self, a: int, b: int) -> Iterator[list[int]]:
        """The minimal d-separating sets that lie closest to either end, smaller first."""
        moral = nx.moral_graph(self._dag.subgraph({a, b} | self._ancestors[a] | self._ancestors[b]).copy())
        found = set()
        for near, far in ((a, b), (b, a)):
            beyond = nx.node_connected_component(nx.restricted_view(moral, list(moral[near]), []), far)
            if (boundary := nx.node_boundary(moral, beyond)).isdisjoint(self.graph.shared):
                found.add(tuple(self.model.in_order(boundary)))
        yield from map(list, sorted(found, key=lambda given: (sum(map(self._size, given)), given)))

    def _branches(self, covers: Sequence[int], without: set[int]) -> list[_Branch]:
        owner = {part: cover for cover in covers for part in self.graph.parts(cover)}
        entries: dict[int, list[int]] = {}
        for part in owner:
            for node in self._around[part]:
                if node not in owner:
                    entries.setdefault(node, []).append(part)
        branches, seen = [], set(owner) | without
        for entry in self.model.in_order(entries):
            if entry in seen:
                continue
            nodes = self._spread([entry], seen)
            doors = [v for v in nodes if v in entries]
            touches = frozenset(owner[part] for v in doors for part in entries[v])
            width = len(self.model.rows(doors))
            worth = min(width, sum(map(self._size, touches)))
            is_below = all(part in self.graph.parents[v] for v in doors for part in entries[v])
            columns = [v for v in nodes if not self.model.is_latent(v)]
            branches.append(_Branch(columns, columns[: 2 * worth + 2], touches, width, worth, is_below))
        return branches

    def _spread(self, nodes: list[int], seen: set[int]) -> list[int]:
        """Breadth first, never through what has been seen."""
        seen.update(nodes)
        for node in nodes:
            fresh = [v for v in self._around[node] if v not in seen]
            seen.update(fresh)
            nodes += fresh
        return nodes

    def _size(self, cover: int) -> int:
        return sum(self.graph.size[part] for part in self.graph.parts(cover))

    def _children(self, cover: int) -> set[int]:
        return {child for part in self.graph.parts(cover) for child in self.graph.children[part]}

    def rank(
        self, left: Collection[int], right: Collection[int], extra: tuple[int, int] | None = None
    ) -> int:
        """The generic rank in the graph, or in the graph with one more edge between two covers."""
        graph, places = self.graph, self.model.places
        added = list(product(*map(graph.parts, extra))) if extra else []
        nodes, edges = list(dict.fromkeys([*left, *right])), []
        reached = set(nodes)
        for node in nodes:  # treks run through ancestors only
            for parent in [*sorted(graph.parents[node]), *(a for a, b in added if b == node)]:
                edges.append((parent, node))
                if parent not in reached:
                    reached.add(parent)
                    nodes.append(parent)
        dag = nx.DiGraph()
        for node in nodes:
            dag.add_nodes_from(places[node], latent=self.model.is_latent(node))
        dag.add_edges_from(arc for a, b in edges for arc in product(places[a], places[b]))
        dag.graph[SHARED_NOISE] = [(places[a][0], places[b][0]) for a, b in graph.shared if {a, b} <= reached]
        return RankOracle(dag).rank(map(nodes.index, left), map(nodes.index, right))


def _halves(branches: list[_Branch]) -> tuple[list[_Branch], list[_Branch]]:
    """Deal out the branches, the widest first and each to the narrower side."""
    halves: tuple[list[_Branch], list[_Branch]] = ([], [])
    for branch in sorted(branches, key=lambda branch: -branch.width):
        min(halves, key=lambda half: sum(x.width for x in half)).append(branch)
    return halves
