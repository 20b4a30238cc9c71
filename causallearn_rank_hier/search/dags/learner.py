"""Sparse DAGs for a covariance matrix, the same every time, within the user's knowledge."""

from collections.abc import Sequence
from itertools import product
from math import log

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf

from ...graph.knowledge import Rules
from ...support.matrices import Floats, Indices

Dag = dict[int, frozenset[int]]  # each node's parents

PATIENCE = 10  # restarts in a row that bring nothing; it bounds the work
LEAST_NOISE = 1e-9  # of a variance; far above rounding error
MOST_DAGS = 3  # that are handed back


class Learner:
    """Variable `i` of `cov` belongs to `nodes[i]`. With several to a node, a result can have a cycle."""

    def __init__(self, cov: Floats, n: float, nodes: Sequence[int], rules: Rules | None = None) -> None:
        scale, count = np.sqrt(np.abs(cov.diagonal())) + 1e-150, len(nodes)
        self._corr, self._n, self._nodes = cov / np.outer(scale, scale), n, np.array(nodes)
        np.fill_diagonal(self._corr, 1.0)
        if dpotrf(self._corr)[1]:  # as when latents have no noise; no order would then settle
            shift = LEAST_NOISE - min(np.linalg.eigvalsh(self._corr)[0], 0.0)
            self._corr = (self._corr + shift * np.eye(count)) / (1 + shift)
        self._allowed, self._required = ~np.eye(count, dtype=bool), np.zeros((count, count), bool)
        for (i, a), (j, b) in product(enumerate(nodes), repeat=2) if rules else ():
            assert rules
            self._allowed[j, i] &= not rules.forbids(a, b)
            self._required[j, i] = (a, b) in rules.required

    def best(self, price: float, patience: int = PATIENCE, first: Sequence[int] | None = None) -> list[Dag]:
        """The best few, if an edge costs `price` in chi-square. It starts from the order `first`."""
        from .kernel import descend  # numba is slow to load

        count, rng = len(self._nodes), np.random.default_rng(0)
        order = self._obeying(self._chained() if first is None else first)
        found, waited, least = dict[float, NDArray[np.bool_]](), 0, np.inf
        best, parents = order, np.zeros((count, count), bool)
        for _ in range(4 * patience + 1):
            total = descend(self._corr, order, parents, self._allowed, self._required, price / self._n)
            score = round(self._n * total, 1)  # equivalent DAGs have equal scores
            found.setdefault(score, parents)
            waited = 0 if score < least else waited
            best, least = (order, score) if score <= least else (best, least)
            order, parents, waited = best.copy(), found[least].copy(), waited + 1
            for pair in rng.integers(count, size=(round(log(count)) + 1, 2)):
                order[pair] = order[pair[::-1]]
            order = self._obeying(order)
            if waited > patience:
                break
        self.least = least  # the best one's score
        return [self._dag(found[score]) for score in sorted(found)[:MOST_DAGS]]

    def _dag(self, parents: NDArray[np.bool_]) -> Dag:
        nodes = self._nodes
        return {v: frozenset(nodes[parents[nodes == v].any(axis=0)].tolist()) - {v} for v in nodes.tolist()}

    def _chained(self) -> list[int]:
        """Each node is the one that those before it explain best, so that related nodes are close."""
        left, order = np.ones(len(self._corr)), list[int]()
        factor = np.zeros_like(self._corr)
        for k in range(len(left)):
            order.append(v := int(left.round(10).argmin()))
            factor[k] = np.clip(
                (self._corr[v] - factor[:k, v] @ factor[:k]) / np.sqrt(max(left[v], 1e-12)), -1, 1
            )
            left -= factor[k] ** 2
            left[v] = np.inf
        return order

    def _obeying(self, order: Sequence[int] | Indices) -> Indices:
        """The nearest order in which each required parent comes before its child."""
        if not self._required.any():
            return np.array(order, np.intp)
        required = nx.from_numpy_array(self._required.T, create_using=nx.DiGraph)
        return np.array(list(nx.lexicographical_topological_sort(required, np.argsort(order).item)), np.intp)
