"""Which latents of a known DAG act together as one cover (the paper's Definitions 2 to 4).

A latent stands alone if it has two pure children. Otherwise it belongs to the smallest set of k
latents whose pure children have an effective cardinality above k. A cover's members cannot be told
apart from outside, so a latent is a pure child of a set only if its whole cover is.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from itertools import islice

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from ..support.text import some
from .graphs import Node, causal_order, latents

Cover = frozenset[Node]

MAX_CANDIDATES = 2_000  # unions of parent sets to try for one latent; there can be exponentially many


class AtomicCovers:
    """The outermost covers of a hierarchy, which partition its latents, and the covers inside them."""

    def __init__(self, dag: nx.DiGraph) -> None:
        self.dag = dag
        self._place = {node: i for i, node in enumerate(causal_order(dag))}
        self.outermost = {node: frozenset([node]) for node in dag}  # a measured node is alone
        upwards = self.ordered(latents(dag))[::-1]
        while any([self._join_cover(latent) for latent in upwards]):  # noqa: C419 (a full pass each time)
            pass

    def _join_cover(self, latent: Node) -> bool:
        """Put the latent with those that it cannot be told from, and say whether that is news."""
        cover = self.smallest_cover(frozenset([latent])) or self._twins(latent)
        joined = frozenset().union(*(self.outermost[member] for member in cover))
        changed = joined != self.outermost[latent]
        self.outermost.update(dict.fromkeys(joined, joined))
        return changed

    def _twins(self, latent: Node) -> Cover:
        children = set(self.dag[latent])
        others = self.parents(children)
        return frozenset([latent, *(other for other in others if set(self.dag[other]) == children)])

    def ordered(self, nodes: Iterable[Node]) -> list[Node]:
        return sorted(nodes, key=self._place.__getitem__)

    def name(self, cover: Cover) -> str:
        return "{" + some(self.ordered(cover)) + "}"

    def parents(self, nodes: Iterable[Node]) -> Cover:
        inside = frozenset(nodes)
        return frozenset(parent for node in inside for parent in self.dag.predecessors(node)) - inside

    def children(self, nodes: Cover) -> Cover:
        return frozenset(child for node in nodes for child in self.dag[node]) - nodes

    def _parents_of_children(self, cover: Cover) -> Counter[Cover]:
        """How many children of the cover have each set of parents."""
        groups = {self.outermost[child] for child in self.children(cover)}
        counts: Counter[Cover] = Counter()
        for group in groups:
            if not group & cover:
                counts[self.parents(group)] += len(group)
        return counts

    def effective_cardinality(self, cover: Cover) -> int:
        """The most pure children that can be kept if no j < k latents may have more than j of them."""
        pure = {above: n for above, n in self._parents_of_children(cover).items() if above <= cover}
        shared = pure.pop(cover, 0)
        if not pure:
            return shared
        kinds = sorted(pure, key=self._key)
        parts = [part for part in islice(self._unions(kinds, kinds), MAX_CANDIDATES) if part != cover]
        inside = np.array([[kind <= part for kind in kinds] for part in parts], dtype=float)
        kept = milp(
            -np.ones(len(kinds)),
            constraints=LinearConstraint(inside, ub=[len(part) for part in parts]),
            integrality=np.ones(len(kinds)),
            bounds=Bounds(0, [pure[kind] for kind in kinds]),
        )
        return shared + round(-kept.fun)

    def has_pure_children(self, cover: Cover) -> bool:
        """Whether k + 1 effective pure children reach all k members."""
        pure = {above: n for above, n in self._parents_of_children(cover).items() if above <= cover}
        if sum(pure.values()) <= len(cover) or frozenset().union(*pure) != cover:
            return False
        return self.effective_cardinality(cover) > len(cover)

    def smallest_cover(self, members: Cover, within: Cover | None = None) -> Cover | None:
        """The smallest set with enough pure children that holds these latents."""
        for candidate in islice(self._unions([members], None, within), MAX_CANDIDATES):
            if self.has_pure_children(candidate):
                return candidate
        return None

    def _key(self, cover: Cover) -> tuple[int, list[int]]:
        return len(cover), sorted(self._place[member] for member in cover)

    def _unions(
        self, starts: list[Cover], steps: list[Cover] | None, within: Cover | None = None
    ) -> Iterator[Cover]:
        """Sets grown from the starts, smallest first. By default a step adds the parents of a child."""
        seen, heap = set(starts), sorted((self._key(start), start) for start in starts)
        while heap:
            _, current = heappop(heap)
            yield current
            for step in steps or self._parents_of_children(current):
                grown = current | step
                if grown not in seen and (within is None or grown <= within):
                    seen.add(grown)
                    heappush(heap, (self._key(grown), grown))

    def visible_parents(self, group: Cover) -> Cover:
        """The parents of a cover or measured node, each widened to the smallest cover around it."""
        parents = self.parents(group)
        visible: set[Node] = set()
        for outer in {self.outermost[parent] for parent in parents}:
            part = parents & outer
            visible |= outer if part == outer else self.smallest_cover(part, outer) or outer
        return frozenset(visible)

    def graph(self) -> nx.DiGraph:
        """One node for each outermost latent cover, in causal order."""
        covers = nx.DiGraph()
        covers.add_nodes_from(self.outermost[latent] for latent in self.ordered(latents(self.dag)))
        for cover in list(covers):
            covers.add_edges_from((self.outermost[p], cover) for p in self.ordered(self.parents(cover)))
        return covers
