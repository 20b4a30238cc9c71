"""The branches around one cover or two, and the score of each way to hang them on one cover or two."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ...rank.kernel import Flags, flagged_against_rest, transposed
from ...rank.stars import star_discrepancies
from ..repair.score import Penalty
from .sides import SideTree

# Up to so many branches every division is tried, and then those that move one branch. They bound the work.
FEW_BRANCHES, MANY_BRANCHES = 9, 24
PRECISION = 0.3  # of chi-square


class Division(NamedTuple):
    """The branches `first`, a bit for each, have a cover of their own. Without any, its size is 0."""

    first: int
    first_size: int
    second_size: int


class Patch:
    def __init__(self, tree: SideTree, size: dict[int, int], covers: Sequence[int], penalty: Penalty) -> None:
        self._n, self._penalty = tree.n, penalty
        self.edges = tree.edges_into(covers)
        self.branches = tree.gathered(self.edges)
        self._sizes = [size.get(v, 0) for v, _ in self.edges]
        self._all = (1 << len(self.edges)) - 1
        first = sum(1 << i for i, (_, v) in enumerate(self.edges) if v != covers[-1])
        self.present = Division(first, size[covers[0]] if first else 0, size[covers[-1]])

        count = len(self.edges)
        transfers = [first ^ 1 << i for i in range(count - 1) if count <= MANY_BRANCHES]
        sets = range(1 << count - 1) if count <= FEW_BRANCHES else transfers
        self._sets = sorted({0, first}.union(s for s in sets if 1 < s.bit_count() < count - 1))
        chi2 = self._n * flagged_against_rest(self.branches.cov, self.flags(self._sets))
        self._losses = np.hstack([chi2[:, ::-1].cumsum(axis=1)[:, ::-1], np.zeros((len(chi2), 1))])
        self._place = {s: i for i, s in enumerate(self._sets)}
        self._neighbours = cache(self._sizes_of)

    def flags(self, sets: Sequence[int]) -> Flags:
        """For each set of branches, which sums are in it."""
        count = len(self.edges)
        return np.array([[s >> i & 1 for i in range(count)] for s in sets], bool)[:, self.branches.owners]

    def _sizes_of(self, members: int) -> tuple[int, ...]:
        return tuple(sorted(k for i, k in enumerate(self._sizes) if members >> i & 1))

    def price(self, division: Division) -> float:
        (first, a, b), penalty = division, self._penalty
        if not first:
            return penalty.of_cover(b, self._neighbours(self._all))
        return (
            penalty.of_cover(a, (*self._neighbours(first), b))
            + penalty.of_cover(b, (*self._neighbours(self._all ^ first), a))
            - penalty.of_edge(a, b)
        )

    def _loss(self, rank: int) -> np.ndarray:
        """Of each set, if it has this rank against the rest."""
        return self._losses[:, min(rank, self._losses.shape[1] - 1)]

    def loss(self, division: Division) -> float:
        return float(self._loss(min(division[1:]))[self._place[division.first]])

    def promising(self, bar: float, largest: int) -> list[Division]:
        """The other divisions that the cuts leave a chance to score below `bar`, likeliest first."""
        sizes, is_in = range(1, largest + 1), self.flags(self._sets)
        sides = np.vstack([is_in, ~is_in]).astype(float)
        is_within = (1 - sides) @ sides.T == 0
        # Any set of a cover's branches has at most its rank, so the worst such set bounds the misfit.
        worst = {k: (is_within * np.tile(self._loss(k), 2)).max(axis=1).reshape(2, -1) for k in sizes}
        bounds = [(worst[k][1, 0] + self.price(Division(0, 0, k)), Division(0, 0, k)) for k in sizes]
        # Sets with branches of the same sizes have the same price.
        alike: dict[tuple[int, ...], int] = {}
        typical = np.array([alike.setdefault(self._neighbours(s), i) for i, s in enumerate(self._sets)])
        cheapest, prices = self.price(Division(0, 0, 1)), np.full(len(typical), np.inf)
        for a, b in product(sizes, sizes):
            loss = self._loss(min(a, b))
            least = np.maximum(worst[a][0], loss) + np.maximum(worst[b][1], loss) - loss
            near = np.flatnonzero(least + cheapest + self._penalty.parameter * (a + b - 2) < bar)
            for i in set(typical[near].tolist()) - {0}:
                prices[i] = self.price(Division(self._sets[i], a, b))
            scores = zip((least + prices[typical])[near].tolist(), near.tolist())
            bounds += [(score, Division(self._sets[i], a, b)) for score, i in scores if score < bar]
        bounds = sorted((round(score, 4), d) for score, d in bounds if score < bar and d != self.present)
        return [division for _, division in bounds]

    def misfits(self, divisions: Sequence[Division]) -> list[float]:
        """In chi-square: that of the cut between the covers, and that of each with the other as a branch."""
        stars = [
            [(first, a, min(a, b)), (self._all ^ first, b, min(a, b))][not first :]
            for first, a, b in divisions
        ]
        distinct = sorted({star for pair in stars for star in pair})
        chi2 = dict(zip(distinct, self._misfits_of_stars(*zip(*distinct))))
        return [self.loss(d) + sum(chi2[star] for star in pair) for d, pair in zip(divisions, stars)]

    def _misfits_of_stars(
        self, sets: Sequence[int], sizes: Sequence[int], ranks: Sequence[int]
    ) -> list[float]:
        """All that is outside a set enters by so many canonical variates. Unused places are independent."""
        _, cov, owners = self.branches
        is_in, identity, extra = self.flags(sets), np.eye(len(cov)), min(max(ranks), len(cov))
        is_outside = ~is_in[:, :, None] & ~is_in[:, None, :]
        root = np.linalg.cholesky(np.where(is_outside, cov, identity))
        vectors = np.linalg.eigh(transposed(root) @ (np.linalg.inv(cov) * is_outside) @ root)[1]
        variates = np.linalg.solve(transposed(root), vectors[:, :, ::-1][:, :, :extra])
        weights = np.concatenate([np.broadcast_to(identity, root.shape), variates], axis=2)
        is_used = np.hstack([is_in, np.arange(extra) < np.minimum(ranks, (~is_in).sum(axis=1))[:, None]])
        local = np.where(
            is_used[:, :, None] & is_used[:, None, :],
            transposed(weights) @ cov @ weights,
            np.eye(len(cov) + extra),
        )
        blocks = np.append(owners, np.full(extra, -1))
        return list(self._n * star_discrepancies(local, np.array(sizes), blocks, PRECISION / self._n))
