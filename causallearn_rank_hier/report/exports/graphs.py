"""The result for other graph libraries: networkx, and Graphviz by way of pydot."""

from itertools import count, product
from math import copysign, sqrt

import networkx as nx

from ...graph.model import Model
from ...model.fit import Fit
from ...rank.oracle import SHARED_NOISE
from ...support.text import one_line


def to_networkx(model: Model, fit: Fit | None, dag: bool = False) -> nx.DiGraph:
    digraph, graph = nx.DiGraph(), model.graph
    for place, name in enumerate(model.names):
        digraph.add_node(name, latent=place >= len(model.columns))
    for parent, child in sorted(graph.edges, key=lambda edge: [model.places[v] for v in edge]):
        is_directed = (parent, child) in model.compelled
        for a, b in product(model.named([parent]), model.named([child])):
            weight = {"weight": float(fit.weights.at[b, a])} if fit else {}
            digraph.add_edge(a, b, directed=is_directed, fitted=True, **weight)
            if not (is_directed or dag):
                digraph.add_edge(b, a, directed=False, fitted=False, **weight)
    pairs = [pair for a, b in model.shared_noise for pair in model.arcs(a, b)]
    if dag:
        _add_hidden_causes(digraph, pairs, fit)
    elif pairs:  # an arc each way would read as an undirected edge
        digraph.graph[SHARED_NOISE] = {pair: fit and fit.shared_noise[pair] for pair in pairs}
    return digraph


def _add_hidden_causes(digraph: nx.DiGraph, pairs: list[tuple[str, str]], fit: Fit | None) -> None:
    """Only the product of a cause's two weights is known, so it explains the same share of each noise."""
    names = (name for i in count(1) if (name := f"U{i}") not in digraph)
    for pair, cause in zip(pairs, names):
        digraph.add_node(cause, latent=True)
        digraph.add_edges_from(((cause, column) for column in pair), directed=True, fitted=True)
        if fit:
            r = fit.shared_noise[pair]
            for column, sign in zip(pair, (1.0, r)):
                digraph[cause][column]["weight"] = copysign(sqrt(abs(r) * fit.noise_variances[column]), sign)


def dot_label(name: str) -> str:
    """Quoted, or pydot takes `<...>` for HTML; and escaped, or Graphviz expands `\\N` and `&lt;`."""
    escaped = one_line(name).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return f'"{escaped}"'
