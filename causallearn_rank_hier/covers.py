"""The graph of covers: bookkeeping, no statistics.

A node is a measured variable or a cover of `size` latents. An edge joins every member of one node
to every member of the other. A cover inside a cover is two nodes: the inner cover, and its `host`,
which holds the remaining members.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

Edge = tuple[int, int]
Nodes = frozenset[int]
NOBODY: Nodes = frozenset()


@dataclass(frozen=True, eq=False)
class CoverGraph:
    """An immutable DAG in which nodes below `n_measured` are measured and have no children."""

    n_measured: int
    size: dict[int, int]
    parents: dict[int, Nodes]
    host: dict[int, int] = field(default_factory=dict)
    # Measured nodes that stand for a whole branch of a larger graph, and so count as covers.
    branches: Nodes = NOBODY

    @classmethod
    def of(cls, n_measured: int, sizes: Mapping[int, int], edges: Iterable[Edge]) -> CoverGraph:
        size = dict.fromkeys(range(n_measured), 1) | dict(sizes)
        parents = dict.fromkeys(size, NOBODY)
        for parent, child in edges:
            parents[child] |= {parent}
        return cls(n_measured, size, parents)

    @cached_property
    def latents(self) -> list[int]:
        return sorted(v for v in self.size if v >= self.n_measured)

    @cached_property
    def edges(self) -> list[Edge]:
        return sorted((parent, child) for child, parents in self.parents.items() for parent in parents)

    @cached_property
    def latent_edges(self) -> list[Edge]:
        return [edge for edge in self.edges if edge[1] >= self.n_measured]

    @cached_property
    def children(self) -> dict[int, list[int]]:
        children: dict[int, list[int]] = {v: [] for v in self.latents}
        for parent, child in self.edges:
            children[parent].append(child)
        return children

    @cached_property
    def order(self) -> list[int]:
        """The latents, parents first. Those on or below a cycle are left out."""
        waiting = {v: len(self.parents[v]) for v in self.latents}
        order = [v for v, count in waiting.items() if not count]
        for v in order:
            for child in self.children[v]:
                if child in waiting:
                    waiting[child] -= 1
                    if not waiting[child]:
                        order.append(child)
        return order

    @cached_property
    def colliders(self) -> list[tuple[int, int, int]]:
        """Every `(a, c, b)` with `a -> c <- b` among latents and `a`, `b` not adjacent."""
        return [
            (a, c, b)
            for c in self.latents
            for a, b in combinations(sorted(self.parents[c]), 2)
            if not self.adjacent(a, b)
        ]

    @cached_property
    def signature(self) -> int:
        """Equal for Markov-equivalent graphs, whatever their latents are numbered."""
        colour = {v: v if v < self.n_measured else -k - 1 for v, k in self.size.items()}
        around = {v: self.neighbours(v) for v in self.latents}
        for _ in range(2):
            colour |= {v: hash((colour[v], *sorted([colour[u] for u in near]))) for v, near in around.items()}
        colliders = sorted((colour[c], colour[a] + colour[b]) for a, c, b in self.colliders)
        return hash((*sorted(colour[v] for v in around), *colliders))

    @property
    def is_acyclic(self) -> bool:
        return len(self.order) == len(self.latents)

    @property
    def unused_node(self) -> int:
        return max(self.size) + 1

    @property
    def n_parameters(self) -> int:
        """Weights and variances, less scale and rotation: the true count if the graph is identified."""
        weights = sum(self.size[a] * self.size[b] for a, b in self.edges)
        noise = sum(self.size[v] * (self.size[v] + 1) // 2 for v in range(self.n_measured))
        rotations = sum(self.size[v] * (self.size[v] - 1) // 2 for v in self.latents)
        # Between just two neighbours, a cover's own noise cannot be told from theirs.
        passing = (
            self.size[v]
            for v in self.latents
            if len(self.parents[v]) + len(self.children[v]) == 2 and v not in self.host.values()
        )
        return weights + noise - rotations - sum(k * (k + 1) // 2 for k in passing)

    @property
    def n_parts(self) -> int:
        """The number of connected components."""
        loose = sum(not self.parents[v] for v in range(self.n_measured))
        roots = [v for v in self.latents if not self.parents[v]]
        parts: list[set[int]] = []
        for root in roots if len(roots) > 1 else ():
            reached = self.descendants([root])
            met = [part for part in parts if part & reached]
            parts = [part for part in parts if part not in met] + [reached.union(*met)]
        return loose + (len(parts) or len(roots))

    def is_column(self, node: int) -> bool:
        return node < self.n_measured and node not in self.branches

    def adjacent(self, a: int, b: int) -> bool:
        return a in self.parents[b] or b in self.parents[a]

    def neighbours(self, node: int) -> list[int]:
        return [*sorted(self.parents[node]), *self.children.get(node, ())]

    def outermost(self, node: int) -> int:
        while node in self.host:
            node = self.host[node]
        return node

    def parts(self, node: int) -> list[int]:
        """The nodes that together make up the cover of `node`, inner ones first."""
        inner = sorted(v for v, host in self.host.items() if host == node)
        return [part for v in inner for part in self.parts(v)] + [node]

    def descendants(self, covers: Iterable[int]) -> set[int]:
        found, waiting = set(), list(covers)
        while waiting:
            below = [v for v in self.children.get(waiting.pop(), ()) if v not in found]
            found.update(below)
            waiting += below
        return found

    def distances(self, start: int) -> dict[int, int]:
        """Steps from `start` to each node that latents connect it to, nearest first."""
        distance, queue = {start: 0}, deque([start])
        while queue:
            node = queue.popleft()
            for other in self.neighbours(node):
                if other not in distance:
                    distance[other] = distance[node] + 1
                    if other >= self.n_measured:
                        queue.append(other)
        return distance

    def changed(
        self, parents: Mapping[int, Iterable[int]], size: Mapping[int, int] | None = None
    ) -> CoverGraph:
        """A copy with these parents and sizes. A node of size 0 is left out."""
        sizes = {v: k for v, k in {**self.size, **(size or {})}.items() if k}
        updated = self.parents | {v: frozenset(above) for v, above in parents.items()}
        return CoverGraph(self.n_measured, sizes, {v: updated[v] for v in sizes}, self.host, self.branches)

    def rooted_at(self, root: int) -> CoverGraph:
        """The paper's makeRoot: an equivalent graph whose edges point away from `root` where they can."""
        if not self.parents[root]:
            return self
        distance = self.distances(root)
        return self.reoriented(sorted(self.latents, key=lambda v: distance.get(v, 0)))

    def reoriented(self, ranked: list[int]) -> CoverGraph:
        """An equivalent graph in which covers early in `ranked` are upstream where they can be."""
        arrows = {(side, c) for a, c, b in self.colliders for side in (a, b)}
        return self.with_latent_edges(orient(ranked, self.latent_edges, arrows))

    def with_latent_edges(self, edges: Iterable[Edge]) -> CoverGraph:
        parents: dict[int, list[int]] = {v: [] for v in self.latents}
        for a, b in edges:
            parents[b].append(a)
        return self.changed(parents)

    def flattened(self) -> CoverGraph:
        """The skeleton operator: each inner cover is absorbed by its host."""
        if not self.host:
            return self
        top = self.outermost
        size = dict.fromkeys(self.host, 0)
        size |= {top(v): sum(self.size[u] for u in self.parts(top(v))) for v in self.host}
        parents: dict[int, set[int]] = {v: set() for v in self.size}
        for a, b in self.edges:
            parents[top(b)].add(top(a))
        return replace(self.changed(parents, size), host={})

    def nested(self, cover: int, size: int, children: Collection[int]) -> CoverGraph:
        """A copy in which `children` depend on just `size` of the members of `cover`."""
        inner = self.unused_node
        parents = {v: self.parents[v] | {inner} for v in self.children[cover]}
        parents |= {v: self.parents[v] - {cover} | {inner} for v in children}
        graph = self.changed(
            parents | {inner: self.parents[cover]}, {inner: size, cover: self.size[cover] - size}
        )
        return replace(graph, host=self.host | {inner: cover})


