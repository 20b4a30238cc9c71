"""From a binary tree to a tree of covers: neighbours merge where one cover does for both."""

import numpy as np

from ...rank import kernel
from .sides import SideTree

MOST_TESTED = 8  # branches of each node; more would only blunt the test


def contract(tree: SideTree, alpha: float, max_cover_size: int) -> dict[int, int]:
    """The size of each cover that is left. Those of unequal size stay apart, since a rank test is blunt."""
    size = {v: 1 for v in tree.near if v >= tree.n_columns}
    edges = tree.inner_edges()
    for a, b in edges:
        rank = min(max(int((tree.pvalues[a, b] < alpha).sum()), 1), max_cover_size)
        size[a], size[b] = max(size[a], rank), max(size[b], rank)
        tree.sums[a, b], tree.sums[b, a] = tree.sums[a, b][:rank], tree.sums[b, a][:rank]
    merged_into: dict[int, int] = {}
    for a, b in sorted(edges, key=lambda edge: -len(tree.sums[edge])):
        while a in merged_into or b in merged_into:
            a, b = merged_into.get(a, a), merged_into.get(b, b)
        if size[a] == size[b] and _pvalue_of_one_cover(tree, a, b, size[a]) > alpha:
            tree.merge(a, b)
            del size[b]
            merged_into[b] = a
    return size


def _pvalue_of_one_cover(tree: SideTree, a: int, b: int, size: int) -> float:
    """With branches of both nodes on each side, the rank stays this low only if one cover has them all."""
    edges = [(u, v) for v in (a, b) for u in tree.near[v][-MOST_TESTED:] if u not in (a, b)]
    _, cov, owners = tree.gathered(edges)
    rows = [(owners == i).nonzero()[0].tolist() for i in range(len(edges))]
    halves: dict[int, list[list[int]]] = {a: [[], []], b: [[], []]}
    for (_, node), own in sorted(zip(edges, rows), key=lambda pair: -len(pair[1])):
        min(halves[node], key=len).extend(own)
    pvalues = []
    for near, far in (halves[b], halves[b][::-1]):
        left, right = halves[a][0] + near, halves[a][1] + far
        if min(len(left), len(right)) > size:
            terms = kernel.between(cov, np.array([left]), np.array([right]))
            pvalues.append(float(kernel.pvalues(terms, tree.n, len(left), len(right), size)[0]))
    return min(pvalues, default=1.0)
