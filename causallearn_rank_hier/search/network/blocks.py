"""Blocks of precise columns, such as a spectrum, of which the data show only how many latents they have."""

from dataclasses import replace
from math import comb, log

import networkx as nx
import numpy as np

from ...graph.covers import CoverGraph
from ...support.matrices import Floats, block
from .edges import EdgeSearch

EXPLAINED = 0.97  # of a block's variance. On five instruments, that gave the true number of sources within 1
SPARSE = 4  # edges for each column, which count as sparse beside any cover; simulated DAGs have up to 3
FEWEST_COLUMNS = 6  # which a cover of two needs


def with_covers_above_blocks(
    search: EdgeSearch, graph: CoverGraph, inflation: float
) -> tuple[CoverGraph, float]:
    """With a cover in place of all edges inside each block that they explain at a loss; and that loss.

    The edges must cost less than the block's correlations do one by one, and less than as many edges as the
    cover has would. Otherwise they are no explanation.
    """
    problem, p, loss = search.problem, graph.n_measured, 0.0
    skeleton = nx.Graph([*graph.edges, *sorted(graph.shared)])
    for nodes in sorted(map(sorted, nx.biconnected_components(skeleton))):
        columns = [v for v in nodes if v < p]
        if not (size := _size(block(problem.corr, columns, columns))) or not graph.size.keys() >= set(nodes):
            continue
        weights = sum(graph.size[a] * graph.size[b] for a, b in skeleton.subgraph(nodes).edges)
        left = max(comb(len(columns), 2) - weights, 0) * (1 + log(inflation))
        plain = min(
            comb(len(columns), 2) * log(problem.n), left + search.price * max(size, SPARSE) * len(columns)
        )
        if (saved := left + search.price * weights - plain) > 0:
            graph, loss = _covered(graph, nodes, size), loss + saved
    return graph, loss


def _size(corr: Floats) -> int:
    """The components that explain the block, up to as many as it can identify; 0 if it takes many more."""
    count = len(corr)
    if count < FEWEST_COLUMNS:
        return 0
    needed = int((np.linalg.eigvalsh(corr)[::-1].cumsum() < EXPLAINED * count).sum()) + 1
    most = max(k for k in range(count) if (count - k) ** 2 > count + k)  # Ledermann's bound
    return min(needed, most) if needed <= min(most, count // 2) + 1 else 0


def _covered(graph: CoverGraph, nodes: list[int], size: int) -> CoverGraph:
    """An edge between one of the block's latents and the rest goes to the cover."""
    new, latents = graph.unused_node, {v for v in nodes if v >= graph.n_measured}
    parents = {v: graph.parents[v] - latents | {new} for u in latents for v in graph.children[u]}
    parents |= {v: graph.parents[v].difference(nodes) | {new} for v in nodes}
    parents[new] = frozenset().union(*(graph.parents[v] for v in latents)).difference(nodes)
    shared = frozenset(pair for pair in graph.shared if not set(pair) <= set(nodes))
    return replace(graph.changed(parents, dict.fromkeys(latents, 0) | {new: size}), shared=shared)