def is_redundant(size: int, neighbours: Collection[int]) -> bool:
    """Whether a cover among covers of these sizes adds no rank constraint to a clique among them."""
    total = sum(neighbours)
    return total < 2 * size + 2 or total - max(neighbours) <= size


def orient(ranked: list[int], edges: Iterable[Edge], arrows: Collection[Edge]) -> list[Edge]:
    """Direct `edges` with no cycle, keeping `arrows` and making no other v-structure where possible.

    This is Dor and Tarsi's extension. Nodes early in `ranked` end up upstream when there is a choice.
    Arrows that contradict each other give way, so the result is always a DAG.
    """
    around: dict[int, set[int]] = {v: set() for v in ranked}
    for a, b in edges:
        around[a].add(b)
        around[b].add(a)

    def faults(sink: int) -> int:
        near = around[sink]
        turned = sum((sink, v) in arrows for v in near)
        return turned + sum(len(near - around[v]) > 1 for v in near if (v, sink) not in arrows)

    directed, left = [], ranked[::-1]
    while left:
        sink = next((v for v in left if not faults(v)), None)
        if sink is None:
            sink = min(left, key=faults)
        left.remove(sink)
        for v in sorted(around[sink]):
            directed.append((v, sink))
            around[v].remove(sink)
    return directed
