"""A start for the search from the rank tests."""

from __future__ import annotations

import networkx as nx
import numpy as np
from scipy.special import chdtri

from ...graph.covers import CoverGraph
from ...rank import kernel
from ...support.matrices import Floats, Indices
from ..base.moves import with_clique

FEWEST = 3  # two columns can share noise instead
NEAREST = 8  # a column's partner in a pure group is among those most like it; it bounds the work


def above_pure_groups(corr: Floats, n: float, alpha: float) -> CoverGraph:
    """A latent above each set of columns with rank 1 against all others, and every edge among the rest."""
    p, precision = len(corr), np.asarray(np.linalg.inv(corr), float)

    def pvalues(sets: Indices) -> Floats:
        size = sets.shape[1]
        return kernel.pvalues(kernel.against_rest(corr, precision, sets), n, size, p - size, 1).round(12)

    nearest = np.argsort(-np.abs(corr).round(10), axis=1, kind="stable")[:, 1 : NEAREST + 1]
    pairs = np.unique(np.sort([(a, b) for a in range(p) for b in nearest[a]]), axis=0)
    pairs = pairs[n * corr[tuple(pairs.T)] ** 2 > chdtri(1, alpha / len(pairs))]
    support, groups = pvalues(pairs), nx.utils.UnionFind(range(p))
    for a, b in pairs[np.argsort(-support, kind="stable")][: (support > alpha).sum()].tolist():
        both = [v for v in range(p) if groups[v] in (groups[a], groups[b])]
        if groups[a] != groups[b] and pvalues(np.array([both]))[0] > alpha:
            groups.union(a, b)
    found = sorted(sorted(group) for group in groups.to_sets() if len(group) >= FEWEST)
    edges = [(p + i, column) for i, group in enumerate(found) for column in group]
    graph = CoverGraph.of(p, dict.fromkeys(range(p, p + len(found)), 1), edges)
    return with_clique(graph, [*graph.latents, *(v for v in range(p) if not graph.parents[v])])
