"""Candidate partitions. The loadings of a rank-1 cluster lie on one line through the origin."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from ...support.matrices import Floats

Labels = NDArray[np.intp]  # each variable's group, numbered from 0 without gaps

EVERY_RANK_UP_TO = 40  # beyond it the ranks grow by a fortieth, which bounds the work on wide data
MOST_ROUNDS = 50  # a guard: the lines settle in a few


def renumbered(labels: Labels) -> Labels:
    """Groups in the order of their first members, so that equal partitions have equal labels."""
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def members(labels: Labels) -> list[Labels]:
    return [np.flatnonzero(labels == group) for group in range(labels.max() + 1)]


def unit_rows(matrix: Floats) -> Floats:
    return matrix / np.maximum(np.linalg.norm(matrix, axis=1, keepdims=True), 1e-150)


def clear_components(corr: Floats, n: float) -> int:
    """How many eigenvalues rise above the Marchenko-Pastur edge of those that follow them."""
    strengths = np.linalg.eigvalsh(corr)
    counts = np.arange(1, len(corr) + 1)
    is_noise = strengths <= np.cumsum(strengths) / counts * (1 + np.sqrt(counts / n)) ** 2
    return int(np.argmax(is_noise[::-1]))


def candidates(corr: Floats, fewest: int, most_groups: int) -> Iterator[Labels]:
    """For each rank k, the partition by k lines in the first k components. Groups have `fewest` or more."""
    strengths, vectors = np.linalg.eigh(corr)
    loadings = vectors * np.sqrt(np.maximum(strengths, 0))
    rank = 2
    while rank <= min(most_groups, len(corr) // fewest, len(corr) - 1):
        # Only directions count, so that weak items have the same say as strong ones.
        directions = unit_rows(loadings[:, -rank:])
        sines = np.sqrt(np.maximum(1 - (directions @ directions.T) ** 2, 0).round(10))
        start = fcluster(linkage(squareform(sines, checks=False), "ward"), rank, "maxclust")
        yield _nearest_lines(directions, renumbered(start), fewest)
        rank += 1 + rank // EVERY_RANK_UP_TO


def _nearest_lines(directions: Floats, labels: Labels, fewest: int) -> Labels:
    """Like k-means: turn each line to its members, and give each variable to the nearest line."""
    everyone = np.arange(len(directions))
    cosines = directions @ directions[np.unique(labels, return_index=True)[1]].T
    for _ in range(MOST_ROUNDS):
        for _ in range(3):  # steps of the power method, which go on in the next round
            weights = np.zeros_like(cosines)
            weights[everyone, labels] = cosines[everyone, labels]
            cosines = directions @ unit_rows(weights.T @ directions).T
        nearest = np.abs(cosines).round(10).argmax(axis=1)
        if (nearest == labels).all():
            if np.bincount(labels).min() >= fewest:
                break
            nearest = _without_small_groups(np.abs(cosines).round(10), fewest)
        kept, labels = np.unique(nearest, return_inverse=True)
        cosines = cosines[:, kept]
    return renumbered(_without_small_groups(np.abs(cosines).round(10), fewest))


def _without_small_groups(closeness: Floats, fewest: int) -> Labels:
    """Each variable's nearest line, once the lines with too few have gone, the smallest first."""
    labels = closeness.argmax(axis=1)
    while True:
        groups, sizes = np.unique(labels, return_counts=True)
        if sizes.min() >= fewest or len(groups) == 1:
            return labels
        left = np.delete(groups, sizes.argmin())
        labels = left[closeness[:, left].argmax(axis=1)]
