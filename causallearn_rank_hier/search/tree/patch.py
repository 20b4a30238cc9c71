"""The branches around one cover or two, and the score of each way to hang them on one cover or two."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ...rank.kernel import flagged_against_rest, transposed
from ...rank.stars import star_discrepancies
from ...support.matrices import Flags, Floats
from ..score.penalty import Penalty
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
    """The last branch always stays with the second cover."""

    def __init__(self, tree: SideTree, size: dict[int, int], covers: Sequence[int], penalty: Penalty) -> None:
        self._n, self._penalty = tree.n, penalty
        self.edges = tree.edges_into(covers)
        self.branches = tree.gathered(self.edges)
        self._sizes = [size.get(v, 0) for v, _ in self.edges]
        self._count = count = len(self.edges)
        self._all = (1 << count) - 1
        first = sum(1 << i for i, (_, v) in enumerate(self.edges) if v != covers[-1])
        self.present = Division(first, size[covers[0]] if first else 0, size[covers[-1]])

        transfers = {first ^ 1 << i for i in range(count - 1) if count <= MANY_BRANCHES}
        self._sets = list(range(1 << count - 1)) if count <= FEW_BRANCHES else sorted({0, first} | transfers)
        chi2 = self._n * flagged_against_rest(self.branches.cov, self.flags(self._sets))
        self._losses = np.vstack([chi2.T[::-1].cumsum(axis=0)[::-1], np.zeros(len(chi2))])
        self._neighbours = cache(self._sizes_of)

    def _bits(self, sets: Sequence[int]) -> Flags:
        numbers = np.array(sets, dtype=np.intp if self._count <= MANY_BRANCHES else object)
        return (numbers[:, None] >> np.arange(self._count).astype(numbers.dtype) & 1).astype(bool)

    def flags(self, sets: Sequence[int]) -> Flags:
        """For each set of branches, which sums are in it."""
        return self._bits(sets)[:, self.branches.owners]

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

    def _loss(self, rank: int) -> Floats:
        """Of each set, if it has this rank against the rest."""
        return self._losses[min(rank, len(self._losses) - 1)]

    def _least_misfits(self, size: int) -> tuple[Floats, Floats]:
        """Of a cover on each set, and of one on the rest. Any set of its branches has at most its rank."""
        loss = self._loss(size)
        if self._count > FEW_BRANCHES:
            return loss, np.append(loss.max(), loss[1:])
        worst = np.concatenate([loss, loss[::-1]])
        for branch in range(self._count):
            without, with_it = worst.reshape(-1, 2, 1 << branch).transpose(1, 0, 2)
            np.maximum(with_it, without, out=with_it)
        return worst[: len(loss)], worst[::-1][: len(loss)]

    def promising(self, largest: int) -> list[Division]:
        """The other divisions that the cuts leave a chance to score better, likeliest first.

        One cover for all branches leads, since its bound is much nearer to its score than the others' are.
        """
        sizes, sets, bits = range(1, largest + 1), self._sets, self._bits(self._sets)
        least = {k: self._least_misfits(k) for k in (0, *sizes)}
        (first, a, b), parameter = self.present, self._penalty.parameter
        seen = least[a][0][sets.index(first)] + least[b][1][sets.index(first)]
        bar = self.price(self.present) + seen + parameter  # the cuts show only a part of the misfit
        bounds = [(least[k][1][0] + self.price(Division(0, 0, k)), Division(0, 0, k)) for k in sizes]

        is_division = (bits.sum(axis=1) > 1) & (bits.sum(axis=1) < self._count - 1)
        kinds = bits @ self._count ** np.array(self._sizes)  # equal for sets with the same price
        cheapest = self.price(Division(0, 0, 1))
        for a, b in product(sizes, sizes):
            loss = self._loss(min(a, b))
            misfit = np.maximum(least[a][0], loss) + np.maximum(least[b][1], loss) - loss
            near = np.flatnonzero(is_division & (misfit + cheapest + parameter * (a + b - 2) < bar))
            typical = dict(zip(kinds[near].tolist(), near.tolist()))
            price = {kind: self.price(Division(sets[i], a, b)) for kind, i in typical.items()}
            scores = misfit[near] + [price[kind] for kind in kinds[near].tolist()]
            bounds += [
                (x, Division(sets[i], a, b)) for x, i in zip(scores.tolist(), near.tolist()) if x < bar
            ]
        ranked = sorted((d.first > 0, round(x, 4), d) for x, d in bounds)
        return [d for _, x, d in ranked if x < bar and d != self.present]

    def misfits(self, divisions: Sequence[Division]) -> list[float]:
        """In chi-square: that of the cut between the covers, and that of each with the other as a branch."""
        stars = [
            [(first, a, min(a, b)), (self._all ^ first, b, min(a, b))][not first :]
            for first, a, b in divisions
        ]
        distinct = sorted({star for pair in stars for star in pair})
        chi2 = dict(zip(distinct, self._misfits_of_stars(*zip(*distinct))))
        cuts = [self._loss(min(a, b))[self._sets.index(first)] for first, a, b in divisions]
        return [cut + sum(chi2[star] for star in pair) for cut, pair in zip(cuts, stars)]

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
