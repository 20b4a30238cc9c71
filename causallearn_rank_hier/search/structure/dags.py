"""Sparse DAGs for a covariance matrix, by moving one node at a time in a causal order.

Each node takes its best parents among those before it, as in BOSS. causal-learn's own searches of
this kind need the rows, and draw from the global random state. Sets of nodes are bit masks.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from math import inf

import networkx as nx
import numpy as np
from scipy.linalg.lapack import dpotrf

from ...support.matrices import Floats
from ..knowledge.rules import Rules
from ..scales.constants import CHANCE
from .elimination import elimination_order

Dag = dict[int, frozenset[int]]  # each node's parents

# These only bound the work.
FEW_NODES = 10  # up to this many, any node may be the parent of any other
MOST_CANDIDATES = 14  # that one node chooses among more
MOST_STARTS = 4
EFFORT, EFFORT_PER_NODE = 2000, 100  # in determinants; no further order is started or swept beyond it
OVERRUN = 4  # a sweep that has begun ends at this many times the effort
DAGS_PER_PRICE = 3
TIE = 1e-3  # in chi-square


class Orders:
    """`rows` gives each node's variables in `cov`."""

    def __init__(
        self,
        cov: Floats,
        n: float,
        rows: Mapping[int, Sequence[int]],
        rules: Rules | None = None,
    ) -> None:
        self._nodes, self._rows, self._n = list(rows), list(rows.values()), n
        self._cov = cov + 1e-13 * np.diag(cov.diagonal() + 1e-9)
        place, required = {node: i for i, node in enumerate(rows)}, rules.required if rules else ()
        self._precedence = nx.empty_graph(len(rows), nx.DiGraph)
        self._precedence.add_edges_from(
            (place[a], place[b]) for a, b in required if a in place and b in place
        )
        self._required = [_mask(self._precedence.pred[i]) for i in place.values()]
        self._near = [
            _mask(near) | _mask(nx.all_neighbors(self._precedence, i))
            for i, near in enumerate(self._blankets())
        ]
        self._allowed = [
            _mask([j for j in _members(self._near[i]) if not (rules and rules.forbids(self._nodes[j], node))])
            for node, i in place.items()
        ]
        self._log_volume, self._families = cache(self._log_determinant), cache(self._eliminate)

    def best(self, price: float) -> list[Dag]:
        """The best few that were found, if each weight costs `price`."""

        @cache
        def family(node: int, earlier: int) -> tuple[float, int]:
            return min(
                (misfit + price * count, parents) for misfit, count, parents in self._families(node, earlier)
            )

        found: dict[float, Dag] = {}
        for order in self._starts(price):
            while self._sweep(order, family) and self._has_budget():
                pass
            total, earlier, dag = 0.0, 0, {}
            for node in order:
                score, parents = family(node, earlier & self._near[node])
                dag[self._nodes[node]] = frozenset(self._nodes[i] for i in _members(parents))
                total, earlier = total + score, earlier | 1 << node
            found.setdefault(round(total, 1), dag)  # equivalent DAGs have equal scores
            if not self._has_budget():
                break
        return [found[score] for score in sorted(found)[:DAGS_PER_PRICE]]

    def _sweep(self, order: list[int], family: Callable[[int, int], tuple[float, int]]) -> int:
        """How many nodes moved."""
        return sum(self._move(order, node, family) for node in list(order) if self._has_budget(OVERRUN))

    def _has_budget(self, times: int = 1) -> bool:
        return self._log_volume.cache_info().currsize < times * (EFFORT + EFFORT_PER_NODE * len(self._nodes))

    def _blankets(self) -> list[list[int]]:
        """A node's parents and children still depend on it when all other nodes are held fixed."""
        count = len(self._rows)
        if count <= FEW_NODES:
            return [[j for j in range(count) if j != i] for i in range(count)]
        own = [row for rows in self._rows for row in rows]
        precision = np.linalg.inv(self._cov[np.ix_(own, own)])
        starts = np.cumsum([0, *map(len, self._rows[:-1])])
        shares = precision**2 / np.outer(precision.diagonal(), precision.diagonal())
        shares = np.add.reduceat(np.add.reduceat(shares, starts, 0), starts, 1).round(12) * (
            1 - np.eye(count)
        )
        ranks = np.argsort(np.argsort(-shares, axis=1, kind="stable"), axis=1)
        near = (ranks < MOST_CANDIDATES) & (self._n * shares > CHANCE)
        return [np.flatnonzero(row).tolist() for row in near | near.T]

    def _starts(self, price: float) -> Iterator[list[int]]:
        rng, count = np.random.default_rng(0), len(self._nodes)
        own = [row for rows in self._rows for row in rows]
        places = np.argsort(elimination_order(self._cov[np.ix_(own, own)], price / self._n))
        for start in range(MOST_STARTS):
            rank = rng.permutation(count) if start else places[np.cumsum([0, *map(len, self._rows[:-1])])]
            yield list(nx.lexicographical_topological_sort(self._precedence, key=rank.item))

    def _move(self, order: list[int], node: int, family: Callable[[int, int], tuple[float, int]]) -> bool:
        """Put the node in its best place, and say whether that is a new one. Only its blanket can tell."""
        was, bit = order.index(node), 1 << node
        others = order[:was] + order[was + 1 :]
        scores, earlier, shift = {0: family(node, 0)[0]}, 0, 0.0
        for place, other in enumerate(others, 1):
            if self._required[other] & bit:
                break
            if self._near[node] >> other & 1:
                before = earlier & self._near[other]
                shift += family(other, before)[0] - family(other, before | bit)[0]
                scores[place] = shift + family(node, (earlier | 1 << other) & self._near[node])[0]
            earlier |= 1 << other
        best = min(scores, key=lambda place: round(scores[place], 4))
        if scores[best] > scores[max(place for place in scores if place <= was)] - TIE:
            return False
        order[:] = [*others[:best], node, *others[best:]]
        return True

    def _eliminate(self, node: int, earlier: int) -> list[tuple[float, int, int]]:
        """The misfit, count of weights and parents, as the least useful candidates are dropped in turn."""
        required, rows = self._required[node], self._rows
        if required & ~earlier:
            return [(inf, 0, 0)]
        parents, bit, volume = earlier & self._allowed[node] | required, 1 << node, self._log_volume
        free, families = _members(parents & ~required), []
        count, misfit = sum(len(rows[i]) for i in free), volume(parents | bit) - volume(parents)
        while True:
            families.append((self._n * misfit, count * len(rows[node]), parents))
            if not free:
                return families
            misfit, least = min(
                [(volume(parents ^ 1 << i | bit) - volume(parents ^ 1 << i), i) for i in free]
            )
            parents, count = parents ^ 1 << least, count - len(rows[least])
            free.remove(least)

    def _log_determinant(self, nodes: int) -> float:
        own = [row for i in _members(nodes) for row in self._rows[i]]
        if not own:
            return 0.0
        root, failed = dpotrf(self._cov.take(own, axis=0).take(own, axis=1), lower=1)
        return 2 * float(np.log(np.maximum(np.abs(root.diagonal()), 1e-9)).sum()) if not failed else -50.0


def _mask(nodes: Iterable[int]) -> int:
    return sum(1 << i for i in set(nodes))


def _members(mask: int) -> list[int]:
    found = []
    while mask:
        found.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return found
