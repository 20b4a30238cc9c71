"""The simulator, the operators, the check of Condition 1 and the random graphs."""

import os
import subprocess
import sys
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from causallearn_rank_hier.evaluation import (
    EXAMPLES,
    RankOracle,
    condition_violations,
    equivalence_class,
    example_graph,
    implied_covariance,
    minimal_graph,
    random_graph,
    same_graph,
    simulate,
    skeleton_graph,
)
from causallearn_rank_hier.evaluation.atomic_covers import AtomicCovers
from causallearn_rank_hier.evaluation.graphs import from_children, latents, measured


def edges_between_latents(graph):
    arcs = set(graph.subgraph(latents(graph)).edges)
    return {(a, b) for a, b in arcs if (b, a) not in arcs}, {(a, b) for a, b in arcs if (b, a) in arcs}


def pairs(lines):
    return {pair for left, right in lines.items() for pair in product(left.split(), right.split())}


def assert_same_ranks(a, b):
    first, second, rng = RankOracle(a), RankOracle(b), np.random.default_rng(0)
    assert first.names == second.names
    for _ in range(1500):
        order = rng.permutation(len(first.names))
        p, q = rng.integers(1, len(order) // 2 + 1, 2)
        assert first.rank(order[:p], order[p : p + q]) == second.rank(order[:p], order[p : p + q])


@pytest.mark.parametrize(
    "noise, skew, kurtosis", [("gaussian", 0, 0), ("uniform", 0, -1.2), ("skewed", 2, 6)]
)
def test_rows_have_the_implied_covariance_and_the_chosen_noise(noise, skew, kurtosis):
    graph = example_graph("unrelated")
    data = simulate(graph, 200_000, weights="survey", noise=noise, random_state=1)
    cov = implied_covariance(graph, weights="survey", random_state=1)
    assert list(data.columns) == measured(graph) == list(cov.index)
    np.testing.assert_allclose(np.diag(cov), 1)
    np.testing.assert_allclose(data.cov(), cov, atol=0.02)
    assert stats.skew(data["X9"]) == pytest.approx(skew, abs=0.1)
    assert stats.kurtosis(data["X9"]) == pytest.approx(kurtosis, abs=0.5)


def test_weights_lie_in_their_ranges():
    graph = from_children({"cause": " ".join(f"X{i}" for i in range(300))})
    graph.nodes["cause"]["latent"] = False
    paper = implied_covariance(graph, random_state=0)
    slopes = (paper["cause"] / paper.loc["cause", "cause"]).drop("cause")
    variances = np.diag(paper)[:-1] - slopes**2 * paper.loc["cause", "cause"]
    explained = implied_covariance(graph, weights="survey", random_state=0)["cause"].drop("cause") ** 2
    assert 0.4 < (slopes > 0).mean() < 0.6
    for values, low, high in [(slopes.abs(), 0.5, 5), (variances, 1, 5), (explained, 0.45, 0.8)]:
        assert low <= values.min() < low + 0.1 and high - 0.1 < values.max() <= high


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_operators_keep_the_ranks_and_their_argument(name):
    graph = example_graph(name)
    reduced = skeleton_graph(minimal_graph(graph))
    assert nx.utils.graphs_equal(graph, example_graph(name))
    assert_same_ranks(graph, reduced)
    assert same_graph(equivalence_class(reduced), equivalence_class(graph))


def test_the_operators_on_figure_5():
    minimal = minimal_graph(example_graph("operators"))
    assert set(minimal["L5"]) == {"L1", "L2", "L3", "X8", "X9", "X10"}
    assert set(skeleton_graph(minimal).edges) - set(minimal.edges) == {("L1", "X7"), ("L3", "X1")}


def test_a_cover_inside_a_cover_keeps_its_own_children():
    graph = example_graph("fig1a")
    assert set(skeleton_graph(graph).edges) - set(graph.edges) == {("L3", "L6"), ("L3", "L10")}


def test_a_root_above_two_covers_merges_but_a_latent_with_a_third_neighbour_stays():
    assert len(latents(minimal_graph(example_graph("nested_cover")))) == 4
    hub = from_children({"A": "H X1 X2 X3", "H": "B C", "B": "X4 X5 X6", "C": "X7 X8 X9"})
    assert same_graph(minimal_graph(hub), hub)
    chain = from_children({"A": "M X1 X2 X3", "M": "N", "N": "B", "B": "X4 X5 X6"})
    assert same_graph(minimal_graph(chain), example_graph("two_factors"))


@pytest.mark.parametrize(
    "name, directed, undirected",
    [
        ("one_factor", {}, {}),
        ("collider", {"L1 L2": "L3", "L3": "L4"}, {}),
        ("diamond", {"L2 L3": "L4"}, {"L1": "L2 L3"}),
        ("fig1a", {}, {"L1": "L2 L3 L4 L5", "L2 L3": "L6 L7 L8 L9 L10"}),
        ("fig1b", {"L2 L3": "L4 L5"}, {"L1": "L2 L3", "L2": "L6", "L3": "L7"}),
        ("sparse_e", {}, {"L1 L2": "L3 L4 L5 L6 L7 L8"}),
    ],
)
def test_only_covers_make_v_structures(name, directed, undirected):
    both_ways = pairs(undirected) | {(b, a) for a, b in pairs(undirected)}
    assert edges_between_latents(equivalence_class(example_graph(name))) == (pairs(directed), both_ways)


@pytest.mark.parametrize("seed", range(8))
def test_the_class_is_the_union_of_the_dags_with_the_same_v_structures(seed):
    def v_structures(dag):
        parents = ((c, pair) for c in dag for pair in combinations(sorted(dag.pred[c]), 2))
        return {(a, b, c) for c, (a, b) in parents if a not in dag[b] and b not in dag[a]}

    graph = random_graph(6, max_cover_size=1, extra_edges=1 + seed % 3, random_state=seed)
    dag = graph.subgraph(latents(graph))
    turned = map(nx.DiGraph, product(*([edge, edge[::-1]] for edge in dag.edges)))
    members = [g for g in turned if nx.is_directed_acyclic_graph(g) and v_structures(g) == v_structures(dag)]
    assert set(equivalence_class(graph).subgraph(dag).edges) == {edge for g in members for edge in g.edges}


def test_effective_cardinality_of_the_papers_example():
    covers = AtomicCovers(example_graph("fig1a"))
    assert covers.effective_cardinality(frozenset({"L7", "L8"})) == 3
    assert covers.effective_cardinality(frozenset({"L9", "L10"})) == 4


@pytest.mark.parametrize("name", ["fig1a", "fig1b", "diamond", "operators", "nested_cover", "second_order"])
def test_the_papers_figures_meet_the_condition(name):
    assert condition_violations(example_graph(name)) == []


@pytest.mark.parametrize(
    "children, complaint",
    [
        ({"A": "X1 X2 X3"}, "{A} has 3 neighbours and needs 4"),
        ({"A B": "X1 X2 X3 X4 X5"}, "{A, B} has 5 neighbours and needs 6"),
        ({"A": "B X1 X2 X3 X4", "B": "X5"}, "{B} is in no atomic cover"),
        ({"A B": "X1 X2", "C": "A B X3 X4 X5"}, "effective cardinality of 2 and need 3"),
        ({"A B": "X1 X2 X3 X4", "B C": "X5 X6 X7 X8"}, "{A, B} and {B, C} overlap"),
        (
            {"A B": "C D G X1 X2 X3", "C D": "G X4 X5 X6 X7", "G": "X8 X9 X10"},
            "{A, B} lies between {C, D} and {G}, and needs 4 further neighbours",
        ),
    ],
)
def test_a_violation_is_named(children, complaint):
    assert complaint in " ".join(condition_violations(from_children(children)))


def test_a_measured_cause_and_shared_noise_are_violations():
    graph = example_graph("one_factor")
    graph.add_edge("X1", "X2")
    assert "measured nodes do: X1" in condition_violations(graph)[0]
    graph.remove_edge("X1", "X2")
    graph.graph["shared_noise"] = [("X2", "X1")]
    assert "share theirs: X1 and X2" in condition_violations(graph)[0]


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(st.integers(1, 9), st.integers(1, 3), st.integers(0, 4), st.integers(0, 10**6))
def test_random_graphs_meet_the_condition_and_are_their_own_reduction(n_covers, size, extra, seed):
    extra = min(extra, (n_covers - 1) * (n_covers - 2) // 2)
    graph = random_graph(n_covers, max_cover_size=size, extra_edges=extra, random_state=seed)
    assert condition_violations(graph) == []
    assert same_graph(skeleton_graph(minimal_graph(graph)), graph)
    covers = AtomicCovers(graph).graph()
    assert nx.is_weakly_connected(covers) and max(map(len, covers)) <= size
    assert (len(covers), covers.size()) == (n_covers, n_covers - 1 + extra)


def test_random_graphs_have_mixed_sizes_hidden_covers_and_colliders():
    graphs = [random_graph(8, extra_edges=1, random_state=seed) for seed in range(40)]
    assert {len(cover) for graph in graphs for cover in AtomicCovers(graph).graph()} == {1, 2}
    assert any(set(graph[v]) <= set(latents(graph)) for graph in graphs for v in latents(graph))
    assert any(edges_between_latents(equivalence_class(graph))[0] for graph in graphs)


def test_nothing_depends_on_the_hash_seed():
    script = (
        "from causallearn_rank_hier.evaluation import *\n"
        "for g in [*map(example_graph, EXAMPLES), random_graph(7, extra_edges=3, random_state=0)]:\n"
        "    c = equivalence_class(g)\n"
        "    print(c.nodes, c.edges, minimal_graph(g).edges, condition_violations(g))\n"
        "    print(simulate(g, 1, random_state=0).to_numpy())\n"
    )
    outputs = [
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in ("1", "2")
    ]
    assert outputs[0] == outputs[1]


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda g: example_graph("fig9"), "Choose from one_factor"),
        (lambda g: simulate(g, 0), "n_samples must be a whole number"),
        (lambda g: simulate(g, 10, noise="cauchy"), "Unknown noise 'cauchy'"),
        (lambda g: implied_covariance(g, weights="big"), "Choose from paper, survey"),
        (lambda g: simulate(equivalence_class(g), 10), "undirected edge through L1, L2"),
        (lambda g: simulate(nx.DiGraph(g.edges), 10), "'latent' to True or False on L1"),
        (lambda g: simulate(nx.DiGraph(), 10), "no measured node"),
        (lambda g: random_graph(3, extra_edges=2), "room for 1 extra"),
        (lambda g: random_graph(2.5), "n_covers must be a whole number"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call(example_graph("two_factors"))
