"""From a graph of covers to causal-learn's GeneralGraph, by way of causal-learn's Meek rules."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import networkx as nx
import numpy as np
from causallearn.graph.Endpoint import Endpoint
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.GraphClass import CausalGraph
from causallearn.graph.GraphNode import GraphNode
from causallearn.graph.NodeType import NodeType
from causallearn.utils.PCUtils.Meek import meek

from .covers import CoverGraph, Edges
from .extension import Edge

TAIL, ARROW = Endpoint.TAIL.value, Endpoint.ARROW.value


def general_graph(
    nodes: list[GraphNode], directed: Sequence[Edge], undirected: Iterable[Edge]
) -> GeneralGraph:
    """Fill the matrices at once: the constructor and `add_edge` loop over all nodes in Python."""
    graph = GeneralGraph([])
    graph.nodes, graph.num_vars = nodes, len(nodes)
    graph.node_map = {node: i for i, node in enumerate(nodes)}
    graph.graph = np.zeros((len(nodes), len(nodes)), dtype=int)
    graph.dpath = np.eye(len(nodes), dtype=int)
    for a, b in undirected:
        graph.graph[a, b] = graph.graph[b, a] = TAIL
    arrows = nx.DiGraph(directed)
    for a in nx.topological_sort(arrows):
        for b in arrows[a]:
            graph.graph[a, b], graph.graph[b, a] = TAIL, ARROW
            graph.dpath[b] |= graph.dpath[a]
    return graph


def compelled_edges(graph: CoverGraph) -> set[Edge]:
    """The edges that point the same way throughout the Markov equivalence class of the covers.

    An edge beside the levels is directed, but too rough a finding to direct any other. Nor does a doubted
    path direct any.
    """
    compelled = _following_from(graph, frozenset())
    if uncertain := graph.uncertain - graph.settled:
        compelled &= _following_from(graph, uncertain) - uncertain
    return compelled


def _following_from(graph: CoverGraph, uncertain: Edges) -> set[Edge]:
    flat, top = (graph.without(graph.secondary) if graph.secondary else graph).flattened(), graph.outermost
    arrows = flat.arrows - uncertain | _to_effects(flat)
    if arrows:
        core = _without_pendant_trees(nx.Graph(flat.inner_edges), {v for edge in arrows for v in edge})
        for component in nx.connected_components(core):
            arrows |= _meek(sorted(component), core, arrows, set(flat.inner_edges))
        # On a pendant tree only Meek's first rule applies: arrows carry on outwards.
        heads = {b for _, b in arrows}
        for a in flat.inner_order:
            if a in heads:
                children = flat.children.get(a, ())
                outwards = {b for b in children if b not in flat.leaves and not core.has_edge(a, b)}
                arrows |= {(a, b) for b in outwards}
                heads |= outwards
    return {
        (a, b) for a, b in graph.edges if b in flat.leaves or (top(a), top(b)) in arrows
    } | graph.secondary


def _to_effects(flat: CoverGraph) -> set[Edge]:
    """Like a leaf, a column is its latent's effect if it has no neighbour that the latent lacks."""
    return {
        (a, b)
        for a, b in flat.inner_edges
        if b < flat.n_measured <= a and all(v == a or flat.adjacent(a, v) for v in flat.neighbours(b))
    }


def _without_pendant_trees(skeleton: nx.Graph, keep: set[int]) -> nx.Graph:
    """`meek` is quadratic in edges, so it only gets the part that needs it."""
    while leaves := [v for v, degree in skeleton.degree if degree <= 1 and v not in keep]:
        skeleton.remove_nodes_from(leaves)
    return skeleton


def _meek(covers: list[int], skeleton: nx.Graph, arrows: set[Edge], dag: set[Edge]) -> set[Edge]:
    """All four rules. Only arrows from outside the v-structures need the last, which `meek` lacks."""
    while True:
        arrows = _by_three_rules(covers, skeleton, arrows)
        # Where a v-structure is withheld, the rules can point against the DAG, and so close a cycle.
        if not (more := _by_fourth_rule(skeleton, arrows) & dag):
            return arrows
        arrows = arrows & dag | more


def _by_fourth_rule(skeleton: nx.Graph, arrows: set[Edge]) -> set[Edge]:
    """`a -> b` if `a` is adjacent to all of `d -> c -> b`, and `d` is not to `b`.

    With `b -> a`, the edge between `a` and `d` would make either a new v-structure or a cycle.
    """
    return {
        (a, b)
        for c, b in arrows
        for a in nx.common_neighbors(skeleton, c, b)
        if (a, b) not in arrows and (b, a) not in arrows
        if any((d, c) in arrows and not skeleton.has_edge(d, b) for d in nx.common_neighbors(skeleton, a, c))
    }


def _by_three_rules(covers: list[int], skeleton: nx.Graph, arrows: set[Edge]) -> set[Edge]:
    place = {cover: i for i, cover in enumerate(covers)}
    pattern = CausalGraph(0)
    pattern.G = general_graph(
        [GraphNode(str(cover)) for cover in covers],
        [(place[a], place[b]) for a, b in sorted(arrows) if a in place],
        [(place[a], place[b]) for a, b in skeleton.edges(covers)],
    )
    return {(covers[a], covers[b]) for a, b in meek(pattern).find_fully_directed()}


def to_general_graph(
    graph: CoverGraph, compelled: set[Edge], names: Sequence[str], members: Mapping[int, Sequence[int]]
) -> GeneralGraph:
    """One node for each variable. `members` gives the places in `names` of each node's variables."""
    nodes = [GraphNode(name) for name in names]
    for node in nodes[graph.n_measured :]:
        node.set_node_type(NodeType.LATENT)

    def expand(edges: Iterable[Edge]) -> list[Edge]:
        return [(i, j) for a, b in edges for i in members[a] for j in members[b]]

    result = general_graph(nodes, expand(sorted(compelled)), expand(set(graph.edges) - compelled))
    for a, b in expand(graph.sharers):
        result.graph[a, b] = ARROW
    return result


def rename_nodes(graph: GeneralGraph, new: Mapping[str, str]) -> GeneralGraph:
    """In place."""
    for node in graph.nodes:
        node.set_name(new.get(node.name, node.name))
    graph.node_map = {node: i for i, node in enumerate(graph.nodes)}  # a node's hash is its name's
    return graph
