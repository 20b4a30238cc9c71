"""With knowledge, an edge has an arrow exactly if every equivalent DAG that agrees with it does."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from graphs_with_causes import dag, edges, exact

from causallearn_rank_hier import rank_hier
from causallearn_rank_hier.graph import adapter
from causallearn_rank_hier.graph.covers import CoverGraph


def colliders(arcs):
    linked = {frozenset(arc) for arc in arcs}
    return {(a, c, b) for a, c in arcs for b, d in arcs if c == d and a < b and {a, b} not in linked}


def by_brute_force(graph):
    own = colliders(graph.edges)
    dags = {
        frozenset((a, b) if rank[a] < rank[b] else (b, a) for a, b in graph.edges)
        for rank in permutations(range(graph.n_measured))
    }
    return frozenset.intersection(*(one for one in dags if graph.settled <= one and colliders(one) == own))


def some(rng, items, share):
    return frozenset(item for item in items if rng.random() < share)


def random_graphs(size, count):
    rng = np.random.default_rng(size)
    for _ in range(count):
        arcs = sorted(some(rng, combinations(rng.permutation(size).tolist(), 2), 0.75))
        yield replace(CoverGraph.of(size, {}, arcs), settled=some(rng, arcs, 0.25))


@pytest.mark.parametrize(("size", "count"), [(4, 150), (5, 100), (6, 25)])
def test_the_arrows_are_those_of_all_dags_that_agree(size, count):
    graphs = list(random_graphs(size, count))
    expected = list(map(by_brute_force, graphs))
    assert list(map(adapter.compelled_edges, graphs)) == expected


def test_doubted_paths_close_no_cycle():
    rng = np.random.default_rng(0)
    for graph in random_graphs(5, 100):
        uncertain = some(rng, graph.edges, 0.5) - graph.settled
        arrows = adapter.compelled_edges(replace(graph, uncertain=uncertain))
        assert graph.settled <= arrows <= adapter.compelled_edges(graph) - uncertain


def test_the_search_applies_the_fourth_rule():
    knowledge = BackgroundKnowledge().add_required_by_node(GraphNode("d"), GraphNode("c"))
    cg = rank_hier(**exact(dag("a -> b c d", "d -> c", "c -> b")), background_knowledge=knowledge)
    assert edges(cg) == {"d -> c", "c -> b", "a -> b", "a -- c", "a -- d"}
