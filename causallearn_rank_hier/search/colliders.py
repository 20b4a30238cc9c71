"""Keep an arrowhead of an approximate graph only if misfit cannot have made its collider."""

from __future__ import annotations

from math import comb

import numpy as np
from scipy.special import chdtri

from ..model.directions import edge_odds
from ..model.likelihood import Estimate, maximise
from ..model.start import start
from .levels.constants import LEVEL
from .repair import moves
from .repair.descent import PRECISION


def with_clear_colliders(estimate: Estimate, tolerance: float) -> Estimate:
    """The parents of every other collider are joined, which leaves its directions open.

    A collider shows in the correlation that its parents gain when it is held fixed. That must be beyond
    what chance and misfit would give anywhere among these latents.
    """
    graph = estimate.layout.graph
    place = {cover: i for i, cover in enumerate(graph.order)}
    tops = {v for collider in graph.colliders for v in collider}
    bar = chdtri(1, LEVEL / max(3 * comb(len(tops), 3), 1)) * _error_between_latents(estimate, tolerance) ** 2

    def is_clear(a: int, middle: int, b: int) -> bool:
        given = sorted((graph.parents[a] | graph.parents[b] | {middle}) - {a, b})
        return bool(np.log1p(edge_odds(estimate, a, b, given)[0]) > bar)

    while unclear := next((c for c in graph.colliders if not is_clear(*c)), None):
        graph = moves.with_edge(graph, *sorted(unclear[::2], key=place.__getitem__))
    if graph is estimate.layout.graph:
        return estimate
    return maximise(start(estimate.observed, graph, estimate), PRECISION)


def _error_between_latents(estimate: Estimate, tolerance: float) -> float:
    """A residual that two groups share moves their latents' correlation by itself over both loadings."""
    p = estimate.layout.n_measured
    residuals = (estimate.observed.cov - estimate.implied[:p, :p])[np.triu_indices(p, 1)]
    error = np.sqrt(max(np.mean(residuals**2), tolerance**2 + 1 / estimate.observed.n))
    return float(error / max(1 - estimate.noise[:p].mean(), 1e-12))
