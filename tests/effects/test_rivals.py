"""The graphs that come close are kept, and their differences are put in words."""

import pickle
from dataclasses import replace

import pytest
from path_models import result, scales, table

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.evaluation import example_graph, same_graph, simulate
from causallearn_rank_hier.graph.covers import CoverGraph
from causallearn_rank_hier.graph.model import RunnerUp
from causallearn_rank_hier.report.rivals import rival_of
from causallearn_rank_hier.search.base import moves
from causallearn_rank_hier.search.base.rivalry import closest

CHAIN = {("A", "B"): 0.5, ("B", "C"): 0.5} | scales("A", "B", "C", items=4)
STRUCTURE = result(CHAIN, fitted=False)._model
GRAPH, (A, B, C) = STRUCTURE.graph, STRUCTURE.graph.latents


def renumbered(graph):
    node = dict(zip(graph.latents, reversed(graph.latents)))
    sizes = {node[v]: graph.size[v] for v in graph.latents}
    edges = [(node.get(a, a), node.get(b, b)) for a, b in graph.edges]
    return replace(CoverGraph.of(graph.n_measured, sizes, edges), shared=graph.shared)


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (moves.with_edge(GRAPH, A, C), "It adds A -- C."),
        (GRAPH.without([(B, C)]), "It lacks B -- C."),
        (moves.turned(GRAPH, B, C), "It has A -> B, C -> B."),
        (moves.moved(GRAPH, 0, A, C), "It puts a1 below C, not A."),
        (moves.with_edge(GRAPH, C, 0), "It adds C -> a1."),
        (replace(GRAPH, shared=frozenset({(0, 4)})), "It adds a1 <-> b1."),
        (moves.split(GRAPH, A, (0, 1), 1, 1), "It adds L4, joined to a1, a2, A."),
        (moves.resized(GRAPH, B, 2), "It has {B, L4} in place of B."),
        (moves.merged(GRAPH, (B, C), 1), "It has no C; puts c1, c2, c3, c4 below B."),
    ],
)
def test_a_difference_is_told_in_the_results_own_names(graph, words):
    rival = rival_of(STRUCTURE, RunnerUp(renumbered(graph), 1.0))
    assert rival.difference == words
    assert rival.G.is_adjacent_to(rival.G.get_node("B"), rival.G.get_node("b1"))


def test_one_graph_of_each_class_is_kept_the_closest_first():
    dense, sparse = moves.with_edge(GRAPH, A, C), GRAPH.without([(B, C)])
    met = [
        RunnerUp(dense, 7),
        RunnerUp(GRAPH.rooted_at(C), 0),
        RunnerUp(renumbered(dense), 5),
        RunnerUp(sparse, 2),
        RunnerUp(moves.resized(GRAPH, B, 2), 11),
    ]
    assert [one.gap for one in closest(GRAPH, met)] == [2, 5]


@pytest.mark.parametrize("options", [{}, {"structure": "paths"}])
def test_a_faint_path_makes_a_rival_and_a_clear_graph_has_none(options):
    clear = rank_hier(table(CHAIN | {("A", "C"): 0.35}, n=5000), **options)
    assert clear.rivals == [] and "No rival" in clear.summary()
    cg = rank_hier(table(CHAIN | {("A", "C"): 0.08}, n=2000), **options)
    rival = cg.rivals[0]
    assert 0 <= rival.gap < 10 and abs(rival.G.get_num_edges() - cg.G.get_num_edges()) == 1
    assert f"trails by {rival.gap:.1f} in score. {rival.difference}" in " ".join(cg.summary().split())
    (saved, *_) = pickle.loads(pickle.dumps(cg)).rivals
    assert (saved.gap, saved.difference) == (rival.gap, rival.difference) and same_graph(saved.G, rival.G)


def test_a_graph_that_fits_exactly_is_a_rival_of_rough_scales_at_any_gap():
    """With so few rows, about two samples in five give rough scales."""
    truth = example_graph("nested_cover")
    results = (rank_hier(simulate(truth, 1000, weights="survey", random_state=seed)) for seed in range(20))
    rival = next(cg for cg in results if cg.tolerance).rivals[-1]
    assert rival.gap > 10 and "passes the test of exact fit" in rival.difference


def test_without_scores_nothing_is_said_of_rivals():
    cg = rank_hier(table(CHAIN), refine=False)
    assert cg.rivals == [] and "rival" not in cg.summary()


def test_shared_noise_that_becomes_an_edge_is_told_beside_other_changes():
    structure = result(CHAIN, shared=[("a1", "b1")], fitted=False)._model
    rival = rival_of(structure, RunnerUp(moves.with_edge(GRAPH.without([(B, C)]), 0, 4), 1.0))
    assert rival.difference == "It lacks B -- C; has a1 -> b1."
