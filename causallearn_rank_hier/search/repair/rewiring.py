"""Learn the edges among a few covers afresh. Single moves get stuck between DAGs with loops."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np

from ...graph.covers import CoverGraph
from ...model.likelihood import Estimate
from ...support.matrices import block
from ..base.moves import dissolved, with_clique

MOST_COVERS = 7  # every subset of them is tried
DAGS_PER_PRICE = 6
# Latents are seen through noise, so an edge is worth an unknown fraction of what it would be in the open.
PRICES = (12.0, 40.0, 150.0)


def saturations(graph: CoverGraph) -> Iterator[tuple[CoverGraph, list[int]]]:
    """For each set of loops: the graph with every edge among its covers, and those covers.

    A cover with no columns may only be standing in for edges, so it is left out in turn.
    """
    skeleton = nx.Graph(graph.latent_edges)
    for looped in sorted(sorted(part) for part in nx.biconnected_components(skeleton) if len(part) > 2):
        wider = sorted({u for v in looped for u in skeleton[v]})
        hidden = [v for v in looped if min(graph.neighbours(v)) >= graph.n_measured]
        for base in (graph, *(dissolved(graph, v) for v in hidden)):
            choices = ([v for v in base.order if v in covers] for covers in (wider, looped))
            if order := next((covers for covers in choices if len(covers) <= MOST_COVERS), None):
                yield with_clique(base, order), sorted(order)


def rewirings(estimate: Estimate, covers: list[int]) -> Iterator[CoverGraph]:
    """The sparse DAGs that best explain the covariance of `covers` in a fit that leaves it free."""
    graph, rows = estimate.layout.graph, estimate.layout.rows
    outside = {v: graph.parents[v].difference(covers) for v in covers}

    @cache
    def log_volume(nodes: frozenset[int]) -> float:
        own = [row for v in sorted(nodes) for row in rows[v]]
        local = block(estimate.implied, own, own)
        return float(np.linalg.slogdet(local + 1e-9 * np.diag(local.diagonal() + 1e-9))[1])

    @cache
    def best_parents(node: int, earlier: frozenset[int], price: float) -> tuple[float, tuple[int, ...]]:
        given = earlier | outside[node]
        misfit = estimate.observed.n * (log_volume(given | {node}) - log_volume(given))
        own = round(misfit + price * graph.size[node] * sum(graph.size[v] for v in earlier), 3)
        fewer = combinations(sorted(earlier), len(earlier) - 1) if earlier else ()
        return min([(own, tuple(sorted(earlier))), *(best_parents(node, frozenset(s), price) for s in fewer)])

    @cache
    def best_dags(nodes: frozenset[int], price: float) -> list[tuple[float, dict[int, tuple[int, ...]]]]:
        if not nodes:
            return [(0.0, {})]
        dags = {}
        for last in sorted(nodes):
            own, parents = best_parents(last, nodes - {last}, price)
            for score, dag in best_dags(nodes - {last}, price):
                # Equivalent DAGs have equal scores, so one of each class is kept.
                dags[round(score + own, 1)] = (score + own, dag | {last: parents})
        return [dags[key] for key in sorted(dags)[:DAGS_PER_PRICE]]

    for price in PRICES:
        for _, dag in best_dags(frozenset(covers), price):
            yield graph.changed({v: outside[v].union(parents) for v, parents in dag.items()})
