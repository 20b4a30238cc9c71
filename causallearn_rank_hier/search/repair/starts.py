"""Where the search with measured edges starts: latents above pure groups, and every edge among the rest."""

from __future__ import annotations

from dataclasses import replace

import networkx as nx
import numpy as np
from scipy.special import chdtri

from ...graph.covers import NOBODY, CoverGraph
from ...rank import kernel
from ...support.matrices import Floats, Indices
from ..scales.constants import CHANCE, LEVEL

NEAREST = 8  # a column's partner in a pure group is among those most like it; it bounds the work
SHARE_IN_CHAINS = 1 / 4  # of the columns. Nearly all simulated DAGs of columns reach it, and few hierarchies


def looks_latent_free(cov: Floats, n: float) -> bool:
    """Whether many columns form a chain with the two most like them. Three effects of a latent never do."""
    if len(cov) < 3:
        return True
    scale = np.sqrt(cov.diagonal())
    corr = cov / np.outer(scale, scale)
    triples = np.argsort(-np.abs(corr).round(10), axis=1, kind="stable")[:, :3]
    local = kernel.blocks(corr, triples, triples)
    precision, (a, b) = np.linalg.inv(local), np.triu_indices(3, 1)
    shares = np.hstack(
        [local[:, a, b] ** 2, precision[:, a, b] ** 2 / (precision[:, a, a] * precision[:, b, b])]
    )
    is_related = n * shares[:, 0] > chdtri(1, LEVEL / len(cov))
    in_chains = is_related & (n * shares.min(axis=1) < CHANCE)
    return bool(in_chains.sum() >= SHARE_IN_CHAINS * is_related.sum())


def above_pure_groups(corr: Floats, n: float, alpha: float) -> CoverGraph:
    """A latent above each set of columns that has rank 1 against all others, and no further edge."""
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
    found = sorted(sorted(group) for group in groups.to_sets() if len(group) > 1)
    edges = [(p + i, column) for i, group in enumerate(found) for column in group]
    return CoverGraph.of(p, dict.fromkeys(range(p, p + len(found)), 1), edges)


def measurement_part(graph: CoverGraph) -> tuple[CoverGraph, list[int]]:
    """Only the covers that their own leaves measure, with those leaves; and the nodes left to be joined."""
    own = {
        v: [u for u in graph.children[v] if u in graph.leaves and len(graph.parents[u]) == 1]
        for v in graph.latents
    }
    bare = [v for v in graph.latents if len(own[v]) <= graph.size[v]]
    fixed = {leaf for v in graph.latents if v not in bare for leaf in own[v]}
    free = [v for v in sorted(graph.size) if v not in fixed and v not in bare]
    part = graph.changed(dict.fromkeys(free, NOBODY), dict.fromkeys(bare, 0))
    return replace(part, shared=frozenset(pair for pair in graph.shared if fixed.issuperset(pair))), free
