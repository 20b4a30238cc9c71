"""The ways in which one node can cause another, given the arrows that are known, and who stands for each."""

from collections.abc import Collection, Iterator
from functools import cache
from itertools import islice

import networkx as nx

from ...graph.covers import NOBODY, CoverGraph, Nodes
from ...graph.extension import Edge
from .cumulants import Hypothesis, Proxy

MOST_PARENT_SETS = 32  # each is one more chance for the wrong direction to fit
MOST_BRANCHES = 4  # of unknown direction, that stand for a latent with few columns


class Hypotheses:
    """`flat` has no cover inside another. Only `usable` columns stand for anything."""

    def __init__(self, flat: CoverGraph, compelled: Collection[Edge], usable: Nodes) -> None:
        self._flat, self._compelled, self._usable = flat, compelled, usable
        self._skeleton = nx.Graph([*flat.edges, *flat.shared])
        self._branches = cache(self._find_branches)

    def for_direction(self, cause: int, effect: int) -> list[Hypothesis] | None:
        """One for each set of parents that the cause may have. None if they are too many."""
        loop = next(branch for branch in self._branches(cause) if effect in branch)
        near = [v for v in sorted(self._skeleton[cause]) if v in loop and v != effect]
        if any(self._flat.shares_noise(cause, v) for v in near):
            return []
        known = [v for v in near if (v, cause) in self._compelled]
        # Two parents that are not adjacent would be a new collider.
        unknown = self._skeleton.subgraph(v for v in near if self._is_open(v, cause))
        parent_sets: list[list[int]] = [
            [],
            *islice(nx.enumerate_all_cliques(nx.Graph(unknown)), MOST_PARENT_SETS),
        ]
        if len(parent_sets) > MOST_PARENT_SETS:
            return None
        of_effect = self._proxy(effect, [own for own in self._branches(effect) if cause not in own])
        return [
            Hypothesis(
                proxy, of_effect, tuple(self._proxy(v, self._below(v, cause)) for v in sorted(known + more))
            )
            for more in parent_sets
            for proxy in self._proxies_of_cause(cause, effect)
        ]

    def _proxies_of_cause(self, cause: int, effect: int) -> Iterator[Proxy]:
        """A latent with few columns needs its other branches, and any one of those may be its parent's."""
        below = self._below(cause, effect)
        sure = self._proxy(cause, below)
        doubtful = [
            branch
            for branch in self._branches(cause)
            if effect not in branch and branch not in below and not self._points_at(branch, cause)
        ]
        if cause < self._flat.n_measured or len(sure.columns) >= self._flat.size[cause] + 2 or not doubtful:
            yield sure
            return
        doubtful = sorted(doubtful, key=lambda branch: -len(branch & self._usable))[:MOST_BRANCHES]
        for upstream in doubtful:
            yield self._proxy(cause, below + [branch for branch in doubtful if branch != upstream])

    def _proxy(self, node: int, branches: list[Nodes]) -> Proxy:
        columns = {node} if node < self._flat.n_measured else NOBODY.union(*branches)
        return Proxy(node, self._usable.intersection(columns))

    def _below(self, node: int, apart: int) -> list[Nodes]:
        """The branches that are known to hang on the node, other than the one with `apart`."""
        return [
            branch
            for branch in self._branches(node)
            if apart not in branch
            and all((node, v) in self._compelled for v in branch.intersection(self._skeleton[node]))
        ]

    def _points_at(self, branch: Nodes, node: int) -> bool:
        near = branch.intersection(self._skeleton[node])
        return any((v, node) in self._compelled or self._flat.shares_noise(v, node) for v in near)

    def _is_open(self, a: int, b: int) -> bool:
        return self._flat.adjacent(a, b) and (a, b) not in self._compelled and (b, a) not in self._compelled

    def _find_branches(self, node: int) -> list[Nodes]:
        """The parts into which the graph around a node falls without it."""
        branches: list[Nodes] = []
        for start in sorted(self._skeleton[node]):
            if not any(start in branch for branch in branches):
                found, waiting = {start}, [start]
                while waiting:
                    new = set(self._skeleton[waiting.pop()]) - found - {node}
                    found |= new
                    waiting += new
                branches.append(frozenset(found))
        return branches
