"""Equality of graphs, the metrics, and the comparison of methods."""

import os
import threading
from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from causallearn.graph.Edge import Edge
from causallearn.graph.Endpoint import Endpoint
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.GraphClass import CausalGraph
from causallearn.graph.GraphNode import GraphNode
from causallearn.graph.NodeType import NodeType

from causallearn_rank_hier.evaluation import (
    EXAMPLES,
    compare,
    equivalence_class,
    example_graph,
    random_graph,
    same_graph,
    score,
    simulate,
)
from causallearn_rank_hier.evaluation.graphs import build, from_children, latents, measured
from causallearn_rank_hier.evaluation.metrics import confounded_in_pag


def disguised(graph, seed=0):
    """The same graph with its nodes in another order and its latents renamed."""
    rng = np.random.default_rng(seed)
    hidden = rng.permutation(latents(graph)).tolist()
    shuffled = build(rng.permutation(measured(graph)).tolist(), hidden, graph.edges)
    return nx.relabel_nodes(shuffled, {name: f"hidden {i}" for i, name in enumerate(hidden)})


def general_graph(graph):
    nodes = {name: GraphNode(name) for name in graph}
    for name in latents(graph):
        nodes[name].set_node_type(NodeType.LATENT)
    result = GeneralGraph(list(nodes.values()))
    for a, b in graph.edges:
        if not graph.has_edge(b, a):
            result.add_directed_edge(nodes[a], nodes[b])
        elif a < b:
            result.add_edge(Edge(nodes[a], nodes[b], Endpoint.TAIL, Endpoint.TAIL))
    return result


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_class_scores_perfectly_under_any_names(name):
    truth = example_graph(name)
    found = general_graph(disguised(equivalence_class(truth)))
    assert same_graph(found, equivalence_class(truth))
    scores = score(found, truth)
    assert scores == dict.fromkeys(scores, 1.0) | {"shd": 0.0, "adjacency_error": 0.0}


def test_same_graph_minds_arrowheads_columns_and_kinds():
    dag = example_graph("two_factors")
    wrapped = CausalGraph(1)
    wrapped.G = general_graph(dag)
    assert same_graph(wrapped, dag)
    assert not same_graph(dag, equivalence_class(dag))
    assert not same_graph(dag, from_children({"L1": "X1 X2 X3", "L2": "L1 X4 X5 X6"}))
    assert not same_graph(dag, nx.relabel_nodes(dag, {"X1": "X4", "X4": "X1"}))
    other = dag.copy()
    other.nodes["L1"]["latent"] = False
    assert not same_graph(dag, other)
    with pytest.raises(TypeError, match="not ndarray"):
        same_graph(dag, np.eye(8))


def test_scores_of_one_misplaced_column():
    truth = example_graph("second_order")
    found = equivalence_class(truth)
    found.remove_edge("L1", "X1")
    found.add_edge("L2", "X1")
    assert score(disguised(found), truth) == pytest.approx(
        {
            "exact": 0,
            "skeleton": 0,
            "f1": 15 / 16,
            "shd": 2,
            "measured_clusters": 2 / 4,
            "all_clusters": 3 / 5,
            "adjacency_error": 4 / (17**2 - 12**2),
            "confounded_f1": 1,
        }
    )


def test_wrong_arrowheads_leave_the_skeleton_right():
    truth = example_graph("diamond")
    scores = score(disguised(truth), truth)
    assert (scores["exact"], scores["skeleton"], scores["f1"], scores["shd"]) == (0, 1, 1, 2)


def test_missing_and_spare_latents():
    one, two = example_graph("one_factor"), example_graph("two_factors")
    assert score(one, two)["adjacency_error"] == pytest.approx(2 * 7 / (8**2 - 6**2))
    assert score(two, one)["adjacency_error"] == pytest.approx(2 * 3 / (7**2 - 6**2))
    empty = build(measured(one), [], [])
    assert [score(empty, one)[name] for name in ("f1", "shd", "confounded_f1")] == [0, 6, 0]
    assert score(empty, empty)["exact"] == 1
    with pytest.raises(ValueError, match="only one side has X7, X8, X9"):
        score(one, example_graph("unrelated"))


