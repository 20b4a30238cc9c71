"""How close a found graph is to the truth: the paper's three metrics, F1 and SHD."""

from collections import defaultdict

import networkx as nx
import numpy as np
from causallearn.graph.Endpoint import Endpoint
from causallearn.graph.GeneralGraph import GeneralGraph
from numpy.typing import NDArray

from ..graph.ancestral import pag_marks
from ..graph.covers import CoverGraph
from ..support.text import some
from .graphs import (
    AnyGraph,
    Node,
    as_digraph,
    have_same_shared_noise,
    latents,
    measured,
    with_hidden_parents,
    with_shared_noise_as_edges,
)
from .matching import Aligned, align
from .operators import equivalence_class

Bools = NDArray[np.bool_]

METRICS = (
    "exact",
    "skeleton",
    "f1",
    "shd",
    "measured_clusters",
    "all_clusters",
    "adjacency_error",
    "confounded_f1",
)


def score(found: AnyGraph, truth: AnyGraph) -> dict[str, float]:
    """Score a graph against what ranks can identify of the truth, whatever its latents are called.

    Parameters
    ----------
    found : networkx.DiGraph, GeneralGraph or CausalGraph
        The result of a search. It must have the same measured nodes as the truth.
    truth : networkx.DiGraph, GeneralGraph or CausalGraph
        The DAG that generated the data, or its `equivalence_class`.

    Returns
    -------
    dict
        `exact` and `skeleton` are 1 if the whole graph is right, with and without arrowheads. `f1` is
        over adjacencies, and `shd` is causal-learn's structural Hamming distance. `measured_clusters`,
        `all_clusters` and `adjacency_error` are the paper's metrics 1, 2 and 3. `confounded_f1` is over
        the pairs of columns that have a latent ancestor in common, or share noise.

    Examples
    --------
    One factor in place of two misses a latent and most of the edges.

    >>> from causallearn_rank_hier.evaluation import example_graph, score
    >>> scores = score(example_graph("one_factor"), example_graph("two_factors"))
    >>> scores["exact"], round(scores["f1"], 2), scores["shd"]
    (0.0, 0.46, 7.0)
    """
    found, truth = as_digraph(found), identifiable(truth)
    check_same_columns(measured(found), measured(truth))
    pair = align(*map(with_shared_noise_as_edges, (found, truth)))
    found_edges, true_edges = pair.found | pair.found.T, pair.truth | pair.truth.T
    found_clusters, true_clusters = (_clusters(arcs, pair.n_measured) for arcs in (pair.found, pair.truth))
    columns, equal_size = measured(truth), len(found) == len(truth)
    return {
        "exact": float(
            equal_size and np.array_equal(pair.found, pair.truth) and have_same_shared_noise(found, truth)
        ),
        "skeleton": float(equal_size and np.array_equal(found_edges, true_edges)),
        "f1": f1(found_edges, true_edges),
        "shd": _shd(pair),
        "measured_clusters": _recovered(found_clusters[0], true_clusters[0]),
        "all_clusters": _recovered(found_clusters[1], true_clusters[1]),
        "adjacency_error": _adjacency_error(found_edges != true_edges, pair),
        "confounded_f1": f1(confounded(found, columns), confounded(truth, columns)),
    }


def identifiable(truth: AnyGraph) -> nx.DiGraph:
    graph = as_digraph(truth)
    has_undirected_edge = any(graph.has_edge(head, tail) for tail, head in graph.edges)
    return graph if has_undirected_edge else equivalence_class(graph)


def check_same_columns(columns: list[Node], true_columns: list[Node]) -> None:
    different = set(columns) ^ set(true_columns)
    if different:
        names = some(node for node in columns + true_columns if node in different)
        raise ValueError(f"The truth must have the same measured variables, but only one side has {names}.")


def f1(found: Bools, truth: Bools) -> float:
    total = found.sum() + truth.sum()
    return float(2 * (found & truth).sum() / total) if total else 1.0


def confounded(graph: nx.DiGraph, columns: list[Node]) -> Bools:
    """Which two columns have a possible latent ancestor in common, or share noise."""
    graph = with_hidden_parents(graph)
    below = [nx.descendants(graph, latent) for latent in latents(graph)]
    reaches = np.array([[column in nodes for nodes in below] for column in columns], dtype=float)
    return np.triu(reaches @ reaches.T > 0, 1)


def confounded_in_pag(pag: GeneralGraph) -> Bools:
    """Which two nodes FCI allows to be confounded: the ends of every edge but a visible arrow."""
    from causallearn.search.ConstraintBased.FCI import defVisible  # slow to import

    allowed = pag.graph != 0
    arrows = (pag.graph == Endpoint.TAIL.value) & (pag.graph == Endpoint.ARROW.value).T
    for i, j in np.argwhere(arrows):
        allowed[i, j] = allowed[j, i] = not defVisible(pag.get_edge(pag.nodes[i], pag.nodes[j]), pag)
    return np.triu(allowed, 1)


def same_marks(pag: GeneralGraph, truth: nx.DiGraph) -> float:
    """Of the ends of the edges in either this PAG or the truth's, the share that have the same mark.

    It is NaN unless the truth is a DAG.
    """
    if not nx.is_directed_acyclic_graph(truth):
        return float("nan")
    dag, columns = with_hidden_parents(truth), pag.get_node_names()
    node = {name: i for i, name in enumerate([*columns, *latents(dag)])}
    sizes, edges = {node[v]: 1 for v in latents(dag)}, [(node[a], node[b]) for a, b in dag.edges]
    marks = pag_marks(CoverGraph.of(len(columns), sizes, edges))
    same = (pag.graph == marks)[(pag.graph != 0) | (marks != 0)]
    return float(same.mean()) if len(same) else 1.0


def _clusters(arcs: Bools, n_measured: int) -> tuple[set[frozenset[int]], set[frozenset[int]]]:
    """The groups with the same latent parents: among the columns, and among all variables.

    An undirected edge is read in the order of the true latents, so that both graphs get the same root.
    """
    is_parent = arcs & ~np.tril(arcs.T)
    is_parent[:, :n_measured] = (arcs | arcs.T)[:, :n_measured]
    groups: dict[object, list[int]] = defaultdict(list)
    for node, parents in enumerate(is_parent[n_measured:].T):
        if parents.any():
            groups[parents.tobytes()].append(node)
        elif node < n_measured:  # a column without parents is a cluster of its own
            groups[node].append(node)
    columns = {frozenset(node for node in group if node < n_measured) for group in groups.values()}
    return columns - {frozenset()}, set(map(frozenset, groups.values()))


def _recovered(found: set[frozenset[int]], truth: set[frozenset[int]]) -> float:
    return len(found & truth) / len(truth)


def _adjacency_error(wrong: Bools, pair: Aligned) -> float:
    """As in the paper, spare latents are left out. Without true latents the share is not defined."""
    entries = pair.n_true**2 - pair.n_measured**2
    return float(wrong[: pair.n_true, : pair.n_true].sum() / entries) if entries else float("nan")


def _shd(pair: Aligned) -> float:
    differs = pair.found != pair.truth
    return float(np.triu(differs | differs.T).sum())
