"""Where the search with measured edges starts: latents above pure groups, and every edge among the rest."""

from __future__ import annotations

import networkx as nx
import numpy as np
from scipy.special import chdtri

from ...graph.covers import CoverGraph
from ...model.misfit import CHANCE, LEVEL
from ...rank import kernel
from ...support.matrices import Floats, Indices
from ..base.measured_moves import without_latents
from ..base.problem import Problem
from ..score.scored import Scored
from ..structure.dags import FEW_NODES
from .descent import Repair
from .rewiring import MOST_NODES, all_but_measures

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


def fresh_starts(problem: Problem, repair: Repair) -> list[Scored]:
    """From the pure groups, without those of two, which can be shared noise, and with no latent at all."""
    graph = above_pure_groups(problem.corr, problem.n, problem.alpha)
    guesses = [graph, without_latents(graph, [v for v in graph.latents if len(graph.children[v]) == 2])]
    has_chains = looks_latent_free(problem.unblurred, problem.n)
    guesses += [without_latents(graph, graph.latents)] * has_chains
    guesses = [problem.knowledge.with_clusters(guess) if problem.knowledge else guess for guess in guesses]
    # Many loose columns without chains are the impure items of real data, and slow to wire.
    most = MOST_NODES if has_chains else max(FEW_NODES, problem.n_columns / 2)
    parts = [part for guess in guesses for part in all_but_measures(guess) if len(part[1]) <= most]
    return [found for part in parts for found in repair.wirings(part)]
