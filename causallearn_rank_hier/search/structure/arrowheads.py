"""Withhold the arrowheads that graphs nearly as good would turn round.

The best DAG is one of many, and a collider that it has by a hair would direct everything after it.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import networkx as nx
import numpy as np

from ...graph.adapter import compelled_edges
from ...graph.covers import CoverGraph
from ...graph.extension import Edge
from ...support.matrices import Floats
from .paths import PathSearch, Reading

WINDOW = 7  # the nodes nearest to a path, whose orders are summed; it bounds the work


def without_uncertain_arrows(graph: CoverGraph, search: PathSearch, reading: Reading) -> CoverGraph:
    """`graph` is the whole of `reading`. An arrowhead at a column stays: it says which cluster that is in."""
    if not reading.paths:
        return graph
    learner, price, nodes = search.learner(search.tree(reading.domains), reading.top)
    # To turn a collider round takes a further path that just cancels it. Few rows make that no likelier.
    price = max(price, search.weighing.path)
    dag = nx.DiGraph((nodes[a], nodes[b]) for a, b in reading.paths)

    @cache
    def precedence_among(window: tuple[int, ...]) -> Floats:
        later = set(window).union(*(nx.descendants(dag, v) for v in window))
        return precedence(learner.scores(price, window, set(dag) - later))

    def is_uncertain(path: Edge) -> bool:
        steps = nx.multi_source_dijkstra_path_length(dag.to_undirected(as_view=True), path)
        window = tuple(sorted(sorted(steps, key=lambda v: (steps[v], v))[:WINDOW]))
        return bool(precedence_among(window)[tuple(map(window.index, path))] < search.weighing.sure)

    arrows = (
        path for path in compelled_edges(graph).intersection(dag.edges) if min(path) >= graph.n_measured
    )
    return replace(graph, uncertain=frozenset(filter(is_uncertain, arrows)))


def precedence(scores: Floats) -> Floats:
    """For each two nodes, the probability that the first is earlier, if an order counts by its best DAG.

    `scores[mask, v]` is the chi-square of node `v` after the nodes in `mask`. The sum over all orders is
    Koivisto and Sood's (2004), from both ends.
    """
    masks, nodes = np.arange(len(scores)), np.arange(scores.shape[1])
    bits = 1 << nodes
    is_left = masks[:, None] & bits == 0
    steps = np.where(is_left, -scores / 2, -np.inf)
    up_to, from_there = np.zeros(len(masks)), np.zeros(len(masks))
    for size in nodes + 1:
        later, earlier = masks[(~is_left).sum(axis=1) == size], masks[is_left.sum(axis=1) == size]
        without = later[:, None] ^ bits
        up_to[later] = np.logaddexp.reduce(up_to[without] + steps[without, nodes], axis=1)
        from_there[earlier] = np.logaddexp.reduce(
            steps[earlier] + from_there[earlier[:, None] | bits], axis=1
        )
    chances = np.exp(up_to[:, None] + steps + from_there[masks[:, None] | bits] - up_to[-1])
    return np.asarray(chances.T @ is_left).round(6)
