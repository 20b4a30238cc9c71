"""The graphs that evaluation works on: networkx DiGraphs with a boolean node attribute `latent`.

The measured nodes, in node order, are the columns. An undirected edge is a pair of arcs.
"""

from __future__ import annotations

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
        raise ValueError(f"Set the node attribute 'latent' to True or False on {listing(unmarked)}.")
    if not measured(graph):
        raise ValueError("The graph has no measured node. Add the columns as nodes with latent=False.")
    return graph


def _from_general_graph(graph: GeneralGraph) -> nx.DiGraph:
    """An edge that is not a plain arrow counts as undirected."""
    names = graph.get_node_names()
    if len(set(names)) < len(names):
        repeated = dict.fromkeys(name for name in names if names.count(name) > 1)
        raise ValueError(f"Several nodes are called {listing(repeated)}. Give each its own name.")
    hidden = {name: node.get_node_type() == NodeType.LATENT for name, node in zip(names, graph.nodes)}
    ends = graph.graph
    arrows = (ends == Endpoint.TAIL.value) & (ends == Endpoint.ARROW.value).T
    arcs = [(names[i], names[j]) for i, j in np.argwhere((ends != 0) & ~arrows.T)]
    return build((v for v in names if not hidden[v]), (v for v in names if hidden[v]), arcs)


def as_dag(graph: AnyGraph) -> nx.DiGraph:
    dag = as_digraph(graph)
    if not nx.is_directed_acyclic_graph(dag):
        cycle = listing(tail for tail, _ in nx.find_cycle(dag))
        raise ValueError(
            f"The graph has a cycle or an undirected edge through {cycle}. "
            "Pass the DAG that generates the data."
        )
    return dag


def as_hierarchy(graph: AnyGraph) -> nx.DiGraph:
    """A DAG in which only latents have children, as the paper's model demands."""
    dag = as_dag(graph)
    causes = [node for node in measured(dag) if dag.out_degree(node)]
    if causes:
        raise ValueError(
            f"Only latents may have children, but these measured nodes do: {listing(causes)}. "
            "Mark them as latent or remove their edges."
        )
    return dag


def causal_order(dag: nx.DiGraph) -> list[Node]:
    """Parents before children, and node order otherwise, whatever order the edges were added in."""
    place = {node: i for i, node in enumerate(dag)}
    return list(nx.lexicographical_topological_sort(dag, key=place.__getitem__))


def listing(nodes: Iterable[Node], limit: int = 10) -> str:
    names = [str(node) for node in nodes]
    return ", ".join(names[:limit]) + (f" and {len(names) - limit} more" if len(names) > limit else "")
