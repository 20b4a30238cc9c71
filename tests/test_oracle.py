import pickle

import networkx as nx
import numpy as np
import pytest

from causallearn_rank_hier.evaluation import EXAMPLES, RankOracle, example_graph, implied_covariance


def assert_agrees_with_numerical_ranks(graph, seed):
    oracle, rng = RankOracle(graph), np.random.default_rng(seed)
    cov = implied_covariance(graph, weights="survey", random_state=seed)
    assert oracle.names == list(cov.columns)
    matrix, width = cov.to_numpy(), len(cov)
    for _ in range(300):
        a, b = (rng.choice(width, rng.integers(1, width + 1), replace=False) for _ in range(2))
        assert oracle.rank(a, b) == np.linalg.matrix_rank(matrix[np.ix_(a, b)], tol=1e-12)


@pytest.mark.parametrize("name", EXAMPLES)
def test_ranks_of_the_examples(name):
    assert_agrees_with_numerical_ranks(example_graph(name), 0)


@pytest.mark.parametrize("seed", range(10))
def test_ranks_of_dags_in_which_columns_have_children(seed):
    rng = np.random.default_rng(seed)
    graph = nx.DiGraph(np.triu(rng.random((12, 12)) < 0.3, 1))
    nx.set_node_attributes(graph, {node: node % 3 == 0 for node in graph}, "latent")
    assert_agrees_with_numerical_ranks(graph, seed)


def test_the_three_questions_agree():
    oracle = RankOracle(example_graph("two_factors"))
    assert oracle.rank([0, 1], [3, 4], 0.05) == 1
    assert [oracle.test([0, 3], [1, 4], r, 0.05) for r in range(3)] == [False, False, True]
    assert [oracle.pvalue([0, 3], [1, 4], r) for r in range(3)] == [0.0, 0.0, 1.0]
    assert oracle.rank([], [1]) == 0
    assert pickle.loads(pickle.dumps(oracle)).rank([0, 3], [1, 4]) == 2


def test_only_the_attribute_says_what_is_latent():
    graph = nx.relabel_nodes(example_graph("one_factor"), {"L1": "X0", "X2": "L1"})
    assert RankOracle(graph).names == ["X1", "L1", "X3", "X4", "X5", "X6"]


@pytest.mark.parametrize("column", [-1, 6, "X1", 0.5])
def test_refuses_what_is_not_a_column(column):
    with pytest.raises(ValueError, match="not a column.*0 to 5"):
        RankOracle(example_graph("one_factor")).rank([column], [1])


def test_refuses_what_is_not_a_marked_dag():
    with pytest.raises(ValueError, match="'latent'.*cause"):
        RankOracle(nx.DiGraph([("cause", "effect")]))
    graph = example_graph("two_factors")
    with pytest.raises(TypeError, match="DiGraph"):
        RankOracle(graph.to_undirected())
    graph.add_edge("L2", "L1")
    with pytest.raises(ValueError, match="cycle.*L2"):
        RankOracle(graph)
