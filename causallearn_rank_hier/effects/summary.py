"""The one graph that best sums up the average, with the arrowheads that the average is sure of."""

from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np

from ..graph.adapter import compelled_edges
from ..graph.covers import CoverGraph
from ..graph.extension import Edge
from ..graph.model import Model
from ..support.matrices import Flags, Floats
from .average import Average

ODDS = 3.0  # for another skeleton; the customary least Bayes factor that counts as evidence
CLEAR = 0.7  # a path this likely is drawn, and one this unlikely is not; those odds, less the draws' error
# The odds of a direction that give it an arrowhead, among DAGs that are no denser and among all. They leave
# nine in ten arrowheads right in `python tests/benchmarks/paths.py`.
HEAD, HEAD_IN_ALL = 5.0, 1.5
RARE = 0.05  # of the draws, which one that was reweighed can have by chance


def summarised(model: Model, average: Average) -> CoverGraph:
    """The skeleton that is drawn most often, if that is clearly more often than the search's.

    Among its DAGs, and among rare skeletons, the best is the one nearest to all draws.
    """
    graph, (nodes, chances, dags) = model.graph, average.among_nodes()
    either, flat = chances + chances.T, graph.flattened()
    dags = np.concatenate([[[[a in flat.parents[b] for b in nodes] for a in nodes]], dags])
    skeletons = [own.tobytes() for own in dags | dags.transpose(0, 2, 1)]
    counts = Counter(skeletons)
    worth = [(counts[own] / len(dags) + RARE) * (ODDS if own == skeletons[0] else 1) for own in skeletons]
    nearness = (dags * (2 * either - 1 + (chances - chances.T) / 2)).sum(axis=(1, 2)).round(9)
    arcs = _mended(dags[(np.log(worth) + nearness / len(dags)).argmax()], chances)
    if _equivalence_class(arcs) != _equivalence_class(list(nx.DiGraph(dags[0]).edges)):
        graph = _with_paths(graph, nodes, arcs)
        graph = model.knowledge.on(graph).marked() if model.knowledge else graph
    # To turn a collider round takes a further path that just cancels it, so denser DAGs have less say.
    sparse = dags[dags.sum(axis=(1, 2)) <= len(arcs)].sum(axis=0)
    is_unsure, top = (sparse < HEAD * sparse.T) | (chances < HEAD_IN_ALL * chances.T), graph.outermost
    unsure = {(nodes[a], nodes[b]) for a, b in np.argwhere(is_unsure)}
    # A graph without levels is later hung from its centre, which can turn a column into an effect.
    arrows = compelled_edges(graph).union((a, b) for a, b in graph.edges if a < graph.n_measured <= b)
    edges = [(a, b) for a, b in arrows if (top(a), top(b)) in unsure]
    return replace(graph, uncertain=frozenset([*edges, *((b, a) for a, b in edges)]))


def _equivalence_class(arcs: list[Edge]) -> set[object]:
    """The skeleton and the v-structures."""
    pairs = set(map(frozenset, arcs))
    return {
        *pairs,
        *((a, b, c) for a, b in arcs for c, d in arcs if b == d and a < c and {a, c} not in pairs),
    }


def _mended(dag: Flags, chances: Floats) -> list[Edge]:
    """Among many nodes, every draw has a few unlikely paths and lacks a few likely ones."""
    either, arcs = chances + chances.T, nx.empty_graph(len(dag), nx.DiGraph)
    arcs.add_edges_from(np.argwhere(dag & (either > 1 - CLEAR)).tolist())
    for a, b in sorted(
        np.argwhere((either > CLEAR) & (chances > 0)).tolist(), key=lambda e: -chances[e[0], e[1]]
    ):
        if not nx.has_path(arcs, b, a):
            arcs.add_edge(a, b)
    return list(arcs.edges)


def _with_paths(graph: CoverGraph, nodes: list[int], arcs: list[Edge]) -> CoverGraph:
    """A path that the graph has already may join just some members of two covers."""
    paths, old = {(nodes[a], nodes[b]) for a, b in arcs}, graph.flattened()
    top, parents = graph.outermost, {part: set[int]() for v in nodes for part in graph.parts(v)}
    for a, b in graph.edges:
        if (top(a), top(b)) in paths:
            parents[b].add(a)
    for a, b in paths.difference(old.edges):
        for part in graph.parts(b):
            parents[part].update(graph.parts(a))
    new = graph.changed(parents)
    return new.mapped(lambda edge: [edge] if edge[0] in new.parents[edge[1]] else [], new)
