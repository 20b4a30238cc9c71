"""Exports to lavaan syntax, networkx and causal-learn's own tools."""

import numpy as np
import pytest
import semopy
from causallearn.utils.GraphUtils import GraphUtils
from causallearn.utils.PCUtils.Meek import meek

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import (
    RankOracle,
    equivalence_class,
    example_graph,
    implied_covariance,
    same_graph,
    simulate,
)
from causallearn_rank_hier.evaluation.graphs import from_children


def true_graph_fitted(graph, weights="survey"):
    data = simulate(graph, 3000, weights=weights, random_state=0)
    return rank_hier(data, rank_test=RankOracle(graph)), data


def semopy_test(syntax, data):
    model = semopy.Model(syntax)
    model.fit(data)
    return semopy.stats.calc_chi2(model)[0], semopy.stats.calc_dof(model)


@pytest.mark.parametrize("name", ["second_order", "fig1a", "collider", "diamond", "unrelated"])
def test_semopy_finds_our_chi_square_and_df(name):
    cg, data = true_graph_fitted(example_graph(name))
    assert semopy_test(cg.to_lavaan(), data) == (pytest.approx(cg.fit.chi2, rel=0.02), cg.fit.df)


@pytest.mark.parametrize("name", ["second_order", "fig1a", "unrelated"])
def test_start_values_carry_semopy_through_nearly_collinear_data(name):
    cg, data = true_graph_fitted(example_graph(name), "paper")
    syntax = cg.to_lavaan(start_values="semopy")
    assert semopy_test(syntax, data) == (pytest.approx(cg.fit.chi2, rel=0.02), cg.fit.df)
    assert cg.to_lavaan(start_values="lavaan").count("start(") == syntax.count("START(")


def test_what_the_data_cannot_identify_is_fixed():
    cg, data = true_graph_fitted(from_children({"A": "X1 X2", "B": "X3 X4 X5 X6"}))
    assert ["X1", "X2"] in cg.clusters
    assert semopy_test(cg.to_lavaan(), data) == (pytest.approx(cg.fit.chi2, rel=0.02), cg.fit.df)


def test_unsafe_names_are_mapped():
    names = ['say "hi"', "a:b", "a_b", "$", "<b>", "年齢", "NA", "2nd", "größe", "x ~ y # z", "L1", "ok.1"]
    data = simulate(example_graph("second_order"), 3000, weights="survey", random_state=0).set_axis(
        names, axis=1
    )
    cg = rank_hier(data)
    renamed, syntax = cg.lavaan_names(), cg.to_lavaan()
    assert set(names) - set(renamed) == {"a_b", "L1", "ok.1"}
    assert all(f"# {new} is the column {old!r}\n" in syntax for old, new in renamed.items())
    chi2, df = semopy_test(syntax, data.rename(columns=renamed))
    assert (chi2, df) == (pytest.approx(cg.fit.chi2, rel=0.02), cg.fit.df)


def test_a_graph_without_data_exports_but_has_no_start_values():
    graph = example_graph("second_order")
    cg = rank_hier(rank_test=RankOracle(graph))
    assert semopy_test(cg.to_lavaan(), simulate(graph, 500, weights="survey", random_state=0))[1] == 50
    with pytest.raises(ValueError, match="without data"):
        cg.to_lavaan(start_values="lavaan")
    with pytest.raises(ValueError, match="start_values must be"):
        cg.to_lavaan(start_values=True)


@pytest.mark.parametrize("name", ["fig1a", "diamond"])
def test_networkx_holds_the_class_and_weights_that_give_back_the_correlations(name):
    graph = example_graph(name)
    cov = implied_covariance(graph, weights="survey", random_state=0)
    cg = rank_hier(cov=cov, n_samples=10**10, rank_test=RankOracle(graph))
    exported = cg.to_networkx()
    assert same_graph(exported, cg.G) and list(exported) == cg.G.get_node_names()
    assert all(arc["directed"] != exported.has_edge(b, a) for a, b, arc in exported.edges(data=True))
    place, weights = {v: i for i, v in enumerate(exported)}, np.zeros((len(exported),) * 2)
    for a, b, arc in exported.edges(data=True):
        weights[place[b], place[a]] = arc["weight"] * arc["fitted"]
    effects = np.linalg.inv(np.eye(len(weights)) - weights)[: len(cov)]
    np.testing.assert_allclose(effects * cg.fit.noise_variances.to_numpy() @ effects.T, cov, atol=1e-3)


def test_the_tools_of_causal_learn_work():
    graph = example_graph("diamond")
    cg = rank_hier(rank_test=RankOracle(graph))
    dot = GraphUtils.to_pydot(cg.G)
    assert len(dot.get_edges()) == graph.number_of_edges()
    assert [node.get_shape() for node in dot.get_nodes()].count("square") == 4
    assert (len(cg.find_fully_directed()), len(cg.find_undirected()), cg.max_degree()) == (10, 4, 4)
    cg.to_nx_graph()
    cg.to_nx_skeleton()
    assert (cg.nx_graph.number_of_edges(), cg.nx_skel.number_of_edges()) == (14, 12)
    assert same_graph(meek(cg).G, equivalence_class(graph))
