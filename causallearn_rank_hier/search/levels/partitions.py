"""Starting graphs for data that no rank test accepts: columns grouped by how alike they behave."""

from __future__ import annotations

from collections.abc import Iterator

import networkx as nx
import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from ...covers import CoverGraph
from ...rank.kernel import Floats


def partition_graphs(corr: Floats, n: float) -> Iterator[CoverGraph]:
    """One graph for each plausible number of clusters."""
    scale = np.sqrt(np.linalg.inv(corr).diagonal())
    strengths, vectors = np.linalg.eigh(corr * np.outer(scale, scale))
    strengths, vectors = strengths[::-1], vectors[:, ::-1]
    # Chance alone lifts the eigenvalues of a correlation matrix to this edge (Marchenko and Pastur).
    clear = int((np.linalg.eigvalsh(corr) > (1 + np.sqrt(len(corr) / n)) ** 2).sum())
    most = max(int((np.linalg.eigvalsh(corr) > 0.7).sum()), clear + 2)
    counts = range(max(clear - 1, 1), max(min(most, len(corr) // 2), 1) + 1)
    for count in list(counts)[:8]:
        loadings = vectors[:, :count] * np.maximum(strengths[:count] - 1, 1e-3) ** 0.25
        yield _graph_of(corr, _clusters(loadings, count))


def _clusters(loadings: Floats, count: int) -> list[list[int]]:
    """Children of one latent have proportional loadings, whatever their sign and strength."""
    unit = loadings / np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1e-12)
    distance = squareform(np.maximum(1 - (unit @ unit.T) ** 2, 0).round(10), checks=False)
    labels = fcluster(linkage(distance, "average"), count, "maxclust")
    for _ in range(10):
        axes = [np.linalg.svd(loadings[labels == k], full_matrices=False)[2][0] for k in np.unique(labels)]
        labels = np.abs(unit @ np.array(axes).T).round(10).argmax(axis=1)
    return [np.flatnonzero(labels == k).tolist() for k in np.unique(labels)]


def _graph_of(corr: Floats, clusters: list[list[int]]) -> CoverGraph:
    """A latent for each cluster, joined by the tree of their strongest correlations."""
    p = len(corr)
    sums = np.zeros((p, len(clusters)))
    for k, columns in enumerate(clusters):
        strengths, vectors = np.linalg.eigh(corr[np.ix_(columns, columns)])
        sums[columns, k] = vectors[:, -1] / np.sqrt(strengths[-1])
    tree = nx.maximum_spanning_tree(nx.from_numpy_array(np.abs(sums.T @ corr @ sums).round(10) + 1))
    edges = [(p + a, p + b) for a, b in nx.bfs_edges(tree, 0)]
    edges += [(p + k, column) for k, columns in enumerate(clusters) for column in columns]
    return CoverGraph.of(p, {p + k: 1 for k in range(len(clusters))}, edges)
