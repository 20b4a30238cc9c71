"""Hidden causes inside a DAG are found, and none is invented."""

import re

import numpy as np
import pandas as pd
import pytest
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from networks import OF_RLCD, Network, networks

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation.graphs import as_digraph, build, latents, measured

pytestmark = pytest.mark.filterwarnings("ignore:The noise variance")


def search(data=None, **options):
    return rank_hier(data, show_progress=False, **options)


def named(family, name, seed=0):
    return next(network for network in networks(family, seed) if network.name == name)


def weighted(arcs):
    pairs = [arc.split(">") for arc in arcs.split()]
    nodes = sorted({v for pair in pairs for v in pair})
    dag = build([v for v in nodes if v[0] == "X"], [v for v in nodes if v[0] == "L"], [])
    dag.add_weighted_edges_from((a, b, (0.8, 0.6, -0.7)[i % 3]) for i, (a, b) in enumerate(pairs))
    return Network(arcs, dag, 0)


ABOVE = "L1>X1 L1>X2 L1>X3 X1>X2 L1>X4 L1>X5 X6>X3 X4>X7 X5>X8 X7>X8 X6>X9"
BELOW = "X6>L1 X7>L1 L1>X1 L1>X2 L1>X3 L1>X4 L1>X5 X8>X6 X4>X9 X5>X9"


@pytest.mark.parametrize("name", ["20 columns, degree 4", "20 columns, degree 6", "50 columns with hubs"])
def test_a_dense_dag_gets_its_edges_and_no_latent(name):
    network = named("dense", name)
    cg = search(network.rows(5000))
    assert not cg.covers and network.score(cg)["f1"] > 0.97


@pytest.mark.parametrize(("n", "seed"), [(3000, 0), (1000, 1)])
def test_many_faint_edges_get_no_latent_and_do_not_pass_for_misfit(n, seed):
    network = named("weak", "44 columns, many faint parents", seed)
    cg = search(network.rows(n))
    assert not cg.covers and cg.tolerance == 0 and network.score(cg)["f1"] > 0.9


@pytest.mark.parametrize("arcs", [ABOVE, BELOW], ids=["above columns with edges", "below columns"])
def test_a_hidden_cause_inside_a_dag_is_found(arcs):
    network = weighted(arcs)
    found = network.score(search(network.rows(5000)))
    assert found["f1"] == found["sober"] == 1 and found["causal"] == found["arrows"] > 1


def test_two_hidden_causes_in_a_random_dag_are_found():
    network = named("confounded", "20 columns, 2 hidden")
    cg = search(network.rows(10_000))
    assert len(latents(as_digraph(cg))) == 2 and network.score(cg)["f1"] > 0.95


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", OF_RLCD)
def test_columns_beside_latents_in_a_cover_are_found_from_the_exact_covariance(name, seed):
    network = named("revealed", name, seed)
    cg = search(cov=network.covariance(), n_samples=10**9)
    assert len(latents(as_digraph(cg))) == 4 and network.score(cg)["f1"] >= 0.95


def test_edges_do_not_point_up_into_a_cover_with_a_column_in_it():
    draws = [named("revealed", next(iter(OF_RLCD)), seed) for seed in range(6)]
    assert sum(own.score(search(own.rows(10_000)))["f1"] == 1 for own in draws) >= 5


def test_the_order_and_the_scale_of_the_columns_change_nothing():
    data = named("confounded", "20 columns, 1 hidden").rows(1000)
    other = data.iloc[:, ::-1] * np.geomspace(1e-3, 1e3, data.shape[1])
    first, second = (as_digraph(search(table)) for table in (data, other))
    assert latents(first) and set(first.edges) == set(second.edges)


