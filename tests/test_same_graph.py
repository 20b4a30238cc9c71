"""Graphs are compared by what their columns are, however those are spelt."""

import networkx as nx

from causallearn_rank_hier.evaluation import example_graph, same_graph, score


def test_columns_may_have_any_names():
    graph = nx.relabel_nodes(example_graph("two_factors"), {"X1": "Größe", "X2": 2})
    assert same_graph(graph, nx.relabel_nodes(graph, {2: 2.0, "L1": "日"}))
    assert not same_graph(graph, nx.relabel_nodes(graph, {"Größe": "X4", "X4": "Größe"}))
    assert score(graph, graph)["f1"] == 1
