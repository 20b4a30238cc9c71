"""One round's active variables, and the rank-deficient sets among them."""

from collections.abc import Collection, Sequence
from functools import cached_property, lru_cache
from itertools import combinations
from math import comb

import numpy as np

from ...rank.surrogates import NEAR_SIDE, WIDE_SIDE, Ranks, Surrogate, joined
from ...support.matrices import Indices
from .forest import Unit

Members = tuple[int, ...]  # places in the active set, in order

FEW_SETS = 2500  # up to here, every set is tested
REACH = {2: 24, 3: 12, 4: 7}  # beyond it, sets of each length come from this many nearest neighbours


@lru_cache(maxsize=64)
def _subsets(count: int, length: int) -> Indices:
    return np.array(list(combinations(range(count), length)), dtype=np.intp).reshape(-1, length)


class ActiveSet:
    def __init__(self, ranks: Ranks, units: list[Unit], alpha: float) -> None:
        ranks.activate([unit.surrogate for unit in units])
        self.ranks, self.units, self.alpha = ranks, units, alpha
        self.sizes = np.array([unit.size for unit in units])
        self.total = int(self.sizes.sum())
        self.dependent = ranks.dependent(alpha)
        self.closeness = ranks.closeness()

    def size(self, members: Collection[int]) -> int:
        return sum(self.units[i].size for i in members)

    def surrogate(self, members: Collection[int]) -> Surrogate:
        return joined([self.units[i].surrogate for i in members])

    def blocks(self, members: Sequence[int] | None = None) -> list[list[int]]:
        """The groups that are unrelated to each other."""
        left = np.arange(len(self.units)) if members is None else np.array(members)
        blocks = []
        while len(left):
            block = frontier = left[:1]
            left = left[1:]
            while len(frontier) and len(left):
                reached = self.dependent[frontier][:, left].any(axis=0)
                frontier, left = left[reached], left[~reached]
                block = np.concatenate([block, frontier])
            blocks.append(sorted(block.tolist()))
        return blocks

    def other_side(self, members: Collection[int]) -> Surrogate:
        """The other active variables, or the nearest of them if there are many."""
        if self.closeness is None or self.total - self.size(members) <= WIDE_SIDE:
            return self.surrogate([i for i in range(len(self.units)) if i not in members])
        nearness = self.closeness[list(members)].max(axis=0)
        nearest = np.argsort(-nearness, kind="stable")[: NEAR_SIDE + len(members)].tolist()
        return self.surrogate([i for i in nearest if i not in members])[:NEAR_SIDE]

    @cached_property
    def _nearest(self) -> Indices:
        assert self.closeness is not None
        closeness = self.closeness.round(10) - 2 * np.eye(len(self.units))
        return np.argsort(-closeness, axis=1, kind="stable")[:, :-1]

    def nearest(self, place: int) -> list[int]:
        """The other variables, the nearest first if that is known."""
        if self.closeness is None:
            return [i for i in range(len(self.units)) if i != place]
        return self._nearest[place].tolist()

    def is_exhaustive(self, length: int) -> bool:
        return self.closeness is None or length == 1 or comb(len(self.units), length) <= FEW_SETS

    def _candidates(self, length: int, widen: bool) -> Indices:
        count, reach = len(self.units), REACH.get(length, length + 2) * (1 + widen)
        if self.is_exhaustive(length) or count <= reach + 1:
            return _subsets(count, length)
        others = self._nearest[:, _subsets(reach, length - 1)]
        anchors = np.broadcast_to(np.arange(count)[:, None, None], (*others.shape[:2], 1))
        sets = np.sort(np.concatenate([anchors, others], axis=2).reshape(-1, length), axis=1)
        sets = sets[np.lexsort(sets.T[::-1])]
        return sets[np.concatenate([[True], (sets[1:] != sets[:-1]).any(axis=1)])]

    def deficient_sets(self, rank: int, widen: bool, held_back: list[Members]) -> dict[Members, float]:
        """The smallest sets that could have this rank against the rest and do, with their p-values.

        A set with too few variables on the other side cannot be tested. It is kept only if it holds
        a cover, because the children of that cover can still be split. Sets that contain several
        variables `held_back` together are left out.
        """
        found: dict[Members, float] = {}
        latent = np.array([unit.is_latent for unit in self.units])
        for length in range(1, min(rank + 1, len(self.units)) + 1):
            if length * self.sizes.max() <= rank:
                continue
            sets = self._candidates(length, widen)
            sizes = self.sizes[sets]
            totals = sizes.sum(axis=1)
            wanted = (totals > rank) & (totals - sizes.min(axis=1) <= rank)
            wanted &= (self.total - totals > rank) | latent[sets].any(axis=1)
            for total in sorted(set(totals[wanted].tolist())):
                batch = sets[wanted & (totals == total)]
                if self.total - total > rank:
                    pvalues = self.ranks.screen(batch, rank, self.alpha)
                else:
                    pvalues = np.ones(len(batch))
                kept = pvalues > self.alpha
                found.update(zip(map(tuple, batch[kept].tolist()), pvalues[kept].round(9).tolist()))
        larger = [set(members) for members in held_back if len(members) > 1]
        return {m: pvalue for m, pvalue in found.items() if not any(part.issubset(m) for part in larger)}
