"""Known graphs may have columns that are causes, and shared noise."""

import numpy as np
import pytest
from graphs_with_causes import CHAIN, STUDY, dag, rows

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import (
    RankOracle,
    compare,
    equivalence_class,
    implied_covariance,
    minimal_graph,
    same_graph,
    score,
    simulate,
)


def test_the_oracle_has_the_ranks_of_the_simulated_covariance():
    cov, rng = (
        implied_covariance(STUDY, weights="survey", random_state=0).to_numpy(),
        np.random.default_rng(0),
    )
    oracle = RankOracle(STUDY)
    for _ in range(300):
        a, b = (rng.choice(len(cov), rng.integers(1, 6), replace=False).tolist() for _ in range(2))
        assert oracle.rank(a, b) == np.linalg.matrix_rank(cov[np.ix_(a, b)], tol=1e-10)


def test_rows_follow_the_covariance():
    cov = implied_covariance(STUDY, weights="survey", random_state=0)
    assert np.allclose(rows(STUDY, 50000).cov(), cov, atol=0.03)


def test_the_class_is_the_cpdag_with_shared_noise_as_a_hidden_parent():
    assert equivalence_class(CHAIN).size() == 8 and equivalence_class(STUDY).size() == STUDY.size()
    linked = equivalence_class(dag("a -> b", "c -> d", "b -> e", "b <-> d"))
    assert set(linked.edges) == {("a", "b"), ("c", "d"), ("b", "e")}
    assert linked.graph["shared_noise"] == [("b", "d")]


def test_latents_with_two_neighbours_leave_the_class():
    hidden = dag("L -> a b c M", "M -> d e f", "U -> a d")
    assert same_graph(
        equivalence_class(hidden), equivalence_class(dag("L -> a b c M", "M -> d e f", "a <-> d"))
    )
    assert same_graph(minimal_graph(dag("a -> L", "L -> b", "b -> c")), dag("a -> b", "b -> c"))


def test_shared_noise_is_an_adjacency_of_its_own_kind():
    truth, as_edge = equivalence_class(STUDY), equivalence_class(STUDY)
    as_edge.graph.clear()
    assert score(as_edge, truth)["shd"] == 1 and not same_graph(as_edge, truth)
    as_edge.add_edges_from([("s2", "z3"), ("z3", "s2")])
    assert (score(as_edge, truth)["skeleton"], score(as_edge, truth)["exact"]) == (1, 0)
    cg = rank_hier(rows(STUDY, 3000))
    assert score(cg, STUDY)["exact"] == score(cg.to_networkx(), STUDY)["exact"] == 1


@pytest.mark.parametrize("pair", [("s1", "S"), ("s1", "s1"), ("s1", "nobody"), "s1"])
def test_shared_noise_must_join_two_columns(pair):
    graph = STUDY.copy()
    graph.graph["shared_noise"] = [pair]
    with pytest.raises(ValueError, match="pairs of two measured nodes"):
        simulate(graph, 10)


def test_pc_and_ges_can_be_compared():
    table = compare(rows(CHAIN), ["pc", "ges"], CHAIN).table
    assert table.skeleton.tolist() == [1, 1]
