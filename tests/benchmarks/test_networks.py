"""The simulated networks are what they claim to be, are scored rightly, and their benchmark runs."""

import sys
from types import SimpleNamespace

import network_peers
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from baselines import flop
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


def test_the_benchmark_gives_a_method_the_same_figures_whatever_runs_beside_it(capsys):
    def table(*methods):
        network_peers.main(
            ["--families", "dropped", "--n", "200", "--time-limit", "60", "--methods", *methods]
        )
        header, _, *rows = (line[2:-2].split(" | ") for line in capsys.readouterr().out.splitlines())
        return pd.DataFrame(rows, columns=header).set_index("method")[["finished", "f1", "sober", "sound"]]

    both = table("pc", "boss")
    assert list(both.index) == ["pc", "boss"] and set(both.finished) == {"3 of 3"}
    assert both.f1.astype(float).between(0.5, 0.95).all() and set(both.sober) == {"1.00"}
    assert table("boss").equals(both.loc[["boss"]])


def test_soundness_is_over_all_arrows_and_blank_without_any():
    runs = pd.DataFrame(
        {"seed": 0, "seconds": [1, 2], "f1": [0.5, 1], "sober": [0, 1], "arrows": [1, 9], "causal": [0, 9]}
    )
    assert network_peers.figures(runs) == ["1.50", "0.75", "0.50", "0.90"]
    assert network_peers.figures(runs.assign(arrows=0, causal=0))[-1] == ""


def test_flops_marks_become_arrows_and_undirected_edges(monkeypatch):
    marks = np.array([[0, 1, 0], [0, 0, 2], [0, 2, 0]])
    monkeypatch.setitem(sys.modules, "flopsearch", SimpleNamespace(flop=lambda *_, **__: marks))
    assert set(flop(pd.DataFrame(columns=list("abc"))).edges) == {("a", "b"), ("b", "c"), ("c", "b")}


def test_the_benchmark_says_at_once_how_to_get_flop(monkeypatch, capsys):
    monkeypatch.setattr(network_peers, "find_spec", lambda _: None)
    with pytest.raises(SystemExit):
        network_peers.main([])
    assert "pip install flopsearch" in capsys.readouterr().err
