"""The graph of covers: bookkeeping, no statistics.

A node is a measured variable or a cover of `size` latents. An edge joins every member of one node
to every member of the other. A cover inside a cover is two nodes: the inner cover, and its `host`,
which holds the remaining members.

In the paper's class, columns are `leaves`: effects of latents and nothing else. A column that has an edge
to another column, or causes a latent, is an `inner` node and is treated like a cover of one.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterable, KeysView, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from itertools import combinations

from .extension import Edge, orient

Nodes = frozenset[int]
Edges = frozenset[Edge]
NOBODY: Nodes = frozenset()


class Role(Enum):
    """What an edge stands for. The values are saved with a result, and printed in its JSON."""

    ITEM = "item"  # from a latent to a column that measures it, alone or with others
    FACET = "facet"  # from a domain to a latent below it
    PATH = "path"  # between constructs, or columns that are no items
    CROSS_LOADING = "cross-loading"  # from a further latent, to a variable that stays in its group
    DIRECT_EFFECT = "direct effect"  # the same, from a column
    SHARED_NOISE = "shared noise"


@dataclass(frozen=True, eq=False)
class CoverGraph:
    """An immutable DAG in which nodes below `n_measured` are measured."""

    n_measured: int
    size: dict[int, int]
    parents: dict[int, Nodes]
    host: dict[int, int] = field(default_factory=dict)
    # Measured nodes that stand for a whole branch of a larger graph, and so count as covers.
    branches: Nodes = NOBODY
    shared: Edges = frozenset()  # pairs of columns that share noise, the lower number first
    settled: Edges = frozenset()  # edges whose direction the user's knowledge gives
    roles: Mapping[Edge, Role] = field(default_factory=dict)  # of the edges that change no cluster or level
    uncertain: Edges = frozenset()  # paths that get no arrowhead, since graphs nearly as good turn them round

    @classmethod
    def of(cls, n_measured: int, sizes: Mapping[int, int], edges: Iterable[Edge]) -> CoverGraph:
        size = dict.fromkeys(range(n_measured), 1) | dict(sizes)
        parents = dict.fromkeys(size, NOBODY)
        for parent, child in edges:
            parents[child] |= {parent}
        return cls(n_measured, size, parents)

    @property
    def secondary(self) -> KeysView[Edge]:
        """The edges that have a role of their own. That of any other follows from the hierarchy."""
        return self.roles.keys()

    @cached_property
    def latents(self) -> list[int]:
        return sorted(v for v in self.size if v >= self.n_measured)

    @cached_property
    def edges(self) -> list[Edge]:
        return sorted((parent, child) for child, parents in self.parents.items() for parent in parents)

    @cached_property
    def causing(self) -> list[int]:
        """The columns that have children."""
        return sorted(v for v in NOBODY.union(*self.parents.values()) if v < self.n_measured)

    @cached_property
    def inner(self) -> list[int]:
        linked = {b for a in self.causing for b in self.children[a] if b < self.n_measured}
        return sorted(linked.union(self.causing)) + self.latents

    @cached_property
    def leaves(self) -> Nodes:
        return frozenset(range(self.n_measured)).difference(self.inner)

    @cached_property
    def latent_edges(self) -> list[Edge]:
        return [edge for edge in self.edges if min(edge) >= self.n_measured]

    @cached_property
    def inner_edges(self) -> list[Edge]:
        return [edge for edge in self.edges if edge[1] not in self.leaves]

    @cached_property
    def children(self) -> dict[int, list[int]]:
        """Of each latent and each causing column."""
        children: dict[int, list[int]] = {v: [] for v in self.latents + self.causing}
        for parent, child in self.edges:
            children[parent].append(child)
        return children

    @cached_property
    def measured_members(self) -> dict[int, int]:
        """Each column that has the parents and the children of another node, and so is in its cover."""
        first: dict[object, int] = {}
        for v in (v for v, own in self.children.items() if len(own) > 1):  # the latents come first
            first[v] = first.setdefault((self.parents[v], *self.children[v]), v)
        return {v: first[v] for v in self.causing if first.get(v, v) != v}

    @cached_property
    def inner_order(self) -> list[int]:
        """The inner nodes, parents first. Those on or below a cycle are left out."""
        waiting = {v: len(self.parents[v]) for v in self.inner}
        order = [v for v, count in waiting.items() if not count]
        for v in order:
            for child in self.children.get(v, ()):
                if child in waiting:
                    waiting[child] -= 1
                    if not waiting[child]:
                        order.append(child)
        return order

    @cached_property
    def order(self) -> list[int]:
        """The latents, parents first."""
        return [v for v in self.inner_order if v >= self.n_measured]

    @property
    def latents_first(self) -> list[int]:
        """The inner nodes, so ranked that a column is an effect wherever it can be."""
        return [*self.order, *(v for v in self.inner_order if v < self.n_measured)]

    @cached_property
    def colliders(self) -> list[tuple[int, int, int]]:
        """Every `(a, c, b)` with `a -> c <- b` among inner nodes and `a`, `b` not adjacent."""
        return [
            (a, c, b)
            for c in self.inner
            for a, b in combinations(sorted(self.parents[c]), 2)
            if not self.adjacent(a, b)
        ]

    @cached_property
    def arrows(self) -> set[Edge]:
        """The inner edges that are directed before Meek's rules. Shared noise is a hidden parent."""
        arrows = {(side, c) for a, c, b in self.colliders for side in (a, b)}
        if self.shared or self.settled:
            sharing = {v for pair in self.shared for v in pair}
            arrows |= {e for e in self.inner_edges if e in self.settled or not sharing.isdisjoint(e)}
        return arrows

    @cached_property
    def signature(self) -> int:
        """Equal for Markov-equivalent graphs, whatever their latents are numbered."""
        colour = {v: v if v < self.n_measured else -k - 1 for v, k in self.size.items()}
        around = {v: self.neighbours(v) for v in self.inner}
        for _ in range(2):
            colour |= {v: hash((colour[v], *sorted([colour[u] for u in near]))) for v, near in around.items()}
        colliders = sorted((colour[c], colour[a] + colour[b]) for a, c, b in self.colliders)
        shared = [(v, u, *sorted(colour[w] for w in self.parents[v])) for v, u in self.sharers]
        return hash((*sorted(colour[v] for v in around), *colliders, *shared))

    @property
    def sharers(self) -> list[Edge]:
        """The pairs that share noise, each both ways round."""
        return sorted([*self.shared, *((b, a) for a, b in self.shared)])

    @property
    def has_measured_edges(self) -> bool:
        """Whether it is outside the paper's class."""
        return bool(self.causing or self.shared)

    @property
    def is_acyclic(self) -> bool:
        return len(self.inner_order) == len(self.inner)

    @property
    def unused_node(self) -> int:
        return max(self.size) + 1

    @cached_property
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
        return weights + noise + len(self.shared) - rotations - sum(k * (k + 1) // 2 for k in passing)

    @cached_property
    def n_parts(self) -> int:
        """The number of connected components."""
        part = {v: v for v in self.size}

        def find(v: int) -> int:
            while part[v] != v:
                v = part[v]
            return v

        for a, b in (*self.edges, *self.shared):
            part[find(b)] = find(a)
        return sum(v == root for v, root in part.items())

    def is_column(self, node: int) -> bool:
        return node < self.n_measured and node not in self.branches

    def further_parent(self, parent: int) -> Role:
        """The role of its edge to a variable that already measures another."""
        return Role.DIRECT_EFFECT if parent < self.n_measured else Role.CROSS_LOADING

    def adjacent(self, a: int, b: int) -> bool:
        return a in self.parents[b] or b in self.parents[a]

    def shares_noise(self, a: int, b: int) -> bool:
        return (min(a, b), max(a, b)) in self.shared

    def latent_parents(self, node: int) -> Nodes:
        """Those that place it in a cluster."""
        if not (self.causing or self.roles):
            return self.parents[node]
        return frozenset(
            v for v in self.parents[node] if v >= self.n_measured and (v, node) not in self.roles
        )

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
        """Steps from `start` to each node that inner nodes connect it to, nearest first."""
        distance, queue = {start: 0}, deque([start])
        while queue:
            node = queue.popleft()
            for other in self.neighbours(node):
                if other not in distance:
                    distance[other] = distance[node] + 1
                    if other not in self.leaves:
                        queue.append(other)
        return distance

    def changed(
        self, parents: Mapping[int, Iterable[int]], size: Mapping[int, int] | None = None
    ) -> CoverGraph:
        """A copy with these parents and sizes. A node of size 0 is left out."""
        sizes = {v: k for v, k in {**self.size, **(size or {})}.items() if k}
        updated = self.parents | {v: frozenset(above) for v, above in parents.items()}
        # `replace` is slow.
        rest = self.host, self.branches, self.shared, self.settled, self.roles, self.uncertain
        return CoverGraph(self.n_measured, sizes, {v: updated[v] for v in sizes}, *rest)

    def mapped(self, ends: Callable[[Edge], Iterable[Edge]], nodes: CoverGraph) -> CoverGraph:
        """Its edges on other `nodes`. Each becomes those that `ends` gives, which keep its marks."""
        edges, settled, uncertain = (
            frozenset(new for edge in own for new in ends(edge))
            for own in (self.edges, self.settled, self.uncertain)
        )
        roles = {new: role for edge, role in self.roles.items() for new in ends(edge)}
        parents = CoverGraph.of(nodes.n_measured, nodes.size, edges).parents
        return replace(nodes, parents=parents, settled=settled, roles=roles, uncertain=uncertain)

    def without(self, edges: Collection[Edge]) -> CoverGraph:
        return self.changed({b: {a for a in self.parents[b] if (a, b) not in edges} for _, b in edges})

    def rooted_at(self, root: int) -> CoverGraph:
        """The paper's makeRoot: an equivalent graph whose edges point away from `root` where they can."""
        if not self.parents[root] or root in self.leaves:
            return self
        distance = self.distances(root)
        return self.reoriented(sorted(self.inner, key=lambda v: distance.get(v, 0)))

    def reoriented(self, ranked: list[int], fixed: Collection[Edge] = ()) -> CoverGraph:
        """An equivalent graph in which inner nodes early in `ranked` are upstream where they can be.

        It has the `fixed` edges even if no equivalent graph does. For those, `ranked` may hold leaves too.
        """
        edges, arrows = self.inner_edges, self.arrows
        if fixed:
            to_leaves = [(a, b) for b in self.leaves.intersection(ranked) for a in self.parents[b]]
            edges = [*edges, *to_leaves, *fixed]
            kept = arrows.union((a, b) for a, b in to_leaves if len(self.parents[b]) > 1)
            arrows = {(a, b) for a, b in kept if (b, a) not in fixed}.union(fixed)
        return self.with_edges_among(ranked, orient(ranked, edges, arrows, fixed))

    def with_edges_among(self, nodes: Iterable[int], edges: Iterable[Edge]) -> CoverGraph:
        parents: dict[int, list[int]] = {v: [] for v in nodes}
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
        settled = frozenset((top(a), top(b)) for a, b in self.settled)
        return replace(self.changed(parents, size), host={}, settled=settled)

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
