"""Sparse DAGs for a covariance matrix, by moving one node at a time in a causal order.

Each node takes its best parents among those before it, as in BOSS. causal-learn's own searches of
this kind need the rows, and draw from the global random state. Sets of nodes are bit masks.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import islice
from math import inf, log

import networkx as nx
import numpy as np
from scipy.linalg.lapack import dgesv

from ...model.misfit import CHANCE
from ...support.matrices import Floats, block
from ..knowledge.rules import Rules

Dag = dict[int, frozenset[int]]  # each node's parents
Family = Callable[[int, int], tuple[float, int]]  # a node's score and parents, given the nodes before it

# These only bound the work.
FEW_NODES = 10  # up to this many, any node may be the parent of any other
MOST_CANDIDATES = 14  # that one node chooses among more
EFFORT, EFFORT_PER_NODE = 1000, 10  # in families, for one price; no further sweep is begun beyond it
FEW_STARTS, DAGS_PER_PRICE = 4, 3
TIE = 1e-3  # in chi-square


class Orders:
    """`rows` gives each node's variables in `cov`."""

    def __init__(
        self, cov: Floats, n: float, rows: Mapping[int, Sequence[int]], rules: Rules | None = None
    ) -> None:
        self._nodes, self._rows, self._n = list(rows), list(rows.values()), n
        self._cov = cov + 1e-11 * np.diag(cov.diagonal() + 1e-9)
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
        self._regression = cache(self._regress)
        self._order = list(nx.topological_sort(self._precedence))  # the best for the last price

    def best(self, price: float, starts: int = FEW_STARTS) -> list[Dag]:
        """The best few from so many first orders, if each weight costs `price`."""
        family = cache(partial(self._family, price))

        def has_budget() -> bool:
            return family.cache_info().currsize < EFFORT + EFFORT_PER_NODE * len(self._nodes)

        found: dict[float, Dag] = {}
        rng, order = np.random.default_rng(0), self._order
        for _ in range(starts):
            while sum(self._move(order, node, family) for node in list(order)) and has_budget():
                pass
            total, earlier, dag = 0.0, 0, {}
            for node in order:
                score, parents = family(node, earlier & self._near[node])
                dag[self._nodes[node]] = frozenset(self._nodes[i] for i in _members(parents))
                total, earlier = total + score, earlier | 1 << node
            self._order = order if total < min(found, default=inf) else self._order
            found.setdefault(round(total, 1), dag)  # equivalent DAGs have equal scores
            if not has_budget():
                break
            order = list(
                nx.lexicographical_topological_sort(self._precedence, rng.permutation(len(order)).item)
            )
        return [found[score] for score in sorted(found)[:DAGS_PER_PRICE]]

    def scores(self, price: float, nodes: Sequence[int], earlier: Iterable[int]) -> Floats:
        """A column for each of `nodes`, and a row for each mask of those that precede it, with `earlier`."""
        places = [self._nodes.index(node) for node in nodes]
        family, masks = cache(partial(self._family, price)), [_mask(map(self._nodes.index, earlier))]
        for place in places:
            masks += [mask | 1 << place for mask in masks]
        outside = ~_mask(places)
        return np.array(
            [
                [family(v, mask & self._near[v] | self._required[v] & outside)[0] for v in places]
                for mask in masks
            ]
        )

    def _blankets(self) -> list[list[int]]:
        """A node's parents and children still depend on it when all other nodes are held fixed.

        Among many that are nearly equal none does, so the one most like it is a candidate too.
        """
        count, own = len(self._rows), [row for rows in self._rows for row in rows]
        if count <= FEW_NODES:
            return [[j for j in range(count) if j != i] for i in range(count)]
        cov, starts = block(self._cov, own, own), np.cumsum([0, *map(len, self._rows[:-1])])
        squares = (m**2 / np.outer(m.diagonal(), m.diagonal()) for m in (cov, np.linalg.inv(cov)))
        plain, shares = (
            np.add.reduceat(np.add.reduceat(m, starts, 0), starts, 1).round(12) * (1 - np.eye(count))
            for m in squares
        )
        ranks = np.argsort(np.argsort(-shares, axis=1, kind="stable"), axis=1)
        near = (ranks < MOST_CANDIDATES) & (self._n * shares > CHANCE)
        near[range(count), plain.argmax(axis=1)] |= plain.any(axis=1)
        return [np.flatnonzero(row).tolist() for row in near | near.T]

    def _move(self, order: list[int], node: int, family: Family) -> bool:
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

    def _family(self, price: float, node: int, earlier: int) -> tuple[float, int]:
        """Grow the parents by the likeliest for as long as that pays, and then drop any that do not."""
        parents, allowed = self._required[node], earlier & self._allowed[node]
        if parents & ~earlier:
            return inf, 0

        def score(parents: int) -> float:
            misfit, weights, _ = self._regression(node, parents)
            return misfit + price * weights

        while bit := next((bit for bit in self._regression(node, parents)[2] if bit & allowed), 0):
            if score(parents | bit) >= score(parents):
                break
            parents |= bit
        while parents & parents - 1:
            fewer = (parents ^ 1 << i for i in _members(parents & ~self._required[node]))
            if (best := min([parents, *fewer], key=score)) == parents:
                break
            parents = best
        return score(parents), parents

    def _regress(self, node: int, parents: int) -> tuple[float, int, list[int]]:
        """The misfit and the count of weights, and a bit for each further parent, the likeliest first."""
        rows, others = self._rows, _members(self._allowed[node] & ~parents)
        given, size = [row for i in _members(parents) for row in rows[i]], len(rows[node])
        rest = [row for i in (node, *others) for row in rows[i]]
        left = block(self._cov, rest, rest)
        if given:
            across = block(self._cov, given, rest)
            left -= across.T @ dgesv(block(self._cov, given, given), across)[2]
        shares = iter(((left[:size, size:] ** 2).sum(axis=0) / (left.diagonal()[size:] + 1e-300)).tolist())
        gains = {1 << i: -round(sum(islice(shares, len(rows[i]))), 12) for i in others}
        volume = left.item(0) if size == 1 else np.linalg.det(left[:size, :size])
        misfit = round(self._n * log(max(volume, 1e-300)), 6)
        return misfit, len(given) * size, sorted(gains, key=gains.__getitem__)


def _mask(nodes: Iterable[int]) -> int:
    return sum(1 << i for i in set(nodes))


def _members(mask: int) -> list[int]:
    found = []
    while mask:
        found.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return found
