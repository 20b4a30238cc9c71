"""The graphs that evaluation works on: networkx DiGraphs with a boolean node attribute `latent`.

The measured nodes, in node order, are the columns. An undirected edge is a pair of arcs. Pairs of columns
that share noise are listed in the graph's own attribute `shared_noise`.
"""

import re
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
from causallearn.graph.Endpoint import Endpoint
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.GraphClass import CausalGraph
from causallearn.graph.NodeType import NodeType

from ..rank.oracle import SHARED_NOISE, shared_noise
from ..support.text import some

Node = Any
AnyGraph: TypeAlias = nx.DiGraph | GeneralGraph | CausalGraph


def measured(graph: nx.Graph) -> list[Node]:
    return [node for node, latent in graph.nodes(data="latent") if not latent]


def latents(graph: nx.Graph) -> list[Node]:
    return [node for node, latent in graph.nodes(data="latent") if latent]


def build(columns: Iterable[Node], hidden: Iterable[Node], arcs: Iterable[tuple[Node, Node]]) -> nx.DiGraph:
    graph = nx.DiGraph()
    graph.add_nodes_from(columns, latent=False)
    graph.add_nodes_from(hidden, latent=True)
    graph.add_edges_from(arcs)
    return graph


def from_children(children: Mapping[str, str]) -> nx.DiGraph:
    """`{"A B": "C D"}` is every arc from A or B to C or D. The leaves are measured.

    Nodes are sorted by the numbers in their names. The key `""` lists nodes that have no parents.
    """
    arcs = [arc for above, below in children.items() for arc in product(above.split(), below.split())]
    hidden = set(" ".join(children).split())
    leaves = set(" ".join(children.values()).split()) - hidden
    return build(sorted(leaves, key=_padded), sorted(hidden, key=_padded), arcs)


def _padded(name: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name), name


def as_digraph(graph: AnyGraph) -> nx.DiGraph:
    """Check a DiGraph, or convert one of causal-learn's graphs."""
    if isinstance(graph, CausalGraph):
        graph = graph.G
    if isinstance(graph, GeneralGraph):
        return _from_general_graph(graph)
    if not isinstance(graph, nx.DiGraph) or graph.is_multigraph():
        kind = type(graph).__name__
        raise TypeError(f"Pass a networkx.DiGraph, a GeneralGraph or a CausalGraph, not {kind}.")
    unmarked = [node for node, latent in graph.nodes(data="latent") if latent not in (True, False)]
    if unmarked:
        raise ValueError(f"Set the node attribute 'latent' to True or False on {some(unmarked)}.")
    if not measured(graph):
        raise ValueError("The graph has no measured node. Add the columns as nodes with latent=False.")
    shared_noise(graph)  # which checks it
    return graph


def _from_general_graph(graph: GeneralGraph) -> nx.DiGraph:
    """A bidirected edge between columns is shared noise. Any other that is no plain arrow is undirected."""
    names = graph.get_node_names()
    if len(set(names)) < len(names):
        repeated = dict.fromkeys(name for name in names if names.count(name) > 1)
        raise ValueError(f"Several nodes are called {some(repeated)}. Give each its own name.")
    hidden = {name: node.get_node_type() == NodeType.LATENT for name, node in zip(names, graph.nodes)}
    ends = graph.graph
    arrows = (ends == Endpoint.TAIL.value) & (ends == Endpoint.ARROW.value).T
    is_column = np.array([not hidden[name] for name in names])
    shared = (
        (ends == Endpoint.ARROW.value) & (ends == Endpoint.ARROW.value).T & np.outer(is_column, is_column)
    )
    arcs = [(names[i], names[j]) for i, j in np.argwhere((ends != 0) & ~arrows.T & ~shared)]
    result = build((v for v in names if not hidden[v]), (v for v in names if hidden[v]), arcs)
    if shared.any():
        result.graph[SHARED_NOISE] = [(names[i], names[j]) for i, j in np.argwhere(np.triu(shared))]
    return result


def with_hidden_parents(graph: nx.DiGraph) -> nx.DiGraph:
    """Each pair that shares noise gets a latent parent instead."""
    pairs = shared_noise(graph)
    if not pairs:
        return graph
    hidden = [(SHARED_NOISE, *pair) for pair in pairs]
    arcs = [(parent, child) for parent in hidden for child in parent[1:]]
    return build(measured(graph), [*latents(graph), *hidden], [*graph.edges, *arcs])


def with_shared_noise_as_edges(graph: nx.DiGraph) -> nx.DiGraph:
    """Each pair that shares noise gets an undirected edge instead."""
    arcs = [arc for a, b in shared_noise(graph) for arc in ((a, b), (b, a))]
    return build(measured(graph), latents(graph), [*graph.edges, *arcs]) if arcs else graph


def have_same_shared_noise(a: nx.DiGraph, b: nx.DiGraph) -> bool:
    return set(map(frozenset, shared_noise(a))) == set(map(frozenset, shared_noise(b)))


def as_dag(graph: AnyGraph) -> nx.DiGraph:
    dag = as_digraph(graph)
    if not nx.is_directed_acyclic_graph(dag):
        cycle = some(tail for tail, _ in nx.find_cycle(dag))
        raise ValueError(
            f"The graph has a cycle or an undirected edge through {cycle}. "
            "Pass the DAG that generates the data."
        )
    return dag


def causal_order(dag: nx.DiGraph) -> list[Node]:
    """Parents before children, and node order otherwise, whatever order the edges were added in."""
    place = {node: i for i, node in enumerate(dag)}
    return list(nx.lexicographical_topological_sort(dag, key=place.__getitem__))
