"""The rank tests behind covers and missing edges."""

from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from causallearn_rank_hier import RankTest, rank_hier
from causallearn_rank_hier.evaluation import RankOracle, example_graph, implied_covariance, simulate
from causallearn_rank_hier.evaluation.graphs import from_children


@pytest.fixture(scope="module")
def data():
    return simulate(example_graph("second_order"), 3000, weights="survey", random_state=0)


@pytest.fixture(scope="module")
def cg(data):
    return rank_hier(data)


def parent_of(cg, column):
    return next(cover for cover in cg.covers if column in cover.children)


def numerical_rank(graph, row):
    cov = implied_covariance(graph, weights="survey", random_state=1)
    return np.linalg.matrix_rank(cov.loc[list(row.left), list(row.right)], tol=1e-10)


@pytest.mark.parametrize("name", ["fig1a", "second_order", "collider", "diamond", "unrelated", "fig1b"])
def test_each_rank_is_true_and_the_missing_edge_would_raise_it(name):
    truth = example_graph(name)
    cg = rank_hier(rank_test=RankOracle(truth))
    table = cg.evidence()
    assert list(table.cover[table.claim == "cover"]) == [cover.members for cover in cg.covers]
    assert table["rank"].notna().all() and (table.df > 0).all()
    assert table.pvalue.isna().all() and table.note.str.contains("without data").all()
    found = cg.to_networkx()
    found.remove_edges_from([(a, b) for a, b, fitted in found.edges(data="fitted") if not fitted])
    for row in table.itertuples():
        assert set(row.left).isdisjoint(row.right)
        assert numerical_rank(truth, row) == row.rank == sum(map(len, row.separating))
        if row.claim == "no edge":
            assert (
                numerical_rank(nx.compose(found, nx.DiGraph(product(row.cover, row.other))), row) > row.rank
            )


def test_the_numbers_are_those_of_the_rank_test(data, cg):
    table, test = cg.evidence(), RankTest(data)
    assert table.claim.value_counts().to_dict() == {"no edge": 6, "cover": 5}
    for row in table.itertuples():
        assert row.pvalue == row.pvalue_tolerant == pytest.approx(test.pvalue(row.left, row.right, row.rank))
        assert row.pvalue_lower_rank < 1e-6


def test_one_test_is_asked_for_by_name_or_by_cover(cg):
    first, second = parent_of(cg, "X1"), parent_of(cg, "X4")
    assert cg.evidence(first)["left"] == ("X1", "X2", "X3")
    pd.testing.assert_series_equal(cg.evidence(first), cg.evidence(first.members[0]))
    pd.testing.assert_series_equal(cg.evidence(first, second), cg.evidence(second.members, first))
    assert cg.evidence(first, second)["separating"] == (first.neighbours,)


def test_a_tolerance_makes_the_test_more_lenient(data):
    table = rank_hier(data, tolerance=0.05).evidence()
    assert (table.pvalue_tolerant > table.pvalue).all()


def test_a_cover_without_a_test_says_so():
    graph = from_children({"A": "X1 X2 X3"})
    cov = implied_covariance(graph, weights="survey", random_state=0)
    cg = rank_hier(cov=cov, n_samples=10**10)
    row = cg.evidence("L1")
    assert row["note"].startswith("No rank test") and pd.isna(row["pvalue"])


def test_bad_questions_are_explained(cg):
    cover = parent_of(cg, "X1")
    with pytest.raises(ValueError, match="No cover holds 'X1'. Pass a latent: 'L1'"):
        cg.evidence("X1")
    with pytest.raises(ValueError, match="joined by an edge"):
        cg.evidence(cover, cover.neighbours)
    with pytest.raises(ValueError, match="Both are in"):
        cg.evidence(cover, cover)
    with pytest.raises(ValueError, match="two ends"):
        cg.evidence(other=cover)