def test_the_knowledge_holds_beside_a_hidden_cause():
    knowledge = BackgroundKnowledge().add_required_by_node(GraphNode("X9"), GraphNode("X6"))
    knowledge.add_forbidden_by_node(GraphNode("X5"), GraphNode("X8"))
    knowledge.add_forbidden_by_node(GraphNode("X8"), GraphNode("X5"))
    with pytest.warns(UserWarning, match="X8"):
        found = as_digraph(search(weighted(ABOVE).rows(5000), background_knowledge=knowledge))
    assert found.has_edge("X9", "X6") and not found.has_edge("X6", "X9")
    assert not found.to_undirected().has_edge("X5", "X8")


@pytest.mark.parametrize("width", range(2, 9))
def test_no_result_has_more_parameters_than_covariances(width):
    rng = np.random.default_rng(width)
    data = rng.normal(size=(3000, width)) @ rng.normal(size=(width, width))
    cg = search(data)
    assert cg.fit.df >= 0 and len(latents(as_digraph(cg))) <= (width - 1) // 2


def spectra(seed, sources=3, channels=30):
    """Smooth peaks whose places wander a little, so that what the sources leave is related all along."""
    rng, x = np.random.default_rng(seed), np.linspace(0, 1, channels)
    places = np.linspace(0.15, 0.85, sources)[:, None] + rng.normal(0, 0.02, (2000, sources, 1))
    peaks = rng.normal(3, 1, (2000, sources, 1)) * np.exp(-((x - places) ** 2) / 0.08)
    drift = (
        rng.normal(size=(2000, channels))
        @ (rng.normal(size=(channels, channels)) * 0.8 ** np.arange(channels)).T
    )
    return peaks.sum(axis=1) + 0.03 * drift + 1e-4 * rng.normal(size=(2000, channels))


@pytest.mark.parametrize("seed", range(2))
def test_a_spectrum_gets_one_cover_and_the_summary_says_that_nothing_finer_is_supported(seed):
    cg = search(spectra(seed))
    (cover,), found = cg.covers, as_digraph(cg)
    assert len(cover.members) == 3 and len(cover.children) == 30
    assert not found.subgraph(measured(found)).edges
    assert "support nothing finer" in " ".join(cg.summary().split())


@pytest.mark.parametrize("width", [7, 12])
def test_a_graph_that_misses_grossly_is_no_answer_and_every_hint_can_be_followed(width):
    data = spectra(0, 2, width)
    cg = search(data)
    assert cg.fit.rmsea < 0.3 or any("nothing finer" in note for note in cg.notes)
    for hint in re.findall(r"tolerance=([\d.]*\d)", " ".join(cg.notes)):
        assert search(data, tolerance=float(hint)).tolerance == float(hint)


def markers(n=3000, chains=3, length=5):
    """Along each chain, a yes-or-no column copies the one before it or is drawn afresh."""
    rng, columns = np.random.default_rng(0), {}
    for chain in range(chains):
        values = rng.integers(2, size=n)
        for place in range(length):
            values = np.where(rng.random(n) < 0.75, values, rng.integers(2, size=n))
            columns[f"m{chain}_{place}"] = values
    return pd.DataFrame(columns)


def test_binary_columns_that_cause_one_another_act_through_their_values():
    cg = search(markers())
    edges = {frozenset(edge) for edge in as_digraph(cg).edges}
    assert edges == {frozenset((f"m{c}_{i}", f"m{c}_{i + 1}")) for c in range(3) for i in range(4)}
    assert any("recorded values" in note for note in cg.notes)


def test_binary_items_of_a_latent_stay_cuts_through_continuous_variables():
    rng = np.random.default_rng(0)
    traits = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 2000)
    cg = search((np.repeat(traits, 5, axis=1) + rng.normal(size=(2000, 10)) > rng.uniform(-1, 1, 10)) * 1)
    assert [len(own) for own in cg.clusters] == [5, 5]
    assert not any("recorded values" in note for note in cg.notes)


def test_children_that_a_column_causes_too_give_no_false_second_choice():
    cg = search(named("revealed", "columns in covers").rows(5000))
    assert len(cg.covers) == 4 and "second choice" not in cg.summary()
