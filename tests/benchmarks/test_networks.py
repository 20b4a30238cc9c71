"""The simulated networks are what they claim to be, and are scored rightly."""

import networkx as nx
import numpy as np
import pytest
from networks import FAMILIES, Network, networks

from causallearn_rank_hier.evaluation.graphs import build, latents, measured


@pytest.mark.parametrize("family", FAMILIES)
def test_rows_are_standardised_and_have_the_exact_covariance(family):
    for network in networks(family):
        rows, cov = network.rows(10_000), network.covariance()
        assert list(rows) == list(cov) == list(cov.index) == measured(network.dag)
        assert np.allclose(rows.mean(), 0) and np.allclose(rows.std(), 1) and np.allclose(np.diag(cov), 1)
        assert np.abs(np.cov(rows.T) - cov.to_numpy()).max() < 0.06


def test_the_covariance_follows_the_arcs():
    dag = build(["X1", "X2", "X3"], ["L1"], [])
    dag.add_weighted_edges_from([("L1", "X2", 1.0), ("X2", "X1", -1.0), ("X3", "X1", 1.0)])
    link = -(0.5**0.5)
    assert np.allclose(Network("collider", dag, 0).covariance(), [[1, link, 0.5], [link, 1, 0], [0.5, 0, 1]])


@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_hides_what_it_says_and_its_truth_scores_best(family):
    for network in networks(family, 1):
        dag = network.dag
        assert nx.is_directed_acyclic_graph(dag)
        assert bool(latents(dag)) == (family not in ("dense", "weak"))
        arrows = dag.subgraph(measured(dag)).size()
        assert network.score(dag) == {"f1": 1, "sober": 1, "arrows": arrows, "causal": arrows}


def test_the_order_of_the_columns_says_nothing_about_the_arrows():
    forward = [int(a[1:]) < int(b[1:]) for network in networks("dense") for a, b in network.dag.edges]
    assert 0.4 < np.mean(forward) < 0.6


def test_a_seed_fixes_the_tables():
    first, again, other = (next(networks("confounded", seed)) for seed in (3, 3, 4))
    assert first.rows(50).equals(again.rows(50)) and not first.rows(50).equals(first.rows(50, draw=1))
    assert set(first.dag.edges) != set(other.dag.edges)


def test_an_arrow_is_causal_along_any_directed_path_and_a_spare_latent_is_not_sober():
    columns = ["X1", "X2", "X3", "X4"]
    chain = Network("chain", build(columns, [], nx.utils.pairwise(columns)), 0)
    found = build(columns, ["L1"], [("X1", "X3"), ("X2", "X1"), ("X3", "X4"), ("X4", "X3"), ("L1", "X2")])
    assert chain.score(found) == pytest.approx({"f1": 4 / 7, "sober": 0, "arrows": 2, "causal": 1})
