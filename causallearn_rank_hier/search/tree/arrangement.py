"""Arrange the columns in a binary tree whose cuts have low ranks, a patch at a time."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import count

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from ...graph.extension import Edge
from ...rank.kernel import flagged_against_rest
from ...support.matrices import Floats, Indices
from .sides import SideTree

# These bound the work. Every tree on the branches of a patch is tried, and it has two more than nodes.
PATCH, MOST_PASSES = 7, 3
NOISE = 20.0  # in chi-square; about what chance gives a cut through a patch. 7 to 60 do as well
GAIN = 2.0  # a patch that gains less has only turned a cover's branches about


def spanning_edges(corr: Floats) -> list[Edge]:
    """A binary tree in which each column lies next to those that it goes with most, however weakly."""
    links = minimum_spanning_tree(np.triu(2 - np.abs(corr).round(10), 1)).tocoo()
    links_left = np.bincount([*links.row, *links.col]).tolist()
    end, new_nodes, edges = list(range(len(corr))), count(len(corr)), []
    for _, a, b in sorted(zip(links.data.tolist(), links.row.tolist(), links.col.tolist())):
        for column in (a, b):
            links_left[column] -= 1
            if links_left[column]:
                edges.append((end[column], new := next(new_nodes)))
                end[column] = new
        edges.append((end[a], end[b]))
    return edges


def arrange(tree: SideTree, tick: Callable[[], object]) -> None:
    p = tree.n_columns
    unsettled = {v for v in tree.near if v >= p}
    for done in range(MOST_PASSES):
        changed: set[int] = set()
        for seed in sorted(unsettled):
            if seed not in unsettled:
                continue
            patch = [seed]
            for node in patch:  # grows as it goes, so this is breadth first
                patch += [v for v in tree.near[node] if v >= p and v not in patch][: PATCH - len(patch)]
            if _rearrange(tree, patch, is_first_pass=not done):
                changed.update(patch)
            tick()
            unsettled -= {v for v in patch if all(u < p or u in patch for u in tree.near[v])}
        unsettled = changed


def _rearrange(tree: SideTree, patch: list[int], is_first_pass: bool) -> bool:
    """Make the patch the best tree on its branches, and say whether that is clearly better.

    The first pass also renews a patch that gains nothing, since its sums then rest on more columns.
    A set of branches is a number with one bit for each. The last branch is the root, and is in no set.
    """
    edges = tree.edges_into(patch)
    branches = tree.gathered(edges)
    is_in = (np.arange(1 << len(edges) - 1)[:, None] >> branches.owners & 1).astype(bool)
    cost = _soft_ranks(tree.n * flagged_against_rest(branches.cov, is_in))
    best, first_part = cost.copy(), np.zeros(len(cost), dtype=np.intp)
    for sets, parts in _divisions(len(edges) - 1):
        totals = (best[parts] + best[sets[:, None] ^ parts]).round(6)
        first_part[sets] = parts[np.arange(len(sets)), totals.argmin(axis=1)]
        best[sets] += totals.min(axis=1)

    def as_it_is(node: int, above: int) -> tuple[int, float]:
        if node not in patch:
            members = 1 << edges.index((node, above))
            return members, cost[members]
        (first, one), (second, other) = (as_it_is(v, node) for v in tree.near[node] if v != above)
        return first | second, one + other + cost[first | second]

    def divide(members: int, node: int) -> None:
        for part in (int(first_part[members]), members ^ int(first_part[members])):
            if part.bit_count() == 1:
                below = edges[part.bit_length() - 1][0]
                tree.attach(edges[part.bit_length() - 1], node)
            else:
                tree.near[node].append(below := next(unused))
                tree.near[below] = [node]
                divide(part, below)
            if below >= tree.n_columns:
                tree.cut(below, node, branches, is_in[part])

    root, holder = edges[-1]
    is_better = bool(as_it_is(holder, root)[1] - best[-1] > GAIN)
    if not (is_better or is_first_pass):
        return False
    tree.remove(patch)
    unused = iter(patch)
    tree.attach(edges[-1], top := next(unused))
    if root >= tree.n_columns:
        tree.cut(top, root, branches, is_in[-1])
    divide(len(cost) - 1, top)
    return is_better


def _soft_ranks(chi2: Floats) -> Floats:
    """A dimension costs the log of its signal over the noise, times the weights that it adds to a cut."""
    return np.log1p(chi2 / NOISE) @ np.arange(1, chi2.shape[1] + 1)


@cache
def _divisions(n_branches: int) -> list[tuple[Indices, Indices]]:
    """The sets of each size from two on, and for each set the first part of each way to divide it."""
    levels = []
    for size in range(2, n_branches + 1):
        sets = [s for s in range(1 << n_branches) if s.bit_count() == size]
        parts = [[part for part in range(1, s) if part & s == part and part < s ^ part] for s in sets]
        levels.append((np.array(sets), np.array(parts)))
    return levels