@pytest.mark.parametrize("seed", range(25))
def test_the_assignment_is_as_good_as_the_best_permutation(seed):
    truth = equivalence_class(random_graph(6, max_cover_size=1, extra_edges=seed % 3, random_state=seed))
    found, rng = disguised(truth, seed), np.random.default_rng(seed)
    found.remove_edges_from([edge for edge in found.edges if rng.random() < 0.4])
    found.add_edges_from(zip(*(rng.choice(nodes(found), 12).tolist() for nodes in (latents, measured))))
    columns, width = measured(truth), len(measured(truth))
    a, b = (nx.to_numpy_array(g.to_undirected(), columns + latents(g)) for g in (truth, found))
    orders = ([*range(width), *order] for order in permutations(range(width, len(a))))
    best = max((a * b[np.ix_(order, order)]).sum() for order in orders)
    assert score(found, truth)["f1"] == pytest.approx(2 * best / (a.sum() + b.sum()))


def test_only_a_visible_arrow_rules_out_confounding():
    a, b, c, d, e = nodes = [GraphNode(name) for name in "abcde"]
    pag = GeneralGraph(nodes)
    pag.add_edge(Edge(a, b, Endpoint.CIRCLE, Endpoint.ARROW))
    pag.add_directed_edge(b, c)
    pag.add_directed_edge(d, e)
    assert np.argwhere(confounded_in_pag(pag)).tolist() == [[0, 1], [3, 4]]


def test_compare_runs_every_method_quietly_and_keeps_awkward_names(capfd):
    truth = nx.relabel_nodes(example_graph("two_factors"), {"L1": "cause", "X1": "L1", "X2": "Length"})
    data = simulate(truth, 200, weights="survey", noise="uniform", random_state=0).iloc[:, ::-1]
    before = data.copy()
    result = compare(data, truth=truth, time_limit=None)
    table = result.table
    assert table["status"].to_dict() == dict.fromkeys(["rank_hier", "fci", "gin", "rlcd"], "ok")
    assert table.loc["rank_hier", "exact"] == 1
    assert table.loc["fci", "confounded_f1"] > 0 and table.loc["fci", ["f1", "latents"]].isna().all()
    assert result.graphs["fci"].get_node_names() == list(data.columns)
    for name in ("gin", "rlcd"):
        assert table.loc[name, "f1"] == score(result.graphs[name], truth)["f1"] > 0
        graph = result.graphs[name]
        assert graph.get_adjacent_nodes(graph.get_node("Length"))
    assert capfd.readouterr() == ("", "")
    pd.testing.assert_frame_equal(data, before)


def test_a_method_that_hangs_raises_or_dies_does_not_stop_the_others():
    answer = example_graph("one_factor")
    methods = {
        "hangs": lambda data: threading.Event().wait(),
        "raises": lambda data: 1 / 0,
        "no graph": lambda data: None,
        "fine": lambda data: answer,
        "dies": lambda data: os._exit(1),
    }
    result = compare(simulate(answer, 50, random_state=0).to_numpy(), methods, time_limit=3)
    starts = ["timed out", "ZeroDivisionError", "returned no usable graph", "ok", "its process died"]
    assert [status[: len(start)] for status, start in zip(result.table["status"], starts)] == starts
    assert list(result.graphs) == ["fine"]
    assert result.table.loc["fine", ["latents", "edges", "confounded_pairs"]].tolist() == [1, 6, 15]


@pytest.mark.parametrize(
    "change, message",
    [
        ({"methods": ["boss"]}, "Unknown method 'boss'"),
        ({"methods": [len]}, "needs a label"),
        ({"methods": []}, "no method"),
        ({"time_limit": 0}, "time_limit must be a positive"),
        ({"data": np.ones(6)}, "rows and columns"),
        ({"data": np.ones((9, 5))}, "5 columns, but the truth has 6"),
        ({"data": pd.DataFrame(np.ones((9, 2)), columns=["a", "a"])}, "columns are called a"),
        ({"data": pd.DataFrame(np.ones((9, 2)), columns=["a", "X1"])}, "only one side has a, X2"),
    ],
)
def test_compare_explains_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        compare(**{"data": np.ones((9, 6)), "truth": example_graph("one_factor")} | change)
