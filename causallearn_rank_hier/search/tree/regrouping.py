"""Improve a tree of covers: one or two give way to the one or two that score best on their branches."""

from collections.abc import Callable
from itertools import count

import networkx as nx

from ..score.penalty import Penalty
from .patch import Division, Patch
from .sides import SideTree

MOST_PASSES, MOST_FITS = 8, 8  # these bound the work; the second is for one patch
USUAL_SIZE = 2  # a tree that fits badly gains from any larger cover, so those wait until nothing else helps
GAIN = 1.0  # the sums change with the tree, so scores of two patches agree no better than this


class Regrouping:
    """It changes `tree`, and the covers' `size`."""

    def __init__(self, tree: SideTree, size: dict[int, int], penalty: Penalty, max_cover_size: int) -> None:
        self._tree, self._size, self._penalty, self._largest = tree, size, penalty, max_cover_size
        self._new_nodes = count(max(tree.near) + 1)

    def run(self, tick: Callable[[], object]) -> None:
        tree, size = self._tree, self._size
        order = [v for v in nx.bfs_tree(nx.Graph(tree.near), min(size)) if v in size]
        for cover in order[::-1] + order:
            tree.summarise(cover, size[cover])
        self._descend(order, min(self._largest, USUAL_SIZE), tick)
        if self._largest > USUAL_SIZE:
            self._descend([v for v in size if size[v] > 1], self._largest, tick)

    def _descend(self, changed: list[int], largest: int, tick: Callable[[], object]) -> None:
        tree, size = self._tree, self._size
        passes = 0
        while changed and passes < MOST_PASSES:
            before = len(size)
            pairs = {tuple(sorted((v, u))) for v in changed for u in tree.near[v] if u in size}
            waiting, changed = [*sorted(pairs), *((v,) for v in changed)], []
            for covers in waiting:
                if all(v in size for v in covers):
                    changed += self._improve(covers, largest)
                    tick()
            changed = [v for v in changed if v in size]
            passes += len(size) >= before  # a large cover takes in just one small one in each pass

    def _improve(self, covers: tuple[int, ...], largest: int) -> list[int]:
        """The covers that take their place, if any do."""
        patch = Patch(self._tree, self._size, covers, self._penalty)
        largest = min(max(patch.present[1:]) + 1, largest)
        if not (rivals := patch.promising(largest)[:MOST_FITS]):
            return []
        divisions = [patch.present, *rivals]
        present, *scores = (round(x + patch.price(d), 4) for x, d in zip(patch.misfits(divisions), divisions))
        score, best = min(zip(scores, rivals))
        return self._replace(covers, patch, best) if score < present - GAIN else []

    def _replace(self, covers: tuple[int, ...], patch: Patch, division: Division) -> list[int]:
        tree, size = self._tree, self._size
        first, second = next(self._new_nodes), next(self._new_nodes)
        tree.remove(covers)
        for cover in covers:
            del size[cover]
        for i, branch in enumerate(patch.edges):
            tree.attach(branch, first if division.first >> i & 1 else second)
        size[second] = division.second_size
        if not division.first:
            tree.summarise(second, size[second])
            return [second]
        size[first] = division.first_size
        tree.near[first].append(second)
        tree.near[second].append(first)
        tree.cut(first, second, patch.branches, patch.flags([division.first])[0])
        for cover in (first, second, first):
            tree.summarise(cover, size[cover])
        return [first, second]
