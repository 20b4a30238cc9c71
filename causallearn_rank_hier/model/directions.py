"""Read from a fit how strong each direction of an edge is, and who sees only part of a cover."""

from itertools import combinations, islice

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs

from ..support.matrices import block, identity
from .likelihood import Estimate

MOST_ANCHORS = 30


def flat_parts(
    estimate: Estimate, cover: int, near: list[int], size: int
) -> list[tuple[tuple[int, ...], float]]:
    """Sets among `near` that nearly lie in `size` directions of the cover, the likeliest first.

    Each comes with the largest share of a member's signal that lies outside those directions.
    """
    rows, own = estimate.layout.rows, estimate.layout.rows[cover]
    small = [v for v in near if len(rows[v]) <= size]
    if len(small) <= size:
        return []
    among = block(estimate.implied, own, own)
    root = np.linalg.cholesky(among + 1e-12 * (1 + among.trace()) * identity(len(own)))
    seen = np.linalg.solve(root, block(estimate.implied, own, [row for v in small for row in rows[v]]))
    seen /= np.maximum(np.linalg.norm(seen, axis=0), 1e-300)
    starts = np.cumsum([0] + [len(rows[v]) for v in small[:-1]])
    anchors = np.array(list(islice(combinations(range(seen.shape[1]), size), MOST_ANCHORS)))
    bases = np.linalg.qr(seen.T[anchors].transpose(0, 2, 1))[0]
    outside = 1 - ((bases.transpose(0, 2, 1) @ seen) ** 2).sum(axis=1)
    parts: dict[tuple[int, ...], float] = {}
    for shares in np.maximum.reduceat(np.abs(outside), starts, axis=1).round(12).tolist():
        ranked = sorted(zip(shares, small))
        for count in range(size + 1, min(len(ranked), len(near) - 1) + 1):
            part = tuple(sorted(v for _, v in ranked[:count]))
            parts[part] = min(parts.get(part, 1.0), ranked[count - 1][0])
    return sorted(parts.items(), key=lambda item: (item[1] / len(item[0]) ** 2, -len(item[0])))


def edge_odds(estimate: Estimate, parent: int, child: int, given: list[int]) -> list[float]:
    """`rho**2 / (1 - rho**2)` for each canonical correlation of the two nodes, largest first."""
    rows, implied = estimate.layout.rows, estimate.implied
    if estimate.layout.graph.host:  # a cover counts together with the covers inside it
        parts = estimate.layout.graph.parts
        rows = {v: [row for part in parts(v) for row in rows[part]] for v in (parent, child, *given)}
    first, second = rows[parent], rows[child]
    if not given and len(first) + len(second) == 2:
        a, b = first[0], second[0]
        shared = implied.item(a, b) ** 2 / (implied.item(a, a) * implied.item(b, b) + 1e-300)
        return [shared / max(1 - shared, 1e-12) + 1e-12]
    order = [*(row for v in given for row in rows[v]), *first, *second]
    local = block(implied, order, order)
    local.reshape(-1)[:: len(order) + 1] *= 1 + 1e-9
    root, failed = dpotrf(local, lower=1)
    if failed:
        return [1e-12]
    cut = len(order) - len(second)
    odds = dtrtrs(root[cut:, cut:], root[cut:, cut - len(first) : cut], lower=1)[0]
    if min(odds.shape) == 1:
        return [float((odds**2).sum()) + 1e-12]
    return (np.linalg.svd(odds, compute_uv=False) ** 2 + 1e-12).tolist()


def error_of_noise(estimate: Estimate, column: int) -> float | None:
    """The standard error of a share of noise that the column would not pass on, if a path runs through it.

    That noise would leave the two ends a partial correlation of itself times the root of both edges' odds.
    """
    graph = estimate.layout.graph
    odds = {v: edge_odds(estimate, column, v, [])[0] for v in graph.neighbours(column)}
    paths = [
        odds[a] * odds[b]
        for a, b in combinations(odds, 2)
        if not graph.adjacent(a, b) and not graph.parents[column].issuperset((a, b))
    ]
    return (estimate.observed.n * sum(paths)) ** -0.5 if paths else None
