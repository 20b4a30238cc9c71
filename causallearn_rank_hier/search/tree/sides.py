"""A tree over the columns, in which a few weighted sums stand for each side of each edge."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesdd, dpotrf, dtrtri

from ...graph.extension import Edge
from ...rank.kernel import pvalues_of_each_rank
from ...rank.stars import leading_components, noise_of_blocks
from ...support.matrices import Flags, Floats, Indices, block

KEPT_AT = 0.01  # lenient, since a dimension that one cut drops is lost to the cuts around it
FIRST_COLUMNS = 8  # on each side of a new edge; two covers of three need no more


class Branches(NamedTuple):
    """The sums of several sides. `owners` has the side that each belongs to."""

    sums: Floats
    cov: Floats
    owners: Indices


class SideTree:
    """Nodes below `n_columns` are the columns, and are its leaves.

    `sums[a, b]` stands for all on the side of `a`. Each of its rows has the weights of one sum, and then its
    covariance with each column. `pvalues[a, b]` has the tests that the cut has rank 0, 1 and so on.
    """

    def __init__(self, corr: Floats, n: float, edges: Iterable[Edge], most_sums: int) -> None:
        self.n_columns, self.n, self._most_sums = len(corr), n, most_sums
        self.near: dict[int, list[int]] = {}
        for a, b in edges:
            self.near.setdefault(a, []).append(b)
            self.near.setdefault(b, []).append(a)
        self._columns = np.hstack([np.eye(len(corr)), corr])
        self.sums: dict[Edge, Floats] = {}
        self.pvalues: dict[Edge, Floats] = {}
        for a, b in self.inner_edges():
            left, right = self._nearest_columns(a, b), self._nearest_columns(b, a)
            columns = self.gathered([(v, a) for v in left + right])
            self.cut(a, b, columns, columns.owners < len(left))

    def inner_edges(self) -> list[Edge]:
        return sorted((a, b) for a, near in self.near.items() for b in near if self.n_columns <= a < b)

    def _nearest_columns(self, top: int, away_from: int) -> list[int]:
        columns, waiting = [], [(top, away_from)]
        for node, source in waiting:
            waiting += [(v, node) for v in self.near[node] if v != source]
            if node < self.n_columns:
                columns.append(node)
                if len(columns) == FIRST_COLUMNS:
                    break
        return columns

    def edges_into(self, patch: Sequence[int]) -> list[Edge]:
        return [(u, v) for v in patch for u in self.near[v] if u not in patch]

    def gathered(self, sides: Sequence[Edge]) -> Branches:
        p = self.n_columns
        parts = [self._columns[a : a + 1] if a < p else self.sums[a, b] for a, b in sides]
        sums, owners = np.concatenate(parts), np.array([i for i, part in enumerate(parts) for _ in part])
        return Branches(sums, sums[:, :p] @ sums[:, p:].T, owners)

    def remove(self, patch: Sequence[int]) -> None:
        """The branches keep their sums, and wait for `attach`."""
        for v in patch:
            for u in self.near.pop(v):
                self.sums.pop((v, u), None)

    def attach(self, branch: Edge, node: int) -> None:
        """`branch` is an edge into a node that was removed."""
        top, old = branch
        self.near[top][self.near[top].index(old)] = node
        self.near.setdefault(node, []).append(top)
        if top >= self.n_columns:
            self.sums[top, node] = self.sums.pop(branch)

    def merge(self, a: int, b: int) -> None:
        """`a` takes the other branches of its neighbour `b`."""
        self.near[a].remove(b)
        for v in self.near.pop(b):
            outward = self.sums.pop((b, v), None)
            if v != a:
                self.attach((v, b), a)
                if outward is not None:
                    self.sums[a, v] = outward

    def cut(self, a: int, b: int, branches: Branches, is_left: Flags) -> None:
        """The edge gets the canonical variates between the sums on the side of `a` and the others."""
        left, right, cov = is_left.nonzero()[0], (~is_left).nonzero()[0], branches.cov
        first, second = (dtrtri(dpotrf(block(cov, v, v), lower=1)[0], lower=1)[0] for v in (left, right))
        u, rho, vt, _ = dgesdd(first @ block(cov, left, right) @ second.T, full_matrices=0)
        terms = -np.log(np.maximum(1 - rho**2, 1e-15))
        pvalues = pvalues_of_each_rank(terms, self.n, len(left), len(right))
        kept = min(max(np.count_nonzero(pvalues < KEPT_AT), 1), self._most_sums)
        self.sums[a, b] = u[:, :kept].T @ first @ branches.sums[left]
        self.sums[b, a] = vt[:kept] @ second @ branches.sums[right]
        self.pvalues[a, b] = self.pvalues[b, a] = pvalues

    def summarise(self, cover: int, size: int) -> None:
        """Each neighbour sees the cover as the leading components of its other branches, at unit noise.

        Unlike canonical variates, those keep the members that this neighbour is not known to depend on.
        """
        sums, cov, owners = self.gathered(self.edges_into([cover]))
        noise = noise_of_blocks(cov, owners)
        for i, neighbour in enumerate(self.near[cover]):
            if neighbour >= self.n_columns:
                rows = (owners != i).nonzero()[0]
                components = leading_components(block(cov, rows, rows), block(noise, rows, rows), size)
                self.sums[cover, neighbour] = components @ sums[rows]
