"""Keep an arrowhead of an approximate graph only if misfit cannot have made its collider."""

from __future__ import annotations

from math import comb

import numpy as np
from scipy.special import chdtri

from ...graph.covers import CoverGraph, Edge
from ...model.directions import edge_odds
from ...model.likelihood import Estimate, maximise
from ...model.misfit import LEVEL
from ...model.start import start
from ..base import moves
from ..knowledge.rules import Knowledge
from ..score.scored import PRECISION


def with_clear_colliders(
    estimate: Estimate, tolerance: float, knowledge: Knowledge | None = None
) -> Estimate:
    """The parents of every other collider are joined, which leaves its directions open.

    A collider shows in the correlation that its parents gain when it is held fixed. That must be beyond
    what chance and misfit would give anywhere among these latents.
    """
    graph = estimate.layout.graph
    place = {cover: i for i, cover in enumerate(graph.order)}
    tops = {v for collider in _among_latents(graph) for v in collider}
    bar = chdtri(1, LEVEL / max(3 * comb(len(tops), 3), 1)) * _error_between_latents(estimate, tolerance) ** 2

    def is_clear(a: int, middle: int, b: int) -> bool:
        given = sorted((graph.parents[a] | graph.parents[b] | {middle}) - {a, b})
        return bool(np.log1p(edge_odds(estimate, a, b, given)[0]) > bar)

    def joining(collider: tuple[int, int, int]) -> Edge | None:
        a, b = sorted(collider[::2], key=place.__getitem__)
        return None if is_clear(*collider) or knowledge and knowledge.on(graph).forbids(a, b) else (a, b)

    while edge := next(filter(None, map(joining, _among_latents(graph))), None):
        graph = moves.with_edge(graph, *edge)
    if graph is estimate.layout.graph:
        return estimate
    return maximise(start(estimate.observed, graph, estimate), PRECISION)


def _among_latents(graph: CoverGraph) -> list[tuple[int, int, int]]:
    return [
        (a, middle, b)
        for a, middle, b in graph.colliders
        if min(a, middle, b) >= graph.n_measured and graph.aside.isdisjoint({(a, middle), (b, middle)})
    ]


def _error_between_latents(estimate: Estimate, tolerance: float) -> float:
    """A residual that two groups share moves their latents' correlation by itself over both loadings."""
    p = estimate.layout.n_measured
    residuals = (estimate.observed.cov - estimate.implied[:p, :p])[np.triu_indices(p, 1)]
    error = np.sqrt(max(float(np.mean(residuals**2)), tolerance**2 + 1 / estimate.observed.n))
    return float(error / max(1 - estimate.noise[:p].mean(), 1e-12))
